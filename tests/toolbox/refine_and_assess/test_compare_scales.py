import csv

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.files import read_bands, report_text, write_points, write_raster


def rows_of(path):
    with open(path, encoding="utf-8-sig") as file:
        return [{name: float(text or "nan") for name, text in row.items()} for row in csv.DictReader(file)]


@pytest.fixture
def depth(tmp_path):
    """Noise on ground that rises east in the top half and west in the bottom: only a wide window sees which."""
    tilt = np.where(np.arange(120) < 60, 0.08, -0.08)[:, None] * (np.arange(120) - 60)
    z = -50 + tilt + np.random.default_rng(0).normal(size=(120, 120))
    return write_raster(tmp_path / "depth.tif", z.astype(np.float32), cell=2.0)


@pytest.mark.parametrize(
    ("family", "tool", "setting"),
    [(0, "terrain", "WINDOWS"), (1, "glcm", "WINDOWS"), (2, "lfh", "BLOCK_SIZE")],
)
def test_the_means_are_those_of_the_familys_own_tool(process, depth, family, tool, setting):
    result = process("comparescales", INPUT=depth, FAMILY=family, WINDOWS="9,5,9", REPORT=True)
    rows = rows_of(result["OUTPUT"])
    assert [(row["window"], row["window_m"]) for row in rows] == [(5, 10), (9, 18)]
    assert np.isnan(rows[0]["accuracy"])
    assert 0 < rows[0]["variance_pc1"] < rows[0]["variance_first_5"] <= 1
    assert "No accuracy was measured" in report_text(result["REPORT"])
    bands = read_bands(process(tool, INPUT=depth, **{setting: "9"})["OUTPUT"])
    for name, values in bands.items():
        measure = name if tool == "lfh" else name.removesuffix("_9")
        assert rows[1][f"mean_{measure}"] == pytest.approx(
            np.nanmean(values, dtype=float), rel=0.02, abs=0.002
        )


def test_the_window_that_sees_the_difference_wins(process, depth, tmp_path):
    cells = [(row, col) for row in (10, 25, 40, 80, 95, 110) for col in range(10, 115, 10)]
    truth = write_points(tmp_path / "truth.geojson", cells, ["ab"[row > 60] for row, _ in cells], cell=2.0)
    result = process(
        "comparescales", INPUT=depth, WINDOWS="3,15", TRUTH=truth, CLASS_FIELD="class", REPORT=True
    )
    narrow, wide = rows_of(result["OUTPUT"])
    assert narrow["accuracy"] < 0.75 < 0.95 < wide["accuracy"]
    text = report_text(result["REPORT"])
    assert "It did best with 15 cells" in text
    assert "cannot tell" not in text
    assert "wider than the validation blocks" in text


@pytest.mark.parametrize(
    ("windows", "message"), [("5,8", "no centre cell"), ("5,201", "smaller than the window")]
)
def test_bad_windows_are_refused(process, depth, windows, message):
    with pytest.raises(QgsProcessingException, match=message):
        process("comparescales", INPUT=depth, WINDOWS=windows)
