"""What learning makes of the fields that field records bring. All data is synthetic."""

import csv

import numpy as np
import pytest
from sklearn.linear_model import Ridge

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.measurements import read_measurements
from seabed_mapper.algorithms.methods.classes.stations import counted_points, station_weights
from seabed_mapper.algorithms.methods.learning.blend.regression import RIDGE_PENALTIES, _ridge_slopes
from seabed_mapper.algorithms.methods.learning.learners import ClassLearner, fit_quantity_submodel
from support.files import NORTH, WEST, report_text, write_raster
from support.quick_learning import learn_quickly

RNG = np.random.default_rng(0)
DEPTH = np.float32(-10 - 0.5 * np.arange(60)[:, None] + RNG.normal(0, 0.1, (60, 60)))
ROWS, COLS = (cells.ravel() for cells in np.meshgrid(np.arange(2, 60, 4), np.arange(5, 60, 10)))
CLASSES = np.where(ROWS < 30, "Kelp", "Sand").tolist()


@pytest.fixture
def mapped(tmp_path, run, monkeypatch):
    learn_quickly(monkeypatch)
    depth = write_raster(tmp_path / "depth.tif", DEPTH)

    def map_seabed(columns, **settings):
        with open(tmp_path / "truth.csv", "w", newline="", encoding="utf-8") as file:
            rows = zip(WEST + COLS + 0.5, NORTH - ROWS - 0.5, *columns.values())
            csv.writer(file).writerows([["easting", "northing", *columns], *rows])
        return seabed.map_seabed(
            depth, tmp_path / "map.tif", truth=tmp_path / "truth.csv", run=run, **settings
        )

    return map_seabed


def test_weights_are_the_inverse_of_a_stations_variance():
    few, many, unknown, _ = station_weights(np.array([5, 80, np.nan, 80]))
    assert few / many == pytest.approx((5 / 15) / (80 / 90))
    assert unknown == many


@pytest.mark.parametrize("values", [[20, 20, None], ["a", "b"], [0.5, 2], [-1, 4], [None, ""]])
def test_a_field_that_tells_no_counts_apart_gives_no_weights(values):
    assert station_weights(counted_points(values)) is None


def test_the_weighted_trend_is_scikit_learns():
    design, targets, weights = RNG.normal(size=(40, 3)), RNG.normal(size=(40, 2)), RNG.uniform(0.2, 2, 40)
    for penalty, slopes in zip(RIDGE_PENALTIES, _ridge_slopes(design, targets, weights)):
        np.testing.assert_allclose(slopes.T, Ridge(penalty).fit(design, targets, weights).coef_)


@pytest.mark.parametrize("method", ["blend", "random_forest", "svm"])
def test_rich_stations_outweigh_more_poor_ones(method):
    """In the middle, 30 stations of 5 points say 0 and 20 stations of 80 points say 1."""
    values = np.repeat([-1.0, 0, 0, 1], [50, 30, 20, 60])[:, None]
    labels = np.repeat([0, 0, 1, 1], [50, 30, 20, 60])
    weights = station_weights(np.repeat([80.0, 5, 80, 80], [50, 30, 20, 60]))
    for given, expected in ((None, 0), (weights, 1)):
        submodel = ClassLearner(method).fit(values, labels, np.arange(160), weights=given)
        assert submodel.predict(np.zeros((1, 1)), False)[0] == [expected]


@pytest.mark.parametrize("compiled", [False, True])
def test_a_quantity_takes_the_weighted_mean_of_like_stations(compiled):
    targets = np.repeat([0.0, 1], 20)[:, None]
    weights = station_weights(np.repeat([5.0, 80], 20))
    submodel = fit_quantity_submodel(
        np.zeros((40, 1)), targets, np.arange(40), np.arange(1), 0, compiled, weights
    )
    estimates, _ = submodel.predict(np.zeros((1, 1)), compiled)
    assert estimates[0, 0] == pytest.approx(8 / 11, abs=0.01)  # (8/9) / (8/9 + 1/3)


def test_stations_in_one_cell_pool_their_points(tmp_path, run):
    table = tmp_path / "stations.csv"
    stations = [(0.2, 5, 100), (0.8, 75, 20), (9.5, 40, 50)]
    lines = [f"{WEST + east},{NORTH - 0.5},{points},{cover}" for east, points, cover in stations]
    table.write_text("\n".join(["easting,northing,points,kelp_pct", *lines]), encoding="utf-8")
    measured = read_measurements(table, ["kelp_pct"], Raster(write_raster(tmp_path / "z.tif", DEPTH)), run)
    assert measured.amounts[:, 0].tolist() == [25, 50]  # 5 + 15 of 80 points are kelp.
    assert measured.training_weights[0] / measured.training_weights[1] == pytest.approx((80 / 90) / (40 / 50))


def test_stations_are_weighted_and_their_transects_held_out(mapped, tmp_path):
    columns = {"station": range(90), "points": [5, 80] * 45, "transect": COLS, "class": CLASSES}
    split = mapped(columns, report=tmp_path / "report.html").validations[0].split
    assert split.kind == "group"
    assert all(len(set(split.folds[col == COLS])) == 1 for col in set(COLS))
    assert "the stations had the weight n / (n + 10)" in report_text(tmp_path / "report.html")


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"time_utc": range(90), "transect": COLS}, {"block_size": 20}),
        ({"time_utc": range(90), "transect": COLS // 30}, {}),
        ({"transect": COLS}, {}),
    ],
    ids=["blocks are asked for", "only two transects", "not from our tools"],
)
def test_otherwise_blocks_stay(mapped, columns, settings):
    assert mapped({**columns, "class": CLASSES}, **settings).validations[0].split.kind == "spatial"


@pytest.mark.parametrize(
    ("label", "warned"), [("Unknown", True), ("UNSCORABLE", True), ("Open water", False)]
)
def test_a_label_for_unseen_seabed_draws_a_warning(mapped, run, label, warned):
    mapped({"class": [label] * 15 + CLASSES[15:]})
    assert (
        any(f"15 of 90 features are labelled “{label}”" in str(problem) for problem in run.problems) == warned
    )
