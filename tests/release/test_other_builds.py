"""What other builds of QGIS have or lack, simulated in this one."""

import ast
import os
import sys
from collections import namedtuple
from pathlib import Path
from unittest.mock import Mock

import pytest
import qgis.core
import qgis.gui
from osgeo import gdal, gdal_array, ogr, osr
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMainWindow

from seabed_mapper.algorithms.geodata.gdal_options import gdal_options
from seabed_mapper.algorithms.libraries import steps_by_hand
from seabed_mapper.ui.setup import installer
from support.interface import algorithms
from support.package import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
OSGEO = {"gdal": gdal, "gdal_array": gdal_array, "ogr": ogr, "osr": osr}


def test_every_name_that_we_use_is_in_gdal_3_3():
    known = set((FIXTURES / "gdal_3_3_names.txt").read_text(encoding="utf-8").split())
    classes = [item for module in OSGEO.values() for item in vars(module).values() if isinstance(item, type)]
    methods = {name for item in classes for name in dir(item) if name[0].isupper()}
    used = {
        (path.name, node.attr)
        for path in (ROOT / "algorithms" / "geodata").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and (node.attr in methods or getattr(node.value, "id", "") in OSGEO)
    }
    assert len(used) > 100
    asked_for_first = {("gdal_options.py", f"{verb}ThreadLocalConfigOption") for verb in ("Get", "Set")}
    if "Close" in methods:  # From GDAL 3.8.
        asked_for_first.add(("gdal_calls.py", "Close"))
    assert {(file, name) for file, name in used if name not in known} == asked_for_first


@pytest.fixture
def gdal_3_3(monkeypatch):
    monkeypatch.delattr(gdal, "GetThreadLocalConfigOption")
    monkeypatch.delattr(gdal, "SetThreadLocalConfigOption")


def test_gdal_3_3_sets_and_restores_options(gdal_3_3):
    with pytest.raises(KeyError), gdal_options({"SEABED_TRIAL": "outer"}):
        with gdal_options({"SEABED_TRIAL": "inner"}):
            assert gdal.GetConfigOption("SEABED_TRIAL") == "inner"
        assert gdal.GetConfigOption("SEABED_TRIAL") == "outer"
        raise KeyError
    assert gdal.GetConfigOption("SEABED_TRIAL") is None


def test_gdal_3_3_reads_a_spreadsheet_and_makes_overviews(gdal_3_3, process, tmp_path):
    from seabed_mapper.algorithms.geodata.outputs.overviews import start_overviews

    points = ogr.Open(
        process("importpoints", INPUT=FIXTURES / "synthetic_samples.xls", CRS="EPSG:4326")["OUTPUT"]
    )
    assert points.GetLayer().GetFeatureCount() > 0
    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "large.tif"), 1200, 1200)
    start_overviews(dataset)
    assert dataset.GetRasterBand(1).GetOverview(0).GetBlockSize() == [128, 128]


def test_qgis_4_is_offered_only_geotiff(qgis_app, monkeypatch):
    provider = qgis_app.processingRegistry().providerById("seabed")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]
    pair = namedtuple("Pair", "format extension")
    monkeypatch.setattr(qgis.core, "QgsProcessingFormatExtensionPair", pair, raising=False)
    assert provider.supportedOutputRasterLayerFormatAndExtensions()[0].extension == "tif"


class DesignerOf44(QMainWindow):
    modelUpdated = pyqtSignal()

    def setModel(self, model):
        self.model = model


def test_qgis_4_4_opens_a_copy_in_its_own_designer(qgis_app, monkeypatch):
    from seabed_mapper.ui.model_action import EditCopyAction

    monkeypatch.setitem(sys.modules, "processing.modeler.ModelerDialog", None)
    monkeypatch.setattr(qgis.gui, "QgsModelDesignerDialog", DesignerOf44)
    action, refreshed = EditCopyAction(), []
    action.setData(algorithms()["GLCM and KSVM"], None)
    designer = action.execute()
    assert designer.isVisible() and designer.model.id() == "model:GLCM and KSVM"
    designer.model.provider().algorithmsLoaded.connect(lambda: refreshed.append(True))
    designer.modelUpdated.emit()
    assert refreshed
    designer.deleteLater()


def test_the_menu_stands_without_processings_context_actions(qgis_app, monkeypatch):
    from qgis.PyQt.QtWidgets import QMenu

    from seabed_mapper.ui.menu import SeabedMenu

    monkeypatch.delitem(sys.modules, "seabed_mapper.ui.model_action", raising=False)
    monkeypatch.setitem(sys.modules, "processing.gui.ContextAction", None)
    window, raster = QMainWindow(), QMenu()
    menu = SeabedMenu(
        Mock(mainWindow=lambda: window, addToolBar=window.addToolBar, rasterMenu=lambda: raster)
    )
    assert menu.edit_copy is None and [action.text() for action in raster.actions()] == ["Seabed Mapper"]
    assert {"Map a quantity…", "Map sheet…"} <= {action.text() for action in menu.menu.actions()}
    assert menu.compile_timer.isActive()
    menu.remove()
    assert not menu.compile_timer.isActive()


def test_the_python_of_the_macos_3_44_bundle_is_found(tmp_path, monkeypatch, run):
    """Beside it lies python3.x, which does not start without the home folder that `python` sets."""
    folder = tmp_path / "QGIS.app" / "Contents" / "MacOS"
    folder.mkdir(parents=True)
    bare = "python{}.{}".format(*sys.version_info)
    for name, body in ((bare, "exit 1"), ("python", f'exec "{os.path.realpath(sys.executable)}" "$@"')):
        (folder / name).write_text(f"#!/bin/sh\n{body}\n", encoding="utf-8")
        (folder / name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(folder / "QGIS"))
    monkeypatch.setattr(sys, "exec_prefix", str(folder.parent / "Frameworks"))
    assert Path(installer.find_python(run)) == folder / "python"
    assert "QGIS.app/Contents/MacOS/python " in steps_by_hand("numba", "darwin")
