"""Depth from an image must not invent shoals, whatever its soundings hold. The coasts are synthetic."""

import re
from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr, osr
from qgis.core import QgsProcessingException

from seabed_mapper import api
from seabed_mapper.algorithms.errors import SeabedError
from support.files import NORTH, UTM, WEST, read_band, report_text, write_features
from support.quick_learning import learn_quickly
from support.synthetic.shallow_sea import coast, write_soundings

SEA = coast(seed=11, side=48)
ROWS, COLS, DEPTHS = SEA.soundings(200)
DEPTHS = DEPTHS.round(2)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    learn_quickly(monkeypatch, trees=4)


def depth_map(folder, truth, sea=SEA, **settings):
    """The elevations, and the run."""
    run = api.Run(use_numba=False, threads=1)
    api.image_depth(sea.image(folder / "scene.tif"), truth, folder / "depth.tif", run=run, **settings)
    return read_band(folder / "depth.tif"), run


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    """The map from the true depths in metres."""
    folder = tmp_path_factory.mktemp("twin")
    with pytest.MonkeyPatch.context() as patch:
        learn_quickly(patch, trees=4)
        found, run = depth_map(folder, write_soundings(folder / "a.csv", ROWS, COLS, depth=DEPTHS))
    assert not run.problems and "false" not in " ".join(run.notes + run.warnings)
    assert_true_to(SEA, found)
    return found


def assert_true_to(sea, found, error=0.5):
    assert np.isfinite(found[sea.slope]).mean() > 0.85
    assert np.nanmean(np.abs(found + sea.depth)[sea.slope]) < error
    assert np.isfinite(found[sea.ocean]).sum() <= 0.02 * sea.ocean.sum()


def assert_same(found, twin):
    np.testing.assert_allclose(found, twin, atol=0.02)


def test_false_shoals_are_reported_on_a_map_and_a_saved_model_leaves_the_ocean_out(process, tmp_path, twin):
    rows, cols, _ = SEA.soundings(24, SEA.ocean & (np.arange(48) > 36))
    depths = np.r_[DEPTHS, np.linspace(0.5, 1.5, 24)]
    truth = write_soundings(tmp_path / "a.csv", np.r_[ROWS, rows], np.r_[COLS, cols], depth=depths)
    image = SEA.image(tmp_path / "scene.tif")
    result = process("imagedepth", IMAGE=image, TRUTH=truth, REPORT=True, MODEL=True, INTERVAL=True)
    assert re.search(
        r"24 of \d+ soundings are false: shallow, but in open water.*lines 202, 203", process.log
    )
    found = read_band(result["OUTPUT"])
    assert_same(found, twin)
    assert (np.isnan(read_band(result["INTERVAL"])) == np.isnan(found)).all()
    report = report_text(result["REPORT"])
    assert "Soundings set aside" in report and "These depths are not for navigation." in report
    np.testing.assert_array_equal(
        read_band(process("applymodel", MODEL=result["MODEL"], IMAGE=image)["OUTPUT"]), found
    )

    _, run = depth_map(tmp_path, f"{truth}|read:outliers=none")
    assert "false" not in " ".join(run.notes + run.warnings)


@pytest.mark.parametrize("kind", ["mostly ocean", "a run at the surface", "second echoes"])
def test_many_false_returns_leave_the_map_true(tmp_path, kind):
    rows, cols, depths = ROWS, COLS, DEPTHS
    if kind == "mostly ocean":
        more_rows, more_cols, _ = SEA.soundings(400, SEA.ocean)
        rows, cols, depths = (
            np.r_[rows, more_rows],
            np.r_[cols, more_cols],
            np.r_[depths, np.linspace(0.3, 2, 400)],
        )
    elif kind == "a run at the surface":
        depths = np.where(rows < 16, 0.6, depths)
    else:
        depths = np.where(np.arange(200) % 4 == 0, 2 * depths + 5, depths)
    found, run = depth_map(tmp_path, write_soundings(tmp_path / "a.csv", rows, cols, depth=depths))
    assert_true_to(SEA, found, error=0.7)
    assert "soundings are false" in " ".join(run.warnings)


