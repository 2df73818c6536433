"""The whole map's accuracy, reliability, drawn samples and where to sample next, through Processing."""

import json
import re

import numpy as np
import pytest
from osgeo import ogr, osr
from qgis.core import QgsProcessingException

from support.files import (
    NORTH,
    WEST,
    box,
    point,
    read_band,
    read_bands,
    report_text,
    write_features,
    write_points,
    write_raster,
)

SIZE = 120
RNG = np.random.default_rng(0)
ROWS, COLS = np.indices((SIZE, SIZE))
# The band tells the two classes apart in the north. In the south it is noise.
HABITAT = (np.sin(COLS / 3) > 0).astype(int)
BAND = np.float32(
    np.where(ROWS < 60, HABITAT + RNG.normal(0, 0.1, HABITAT.shape), RNG.uniform(0.4, 0.6, HABITAT.shape))
)
CELLS = np.column_stack(np.divmod(RNG.choice(SIZE * SIZE, 300, replace=False), SIZE))
NAMES = np.array(["mud", "rock"])


@pytest.fixture
def inputs(tmp_path):
    return {"FEATURES": [write_raster(tmp_path / "band.tif", BAND)], "CLASS_FIELD": "class", "METHOD": 5}


def truth(tmp_path, cells, name="truth"):
    return write_points(tmp_path / f"{name}.geojson", cells, NAMES[HABITAT[tuple(cells.T)]].tolist())


def test_reliability_is_each_cells_chance_and_its_mean_the_maps_accuracy(process, inputs, tmp_path):
    outputs = dict.fromkeys(("RELIABILITY", "APPLICABILITY", "MODEL", "REPORT"), True)
    result = process("classify", **inputs, TRUTH=truth(tmp_path, CELLS), **outputs)
    right, chance = read_band(result["OUTPUT"]) == HABITAT + 1, read_band(result["RELIABILITY"])
    assert result["MAP_ACCURACY_LOW"] < right.mean() < result["MAP_ACCURACY_HIGH"] < 0.95
    assert chance.mean() == pytest.approx(result["MAP_ACCURACY"], abs=0.005)
    assert chance[:60].mean() > 0.9 and chance[60:].mean() == pytest.approx(0.5, abs=0.1)
    text = report_text(result["REPORT"])
    assert text.index("of the whole map") < text.index("Class areas") < text.index("Accuracy at the samples")
    assert all(
        part in text
        for part in ("Inside (ha)", "extremely randomised trees", "References", "NumPy", "Classifier blend")
    )
    assert 'value="1" color="#ffffff" alpha="0"' in open(result["APPLICABILITY"][:-3] + "qml").read()  # noqa: SIM115

    again = process("applymodel", MODEL=result["MODEL"], FEATURES=inputs["FEATURES"], RELIABILITY=True)
    np.testing.assert_array_equal(read_band(again["RELIABILITY"]), chance)
    elsewhere = write_raster(tmp_path / "june.tif", BAND, origin=(WEST + 9000, NORTH))
    moved = process("applymodel", MODEL=result["MODEL"], FEATURES=[elsewhere], RELIABILITY=True)
    assert "far from most of this one" in process.log and "“june” for “band”" in process.log
    np.testing.assert_array_equal(read_band(moved["OUTPUT"]), read_band(result["OUTPUT"]))


@pytest.mark.parametrize("method", [0, 5])
def test_seabed_unlike_the_samples_is_rated_no_higher_than_the_rest(process, tmp_path, method):
    # The south is brighter than any sample, so that every tree votes for rock there.
    noisy = HABITAT + np.random.default_rng(1).uniform(-0.9, 0.9, HABITAT.shape)
    features = [write_raster(tmp_path / "band.tif", np.float32(np.where(ROWS < 60, noisy, 9)))]
    common = {
        "FEATURES": features,
        "TRUTH": truth(tmp_path, CELLS[CELLS[:, 0] < 60]),
        "METHOD": method,
        "CLASS_FIELD": "class",
    }
    result = process("classify", **common, RELIABILITY=True, APPLICABILITY=True, CONFIDENCE=True)
    chance = read_band(result["RELIABILITY"]).astype(float)
    inside = read_band(result["APPLICABILITY"]) == 1
    assert not inside[60:].any()
    assert read_band(result["CONFIDENCE"])[60:].min() > chance[inside].mean()
    assert chance[~inside].max() <= chance[inside].mean()
    assert result["MAP_ACCURACY"] == pytest.approx(chance.mean(), abs=0.001)

    alone = process("classify", **common, RELIABILITY=True)
    np.testing.assert_array_equal(read_band(alone["RELIABILITY"]), chance)


