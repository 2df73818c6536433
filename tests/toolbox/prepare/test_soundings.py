"""Gridding soundings and correcting their heave, through Processing."""

import csv

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from scipy.spatial import cKDTree

from seabed_mapper.algorithms.geodata.tables import encoding as table_encoding
from seabed_mapper.algorithms.geodata.vectors import spool
from support.files import read_band, report_text, write_features


@pytest.fixture(autouse=True)
def many_small_pieces(monkeypatch):
    monkeypatch.setattr(table_encoding, "BLOCK_CHARACTERS", 20_000)
    monkeypatch.setattr(spool, "BATCH_ROWS", 1500)


@pytest.fixture(scope="module")
def points():
    """A diagonal strip that crosses several blocks of cells."""
    rng = np.random.default_rng(1)
    along = rng.uniform(0, 300, 4000)
    return np.round(
        np.column_stack([500_000 + along, 1e6 + along + rng.uniform(0, 9, 4000), rng.normal(30, 2, 4000)]), 3
    )


def write(path, rows, form="{:.3f} {:.3f} {:.3f}", header="", encoding="utf-8"):
    path.write_text(header + "".join(form.format(*row) + "\n" for row in rows), encoding=encoding)
    return path


def binned(points, path):
    """Means and counts on the raster's own cells, by NumPy's histogram."""
    dataset = gdal.Open(path)
    west, cell, _, north, _, _ = dataset.GetGeoTransform()
    edges = [np.arange(n + 1) - 1e-7 for n in (dataset.RasterYSize, dataset.RasterXSize)]
    place = (north - points[:, 1]) / cell, (points[:, 0] - west) / cell
    counts, sums = (np.histogram2d(*place, edges, weights=w)[0] for w in (None, points[:, 2]))
    assert counts.sum() == len(points)
    return sums / np.where(counts, counts, np.nan), counts


FORMS = {
    "xyz": {},
    "aligned": {"form": "  {:14.3f}\t{:14.3f} {:9.3f}"},
    "caris": {"form": "{} {} {} 0.05 L_01", "header": "Easting (m) Northing (m) Depth (m) Std_Dev Line\n"},
    "date and time": {"form": "2015-180 12:00:01.5 {} {} {}", "header": "Time X Y Depth\n"},
    "unknown names": {"header": "Rechts Hoch Wert\n"},
    "other order": {"form": "a,{2},{1},{0},", "header": "Export\n\nid,Z,Y,X,\n", "encoding": "utf-16"},
    "quoted": {"form": '"{}","{}","{}"'},
    "double spaced": {"form": "{};{};{}\n"},
}


@pytest.mark.parametrize("form", [*FORMS, "decimal commas"])
def test_mean_of_any_export(process, tmp_path, points, form):
    path = write(tmp_path / "survey.txt", points, **FORMS.get(form, {}))
    if form == "decimal commas":
        path.write_text(path.read_text(encoding="utf-8").replace(".", ","), encoding="utf-8")
    result = process("gridsoundings", INPUT=path, CELL_SIZE=1, CRS="EPSG:32655", COUNT=True)
    means, counts = binned(points, result["OUTPUT"])
    np.testing.assert_allclose(read_band(result["OUTPUT"]), means, rtol=1e-6)
    np.testing.assert_array_equal(np.nan_to_num(read_band(result["COUNT"])), counts)
    assert gdal.Open(result["OUTPUT"]).GetSpatialRef().GetAuthorityCode(None) == "32655"


def test_bad_lines_anywhere_are_left_out_and_counted(process, tmp_path, points):
    lines = write(tmp_path / "a.xyz", points).read_text(encoding="utf-8").splitlines()
    lines[2000:2000] = ["# line 2", "500010 1000010", "500010 1000010 NaN", "500010 1000010 -9999", "1 2 3 4"]
    (tmp_path / "a.xyz").write_text("\n".join([*lines, "500010.000 1000010.000 3"]), encoding="utf-8")
    output = process("gridsoundings", INPUT=tmp_path / "a.xyz", CELL_SIZE=2)["OUTPUT"]
    np.testing.assert_allclose(read_band(output), binned(points, output)[0], rtol=1e-6)
    assert (
        "2 with too many or too few cells (lines 2002, 2005); 1 that looks cut short (line 4006)"
        in process.log
    )
    assert "such as -9999 (lines 2003, 2004)" in process.log


