"""Depth change, through Processing and the API."""

import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.stored.map_verdict import read_verdict
from seabed_mapper.algorithms.reports.parts import page
from seabed_mapper.algorithms.reports.sheet.theme import open_theme
from support.files import NORTH, WEST, box, read_band, report_text, write_features, write_raster
from support.synthetic.repeat_surveys import hills

SIDE = 60
AREA = 1 / 0.9996**2  # Of a cell on the central meridian of UTM.
GROUND = hills(np.random.default_rng(0), SIDE)
CHANGE = np.zeros((SIDE, SIDE))
CHANGE[10:20, 10:30], CHANGE[40:50, 40:50] = -1.5, 1.0
NET = -200 * AREA


def noisy(values, seed, size=0.03):
    return values + np.random.default_rng(seed).normal(0, size, values.shape)


@pytest.fixture
def compare(tmp_path, run):
    """Compares two arrays or files. `after_is` is put after the later one's path."""

    def compared(before, after, after_is="", **settings):
        before, after = (
            write_raster(tmp_path / name, grid) if isinstance(grid, np.ndarray) else grid
            for name, grid in (("first.tif", before), ("second.tif", after))
        )
        outputs = {"detected": tmp_path / "detected.tif", "levels": tmp_path / "levels.tif"}
        return seabed.depth_change(
            before, f"{after}{after_is}", tmp_path / "out.tif", **outputs, **settings, run=run
        )

    return compared


def test_the_difference_and_its_volumes_by_zone(process, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "png_bytes", lambda _: b"")
    after = GROUND + CHANGE
    after[:5, :5] = np.nan
    zones = [(box(5, 5, 20, 15), "=Berth"), (box(5, 20, 20, 15), "=Berth"), (box(0, 0, 60, 60), "All")]
    zones.append((box(500, 500, 5, 5), "Far"))
    results = process(
        "depthchange",
        BEFORE=write_raster(tmp_path / "first.tif", GROUND),
        AFTER=write_raster(tmp_path / "second.tif", after),
        ZONES=write_features(tmp_path / "zones.geojson", [(shape, {"box": name}) for shape, name in zones]),
        ZONE_FIELD="box",
        DETECTED=True,
        VOLUMES=True,
        REPORT=True,
    )
    np.testing.assert_allclose(read_band(results["OUTPUT"]), after - GROUND, atol=1e-6)
    np.testing.assert_array_equal(np.isfinite(read_band(results["DETECTED"])), CHANGE != 0)
    volumes = [results[f"{name}_VOLUME"] for name in ("GAIN", "LOSS", "NET")]
    assert volumes == pytest.approx([100 * AREA, 300 * AREA, NET])
    with open(results["VOLUMES"], encoding="utf-8-sig") as file:
        rows = {row["zone"]: row for row in csv.DictReader(file)}
    assert list(rows) == ["'=Berth", "All", "Far", "Whole area"]
    assert float(rows["'=Berth"]["net_m3"]) == pytest.approx(-300 * AREA)
    assert float(rows["All"]["area_m2"]) == pytest.approx(3575 * AREA)
    assert rows["Far"]["net_m3"] == ""
    assert "has its centre in “Far”" in process.log
    assert "net loss of 200.2 m³" in report_text(results["REPORT"])
    items = list(ElementTree.parse(results["OUTPUT"].replace(".tif", ".qml")).iter("item"))
    assert [float(item.get("value")) for item in items] == [-2, -1, 0, 1, 2]


