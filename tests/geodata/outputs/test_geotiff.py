import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.outputs import geotiff
from seabed_mapper.algorithms.geodata.outputs.geotiff import FeatureWriter
from seabed_mapper.algorithms.geodata.rasters.grid import Grid, Window
from seabed_mapper.algorithms.geodata.stored.class_map import ClassMapWriter, open_class_map
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.run import Run
from support.files import class_names, read_band

WIDE, SMALL = Grid(601, 4203, 0, 0, 1, 1), Grid(300, 300, 0, 0, 1, 1)
LEGEND = Legend.of(["sand", "rock", "mud"])


@pytest.fixture
def always_overviews(monkeypatch):
    monkeypatch.setattr(geotiff, "OVERVIEWS_ABOVE_CELLS", 0)


def write_tiles(writer, values, size, empty):
    """All tiles but the second, which becomes `empty` in `values`."""
    with writer:
        for number, window in enumerate(writer.grid.window.tiles(size)):
            part = values[(..., *window.within(writer.grid.window))]
            if number == 1:
                part[:] = empty
            else:
                writer.write(window, part)


def assert_overviews(path, number, values):
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(number)
    assert band.GetOverviewCount() == 3
    assert_array_equal(band.ReadAsArray(), values)
    for level, step in enumerate((4, 8, 16)):
        assert_array_equal(band.GetOverview(level).ReadAsArray(), values[::step, ::step])


@pytest.mark.parametrize(("size", "options"), [(512, ()), (150, ("compress=deflate", "PREDICTOR=3"))])
def test_overviews_hold_every_nth_cell(tmp_path, always_overviews, size, options):
    values = np.random.default_rng(0).integers(0, 9, (2, *WIDE.window.shape)).astype(np.float32)
    writer = FeatureWriter(tmp_path / "a.tif", WIDE, ["a", "b"], Run(creation_options=options))
    write_tiles(writer, values, size, np.nan)
    assert_overviews(tmp_path / "a.tif", 2, values[1])
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.qml", "a.tif"]


def test_a_class_map_with_overviews_keeps_its_legend(tmp_path, always_overviews, run):
    codes = np.random.default_rng(0).integers(1, 3, WIDE.window.shape)
    writer = ClassMapWriter(tmp_path / "a.tif", WIDE, LEGEND, run)
    writer.legend = Legend(LEGEND.classes[:2])
    write_tiles(writer, codes, 512, 255)
    assert_overviews(tmp_path / "a.tif", 1, codes)
    assert class_names(tmp_path / "a.tif") == {1: "sand", 2: "rock"}
    assert open_class_map(tmp_path / "a.tif", run).legend == writer.legend


def test_a_raster_that_may_pass_four_gigabytes_is_bigtiff(tmp_path, always_overviews, run):
    grid, corner = Grid(20_000, 20_000, 0, 0, 1, 1), Window(19_968, 19_968, 32, 32)
    with FeatureWriter(tmp_path / "a.tif", grid, ["a", "b", "c"], run) as writer:
        writer.write(corner, np.full((3, 32, 32), 7))
    assert (tmp_path / "a.tif").read_bytes()[:3] == b"II+"
    assert (tmp_path / "a.tif").stat().st_size < 10e6
    assert (gdal.Open(str(tmp_path / "a.tif")).ReadAsArray(19_968, 19_968, 32, 32) == 7).all()


def test_one_setting_compresses_both_floats_and_class_maps(tmp_path):
    run, values = Run(creation_options=("COMPRESS=LZW", "PREDICTOR=3")), np.ones(SMALL.window.shape, int)
    for writer in (
        FeatureWriter(tmp_path / "a.tif", SMALL, ["a"], run),
        ClassMapWriter(tmp_path / "b.tif", SMALL, LEGEND, run),
    ):
        write_tiles(writer, values, 512, 0)
        assert gdal.Open(str(writer.path)).GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "LZW"
        assert_array_equal(read_band(writer.path), values)


@pytest.mark.parametrize("option", ["DEFLATE", "COMPRES=LZW", "COMPRESS=ZIPPY", "COMPRESS=JPEG", "NBITS=16"])
def test_a_mistyped_or_lossy_option_is_refused(tmp_path, option):
    with pytest.raises(SeabedError, match=option):
        FeatureWriter(tmp_path / "a.tif", SMALL, ["a"], Run(creation_options=(option,)))
