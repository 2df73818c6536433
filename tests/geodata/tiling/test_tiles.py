import pickle
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from scipy import ndimage

from seabed_mapper.algorithms.errors import Cancelled
from seabed_mapper.algorithms.geodata.crs import to_wkt
from seabed_mapper.algorithms.geodata.outputs.geotiff import write_features
from seabed_mapper.algorithms.geodata.rasters.align import align
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.rasters.source import Windowed
from seabed_mapper.algorithms.geodata.tiling import passes
from seabed_mapper.algorithms.geodata.tiling.passes import band_statistics, fixed_sample, thumbnail, values_at
from seabed_mapper.algorithms.geodata.tiling.tiles import map_tiles
from seabed_mapper.algorithms.methods.windows import box_sum
from seabed_mapper.algorithms.run import Feedback, Run
from support.expected.surfaces import brownian, with_holes
from support.files import read_band, write_raster

Z = with_holes(np.round(100 * brownian(90, 0.7)))[:70]


class WindowSum(Windowed):
    def compute(self, z, window):
        return box_sum(np.nan_to_num(z), 2 * self.halo + 1, 2 * self.halo + 1)[None]


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    return Raster(write_raster(tmp_path_factory.mktemp("tiles") / "z.tif", Z))


@given(tile=st.integers(9, 100), halo=st.integers(0, 20), threads=st.integers(1, 4))
def test_any_tiling_gives_the_untiled_result(raster, tmp_path, tile, halo, threads):
    source = pickle.loads(pickle.dumps(WindowSum(raster, ["sum"], halo)))
    write_features(source, tmp_path / "sum.tif", Run(tile_size=tile, threads=threads))
    size = 2 * halo + 1
    expected = np.round(ndimage.uniform_filter(np.nan_to_num(Z), size, mode="constant") * size**2)
    np.testing.assert_array_equal(read_band(tmp_path / "sum.tif")[~np.isnan(Z)], expected[~np.isnan(Z)])


@given(tile=st.integers(9, 100), size=st.integers(1, 8000))
def test_the_sample_does_not_depend_on_tiles(raster, tile, size):
    sample, whole = fixed_sample(raster, Run(tile_size=tile), size), fixed_sample(raster, Run())
    assert sample.population == np.isfinite(Z).sum() == len(whole.rows)
    np.testing.assert_array_equal(sample.rows, whole.rows[:size])
    np.testing.assert_array_equal(sample.values[:, 0], Z[sample.rows, sample.cols])


@pytest.mark.parametrize("size", [400, 100_000])
def test_the_unordered_values_are_those_of_the_sample(raster, monkeypatch, size):
    monkeypatch.setattr(passes, "SAMPLE_SIZE", size)
    found, expected = (
        passes.sampled_values(raster, Run(tile_size=32)),
        fixed_sample(raster, Run(), size).values,
    )
    np.testing.assert_array_equal(np.sort(found[:, 0]), np.sort(expected[:, 0]))


def test_a_tile_that_draws_too_few_cells_still_gives_the_same_sample(raster, monkeypatch):
    expected = fixed_sample(raster, Run(), 400)
    monkeypatch.setattr(passes, "SPARE_DEVIATIONS", -10)
    np.testing.assert_array_equal(fixed_sample(raster, Run(), 400).values, expected.values)


@pytest.mark.parametrize(
    "grid",
    [
        Grid(25, 31, 500_001.3, 999_999.1, 2.7, 2.7, to_wkt("EPSG:32655")),
        Grid(150, 160, 500_001.3, 999_999.1, 0.4, 0.4, to_wkt("EPSG:32655")),
        Grid(80, 90, 147.0, 9.0466, 1e-5, 1e-5, to_wkt("EPSG:4326")),
    ],
)
def test_resampling_does_not_depend_on_tiles(raster, grid):
    source = align(raster, grid)
    whole = source.read(grid.window)
    assert np.isfinite(whole).mean() > 0.4
    for window in grid.window.tiles(17):
        np.testing.assert_allclose(source.read(window)[0], whole[0][window.within(grid.window)], atol=1e-3)


def test_passes_agree_with_numpy(raster):
    run = Run(tile_size=16)
    figures = band_statistics(raster, run)
    assert (figures.mean, figures.deviation) == pytest.approx((np.nanmean(Z), np.nanstd(Z)))
    rows, cols = np.array([69, 0, 40]), np.array([89, 0, 70])
    np.testing.assert_array_equal(values_at(raster, rows, cols, run)[:, 0], Z[rows, cols])
    np.testing.assert_array_equal(thumbnail(raster, raster.grid.window, run, 30)[0], Z[::3, ::3])


def test_empty_tiles_are_skipped(raster, run):
    windows = raster.grid.window.tiles(10)
    with_data = [w for w in windows if np.isfinite(Z[w.within(raster.grid.window)]).any()]
    assert [w for w, _ in map_tiles(raster.tile, windows, run)] == with_data != windows


def test_few_tiles_are_in_flight(raster):
    started = []
    for done, _ in enumerate(
        map_tiles(lambda w: started.append(w) or 1, raster.grid.window.tiles(5), Run(threads=2))
    ):
        assert len(started) <= done + 4


def test_empty_tiles_do_not_keep_two_busy_ones_apart(raster):
    windows, meeting = raster.grid.window.tiles(5), threading.Barrier(2)
    busy = [windows[0], windows[20]]
    found = map_tiles(lambda w: meeting.wait(60) if w in busy else None, windows, Run(threads=2))
    assert [window for window, _ in found] == busy


def test_cancel_does_not_wait_for_a_slow_job(raster):
    stop, release, ended = threading.Event(), threading.Event(), []
    feedback, cache = Feedback(), gdal.GetCacheMax()
    feedback.cancelled = stop.is_set

    def slow(_):
        stop.set()
        ended.append(release.wait(60))

    with pytest.raises(Cancelled):
        list(map_tiles(slow, raster.grid.window.tiles(5), Run(feedback)))
    assert not ended and gdal.GetCacheMax() == cache
    release.set()
