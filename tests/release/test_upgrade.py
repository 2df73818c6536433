"""The step from release 1.0. Installing the ZIP over a running 1.0 is the first step of the survey tour."""

import json
import sys
import zipfile

import numpy as np
import pytest
from qgis.core import QgsProcessingParameterDefinition

from support.files import read_band, write_raster
from support.interface import algorithms
from support.qgis_process import Profile, succeed
from support.releases import RELEASE_1_0, RELEASE_1_1, build_zip, unpack

SCRIPT = "import sys, seabed_mapper.api as seabed; seabed.bpi(*sys.argv[1:])"


@pytest.mark.parametrize("release", [RELEASE_1_0, RELEASE_1_1])
def test_models_built_with_an_earlier_release_stay_valid(release, qgis_app, tmp_path):
    """The designer calls a model invalid if a step lacks a parameter that is not optional, default or no."""
    unpack(release, tmp_path, ["tests/fixtures/interface.json"])
    released = json.loads((tmp_path / "tests/fixtures/interface.json").read_text(encoding="utf-8"))[
        "algorithms"
    ]
    assert "classify" in released
    assert not [
        f"{name} {parameter.name()}"
        for name, tool in algorithms().items()
        if name in released and hasattr(tool, "execute")
        for parameter in tool.parameterDefinitions()
        if parameter.name() not in released[name]["parameters"]
        and not parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    ]


def test_over_the_files_and_compiled_kernels_of_1_0(qgis_app, tmp_path):
    profile = Profile(tmp_path / "qgis")
    for name in ("NUMBA_CACHE_DIR", "SEABED_USE_NUMBA", "PYTHONDONTWRITEBYTECODE"):
        profile.environment.pop(name, None)
    plugin = profile.plugins / "seabed_mapper"
    unpack(RELEASE_1_0, plugin)
    depth = write_raster(tmp_path / "depth.tif", np.random.default_rng(0).normal(-30, 2, (80, 80)))
    succeed(
        [sys.executable, "-c", SCRIPT, depth, tmp_path / "old.tif"],
        cwd=profile.plugins,
        env=profile.environment,
    )
    old_kernels = set(plugin.rglob("*.nbi"))
    assert old_kernels

    with zipfile.ZipFile(build_zip(tmp_path)) as archive:
        archive.extractall(profile.plugins)
    profile.call("plugins", "enable", "seabed_mapper")
    assert profile.call("list").count("\tseabed:") == len(algorithms())
    profile.run("bpi", INPUT=depth, OUTPUT=tmp_path / "new.tif")
    assert set(plugin.rglob("*.nbi")) > old_kernels
    np.testing.assert_array_equal(read_band(tmp_path / "new.tif"), read_band(tmp_path / "old.tif"))
