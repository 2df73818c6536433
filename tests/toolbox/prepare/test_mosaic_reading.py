"""What `mosaic` makes of its inputs' unit, sign, kind and scale, also where valid data resembles a fault."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal

from seabed_mapper.algorithms.readings import Evidence
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.prepare.mosaic import mosaic
from support.expected.surfaces import brownian
from support.files import NORTH, WEST, read_band, report_text, write_raster

FOOT = 0.3048
RELIEF, OTHER_RELIEF = (brownian(64, 0.8, seed) for seed in (0, 1))
DEPTH = 4 * RELIEF - 30
COLUMN = np.tile(np.arange(64.0), (64, 1))
WHOLE = slice(0, 64)
WEST_HALF, OVERLAPPING, TOUCHING, APART = slice(0, 32), slice(20, 64), slice(32, 64), slice(44, 64)
PLACES = pytest.mark.parametrize("place", [OVERLAPPING, TOUCHING, APART], ids=["over", "touch", "apart"])
EITHER_ORDER = pytest.mark.parametrize("order", [1, -1])


def noise(size, seed):
    return np.random.default_rng(seed).normal(0, size, (64, 64))


@pytest.fixture
def cut(tmp_path):
    """Writes some columns of a survey where they belong."""

    def write(name, values, columns=WHOLE, unit="", positive="", dtype=np.float32, **options):
        part = values[..., columns].astype(dtype)
        path = write_raster(tmp_path / f"{name}.tif", part, origin=(WEST + columns.start, NORTH), **options)
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetUnitType(unit)
        if positive:
            dataset.GetRasterBand(1).SetMetadataItem("positive", positive)
        return str(path)

    return write


@pytest.fixture
def join(tmp_path):
    """Gives the mosaic's values and the run."""

    def run_mosaic(inputs, **settings):
        run = Run()
        mosaic(inputs, tmp_path / "mosaic.tif", **settings, run=run)
        return gdal.Open(str(tmp_path / "mosaic.tif")).ReadAsArray(), run

    return run_mosaic


def read_as(run, label, what):
    reading = next(reading for reading in run.readings if reading.label == label)
    item = next(item for item in reading.items if item.subject == what)
    return item.value, item.evidence


COAST = (24 - COLUMN) * 0.5 + 0.3 * RELIEF  # Land in the west.
SURVEYED = (COAST < -2) & (COLUMN < 56)


@EITHER_ORDER
@pytest.mark.parametrize(
    ("sea", "unit", "settings"),
    [(0, "", {}), (0, "m", {}), (-0.2, "", {}), (0, "", {"HARMONISE": True, "FEATHER": 4})],
)
def test_a_land_model_and_a_survey_keep_their_values(process, cut, order, sea, unit, settings):
    land = np.maximum(COAST, sea)
    survey = cut("a", np.where(SURVEYED, COAST, np.nan), unit=unit, nodata=np.nan)
    found = process("mosaic", INPUTS=[survey, cut("b", land)][::order], **settings)
    assert_allclose(read_band(found["OUTPUT"]), np.where(SURVEYED, COAST, land), atol=1e-5)
    assert f"|read:nodata={sea:g}" in process.log


@EITHER_ORDER
def test_a_lake_bed_shows_through_the_flat_lake_of_a_land_model(cut, join, order):
    inputs = [cut("a", np.where(SURVEYED, COAST + 372, np.nan)), cut("b", np.maximum(COAST, 0) + 372)]
    joined, _ = join(inputs[::order], kind="depth")
    assert_allclose(joined, np.where(SURVEYED, COAST, np.maximum(COAST, 0)) + 372, rtol=1e-6)


def test_depths_said_to_be_positive_go_below_a_land_model(cut, join):
    land = np.maximum(COAST, 0)
    joined, _ = join([cut("b", land), cut("a", np.where(SURVEYED, -COAST, np.nan)) + "|read:positive=down"])
    assert_allclose(joined, np.where(SURVEYED, COAST, land), atol=1e-5)


