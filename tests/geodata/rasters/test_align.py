"""A plane in longitude and latitude keeps its values on any grid."""

import numpy as np
import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.crs import transform_points
from seabed_mapper.algorithms.geodata.rasters.align import align
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from support.files import write_raster

WGS84 = "EPSG:4326"
BAJA = Grid(40, 40, -113, 28, 0.05, 0.05, WGS84)
BAJA_360 = Grid(40, 40, 247, 28, 0.05, 0.05, WGS84)
BAJA_UTM = Grid(50, 50, 350_000, 3_040_000, 2000, 2000, "EPSG:32612")
FIJI_UTM = Grid(50, 50, 770_000, 8_150_000, 2000, 2000, "EPSG:32760")
WORLD = Grid(360, 720, -180, 90, 0.5, 0.5, WGS84)
WORLD_360 = Grid(360, 720, 0, 90, 0.5, 0.5, WGS84)


def surface(grid):
    """Smooth all round the globe."""
    lon, lat = transform_points(*grid.centres(*np.indices(grid.window.shape)), grid.crs, WGS84)
    return 50 * np.sin(np.radians(lon)) + lat


def raster(tmp_path, grid, values):
    return Raster(write_raster(tmp_path / "a.tif", values, crs=grid.crs, transform=grid.geotransform))


@pytest.mark.parametrize(
    ("source", "target", "tolerance"),
    [
        (BAJA_360, BAJA, 1e-6),
        (BAJA, BAJA_360, 1e-6),
        (BAJA_360, BAJA_UTM, 1e-4),
        (BAJA_UTM, Grid(20, 20, 247.7, 27.3, 0.01, 0.01, WGS84), 1e-4),
        (Grid(40, 40, 247, 28, 0.05, 0.05, "EPSG:4269"), Grid(20, 20, -112.5, 27.5, 0.01, 0.01, WGS84), 1e-4),
        (WORLD_360, BAJA_UTM, 1e-3),
        (WORLD_360, FIJI_UTM, 1e-3),
        (WORLD_360, Grid(20, 20, -5, 50, 0.5, 0.5, WGS84), 1e-6),
        (FIJI_UTM, Grid(20, 40, 179.8, -17, 0.01, 0.01, WGS84), 1e-4),
        (WORLD, FIJI_UTM, 0.25),  # Within half a cell of a grid's edge there is nothing to interpolate to.
    ],
)
def test_longitudes_from_0_to_360_and_the_date_line(tmp_path, source, target, tolerance):
    aligned, expected = align(raster(tmp_path, source, surface(source)), target), surface(target)
    for window in [target.window, *target.window.tiles(17)]:
        np.testing.assert_allclose(
            aligned.read(window)[0], expected[window.within(target.window)], atol=tolerance
        )


def test_larger_cells_are_means_of_the_cells_with_data(tmp_path):
    values = np.random.default_rng(0).normal(size=(40, 40))
    values[::3, ::5] = np.nan
    coarse = BAJA.with_cells(0.2, 0.2)
    found = align(raster(tmp_path, BAJA_360, values), coarse).read(coarse.window)[0]
    np.testing.assert_allclose(found, np.nanmean(values.reshape(10, 4, 10, 4), axis=(1, 3)), atol=1e-6)


def test_rasters_that_do_not_meet(tmp_path):
    with pytest.raises(SeabedError, match="does not overlap"):
        align(raster(tmp_path, BAJA_360, surface(BAJA_360)), FIJI_UTM)
