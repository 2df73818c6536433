import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.features.terrain import MEASURES, TerrainSource
from seabed_mapper.algorithms.geodata.rasters.inputs import open_elevation
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.texture_and_terrain.bpi import bpi
from seabed_mapper.algorithms.workflows.texture_and_terrain.terrain import terrain
from support.expected.surfaces import brownian, coordinates, with_holes
from support.files import read_band, read_bands, write_raster

FOOT = 1200 / 3937


@pytest.fixture
def survey(tmp_path):
    """Centimetres of relief on a steep slope, with a cliff, holes and an empty corner."""
    x, y = coordinates((150, 90))
    z = -5000 + 1.7 * x - 0.9 * y + 0.01 * brownian(150, 0.4)[:, :90] + 800 * (x > 20)
    return write_raster(tmp_path / "survey.tif", with_holes(z, share=0.002))


@pytest.mark.parametrize("use_numba", [False, True], ids=["numpy", "numba"])
def test_tiles_and_threads_change_no_bit(survey, tmp_path, use_numba):
    results = []
    for size, threads in ((512, 1), (37, 3)):
        run = Run(tile_size=size, threads=threads, use_numba=use_numba)
        terrain(survey, tmp_path / "t.tif", windows=[3, 11], measures=MEASURES, run=run)
        bpi(survey, tmp_path / "b.tif", inner=2, outer=9, standardise=True, run=run)
        results.append({**read_bands(tmp_path / "t.tif"), **read_bands(tmp_path / "b.tif")})
    assert len(results[0]) == 41
    for name, whole in results[0].items():
        assert np.isfinite(whole).mean() > 0.8
        assert_array_equal(results[1][name], whole, name)


def test_bands_are_named_and_default_to_the_thesis(process, survey):
    names = list(read_bands(process("terrain", INPUT=survey)["OUTPUT"]))
    assert (len(names), names[:3]) == (13, ["slope_13", "eastness_13", "northness_13"])
    chosen = process("terrain", INPUT=survey, WINDOWS="7, 3,7", MEASURES=[1, 17])["OUTPUT"]
    assert list(read_bands(chosen)) == ["aspect_7", "vrm_7", "aspect_3", "vrm_3"]


def test_feet_and_positive_depths_are_converted(process, tmp_path):
    x, _ = coordinates((20, 20), 10)
    path = write_raster(tmp_path / "feet.tif", 300 + x, (10, 4), "EPSG:2249", origin=(800_000, 2_900_000))
    settings = {"INPUT": path, "WINDOWS": "5", "MEASURES": [0, 1]}
    bands = read_bands(process("terrain", **settings, POSITIVE_DOWN=True, Z_FACTOR=FOOT)["OUTPUT"])
    assert_allclose(bands["slope_5"], 45, 1e-6)
    assert_allclose(bands["aspect_5"], 90, 1e-6)
    assert "POSITIVE_DOWN" not in process.log
    process("terrain", **settings)
    assert "POSITIVE_DOWN" in process.log


def test_degrees_are_converted_row_by_row(tmp_path):
    x, _ = coordinates((100, 9))
    path = write_raster(tmp_path / "degrees.tif", 100 * x - 3000, (0.01, 0.1), "EPSG:4326", origin=(5, 70))
    terrain(path, tmp_path / "t.tif", windows=3, measures=["slope", "rugosity"], run=Run(tile_size=32))
    latitude = np.radians(70 - 0.1 * (np.arange(1, 99) + 0.5))
    width = np.radians(0.01) * 6378137 * np.cos(latitude) / np.sqrt(1 - 0.00669438 * np.sin(latitude) ** 2)
    slope, rugosity = (band[1:-1, 4] for band in read_bands(tmp_path / "t.tif").values())
    assert_allclose(slope, np.degrees(np.arctan(100 / width)), 1e-5)
    assert_allclose(rugosity, np.hypot(1, 100 / width), 1e-5)


def test_a_selection_travels_and_keeps_its_values(survey, run):
    source = TerrainSource(open_elevation(survey, run), [3, 9], ["slope", "tri", "vrm"], 25, True)
    chosen = pickle.loads(pickle.dumps(source.select([3, 2])))
    assert chosen.names == ("slope_9", "vrm_3")
    assert_array_equal(chosen.read(source.grid.window), source.read(source.grid.window)[[3, 2]])


