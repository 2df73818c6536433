"""QGIS keeps its lock on a GeoPackage that is being edited. Without the lock, later edits can be lost."""

import os
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsProcessingContext, QgsProject, QgsVectorLayer

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.outputs.staging import Outputs
from seabed_mapper.algorithms.geodata.rasters.inputs import open_raster
from seabed_mapper.algorithms.geodata.references import Layer
from seabed_mapper.algorithms.geodata.stored.model_file import read_model
from seabed_mapper.algorithms.geodata.stored.palette_file import read_palette
from seabed_mapper.algorithms.geodata.stored.zone_dictionary import read_dictionary
from seabed_mapper.algorithms.geodata.tables.reader import read_table
from seabed_mapper.algorithms.geodata.vectors.layers import point_wkb, read_layer, write_layer
from seabed_mapper.algorithms.run import Run
from support.files import UTM, point, write_features, write_raster

pytestmark = pytest.mark.skipif(not os.path.exists("/proc/locks"), reason="Needs Linux's list of locks.")

DEPTH = -np.arange(1, 65, dtype=np.float32).reshape(8, 8)


def is_locked(path):
    """Whether this process holds a lock on the file. A line is like "1: POSIX ADVISORY READ pid 08:01:inode …"."""
    lines = (line.split() for line in Path("/proc/locks").read_text().splitlines())
    return any(
        words[4] == str(os.getpid()) and words[5].endswith(f":{path.stat().st_ino}") for words in lines
    )


@pytest.fixture
def project(qgis_app):
    project = QgsProject()
    yield project
    project.clear()


@pytest.fixture
def survey(tmp_path, project):
    """A GeoPackage with a layer in edit mode and two grids. It is opened through a link, as under macOS's /tmp."""
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "real")
    path = tmp_path / "link" / "survey.gpkg"
    dives = write_features(tmp_path / "dives.geojson", [(point(0, n), {"n": n}) for n in range(2)])
    gdal.VectorTranslate(str(path), str(dives), layerName="dives")
    for name, values in (("other", DEPTH - 5), ("depth", DEPTH)):
        options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={name}"]
        grid = write_raster(tmp_path / f"{name}.tif", values)
        gdal.Translate(str(path), str(grid), format="GPKG", creationOptions=options)
    layer = QgsVectorLayer(f"{path}|layername=dives", "dives")
    project.addMapLayer(layer)
    layer.startEditing()
    layer.dataProvider().enterUpdateMode()  # As for any edit that is under way.
    layer.dataProvider().addFeatures([QgsFeature(layer.fields())])
    assert is_locked(path)
    yield path
    layer.rollBack()


@pytest.mark.parametrize("target", ["{}", "{}|layername=grabs"])
def test_adding_a_layer(survey, target):
    with Outputs() as outputs:
        layer = Layer("grabs", ["class"], [("Sand",)], [point_wkb(0, 0)], UTM)
        write_layer(layer, outputs.file(target.format(survey)), Run())
    assert is_locked(survey)


def test_an_output_that_is_named_by_another_path(survey, project, process, tmp_path):
    context = QgsProcessingContext()
    context.setProject(project)
    classes = write_raster(tmp_path / "classes.tif", np.where(DEPTH < -30, 1, 2).astype(np.uint8))
    process("mappolygons", context=context, INPUT=classes, OUTPUT=survey.resolve())
    assert is_locked(survey)
    assert read_layer(f"{survey}|layername=survey", Run()).rows


@pytest.mark.parametrize("address", ["{}|layername=depth", "GPKG:{}:depth"])
def test_reading_a_grid(survey, address):
    raster = open_raster(address.format(survey), Run())
    np.testing.assert_array_equal(raster.read(raster.grid.window)[0], DEPTH)
    assert is_locked(survey)


def test_reading_a_layer(survey):
    assert len(read_layer(f"{survey}|layername=dives", Run()).rows) == 3
    assert is_locked(survey)


@pytest.mark.parametrize(
    "read",
    [
        read_model,
        read_table,
        lambda path: read_palette(path, Run()),
        lambda path: read_dictionary(path, Run()),
    ],
    ids=["model", "table", "palette", "dictionary"],
)
def test_choosing_it_by_mistake(survey, read):
    with pytest.raises(SeabedError, match="GeoPackage"):
        read(survey)
    assert is_locked(survey)
