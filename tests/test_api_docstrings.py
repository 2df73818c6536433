"""Every function of the API is documented in numpydoc's form, and its examples run."""

import doctest
import inspect
import re

import pytest

import seabed_mapper.api as seabed
from support.docstrings import entries, sections
from support.quick_learning import learn_quickly

FUNCTIONS = [name for name in seabed.__all__ if inspect.isfunction(getattr(seabed, name))]
WITH_EXAMPLES = [name for name in FUNCTIONS if ">>>" in (getattr(seabed, name).__doc__ or "")]
MAIN = ["example_survey", "map_seabed", "terrain", "glcm", "mosaic", "confusion_matrix", "map_polygons"]


@pytest.mark.parametrize("name", [*FUNCTIONS, "Run", "RasterFile"])
def test_exactly_the_parameters_are_described_in_order(name):
    item = getattr(seabed, name)
    described = entries(item, "Parameters")
    assert [entry.name for entry in described] == list(inspect.signature(item).parameters)
    assert [entry.name for entry in described if not entry.type] == []
    assert [entry.name for entry in described if not entry.description.endswith(".")] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_is_returned_is_described(name):
    function = getattr(seabed, name)
    returns_something = function.__annotations__["return"] != "None"
    assert bool(entries(function, "Returns")) == returns_something


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_is_raised_is_described(name):
    function = getattr(seabed, name)
    raised = {entry.name for entry in entries(function, "Raises") if entry.description}
    assert raised
    if "run" in inspect.signature(function).parameters:
        assert raised >= {"SeabedError", "Cancelled"}
    if "require_sklearn" in function.__code__.co_names:
        assert "MissingLibrary" in raised


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_name_in_single_backticks_exists(name):
    function = getattr(seabed, name)
    text = re.sub(r"``.+?``", "", sections(function).get("Parameters", ""), flags=re.S)
    known = {*inspect.signature(function).parameters, *seabed.__all__}
    assert set(re.findall(r"`(.+?)`", text)) <= known


@pytest.mark.parametrize("name", MAIN)
def test_a_main_function_has_an_example(name):
    assert f"seabed.{name}(" in sections(getattr(seabed, name)).get("Examples", "")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_as_it_is_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    learn_quickly(monkeypatch)
    example = doctest.DocTestParser().get_doctest(getattr(seabed, name).__doc__, {}, name, None, None)
    failures = []
    result = doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert not result.failed, "".join(failures)