@pytest.mark.parametrize(
    "kind",
    [
        {"seagrass": 0.08},
        {"seagrass": 0.7, "ocean": False},
        {"shore": False, "depths": (9, 20)},
        {"depths": (6, 16)},
        {"turbid": True, "ocean": False, "depths": (0.4, 8)},
    ],
    ids=["a little seagrass", "a dark meadow", "a sunken bank", "a cliff", "turbid water"],
)
def test_true_soundings_that_resemble_false_ones_are_left_alone(tmp_path, kind):
    sea = coast(seed=12, side=48, **kind)
    rows, cols, depths = sea.soundings(200)
    found, run = depth_map(tmp_path, write_soundings(tmp_path / "a.csv", rows, cols, depth=depths), sea)
    assert not run.problems and "false" not in " ".join(run.notes + run.warnings)
    assert_true_to(sea, found)


def test_haze_over_open_water_gets_no_depth(tmp_path):
    rows, cols = np.indices(SEA.depth.shape)
    haze = 0.025 * np.exp(-((rows - 8) ** 2 + (cols - 44) ** 2) / 30)
    hazy = replace(SEA, reflectance=SEA.reflectance + haze * np.array([1.3, 1.2, 1.1, 1])[:, None, None])
    found, _ = depth_map(tmp_path, write_soundings(tmp_path / "a.csv", ROWS, COLS, depth=DEPTHS), hazy)
    assert np.isnan(found[:, 35:]).all()
    assert_true_to(SEA, found)


def test_water_deeper_than_the_deepest_sounding_is_nodata(tmp_path):
    rows, cols, depths = SEA.soundings(200, SEA.depth < 9)
    found, _ = depth_map(tmp_path, write_soundings(tmp_path / "a.csv", rows, cols, depth=depths))
    assert np.isnan(found[SEA.depth > 10]).all() and np.nanmin(found) >= -depths.max() - 1e-3
    assert np.isfinite(found[(SEA.depth > 1) & (SEA.depth < 8)]).mean() > 0.95


def test_a_sounding_a_metre_above_a_reef_flat_has_a_logarithm(tmp_path):
    flat = coast(seed=13, side=48, depths=(0.3, 1.5))
    rows, cols, depths = flat.soundings(200)
    depths[depths.argmin()] = -1.0
    found, _ = depth_map(tmp_path, write_soundings(tmp_path / "a.csv", rows, cols, depth=depths), flat)
    assert np.nanmean(np.abs(found + flat.depth)[flat.slope]) < 0.1


@pytest.mark.parametrize(
    "column, values, level",
    [("h_ph", 45 - DEPTHS, 45), ("z", -30 - DEPTHS, -30), ("z", 20 - DEPTHS, 20), ("z", DEPTHS - 3, 3)],
    ids=["ellipsoid below", "ellipsoid above", "heights of either reading", "chart datum at high tide"],
)
def test_another_datum_is_named_and_the_water_level_mends_it(process, tmp_path, twin, column, values, level):
    truth = write_soundings(tmp_path / "a.csv", ROWS, COLS, **{column: values})
    image = SEA.image(tmp_path / "scene.tif")
    try:
        process("imagedepth", IMAGE=image, TRUTH=truth)
        said = process.log
    except QgsProcessingException as refusal:
        said = str(refusal)
    assert "datum (WATER_LEVEL)" in said
    assert_same(read_band(process("imagedepth", IMAGE=image, TRUTH=truth, WATER_LEVEL=level)["OUTPUT"]), twin)
    assert "datum (WATER_LEVEL)" not in process.log


@pytest.mark.parametrize("streamed, lake", [(False, 0), (True, 176)])
def test_of_an_atl24_export_only_the_confident_seabed_is_used(tmp_path, monkeypatch, twin, streamed, lake):
    if streamed:
        monkeypatch.setattr("seabed_mapper.algorithms.geodata.vectors.measurements.rows.STREAMED_BYTES", 0)
    # Each cell has a photon from the seabed, one from the surface, one of noise and three doubtful ones.
    heights = lake + np.r_[-DEPTHS, 0 * DEPTHS, np.tile(-DEPTHS - 2, 4)]
    truth = write_soundings(
        tmp_path / "a.csv",
        np.tile(ROWS, 6),
        np.tile(COLS, 6),
        sensor_depth_exceeded=np.repeat([False, False, False, True, False, False], 200),
        ellipse_h=heights + 60,
        ortho_h=heights,
        surface_h=np.full(1200, lake + 0.0),
        class_ph=np.repeat([40, 41, 0, 40, 40, 40], 200),
        confidence=np.repeat([0.9, 0.9, 0.9, 0.9, 0.3, 0.9], 200),
        low_confidence_flag=np.repeat([0, 0, 0, 0, 0, 1], 200),
    )
    found, run = depth_map(tmp_path, truth)
    assert_same(found, twin)
    assert "200 classed as the sea's surface" in " ".join(run.notes) and not run.problems


