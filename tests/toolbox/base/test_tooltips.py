"""The descriptions in the workflows' docstrings are the tooltips of Processing."""

import importlib

import pytest

from seabed_mapper.algorithms.toolbox.base import tooltips
from support.docstrings import entries
from support.every_algorithm import JOBS
from support.interface import algorithms
from support.package import ROOT

SOURCE = '''
def _step(size):
    """Parameters
    ----------
    size : int
        Not this one.
    """


def job(size, method="a"):
    """Do a job.

    Parameters
    ----------
    size : int
        The width,
        in cells.
    method : str
        The method.

        The keys are for Python.

    Returns
    -------
    count : int
        Not an argument.
    """
'''


def test_the_first_paragraph_on_each_argument_is_read():
    assert tooltips.descriptions_in(SOURCE, "job") == {
        "size": "The width, in cells.",
        "method": "The method.",
    }


def test_a_missing_function_or_file_gives_no_descriptions():
    assert tooltips.descriptions_in(SOURCE, "other") == {}
    assert tooltips.read_descriptions("prepare", "other", "other") == {}


def test_a_tooltip_has_labels_for_arguments_and_escapes_markup():
    shown = tooltips.tooltip("Under `size`, as ``<1`` & `terrain` do.", {"size": "Width <b> (cells)"})
    assert shown == "Under “Width &lt;b&gt;”, as &lt;1 &amp; terrain do."


@pytest.mark.parametrize("key", JOBS)
def test_every_parameter_has_the_description_of_its_argument(key, qgis_app):
    algorithm = algorithms()[key]
    module = type(algorithm).__module__.replace(".toolbox.", ".workflows.")
    if algorithm.workflow_file:
        module = ".".join(["seabed_mapper", *algorithm.workflow_file.relative_to(ROOT).with_suffix("").parts])
    function = getattr(importlib.import_module(module), algorithm.workflow or module.split(".")[-1])
    described = {
        entry.name: " ".join(entry.description.split("\n\n")[0].split())
        for entry in entries(function, "Parameters")
    }
    parameters = algorithm.parameterDefinitions()
    labels = {algorithm.argument_of(parameter): parameter.description() for parameter in parameters}
    assert [parameter.name() for parameter in parameters if not parameter.help()] == []
    for parameter in parameters:
        assert parameter.help() == tooltips.tooltip(
            described.get(algorithm.argument_of(parameter), ""), labels
        )
        assert "`" not in parameter.help()
        assert "None" not in parameter.help(), "What is only about Python belongs in a second paragraph."


def test_a_dialog_shows_the_description(qgis_app):
    algorithm = algorithms()["geomorphons"].create()  # As a dialog does.
    shown = algorithm.parameterDefinition("SKIP").toolTip()
    assert "It must be at least 2 less than “Search radius”." in shown
