import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.texture_and_terrain.geomorphons import geomorphons
from support.expected.surfaces import brownian, coordinates, with_holes
from support.files import class_names, read_band, read_bands, write_raster

NAMES = ["flat", "peak", "ridge", "shoulder", "spur", "slope", "hollow", "footslope", "valley", "pit"]
X, Y = coordinates((25, 25))
SHAPES = {
    "flat": 0.01 * X,
    "peak": -np.hypot(X, Y),
    "ridge": -np.abs(X),
    "shoulder": -np.maximum(X, 0),
    "slope": 0.25 * X + 0.5 * Y,
    "footslope": np.maximum(X, 0),
    "valley": np.abs(X),
    "pit": np.hypot(X, Y),
}
SHAPES["spur"] = np.where((Y > 0) & (X >= 0) & (X <= Y), Y, -np.hypot(X, Y))  # Two lines rise, and five fall.
SHAPES["spur"][(Y == 0) & (X > 0)] = 0
SHAPES["hollow"] = -SHAPES["spur"]


@pytest.mark.parametrize("name", NAMES)
def test_each_form_has_its_code(name, tmp_path):
    geomorphons(write_raster(tmp_path / "z.tif", SHAPES[name] - 40), tmp_path / "forms.tif")
    assert read_band(tmp_path / "forms.tif")[12, 12] == NAMES.index(name) + 1


def test_legend_sign_and_openness_through_processing(process, tmp_path):
    depths = write_raster(tmp_path / "z.tif", 40 + np.hypot(X, Y), cell=2)
    found = process("geomorphons", INPUT=depths, POSITIVE_DOWN=True, OPENNESS=True)
    assert class_names(found["OUTPUT"]) == dict(enumerate(NAMES, 1))
    dataset = gdal.Open(found["OUTPUT"])
    assert dataset.GetRasterBand(1).GetColorTable().GetColorEntry(3)[:3] == (200, 0, 0)
    assert read_band(found["OUTPUT"])[12, 12] == 2
    top, dip = (
        {name: band[12, 12] for name, band in read_bands(found["OPENNESS"]).items()},
        math.degrees(math.atan(0.5)),
    )
    assert top == pytest.approx({"positive_openness": 90 + dip, "negative_openness": 90 - dip})


def test_a_plane_is_a_slope_up_to_its_edges_and_holes(tmp_path):
    x, y = coordinates((40, 40))
    z = 0.25 * x + 0.5 * y - 60
    z[10:20, 15:22] = z[25, 7] = np.nan
    geomorphons(write_raster(tmp_path / "z.tif", z), tmp_path / "forms.tif", openness=tmp_path / "open.tif")
    assert_array_equal(read_band(tmp_path / "forms.tif"), np.where(np.isnan(z), 255, 6))
    assert_allclose(read_band(tmp_path / "open.tif"), np.where(np.isnan(z), np.nan, 90), atol=1e-4)


def test_lines_end_where_those_of_grass_do(tmp_path):
    """Beyond the skip radius and short of the search radius, measured in cell heights."""
    z = np.full((21, 31), -30.0)
    z[10, 15] = -29
    path = write_raster(tmp_path / "z.tif", z, cell=(1, 2))
    geomorphons(path, tmp_path / "forms.tif", search=5, skip=1, openness=tmp_path / "open.tif")
    sees_it = read_band(tmp_path / "open.tif") < 89.99
    assert np.flatnonzero(sees_it[10, 16:]).tolist() == [n - 1 for n in range(2, 10)]
    assert np.flatnonzero(sees_it[11:, 15]).tolist() == [1, 2, 3]
    assert np.flatnonzero(np.diagonal(sees_it[11:, 16:])).tolist() == [1, 2, 3]


@pytest.mark.parametrize("place", [{}, {"crs": "EPSG:4326", "origin": (10, 62), "cell": 0.05}])
def test_tiles_leave_no_trace(tmp_path, place):
    relief = 900 if place else 0.25
    path = write_raster(tmp_path / "z.tif", with_holes(relief * (brownian(64, 0.7) - 5)), **place)
    for size in (512, 19):
        outputs = {"output": tmp_path / f"{size}.tif", "openness": tmp_path / f"open{size}.tif"}
        geomorphons(path, **outputs, search=6, skip=1, run=Run(tile_size=size))
    assert len(np.unique(read_band(tmp_path / "19.tif"))) >= 10
    for name in ("", "open"):
        np.testing.assert_equal(*(read_bands(tmp_path / f"{name}{size}.tif") for size in (512, 19)))


def test_radii_that_leave_nothing_to_see_are_refused(process, tmp_path):
    path = write_raster(tmp_path / "z.tif", X - 40)
    with pytest.raises(QgsProcessingException, match="at least 6"):
        process("geomorphons", INPUT=path, SEARCH=5, SKIP=4)
    with pytest.raises(QgsProcessingException, match="between 30 and 40 cells"):
        process("geomorphons", INPUT=path, SEARCH=40, SKIP=30)
