"""A QGIS without scipy and matplotlib, started again after numba has killed it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from seabed_mapper.algorithms.errors import MissingLibrary
from seabed_mapper.algorithms.libraries import naming_missing_packages
from seabed_mapper.algorithms.toolbox.base import settings
from seabed_mapper.ui.setup import numba_guard
from support.package import ROOT
from support.qgis_process import succeed


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    (folder / "numba.py").write_text("import os\nos._exit(139)\n", encoding="utf-8")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "tests")])}
    environment.pop(settings.USE_NUMBA, None)
    command = [sys.executable, Path(__file__).with_name("bare_qgis.py"), folder]
    assert subprocess.run(command, env=environment, capture_output=True).returncode == 139
    succeed(command, env=environment)
    return json.loads((folder / "seen.json").read_text(encoding="utf-8"))


def test_the_start_after_numbas_crash_goes_on_without_it_and_says_so(seen):
    assert seen["numba used"] is False
    assert ["numba is now switched off" in text for text in seen["at start"]] == [True]


def test_another_qgis_that_is_loading_numba_is_not_taken_for_a_crash(qgis_app):
    with numba_guard._loading():
        numba_guard.start()
    numba_guard.start()
    assert not numba_guard.take_news_of_crash()


def test_tools_and_the_dock_name_what_is_missing(seen):
    assert "Python package scipy" in seen["tools"]["mapseabed"] + seen["tools"]["examplesurvey"]
    assert len([text for text in seen["tools"].values() if "Seabed Mapper ▸ Setup" in text]) > 15
    (message,), ticked = seen["dock"]
    assert "needs the Python package" in message and not ticked


def test_setup_offers_both(seen):
    assert (seen["setup"]["scipy"], seen["setup"]["matplotlib"]) == ("Install", "Install")


def test_a_package_that_is_there_but_broken_is_named_and_other_errors_pass():
    with pytest.raises(MissingLibrary, match=r"matplotlib, which did not load \(numpy.dtype size"):
        broken = "raise ValueError('numpy.dtype size changed')"
        with naming_missing_packages():
            exec(broken, {"__name__": "matplotlib._path"})
    with pytest.raises(ModuleNotFoundError), naming_missing_packages():
        __import__("no_such_module")
