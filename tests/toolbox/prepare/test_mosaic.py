import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsProcessingException

from seabed_mapper import api
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.prepare.mosaic import mosaic
from support.expected.surfaces import brownian
from support.files import NORTH, WEST, class_names, read_band, read_bands, report_text, write_raster

DEPTH = (4 * brownian(96, 0.8) - 30).astype(np.float32)
SEABED = 5 * brownian(96, 0.6, seed=1) - 25  # Backscatter without its speckle.
QUARTERS = [np.s_[:50, :50], np.s_[:50, 46:], np.s_[46:, :50], np.s_[46:, 46:]]
OVERLAPPING, ABUTTING, APART = (np.s_[:, start:] for start in (30, 48, 60))
WEST_HALF = np.s_[:, :48]


@pytest.fixture
def cut(tmp_path):
    """Writes part of a survey where it belongs."""

    def write(name, values, part=np.s_[:, :], unit="", **options):
        origin = (WEST + (part[1].start or 0), NORTH - (part[0].start or 0))
        path = write_raster(tmp_path / f"{name}.tif", values[(..., *part)], origin=origin, **options)
        if unit:
            dataset = gdal.Open(str(path), gdal.GA_Update)
            dataset.GetRasterBand(1).SetUnitType(unit)
        return path

    return write


@pytest.fixture
def join(tmp_path):
    def run(inputs, tile_size=512, **settings):
        run.last, run.dataset = Run(tile_size=tile_size), None
        mosaic(inputs, tmp_path / "mosaic.tif", **settings, run=run.last)
        run.dataset = gdal.Open(str(tmp_path / "mosaic.tif"))
        return run.dataset.ReadAsArray()

    return run


def speckled(seed):
    return SEABED + np.random.default_rng(seed).normal(0, 1, SEABED.shape)


@pytest.mark.parametrize("whole", [DEPTH, -DEPTH, DEPTH.astype(float) + 1e-9])
def test_tiles_join_exactly_whatever_their_nodata(process, cut, whole):
    holed = whole.copy()
    holed[40:60, 10:20] = np.nan
    tiles = [
        cut(f"tile{n}", np.nan_to_num(holed, nan=nodata), part, nodata=nodata)
        for n, (part, nodata) in enumerate(zip(QUARTERS, (-9999, np.nan, 0, 32767)))
    ]
    found = process("mosaic", INPUTS=tiles[::-1], SOURCE=True)
    assert_array_equal(read_band(found["OUTPUT"]), holed)
    assert gdal.Open(found["OUTPUT"]).GetGeoTransform() == (WEST, 1, 0, NORTH, 0, -1)
    source = read_band(found["SOURCE"])
    assert [source[cell] for cell in ((47, 47), (47, 30), (10, 47), (10, 10), (50, 15))] == [1, 2, 3, 4, 255]
    assert class_names(found["SOURCE"])[1] == "tile3.tif"


@pytest.mark.parametrize("cell_size", [0.4, 7])
def test_resampled_tiles_show_no_seam(cut, join, cell_size):
    parts = [np.s_[r : r + 48, c : c + 48] for r in (0, 48) for c in (0, 48)]
    tiled = join([cut(f"tile{n}", DEPTH, part) for n, part in enumerate(parts)], 64, cell_size=cell_size)
    assert_allclose(tiled, join([cut("whole", DEPTH)], cell_size=cell_size), atol=1e-5)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="Needs Linux's list of open files.")
def test_hundreds_of_files_are_not_all_open_at_once(cut, join, monkeypatch):
    parts = [np.s_[r : r + 8, c : c + 8] for r in range(0, 96, 8) for c in range(0, 96, 8)]
    tiles, held = [cut(f"tile{n}", DEPTH, part) for n, part in enumerate(parts)], []
    monkeypatch.setattr(api.Feedback, "progress", lambda *_: held.append(len(os.listdir("/proc/self/fd"))))
    assert_array_equal(join(tiles), DEPTH)
    assert max(held) - min(held) < len(tiles) / 2


