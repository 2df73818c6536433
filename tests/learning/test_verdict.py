"""A map's one verdict: what it says, and that everything which shows it says the same."""

import re

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProject, QgsVectorLayer
from sklearn.metrics import roc_auc_score

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.stored.map_verdict import read_verdict
from seabed_mapper.algorithms.methods.assessment.accuracy import ConfusionMatrix
from seabed_mapper.algorithms.methods.assessment.class_shares import class_shares
from seabed_mapper.algorithms.methods.assessment.validation import MapAccuracy, Split, Validation
from seabed_mapper.algorithms.methods.assessment.whole_map import Overview
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.reports.parts.accuracy import add_matrix_counts
from seabed_mapper.algorithms.reports.parts.page import Report
from seabed_mapper.ui.panel.selection import read_findings
from seabed_mapper.ui.survey_layers import likely_truth
from support.files import box, point, read_band, report_text, write_features, write_points, write_raster

SIZE = 100
RNG = np.random.default_rng(0)
ROWS, COLS = np.indices((SIZE, SIZE))
HABITAT = (np.sin(COLS / 3) > 0).astype(int)
NAMES = np.array(["mud", "rock"])
CELLS = np.column_stack(np.divmod(RNG.choice(SIZE * SIZE, 200, replace=False), SIZE))
BAND = np.float32(HABITAT + RNG.normal(0, 0.1, HABITAT.shape))
NOISE = np.float32(RNG.normal(0, 1, HABITAT.shape))


def classify(process, tmp_path, truth, band=BAND, field="class"):
    features = [write_raster(tmp_path / "band.tif", band)]
    return process("classify", FEATURES=features, TRUTH=truth, METHOD=5, REPORT=True, CLASS_FIELD=field)


def points(tmp_path, labels=None):
    labels = NAMES[HABITAT[tuple(CELLS.T)]].tolist() if labels is None else labels
    return write_points(tmp_path / "truth.geojson", CELLS, labels)


def test_the_log_the_report_and_the_map_hold_the_same_verdict(process, tmp_path):
    result = classify(process, tmp_path, points(tmp_path))
    verdict = read_verdict(result["OUTPUT"])
    assert verdict.advice == "This map is good for telling what lies at a given place across the survey."
    assert verdict.in_full in process.log and verdict.in_full in report_text(result["REPORT"])
    assert f"{result['MAP_ACCURACY']:.0%}" in verdict.line
    assert verdict.samples == len(CELLS)
    assert read_findings(result["OUTPUT"], 1, None).advice == verdict.advice
    assert result["AUC"] > 0.99 and "The AUC is 1.00" in verdict.details


def test_the_advice_names_a_class_that_cannot_be_relied_on(process, tmp_path):
    labels = NAMES[HABITAT[tuple(CELLS.T)]].tolist()
    labels[::16] = ["<b>sponge"] * len(labels[::16])  # Nothing in the band tells it apart.
    result = classify(process, tmp_path, points(tmp_path, labels))
    assert read_verdict(result["OUTPUT"]).advice.endswith("; “<b>sponge” cannot be relied on.")
    assert result["AUC"] is None


def test_a_map_of_noise_is_called_no_better_than_a_guess(process, tmp_path):
    result = classify(process, tmp_path, points(tmp_path), NOISE)
    assert read_verdict(result["OUTPUT"]).advice.startswith("Do not rely on this map")