def test_samples_in_one_corner_cannot_test_the_map(process, inputs, tmp_path):
    corner = np.argwhere((ROWS < 30) & (COLS < 30))[::7]
    result = process("classify", **inputs, TRUTH=truth(tmp_path, corner), VALIDATION=4, REPORT=True)
    assert re.search(
        r"warnings? This map .* of the survey that is .* The samples cannot test most of this map.*ceiling",
        report_text(result["REPORT"]),
    )
    assert "On distance-matched folds" in process.log and result["MAP_ACCURACY"] < result["OVERALL_ACCURACY"]


def test_random_folds_do_not_change_what_is_claimed_of_the_whole_map(process, inputs, tmp_path):
    layer = truth(tmp_path, CELLS[CELLS[:, 1] < 50])
    blocks = process("classify", **inputs, TRUTH=layer, VALIDATION=0)
    random = process("classify", **inputs, TRUTH=layer, VALIDATION=1)
    for name in ("MAP_ACCURACY", "MAP_ACCURACY_LOW", "MAP_ACCURACY_HIGH"):
        assert random[name] == pytest.approx(blocks[name], abs=0.005)


@pytest.mark.parametrize("colours", [{}, {"class_colour": "#336699"}])
def test_places_are_counted_by_their_shapes_and_not_by_a_column(process, inputs, tmp_path, colours):
    def multipoint(cells, name):
        corners = [point(row, col)["coordinates"] for row, col in cells]
        return {"type": "MultiPoint", "coordinates": corners}, {"class": name, **colours}

    stations = [multipoint(CELLS[:12].tolist(), "mud"), multipoint(CELLS[12:24].tolist(), "rock")]
    patch = multipoint([(100 + 2 * row, 100 + 2 * col) for row in range(4) for col in range(4)], "rock")
    layer = write_features(tmp_path / "dissolved.geojson", [*stations, patch])
    result = process("classify", **inputs, TRUTH=layer, REPORT=True)
    assert "Only 25 samples test this map" in report_text(result["REPORT"])


def test_drawn_samples_train_but_do_not_test(process, inputs, tmp_path):
    observed = [
        (point(r, c), {"class": NAMES[HABITAT[r, c]], "evidence": "observed"})
        for r, c in CELLS[CELLS[:, 0] < 60].tolist()
    ]
    before = process("classify", **inputs, TRUTH=write_features(tmp_path / "a.geojson", observed))
    patch = (box(80, 10, 20, 40), {"class": "made up", "evidence": "drawn"})
    after = process(
        "classify", **inputs, TRUTH=write_features(tmp_path / "b.geojson", [*observed, patch]), REPORT=True
    )
    assert (
        read_band(after["OUTPUT"])[60:] == 1
    ).mean() > 0.9 and "“made up” has only drawn samples" in process.log
    assert f"of {len(observed)} samples" in report_text(after["REPORT"]) and "“made up” (1)" in process.log
    assert after["OVERALL_ACCURACY"] <= before["OVERALL_ACCURACY"] and after["MAP_ACCURACY"] < 0.7

    drawn = [(shape, {**fields, "evidence": "drawn"}) for shape, fields in observed]
    result = process("classify", **inputs, TRUTH=write_features(tmp_path / "c.geojson", drawn), REPORT=True)
    assert "Agreement with your own drawing" in report_text(result["REPORT"])


