import sys

import pytest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from seabed_mapper.algorithms.libraries import MODULES
from seabed_mapper.algorithms.toolbox.base import settings
from seabed_mapper.ui.setup import packages
from seabed_mapper.ui.setup.dialog import BRINGS, SetupDialog
from support.cluster import wait_until
from support.wheels import offline_index, write_wheel


@pytest.fixture
def index(qgis_app, tmp_path, monkeypatch):
    """A third package for the dialog, and a new profile folder for it."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(packages.QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path))
    monkeypatch.setitem(MODULES, "toy-compiler", "toy_compiler")
    monkeypatch.setitem(BRINGS, "toy-compiler", "Speed.")
    return offline_index(tmp_path, monkeypatch)


def press(dialog, package, app):
    QTest.mouseClick(dialog.boxes[package].button, Qt.MouseButton.LeftButton)
    assert not dialog.boxes[package].button.isEnabled()
    wait_until(lambda: app.processEvents() or dialog.task is None)
    return dialog.log.toPlainText()


def test_it_shows_what_is_installed(qgis_app):
    import sklearn

    box = SetupDialog(None).boxes["scikit-learn"]
    assert box.status.text() == f"Version {sklearn.__version__} is installed"
    assert box.button.text() == "Check"


def test_install_then_check_then_mend(index, qgis_app):
    dialog = SetupDialog(None)
    box = dialog.boxes["toy-compiler"]
    assert (box.status.text(), box.button.text()) == ("Not installed", "Install")
    assert "No ready-built version was found" in press(dialog, "toy-compiler", qgis_app)

    write_wheel(index, "toy-compiler", "1.5")
    assert press(dialog, "toy-compiler", qgis_app) == "Installed toy-compiler 1.5. It is ready to use."
    assert box.status.text() == "Version 1.5 is installed"
    assert sys.path[-1] == str(packages.package_folder("toy-compiler"))
    assert "toy_compiler" not in sys.modules

    crash = "import os; os._exit(139)"
    (packages.package_folder("toy-compiler") / "toy_compiler" / "__init__.py").write_text(
        crash, encoding="utf-8"
    )
    assert "does not load. Press Reinstall" in press(dialog, "toy-compiler", qgis_app)
    assert "Installed" in press(dialog, "toy-compiler", qgis_app)
    assert press(dialog, "toy-compiler", qgis_app) == "toy-compiler loads."


def test_the_switch_sets_the_processing_setting(qgis_app, monkeypatch):
    monkeypatch.delenv(settings.USE_NUMBA, raising=False)
    dialog = SetupDialog(None)
    for expected in (False, True):
        dialog.use_numba.click()
        assert settings.get(settings.USE_NUMBA) is expected


def test_stop_ends_an_installation(index, qgis_app):
    write_wheel(index, "toy-compiler", "1.5")
    dialog = SetupDialog(None)
    dialog.boxes["toy-compiler"].button.click()
    dialog.stop.click()
    wait_until(lambda: qgis_app.processEvents() or dialog.task is None)
    assert dialog.log.toPlainText().startswith("Cancelled.")
    assert packages.find("toy-compiler") is None


@pytest.mark.parametrize(("use_numba", "expected"), [("1", ["all"]), ("0", [])])
def test_kernels_are_compiled_after_an_installation(use_numba, expected, index, qgis_app, monkeypatch):
    started = []
    monkeypatch.setattr("seabed_mapper.algorithms.compiler.start", started.append)
    monkeypatch.setenv(settings.USE_NUMBA, use_numba)
    write_wheel(index, "toy-compiler", "1.5")
    assert "Installed" in press(SetupDialog(None), "toy-compiler", qgis_app)
    assert started == expected