def test_other_crs_and_cell_size(cut, join, tmp_path):
    rows, cols = np.indices((96, 96)) + 0.5
    plane = 0.1 * cols - 0.05 * rows - 40
    coarse = write_raster(tmp_path / "coarse.tif", plane.reshape(24, 4, 24, 4).mean(axis=(1, 3))[:, :12], 4)
    east = cut("east", plane, OVERLAPPING)
    gdal.Warp(
        str(tmp_path / "degrees.tif"), str(east), dstSRS="EPSG:4326", resampleAlg="bilinear", dstNodata=-9999
    )
    joined = join([coarse, tmp_path / "degrees.tif"])
    west, width, _, north, _, _ = join.dataset.GetGeoTransform()
    assert width == 1 and join.dataset.GetSpatialRef().GetAuthorityCode(None) == "32655"
    row, col = round(north - NORTH), round(WEST - west)
    # In its outermost half cell, an input has nothing to be interpolated towards.
    inside = np.r_[3:46, 48:93]
    assert_allclose(joined[row + 3 : row + 93, col + inside], plane[3:93, inside], atol=0.01)


def test_tiles_meet_across_the_date_line(join, tmp_path):
    halves = [
        write_raster(tmp_path / f"{west}.tif", half, 0.125, "EPSG:4326", origin=(west, -10))
        for half, west in zip(np.hsplit(DEPTH, 2), (174, -180))
    ]
    assert_allclose(join(halves), DEPTH, atol=1e-5)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("part", "factor", "unit", "warned"),
    [
        (APART, 1 / 0.3048, "ft", False),
        (APART, -1, "", True),
        (ABUTTING, -1, "", True),
        (OVERLAPPING, -1 / 0.3048, "ft", True),
        (OVERLAPPING, 1 / 0.3048, "", True),
        (ABUTTING, -100, "", True),
    ],
)
def test_unit_and_sign_become_metres_below_zero(cut, join, part, factor, unit, warned, turned):
    inputs = [cut("a", DEPTH, WEST_HALF), cut("b", DEPTH * np.float32(factor), part, unit)]
    expected = DEPTH.copy()
    expected[:, 48 : part[1].start] = np.nan
    assert_allclose(join(inputs[::-1] if turned else inputs), expected, rtol=1e-6)
    assert any("“b.tif”" in warning for warning in join.last.warnings) == warned
    assert join.dataset.GetRasterBand(1).GetUnitType() == ("" if factor == -1 else "m")


@pytest.mark.parametrize("relief", [0, 0.1])
def test_a_datum_is_not_taken_for_feet(cut, join, relief):
    shallow = relief * (DEPTH + 30) - 10
    joined = join([cut("depth_a", shallow, WEST_HALF), cut("depth_b", shallow - 22.8, OVERLAPPING)])
    assert_array_equal(joined[:, 48:], (shallow - 22.8)[:, 48:])


def test_feet_stay_feet_where_all_agree(cut, join):
    assert_array_equal(join([cut("a", DEPTH, WEST_HALF), cut("b", DEPTH, OVERLAPPING, "ft")]), DEPTH)
    assert join.dataset.GetRasterBand(1).GetUnitType() == "ft"


def test_neither_land_nor_a_datum_is_taken_for_a_change_of_sign(cut, join):
    shore = np.tile(np.linspace(-20, 12, 96, dtype=np.float32), (96, 1)) + 0.1 * (DEPTH + 30)
    assert_array_equal(
        join([cut("depth_a", shore, np.s_[:, :70]), cut("depth_b", shore, np.s_[:, 70:])]), shore
    )
    flats = 0.03 * (DEPTH + 30) - 1
    assert_allclose(
        join([cut("depth_a", flats, WEST_HALF), cut("depth_b", flats + 2, OVERLAPPING)], harmonise=True),
        flats,
        atol=1e-6,
    )


@pytest.mark.parametrize(("feather", "ramp"), [(0, 0), (5, 5), (40, 18)])
def test_feathering_ramps_across_the_overlap_only(cut, join, feather, ramp):
    inputs = [cut("a", DEPTH, WEST_HALF), cut("b", DEPTH + 1, OVERLAPPING)]
    expected = np.clip((np.arange(96) - (47 - ramp)) / (ramp + 1), 0, 1)
    assert_allclose(join(inputs, feather=feather) - DEPTH, np.tile(expected, (96, 1)), atol=1e-5)


