from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage
from scipy.spatial.distance import cdist

from seabed_mapper.algorithms.geodata.rasters.inputs import open_features
from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples
from seabed_mapper.algorithms.learning.choices import Scheme
from seabed_mapper.algorithms.learning.grown_samples import Growth
from seabed_mapper.algorithms.learning.splits import plan_splits
from seabed_mapper.algorithms.methods.learning.classifiers.svm import Svm
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.classify.ksvm import ksvm
from support.files import NORTH, WEST, class_names, read_band, report_text, write_points, write_raster

NAMES = np.array(["mud", "rock", "sand"])


@pytest.fixture(autouse=True)
def short_tuning(monkeypatch):
    monkeypatch.setattr(Svm, "candidates", Svm.candidates[:2])


@pytest.fixture
def survey(tmp_path):
    """Smooth features, so that a leak from a test sample's neighbours would give its class away."""
    rng = np.random.default_rng(0)
    fields = ndimage.gaussian_filter(rng.normal(size=(4, 120, 120)), (0, 5, 5))
    habitats = np.digitize(fields[0], np.quantile(fields[0], [1 / 3, 2 / 3]))
    bands = fields / fields.std() + np.array([3, 0, 0, 0])[:, None, None] * habitats
    bands[3, 90:] = np.nan
    cells = np.column_stack(np.divmod(rng.choice(120 * 120, 120, replace=False), 120))
    features = write_raster(tmp_path / "features.tif", bands.astype(np.float32), names=list("abcd"))
    truth = write_points(tmp_path / "truth.geojson", cells, NAMES[habitats[tuple(cells.T)]])
    return features, truth, habitats, cells


def test_one_run_equals_its_steps_and_its_model(process, survey):
    features, truth, habitats, cells = survey
    inputs = {"FEATURES": [features], "TRUTH": truth, "CLASS_FIELD": "class"}
    result = process("ksvm", **inputs, CLUSTER_MAP=True, SAMPLES=True, MODEL=True, REPORT=True)
    codes = read_band(result["OUTPUT"])
    assert class_names(result["OUTPUT"]) == dict(enumerate(NAMES, 1))
    assert result["KAPPA"] > 0.7
    np.testing.assert_array_equal(
        read_band(process("applymodel", MODEL=result["MODEL"], FEATURES=[features])["OUTPUT"]), codes
    )

    speckled = process("cluster", FEATURES=[features], CLUSTERS=11, COMPONENTS=0)["OUTPUT"]
    filtered = process("smooth", INPUT=speckled, SIZE=5)["OUTPUT"]
    np.testing.assert_array_equal(read_band(result["CLUSTER_MAP"]), read_band(filtered))
    merged = read_band(process("labelclusters", INPUT=filtered, TRUTH=truth, CLASS_FIELD="class")["OUTPUT"])
    expected = {tuple(cell) for cell in cells.tolist()}
    for cell in cells:
        near = np.hypot(*(np.indices(merged.shape) - cell[:, None, None])) <= 3
        expected |= set(map(tuple, np.argwhere(near & (merged == habitats[tuple(cell)] + 1)).tolist()))
    dataset = ogr.Open(result["SAMPLES"])
    points = [(*f.GetGeometryRef().GetPoint_2D(), f["origin"]) for f in dataset.GetLayer()]
    assert {(int(NORTH - y), int(x - WEST)) for x, y, _ in points} == expected
    assert [origin for *_, origin in points].count("original") == 120

    text = report_text(result["REPORT"])
    assert "of 120 samples" in text
    for name, method in (("Plain SVM", 1), ("Maximum likelihood", 2)):
        assert f"{name} {process('classify', **inputs, METHOD=method)['OVERALL_ACCURACY']:.1%}" in text


def test_the_map_is_mostly_right(survey, tmp_path):
    """The share moves by ten points with k-means's start, which differs between versions of scikit-learn."""
    features, truth, habitats, _ = survey
    right = []
    for seed in range(3):
        ksvm([features], truth, tmp_path / "map.tif", seed=seed)
        right.append((read_band(tmp_path / "map.tif") == habitats + 1).mean())
    assert np.mean(right) > 0.85


def test_shuffled_labels_give_a_kappa_near_zero(survey, tmp_path):
    features, _, habitats, cells = survey
    rng, kappas = np.random.default_rng(1), []
    for _ in range(3):  # One shuffle of 120 labels gives a kappa of ±0.07 by chance.
        labels = rng.permutation(NAMES[habitats[tuple(cells.T)]])
        truth = write_points(tmp_path / "shuffled.geojson", cells, labels)
        # With this many clusters, most would be named by the very sample under test if it could vote.
        accuracy = ksvm(
            [features], truth, tmp_path / "map.tif", class_field="class", clusters=60, filter_size=1
        )
        kappas.append([validation.matrix.kappa for validation in accuracy.validations])
    assert np.mean(kappas, axis=0).tolist() == pytest.approx([0, 0], abs=0.12)


def test_a_fold_trains_on_nothing_from_its_blocks_or_its_labels(survey, tmp_path, run):
    features, truth, habitats, _ = survey
    positions = write_raster(tmp_path / "positions.tif", np.indices(habitats.shape).astype(np.float32))
    source = open_features([positions], run)
    tiles = np.add.outer(np.arange(120) // 15 * 8, np.arange(120) // 15)
    clusters = open_class_map(write_raster(tmp_path / "clusters.tif", tiles), run)
    samples, _ = read_samples(truth, "class", source, run)
    split = plan_splits(samples, run, Scheme(block_size=20))[0]
    for test in split.tests:
        cells, owners = Growth.prepare(samples, source, clusters, 4, 0, run).in_fold(split, test)
        held_out, grown = np.column_stack([samples.rows, samples.cols])[test], cells[(~test).sum() :]
        assert len(grown) > 500
        assert not test[owners].any()
        assert cdist(cells // 20, held_out // 20).min() > 0
        assert cdist(grown, held_out).min() > 4
        relabelled = replace(samples, codes=np.where(test, samples.codes % 3 + 1, samples.codes))
        again, _ = Growth.prepare(relabelled, source, clusters, 4, 0, run).in_fold(split, test)
        np.testing.assert_array_equal(again, cells)


def test_samples_in_one_block_give_a_map_without_an_accuracy(survey, tmp_path):
    features, truth, *_ = survey
    for name, run in (("a", Run(threads=1)), ("b", Run(tile_size=50))):
        accuracy = ksvm(
            [features], truth, tmp_path / f"{name}.tif", block_size=500, report=tmp_path / "r.html", run=run
        )
    assert accuracy.kappa is None
    assert "not validated" in report_text(tmp_path / "r.html")
    np.testing.assert_array_equal(read_band(tmp_path / "a.tif"), read_band(tmp_path / "b.tif"))
