"""Every tool that reads a table or a layer obeys its corrections."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

from seabed_mapper.algorithms.corrections import Corrections
from seabed_mapper.algorithms.geodata.vectors.layers import read_layer
from seabed_mapper.algorithms.toolbox.base.layer_corrections import set_corrections
from support.files import NORTH, WEST, point, read_band, write_features, write_raster


def corrected(path, statements):
    return str(path) + Corrections.parse(statements.split()).after_path()


def features(path, field):
    dataset = ogr.Open(str(path))
    return [(feature[field], feature.GetGeometryRef().GetPoint_2D()) for feature in dataset.GetLayer()]


def test_import_points(process, tmp_path):
    text = "a;b;c;тип\n500.100;1.000.200;7;Песок\n500.300;1.000.400;8;Ил\n"
    (tmp_path / "t.csv").write_bytes(text.encode("cp1251"))
    table = corrected(
        tmp_path / "t.csv", "x=a y=b crs=EPSG:32655 encoding=cp1251 decimal=comma where=тип:песок"
    )
    assert features(process("importpoints", INPUT=table)["OUTPUT"], "тип") == [
        ("Песок", (500_100, 1_000_200))
    ]
    assert "crs: WGS 84 / UTM zone 55N (you said so)" in process.log
    outranked = process("importpoints", INPUT=table, X_FIELD="c", CRS="EPSG:32654")["OUTPUT"]
    assert features(outranked, "тип") == [("Песок", (7, 1_000_200))]
    assert "zone 54N" in process.log


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("where=kind:mud", "No row.*“mud”.*“sand”"),
        ("where=sort:mud", "names the field “sort”"),
        ("unit.dept=ft", "field “dept”"),
        ("unit=dB", "no length"),
        ("scale=2", "has no “scale”"),
    ],
)
def test_a_correction_that_cannot_be_obeyed_is_refused(process, tmp_path, statement, message):
    (tmp_path / "t.csv").write_text("x,y,depth,kind\n500,500,3,sand\n501,500,4,sand\n", encoding="utf-8")
    with pytest.raises(QgsProcessingException, match=message):
        process("gridsoundings", INPUT=corrected(tmp_path / "t.csv", statement), CELL_SIZE=1)


def test_grid_soundings(process, tmp_path):
    depths = [30, 0, 31, 77, 500, 32]
    lines = [f"{1000 + n},2000,{depth},good\n{1000 + n},2000,5,bad" for n, depth in enumerate(depths)]
    (tmp_path / "t.csv").write_text("\n".join(["p,q,depth,flag", *lines]), encoding="utf-8")
    said = "x=p y=q crs=EPSG:32655 where=flag:good unit=ft positive=down outliers=77 bounds.depth=0,100"
    output = process("gridsoundings", INPUT=corrected(tmp_path / "t.csv", said), CELL_SIZE=1)["OUTPUT"]
    dataset = gdal.Open(str(output))
    band = dataset.GetRasterBand(1)
    grid = np.ma.masked_equal(read_band(output), band.GetNoDataValue()).filled(np.nan)
    np.testing.assert_array_equal(grid, [[30, 0, 31, np.nan, np.nan, 32]])
    assert (band.GetUnitType(), band.GetMetadataItem("positive")) == ("ft", "down")


def test_a_layer_in_the_project(process, tmp_path):
    grabs = [
        (point(0, n), {"d50": size, "gear": gear})
        for n, (size, gear) in enumerate([(300, "grab"), (9, "core")])
    ]
    layer = QgsVectorLayer(str(write_features(tmp_path / "grabs.geojson", grabs)))
    set_corrections(layer, Corrections.parse(["unit.d50=um", "where=gear:grab", "crs=EPSG:32654"]))
    output = process("sedimentclass", INPUT=layer)["OUTPUT"]
    assert [name for name, _ in features(output, "sediment")] == ["medium sand"]
    assert QgsVectorLayer(str(output)).crs().authid() == "EPSG:32654"


def test_the_encoding_of_a_shapefile(tmp_path, run):
    source = write_features(tmp_path / "a.geojson", [(point(0, 0), {"class": "Pesok"})])
    gdal.VectorTranslate(str(tmp_path / "a.shp"), str(source))
    attributes = tmp_path / "a.dbf"
    attributes.write_bytes(attributes.read_bytes().replace(b"Pesok", "Песок".encode("cp1251")))
    assert read_layer(corrected(tmp_path / "a.shp", "encoding=cp1251"), run).column("class") == ["Песок"]


def test_map_a_quantity(process, tmp_path):
    depth = np.float32(-10 - np.mgrid[:30, :30][0])
    lines = [
        f"{WEST + col + 0.5},{NORTH - row - 0.5},{2 * row}" for row in range(5, 25) for col in (3, 15, 27)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["x,y,kelp_pct", *lines]), encoding="utf-8")
    truth = corrected(tmp_path / "t.csv", "unit=stipes bounds=10,48")
    bathymetry = write_raster(tmp_path / "depth.tif", depth)
    output = process("mapquantity", BATHYMETRY=bathymetry, TRUTH=truth, VALUE_FIELD="kelp_pct")["OUTPUT"]
    assert (read_band(output).min(), read_band(output).max()) == (10, 48)
    dataset = gdal.Open(str(output))
    assert dataset.GetRasterBand(1).GetUnitType() == "stipes"
