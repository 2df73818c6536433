"""Import points, sediment names, and tables as ground truth, through Processing."""

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.files import point, write_features, write_raster


def features(path):
    """Each feature's fields and position, and the layer's EPSG code."""
    dataset = ogr.Open(str(path))
    layer = dataset.GetLayer()
    rows = [(f.items(), f.GetGeometryRef() and f.GetGeometryRef().GetPoint_2D()) for f in layer]
    return rows, layer.GetSpatialRef() and layer.GetSpatialRef().GetAuthorityCode(None)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_import_keeps_every_field(process, tmp_path, suffix):
    table = tmp_path / "plongée 1.csv"
    table.write_bytes(
        "Dive 1\nfid;Lat;Lon;geom;big\n007;14°30'S;145,25;Песок;9007199254740\n008;;;lost;1\n".encode(
            "cp1251"
        )
    )
    output = process("importpoints", INPUT=table, ENCODING="cp1251", OUTPUT=tmp_path / f"côte.{suffix}")[
        "OUTPUT"
    ]
    fields = {"fid": "007", "Lat": "14°30'S", "Lon": 145.25, "geom": "Песок", "big": 9007199254740}
    assert features(output) == ([(fields, (145.25, -14.5))], "4326")
    assert "1 rows have no readable position and are left out (line 4)" in process.log


def test_import_to_csv_gives_clean_coordinates(process, tmp_path):
    (tmp_path / "in.txt").write_text("41 15.75 S\t70 30.75 W\t=1+1\n", encoding="utf-8")
    process("importpoints", INPUT=tmp_path / "in.txt", OUTPUT=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "longitude,latitude,field_1,field_2,field_3",
        "-70.5125,-41.2625,41 15.75 S,70 30.75 W,'=1+1",
    ]


def test_import_real_tables(process, data, tmp_path):
    rows, code = features(process("importpoints", INPUT=data / "lizard_island" / "depths.csv")["OUTPUT"])
    assert (len(rows), rows[0][1], code) == (1000, (145.4619233, -14.6814572), "4326")
    saipan = data / "tables" / "saipan_points.csv"
    rows, code = features(process("importpoints", INPUT=saipan, CRS="EPSG:32655")["OUTPUT"])
    assert (len(rows), rows[0][1], code) == (418, (358593.8, 1681714), "32655")
    assert "CaCO₃ Rock; Sand" in {fields["Name"] for fields, _ in rows}
    unplaced = process("importpoints", INPUT=saipan)["OUTPUT"]
    assert "does not say its CRS" in process.log
    assert not QgsVectorLayer(unplaced).crs().isGeographic()
    with pytest.raises(QgsProcessingException, match="GeoJSON would take these coordinates"):
        process("importpoints", INPUT=saipan, OUTPUT=tmp_path / "out.geojson")


def as_given(path, form):
    if form == "path":
        return path
    if form == "ogr":
        return QgsVectorLayer(str(path), "truth", "ogr")
    place = "xField=E&yField=N&crs=EPSG:32655" if form == "located text" else "geomType=none"
    return QgsVectorLayer(
        f"{path.as_uri()}?type=csv&delimiter=;&decimalPoint=,&{place}", "truth", "delimitedtext"
    )


@pytest.mark.parametrize("form", ["path", "ogr", "text", "located text"])
def test_ground_truth_in_any_form(process, tmp_path, form):
    raster = write_raster(tmp_path / "r.tif", np.arange(400, dtype=np.float32).reshape(20, 20))
    places = [point(row, row)["coordinates"] for row in range(20)]
    lines = [f"{x};{y};{'Récif' if n < 10 else 'Sand'}".replace(".", ",") for n, (x, y) in enumerate(places)]
    path = tmp_path / "vérité terrain.csv"
    path.write_text("\n".join(["E;N;Class", *lines]), encoding="utf-8-sig")
    truth = as_given(path, form)
    process("classify", FEATURES=[raster], TRUTH=truth, CLASS_FIELD="Class", METHOD=3, VALIDATION=3)
    assert "20 features give 20 samples" in process.log


@pytest.mark.parametrize("form", ["path", "ogr"])
def test_real_tables_on_their_rasters(process, data, run, form):
    from seabed_mapper.algorithms.geodata.rasters.grid import Grid
    from seabed_mapper.algorithms.geodata.rasters.raster import Raster
    from seabed_mapper.algorithms.geodata.vectors.samples import locate_samples

    folder = data / "lizard_island"
    with pytest.raises(QgsProcessingException, match="looks like a measurement"):
        truth = as_given(folder / "depths.csv", form)
        process("classify", FEATURES=[folder / "sentinel2.tif"], TRUTH=truth, CLASS_FIELD="field_3")
    assert (
        "x: “field_2” (judged from the values); y: “field_1” (judged from the values); crs: WGS 84"
        in process.log
    )
    assert Raster(folder / "sentinel2.tif").grid.crs
    saipan = Grid(2000, 2000, 345_000, 1_690_000, 10, 10, "EPSG:32655")
    assert len(locate_samples(data / "tables" / "saipan_points.csv", "Set", saipan, run)) == 418


def test_wentworth_keeps_the_layer_and_an_earlier_field(process, tmp_path):
    grabs = [(point(0, n), {"d": d, "Sediment": "old"}) for n, d in enumerate([0.3, 100, None, -9999])]
    layer = write_features(tmp_path / "grabs.geojson", grabs)
    rows, code = features(process("sedimentclass", INPUT=layer, DIAMETER_FIELD="d")["OUTPUT"])
    assert [(f["sediment"], f["sed_group"]) for f, _ in rows[:3]] == [
        ("medium sand", "sand"),
        ("fine cobble", "cobble"),
        (None, None),
    ]
    assert (rows[1][0]["Sediment_2"], rows[1][1], code) == ("old", (500_001.5, 999_999.5), "32655")
    assert "2 samples have missing or impossible values" in process.log


def test_folk_from_a_table(process, tmp_path):
    table = tmp_path / "grabs.csv"
    table.write_text(
        "lon;lat;Gravel (%);Sand (%);Mud (%)\n1;2;;95,5;4,5\n1;2;10%;50%;40%\n1;2;;40;10\n1;2;45;5;0\n",
        encoding="utf-8",
    )
    rows, code = features(process("sedimentclass", INPUT=table, SCHEME=1)["OUTPUT"])
    assert [f["sediment"] for f, _ in rows] == ["sand", "mixed sediment", None, "coarse sediment"]
    assert (rows[0][1], code) == ((1, 2), "4326")
    assert "do not add up to 100, and are scaled to it (line 5)" in process.log


def test_sediment_refusals(process, tmp_path):
    table = tmp_path / "lab.csv"
    table.write_text("id,D50 (µm),size\nA,250,0.25\n", encoding="utf-8")
    assert features(process("sedimentclass", INPUT=table)["OUTPUT"])[0][0][0]["sediment"] == "medium sand"
    with pytest.raises(QgsProcessingException, match="GRAVEL_FIELD"):
        process("sedimentclass", INPUT=table, SCHEME=1)
    rows, _ = features(process("sedimentclass", INPUT=table, DIAMETER_FIELD="size")["OUTPUT"])
    assert (rows[0][0]["sediment"], rows[0][1]) == ("medium sand", None)
