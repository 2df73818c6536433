"""Pictures come from overviews where those agree with the cells, and show the cells as they are read."""

import numpy as np
import pytest
from osgeo import gdal

from seabed_mapper.algorithms.features.survey import SurveyFiles, open_survey
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.references import RasterFile
from seabed_mapper.algorithms.geodata.tiling import quick_look
from support.files import write_raster

SIDE, STEP = 1024, 8
ROWS, COLS = np.indices((SIDE, SIDE))
FEET = (100 + 0.05 * COLS + 0.01 * ROWS).astype(np.float32)
METRES = -0.3048 * FEET[::STEP, ::STEP]


@pytest.fixture(autouse=True)
def small_pictures(monkeypatch):
    monkeypatch.setattr(quick_look, "SIDE", SIDE // STEP)
    monkeypatch.setattr(quick_look, "FEW_CELLS", 0)
    monkeypatch.setattr(quick_look, "COMPARED_SIDE", 8)


def with_overviews(path, values):
    gdal.Open(str(write_raster(path, values)), gdal.GA_Update).BuildOverviews("AVERAGE", [2, 8, 32])
    return path


def picture(run, bathymetry, **more):
    survey = open_survey(SurveyFiles(bathymetry, positive_down=True, z_factor=0.3048, **more), run)
    read = []
    tile = Raster.tile

    def counted(raster, window):
        if raster.label == "depth.tif":
            read.append(window.height * window.width)
        return tile(raster, window)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Raster, "tile", counted)
        values = quick_look.QuickLook(survey.grid).values(survey.footprint, run)[0]
    return values, sum(read) / SIDE**2


def test_overviews_spare_the_cells_and_the_unit_and_sign_still_hold(run, tmp_path):
    values, share_read = picture(run, with_overviews(tmp_path / "depth.tif", FEET))
    np.testing.assert_allclose(values, METRES, atol=0.1)
    assert share_read < 0.1


def test_without_overviews_the_cells_are_read_once(run, tmp_path):
    values, share_read = picture(run, write_raster(tmp_path / "depth.tif", FEET))
    np.testing.assert_allclose(values, METRES, rtol=1e-6)
    assert 1 <= share_read < 1.1


@pytest.mark.parametrize("told_by", ["a guess", "the layer", "a correction"])
def test_nodata_that_the_file_does_not_declare_is_not_averaged_in(run, tmp_path, told_by):
    fill = -9999 if told_by == "a guess" else 777
    path = with_overviews(tmp_path / "depth.tif", np.where(COLS < 203, np.float32(fill), FEET))
    given = {
        "a guess": path,
        "the layer": RasterFile(str(path), nodata=((1, fill, fill),)),
        "a correction": f"{path}|read:nodata={fill}",
    }
    values, share_read = picture(run, given[told_by])
    assert np.isnan(values[:, :26]).all()
    np.testing.assert_allclose(values[:, 26:], METRES[:, 26:], atol=0.1)
    assert share_read < 0.1


def test_overviews_that_are_out_of_date_are_not_believed(run, tmp_path):
    path = with_overviews(tmp_path / "depth.tif", FEET + 30)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).WriteArray(FEET)
    del dataset
    np.testing.assert_allclose(picture(run, path)[0], METRES, rtol=1e-6)


def test_a_mask_on_another_grid_is_applied_by_its_own_cells(run, tmp_path):
    mask = write_raster(tmp_path / "mask.tif", (ROWS[:64, :64] >= 16).astype(np.uint8), cell=16)
    values, share_read = picture(run, with_overviews(tmp_path / "depth.tif", FEET), mask=mask)
    assert np.isnan(values[:32]).all()
    np.testing.assert_allclose(values[32:], METRES[32:], atol=0.1)
    assert share_read < 0.1