def test_a_flat_sea_wins_where_the_user_says_that_it_is_data(cut, join):
    land = np.maximum(COAST, 0)
    joined, _ = join([cut("b", land) + "|read:nodata=none", cut("a", np.where(SURVEYED, COAST, np.nan))])
    assert_allclose(joined, land, atol=1e-5)


def test_a_channel_dredged_to_one_depth_is_no_water_surface(cut, join):
    before = RELIEF - 6
    after = np.where(COLUMN > 24, -12, before)
    joined, _ = join([cut("depth_a", after, WEST_HALF, nodata=-9999), cut("depth_b", before, OVERLAPPING)])
    assert_allclose(joined[:, :32], after[:, :32], atol=1e-5)


def test_a_survey_in_feet_does_not_take_the_land_model_with_it(cut, join):
    land = np.maximum(COAST, 0)
    feet = np.where(SURVEYED, COAST / FOOT, np.nan)
    joined, _ = join([cut("a", land), cut("b", feet), cut("c", COAST, APART)])
    assert_allclose(joined, np.where(COAST < -2, COAST, land), atol=1e-5)


STEEPNESS = 3 + OTHER_RELIEF[:, :1]
VALID_NEIGHBOURS = {
    "a shore that rises as the seabed falls": ((COLUMN - 31.5) * STEEPNESS,) * 2 + (TOUCHING,),
    "a bank as high as the water is deep": (noise(0.1, 1) - 2, noise(0.1, 2) + 2, TOUCHING),
    "a drop to 3.28 times the depth": (0.3 * RELIEF - 10, 0.3 * RELIEF - 32.8, TOUCHING),
    "a drop with other relief": (noise(0.1, 1) - 10, noise(0.1, 2) - 32.8, TOUCHING),
    "a flat overlap on two datums": (noise(0.05, 1) - 1, noise(0.05, 2) + 1, OVERLAPPING),
    "a flat overlap far apart": (noise(0.05, 1) - 10, noise(0.05, 2) - 32.8, OVERLAPPING),
    "dredging": (0.2 * RELIEF - 4, 0.6 * OTHER_RELIEF - 13.1, OVERLAPPING),
    "land some way off": (DEPTH + 15, 4 * OTHER_RELIEF + 12, APART),
    "a lake in the hills": (DEPTH, 4 * OTHER_RELIEF + 372, APART),
}


@EITHER_ORDER
@pytest.mark.parametrize("case", VALID_NEIGHBOURS)
def test_valid_neighbours_keep_their_values(cut, join, case, order):
    west, east, place = VALID_NEIGHBOURS[case]
    joined, run = join([cut("a", west, WEST_HALF), cut("b", east, place)][::order])
    assert_allclose(joined[:, :20], west[:, :20], rtol=1e-6)
    assert_allclose(joined[:, 44:], east[:, 44:], rtol=1e-6)
    assert not any("multiplied" in warning or "made negative" in warning for warning in run.warnings)


@pytest.mark.parametrize(("name", "sign"), [("dem", 1), ("lake", 1), ("bathymetry", -1)])
def test_a_name_tells_land_from_depths_that_meet_nothing(cut, join, name, sign):
    joined, run = join([cut("a", DEPTH, WEST_HALF), cut(name, -DEPTH, APART)])
    assert_allclose(joined[:, APART], sign * -DEPTH[:, APART], rtol=1e-6)
    assert read_as(run, f"{name}.tif", "positive")[1] is Evidence.NAME


@EITHER_ORDER
@pytest.mark.parametrize("place", [OVERLAPPING, TOUCHING])
@pytest.mark.parametrize("relief", [0, 4])
@pytest.mark.parametrize(("factor", "what", "value"), [(1 / FOOT, "unit", "ft"), (-1, "positive", "down")])
def test_noisy_surveys_are_still_converted(cut, join, order, place, relief, factor, what, value):
    first, second = (relief * RELIEF - 30 + noise(0.1, seed) for seed in (1, 2))
    joined, run = join([cut("a", first, WEST_HALF), cut("b", (second - 0.3) * factor, place)][::order])
    assert_allclose(joined[:, :20], first[:, :20], rtol=1e-6)
    assert_allclose(joined[:, 32:], second[:, 32:] - 0.3, rtol=1e-6)
    assert read_as(run, "b.tif", what) == (value, Evidence.VALUES)
    assert not run.problems


