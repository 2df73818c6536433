"""The texture rasters, through Processing and as workflows."""

import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.features.glcm import GlcmSource, with_edges
from seabed_mapper.algorithms.features.lfh import LfhSource, with_ranges
from seabed_mapper.algorithms.geodata.rasters.inputs import open_raster
from seabed_mapper.algorithms.methods.texture.glcm import GlcmSettings
from seabed_mapper.algorithms.methods.texture.lfh import LfhSettings
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.texture_and_terrain.glcm import glcm
from seabed_mapper.algorithms.workflows.texture_and_terrain.lfh import lfh
from seabed_mapper.algorithms.workflows.texture_and_terrain.lfm import lfm
from seabed_mapper.algorithms.workflows.texture_and_terrain.lfm_rgb import lfm_rgb
from support.expected import literal_texture as literal
from support.files import NORTH, WEST, read_bands, write_raster

JOBS = [
    (lfm, {"radius": 2}),
    (lfm_rgb, {}),
    (lfh, {"use_depth": False}),
    (lfh, {"use_depth": False, "mode": "per_block", "block_size": 3}),
    (glcm, {"windows": (5, 9)}),
    (glcm, {"windows": (5, 9), "detrend": True}),
    (glcm, {"quantise": "equal_range", "detrend": True, "distance": 2}),
]


def cube(path):
    return np.array(list(read_bands(path).values()))


def computed(folder, z, workflow, **settings):
    workflow(write_raster(folder / "in.tif", z), folder / "out.tif", **settings)
    return cube(folder / "out.tif")


@pytest.mark.parametrize("kind", ["whole metres", "float64"])
@pytest.mark.parametrize(("workflow", "settings"), JOBS)
def test_tiles_threads_and_numba_change_nothing(tmp_path, workflow, settings, kind):
    z = literal.ragged((40, 53))
    z = np.rint(z).astype(np.float32) if kind == "whole metres" else z * np.pi
    whole = computed(tmp_path, z, workflow, **settings, run=Run(threads=1))
    for run in (Run(tile_size=16, threads=3), Run(tile_size=23, use_numba=False)):
        assert_array_equal(computed(tmp_path, z, workflow, **settings, run=run), whole)


@pytest.mark.parametrize(("workflow", "settings"), JOBS)
def test_depth_does_not_change_texture(tmp_path, workflow, settings):
    z = literal.ragged((40, 53)).astype(np.float32)
    shallow, deep = (computed(tmp_path, z - down, workflow, **settings) for down in (0, 4980))
    assert_array_equal(deep[workflow is lfm :], shallow[workflow is lfm :])


def test_settings_survive_json_and_sources_pickling(tmp_path, run):
    surface = open_raster(write_raster(tmp_path / "z.tif", literal.ragged()), run)
    for kind, settings in [
        (LfhSource, with_ranges(surface, LfhSettings(), run)),
        (GlcmSource, with_edges(surface, GlcmSettings(detrend=True), run)),
    ]:
        stored = type(settings)(**json.loads(json.dumps(asdict(settings))))
        assert stored == settings
        copy = pickle.loads(pickle.dumps(kind(surface, stored, True)))
        assert_array_equal(
            copy.read(surface.grid.window), kind(surface, settings, True).read(surface.grid.window)
        )


def test_lfm_and_its_picture(process, tmp_path):
    z = literal.ragged()
    path, maps = write_raster(tmp_path / "z.tif", z), literal.lfm(z, 2)
    bands = read_bands(process("lfm", INPUT=path, RADIUS=2)["OUTPUT"])
    assert list(bands) == ["lfm0", "lfm1", "lfm2", "lfm3"]
    assert_allclose(list(bands.values()), maps, rtol=1e-6, atol=1e-9)
    picture = process("lfmrgb", INPUT=path, RADIUS=2, RANGES="300,0.5,0.1,0.2")["OUTPUT"]
    assert_allclose(
        cube(picture)[:3], 255 * np.nan_to_num(maps[1:] / [[[0.5]], [[0.1]], [[0.2]]]).clip(0, 1), atol=0.501
    )
    assert_array_equal(cube(picture)[3], 255 * ~np.isnan(maps[0]))
    dataset = gdal.Open(picture)
    assert dataset.GetRasterBand(4).GetColorInterpretation() == gdal.GCI_AlphaBand


def test_blocks_tile_the_grid_from_its_corner(process, tmp_path):
    z = literal.ragged((26, 35))
    path = write_raster(tmp_path / "z.tif", z, cell=(2, 3))
    output = process("lfh", INPUT=path, MODE=1, RANGES="31.7,0.217,0.0331,0.0473")["OUTPUT"]
    assert gdal.Open(output).GetGeoTransform() == (WEST, 20, 0, NORTH, 0, -30)
    assert list(read_bands(output)) == [f"lfh{k}_{n}" for k in range(4) for n in range(8)]
    maps, settings = literal.lfm(z, 1), LfhSettings(ranges=(31.7, 0.217, 0.0331, 0.0473))
    expected = [
        [literal.histograms(maps, r, c, settings) for c in range(0, 35, 10)] for r in range(0, 26, 10)
    ]
    assert_allclose(np.moveaxis(cube(output), 0, -1), expected, rtol=1e-6)


def test_glcm_of_two_windows(process, tmp_path):
    z = literal.ragged((16, 18))
    path = write_raster(tmp_path / "z.tif", z)
    bands = read_bands(
        process("glcm", INPUT=path, WINDOWS="3,7", LEVELS=6, QUANTISE=1, MEASURES=[3, 6])["OUTPUT"]
    )
    assert list(bands) == ["entropy_3", "mean_3", "entropy_7", "mean_7"]
    grey = np.minimum(np.floor(6 * (z - np.nanmin(z)) / (np.nanmax(z) - np.nanmin(z))), 5)
    expected = np.concatenate([literal.glcm(grey, size, 1, 6, 25)[[3, 6]] for size in (3, 7)])
    assert_allclose(list(bands.values()), expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    "settings", [{}, {"quantise": "equal_range"}, {"detrend": True}, {"minimum": -20, "maximum": 0}]
)
def test_a_flat_raster_has_no_texture(tmp_path, settings):
    found = computed(tmp_path, np.full((12, 12), -20.0), glcm, **settings)
    assert_array_equal(found[:, 6, 6], [1, 0, 0, 0, 1, 1])


def test_limits_that_miss_the_values_are_refused(tmp_path):
    with pytest.raises(SeabedError, match="less their local mean"):
        computed(
            tmp_path, literal.ragged(), glcm, detrend=True, quantise="equal_range", minimum=-30, maximum=-10
        )
    assert not (tmp_path / "out.tif").exists()


def test_spikes_that_set_the_ranges_are_reported(process, data):
    process("lfmrgb", INPUT=data / "galapagos" / "bathymetry.tif")
    assert "give RANGES as" in process.log
    process("lfmrgb", INPUT=data / "massachusetts" / "bathy5m.tif")
    assert "give RANGES as" not in process.log