def test_depths_are_levelled_through_a_chain_that_runs_backwards(process, cut):
    spiked = DEPTH + 0.7
    spiked[::9, 33] += 20
    inputs = [
        cut("depth_west", DEPTH, np.s_[:80, :40]),
        cut("depth_east", DEPTH - 2, np.s_[:80, 56:]),
        cut("depth_middle", spiked, np.s_[:80, 30:66]),
        cut("depth_alone", DEPTH + 5, np.s_[84:, :]),
    ]
    found = process("mosaic", INPUTS=inputs, HARMONISE=True, REPORT=True)
    joined = read_band(found["OUTPUT"])
    assert_allclose(joined[:80], DEPTH[:80], atol=1e-5)
    assert_array_equal(joined[84:], DEPTH[84:] + 5)
    assert "want of an overlap with any other input: “depth_alone.tif”." in process.log
    words = report_text(found["REPORT"])
    row = words.split("depth_east.tif depth_middle.tif ")[1].split()
    assert row[0] == "800" and 150 < int(row[1]) < 400 and row[2:6] == ["2.70", "0.00", "2.70", "0.00"]


def test_backscatter_is_levelled_by_its_value_and_by_depth(cut, join):
    depth = DEPTH.copy()
    depth[:10, 80:] = np.nan
    later = 0.7 * speckled(2) + 0.4 * DEPTH + 9
    inputs = [cut("backscatter_a", speckled(1), WEST_HALF), cut("backscatter_b", later, OVERLAPPING)]
    without = join(inputs, harmonise=True)
    levelled = join(inputs, harmonise=True, bathymetry=cut("depth", depth, nodata=np.nan))
    assert (
        np.abs(levelled - speckled(2))[10:, 48:].mean()
        < 0.2
        < 0.8
        < np.abs(without - speckled(2))[10:, 48:].mean()
    )
    assert_array_equal(levelled[:10, 80:], without[:10, 80:])
    assert_array_equal(levelled[WEST_HALF], speckled(1)[WEST_HALF])


def test_speckle_in_a_featureless_overlap_costs_no_contrast(cut, join):
    ground = np.where(np.arange(96) < 48, -25, SEABED)
    first, second = (ground + np.random.default_rng(seed).normal(0, 2, ground.shape) for seed in (1, 2))
    inputs = [cut("backscatter_a", first, WEST_HALF), cut("backscatter_b", second + 6, OVERLAPPING)]
    assert_allclose(join(inputs, harmonise=True)[:, 48:], second[:, 48:], atol=0.3)


def test_tiles_of_work_leave_no_trace(cut, join):
    inputs = [
        cut(f"backscatter{n}", np.where(brownian(96, 0.5, n) > 1, np.nan, speckled(n) * (1 + n / 9)), part)
        for n, part in enumerate([np.s_[:60, :60], np.s_[:70, 40:], np.s_[30:, :]])
    ]
    settings = {"harmonise": True, "feather": 6, "bathymetry": cut("depth", DEPTH)}
    assert_array_equal(join(inputs, 17, **settings), join(inputs, **settings))


def test_bands_are_matched_by_name(cut, join, tmp_path):
    image = np.array([-DEPTH, -SEABED], np.float32)
    inputs = [
        cut("a", image, WEST_HALF, names=["blue", "green"]),
        cut("b", image[::-1], OVERLAPPING, names=["Green", "Blue"]),
    ]
    assert_array_equal(join(inputs), image)
    assert list(read_bands(tmp_path / "mosaic.tif")) == ["blue", "green"]


def test_classes_are_matched_by_name(cut, join, tmp_path):
    codes = np.where(DEPTH < -30, 1, 2).astype(np.uint8)
    inputs = [cut("a", codes, WEST_HALF), cut("b", codes, ABUTTING)]
    for path, names in zip(inputs, (["", "Mud", "Sand"], ["", "sand", "Rock"])):
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetCategoryNames(names)
        del dataset
    assert_array_equal(join(inputs), codes + (np.arange(96) >= 48))
    assert class_names(tmp_path / "mosaic.tif") == {1: "Mud", 2: "Sand", 3: "Rock"}


def test_refusals(process, cut, tmp_path):
    here, far = cut("a", DEPTH), write_raster(tmp_path / "far.tif", DEPTH, origin=(200_000, 5_000_000))
    with pytest.raises(QgsProcessingException, match="Check the CRS of “far.tif”"):
        process("mosaic", INPUTS=[here, far])
    with pytest.raises(QgsProcessingException, match="give the cell size in degrees"):
        process(
            "mosaic",
            INPUTS=[write_raster(tmp_path / "b.tif", DEPTH, 0.001, "EPSG:4326", origin=(3, 4))],
            CELL_SIZE=5,
        )
    with pytest.raises(QgsProcessingException, match="has 2 bands and “d.tif” has 1"):
        process("mosaic", INPUTS=[cut("c", np.array([-DEPTH] * 2), names=["blue", "red"]), cut("d", -DEPTH)])