def test_a_map_sheet_has_its_steps_about_zero(compare, tmp_path, run):
    compare(GROUND, GROUND + CHANGE)
    classes = open_theme(tmp_path / "out.tif", 1, run).legend.classes
    middle = classes[len(classes) // 2]
    assert (middle.name, middle.colour) == ("−0.25 to 0.25", "#f7f4d9")


@pytest.mark.parametrize(
    ("change", "advice", "net"),
    [(CHANGE, "has fallen", "−200.2"), (-CHANGE, "has risen", "+200.2"), (0 * CHANGE, "from none", "+0.000")],
)
def test_the_maps_carry_the_net_volume(compare, tmp_path, change, advice, net):
    compare(GROUND, GROUND + change, before_error=0.05, after_error=0.05)
    for name in ("out.tif", "detected.tif"):
        verdict = read_verdict(str(tmp_path / name))
        assert advice in verdict.advice
        assert f"whole area: {net} m³ (90% range" in verdict.line


def test_a_clean_pair_draws_no_warning(compare, run, tmp_path):
    change = compare(noisy(GROUND, 1), noisy(GROUND + CHANGE, 2))
    assert run.warnings == []
    assert change.mean_detection_level == pytest.approx(1.96 * 0.03 * np.sqrt(2), rel=0.05)
    assert np.isfinite(read_band(tmp_path / "detected.tif"))[CHANGE == 0].mean() == pytest.approx(
        0.05, abs=0.015
    )
    assert change.total.net_low < change.total.net < change.total.net_high < change.total.net_low + 10


@pytest.mark.parametrize("align", [False, True])
def test_an_offset_and_a_shift_are_taken_out_or_warned_of(compare, run, align):
    moved = hills(np.random.default_rng(0), SIDE, 1.5, -2.25)
    change = compare(noisy(GROUND, 1), noisy(moved + CHANGE + 0.5, 2), align=align)
    assert (change.shift_east, change.shift_north) == pytest.approx((-2.25, -1.5), abs=0.06)
    if align:
        assert change.offset == pytest.approx(0.5, abs=0.01)
        assert change.total.net == pytest.approx(NET, abs=6)
        assert run.warnings == []
    else:
        assert "vertical offset" in run.warnings[0]
        assert "horizontal shift" in run.warnings[1]


def test_aligning_does_not_widen_the_gaps(compare):
    moved = hills(np.random.default_rng(0), SIDE, 0.4, -0.4)
    moved[np.random.default_rng(3).random(moved.shape) < 0.1] = np.nan
    change = compare(GROUND, moved, align=True)
    assert change.shift_east == pytest.approx(-0.4, abs=0.05)
    assert change.total.area == pytest.approx(np.isfinite(moved).sum() * AREA)


def test_outlined_ground_outranks_the_ground_that_seems_stable(compare, tmp_path):
    layer = np.where(np.arange(SIDE) < 12, 0.3, 0.0) * np.ones((SIDE, 1))
    rock = write_features(tmp_path / "rock.geojson", [(box(0, 0, SIDE, 12), {})])
    change = compare(noisy(GROUND, 1), noisy(GROUND + layer, 2), stable=rock, align=True)
    assert change.total.net == pytest.approx(-0.3 * 48 * SIDE, abs=15)


@pytest.mark.parametrize("outlined", [False, True])
def test_spikes_and_a_pit_in_the_outline_do_not_move_the_offset(compare, run, tmp_path, outlined):
    spikes = 5.0 * (np.random.default_rng(3).random(GROUND.shape) < 0.02)
    north = write_features(tmp_path / "north.geojson", [(box(0, 0, 25, SIDE), {})])
    after = noisy(GROUND + CHANGE + spikes + 0.2, 2)
    change = compare(noisy(GROUND, 1), after, stable=north if outlined else None, align=True)
    assert change.offset == pytest.approx(0.2, abs=0.005)
    assert ["Check that the outline" in warning for warning in run.warnings] == [True] * outlined


@pytest.mark.parametrize(
    ("first", "second", "settings"),
    [
        (1, -1, {}),
        (-1, 1, {}),
        (-1, -1, {"positive_down": True}),
        (1, -1, {"positive_down": True}),
        (1, 1 / 0.3048, {}),
        (-1 / 0.3048, 1, {}),
        (1, -1 / 0.3048, {"after_is": "|read:unit=ft|read:positive=down"}),
        (-1, -1, {"after_is": "|read:positive=down"}),
    ],
)
def test_signs_and_units(compare, run, first, second, settings):
    assert compare(first * GROUND, second * (GROUND + CHANGE), **settings).total.net == pytest.approx(NET)
    assert run.problems == []


@pytest.mark.parametrize(
    ("factor", "said", "words"), [(-1, "positive=up", "upside down"), (3.28, "unit=m", "units differed")]
)
def test_a_guess_does_not_overrule_the_user(compare, run, tmp_path, factor, said, words):
    compare(GROUND, factor * GROUND, f"|read:{said}")
    np.testing.assert_allclose(read_band(tmp_path / "out.tif"), (factor - 1) * GROUND, rtol=1e-5)
    assert words in run.problems[0].cause


@pytest.mark.parametrize(
    "warp", [{"xRes": 0.4, "yRes": 0.4}, {"xRes": 2, "yRes": 2}, {"dstSRS": "EPSG:4326"}]
)
@pytest.mark.parametrize("order", [1, -1])
def test_other_cells_and_crss(compare, tmp_path, warp, order):
    plain = write_raster(tmp_path / "plain.tif", np.full((SIDE, SIDE), -20.0))
    changed = write_raster(tmp_path / "changed.tif", CHANGE - 20, nodata=np.nan)
    gdal.Warp(str(tmp_path / "warped.tif"), str(changed), resampleAlg="average", **warp)
    change = compare(*[plain, tmp_path / "warped.tif"][::order])
    assert change.total.net == pytest.approx(order * NET, rel=0.01)


def test_cells_that_lie_half_a_cell_apart_show_no_shift(compare, tmp_path, run):
    heights = hills(np.random.default_rng(0), SIDE, -0.5, -0.5)
    later = write_raster(tmp_path / "later.tif", noisy(heights, 2), origin=(WEST + 0.5, NORTH - 0.5))
    change = compare(noisy(GROUND, 1), later)
    assert (change.shift_east, change.shift_north) == (0, 0)
    assert run.warnings == []


def test_stated_errors_set_the_level_of_detection(compare, tmp_path):
    errors = np.where(np.arange(SIDE) < 30, 0.4, 1.2) * np.ones((SIDE, 1))
    raster = write_raster(tmp_path / "errors.tif", errors)
    total = compare(GROUND, GROUND + CHANGE, before_error=0.3, after_error_raster=raster).total
    np.testing.assert_allclose(read_band(tmp_path / "levels.tif"), 1.96 * np.hypot(0.3, errors), rtol=1e-5)
    assert (total.detected_gain, total.detected_loss) == pytest.approx((0, 300 * AREA))
    assert total.net_high - total.net == pytest.approx(1.645 * np.sqrt(np.sum(0.3**2 + errors**2)), rel=0.05)


def test_an_uncertainty_band_is_used_in_its_unit_unless_an_error_is_given(compare, tmp_path):
    feet = np.array([GROUND, 0 * GROUND + 0.4]) / 0.3048
    banded = write_raster(tmp_path / "banded.tif", feet, names=["elevation", "uncertainty"])
    settings = {"after_is": "|read:unit=ft", "before_error": 0.3}
    assert compare(GROUND, banded, **settings).mean_detection_level == pytest.approx(1.96 * 0.5)
    assert compare(GROUND, banded, **settings, errors_at_95=True).mean_detection_level == pytest.approx(0.5)
    assert compare(GROUND, banded, **settings, after_error=0).mean_detection_level == pytest.approx(
        1.96 * 0.3
    )


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (1, 50), (7, 9)])
def test_a_tiny_grid(compare, shape):
    level = np.full(shape, -10.0)
    total = compare(noisy(level, 1), noisy(level + 1, 2)).total
    assert total.net == pytest.approx(level.size, rel=0.1)
    assert total.net_low <= total.net <= total.net_high


