from collections import Counter

import numpy as np
import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors import samples as truth
from seabed_mapper.algorithms.geodata.vectors.shapes import PolygonMask
from support.files import box, point, write_features, write_points, write_raster


@pytest.fixture
def raster(tmp_path):
    values = np.arange(100, dtype=np.float32).reshape(10, 10)
    return Raster(write_raster(tmp_path / "z.tif", values, nodata=99))


def test_every_sample_is_accounted_for(tmp_path, raster, run):
    cells = [(0, 1), (0, 1), (0, 1), (2, 2), (2, 2), (9, 9), (20, 0), (3, 3), (4, 4)]
    labels = ["Sand", "sand ", "Rock", "Sand", "Rock", "Rock", "Rock", None, "Rock"]
    samples, values = truth.read_samples(
        write_points(tmp_path / "t.geojson", cells, labels), "class", raster, run
    )
    assert samples.legend.names == ["Rock", "Sand"]
    assert (samples.codes.tolist(), values[:, 0].tolist()) == ([2, 2, 1, 1], [1, 22, 22, 44])
    assert samples.weights.tolist() == [1, 0.5, 0.5, 1]
    assert {s.number: s.reason for s in samples.set_aside} == {
        2: truth.REPEAT,
        3: truth.CONFLICT,
        6: truth.ON_NODATA,
        7: truth.OFF_GRID,
        8: truth.UNLABELLED,
    }
    assert "are read as one class" in " ".join(run.notes)


def test_whole_numbers_keep_their_values(tmp_path, raster, run):
    path = write_points(tmp_path / "t.geojson", [(0, 0), (1, 1), (2, 2)], [10, 0, 2.0])
    samples, _ = truth.read_samples(path, "class", raster, run)
    assert samples.codes.tolist() == [10, 0, 2] and samples.legend.names == ["0", "2", "10"]


def test_polygons_give_their_cells_and_a_tiny_one_gives_one(tmp_path, raster, run):
    shapes = [(box(1, 1, 2, 2), {"class": "a"}), (box(5.1, 5.1, 0.2, 0.2), {"class": "b"})]
    path = write_features(tmp_path / "t.geojson", shapes)
    samples, values = truth.read_samples(path, "class", raster, run)
    assert values[:, 0].tolist() == [11, 12, 21, 22, 55] and samples.features.tolist() == [0, 0, 0, 0, 1]
    assert np.nansum(PolygonMask(path, raster.grid, run).read(raster.grid.window)) == 4


def test_a_polygon_of_millions_of_cells_is_sampled(tmp_path, raster, run):
    grid = raster.grid.with_cells(0.001, 0.001)
    path = write_features(tmp_path / "t.geojson", [(box(1, 1, 8, 4), {"class": "a"})])
    samples = truth.locate_samples(path, "class", grid, run)
    assert len(samples) == 2000
    assert 1000 <= samples.rows.min() < 1100 and 4900 < samples.cols.max() < 5000


def test_no_sample_on_the_grid_names_the_likely_cause(tmp_path, raster, run):
    path = write_features(tmp_path / "t.geojson", [(point(1, 1), {"class": "a"})], "EPSG:32654")
    with pytest.raises(SeabedError, match="wrong CRS.*zone 54N.*zone 55N"):
        truth.read_samples(path, "class", raster, run)


def test_a_measurement_is_not_a_class(tmp_path, raster, run):
    path = write_points(tmp_path / "t.geojson", [(1, 1)] * 40, np.linspace(0, 1, 40).tolist())
    with pytest.raises(SeabedError, match="looks like a measurement"):
        truth.read_samples(path, "class", raster, run)


def test_galapagos_points(data, run):
    depth = Raster(data / "galapagos/bathymetry.tif", 1)
    every, _ = truth.read_samples(
        data / "galapagos/ground_truth.csv", "Class", depth, run, one_per_cell=False
    )
    labels = Counter(cell for cell, _ in set(zip(zip(every.rows, every.cols), every.codes)))
    assert (len(every), len(labels), sum(count > 1 for count in labels.values())) == (292, 128, 14)


def test_an_observed_sample_keeps_its_cell_from_drawn_ones(tmp_path, run, raster):
    entries = [(1, "Rock", "drawn"), (1, "Rock", "Drawn"), (1, "Sand", None), (2, "Sand", "drawn")]
    entries += [(2, "Sand", "observed"), (3, "Rock", "drawn")]
    features = [(point(1, col), {"class": label, "evidence": kind}) for col, label, kind in entries]
    samples, _ = truth.read_samples(write_features(tmp_path / "t.geojson", features), "class", raster, run)
    assert samples.features.tolist() == [2, 4, 5] and samples.drawn.tolist() == [False, False, True]
    assert [aside.reason for aside in samples.set_aside] == [truth.CONFLICT, truth.CONFLICT, truth.REPEAT]
