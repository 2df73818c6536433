import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from scipy import ndimage

from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.stored.class_map import ClassMapWriter, open_class_map
from seabed_mapper.algorithms.methods.classes.legend import Legend, MapClass
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.refine_and_assess.merge_classes import merge_classes
from seabed_mapper.algorithms.workflows.refine_and_assess.smooth import smooth
from support.files import class_names, read_band, write_raster

LEGEND = Legend(
    (MapClass(0, "Mud", "#102030"), MapClass(4, "Sand & <b>", "#405060"), MapClass(32, "Rock", "#708090"))
)
TRAINED_AT = np.array([[1.5, 2.5], [3.5, 4.5]])


@pytest.fixture
def speckled(tmp_path):
    rng = np.random.default_rng(0)
    field = ndimage.gaussian_filter(rng.normal(size=(90, 100)), 4) * 14 + 0.6 * rng.normal(size=(90, 100))
    codes = np.array(LEGEND.codes)[np.digitize(field, [-0.5, 0.5])]
    codes[40:43] = 32
    codes[41, 2:97] = 4  # A thin patch that crosses several tiles.
    codes[60:75, 20:50] = -1
    grid = Grid(90, 100, 0, 90, 1, 1)
    with ClassMapWriter(tmp_path / "map.tif", grid, LEGEND, Run(), TRAINED_AT) as writer:
        writer.write(grid.window, codes)
    return tmp_path / "map.tif"


@pytest.mark.parametrize(("method", "size"), [("majority", 5), ("median", 3), ("minimum_patch", 120)])
def test_smoothing_keeps_the_legend_and_nodata_whatever_the_tiles(speckled, tmp_path, run, method, size):
    smooth(speckled, tmp_path / "whole.tif", method=method, size=size)
    smooth(speckled, tmp_path / "tiled.tif", method=method, size=size, run=Run(tile_size=23))
    before, after = read_band(speckled), read_band(tmp_path / "whole.tif")
    np.testing.assert_array_equal(read_band(tmp_path / "tiled.tif"), after)
    np.testing.assert_array_equal(after == 255, before == 255)
    assert (after != before).mean() > 0.1
    result = open_class_map(tmp_path / "tiled.tif", run)
    assert result.legend == LEGEND
    np.testing.assert_array_equal(result.trained_at, TRAINED_AT)
    assert not list(tmp_path.glob(".seabed*"))


def test_no_small_patch_is_left_and_large_ones_keep_their_cells(process, speckled):
    def patch_sizes(codes):
        labelled = [ndimage.label(codes == code)[0] for code in LEGEND.codes]
        return sum(np.bincount(patches.ravel())[patches] * (patches > 0) for patches in labelled)

    before, after = (
        read_band(speckled),
        read_band(process("smooth", INPUT=speckled, METHOD=2, SIZE=100)["OUTPUT"]),
    )
    assert patch_sizes(after)[after != 255].min() >= 100
    large = patch_sizes(before) >= 100
    np.testing.assert_array_equal(after[large], before[large])


@pytest.mark.parametrize("tile_size", [512, 23])
def test_each_segment_takes_its_commonest_class(speckled, tmp_path, tile_size):
    rows, cols = np.indices((90, 100))
    # Too large for Float32 to tell apart.
    ids = (2**30 + rows // 4 * 100 + (cols + rows) // 9).astype(np.int32)
    ids[:5, :30] = -1
    segments = write_raster(tmp_path / "ids.tif", ids, crs="", origin=(0, 90), nodata=-1)
    smooth(speckled, tmp_path / "out.tif", segments=segments, run=Run(tile_size=tile_size))
    expected = read_band(speckled)
    for number in np.unique(ids[(ids > 0) & (expected != 255)]):
        cells = (ids == number) & (expected != 255)
        expected[cells] = np.bincount(expected[cells]).argmax()
    np.testing.assert_array_equal(read_band(tmp_path / "out.tif"), expected)
    assert open_class_map(tmp_path / "out.tif", Run()).legend == LEGEND


def test_a_stated_accuracy_is_marked_once_as_that_before_smoothing(speckled, tmp_path):
    dataset = gdal.Open(str(speckled), gdal.GA_Update)
    dataset.SetMetadataItem("ACCURACY", "About 70% is right.", "SEABED")
    del dataset
    smooth(speckled, tmp_path / "once.tif")
    smooth(tmp_path / "once.tif", tmp_path / "twice.tif")
    stated = gdal.Open(str(tmp_path / "twice.tif")).GetMetadataItem("ACCURACY", "SEABED")
    assert stated == "Before smoothing: About 70% is right."


def test_measurements_are_not_segments(process, speckled, tmp_path):
    depth = write_raster(tmp_path / "depth.tif", np.full((90, 100), -1.5), crs="", origin=(0, 90))
    with pytest.raises(QgsProcessingException, match="not the ids of segments"):
        process("smooth", INPUT=speckled, SEGMENTS=depth)


def test_a_class_that_is_smoothed_away_is_named(process, tmp_path):
    codes = np.ones((9, 9), np.uint8)
    codes[4, 4] = 7
    process("smooth", INPUT=write_raster(tmp_path / "other.tif", codes))
    assert "removed every cell of “7”" in process.log


def test_smooth_refuses_bad_windows_and_a_raster_of_measurements(process, speckled, tmp_path):
    with pytest.raises(QgsProcessingException, match="no centre cell"):
        process("smooth", INPUT=speckled, SIZE=4)
    with pytest.raises(QgsProcessingException, match="smaller than the window"):
        process("smooth", INPUT=speckled, SIZE=91)
    with pytest.raises(QgsProcessingException, match="not a class map"):
        process("smooth", INPUT=write_raster(tmp_path / "depth.tif", np.full((9, 9), -1.5)))


@pytest.mark.parametrize("mapping", [["mud", "Soft", 4, "Soft", None, None], "Mud,Soft,4,Soft"])
def test_merging_by_name_and_code(process, speckled, run, mapping):
    output = process("mergeclasses", INPUT=speckled, MAPPING=mapping)["OUTPUT"]
    before = read_band(speckled)
    np.testing.assert_array_equal(read_band(output), np.where(before == 4, 0, before))
    assert class_names(output) == {0: "Soft", 32: "Rock"}
    result = open_class_map(output, run)
    assert result.legend.colours == ["#102030", "#708090"]
    np.testing.assert_array_equal(result.trained_at, TRAINED_AT)


def test_a_code_beyond_a_byte_is_kept(speckled, tmp_path):
    merge_classes(speckled, tmp_path / "wide.tif", mapping={"Rock": 300})
    np.testing.assert_array_equal(read_band(tmp_path / "wide.tif") == 300, read_band(speckled) == 32)


def test_half_a_row_is_refused(process, speckled):
    with pytest.raises(QgsProcessingException, match="two values"):
        process("mergeclasses", INPUT=speckled, MAPPING=["Mud", "Rock", "Rock"])
