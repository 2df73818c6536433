import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seabed_mapper.algorithms.geodata.rasters.inputs import open_elevation
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.classify.benthic_zones import HornSlope, benthic_zones
from support.expected.surfaces import brownian, with_holes
from support.files import class_names, read_band, report_text, write_raster
from support.package import ROOT

RADII = {"BROAD_INNER": 10, "BROAD_OUTER": 30, "FINE_INNER": 5, "FINE_OUTER": 10}
DICTIONARY = ROOT / "tests/fixtures/dictionaries/synthetic_zones.xls"
SEABED = with_holes(3 * brownian(120, 0.8) - 20, share=0.01)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "xml"])
def test_the_map_is_btms(process, data, ending):
    folder = data / "massachusetts"
    inputs = {"INPUT": folder / "bathy5m_clip.tif", "DICTIONARY": folder / f"fagatelebay.{ending}"}
    output = process("benthiczones", **inputs, **RADII)["OUTPUT"]
    assert read_band(output).mean() == pytest.approx(5.7815385)
    assert (read_band(output) == 1).sum() == 88
    assert class_names(output)[1] == "Reef Crest"
    assert "upside down" in process.log
    assert "“Upper Reef Flat”" in process.log
    assert "can never match: its depth bounds (≥ 30) have the wrong sign" in process.log


def test_slope_is_btms(data, run):
    slope = HornSlope(open_elevation(data / "massachusetts/bathy5m_clip.tif", run))
    assert_allclose(slope.read(slope.grid.window)[0], read_band(data / "massachusetts/slope.tif"), atol=1e-5)


def test_tiles_numba_and_the_sign_of_depth_change_nothing(tmp_path, run):
    up, down = write_raster(tmp_path / "up.tif", SEABED, 5), write_raster(tmp_path / "down.tif", -SEABED, 5)
    benthic_zones(up, DICTIONARY, tmp_path / "a.tif", run=run)
    assert not any("upside down" in warning for warning in run.warnings)
    benthic_zones(
        down, DICTIONARY, tmp_path / "b.tif", positive_down=True, run=Run(tile_size=31, use_numba=False)
    )
    zones = read_band(tmp_path / "a.tif")
    assert_array_equal(read_band(tmp_path / "b.tif"), zones)
    assert_array_equal(zones == 255, np.isnan(SEABED))
    assert set(np.unique(zones)) == {0, 1, 2, 3, 7, 255}
    assert SEABED[zones == 1].mean() > SEABED[zones == 7].mean() > SEABED[zones == 2].mean()


def test_the_report_counts_what_each_rule_did(process, tmp_path):
    rules = "1,<b>$Deep$,,,,,,,,-20\n2,Deeper,,,,,,,,-22\n1,Other name,,,,,,,-19,\n"
    header = "Class,Zone,B_Lower,B_Upper,F_Lower,F_Upper,S_Lower,S_Upper,D_Lower,D_Upper\n"
    (tmp_path / "zones.csv").write_text(header + rules, encoding="utf-8")
    inputs = {"INPUT": write_raster(tmp_path / "z.tif", SEABED), "DICTIONARY": tmp_path / "zones.csv"}
    text = report_text(process("benthiczones", **inputs, **RADII, REPORT=True)["REPORT"])
    deep, deeper, between = (
        (SEABED <= -20).sum(),
        (SEABED <= -22).sum(),
        ((SEABED > -20) & (SEABED < -19)).sum(),
    )
    assert f"<b>$Deep$ 1 any any any ≤ -20 {deep:,} {deep:,}" in text
    assert f"Deeper 2 any any any ≤ -22 {deeper:,} 0" in text
    assert f"{between:,} cells" in text
    assert "earlier rules take all" in text
    assert "The first name is used" in text
