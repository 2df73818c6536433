"""The units of a table's columns, and soundings that found no bottom."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seabed_mapper.algorithms.geodata.rasters.inputs import open_elevation
from seabed_mapper.algorithms.workflows.prepare.grid_soundings import grid_soundings
from seabed_mapper.algorithms.workflows.prepare.sediment_class import classify_sediment
from support.files import NORTH, UTM, WEST, read_band

ROWS, COLS = (index.ravel() for index in np.indices((20, 20)))


def gridded(folder, depths, run, header="x,y,z", order=..., cell_size=2):
    rows = np.column_stack([WEST + COLS + 0.5, NORTH - ROWS - 0.5, depths])[order]
    np.savetxt(folder / "s.csv", rows, "%.4f", ",", header=header, comments="")
    grid_soundings(folder / "s.csv", folder / "g.tif", cell_size=cell_size, crs=UTM, run=run)
    return read_band(folder / "g.tif")


@pytest.mark.parametrize("lost", [0, -999, 9999])
@pytest.mark.parametrize("lost_first", [False, True])
def test_no_bottom_is_not_averaged_in(tmp_path, run, lost, lost_first):
    dropout = (ROWS % 2 == 0) & (COLS % 2 == 0)
    order = np.argsort(~dropout, kind="stable") if lost_first else slice(None)
    assert_allclose(gridded(tmp_path, np.where(dropout, lost, -40), run, order=order), np.full((10, 10), -40))
    assert f"100 soundings of exactly {lost}" in run.warnings[0]


def test_zeros_on_the_shore_stay_while_those_offshore_go(tmp_path, run):
    depths = -1.0 * COLS
    assert_allclose(gridded(tmp_path, depths, run, cell_size=1), depths.reshape(20, 20))
    assert not run.warnings
    offshore = (ROWS == 9) & (COLS == 15)
    found = gridded(tmp_path, np.where(offshore, 0, depths), run, cell_size=1)
    assert_allclose(found.ravel(), np.where(offshore, np.nan, depths))


@pytest.mark.parametrize("header", ["x,y,Depth (ft)", "x,y,depth_feet", "x,y,z\nm,m,ft"])
def test_soundings_in_feet_reach_the_terrain_tools_in_metres(tmp_path, run, header):
    gridded(tmp_path, np.full(400, -100), run, header)
    assert "not metres" in run.warnings[0]
    surface = open_elevation(tmp_path / "g.tif", run)
    assert_allclose(surface.read(surface.grid.window), -30.48)


def sediments(folder, heading, values, run):
    rows = [f"G{n},{value}" for n, value in enumerate(values)]
    name, *unit = heading.split("\n")
    lines = [f"site,{name}", *(f",{text}" for text in unit), *rows]
    (folder / "g.csv").write_text("\n".join(lines), encoding="utf-8")
    classify_sediment(folder / "g.csv", folder / "out.csv", run=run)
    return [line.split(",")[2] for line in (folder / "out.csv").read_text(encoding="utf-8").splitlines()[1:]]


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("d50", [0.0625, 0.3, 3]),
        ("mean_grain_um", [62.5, 300, 3000]),
        ("D50 (µm)", [62.5, 300, 3000]),
        ("d50\nmicrons", [62.5, 300, 3000]),
        ("MeanPhi", [4, 1.7, -1.6]),
        ("d50 [cm]", [0.00625, 0.03, 0.3]),
    ],
)
def test_a_diameter_is_read_in_the_unit_that_its_column_gives(tmp_path, run, heading, values):
    assert sediments(tmp_path, heading, values, run) == ["very fine sand", "medium sand", "granule"]
    assert not run.warnings


@pytest.mark.parametrize(
    ("values", "words"), [([120, 260, 630], "micrometres"), ([1.2, 2.5, 3, 4.1, 6], "phi")]
)
def test_diameters_that_are_unlikely_in_millimetres(tmp_path, run, values, words):
    sediments(tmp_path, "d50", values, run)
    assert words in run.warnings[0].split("If so")[0]
