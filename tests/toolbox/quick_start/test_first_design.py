"""Map the seabed without ground truth proposes a first survey."""

import csv
import re

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException
from scipy.spatial.distance import cdist, pdist

from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.quick_start.map_seabed import map_seabed
from support.files import NORTH, WEST, read_band, report_text, write_raster
from support.quick_learning import learn_quickly

ROWS, COLS = np.indices((40, 60))
DEPTH = np.float32(
    np.random.default_rng(0).normal(size=ROWS.shape) * np.where(COLS < 30, 0.02, 0.4) - 5 - ROWS / 4
)


@pytest.fixture(autouse=True)
def few_candidates(monkeypatch):
    monkeypatch.setattr("seabed_mapper.algorithms.learning.maps.first_design.CANDIDATE_CELLS", 400)


@pytest.fixture
def depth(tmp_path):
    return write_raster(tmp_path / "depth.tif", DEPTH)


def read_stations(path):
    """Their fields, and their (n, 2) x and y."""
    dataset = ogr.Open(str(path))
    features = list(dataset.GetLayer(0))
    return [f.items() for f in features], np.array([f.GetGeometryRef().GetPoint_2D() for f in features])


def cells_of(points):
    return (NORTH - points[:, 1]).astype(int), (points[:, 0] - WEST).astype(int)


def test_stations_are_written_and_reported_and_the_clusters_stay(process, depth):
    result = process("mapseabed", BATHYMETRY=depth, NEXT_SAMPLES=True, REPORT=True)
    fields, points = read_stations(result["NEXT_SAMPLES"])
    clusters = read_band(result["OUTPUT"])
    assert [own["rank"] for own in fields] == list(range(1, 31))
    assert [own["cluster"] for own in fields] == clusters[cells_of(points)].tolist()
    assert sorted(own["cluster"] for own in fields[:5]) == [1, 2, 3, 4, 5]
    assert f"; {-DEPTH[cells_of(points)][0]:.1f} m deep; " in fields[0]["reason"]
    assert pdist(points).min() >= float(re.search(r"at least ([\d.]+) m apart", process.log)[1]) > 3
    assert "Visit the stations in the order of their numbers" in report_text(result["REPORT"])
    np.testing.assert_array_equal(read_band(process("mapseabed", BATHYMETRY=depth)["OUTPUT"]), clusters)


def test_no_station_lies_on_land_nodata_or_a_masked_cell(process, tmp_path):
    ground = DEPTH.copy()
    ground[:8], ground[8:12], ground[:, 20:26] = 2, 0, np.nan
    inputs = {
        "BATHYMETRY": write_raster(tmp_path / "coast.tif", ground),
        "MASK": write_raster(tmp_path / "mask.tif", np.uint8(COLS < 45)),
    }
    _, points = read_stations(
        process("mapseabed", **inputs, NEXT_SAMPLES=True, NEXT_COUNT=60)["NEXT_SAMPLES"]
    )
    assert len(points) == 60 and ((ground < 0) & (COLS < 45))[cells_of(points)].all()
    assert "gets no station" in process.log


@pytest.mark.parametrize(
    ("rise", "said"), [(300, ""), (12, "|read:water_level=none")], ids=["lake", "stated"]
)
def test_heights_above_zero_get_stations_where_they_are_not_land(process, tmp_path, rise, said):
    bed = write_raster(tmp_path / "bed.tif", DEPTH + rise)
    _, points = read_stations(
        process("mapseabed", BATHYMETRY=f"{bed}{said}", NEXT_SAMPLES=True)["NEXT_SAMPLES"]
    )
    assert len(points) == 30 and np.mean((DEPTH + rise)[cells_of(points)] > 0) > 0.5


@pytest.mark.parametrize(
    ("crs", "cell", "origin"), [("EPSG:4326", 0.0002, (179.995, 60)), ("EPSG:3857", 30, (0, 8_400_000))]
)
def test_the_spacing_is_in_true_metres_and_gpx_is_in_degrees(process, tmp_path, crs, cell, origin):
    north = write_raster(tmp_path / "north.tif", DEPTH, cell, crs, origin=origin)
    process("mapseabed", BATHYMETRY=north, NEXT_SAMPLES=tmp_path / "day.gpx", NEXT_SPACING=200)
    fields, degrees = read_stations(tmp_path / "day.gpx")
    assert [own["name"] for own in fields] == [str(n + 1) for n in range(len(fields))]
    assert np.abs(degrees[:, 0]).max() <= 180 and degrees[:, 1] == pytest.approx(60, abs=0.01)
    # Degrees at 60° N.
    metres = np.column_stack([(degrees[:, 0] + 90) % 360 * 55_800, degrees[:, 1] * 111_412])
    assert 199.5 < pdist(metres).min() < 240
    assert f"room for only {len(fields)} of the 30 stations" in process.log


def test_a_thin_diagonal_track_is_sampled_from_end_to_end(process, tmp_path):
    rows, cols = np.indices((150, 150))
    track = np.where(
        np.abs(rows - cols - 1.5) < 1, np.random.default_rng(0).normal(-30, 1, rows.shape), np.nan
    )
    result = process("mapseabed", BATHYMETRY=write_raster(tmp_path / "z.tif", track), NEXT_SAMPLES=True)
    cells = cells_of(read_stations(result["NEXT_SAMPLES"])[1])
    assert np.isfinite(track[cells]).sum() == 30 and len(set(cells[0][:15] // 30)) == 5


def test_gpx_needs_a_crs_and_leaves_nothing_behind(process, tmp_path):
    lost = write_raster(tmp_path / "lost.tif", DEPTH, crs=None)
    with pytest.raises(QgsProcessingException, match="no latitude for GPX"):
        process("mapseabed", BATHYMETRY=lost, OUTPUT=tmp_path / "map.tif", NEXT_SAMPLES=tmp_path / "day.gpx")
    assert not list(tmp_path.glob("map*")) and not list(tmp_path.glob("day*"))


def test_tiles_and_threads_change_no_station(depth, tmp_path):
    for name, run in (("a.csv", Run()), ("b.csv", Run(tile_size=32, threads=1, use_numba=False))):
        map_seabed(depth, tmp_path / "map.tif", next_samples=tmp_path / name, run=run)
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_the_filled_in_sheet_is_ground_truth_and_later_places_keep_the_spacing(
    process, depth, tmp_path, monkeypatch
):
    learn_quickly(monkeypatch)
    sheet = process("mapseabed", BATHYMETRY=depth, NEXT_SAMPLES=tmp_path / "sheet.csv")["NEXT_SAMPLES"]
    with open(sheet, encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows[:24]:  # The day ended early.
        row["habitat"] = "sand" if float(row["easting"]) < WEST + 30 else "reef"
    with open(sheet, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    result = process(
        "mapseabed", BATHYMETRY=depth, TRUTH=sheet, NEXT_SAMPLES=True, NEXT_COUNT=10, NEXT_SPACING=6
    )
    assert np.mean((read_band(result["OUTPUT"]) == 2) == (COLS < 30)) > 0.9
    _, later = read_stations(result["NEXT_SAMPLES"])
    visited = [(float(row["easting"]), float(row["northing"])) for row in rows[:24]]
    assert len(later) == 10 and min(pdist(later).min(), cdist(later, visited).min()) >= 6