def test_positive_depths_that_go_on_across_a_gap_are_turned(cut, join):
    slope = -2 - 3 * COLUMN.T + RELIEF  # From the shore to 190 m, along the gap.
    joined, _ = join([cut("a", slope - 3, WEST_HALF), cut("b", 3 - slope, APART)])
    assert_allclose(joined[:, APART], slope[:, APART] - 3, rtol=1e-6)


def test_positive_depths_turn_and_not_the_larger_land_beside_them(cut, join):
    ground = (COLUMN - 12) * 2 + 2 * RELIEF
    joined, _ = join(
        [cut("a", np.where(ground < 0, -ground, np.nan), slice(0, 10)), cut("b", ground, slice(2, 64))]
    )
    assert_allclose(joined[:, 2:], ground[:, 2:], atol=1e-5)


@PLACES
def test_the_users_unit_and_sign_are_obeyed(process, cut, place):
    fathoms = cut("b", -DEPTH / (6 * FOOT), place, unit="m", names=["layer"])
    inputs = [cut("a", DEPTH, WEST_HALF, names=["layer"]), fathoms + "|read:unit=fathoms|read:positive=down"]
    found = process("mosaic", INPUTS=inputs, REPORT=True)
    assert_allclose(read_band(found["OUTPUT"])[:, place], DEPTH[:, place], rtol=1e-6)
    assert "fathoms (you said so)" in report_text(found["REPORT"])


@pytest.mark.parametrize(
    ("factor", "declared", "said"),
    [
        (1 / FOOT, {"unit": "m"}, ""),
        (1 / FOOT, {}, "|read:unit=m"),
        (1 / FOOT, {}, "|read:unit=none"),
        (-1, {"positive": "up"}, ""),
        (-1, {}, "|read:positive=up"),
    ],
)
def test_values_never_overrule_the_user_or_the_file(cut, join, factor, declared, said):
    first = cut("a", DEPTH, WEST_HALF, unit="m", positive="up")
    joined, run = join([first, cut("b", DEPTH * factor, OVERLAPPING, **declared) + said])
    assert_allclose(joined, np.where(COLUMN < 32, DEPTH, DEPTH * factor), rtol=1e-6)
    assert "does not fit the units and signs" in run.problems[0].cause


def test_a_mosaic_of_positive_depths_says_what_the_user_said(cut, join, tmp_path):
    said = "|read:positive=down|read:unit=ft"
    joined, _ = join([cut("a", -DEPTH, WEST_HALF), cut("b", -DEPTH, OVERLAPPING) + said])
    assert_allclose(joined, -DEPTH, rtol=1e-6)
    dataset = gdal.Open(str(tmp_path / "mosaic.tif"))
    assert dataset.GetRasterBand(1).GetMetadataItem("positive") == "down"
    assert dataset.GetRasterBand(1).GetUnitType() == "ft"


def test_the_users_role_outranks_a_name(cut, join):
    said = cut("depth_b", -DEPTH, OVERLAPPING) + "|read:role=other"
    joined, run = join([cut("depth_a", DEPTH, WEST_HALF), said])
    assert_allclose(joined[:, 32:], -DEPTH[:, 32:], rtol=1e-6)
    assert read_as(run, "depth_b.tif", "role") == ("other", Evidence.USER)


DECIBELS = 4 * OTHER_RELIEF - 25 + noise(1, 3)


def test_the_bathymetry_is_used_whatever_the_bands_are_called(process, cut):
    later = DECIBELS + 0.4 * DEPTH + 9
    inputs = [cut("a", DECIBELS, WEST_HALF, names=["layer"]), cut("b", later, OVERLAPPING, names=["layer"])]
    found = process("mosaic", INPUTS=inputs, HARMONISE=True, BATHYMETRY=cut("depth", DEPTH))
    assert_allclose(read_band(found["OUTPUT"]), DECIBELS, atol=0.01)
    assert "not used" not in process.log


