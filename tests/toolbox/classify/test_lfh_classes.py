"""The three local Fourier classifiers."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import ogr

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.methods.texture.lfh import LfhSettings
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.classify.lfh_cluster import lfh_cluster
from seabed_mapper.algorithms.workflows.classify.lfh_prototypes import lfh_prototypes
from support.expected import literal_texture as literal
from support.files import (
    class_names,
    point,
    read_band,
    report_text,
    write_features,
    write_points,
    write_raster,
)

RANGES = "300,0.6,0.5,0.5"
STRIPS = {"mud": np.s_[8:52, 8:32], "waves": np.s_[8:52, 48:72], "rock": np.s_[8:52, 88:112]}


def seabed(seed=0):
    """Synthetic strips of mud, sand waves and rock, with a hole."""
    rng = np.random.default_rng(seed)
    z = rng.normal(-30, 0.01, (60, 120))
    z[:, 40:80] += np.sin(np.arange(40) * 2 * np.pi / 10)
    z[:, 80:] += rng.normal(0, 0.8, (60, 40))
    z[:4, :4] = np.nan
    return z


@pytest.fixture
def survey(tmp_path):
    return write_raster(tmp_path / "survey.tif", seabed())


@pytest.fixture
def truth(tmp_path):
    cells = [(row, col) for col in (20, 60, 100) for row in (15, 40)]
    return write_points(tmp_path / "truth.geojson", cells, np.repeat(list(STRIPS), 2).tolist())


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_three_sources_combine(process, survey, truth, tmp_path):
    picked = write_features(
        tmp_path / "picked.geojson", [(point(30, 25), {"n": 1}), (point(30, 95), {"n": 2})]
    )
    made = process(
        "lfhprototypes",
        INPUT=survey,
        TRUTH=truth,
        CLASS_FIELD="class",
        PICKED=picked,
        RANDOM_COUNT=2,
        ZERO_CLASS=True,
        RANGES=RANGES,
        POINTS=True,
        REPORT=True,
    )
    rows = rows_of(made["OUTPUT"])
    assert [row["name"] for row in rows] == [
        "mud",
        "rock",
        "waves",
        "Picked01",
        "Picked02",
        "Rand01",
        "Rand02",
        "zero",
    ]
    assert [(row["id"], row["count"]) for row in rows] == list(zip("12345678", "22211110"))
    settings, maps = LfhSettings(ranges=(300, 0.6, 0.5, 0.5)), literal.lfm(seabed(), 1)
    shares = np.array([[float(row[name.upper()]) for name in settings.names] for row in rows])
    assert_allclose(
        shares[1], np.mean([literal.histograms(maps, r, 95, settings) for r in (10, 35)], axis=0), atol=1e-6
    )
    assert shares[7].tolist() == [1, 0, 0, 0, 0, 0, 0, 0] * 4
    layer = ogr.Open(made["POINTS"])
    assert layer.GetLayer().GetFeatureCount() == 10
    hard = report_text(made["REPORT"]).split("hard to tell apart")[1].split("Ground truth")[0]
    assert "mud Picked01" in hard
    assert "mud rock" not in hard


@pytest.mark.parametrize("metric", [0, 1, 2])
def test_prototypes_map_another_survey(process, survey, truth, tmp_path, metric):
    table = process("lfhprototypes", INPUT=survey, TRUTH=truth, CLASS_FIELD="class")["OUTPUT"]
    other = write_raster(tmp_path / "other.tif", seabed(1))
    output = process("lfhclassify", INPUT=other, PROTOTYPES=table, METRIC=metric)["OUTPUT"]
    codes, names = read_band(output), class_names(output)
    assert {name: [names[c] for c in np.unique(codes[strip])] for name, strip in STRIPS.items()} == {
        n: [n] for n in STRIPS
    }
    assert (codes[:4, :4] == 255).all()
    assert "resample" not in process.log
    process(
        "lfhclassify", INPUT=write_raster(tmp_path / "coarse.tif", seabed(), cell=5), PROTOTYPES=table, MODE=1
    )
    assert "resample" in process.log


def test_far_cells_are_unclassified(process, survey):
    table = process("lfhprototypes", INPUT=survey, ZERO_CLASS=True, RANGES=RANGES)["OUTPUT"]
    made = process("lfhclassify", INPUT=survey, PROTOTYPES=table, MAX_DISTANCE=0.5, DISTANCE=True)
    codes, distance = read_band(made["OUTPUT"]), read_band(made["DISTANCE"])
    assert class_names(made["OUTPUT"]) == {0: "Unclassified", 1: "zero"}
    assert_array_equal(codes, np.where(np.isnan(distance), 255, distance <= 0.5))
    assert not distance[STRIPS["mud"]].any()
    assert not codes[STRIPS["rock"]].any()
    assert "a guess" not in process.log
    process("lfhclassify", INPUT=survey, PROTOTYPES=table)
    assert f"{(distance >= 2).sum() / np.isfinite(distance).sum():.0%} of the map is unlike" in process.log


@pytest.mark.parametrize("mode", [0, 1])
def test_clusters_rise_in_frequency_and_their_table_repeats_the_map(process, survey, mode):
    made = process(
        "lfhcluster",
        INPUT=survey,
        CLUSTERS=3,
        MODE=mode,
        RANGES=RANGES,
        PROTOTYPES=True,
        REPORT=not mode or None,
    )
    codes = read_band(made["OUTPUT"])
    assert (codes[3, 2::4] if mode else codes[30, 20::40]).tolist() == [1, 2, 3]
    again = process("lfhclassify", INPUT=survey, PROTOTYPES=made["PROTOTYPES"], MODE=mode, METRIC=2)
    assert_array_equal(read_band(again["OUTPUT"]), codes)


@pytest.mark.parametrize("mode", ["per_cell", "per_block"])
def test_one_seed_gives_one_result(survey, tmp_path, mode):
    results = []
    for run in (Run(threads=1), Run(tile_size=32, threads=3, use_numba=False)):
        lfh_cluster(
            survey, tmp_path / "c.tif", mode=mode, clusters=5, seed=3, prototypes=tmp_path / "c.csv", run=run
        )
        lfh_prototypes(survey, tmp_path / "r.csv", random_count=6, seed=3, run=run)
        results.append(
            [read_band(tmp_path / "c.tif").tolist(), rows_of(tmp_path / "c.csv"), rows_of(tmp_path / "r.csv")]
        )
    assert results[0] == results[1]
    lfh_prototypes(survey, tmp_path / "r.csv", random_count=6, seed=4)
    assert rows_of(tmp_path / "r.csv") != results[0][2]


def test_prototypes_need_a_source(survey, tmp_path):
    with pytest.raises(SeabedError, match="nothing to make prototypes from"):
        lfh_prototypes(survey, tmp_path / "p.csv")


def test_galapagos_from_its_table_of_samples(process, data):
    depth, samples = data / "galapagos" / "bathymetry.tif", data / "galapagos" / "ground_truth.csv"
    table = process("lfhprototypes", INPUT=depth, TRUTH=samples, CLASS_FIELD="Class")["OUTPUT"]
    assert sum(int(row["count"]) for row in rows_of(table)) == 292
    assert len(class_names(process("lfhclassify", INPUT=depth, PROTOTYPES=table)["OUTPUT"])) == 7
