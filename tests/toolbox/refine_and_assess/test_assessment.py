import csv
from collections import Counter

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException
from scipy.spatial.distance import cdist, pdist

from seabed_mapper.algorithms.geodata.crs import to_wkt
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.stored.class_map import ClassMapWriter
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.refine_and_assess.confusion_matrix import confusion_matrix
from seabed_mapper.algorithms.workflows.refine_and_assess.sampling_design import sampling_design
from support.files import (
    NORTH,
    UTM,
    WEST,
    box,
    point,
    report_text,
    write_features,
    write_points,
    write_raster,
)

HALVES = np.repeat([[1] * 20 + [2] * 20], 40, axis=0)


def named_map(path, codes, legend, trained_cells=None):
    grid = Grid(*codes.shape, WEST, NORTH, 1, 1, to_wkt(UTM))
    trained_at = trained_cells and np.array([point(*cell)["coordinates"] for cell in trained_cells])
    with ClassMapWriter(path, grid, legend, Run(), trained_at) as writer:
        writer.write(grid.window, codes)
    return path


def read_matrix(path):
    """{row name: {column name: text}}"""
    with open(path, encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[0] == "Map (rows) / reference (columns)"
    return {row[0]: dict(zip(header[1:], row[1:])) for row in rows}


def read_features(path):
    dataset = ogr.Open(str(path))
    return [{**f.items(), "at": f.GetGeometryRef().Centroid().GetPoint_2D()} for f in dataset.GetLayer()]


def samples_for(matrix, first_rows, names):
    """Cells and labels that give the matrix, on a map whose classes begin at these rows."""
    labels = [np.repeat(names, row).tolist() for row in matrix]
    cells = [(row, col) for row, found in zip(first_rows, labels) for col in range(len(found))]
    return cells, [label for found in labels for label in found]


def test_sun_and_shyues_ksvm_row(process, tmp_path):
    names = ["sand", "mud-sand", "mud", "rock"]
    matrix = [[62, 11, 4, 1], [3, 34, 5, 0], [0, 0, 73, 0], [6, 9, 0, 59]]
    habitats = named_map(tmp_path / "map.tif", np.repeat([[1], [2], [3], [4]], 80, 1), Legend.of(names))
    truth = write_points(tmp_path / "truth.geojson", *samples_for(matrix, range(4), names))
    result = process("confusionmatrix", INPUT=habitats, TRUTH=truth, CLASS_FIELD="class", REPORT=True)
    assert (round(100 * result["OVERALL_ACCURACY"], 2), round(result["KAPPA"], 4)) == (85.39, 0.8037)
    table, text = read_matrix(result["OUTPUT"]), report_text(result["REPORT"])
    assert [[int(table[row][col]) for col in names] for row in names] == matrix
    assert float(table["rock"]["User's accuracy"]) == pytest.approx(59 / 74, abs=1e-6)
    assert float(table["Producer's accuracy"]["rock"]) == pytest.approx(59 / 60, abs=1e-6)
    assert "Map ↓ Reference → sand mud-sand mud rock Total sand 62 11 4 1 78 mud-sand 3 34 5 0 42" in text
    assert "Total 71 54 82 60 267" in text


def test_olofssons_example(process, tmp_path):
    matrix = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
    codes = np.repeat(np.arange(1, 5, dtype=np.uint8), [200_000, 150_000, 3_200_000, 6_450_000])
    equal_area = "EPSG:6933"
    habitats = write_raster(tmp_path / "map.tif", codes.reshape(4000, 2500), 30, equal_area)
    cells, labels = samples_for(matrix, [0, 80, 140, 1420], [1, 2, 3, 4])
    points = [(point(*cell, 30), {"class": label}) for cell, label in zip(cells, labels)]
    truth = write_features(tmp_path / "truth.geojson", points, equal_area)
    result = process("confusionmatrix", INPUT=habitats, TRUTH=truth, STRATIFIED=True, REPORT=True)
    table, text = read_matrix(result["OUTPUT"]), report_text(result["REPORT"])
    assert round(result["OVERALL_ACCURACY"], 4) == 0.9465
    assert [round(float(table[row]["1"])) for row in ("Estimated area (ha)", "95% margin (ha)")] == [
        21_158,
        6_158,
    ]
    assert "21,158 ± 6,158" in text and "only for a probability sample" in text


def test_unclassified_conflicting_and_unmapped_samples_are_wrong(process, tmp_path):
    codes = HALVES.copy()
    codes[0], codes[1] = 0, -1
    habitats = named_map(tmp_path / "map.tif", codes, Legend.of(["Sand", "Mud"]).with_unclassified())
    cells = [(0, 0), (1, 0), (5, 5), (5, 5), (5, 5), (5, 30), (6, 30)]
    truth = write_points(
        tmp_path / "t.geojson", cells, ["sand", "sand", "sand", "sand", "mud", "mud", "rock"]
    )
    result = process("confusionmatrix", INPUT=habitats, TRUTH=truth, REPORT=True)
    table = read_matrix(result["OUTPUT"])
    assert result["OVERALL_ACCURACY"] == 3 / 6
    assert (table["Unclassified"]["Sand"], table["Sand"]["Mud"], table["Mud"]["rock"]) == ("1", "1", "1")
    for warning in ("1 on nodata", "no class for “rock”", "too few"):
        assert warning in report_text(result["REPORT"])


def test_ten_points_on_a_map_of_one_class(process, tmp_path):
    habitats = write_raster(tmp_path / "map.tif", np.ones((10, 10), np.uint8))
    truth = write_points(tmp_path / "t.geojson", [(n, n) for n in range(10)], [1] * 7 + [2] * 3)
    result = process("confusionmatrix", INPUT=habitats, TRUTH=truth, REPORT=True)
    assert (result["OVERALL_ACCURACY"], result["KAPPA"]) == pytest.approx((0.7, 0))
    text = report_text(result["REPORT"])
    assert "only one class" in text and "Only 10 separate samples" in text and "from 40% to 89%" in text


def test_samples_that_trained_the_map_are_pointed_out(process, tmp_path):
    habitats = named_map(tmp_path / "map.tif", HALVES, Legend.of(["Sand", "Mud"]), [(3, 3), (30, 30)])
    shapes = [(box(2, 2, 2, 2), "Sand"), (point(30, 30), "Mud"), (point(9, 9), "Mud"), (point(9, 30), "Mud")]
    truth = write_features(tmp_path / "t.geojson", [(shape, {"class": label}) for shape, label in shapes])
    process("confusionmatrix", INPUT=habitats, TRUTH=truth)
    assert "5 of the 7 test samples lie in cells or polygons that trained" in process.log
    assert "right for 50% of the other 2" in process.log
    process("confusionmatrix", INPUT=habitats, TRUTH=write_points(truth, [(3, 4), (9, 30)], ["Sand", "Mud"]))
    assert "overstated" not in process.log


def test_a_polygons_cells_are_not_independent(tmp_path, run):
    habitats = write_raster(tmp_path / "map.tif", HALVES)
    boxes = [(box(row, col, 15, 15), {"class": 1 + col // 20}) for row in (0, 20) for col in (0, 20)]
    truth = write_features(tmp_path / "t.geojson", boxes)
    found = confusion_matrix(habitats, tmp_path / "m.csv", truth=truth, run=run)
    assert found.matrix.total == 900 and found.interval == pytest.approx((4 / (4 + 1.96**2), 1), rel=1e-4)
    assert any("Only 4 separate samples" in warning for warning in run.warnings)


def test_a_reference_on_another_grid_with_other_codes(process, tmp_path):
    habitats = named_map(tmp_path / "map.tif", HALVES, Legend.of(["Sand", "Mud"]))
    codes = np.repeat([[2] * 10 + [1] * 30], 40, axis=0)
    codes[:4] = 0
    reference = named_map(tmp_path / "ref.tif", codes, Legend.of(["mud", "sand"]).with_unclassified())
    moved = tmp_path / "moved.vrt"
    gdal.Warp(str(moved), str(reference), dstSRS="EPSG:4326", width=200, height=200, format="VRT")
    for given in (reference, moved):
        result = process("confusionmatrix", INPUT=habitats, REFERENCE=given, REPORT=True)
        table = read_matrix(result["OUTPUT"])
        assert [[table[a][b] for b in ("Sand", "Mud")] for a in ("Sand", "Mud")] == [
            ["360", "360"],
            ["0", "720"],
        ]
        assert "no sampling interval" in report_text(result["REPORT"])


def test_areas_are_true_in_mercator(process, tmp_path):
    at_60_north = write_raster(tmp_path / "map.tif", HALVES, 10, "EPSG:3395", origin=(0, 8_362_699))
    table = read_matrix(process("confusionmatrix", INPUT=at_60_north, REFERENCE=at_60_north)["OUTPUT"])
    scale = np.cos(np.radians(60)) ** 2 / (1 - 0.00669438 * np.sin(np.radians(60)) ** 2)
    assert float(table["1"]["Mapped area (ha)"]) == pytest.approx(8 * scale, rel=2e-4)


def test_what_cannot_be_assessed_is_refused(process, tmp_path):
    habitats = write_raster(tmp_path / "map.tif", HALVES)
    names = write_points(tmp_path / "names.geojson", [(1, 1), (1, 30)], ["Mud", "Sand"])
    boxes = write_features(tmp_path / "boxes.geojson", [(box(0, 0, 5, 5), {"class": 1})])
    for parameters, message in [
        ({}, "either ground truth"),
        ({"TRUTH": boxes, "REFERENCE": habitats}, "not both"),
        ({"TRUTH": names}, "matches a class of the map"),
        ({"TRUTH": boxes, "STRATIFIED": True}, "single random points"),
        (
            {"REFERENCE": write_raster(tmp_path / "far.tif", HALVES, origin=(WEST + 999, NORTH))},
            "not overlap",
        ),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            process("confusionmatrix", INPUT=habitats, **parameters)


def split(process, truth, **parameters):
    result = process(
        "splitsamples", TRUTH=truth, **{"CLASS_FIELD": "class", **parameters}, TRAINING=True, TEST=True
    )
    return read_features(result["TRAINING"]), read_features(result["TEST"])


def test_a_random_split_keeps_fields_and_class_shares(process, tmp_path):
    fields = [{"class": "ab"[n % 5 == 0], "n": n, "depth": n / 4, "note": f"é{n}"} for n in range(200)]
    features = [(point(n, 0), row) for n, row in enumerate(fields)] + [(point(0, 9), {"class": None})]
    truth = write_features(tmp_path / "t.geojson", features)
    training, test = split(process, truth, METHOD=1)
    assert Counter(row["class"] for row in test) == {"a": 48, "b": 12}
    assert [
        {key: row[key] for key in fields[0]} for row in sorted(training + test, key=lambda r: r["n"])
    ] == fields
    assert "in neither output (feature 201)" in process.log
    assert split(process, truth, METHOD=1)[1] == test != split(process, truth, METHOD=1, SEED=1)[1]


@pytest.mark.parametrize("method", [0, 1])
def test_one_place_is_never_on_both_sides(process, tmp_path, method):
    shapes = []
    for site in range(12):
        row = 37 * site
        here = [box(row, 0, 20, 20), box(row + 10, 10, 20, 20), point(row + 28, 28)]
        shapes += [(shape, site) for shape in here] + [(point(row, 90), 100 + site)] * 2
    features = [(shape, {"class": "ab"[n % 2], "site": site}) for n, (shape, site) in enumerate(shapes)]
    sides = split(process, write_features(tmp_path / "t.geojson", features), METHOD=method, BLOCK_SIZE=5)
    training, test = ({row["site"] for row in side} for side in sides)
    assert len(test) >= 5 and len(training | test) == 24 and not training & test


def test_blocks_are_metres_in_degrees_across_the_date_line(process, tmp_path):
    """Stations of three frames a metre apart, 1.1 km from each other."""
    places = [
        ((179.9 + 0.02 * site + 180) % 360 - 180, 60.0031 + 1e-5 * n) for site in range(11) for n in range(3)
    ]
    places[0] = (179.8913, 60.00311)
    features = [({"type": "Point", "coordinates": place}, {"class": "a"}) for place in places]
    training, test = split(
        process, write_features(tmp_path / "t.geojson", features, "EPSG:4326"), BLOCK_SIZE=3000
    )
    assert training and test and 4 <= int(process.log.split("lie in ")[1].split()[0]) <= 10


def test_samples_in_one_block_are_refused(process, tmp_path):
    with pytest.raises(QgsProcessingException, match="smaller BLOCK_SIZE"):
        split(process, write_points(tmp_path / "t.geojson", [(1, 1), (2, 2)], "ab"))


def test_galapagos_blocks_keep_test_samples_farther_away(process, data):
    truth = next((data / "galapagos").glob("*.csv"))
    gaps = []
    for method in (0, 1):
        sides = split(process, truth, METHOD=method, CLASS_FIELD="Class")
        training, test = (111_000 * np.array([row["at"] for row in side]) for side in sides)
        assert len(training) + len(test) == 292 and 0.25 < len(test) / 292 < 0.35
        gaps.append(np.median(cdist(test, training).min(axis=1)))
    assert gaps[0] > 5 * gaps[1]


@pytest.fixture
def patchy(tmp_path):
    codes = np.ones((600, 700), np.int32)
    codes[:, 525:], codes[:30, :30], codes[590:] = 2, 3, -1
    return named_map(tmp_path / "patchy.tif", codes, Legend.of(["Sand", "Mud", "Reef", "Absent"])), codes


def test_design_points_lie_in_their_strata(process, patchy):
    path, codes = patchy
    points = read_features(process("samplingdesign", INPUT=path, COUNT=410, MIN_PER_CLASS=10)["OUTPUT"])
    assert Counter(row["stratum"] for row in points) == {"Sand": 300, "Mud": 100, "Reef": 10}
    assert all(codes[int(NORTH - row["at"][1]), int(row["at"][0] - WEST)] == row["code"] for row in points)
    assert len({row["at"] for row in points}) == 410
    assert sum(row["weight_ha"] for row in points) == pytest.approx(590 * 700 / 1e4 / 0.9996**2, rel=1e-5)
    assert points[0]["longitude"] == pytest.approx(147, abs=0.01) and points[0]["habitat"] is None
    northern = np.mean([row["at"][1] > NORTH - 295 for row in points if row["code"] == 1])
    assert 0.4 < northern < 0.6


def test_design_keeps_its_spacing_and_says_what_did_not_fit(process, patchy):
    result = process("samplingdesign", INPUT=patchy[0], COUNT=200, MIN_PER_CLASS=20, MIN_SPACING=20)
    points = read_features(result["OUTPUT"])
    assert pdist([row["at"] for row in points]).min() >= 20
    assert sum(row["code"] < 3 for row in points) == 180 and "no room for all points in “Reef”" in process.log
    with pytest.raises(QgsProcessingException, match="need 60 in all"):
        process("samplingdesign", INPUT=patchy[0], COUNT=50, MIN_PER_CLASS=20)


def test_a_cells_chance_follows_its_true_area(tmp_path):
    hemisphere = write_raster(
        tmp_path / "m.tif", np.ones((900, 600), np.uint8), 0.1, "EPSG:4326", origin=(0, 90)
    )
    sampling_design(hemisphere, tmp_path / "points.gpkg", count=3000)
    tropical = np.mean([row["latitude"] < 30 for row in read_features(tmp_path / "points.gpkg")])
    assert tropical == pytest.approx(np.sin(np.radians(30)), abs=0.03)


def test_a_filled_in_design_goes_back_into_the_assessment(process, patchy, tmp_path):
    sheet = process("samplingdesign", INPUT=patchy[0], OUTPUT=tmp_path / "sheet.csv")["OUTPUT"]
    with open(sheet, encoding="utf-8-sig", newline="") as file:
        rows = [{**row, "habitat": row["stratum"].replace("Mud", "Sand")} for row in csv.DictReader(file)]
    with open(sheet, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    result = process("confusionmatrix", INPUT=patchy[0], TRUTH=sheet, CLASS_FIELD="habitat", STRATIFIED=True)
    assert result["OVERALL_ACCURACY"] == pytest.approx(0.75) and "another class" not in process.log
    swapped = named_map(tmp_path / "other.tif", patchy[1], Legend.of(["Sand", "Reef", "Mud"]))
    process("confusionmatrix", INPUT=swapped, TRUTH=sheet, CLASS_FIELD="habitat", STRATIFIED=True)
    assert "another class than their field “stratum”" in process.log