def test_a_grid_of_several_tiles(compare, tmp_path):
    rows, cols = np.indices((40, 1100))
    before, after = (np.sin((cols - moved) / 7) + np.sin(rows / 4) - 20 for moved in (0, 2))
    after[10:30, 502:532] -= 1
    zones = write_features(tmp_path / "zones.geojson", [(box(0, 490, 40, 30), {"name": "Across the seam"})])
    change = compare(before, after, align=True, zones=zones)
    assert (change.total.net, change.zones[0].net) == pytest.approx((-600 * AREA, -400 * AREA), rel=0.002)
    assert np.isfinite(read_band(tmp_path / "out.tif")[:, :-2]).all()


def test_grids_that_do_not_overlap_are_refused_by_name(process, tmp_path):
    west = np.arange(SIDE) < 30
    first = write_raster(tmp_path / "first.tif", np.where(west, GROUND, np.nan))
    beside = write_raster(tmp_path / "beside.tif", np.where(west, np.nan, GROUND))
    far = write_raster(tmp_path / "far.tif", GROUND, origin=(WEST + 5000, NORTH))
    for second in (beside, far):
        with pytest.raises(
            QgsProcessingException, match=f"“first.tif”.* and “{second.name}”.* do not overlap"
        ):
            process("depthchange", BEFORE=first, AFTER=second)


def test_mistaken_errors_and_outlines_are_refused(compare, tmp_path):
    depths = write_raster(tmp_path / "depths.tif", np.where(np.arange(SIDE) < 30, GROUND, np.nan))
    for settings, words in [
        ({"before_error": -1}, "from 0 up"),
        ({"detection_level": float("nan")}, "from 0 up"),
        ({"after_error": 1, "after_error_raster": depths}, "both as a number and as a raster"),
        ({"after_error_raster": depths}, "values are negative"),
        ({"stable": write_features(tmp_path / "rock.geojson", [(box(0, 40, 9, 9), {})])}, "covers no cell"),
    ]:
        with pytest.raises(seabed.SeabedError, match=words):
            compare(depths, depths, **settings)


def test_sulphur_creek_gives_its_author_s_difference(process, data):
    folder = data / "sulphur_creek"
    results = process(
        "depthchange", BEFORE=folder / "before_2005.tif", AFTER=folder / "after_2006.tif", DETECTION_LEVEL=0.2
    )
    theirs = read_band(folder / "authors_difference.tif")
    np.testing.assert_allclose(
        read_band(results["OUTPUT"]), np.where(theirs == -9999, np.nan, theirs), atol=2e-4
    )
    volumes = [results[f"{name}_VOLUME"] for name in ("LOSS", "GAIN", "DETECTED_LOSS", "DETECTED_GAIN")]
    assert volumes == pytest.approx([214.4, 2163.0, 120.4, 1995.3], abs=0.2)
    assert "Real change may have been taken for error" in process.log