@pytest.mark.parametrize(("method", "distance"), [(1, None), (2, None), (2, 6), (0, 3)])
def test_the_outline_is_kept_and_blocks_leave_no_seam(process, tmp_path, points, method, distance):
    path = write(tmp_path / "a.xyz", points)
    output = process("gridsoundings", INPUT=path, CELL_SIZE=1, METHOD=method, MAX_DISTANCE=distance)["OUTPUT"]
    found = read_band(output)
    west, _, _, north, _, _ = gdal.Open(output).GetGeoTransform()
    rows, cols = np.indices(found.shape) + 0.5
    d, index = cKDTree(points[:, :2]).query(np.dstack([west + cols, north - rows]), 12)
    weights = np.where(d <= (distance or 1), d**-2, 0) * (np.arange(12) < (1 if method == 1 else 12))
    expected = (weights * points[index, 2]).sum(2) / np.where(weights.any(2), weights.sum(2), np.nan)
    if method == 0:
        means, counts = binned(points, output)
        expected = np.where(counts, means, expected)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_an_exported_grid_comes_back_cell_for_cell(process, tmp_path):
    depths = np.arange(1200.0).reshape(30, 40)
    rows = [(500_000 + 0.1 * c, 1e6 - 0.1 * r, depths[r, c]) for r, c in np.ndindex(30, 40)]
    output = process("gridsoundings", INPUT=write(tmp_path / "a.xyz", rows), CELL_SIZE=0.1)["OUTPUT"]
    np.testing.assert_array_equal(read_band(output), depths)
    assert gdal.Open(output).GetGeoTransform()[::3] == pytest.approx((499_999.95, 1_000_000.05), abs=1e-6)


def test_names_of_two_words_between_spaces_get_a_warning(process, tmp_path):
    path = write(tmp_path / "a.txt", [(5, 6, 0.1, 20, 7)] * 3, "{} {} {} {} {}", "X Y Std Dev Depth Beam\n")
    output = process("gridsoundings", INPUT=path, CELL_SIZE=1, Z_FIELD="4")["OUTPUT"]
    assert read_band(output).tolist() == [[20]]
    assert "Std = 0.1, Dev = 20, Depth = 7. If they do not, give the columns by number" in process.log


def test_a_local_grid_that_counts_from_zero(process, tmp_path):
    path = write(tmp_path / "a.xyz", [(x, 0, x * x) for x in range(4)], "{} {} {}")
    assert read_band(process("gridsoundings", INPUT=path, CELL_SIZE=1)["OUTPUT"]).tolist() == [[0, 1, 4, 9]]


def test_degrees_with_minutes_and_seconds(process, tmp_path):
    rows = [(36 * (n % 2), n % 2) for n in range(300)]
    path = write(tmp_path / "a.txt", rows, "46-42-00.00N,091-51-{:05.2f}W,{}", "Lat,Long,Depth\n")
    output = process("gridsoundings", INPUT=path, CELL_SIZE=0.01)["OUTPUT"]
    assert read_band(output).tolist() == [[1, 0]]
    assert gdal.Open(output).GetGeoTransform()[::3] == pytest.approx((-91.865, 46.705))


def test_a_survey_across_the_date_line_stays_in_one_piece(process, tmp_path):
    path = write(tmp_path / "a.csv", [(179.985, -17, 5), (-179.985, -17, 7)], "{},{},{}", "lon,lat,depth\n")
    output = process("gridsoundings", INPUT=path, CELL_SIZE=0.01)["OUTPUT"]
    np.testing.assert_array_equal(read_band(output), [[5, np.nan, np.nan, 7]])


