import csv
import math
import shutil

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from scipy import ndimage

from seabed_mapper.algorithms.geodata.vectors import patches
from support.files import NORTH, WEST, box, write_features, write_raster

EQUAL_AREA = "EPSG:6933"  # So that a cell of 10 m is 100 m² exactly.
RADIUS, FLATTENING = 6378137.0, 1 / 298.257223563


def class_map(path, codes, names=("Sand", "Rock", "Mud"), **options):
    write_raster(path, np.array(codes, np.uint8), **{"cell": 10, "crs": EQUAL_AREA, "nodata": 0, **options})
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames(["", *names])
    return path


def polygons_in(path):
    dataset = ogr.Open(str(path))
    return [{**row.items(), "shape": row.GetGeometryRef().Clone()} for row in dataset.GetLayer(0)]


def table_in(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def union_of(found):
    together = ogr.Geometry(ogr.wkbMultiPolygon)
    for polygon in found:
        together.AddGeometry(polygon["shape"])
    return together.UnionCascaded()


def speckle(seed, side=40):
    """Holes, islands and patches that touch themselves at a corner."""
    return np.random.default_rng(seed).choice(4, (side, side), p=[0.08, 0.58, 0.26, 0.08])


def burnt(path, shape):
    raster = gdal.GetDriverByName("MEM").Create("", shape[1], shape[0], 1, gdal.GDT_Byte)
    raster.SetGeoTransform((WEST, 10, 0, NORTH, 0, -10))
    dataset = ogr.Open(str(path))
    raster.SetSpatialRef(dataset.GetLayer(0).GetSpatialRef())
    gdal.RasterizeLayer(raster, [1], dataset.GetLayer(0), options=["ATTRIBUTE=code"])
    return raster.ReadAsArray()


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(patches, "TILE", 20)  # Seams inside the map and along its edges.


@pytest.mark.parametrize("seed", range(3))
def test_each_patch_is_one_valid_polygon(process, tmp_path, seed):
    codes = speckle(seed, 60)
    codes[20:40, 20:40] = 0  # An empty tile.
    output = process("mappolygons", INPUT=class_map(tmp_path / "map.tif", codes))["OUTPUT"]
    found = polygons_in(output)
    assert all(polygon["shape"].IsValid() for polygon in found)
    np.testing.assert_array_equal(burnt(output, codes.shape), codes)
    for code, name in enumerate(["Sand", "Rock", "Mud"], 1):
        cells = np.bincount(ndimage.label(codes == code)[0].ravel())[1:]
        areas = [p["area_m2"] for p in found if (p["code"], p["name"]) == (code, name)]
        assert sorted(areas) == pytest.approx(np.sort(cells) * 100, rel=1e-6)


@pytest.mark.parametrize("min_area", [0, 550])
@pytest.mark.parametrize("seed", range(3))
def test_smoothing_leaves_no_gap_or_overlap(process, tmp_path, seed, min_area):
    codes = speckle(seed)
    source = class_map(tmp_path / "map.tif", codes)
    rough, smooth = (
        polygons_in(process("mappolygons", INPUT=source, MIN_AREA=min_area, SMOOTH=on)["OUTPUT"])
        for on in (False, True)
    )
    assert all(polygon["shape"].IsValid() for polygon in smooth)
    assert union_of(smooth).SymDifference(union_of(rough)).GetArea() < 1e-4
    drawn = [polygon["shape"].GetArea() for polygon in smooth]
    assert sum(drawn) == pytest.approx(100 * np.count_nonzero(codes), rel=1e-9)
    assert [polygon["area_m2"] for polygon in smooth] == pytest.approx(drawn, rel=1e-6)
    assert drawn == pytest.approx([polygon["area_m2"] for polygon in rough], rel=0.02)


def test_a_smoothed_disc_has_the_perimeter_of_a_circle(process, tmp_path):
    rows, cols = np.mgrid[:50, :50]
    source = class_map(tmp_path / "map.tif", 1 + (np.hypot(rows - 24.5, cols - 24.5) < 20))
    disc = polygons_in(process("mappolygons", INPUT=source, SMOOTH=True)["OUTPUT"])[1]
    # Along the cells' edges it would be 4/π times as long.
    assert disc["shape"].Boundary().Length() == pytest.approx(2 * math.pi * 200, rel=0.01)


def test_a_small_patch_joins_its_longest_border_and_an_island_stays(process, tmp_path):
    codes = np.zeros((6, 14), int)
    codes[:, :8], codes[:, 8:12], codes[2:4, 7:9], codes[2:4, 9], codes[0, 13] = 1, 2, 3, 3, 1
    result = process("mappolygons", INPUT=class_map(tmp_path / "map.tif", codes), MIN_AREA=650)
    np.testing.assert_array_equal(burnt(result["OUTPUT"], codes.shape), np.where(codes == 3, 2, codes))
    assert "No patch of “Mud” is left" in process.log and "1 smaller patches have no neighbour" in process.log


def test_no_small_patch_is_left_beside_another(process, tmp_path):
    codes = np.random.default_rng(0).integers(1, 4, (40, 40))
    output = process("mappolygons", INPUT=class_map(tmp_path / "map.tif", codes), MIN_AREA=2000)["OUTPUT"]
    found, after = polygons_in(output), burnt(output, codes.shape)
    assert min(polygon["area_m2"] for polygon in found) >= 2000
    assert len(found) == sum(ndimage.label(after == code)[1] for code in (1, 2, 3)) > 3


def band_area(south, north, degrees):
    """Between two parallels of WGS 84, in closed form (Snyder 1987, equation 3-12)."""
    e = math.sqrt(FLATTENING * (2 - FLATTENING))
    q = [
        (1 - e**2) * (s / (1 - (e * s) ** 2) + math.atanh(e * s) / e)
        for s in np.sin(np.radians([south, north]))
    ]
    return RADIUS**2 * math.radians(degrees) * (q[1] - q[0]) / 2


def lon_lat_box(west, east, south, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_areas_are_true_in_any_crs_and_across_zones(process, tmp_path, crs):
    cell, origin = (0.05, 0.05), (10, 62)
    if crs == "EPSG:3857":
        south, north = (RADIUS * math.asinh(math.tan(math.radians(latitude))) for latitude in (60, 62))
        cell, origin = (RADIUS * math.radians(0.05), (north - south) / 40), (RADIUS * math.radians(10), north)
    source = class_map(tmp_path / "map.tif", np.ones((40, 40)), crs=crs, cell=cell, origin=origin)
    zones = write_features(
        tmp_path / "z.geojson", [(lon_lat_box(9, 11.01, 59, 60.52), {"name": "Park"})], "EPSG:4326"
    )
    result = process("mappolygons", INPUT=source, ZONES=zones, AREAS=True)
    whole, park = band_area(60, 62, 2), band_area(60, 60.52, 1.01)
    assert polygons_in(result["OUTPUT"])[0]["area_m2"] == pytest.approx(whole, rel=1e-5)
    areas = {row["zone"]: float(row["area_m2"]) for row in table_in(result["AREAS"])}
    assert areas == pytest.approx({"Park": park, "(outside the zones)": whole - park}, rel=1e-5)


@pytest.fixture
def halves(tmp_path):
    return class_map(tmp_path / "map.tif", np.repeat([[1] * 6 + [2] * 4], 10, axis=0))


def test_the_table_by_class_and_the_mean_reliability(process, halves, tmp_path):
    values = np.repeat([[0.2, 0.2, 0.8, 0.8, np.nan, np.nan] + [np.nan] * 4], 10, axis=0)
    reliability = write_raster(tmp_path / "r.tif", values, 10, EQUAL_AREA)
    result = process("mappolygons", INPUT=halves, RELIABILITY=reliability, AREAS=True)
    assert [polygon["reliability"] for polygon in polygons_in(result["OUTPUT"])] == [pytest.approx(0.5), None]
    rows = [
        (r["name"], round(float(r["area_m2"])), r["percent"], r["polygons"])
        for r in table_in(result["AREAS"])
    ]
    assert rows == [("Sand", 6000, "60.0", "1"), ("Rock", 4000, "40.0", "1")]


def test_zones_of_one_name_are_one_and_cut_through_cells(process, halves, tmp_path):
    bow_tie = {
        "type": "Polygon",
        "coordinates": [[box(8, 0, 2, 2, 10)["coordinates"][0][n] for n in (0, 2, 1, 3, 0)]],
    }
    features = [
        (box(0, 5.5, 2, 1, 10), {"id": 1, "title": "No take"}),
        (box(1, 5.5, 2, 1, 10), {"id": 2, "title": "no take"}),
        (bow_tie, {"id": 3, "title": "Crossed"}),
        (box(50, 50, 2, 2, 10), {"id": 4, "title": "Far"}),
    ]
    zones = write_features(tmp_path / "zones.geojson", features, EQUAL_AREA)
    rows = table_in(process("mappolygons", INPUT=halves, ZONES=zones, AREAS=True)["AREAS"])
    assert [
        (r["zone"], r["name"], round(float(r["area_m2"])), float(r["percent_of_class"])) for r in rows
    ] == [
        ("No take", "Sand", 150, 2.5),
        ("No take", "Rock", 150, 3.75),
        ("Crossed", "Sand", 200, 3.333),
        ("Crossed", "Rock", 0, 0),
        ("(outside the zones)", "Sand", 5650, 94.167),
        ("(outside the zones)", "Rock", 3850, 96.25),
    ]
    assert "does not reach “Far”" in process.log and "overlap" not in process.log
    process("mappolygons", INPUT=halves, ZONES=zones, ZONE_FIELD="id", AREAS=True)
    assert "Some zones overlap" in process.log


def test_the_colours_travel_inside_the_geopackage(process, halves, tmp_path):
    (tmp_path / "sent").mkdir()
    alone = shutil.copy(process("mappolygons", INPUT=halves)["OUTPUT"], tmp_path / "sent" / "renamed.gpkg")
    layer = QgsVectorLayer(str(alone))
    categories = layer.renderer().categories()
    assert [(c.label(), c.symbol().color().name()) for c in categories] == [
        ("Sand", "#ddcc77"),
        ("Rock", "#92979f"),
    ]


def test_refusals(process, halves, tmp_path, monkeypatch):
    far = write_features(tmp_path / "far.geojson", [(box(50, 50, 2, 2, 10), {})], EQUAL_AREA)
    for changes, words in (
        ({"OUTPUT": tmp_path / "a.csv"}, "cannot hold polygons"),
        ({"ZONES": far, "AREAS": True}, "No zone lies"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            process("mappolygons", INPUT=halves, **changes)
    monkeypatch.setattr(patches, "MAX_EDGES", 49)  # The outline is 40 cells long, and the border 10.
    with pytest.raises(QgsProcessingException, match="MIN_AREA"):
        process("mappolygons", INPUT=halves)