@pytest.mark.parametrize(
    ("place", "depths", "settings", "cause"),
    [
        (OVERLAPPING, WEST_HALF, {}, "HARMONISE is off"),
        (OVERLAPPING, WEST_HALF, {"harmonise": True, "kind": "depth"}, "read as “depth” (you said so)"),
        (OVERLAPPING, APART, {"harmonise": True}, "no data where the inputs overlap"),
        (APART, WEST_HALF, {"harmonise": True}, "no two inputs overlap"),
    ],
)
def test_a_bathymetry_that_is_not_used_gets_the_true_cause(cut, join, place, depths, settings, cause):
    inputs = [cut("a", DECIBELS, WEST_HALF), cut("b", DECIBELS, place)]
    _, run = join(inputs, bathymetry=cut("depth", DEPTH, depths), **settings)
    assert [cause in warning for warning in run.warnings if "bathymetry is not used" in warning] == [True]


BANDS = ["blue", "green", "red", "nir"]
BYTES = np.clip((DECIBELS + 45) * 6, 1, 254).round()
DEEP_WATER = np.array([level + noise(5, level) for level in (220, 200, 70, 40)])
SAND = DEEP_WATER + np.array([900, 1100, 300, 0])[:, None, None]
LAND = DEEP_WATER + np.array([500, 800, 1100, 3000])[:, None, None]
SCENE = DEEP_WATER + (SAND - DEEP_WATER) * np.clip(RELIEF, 0, 1)
UNLIKE = {
    "decibels and bytes": (DECIBELS, BYTES, {"dtype": np.uint8}),
    "an offset of 1,000": (SCENE, SCENE + 1000, {}),
    "numbers and reflectance": (SCENE, SCENE / 10_000, {}),
}


@PLACES
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("case", UNLIKE)
def test_unlike_scales_are_a_problem(cut, join, case, named, place):
    west, east, options = UNLIKE[case]
    names = (BANDS if west.ndim == 3 else ["backscatter"]) if named else []
    joined, run = join(
        [cut("a", west, WEST_HALF, names=names), cut("b", east, place, names=names, **options)]
    )
    assert_allclose(joined[..., 44:], east[..., 44:], rtol=1e-6)
    assert ["scales of “a.tif” and “b.tif” differ" in problem.cause for problem in run.problems] == [True]


@pytest.mark.parametrize(
    ("west", "east", "place"),
    [
        (DECIBELS, DECIBELS + 4, OVERLAPPING),
        (noise(1, 1) - 35, noise(1, 2) - 10, TOUCHING),
        (noise(3, 1) + 30, noise(9, 2) + 200, APART),
        (SCENE, 1.1 * SCENE + 80, OVERLAPPING),
        (DEEP_WATER, SAND, TOUCHING),
        (DEEP_WATER[:3], SAND[:3], APART),
        (DEEP_WATER, LAND, APART),
    ],
)
def test_another_seabed_or_day_is_no_other_scale(cut, join, west, east, place):
    names = BANDS[: len(west)] if west.ndim == 3 else ["backscatter"]
    _, run = join([cut("a", west, WEST_HALF, names=names), cut("b", east, place, names=names)])
    assert run.warnings == []


@pytest.mark.parametrize("case", UNLIKE)
def test_scales_that_levelling_matches_are_no_problem(cut, join, case):
    west, east, options = UNLIKE[case]
    names = BANDS if west.ndim == 3 else ["backscatter"]
    inputs = [cut("a", west, WEST_HALF, names=names), cut("b", east, OVERLAPPING, names=names, **options)]
    joined, run = join(inputs, harmonise=True)
    assert np.abs(joined - west).mean() < 0.01 * np.abs(west).mean()
    assert not run.problems


def test_one_offset_does_not_match_two_scales(cut, join):
    inputs = [cut("a", DECIBELS, WEST_HALF), cut("b", BYTES, OVERLAPPING)]
    _, run = join(inputs, harmonise=True, kind="other")
    assert "Levelling did not take that out" in run.problems[0].remedy
