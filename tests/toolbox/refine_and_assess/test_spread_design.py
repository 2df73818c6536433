"""Sampling design with its points spread evenly."""

import numpy as np
import pytest
from osgeo import ogr
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.workflows.refine_and_assess import sampling_design as workflow
from support.files import write_raster

CODES = np.where(np.indices((60, 80))[1] < 60, 1, 2).astype(np.uint8)


def read_points(path):
    dataset = ogr.Open(str(path))
    return [{**f.items(), "at": f.GetGeometryRef().GetPoint_2D()} for f in dataset.GetLayer()]


@pytest.fixture
def design(process, tmp_path):
    path = write_raster(tmp_path / "map.tif", CODES)
    return lambda **settings: read_points(
        process("samplingdesign", INPUT=path, COUNT=120, **settings)["OUTPUT"]
    )


def test_spread_points_keep_their_numbers_and_weights_and_lie_farther_apart(design):
    simple, spread = design(), design(SPREAD=True)
    for field in ("code", "rank", "weight_ha"):
        assert [row[field] for row in spread] == [row[field] for row in simple]
    assert all(row["code"] == 1 + (row["easting"] > 500_060) for row in spread)
    places = [[row["at"] for row in points] for points in (simple, spread)]
    before, after = (cKDTree(at).query(at, 2)[0][:, 1].mean() for at in places)
    assert after > 1.2 * before


def test_a_spacing_replaces_only_the_spread_points_that_are_too_near(design):
    free, spaced = ({row["at"] for row in design(SPREAD=True, MIN_SPACING=least)} for least in (None, 3))
    too_near = int(np.sum(pdist(list(free)) < 3))
    assert len(spaced) == 120 and pdist(list(spaced)).min() >= 3
    assert 0 < len(free - spaced) <= too_near + 3  # A spare can take the room of another class's point.


def test_without_spread_the_points_are_those_of_earlier_releases(design):
    assert [row["at"] for row in design()[:2]] == [(500022.5, 999973.5), (500028.5, 999988.5)]


@pytest.mark.parametrize("candidates", [20_000, 3000], ids=["all cells", "a first draw"])
def test_a_spread_cells_chance_follows_its_true_area(tmp_path, monkeypatch, candidates):
    monkeypatch.setattr(workflow, "CANDIDATES", candidates)
    hemisphere = write_raster(tmp_path / "m.tif", np.ones((90, 60), np.uint8), 1, "EPSG:4326", origin=(0, 90))
    workflow.sampling_design(hemisphere, tmp_path / "points.gpkg", count=400, spread=True)
    tropical = np.mean([row["latitude"] < 30 for row in read_points(tmp_path / "points.gpkg")])
    assert tropical == pytest.approx(np.sin(np.radians(30)), abs=0.03)


def test_scattered_cells_have_the_areas_of_their_tile(tmp_path):
    grid = Raster(write_raster(tmp_path / "m.tif", CODES, 50_000, "EPSG:3857", origin=(0, 9e6))).grid
    np.testing.assert_allclose(grid.areas_at(*np.indices(CODES.shape)), grid.cell_areas(grid.window))


def test_the_defaults_serve_a_map_of_many_classes_as_one_of_change_is(process, tmp_path):
    many = write_raster(tmp_path / "many.tif", np.uint8(1 + np.indices((50, 100))[1] // 4))
    codes = [row["code"] for row in read_points(process("samplingdesign", INPUT=many)["OUTPUT"])]
    assert np.bincount(codes)[1:].tolist() == [12] * 25
    assert "raise the number of points (COUNT) to 500" in process.log
