"""Multipart features, the 180° meridian, and the weights of thinned polygons."""

import numpy as np
import pytest

from seabed_mapper.algorithms.geodata.crs import to_wkt
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.vectors.coverage import cover_cells
from seabed_mapper.algorithms.geodata.vectors.layers import read_layer, single_parts, write_layer
from seabed_mapper.algorithms.geodata.vectors.shapes import PolygonMask
from seabed_mapper.algorithms.workflows.refine_and_assess import confusion_matrix as assessing
from support.files import NORTH, UTM, WEST, box, point, write_features, write_raster

GRID = Grid(300, 300, WEST, NORTH, 1, 1, to_wkt(UTM))


def layer_of(folder, run, shapes, crs=UTM):
    return read_layer(
        write_features(folder / "a.geojson", [(shape, {"class": "a"}) for shape in shapes], crs), run
    )


def joined(shapes):
    return {"type": "Multi" + shapes[0]["type"], "coordinates": [shape["coordinates"] for shape in shapes]}


@pytest.mark.parametrize("shapes", [[box(0, 9 * n, 4, 4) for n in range(5)], [point(0, n) for n in range(5)]])
def test_each_part_is_a_place(tmp_path, run, shapes):
    apart = cover_cells(layer_of(tmp_path, run, shapes), GRID, run)
    dissolved = layer_of(tmp_path, run, [joined(shapes)])
    together = cover_cells(dissolved, GRID, run)
    assert {*zip(apart.features, apart.rows, apart.cols)} == {
        *zip(together.places, together.rows, together.cols)
    }
    assert single_parts(dissolved).rows == [["a"]] * 5


def test_multipoints_take_a_row_each_in_a_csv_file(tmp_path, run):
    write_layer(layer_of(tmp_path, run, [joined([point(0, 0), point(0, 1)])]), tmp_path / "a.csv", run)
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines == ["easting,northing,class", "500000.5,999999.5,a", "500001.5,999999.5,a"]


def test_weights_add_up_to_each_polygons_cells(tmp_path, run):
    shapes = [box(0, 0, 200, 250), *(box(210, 3 * n, 2, 2) for n in range(100))]
    cells = cover_cells(layer_of(tmp_path, run, shapes), GRID, run)
    assert len(cells.rows) < 2000
    assert np.bincount(cells.features, cells.weights) == pytest.approx([50_000] + [4] * 100)


def test_thinning_by_area_keeps_the_polygons_in_proportion(tmp_path, run):
    layer = layer_of(tmp_path, run, [box(0, 0, 180, 200), box(200, 0, 40, 100)])
    assert np.bincount(cover_cells(layer, GRID, run).features).tolist() == [1000, 1000]
    assert np.bincount(cover_cells(layer, GRID, run, by_area=True).features).tolist() == [1800, 200]


@pytest.mark.parametrize("west", [179.9, -180.1])
@pytest.mark.parametrize(
    ("left", "right", "cols"),
    [(-179.98, -179.95, [12, 13, 14]), (180.02, 180.05, [12, 13, 14]), (179.99, -179.98, [9, 10, 11])],
)
def test_polygons_at_the_180th_meridian(tmp_path, run, west, left, right, cols):
    grid = Grid(1, 20, west, -17, 0.01, 0.01, to_wkt("EPSG:4326"))
    ring = [[left, -17], [right, -17], [right, -17.01], [left, -17.01], [left, -17]]
    layer = layer_of(tmp_path, run, [{"type": "Polygon", "coordinates": [ring]}], "OGC:CRS84")
    assert cover_cells(layer, grid, run).cols.tolist() == cols
    assert np.flatnonzero(PolygonMask(layer, grid, run).read(grid.window) == 1).tolist() == cols


@pytest.mark.parametrize("most", [100_000, 500])
def test_accuracy_on_polygons_is_that_of_their_cells(tmp_path, monkeypatch, most):
    """8,000 cells of class 1, all right, and 2,000 of class 2, half right."""
    monkeypatch.setattr(assessing, "POLYGON_CELLS_PER_CLASS", most)
    path = write_raster(tmp_path / "map.tif", np.where(np.indices((100, 100))[0] < 90, 1, 2).astype(np.uint8))
    polygons = [(box(0, 0, 80, 100), 1), (box(80, 0, 10, 100), 2), (box(90, 0, 10, 100), 2)]
    truth = write_features(tmp_path / "t.geojson", [(shape, {"class": code}) for shape, code in polygons])
    found = assessing.confusion_matrix(path, tmp_path / "m.csv", truth=truth)
    assert found.matrix.counts.tolist() == [[8000, 1000], [0, 1000]]
    assert (found.overall_accuracy, found.kappa) == pytest.approx((0.9, 8 / 13))