def test_a_point_layer_by_field_or_by_its_own_z(process, tmp_path):
    shapes = [({"type": "Point", "coordinates": [5e5 + x, 1e6, -x]}, {"d": x * 10}) for x in (1, 2)]
    layer = write_features(tmp_path / "p.geojson", shapes)
    assert read_band(process("gridsoundings", POINTS=layer, CELL_SIZE=1)["OUTPUT"]).tolist() == [[-1, -2]]
    assert read_band(process("gridsoundings", POINTS=layer, Z_FIELD="d", CELL_SIZE=1)["OUTPUT"]).tolist() == [
        [10, 20]
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"CELL_SIZE": 0.001}, "cell size of 0.001 makes more than"),
        ({"CELL_SIZE": 0.01}, "cells for 4,000 soundings"),
        ({"CELL_SIZE": 0}, "size above 0"),
        ({"CELL_SIZE": 1, "MAX_DISTANCE": 1000}, "up to 250 cells"),
        ({"CELL_SIZE": 1, "TARGET_CRS": "EPSG:32655"}, "no CRS to convert from"),
        ({"CELL_SIZE": 1, "CRS": "EPSG:4326"}, "No position can be read"),
        ({"CELL_SIZE": 1, "Z_FIELD": "deep"}, "no column “deep”"),
        ({"CELL_SIZE": 1, "INPUT": None}, "either a text file"),
    ],
)
def test_gridding_refusals(process, tmp_path, points, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        process("gridsoundings", **{"INPUT": write(tmp_path / "a.xyz", points), **settings})
    assert [file.name for file in tmp_path.iterdir()] == ["a.xyz"]


def test_real_soundings(process, data, monkeypatch):
    monkeypatch.undo()
    path = data / "formats" / "example_100000pts.xyz"
    output = process("gridsoundings", INPUT=path, CELL_SIZE=0.25)["OUTPUT"]
    np.testing.assert_allclose(read_band(output), binned(np.loadtxt(path), output)[0], rtol=1e-6)
    ship = data / "formats" / "tut_ship.xyz"
    output = process("gridsoundings", INPUT=ship, CELL_SIZE=0.1)["OUTPUT"]
    assert gdal.Open(output).GetGeoTransform()[0] == pytest.approx(-115)
    np.testing.assert_allclose(
        read_band(output), binned(np.loadtxt(ship) - (360, 0, 0), output)[0], rtol=1e-6
    )
    result = process("gridsoundings", INPUT=ship, CELL_SIZE=5000, TARGET_CRS="EPSG:32612", COUNT=True)
    assert np.nansum(read_band(result["COUNT"])) == 82_970
    with pytest.raises(QgsProcessingException, match=r"in degrees.*TARGET_CRS"):
        process("gridsoundings", INPUT=ship, CELL_SIZE=5000)


def survey_lines(path, header="Easting,Northing,Depth,Time,Line,Profile,Beam\n"):
    """Two synthetic lines with different ripples and a boulder 1 m high. Returns the true depths and ripple."""
    line, ping, beam = np.mgrid[:2, :200, :31].reshape(3, -1)
    truth = 20 + 0.01 * ping + 0.05 * beam - ((abs(ping - 100) < 3) & (abs(beam - 15) < 3))
    ripple = 0.25 * np.sin(2 * np.pi * ping / (12 + 8 * line))
    rows = zip(500_000 + beam + 40 * line, 1_000_000 + ping, truth + ripple, line, ping + 500, beam + 1)
    write(path, rows, "{},{},{:.3f},2016-05-01 10:00:00,00{},{},{}", header)
    return truth, ripple


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("delimiter", [",", " "])
def test_heave_is_removed_line_by_line_and_the_result_grids(process, tmp_path, delimiter):
    path = tmp_path / "caris.txt"
    truth, ripple = survey_lines(path)
    path.write_text(path.read_text(encoding="utf-8").replace(",", delimiter), encoding="utf-8")
    result = process("heavecorrection", INPUT=tmp_path / "caris.txt", HEAVE=True, REPORT=True)
    rows = read_csv(result["OUTPUT"])
    depths, heave = (np.array([row[name] for row in rows], float) for name in ("Depth", "heave"))
    assert np.sqrt(np.mean((depths - truth) ** 2)) < 0.15 * ripple.std()
    np.testing.assert_allclose(depths + heave, truth + ripple, atol=6e-4)
    assert (rows[-1]["Time"], rows[-1]["Line"]) == ("2016-05-01 10:00:00", "001")
    record = read_csv(result["HEAVE"])
    assert (len(record), record[203]["line"], record[203]["ping"]) == (400, "001", "503")
    assert float(record[203]["heave"]) == heave[203 * 31]
    assert "400 of 400 pings corrected" in report_text(result["REPORT"])
    grid = read_band(process("gridsoundings", INPUT=result["OUTPUT"], CELL_SIZE=1)["OUTPUT"])
    assert (grid[94, 15] + grid[104, 15]) / 2 - grid[99, 15] == pytest.approx(1, abs=0.05)


def test_heave_by_column_numbers_with_decimal_commas_and_a_bad_row(process, tmp_path):
    path = tmp_path / "export.txt"
    truth, _ = survey_lines(path, header="")
    text = path.read_text(encoding="utf-8").replace(",", ";").replace(".", ",")
    path.write_text(text + "1;2;NaN;x;001;600;3\n", encoding="utf-8")
    columns = {"DEPTH_FIELD": "3", "PING_FIELD": "6", "BEAM_FIELD": "7"}
    *rows, bad = read_csv(process("heavecorrection", INPUT=path, LINE_FIELD="5", **columns)["OUTPUT"])
    assert np.std([float(row["field_3"]) for row in rows] - truth) < 0.03
    assert (bad["field_3"], bad["heave"]) == ("NaN", "")
    with pytest.raises(QgsProcessingException, match=r"several lines.*LINE_FIELD"):
        process("heavecorrection", INPUT=path, **columns)
    with pytest.raises(QgsProcessingException, match="PING_FIELD"):
        process("heavecorrection", INPUT=path)
    with pytest.raises(QgsProcessingException, match="fewer than the filter size of 300"):
        process("heavecorrection", INPUT=path, LINE_FIELD="5", FILTER_SIZE=300, **columns)
