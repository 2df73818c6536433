import sys
from dataclasses import dataclass

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.methods.learning.classifiers.base import Classifier, most_likely
from seabed_mapper.algorithms.methods.learning.learners import CLASSIFIERS
from support.expected.surfaces import brownian
from support.files import (
    box,
    class_names,
    point,
    read_band,
    read_bands,
    report_text,
    write_features,
    write_points,
    write_raster,
)

SIZE = 90
RNG = np.random.default_rng(0)
# Three habitats in stripes of ten columns, each with its own level in two noisy bands.
HABITAT = np.tile(np.arange(SIZE) // 10 % 3, (SIZE, 1))
BANDS = np.float32([HABITAT * 10 + RNG.random(HABITAT.shape), (HABITAT == 1) * 5 + RNG.random(HABITAT.shape)])
NAMES = np.array(["mud", "rock", "sand"])
CELLS = np.column_stack(np.divmod(RNG.choice(SIZE * SIZE, 150, replace=False), SIZE))
LABELS = HABITAT[tuple(CELLS.T)]


@pytest.fixture(autouse=True)
def small_forests(monkeypatch):
    monkeypatch.setattr("seabed_mapper.algorithms.methods.learning.classifiers.forest.TREES", 30)
    monkeypatch.setattr("seabed_mapper.algorithms.methods.learning.classifiers.forest.ROUGH_TREES", 5)


@pytest.fixture
def inputs(tmp_path):
    return {
        "FEATURES": [write_raster(tmp_path / "features.tif", BANDS, names=["a", "b"])],
        "TRUTH": write_points(tmp_path / "truth.geojson", CELLS, NAMES[LABELS].tolist()),
        "CLASS_FIELD": "class",
    }


@pytest.mark.parametrize("method", range(5))
def test_each_method_maps_the_stripes_and_its_model_repeats_the_map(
    process, inputs, tmp_path, monkeypatch, method
):
    extras = {"CONFIDENCE": True, "APPLICABILITY": True}
    trained = process("classify", **inputs, METHOD=method, MODEL=True, PROBABILITIES=True, **extras)
    codes = read_band(trained["OUTPUT"])
    classified = codes != 0  # Only boxes leave cells out.
    assert classified.mean() > (0.8 if method == 4 else 0.999)
    np.testing.assert_array_equal(codes[classified], HABITAT[classified] + 1)
    assert trained["OVERALL_ACCURACY"] > (0.8 if method == 4 else 0.99)
    probabilities = read_bands(trained["PROBABILITIES"])
    assert list(probabilities) == list(NAMES)
    np.testing.assert_allclose(np.max(list(probabilities.values()), axis=0), read_band(trained["CONFIDENCE"]))

    monkeypatch.setitem(sys.modules, "sklearn", None)
    shuffled = [
        write_raster(tmp_path / "other.tif", [BANDS[1], BANDS[0] * 0, BANDS[0]], names=["b", "unused", "a"])
    ]
    applied = process("applymodel", MODEL=trained["MODEL"], FEATURES=shuffled, **extras)
    assert class_names(applied["OUTPUT"]) == class_names(trained["OUTPUT"])
    for output in ("OUTPUT", *extras):
        np.testing.assert_equal(read_bands(applied[output]), read_bands(trained[output]))


def test_a_model_names_a_missing_band_and_warns_of_other_cells(process, inputs, tmp_path):
    model = process("classify", **inputs, METHOD=3, MODEL=True)["MODEL"]
    with pytest.raises(QgsProcessingException, match="lack the model's band “b”"):
        process("applymodel", MODEL=model, FEATURES=[write_raster(tmp_path / "a.tif", BANDS[0])])
    process(
        "applymodel", MODEL=model, FEATURES=[write_raster(tmp_path / "c.tif", BANDS, cell=2.0, names="ab")]
    )
    assert "trained on cells of 1 m, and these are 2 m" in process.log


def test_unlike_seabed_is_outside_the_area_of_applicability(process, inputs, tmp_path):
    strange = BANDS.copy()
    strange[0, :20] += 100
    model = process("classify", **inputs, METHOD=3, MODEL=True)["MODEL"]
    features = [write_raster(tmp_path / "strange.tif", strange, names="ab")]
    inside = read_bands(
        process("applymodel", MODEL=model, FEATURES=features, APPLICABILITY=True)["APPLICABILITY"]
    )
    assert not inside["applicable"][:20].any() and inside["applicable"][20:].mean() > 0.9


def test_the_share_of_unlike_seabed_is_told_even_when_it_is_not_mapped(process, tmp_path):
    values = np.random.default_rng(0).normal(size=(300, 300))
    values[:, 50:100] += 5
    values[:, 100:] += 100
    cells = [(row, col) for row in range(5, 300, 10) for col in range(5, 100, 10)]
    truth = write_points(tmp_path / "truth.geojson", cells, ["a" if col < 50 else "b" for _, col in cells])
    process(
        "classify",
        FEATURES=[write_raster(tmp_path / "v.tif", values)],
        TRUTH=truth,
        CLASS_FIELD="class",
        METHOD=3,
    )
    share = int(process.log.split("About ")[1].split("% of the map is unlike")[0])
    assert 66 <= share <= 75  # The far two thirds, and the tails of the rest.


def test_class_zero_nulls_and_another_crs(process, inputs, tmp_path):
    labels = [None if n % 10 == 0 else int(label) * 150 for n, label in enumerate(LABELS)]
    projected = write_points(tmp_path / "codes.geojson", CELLS, labels)
    gdal.VectorTranslate(str(tmp_path / "degrees.gpkg"), str(projected), dstSRS="EPSG:4326")
    result = process("classify", **{**inputs, "TRUTH": tmp_path / "degrees.gpkg"}, METHOD=2)
    np.testing.assert_array_equal(read_band(result["OUTPUT"]), HABITAT * 150)
    assert "15 without a class label" in process.log


def test_gaps_in_a_band_and_a_mask(process, inputs, tmp_path):
    gappy, mask = BANDS.copy(), np.ones(HABITAT.shape, np.uint8)
    gappy[1, :30], mask[-5:] = np.nan, 0
    features = [write_raster(tmp_path / "gappy.tif", gappy, names="ab")]
    result = process(
        "classify", **{**inputs, "FEATURES": features}, METHOD=2, MASK=write_raster(tmp_path / "m.tif", mask)
    )
    np.testing.assert_array_equal(read_band(result["OUTPUT"]), np.where(mask, HABITAT + 1, 255))
    assert "of the map lacks b" in process.log


def test_one_class_names_the_likely_cause(process, inputs, tmp_path):
    truth = write_points(tmp_path / "one.geojson", CELLS, ["Sand", "sand ", "ＳＡＮＤ"] * 50)
    with pytest.raises(QgsProcessingException, match="one class.*class field"):
        process("classify", **{**inputs, "TRUTH": truth})


def test_labels_that_only_follow_place_score_by_chance_on_blocks(process, tmp_path):
    """Clumps of samples with arbitrary labels: random folds are fooled, blocks and groups are not."""
    noise = write_raster(tmp_path / "noise.tif", np.float32([brownian(200, 0.9, seed) for seed in range(6)]))
    rng, features = np.random.default_rng(1), []
    for dive, (row, col) in enumerate((r, c) for r in range(10, 200, 20) for c in range(10, 200, 20)):
        fields = {"class": str(rng.choice(NAMES)), "dive": dive}
        features += [(point(row + dr, col + dc), fields) for dr in range(2) for dc in range(3)]
    inputs = {
        "FEATURES": [noise],
        "TRUTH": write_features(tmp_path / "t.geojson", features),
        "CLASS_FIELD": "class",
        "TUNE": False,
    }
    spatial = process("classify", **inputs, REPORT=True)
    assert abs(spatial["KAPPA"]) < 0.2 and "not clearly better than guessing" in report_text(
        spatial["REPORT"]
    )
    assert abs(process("classify", **inputs, VALIDATION=2, GROUP_FIELD="dive")["KAPPA"]) < 0.2
    assert process("classify", **inputs, VALIDATION=1)["KAPPA"] > 0.7
    assert process("classify", **inputs, VALIDATION=3)["KAPPA"] is None


def test_a_polygon_is_never_on_both_sides_even_of_random_folds(process, tmp_path):
    """Each polygon has a value of its own, and its neighbours in value are of the other class."""
    values = np.float32(np.tile(np.arange(SIZE) // 5, (SIZE, 1)))
    shapes = [(box(0, 5 * n, 20, 5), {"class": "ab"[n % 2]}) for n in range(18)]
    inputs = {
        "FEATURES": [write_raster(tmp_path / "v.tif", values)],
        "TRUTH": write_features(tmp_path / "t.geojson", shapes),
    }
    result = process("classify", **inputs, CLASS_FIELD="class", VALIDATION=1, TUNE=False)
    assert result["OVERALL_ACCURACY"] < 0.5
    np.testing.assert_array_equal(read_band(result["OUTPUT"]), values % 2 + 1)


def test_the_report_keeps_labels_as_text_and_warns_of_few_samples(process, inputs, tmp_path):
    names = np.array(["<script>x</script>", "$\\frac$", "_a & b"])
    truth = write_points(tmp_path / "few.geojson", CELLS[:20], names[LABELS[:20]].tolist())
    report = process("classify", **{**inputs, "TRUTH": truth}, METHOD=3, REPORT=True)["REPORT"]
    text = report_text(report)
    assert all(name in text for name in names) and "Only 20 samples test this map" in text


def two_halves(folder):
    """A raster that is low in the west and high in the east, and samples of both halves."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(40, 40)) + np.repeat([0, 20], 20)
    cells = np.column_stack(np.divmod(rng.choice(1600, 80, replace=False), 40))
    labels = np.where(cells[:, 1] < 20, "mud", "rock").tolist()
    return [write_raster(folder / "values.tif", values)], write_points(
        folder / "truth.geojson", cells, labels
    )


@pytest.mark.parametrize("method", ["box", "minimum_distance", "maximum_likelihood", "blend"])
def test_only_the_forest_and_the_svm_need_scikit_learn(method, tmp_path, monkeypatch):
    for module in [name for name in sys.modules if name.startswith("sklearn.")] + ["sklearn"]:
        monkeypatch.setitem(sys.modules, module, None)
    accuracy = seabed.classify(*two_halves(tmp_path), tmp_path / "map.tif", method=method)
    assert accuracy.overall_accuracy > 0.85


@dataclass(frozen=True)
class NearestMedian(Classifier):
    """All that docs/architecture.md asks of a new classifier."""

    key = "nearest_median"

    medians: np.ndarray

    @classmethod
    def fit(cls, values, labels, options):
        return cls(np.array([np.median(values[labels == label], axis=0) for label in np.unique(labels)]))

    def predict(self, values, compiled=False):
        return most_likely(-np.abs(values - self.medians[:, None]).sum(axis=2))

    def is_valid(self, bands, classes):
        return self.medians.shape == (classes, bands)


def test_a_new_classifier_needs_no_change_to_reports_or_model_files(tmp_path, monkeypatch):
    monkeypatch.setitem(CLASSIFIERS, NearestMedian.key, NearestMedian)
    features, truth = two_halves(tmp_path)
    model, report = tmp_path / "model.seabed", tmp_path / "report.html"
    seabed.classify(
        features, truth, tmp_path / "map.tif", method="nearest_median", model=model, report=report
    )
    seabed.apply_model(model, tmp_path / "again.tif", features=features)
    assert "The classifier was “nearest median”." in report_text(report)
    assert (read_band(tmp_path / "again.tif") == np.repeat([1, 2], 20)).all()