def test_the_baseline_is_for_the_cells_of_the_map_and_not_for_the_samples(process, tmp_path):
    # Nine tenths of the map is deep water, which has only half of the samples.
    band = np.float32((COLS < 10) + RNG.normal(0, 0.05, HABITAT.shape))
    cells = [(row, col) for row in range(0, SIZE, 2) for col in (row % 10, 10 + row * 7 % 90)]
    layer = write_points(tmp_path / "truth.geojson", cells, ["reef", "deep"] * (len(cells) // 2))
    details = read_verdict(classify(process, tmp_path, layer, band)["OUTPUT"]).details
    baseline = re.search(r"against (\d+)% for calling all of it “deep”", details)
    assert int(baseline[1]) == pytest.approx(90, abs=2)


def test_areas_follow_olofssons_estimator():
    # A map of 70% and 30%, whose classes are right nine and six times in ten.
    labels = np.repeat([0, 1], [70, 30])
    overview = Overview(1, labels, labels, labels, labels >= 0, labels, np.where(labels, 0.4, 0.1))
    tests = np.tile([0, 1], 50)
    tested = Validation(Split("distance", tests, tests, 0), tests, np.roll(tests, 2), 2)
    shares = class_shares(overview, tested, MapAccuracy(0.81, 0.76, 0.86, 0), 2)
    assert shares.estimate == pytest.approx([0.7 * 0.9 + 0.3 * 0.4, 0.7 * 0.1 + 0.3 * 0.6])
    assert shares.baseline == pytest.approx(0.75)
    assert (shares.low < shares.estimate - 0.05).all() and (shares.high > shares.estimate + 0.05).all()


def test_the_auc_is_that_of_scikit_learn():
    rng = np.random.default_rng(1)
    labels = rng.integers(2, size=300)
    score = np.clip(0.3 * labels + rng.uniform(0, 0.7, 300), 0, 1).round(1)  # With many ties.
    weights = rng.uniform(0.5, 2, 300)
    predicted = (score > 0.5).astype(int)
    split = Split("spatial", labels, labels, 0, weights=weights)
    found = Validation(split, labels, predicted, 2, np.where(predicted, score, 1 - score))
    assert found.auc == pytest.approx(roc_auc_score(labels, score, sample_weight=weights))


def test_cells_whose_samples_tie_count_as_half_right(process, tmp_path):
    labels = NAMES[HABITAT[tuple(CELLS.T)]].tolist()
    others = NAMES[1 - HABITAT[tuple(CELLS[:40].T)]].tolist()
    layer = write_points(tmp_path / "truth.geojson", [*CELLS, *CELLS[:40]], labels + others)
    result = classify(process, tmp_path, layer)
    assert result["OVERALL_ACCURACY"] == pytest.approx((160 + 40 / 2) / 200, abs=0.01)
    assert result["MAP_ACCURACY"] == pytest.approx(0.9, abs=0.04)
    assert "in conflict" not in process.log
    assert "gave 200 cells in 2 classes. In 40 of them the classes tied" in report_text(result["REPORT"])


def test_the_verdict_follows_the_map_and_is_dated_when_its_cells_change(process, tmp_path):
    made = classify(process, tmp_path, points(tmp_path))["OUTPUT"]
    verdict = read_verdict(made)
    seabed.apply_palette(made, tmp_path / "coloured.tif", preset="sediment")
    assert read_verdict(str(tmp_path / "coloured.tif")) == verdict

    seabed.smooth(made, tmp_path / "smooth.tif")
    seabed.merge_classes(
        tmp_path / "smooth.tif", tmp_path / "merged.tif", mapping={"mud": "all", "rock": "all"}
    )
    merged = read_verdict(str(tmp_path / "merged.tif"))
    assert merged.in_brief == f"Before smoothing and before classes were merged: {verdict.line}"

    for area, beginning in ((0, ""), (700, "Before small patches were joined: ")):
        seabed.map_polygons(made, tmp_path / f"{area}.gpkg", min_area=area)
        polygons = ogr.Open(str(tmp_path / f"{area}.gpkg"))
        assert polygons.GetLayer(0).GetMetadataItem("DESCRIPTION") == beginning + verdict.in_full


def test_the_line_of_a_map_from_version_1_1_is_its_verdict(tmp_path):
    path = str(write_raster(tmp_path / "old.tif", np.uint8(HABITAT)))
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.SetMetadataItem("ACCURACY", "Before smoothing: About 70% is right.", "SEABED")
    del dataset
    assert read_verdict(path).after("smoothing").in_brief == "Before smoothing: About 70% is right."


@pytest.mark.parametrize("marked", [True, False])
def test_a_maps_own_polygons_count_as_drawn(process, tmp_path, marked):
    layer = tmp_path / "polygons.gpkg"
    seabed.map_polygons(classify(process, tmp_path, points(tmp_path))["OUTPUT"], layer)
    if not marked:  # As version 1.1 wrote them.
        dataset = ogr.Open(str(layer), 1)
        dataset.GetLayer(0).DeleteField(3)
        del dataset
    again = classify(process, tmp_path, layer, field="name")
    assert "were made from a map" in process.log
    assert "its accuracy is unknown" in read_verdict(again["OUTPUT"]).advice
    assert "samples test this map" not in report_text(again["REPORT"])


def test_a_maps_own_polygons_are_never_proposed_as_ground_truth(process, tmp_path):
    truth = points(tmp_path)
    seabed.map_polygons(classify(process, tmp_path, truth)["OUTPUT"], tmp_path / "habitats.gpkg")
    project = QgsProject.instance()
    try:
        project.addMapLayer(QgsVectorLayer(str(tmp_path / "habitats.gpkg"), "habitats"))
        assert likely_truth() is None
        observed = project.addMapLayer(QgsVectorLayer(str(truth), "truth"))
        assert likely_truth() is observed
    finally:
        project.removeAllMapLayers()


def test_overlapping_polygons_do_not_share_their_cells(process, tmp_path):
    shapes = [(box(20 * n, 0, 10, 6), {"class": NAMES[n % 2]}) for n in range(5)]
    layer = write_features(tmp_path / "areas.geojson", [*shapes, (box(0, 0, 10, 6), {"class": "rock"})])
    classify(process, tmp_path, layer)
    assert "2 in conflict" in process.log


def map_quantity(process, tmp_path, depth, amounts, cells):
    features = [(point(*cell), {"grain": float(amounts[tuple(cell)])}) for cell in cells.tolist()]
    return process(
        "mapquantity",
        BATHYMETRY=write_raster(tmp_path / "depth.tif", np.float32(depth)),
        TRUTH=write_features(tmp_path / "truth.geojson", features),
        VALUE_FIELD="grain",
        REPORT=True,
    )


def test_a_quantity_leads_with_the_error_of_its_whole_map(process, tmp_path):
    # Each clump of samples has a value of its own, which says nothing of the seabed between them.
    rng = np.random.default_rng(2)
    centres = rng.integers(8, SIZE - 8, (6, 2))
    cells = np.unique(np.repeat(centres, 60, axis=0) + rng.integers(-7, 8, (360, 2)), axis=0)
    nearest = np.hypot(ROWS[..., None] - centres[:, 0], COLS[..., None] - centres[:, 1]).argmin(axis=2)
    depth = -20 - 0.1 * ROWS - 3 * np.sin(COLS / 15)
    result = map_quantity(process, tmp_path, depth, np.array([200, 900, 300, 800, 700, 250])[nearest], cells)
    assert result["MAP_RMSE"] > 1.3 * result["RMSE"]
    verdict = read_verdict(result["OUTPUT"])
    assert f"whole map: RMSE {result['MAP_RMSE']:.3g}" in verdict.line
    assert verdict.needs_caution
    assert f"{result['MAP_RMSE']:.3g} root mean square error of the whole map" in report_text(
        result["REPORT"]
    )


def test_a_quantity_that_the_rasters_do_not_explain_is_called_useless(process, tmp_path):
    result = map_quantity(process, tmp_path, -20 - 0.1 * ROWS, 50 + 10 * NOISE, CELLS)
    verdict = read_verdict(result["OUTPUT"])
    assert result["MAP_R2"] < 0
    assert verdict.advice.startswith("Do not rely on this map") and "no better than a guess" in verdict.line


def test_the_methods_give_the_offset_of_a_logarithm_and_the_water_level(tmp_path):
    depth = np.float32(5 - 0.5 * COLS)
    grain = np.exp(-depth / 6.0)
    features = [(point(*cell), {"grain": float(grain[tuple(cell)])}) for cell in CELLS.tolist()]
    seabed.map_quantity(
        f"{write_raster(tmp_path / 'depth.tif', depth)}|read:water_level=0",
        tmp_path / "map.tif",
        truth=write_features(tmp_path / "truth.geojson", features),
        value_field="grain",
        report=tmp_path / "report.html",
    )
    text = report_text(tmp_path / "report.html")
    offset = np.percentile(grain[tuple(CELLS[CELLS[:, 1] >= 10].T)], 25)
    assert f"fitted to ln(value + {offset:.3g})" in text
    assert "Cells of depth.tif above a water level of 0 m were left out." in text


def test_the_methods_name_tuning_and_the_model_for_cells_with_gaps(process, tmp_path):
    gappy = write_raster(tmp_path / "gappy.tif", np.where(ROWS < 30, np.nan, NOISE))
    features = [write_raster(tmp_path / "band.tif", BAND), gappy]
    result = process(
        "classify",
        FEATURES=features,
        TRUTH=points(tmp_path),
        CLASS_FIELD="class",
        METHOD=1,
        TUNE=True,
        REPORT=True,
    )
    methods = report_text(result["REPORT"]).partition("The data were")[2]
    assert "three inner folds" in methods
    assert "30.0% of the map, were mapped by a separate model" in methods
    assert not np.isnan(read_band(result["OUTPUT"])).any()


def test_a_reports_matrix_keeps_the_shares_of_tied_cells(tmp_path, run):
    report = Report("A map", [], run)
    add_matrix_counts(report, ConfusionMatrix(np.array([[2.5, 0.5], [0.5, 4.5]])), Legend.of(["mud", "sand"]))
    report.save(tmp_path / "report.html")
    assert "mud 2.5 0.5 3 sand 0.5 4.5 5 Total 3 5 8" in report_text(tmp_path / "report.html")