def test_an_undeclared_fill_value_spoils_only_its_own_windows(tmp_path, run):
    z = (brownian(40, 0.5) - 30).astype(np.float32)
    terrain(write_raster(tmp_path / "a.tif", z), tmp_path / "clean.tif", windows=5, measures=MEASURES)
    z[5, 5] = np.finfo(np.float32).min
    terrain(write_raster(tmp_path / "a.tif", z), tmp_path / "t.tif", windows=5, measures=MEASURES, run=run)
    assert "looks like nodata" in run.warnings[0]
    far = np.abs(np.indices(z.shape) - 5).max(axis=0) > 3
    for clean, spoilt in zip(*(read_bands(tmp_path / name).values() for name in ("clean.tif", "t.tif"))):
        assert_array_equal(spoilt[far], clean[far])
        assert not np.isinf(spoilt).any()


def test_nearly_every_cell_of_a_ragged_survey_gets_values(process, data):
    path = data / "massachusetts/bathy5m.tif"
    has_depth = read_band(path) > -9999
    for name, band in read_bands(process("terrain", INPUT=path)["OUTPUT"]).items():
        assert np.isnan(band[~has_depth]).all()
        assert np.isfinite(band[has_depth]).mean() > 0.999, name


@pytest.mark.parametrize(("scale", "inner", "outer"), [("broad", 10, 30), ("fine", 5, 10)])
@pytest.mark.parametrize("kind", ["bpi", "std"])
def test_bpi_equals_btms(process, data, scale, inner, outer, kind):
    folder, settings = data / "massachusetts", {"BTM_ROUNDING": True, "STANDARDISE": kind == "std"}
    output = process("bpi", INPUT=folder / "bathy5m_clip.tif", INNER=inner, OUTER=outer, **settings)["OUTPUT"]
    expected = read_band(folder / f"{scale}_{kind}.tif")
    expected = expected.view(np.int8) if expected.dtype == np.uint8 else expected
    assert_array_equal(read_bands(output)[f"bpi_{inner}_{outer}"], expected)


def test_standardised_bpi_has_mean_0_and_deviation_100(process, survey):
    values = read_band(process("bpi", INPUT=survey, STANDARDISE=True)["OUTPUT"]).astype(float)
    assert_allclose([np.nanmean(values), np.nanstd(values)], [0, 100], atol=1e-3)


def test_level_ground_and_a_lone_cell_have_a_bpi_of_0(process, tmp_path):
    z = np.full((30, 30), np.nan)
    z[:12], z[25, 25] = -33.3, -50
    path = write_raster(tmp_path / "level.tif", z)
    rounded = read_band(process("bpi", INPUT=path, STANDARDISE=True, BTM_ROUNDING=True)["OUTPUT"])
    assert_array_equal(rounded, z * 0)
    assert "the same in every cell" in process.log
    assert np.isnan(read_band(process("bpi", INPUT=path)["OUTPUT"])[25, 25])


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("terrain", {"WINDOWS": "8"}, "Use 7 or 9"),
        ("terrain", {"WINDOWS": "1"}, "from 3 to 501"),
        ("terrain", {"WINDOWS": "101"}, "smaller than the window"),
        ("terrain", {"WINDOWS": ","}, "No window"),
        ("bpi", {"INNER": 6, "OUTER": 5}, "inner radius is 6"),
        ("bpi", {"INNER": 200, "OUTER": 210}, "ring"),
        ("bpi", {"INNER": 200, "OUTER": 210, "BTM_ROUNDING": True}, "ring"),
    ],
)
def test_bad_settings_are_refused(process, survey, name, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        process(name, INPUT=survey, **settings)
    assert [file.name for file in survey.parent.iterdir()] == ["survey.tif"]


def test_an_unknown_measure_is_refused(survey, tmp_path):
    with pytest.raises(SeabedError, match="“slop” is not a terrain measure"):
        terrain(survey, tmp_path / "t.tif", measures=["slop"])