def test_raw_photons_show_their_own_surface(tmp_path):
    rng = np.random.default_rng(0)
    rows, cols = np.repeat(
        np.argwhere(np.isfinite(SEA.depth) & (np.arange(48)[:, None] % 8 == 0)), 8, axis=0
    ).T
    bottom = np.where(SEA.ocean, 0, -SEA.depth)[rows, cols]
    heights = np.choose(np.arange(len(rows)) % 8 // 4, [0, bottom]) + rng.normal(0, 0.1, len(rows))
    heights[::8] = rng.uniform(-40, 40, len(rows) // 8)
    found, run = depth_map(tmp_path, write_soundings(tmp_path / "a.csv", rows, cols, h_ph=heights + 52))
    assert_true_to(SEA, found, error=0.7)
    assert re.search(r"water level: 5(1\.9|2\.0)", " ".join(run.notes))
    assert ["refraction" in problem.cause for problem in run.problems] == [True]


def test_units_are_read_from_the_cells_or_doubted(tmp_path, twin):
    written = [f"{depth / 0.3048:.5f} ft" for depth in DEPTHS]
    assert_same(depth_map(tmp_path, write_soundings(tmp_path / "a.csv", ROWS, COLS, depth=written))[0], twin)
    with pytest.raises(SeabedError, match="unit=cm"):
        depth_map(tmp_path, write_soundings(tmp_path / "b.csv", ROWS, COLS, depth=100 * DEPTHS))
    _, run = depth_map(tmp_path, write_soundings(tmp_path / "c.csv", ROWS, COLS, depth=DEPTHS / 0.3048))
    assert "unit=ft" in run.problems[0].remedy


def test_z_takes_the_unit_of_a_vertical_crs(process, tmp_path, twin):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(f"{UTM}+6360")  # Heights in US survey feet.
    file = ogr.GetDriverByName("FlatGeobuf").CreateDataSource(str(tmp_path / "a.fgb"))
    layer = file.CreateLayer("a", crs, ogr.wkbPoint25D)
    for x, y, z in zip(WEST + COLS + 0.5, NORTH - ROWS - 0.5, -DEPTHS * 3937 / 1200):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT Z ({x} {y} {z})"))
        layer.CreateFeature(feature)
    file = layer = None
    result = process("imagedepth", IMAGE=SEA.image(tmp_path / "scene.tif"), TRUTH=tmp_path / "a.fgb")
    assert_same(read_band(result["OUTPUT"]), twin)


def test_each_point_of_a_multipoint_has_its_own_depth(process, tmp_path, twin):
    points = np.column_stack([WEST + COLS + 0.5, NORTH - ROWS - 0.5, DEPTHS])
    features = [
        ({"type": "MultiPoint", "coordinates": some.tolist()}, {"least_depth": some[:, 2].min()})
        for some in np.split(points, 10)
    ]
    truth = write_features(tmp_path / "a.geojson", features)
    result = process("imagedepth", IMAGE=SEA.image(tmp_path / "scene.tif"), TRUTH=truth)
    assert_same(read_band(result["OUTPUT"]), twin)


def test_the_log_ratio_is_of_true_reflectance(tmp_path):
    sea = coast(seed=14, side=48, shore=False, depths=(1, 16))  # An offset would move the shore a little.
    rows, cols, depths = sea.soundings(100)
    truth = write_soundings(tmp_path / "a.csv", rows, cols, depth=depths)
    errors = []
    for scale, offset in ((1, 0), (1e-4, -0.1), (2.75e-5, -0.2)):
        run = api.Run(use_numba=False)
        api.image_depth(
            sea.image(tmp_path / f"{scale}.tif", scale, offset), truth, tmp_path / "z.tif", run=run
        )
        errors.append(float(re.search(r"Stumpf et al. has an RMSE of ([\d.]+)", " ".join(run.notes))[1]))
    assert errors[1:] == pytest.approx([errors[0]] * 2, abs=0.02)
