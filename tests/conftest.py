"""Loads the checkout as `seabed_mapper`, and starts QGIS for the tests that ask for it."""

import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from support.package import DATA, load_package

load_package()
# Tests of the kernels must get the kernels, and none may leave a process behind.
os.environ["SEABED_COMPILE_IN_BACKGROUND"] = "0"

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """A copy of the real surveys, since QGIS leaves a file of statistics beside each raster that it opens."""
    if not DATA.is_dir():
        reason = "The real surveys are not at ../shared/data."
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return shutil.copytree(DATA, tmp_path_factory.mktemp("surveys") / "data", copy_function=shutil.copyfile)


@pytest.fixture
def run():
    """A `Run` whose messages can be read from `run.notes` and `run.warnings`."""
    from seabed_mapper.algorithms.run import Run

    return Run()


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    from support.qgis_app import start_qgis

    return start_qgis(tmp_path_factory.mktemp("profile"))


@pytest.fixture
def process(qgis_app, tmp_path):
    """`process("stack", FEATURES=[path])` runs an algorithm through Processing."""
    from support.qgis_app import Processor

    return Processor(tmp_path)
