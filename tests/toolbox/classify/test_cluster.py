import csv

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.classify.cluster import cluster
from support.files import (
    NORTH,
    WEST,
    class_names,
    read_band,
    read_bands,
    report_text,
    write_points,
    write_raster,
)

KINDS = np.repeat(np.arange(3), 20) * np.ones((50, 1), int)
NAMES = ["slope", "rough $x$", "<b>sonar"]


def three_stripes():
    means = np.array([[0, 10, 20], [0, 10, 0], [0, 10, 20]])
    return (means[:, KINDS] + np.random.default_rng(0).normal(size=(3, 50, 60))).astype(np.float32)


@pytest.fixture
def gappy(tmp_path):
    bands = three_stripes()
    bands[2, 30:] = bands[:, :2] = np.nan
    return write_raster(tmp_path / "features.tif", bands, names=NAMES)


def test_clusters_cross_a_gap_and_the_model_repeats_them(process, gappy):
    result = process("cluster", FEATURES=[gappy], CLUSTERS=3, MODEL=True, REPORT=True)
    codes = read_band(result["OUTPUT"])
    assert (codes[:2] == 255).all()
    assert adjusted_rand_score(codes[2:].ravel(), KINDS[2:].ravel()) == 1
    assert class_names(result["OUTPUT"]) == {n: f"Cluster {n}" for n in (1, 2, 3)}
    text = report_text(result["REPORT"])
    assert "42% of the cells lack <b>sonar" in text
    assert "3 gives the most distinct clusters" in text
    np.testing.assert_array_equal(
        read_band(process("applymodel", MODEL=result["MODEL"], FEATURES=[gappy])["OUTPUT"]), codes
    )


def test_tiles_and_threads_change_nothing(gappy, tmp_path):
    for name, run in (("a", Run(threads=1)), ("b", Run(threads=3, tile_size=17))):
        cluster([gappy], tmp_path / f"{name}.tif", clusters=7, model=tmp_path / f"{name}.seabed", run=run)
    np.testing.assert_array_equal(read_band(tmp_path / "a.tif"), read_band(tmp_path / "b.tif"))
    assert (tmp_path / "a.seabed").read_bytes() == (tmp_path / "b.seabed").read_bytes()


def test_an_aspect_is_not_cut_at_north(process, tmp_path):
    faces_south = KINDS == 1
    aspect = (180 * faces_south + np.random.default_rng(0).uniform(-25, 25, KINDS.shape)) % 360
    path = write_raster(tmp_path / "terrain.tif", aspect, names=["aspect_13"])
    result = process("cluster", FEATURES=[path], CLUSTERS=2, MODEL=True)
    codes = read_band(result["OUTPUT"])
    assert adjusted_rand_score(codes.ravel(), faces_south.ravel()) == 1
    np.testing.assert_array_equal(
        read_band(process("applymodel", MODEL=result["MODEL"], FEATURES=[path])["OUTPUT"]), codes
    )


def test_one_band_of_two_values(process, tmp_path):
    path = write_raster(
        tmp_path / "two.tif", np.stack([KINDS == 1, KINDS < 9]).astype(np.float32), names=["a", "b"]
    )
    assert "constant, outliers apart, and play no part: b" in report_text(
        process("cluster", FEATURES=[path], CLUSTERS=2, REPORT=True)["REPORT"]
    )
    with pytest.raises(QgsProcessingException, match="only 2 different kinds"):
        process("cluster", FEATURES=[path], CLUSTERS=3)


def test_a_cluster_of_one_cell_is_reported(process, tmp_path):
    bands = three_stripes()
    bands[:, 7, 7] = 1e4
    path = write_raster(tmp_path / "spike.tif", bands)
    result = process("cluster", FEATURES=[path], CLUSTERS=2, CLIP_OUTLIERS=False, REPORT=True)
    assert np.argwhere(read_band(result["OUTPUT"]) == 2).tolist() == [[7, 7]]
    assert "ellipse" in report_text(result["REPORT"])


def test_pca_equals_scikit_learns(process, tmp_path):
    bands = three_stripes()
    path = write_raster(tmp_path / "whole.tif", bands, names=NAMES)
    result = process("pca", FEATURES=[path], COMPONENTS=2, CLIP_OUTLIERS=False, LOADINGS=True, REPORT=True)
    standardised = scale(bands.reshape(3, -1).T.astype(float))
    peer, scores = PCA(2).fit(standardised), read_bands(result["OUTPUT"])
    assert list(scores) == ["pc1", "pc2"]
    with open(result["LOADINGS"], encoding="utf-8-sig") as file:
        loadings = np.array([[float(row["pc1"]), float(row["pc2"])] for row in csv.DictReader(file)])
    np.testing.assert_allclose(np.abs(loadings.T), np.abs(peer.components_), atol=1e-6)
    np.testing.assert_allclose(
        np.reshape(list(scores.values()), (2, -1)).T, standardised @ loadings, atol=1e-5
    )
    assert f"pc1 {peer.explained_variance_ratio_[0]:.1%}" in report_text(result["REPORT"])


def test_pca_has_no_step_at_a_gap(process, gappy):
    first = read_band(process("pca", FEATURES=[gappy])["OUTPUT"])
    assert "only 3 of the 5 components" in process.log
    assert np.isnan(first[:2]).all()
    np.testing.assert_allclose(first[30:, 40:].mean(), first[2:30, 40:].mean(), rtol=0.03)


def test_clusters_take_the_commonest_class_of_their_samples(process, tmp_path, run):
    clusters = write_raster(tmp_path / "clusters.tif", (KINDS + 1).astype(np.uint8))
    cells = [(row, 5) for row in range(0, 48, 6)] + [(5, 25), (45, 25)]
    truth = write_points(tmp_path / "truth.geojson", cells, ["sand"] * 7 + ["kelp", "rock", "rock"])
    result = process("labelclusters", INPUT=clusters, TRUTH=truth, CLASS_FIELD="class", REPORT=True)
    names = class_names(result["OUTPUT"])
    assert [names[code] for code in read_band(result["OUTPUT"])[0, ::20]] == ["sand", "rock", "Unclassified"]
    assert result["OVERALL_ACCURACY"] == 0.9
    text = report_text(result["REPORT"])
    for warning in (
        "No sample lies in 3",
        "Fewer than 5 samples decide the class of 2",
        "missing from the map: “kelp”",
    ):
        assert warning in text
    expected = [[WEST + col + 0.5, NORTH - row - 0.5] for row, col in cells]
    assert open_class_map(result["OUTPUT"], run).trained_at.tolist() == expected


def test_a_cluster_is_not_tested_on_the_sample_that_named_it(process, tmp_path):
    clusters = write_raster(tmp_path / "clusters.tif", (KINDS + 1).astype(np.uint8))
    truth = write_points(tmp_path / "truth.geojson", [(5, 5), (5, 25), (5, 45)], ["a", "b", "a"])
    assert process("labelclusters", INPUT=clusters, TRUTH=truth, CLASS_FIELD="class")["OVERALL_ACCURACY"] == 0
