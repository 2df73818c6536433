"""A saved model gives the map that it gave in the release that wrote its format.

Each NAME_maps.npz holds what that release made of the synthetic rasters in fixtures/model_inputs.
"""

import numpy as np
import pytest
from osgeo import gdal

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.stored.model_file import VERSION
from support.package import ROOT

FIXTURES = ROOT / "tests/fixtures"
INPUTS = FIXTURES / "model_inputs"
STORED_MAPS = sorted(FIXTURES.glob("models_v*/*_maps.npz"))


def inputs_of(name):
    if name.startswith("survey"):
        return {
            "bathymetry": INPUTS / "synthetic_depth.tif",
            "backscatter": INPUTS / "synthetic_backscatter.tif",
        }
    if name == "sediment":
        return {"bathymetry": INPUTS / "synthetic_depth.tif"}
    return {"features": [INPUTS / "synthetic_indices.tif"]}


def test_every_format_has_stored_maps():
    assert {path.parent.name for path in STORED_MAPS} == {f"models_v{n + 1}" for n in range(VERSION)}


@pytest.mark.parametrize("use_numba", [False, True])
@pytest.mark.parametrize("stored", STORED_MAPS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_model_gives_its_stored_maps(tmp_path, stored, use_numba):
    name = stored.name.removesuffix("_maps.npz")
    expected = dict(np.load(stored))
    if stored.parent.name == "models_v2":
        expected.pop("reliability", None)  # Version 1.1's rose with distance, and has been corrected.
    paths = {output: tmp_path / f"{output}.tif" for output in expected}
    seabed.apply_model(
        stored.with_name(f"{name}.seabed"), **paths, **inputs_of(name), run=seabed.Run(use_numba=use_numba)
    )
    for output, path in paths.items():
        found = gdal.Open(str(path)).ReadAsArray()
        if found.dtype.kind == "f":  # The last digits of exp and log differ between builds of NumPy.
            np.testing.assert_allclose(found, expected[output], rtol=1e-4, atol=1e-5, err_msg=output)
        else:
            np.testing.assert_array_equal(found, expected[output], err_msg=output)
