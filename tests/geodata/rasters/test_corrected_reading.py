"""The record of how a raster was read, and the user's corrections of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from seabed_mapper.algorithms.corrections import Corrections
from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.outputs.staging import Outputs
from seabed_mapper.algorithms.geodata.rasters.inputs import open_elevation, open_features, open_raster
from seabed_mapper.algorithms.geodata.rasters.inspection import describe_raster
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.references import RasterFile
from seabed_mapper.algorithms.readings import Evidence
from support.files import read_band, read_bands, write_raster

ROWS, COLS = np.indices((60, 60))
NOISE = np.random.default_rng(0).normal(size=(4, 60, 60))
SEABED = (-40 + 0.2 * COLS + 0.01 * NOISE[0]).astype(np.float32)
FRAME = (np.minimum(ROWS, COLS) < 8) | (np.maximum(ROWS, COLS) > 51)


def said(path, *statements):
    return str(path) + "".join(f"|read:{statement}" for statement in statements)


def declaring(path, **calls):
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for name, value in calls.items():
        getattr(dataset.GetRasterBand(1), name)(value)
    return path


def whole(source):
    return source.read(source.grid.window)


def recorded(run):
    (reading,) = run.readings
    return {item.subject: (item.value, item.evidence) for item in reading.items}


def test_the_record_of_a_packed_depth_grid(tmp_path, run):
    stored = np.where(FRAME, 9999, np.round(-SEABED * 100)).astype(np.int16)
    path = write_raster(tmp_path / "bathy.tif", stored, nodata=-1)
    declaring(path, SetUnitType="ft", SetScale=0.01, SetOffset=2, SetMetadata={"positive": "down"})
    open_elevation(path, run)
    assert recorded(run) == {
        "role": ("depth", Evidence.NAME),
        "unit": ("ft", Evidence.FILE),
        "positive": ("down", Evidence.FILE),
        "nodata": ("-1", Evidence.FILE),
        "nodata of band 1": ("9999", Evidence.VALUES),
        "scale": ("0.01", Evidence.FILE),
        "offset": ("2", Evidence.FILE),
        "water level": ("none, so no height is left out", Evidence.ASSUMED),
    }


def test_the_record_of_a_scene(tmp_path, run):
    path = write_raster(tmp_path / "a.tif", 500 + NOISE, names=("B02", "B08", "SCL", "B03"))
    open_features([said(path, "bands=,,,ignore")], run)
    assert recorded(run) == {
        "role": ("image", Evidence.NAME),
        "nodata": ("none declared", Evidence.ASSUMED),
        "bands": ("1 B02 (blue), 2 B08 (nir)", Evidence.NAME),
        "band 3": ("bookkeeping", Evidence.NAME),
        "band 4": ("ignored", Evidence.USER),
    }


def test_our_own_output_is_no_input(tmp_path, run):
    with Outputs() as outputs:
        open_raster(write_raster(outputs.raster(tmp_path / "map.tif"), SEABED), run)
    assert not run.readings
    open_raster(tmp_path / "map.tif", run)
    assert [reading.label for reading in run.readings] == ["map.tif"]


def test_a_tool_obeys_the_unit_and_sign_over_the_files(process, tmp_path):
    plane = (100 + 0.5 * COLS).astype(np.float32)  # Feet, deepening to the east.
    path = declaring(write_raster(tmp_path / "a.tif", plane), SetUnitType="cm")
    result = process("terrain", INPUT=said(path, "unit=ft", "positive=down"), WINDOWS="3")
    bands = {name.split("_")[0]: values[30, 30] for name, values in read_bands(result["OUTPUT"]).items()}
    assert bands["slope"] == pytest.approx(np.degrees(np.arctan(0.5 * 0.3048)), abs=1e-3)
    assert bands["eastness"] == pytest.approx(1, abs=1e-3)


def test_a_correction_and_a_setting_that_agree_count_once(tmp_path, run):
    path = said(write_raster(tmp_path / "a.tif", -SEABED / 0.3048), "unit=ft", "positive=down")
    assert_allclose(whole(open_elevation(path, run, 1, True, 0.3048))[0], SEABED, rtol=1e-6)
    assert recorded(run)["unit"] == ("ft", Evidence.USER)
    assert not run.warnings


@pytest.mark.parametrize(
    ("statement", "options", "words"),
    [
        ("unit=ft", {"z_factor": 0.01}, "Z_FACTOR"),
        ("scale=0.01", {"z_factor": 0.01}, "apply that again"),
        ("positive=up", {"positive_down": True}, "POSITIVE_DOWN"),
        ("unit=dB", {}, "no length"),
        ("bands=a,b", {}, "names 2, and “a.tif” has 1"),
        ("bands=ignore", {}, "no band of data"),
        ("decimal=comma", {}, "is a raster"),
        ("role=picture", {}, "colour picture"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(tmp_path, run, statement, options, words):
    with pytest.raises(SeabedError, match=words):
        open_elevation(said(write_raster(tmp_path / "a.tif", SEABED), statement), run, **options)


def test_positive_up_outranks_the_file(tmp_path, run):
    path = declaring(write_raster(tmp_path / "a.tif", -SEABED), SetMetadata={"positive": "down"})
    assert_array_equal(whole(open_elevation(said(path, "positive=up"), run))[0], -SEABED)
    assert not run.warnings


@pytest.mark.parametrize(("nodata", "lost"), [("none", [5]), ("7", [5, 7]), ("7,0", [0, 5, 7])])
def test_with_any_nodata_none_is_guessed(tmp_path, run, nodata, lost):
    values = np.select([FRAME, ROWS == 20, ROWS == 25, ROWS == 30], [0, -9999, 5, 7], SEABED)
    path = write_raster(tmp_path / "a.tif", values.astype(np.float32), nodata=5)
    source = open_raster(said(path, f"nodata={nodata}"), run)
    assert_array_equal(np.isnan(whole(source)[0]), np.isin(values, lost))
    assert not run.warnings


@pytest.mark.parametrize("nodata", ["7", "-0.93"])
def test_scale_and_offset_replace_the_files(tmp_path, nodata):
    path = declaring(write_raster(tmp_path / "a.tif", np.array([[7, 100, 300]], np.int16)), SetScale=2)
    corrections = Corrections.parse(["scale=0.01", "offset=-1", f"nodata={nodata}"])
    hidden_in_qgis = ((1, 600, 600),)  # It shows the values with the file's scale.
    source = Raster(RasterFile(str(path), nodata=hidden_in_qgis, corrections=corrections))
    assert_allclose(whole(source), [[[np.nan, 0, np.nan]]])


def test_bands_are_named_ignored_or_made_transparency(tmp_path, run):
    path = write_raster(tmp_path / "a.tif", [*NOISE[:3], ~FRAME], names=("a", "b", "c", "d"))
    source = open_features([said(path, "bands=ignore,green,,alpha")], run)
    assert source.names == ("green", "c")
    assert_array_equal(whole(source), np.where(FRAME, np.nan, NOISE[1:3]))


def test_the_role_outranks_the_file_the_name_and_the_values(tmp_path, run):
    codes = write_raster(tmp_path / "habitat.tif", np.array([1, 3, 2], np.uint8)[COLS // 20])
    declaring(codes, SetCategoryNames=["", "Sand", "Mud", "Rock"])
    assert open_features([said(codes, "role=other")], run).categorical == (False,)
    ramp = write_raster(tmp_path / "depth.tif", COLS.astype(np.uint8))
    assert open_features([said(ramp, "role=classes")], run).categorical == (True,)
    content = describe_raster(said(ramp, "role=backscatter"))
    assert (content.kind, content.guessed) == ("backscatter", False)


def test_the_dialogs_propose_what_the_layer_says(qgis_app, tmp_path):
    from qgis.core import QgsRasterLayer

    from seabed_mapper.algorithms.toolbox.base.layer_corrections import set_corrections
    from seabed_mapper.ui.survey_layers import content_of, has_positive_depths

    layer = QgsRasterLayer(str(write_raster(tmp_path / "a.tif", -SEABED)), "lake")
    assert (content_of(layer).kind, has_positive_depths(layer)) == ("other", True)
    set_corrections(layer, Corrections(role="depth", positive="up"))
    assert (content_of(layer).kind, has_positive_depths(layer)) == ("depth", False)


def test_a_stack_keeps_what_was_corrected(process, tmp_path, run):
    feet = np.where(FRAME, 0, 100 + 0.2 * COLS).astype(np.float32)
    statements = ("unit=ft", "positive=up", "scale=2", "nodata=none", "role=depth", "bands=lake")
    stacked = process("stack", FEATURES=[said(write_raster(tmp_path / "a.tif", feet), *statements)])["OUTPUT"]
    assert_allclose(read_band(stacked), 2 * feet)
    source = open_elevation(stacked, run)
    assert source.names == ("lake",)
    assert_allclose(whole(source)[0], 2 * feet * 0.3048, rtol=1e-6)
    assert not run.warnings


@pytest.mark.parametrize(
    ("name", "values", "remedy"),
    [
        ("a", -SEABED, "positive=down"),
        ("depth", 300 - SEABED, "positive=down"),
        ("a", SEABED * 1000, "unit=cm"),
        ("bathy_ft", SEABED, "unit=ft"),
        ("backscatter", SEABED, "role=depth"),
        ("a", np.where(FRAME, -200, SEABED), "nodata=-200"),
    ],
)
def test_a_problem_ends_with_the_correction_that_it_names(tmp_path, run, name, values, remedy):
    path = write_raster(tmp_path / f"{name}.tif", values)
    open_elevation(path, run)
    (problem,) = run.problems
    assert f"|read:{remedy} " in problem.remedy
    again = type(run)()
    open_elevation(said(path, remedy), again)
    assert not again.warnings


@pytest.mark.parametrize(("name", "values"), [("river", 74 + SEABED / 10), ("bathy_3_ft", SEABED)])
def test_a_river_and_a_cell_size_in_feet_are_no_problem(tmp_path, run, name, values):
    open_elevation(write_raster(tmp_path / f"{name}.tif", values), run)
    assert not run.problems


def test_degrees_without_a_crs_and_a_role_against_the_use_are_problems(tmp_path, run):
    path = write_raster(tmp_path / "a.tif", SEABED, 0.001, crs="", origin=(145, -14))
    open_elevation(said(path, "role=backscatter"), run)
    role, degrees = run.problems
    assert "set to “backscatter”" in role.cause
    assert "look like degrees" in degrees.cause
