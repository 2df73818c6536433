import os

import numpy as np
import pytest
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.outputs.staging import Outputs
from support.files import write_raster


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def fill(folder, *names):
    for name in names:
        (folder / name).write_text("old")


def test_success_replaces_the_file_and_drops_stale_sidecars(tmp_path):
    fill(tmp_path, "map.tif", "map.tif.aux.xml", "map.tif.ovr", "map.qml", "map.txt")
    with Outputs() as outputs:
        path = outputs.raster(tmp_path / "map.tif")
        path.write_text("new")
        path.with_suffix(".qml").write_text("new")
        outputs.scratch("between.tif").write_text("scratch")
    assert contents(tmp_path) == {"map.tif": "new", "map.qml": "new", "map.txt": "old"}


def test_failure_changes_nothing(tmp_path):
    fill(tmp_path, "map.tif", "map.qml")
    with pytest.raises(SeabedError, match="free space"), Outputs() as outputs:
        outputs.raster(tmp_path / "map.tif").write_text("new")
        raise OSError(28, "No space left on device")
    assert contents(tmp_path) == {"map.tif": "old", "map.qml": "old"}


def test_a_file_that_cannot_be_replaced_restores_the_others(tmp_path, monkeypatch):
    """As on Windows, when the second output was opened during the run."""
    fill(tmp_path, "a.tif", "b.tif")
    replace = os.replace

    def locked(origin, destination):
        if origin == tmp_path / "b.tif":
            raise PermissionError(13, "in use")
        replace(origin, destination)

    with pytest.raises(SeabedError, match="b.tif.*close it"), Outputs() as outputs:
        for name in ("a.tif", "b.tif"):
            outputs.raster(tmp_path / name).write_text("new")
        monkeypatch.setattr(os, "replace", locked)
    assert contents(tmp_path) == {"a.tif": "old", "b.tif": "old"}


@pytest.mark.parametrize("given", ["in.tif", "link.tif", "in.vrt"])
def test_an_input_is_never_an_output(tmp_path, given):
    source = write_raster(tmp_path / "in.tif", np.ones((2, 2)))
    (tmp_path / "link.tif").symlink_to(source)
    gdal.BuildVRT(str(tmp_path / "in.vrt"), [str(source)])
    with pytest.raises(SeabedError, match="also an input"), Outputs([tmp_path / given]) as outputs:
        outputs.raster(source)


def test_an_inputs_style_is_kept(tmp_path):
    fill(tmp_path, "survey.gpkg", "survey.qml")
    with Outputs(tmp_path / "survey.gpkg") as outputs:
        path = outputs.raster(tmp_path / "survey.tif")
        path.write_text("new")
        path.with_suffix(".qml").write_text("new")
    assert contents(tmp_path)["survey.qml"] == "old"


def test_two_outputs_cannot_share_a_name(tmp_path):
    with pytest.raises(SeabedError, match="Two outputs"), Outputs() as outputs:
        outputs.raster(tmp_path / "a.tif")
        outputs.raster(tmp_path / "a.tif")