def test_polygons_count_once_in_the_interval_and_by_their_cells_in_the_accuracy(process, tmp_path):
    # The band marks all rock but the one huge polygon, which holds 6,000 of the 6,400 cells.
    band = np.float32(RNG.normal(0, 0.05, (SIZE, SIZE)) + ((ROWS > 100) & (COLS > 60)))
    small = [(box(105, 15 * n, 5, 10), {"class": NAMES[int(n > 3)]}) for n in range(8)]
    layer = write_features(tmp_path / "areas.geojson", [*small, (box(0, 0, 60, 100), {"class": "rock"})])
    features = [write_raster(tmp_path / "band.tif", band)]
    result = process(
        "classify", FEATURES=features, TRUTH=layer, CLASS_FIELD="class", METHOD=3, VALIDATION=1, REPORT=True
    )
    assert result["OVERALL_ACCURACY"] < 0.1 and "Only 9 samples test this map" in report_text(
        result["REPORT"]
    )


@pytest.mark.parametrize("suffix", ["gpkg", "gpx"])
def test_next_samples_go_where_the_map_is_unsure(process, inputs, tmp_path, suffix):
    path = tmp_path / f"next.{suffix}"
    process(
        "classify", **inputs, TRUTH=truth(tmp_path, CELLS[CELLS[:, 0] < 70]), NEXT_SAMPLES=path, NEXT_COUNT=8
    )
    dataset = ogr.Open(str(path))
    places = [json.loads(feature.ExportToJson()) for feature in dataset.GetLayer(0)]
    fields = [place["properties"] for place in places]
    assert [int(own.get("rank") or own["name"]) for own in fields] == list(range(1, 9))
    assert all("of the map" in (own.get("reason") or own["desc"]) for own in fields)
    utm, degrees = osr.SpatialReference(), osr.SpatialReference()
    utm.ImportFromEPSG(32655), degrees.ImportFromEPSG(4326)
    if suffix == "gpx":
        pairs = [place["geometry"]["coordinates"][1::-1] for place in places]
    else:
        pairs = [(own["latitude"], own["longitude"]) for own in fields]
    rows = NORTH - np.array(osr.CoordinateTransformation(degrees, utm).TransformPoints(pairs))[:, 1]
    assert (rows < SIZE).all() and (rows > 60).sum() >= 6


def test_classes_in_a_raster_are_categories_and_not_amounts(process, tmp_path):
    geology = np.uint8(np.array([1, 7, 3, 9, 5, 2])[COLS // 20])
    labels = NAMES[COLS // 20 % 2]
    path = write_raster(tmp_path / "geology.tif", geology)
    layer = write_points(tmp_path / "truth.geojson", CELLS, labels[tuple(CELLS.T)].tolist())
    result = process("classify", FEATURES=[path], TRUTH=layer, CLASS_FIELD="class", METHOD=3, MODEL=True)
    np.testing.assert_array_equal(read_band(result["OUTPUT"]), COLS // 20 % 2 + 1)
    again = process("applymodel", MODEL=result["MODEL"], FEATURES=[path])
    np.testing.assert_equal(read_bands(again["OUTPUT"]), read_bands(result["OUTPUT"]))
    with pytest.raises(QgsProcessingException, match="lack the model's band"):
        process(
            "applymodel",
            MODEL=result["MODEL"],
            FEATURES=[write_raster(tmp_path / "x.tif", BAND, names=["slope"])],
        )


def test_a_split_matches_the_maps_distances(process, inputs, tmp_path):
    clumps = np.concatenate([centre + np.argwhere(np.ones((4, 5))) for centre in CELLS[:10] * 0.9]).astype(
        int
    )
    layer, gaps = truth(tmp_path, clumps), []
    for method in (1, 2):
        process(
            "splitsamples",
            TRUTH=layer,
            CLASS_FIELD="class",
            METHOD=method,
            AREA=inputs["FEATURES"][0],
            TEST=True,
        )
        gaps.append(float(re.search(r"typically ([\d.]+) m", process.log)[1]))
    assert gaps[0] < 2 and gaps[1] > 12
