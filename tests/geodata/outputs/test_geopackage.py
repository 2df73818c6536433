"""An output in a GeoPackage leaves the other layers there as they are."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.outputs.staging import Outputs
from seabed_mapper.algorithms.geodata.outputs.vector_styles import write_point_style
from seabed_mapper.algorithms.geodata.references import Layer
from seabed_mapper.algorithms.geodata.vectors.layers import point_wkb, write_layer
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.run import Run
from support.faults import files_limited_to, gdal_exceptions
from support.files import UTM, point, write_features, write_raster


@pytest.fixture
def survey(tmp_path):
    dives = write_features(tmp_path / "dives.geojson", [(point(0, n), {"n": n}) for n in range(2)])
    gdal.VectorTranslate(str(tmp_path / "survey.gpkg"), str(dives), layerName="dives")
    return tmp_path / "survey.gpkg"


def write(*targets, count=3, inputs=()):
    layer = Layer("grabs", ["fid", "class"], [(1, "Sand")] * count, [point_wkb(0, 0)] * count, UTM)
    with Outputs(*inputs) as outputs:
        for path in [outputs.file(target) for target in targets]:
            if path.suffix == ".gpkg":
                write_layer(layer, path, Run())
                write_point_style(path, "class", Legend.of(["Sand"]))
            else:
                path.write_text("new")


def counts(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = [dataset.GetLayer(n) for n in range(dataset.GetLayerCount())]
    return {layer.GetName(): layer.GetFeatureCount() for layer in layers if layer.GetName() != "layer_styles"}


@pytest.mark.parametrize(
    ("target", "name"),
    [
        ("{}", "survey"),
        ("{}|layername=grabs 'ä'", "grabs 'ä'"),
        ("ogr:dbname='{}' table=\"grabs\" (geom)", "grabs"),
    ],
)
def test_a_layer_is_added_and_then_replaced(survey, target, name):
    for count in (3, 5):
        write(target.format(survey.as_posix()), count=count)
        assert counts(survey) == {"dives": 2, name: count}
    assert sorted(file.name for file in survey.parent.iterdir()) == ["dives.geojson", "survey.gpkg"]
    with closing(sqlite3.connect(survey)) as database:
        assert database.execute("SELECT f_table_name, useAsDefault FROM layer_styles").fetchall() == [
            (name, 1)
        ]


def test_two_outputs_make_one_new_file(tmp_path):
    path = tmp_path / "new.gpkg"
    write(f"{path}|layername=a", f"{path}|layername=b")
    assert counts(path) == {"a": 3, "b": 3}
    with pytest.raises(SeabedError, match="Two outputs"):
        write(f"{path}|layername=a", f"{path}|layername=A")


def test_a_raster_in_the_file_stays(tmp_path):
    path = tmp_path / "survey.gpkg"
    depths = write_raster(tmp_path / "z.tif", np.full((4, 4), -30, np.float32))
    gdal.Translate(str(path), str(depths), creationOptions=["RASTER_TABLE=depth"])
    write(path)
    assert counts(path) == {"survey": 3} and gdal.Open(str(path)).ReadAsArray()[0, 0] == -30
    with pytest.raises(SeabedError, match="is a raster"):
        write(f"{path}|layername=depth")


def test_an_input_may_be_another_layer_but_not_the_same(survey):
    for read in (survey, f"{survey}|layername=dives"):
        with pytest.raises(SeabedError, match="also an input"):
            write(f"{survey}|layername=Dives", inputs=[read])
    write(f"{survey}|layername=test", inputs=[f"{survey}|layername=dives"])
    assert counts(survey) == {"dives": 2, "test": 3}


def test_a_package_without_layers_gains_one(tmp_path):
    path = tmp_path / "empty.gpkg"
    gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    write(f"{path}|layername=grabs")
    assert counts(path) == {"grabs": 3}


# Before GDAL 3.8 a dataset can only be dropped, and Python then prints the error as well.
ON_CLOSING = "error" if hasattr(gdal.Dataset, "Close") else "ignore"


@pytest.mark.filterwarnings(f"{ON_CLOSING}::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("exceptions", [False, True])
def test_a_disk_that_fills_as_the_file_closes_is_reported(tmp_path, exceptions):
    """The spatial index is written last, on closing."""
    layer = Layer("grabs", ["n"], [(n,) for n in range(2000)], [point_wkb(n, n) for n in range(2000)], UTM)
    write_layer(layer, tmp_path / "whole.gpkg", Run())
    nearly_all = (tmp_path / "whole.gpkg").stat().st_size - 8192
    with (
        gdal_exceptions(exceptions),
        files_limited_to(nearly_all),
        pytest.raises(SeabedError, match="free space"),
    ):
        write_layer(layer, tmp_path / "short.gpkg", Run())


def test_a_failure_changes_nothing(survey, monkeypatch):
    from seabed_mapper.algorithms.geodata.outputs import geopackage

    def full_disk(*_):
        raise RuntimeError("disk full")

    report = survey.with_name("report.html")
    report.write_text("old")
    monkeypatch.setattr(geopackage, "_store_style", full_disk)
    with pytest.raises(SeabedError, match="disk full"):
        write(f"{survey}|layername=dives", report)
    assert counts(survey) == {"dives": 2} and report.read_text() == "old"
