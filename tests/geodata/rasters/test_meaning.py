"""What a raster's numbers stand for: their kind, unit, sign and north."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.rasters.inputs import (
    open_elevation,
    open_features,
    open_raster,
    open_surface,
)
from seabed_mapper.algorithms.geodata.rasters.inspection import describe_raster
from seabed_mapper.algorithms.geodata.rasters.source import Masked
from seabed_mapper.algorithms.workflows.prepare.stack import stack
from seabed_mapper.algorithms.workflows.texture_and_terrain.terrain import terrain
from support.files import read_band, write_raster

ROWS, COLS = np.indices((60, 60))
NOISE = np.random.default_rng(0).normal(size=(3, 60, 60))
SEABED = (-40 + 0.2 * COLS + 0.01 * NOISE[0]).astype(np.float32)
CODES = np.array([1, 3, 2], np.uint8)[COLS[:12, :12] // 4]


def declaring(path, **calls):
    """Such as SetUnitType="ft", on the first band."""
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for name, value in calls.items():
        getattr(dataset.GetRasterBand(1), name)(value)
    return path


def whole(source):
    return source.read(source.grid.window)


def colour_table(colours):
    table = gdal.ColorTable()
    for code, colour in enumerate(colours):
        table.SetColorEntry(code, tuple(map(int, colour)))
    return table


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("ft", 0.3048),
        ("Feet below MLLW", 0.3048),
        ("US survey foot", 1200 / 3937),
        ("fathoms", 1.8288),
        ("cm", 0.01),
    ],
)
def test_a_declared_unit_is_converted_once(tmp_path, run, unit, metres):
    path = declaring(write_raster(tmp_path / "a.tif", SEABED / metres), SetUnitType=unit)
    for z_factor in (1, metres):
        assert_allclose(whole(open_elevation(path, run, z_factor=z_factor))[0], SEABED, rtol=1e-6)
    assert not run.warnings
    assert_allclose(whole(open_elevation(path, run, z_factor=2))[0], 2 * SEABED / metres, rtol=1e-6)
    assert "Z_FACTOR" in run.warnings[0]


@pytest.mark.parametrize(("vertical", "factor"), [(6360, 3937 / 1200), (5715, -1), (6358, -3937 / 1200)])
def test_a_vertical_crs_gives_the_unit_and_the_sign(tmp_path, run, vertical, factor):
    path = write_raster(tmp_path / "a.tif", SEABED * factor, crs=f"EPSG:26919+{vertical}")
    for positive_down in {False, factor < 0}:
        assert_allclose(whole(open_elevation(path, run, positive_down=positive_down))[0], SEABED, rtol=1e-6)
    assert not run.warnings


@pytest.mark.parametrize("sign", [1, -1])
def test_positive_down_is_believed_only_of_positive_values(tmp_path, run, sign):
    path = declaring(write_raster(tmp_path / "a.tif", sign * SEABED), SetMetadata={"positive": "down"})
    assert_array_equal(whole(open_elevation(path, run))[0], SEABED)


def test_attributes_left_from_netcdf_are_applied(tmp_path, run):
    stored = np.where(ROWS == 5, 7, np.round((SEABED + 30) * 100)).astype(np.int16)
    items = {"scale_factor": "0.01", "add_offset": "-30", "missing_value": "7"}
    path = declaring(write_raster(tmp_path / "a.tif", stored), SetMetadata=items)
    assert_allclose(whole(open_raster(path, run))[0], np.where(ROWS == 5, np.nan, SEABED), atol=0.006)


def test_a_stack_keeps_the_unit_and_sign_of_its_bands(tmp_path, run):
    path = write_raster(tmp_path / "a.tif", -SEABED / 0.3048)
    stack([declaring(path, SetUnitType="ft", SetMetadata={"positive": "down"})], tmp_path / "b.tif")
    assert_allclose(whole(open_elevation(tmp_path / "b.tif", run))[0], SEABED, rtol=1e-6)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (np.where((ROWS == 30) & (COLS == 30), -0.4, -SEABED), {}, "POSITIVE_DOWN"),
        (0.3 * COLS - 3 + 0.01 * NOISE[0], {}, "POSITIVE_DOWN"),
        (SEABED, {"positive_down": True}, "upside down"),
        (SEABED * 1000, {}, "no sea is that deep"),
        (np.round(SEABED).astype(np.int16), {}, "rounded to whole metres"),
        (np.round(SEABED), {}, "rounded to whole metres"),
        ((4 * COLS + ROWS // 4).astype(np.uint8), {"positive_down": True}, "hillshade"),
    ],
)
def test_doubtful_depths_get_one_warning(tmp_path, run, values, options, words):
    open_elevation(write_raster(tmp_path / "a.tif", values), run, **options)
    assert len(run.warnings) == 1 and words in run.warnings[0]


@pytest.mark.parametrize(
    "values", [2.0 * COLS - 40 + NOISE[0], np.round(-50 * COLS + 9 * NOISE[0]).astype(np.int16)]
)
def test_a_coast_and_steep_whole_metres_get_none(tmp_path, run, values):
    open_elevation(write_raster(tmp_path / "a.tif", values), run)
    assert not run.warnings


def test_a_colour_picture_is_no_depth_grid(tmp_path, run):
    colours = np.random.default_rng(0).integers(0, 256, (256, 3))
    shades = (128 + 40 * NOISE).clip(0, 255).astype(np.uint8)
    indexed = declaring(write_raster(tmp_path / "a.tif", shades[0]), SetColorTable=colour_table(colours))
    for path in (indexed, write_raster(tmp_path / "b.tif", shades)):
        with pytest.raises(SeabedError, match="is a colour picture"):
            open_elevation(path, run)
        open_surface(path, run)
        assert f"“{path.name}” is a colour picture" in run.warnings[-1]


def test_a_grey_mosaic_is_backscatter_however_it_is_saved(tmp_path, run):
    grey = (128 + 20 * NOISE[0]).astype(np.uint8)
    bronze = colour_table([(n, 0.7 * n, 0.2 * n) for n in range(256)])
    ramp = declaring(write_raster(tmp_path / "a.tif", grey), SetColorTable=bronze)
    for path in (ramp, write_raster(tmp_path / "b.tif", [grey] * 3)):
        found = describe_raster(path)
        assert (found.kind, found.data_bands) == ("backscatter", (1,))
        open_surface(path, run)
    assert not run.warnings


@pytest.mark.parametrize(
    ("name", "values", "bands", "kind", "data_bands"),
    [
        ("a", SEABED, (), "depth", (1,)),
        ("a", -25 + 3 * NOISE[0], (), "backscatter", (1,)),
        ("a", -7 + 5 * NOISE[0], (), "backscatter", (1,)),
        ("a", -30 + 3 * np.sin(COLS / 5), (), "depth", (1,)),
        ("bathy_slope", -SEABED, (), "other", (1,)),
        ("a", [SEABED, NOISE[0]], ("elevation", "uncertainty"), "depth", (1,)),
        ("a", [SEABED, NOISE[0]], ("depth", "backscatter"), "depth", (1, 2)),
        ("a", 500 + NOISE, ("B2", "B3", "QA60"), "image", (1, 2)),
        ("a", 500 + NOISE, (), "image", (1, 2, 3)),
        ("a", CODES, (), "classes", (1,)),
        ("a", (COLS // 6).astype(np.uint8), (), "other", (1,)),
    ],
)
def test_what_a_raster_is(tmp_path, name, values, bands, kind, data_bands):
    found = describe_raster(write_raster(tmp_path / f"{name}.tif", values, names=bands))
    assert (found.kind, found.data_bands) == (kind, data_bands)


def test_bookkeeping_is_no_feature_unless_a_model_has_it(tmp_path, run):
    path = write_raster(tmp_path / "a.tif", NOISE, names=("Depth", "Depth Interpolated", "Density"))
    assert open_features([path], run).names == ("Depth",)
    assert open_features([path], run, keep=["Density"]).names == ("Depth", "Density")


@pytest.mark.parametrize(
    "calls",
    [
        {},
        {"SetCategoryNames": ["", "Sandstone", "Till", "Granite"]},
        {"SetColorTable": colour_table([(0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 0, 255)])},
    ],
)
def test_class_codes_are_never_interpolated(tmp_path, run, calls):
    depth = write_raster(tmp_path / "z.tif", SEABED, 2)
    source = open_features([depth, declaring(write_raster(tmp_path / "g.tif", CODES, 10), **calls)], run)
    assert_array_equal(whole(source)[1], np.kron(CODES, np.ones((5, 5))))
    chosen = Masked(source, source.select([0])).select([1, 0])
    assert chosen.categorical == (True, False) and chosen.unnamed == (True, True)


def test_polar_directions_get_a_warning(tmp_path, run):
    """At 90°E in EPSG:3031, true north is the grid's east."""
    path = write_raster(tmp_path / "a.tif", SEABED, 10, "EPSG:3031", origin=(2_644_000, 300))
    terrain(path, tmp_path / "s.tif", windows=3, measures=["slope"], run=run)
    terrain(
        write_raster(tmp_path / "b.tif", SEABED), tmp_path / "u.tif", windows=3, measures=["aspect"], run=run
    )
    assert not run.warnings
    terrain(path, tmp_path / "t.tif", windows=3, measures=["aspect"], run=run)
    assert "true north lies 90° clockwise" in run.warnings[0]
    assert np.nanmedian(read_band(tmp_path / "t.tif")) == pytest.approx(270, abs=1)


def test_the_real_surveys_get_no_warning(data, run):
    for survey in ("corsica", "montebello", "ningaloo", "southwest_corner"):
        open_elevation(data / survey / "bathymetry.tif", run)
    others = ["massachusetts/fine_bpi.tif", "lizard_island/sentinel2.tif", "seribu/image.tif"]
    assert not any(any(open_raster(data / name, run).categorical) for name in others)
    assert not run.warnings
    assert describe_raster(data / "galapagos/backscatter.tif").data_bands == (1,)
