"""What is read of a quantity: each guess on its trigger, and on valid data that resembles it."""

import csv

import numpy as np
import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.measurements import read_measurements, rows
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples
from seabed_mapper.algorithms.run import Run
from support.files import NORTH, WEST, write_raster

SIZE = 50
SITES = 60
UP_TO_59 = list(range(SITES))
SPARSE = [site % 10 / 10 for site in range(SITES)]


@pytest.fixture
def raster(tmp_path):
    values = np.ones((SIZE, SIZE), np.float32)
    values[-1] = np.nan
    return Raster(write_raster(tmp_path / "depth.tif", values, nodata=np.nan))


@pytest.fixture
def table(tmp_path):
    """Sites are numbered along the raster's rows. By default each row of the table has its own."""

    def write(columns, sites=None, said=""):
        sites = np.arange(len(next(iter(columns.values())))) if sites is None else np.asarray(sites)
        x = WEST + sites % SIZE + 0.5
        y = NORTH - sites // SIZE - 0.5
        with open(tmp_path / "t.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["easting", "northing", *columns], *zip(x, y, *columns.values())])
        return f"{tmp_path / 't.csv'}" + "".join(f"|read:{statement}" for statement in said.split())

    return write


@pytest.fixture(params=["short", "long"])
def length(request, monkeypatch):
    if request.param == "long":
        monkeypatch.setattr(rows, "STREAMED_BYTES", 100)


@pytest.mark.parametrize(
    ("name", "values", "unit", "bounds"),
    [
        ("coral_pct", [*SPARSE, 35, 48, 72], "%", (0, 100)),
        ("cover", [*SPARSE, 35, 48, 72], "%", (0, 100)),
        ("PercCover", UP_TO_59, "%", (0, 100)),
        ("mud", UP_TO_59, "%", (0, 100)),
        ("seagrass", [*UP_TO_59, *[100] * 6], "%", (0, 100)),
        ("kelp_fraction", SPARSE, "", (0, 1)),
        ("present", [1, *[0] * 59], "", (0, 1)),
        ("perch_count", [*UP_TO_59, 71], "", (0, None)),
        ("perch", [*UP_TO_59, 100], "", (0, None)),
        ("n", [*UP_TO_59, 95], "", (0, None)),
        ("percentile", UP_TO_59, "", (0, None)),
        ("propagules", UP_TO_59, "", (0, None)),
        ("sand_eels", UP_TO_59, "", (0, None)),
        ("evenness", SPARSE, "", (0, None)),
        ("cover_m2", [*UP_TO_59, 150], "", (0, None)),
        ("fish_per_m", UP_TO_59, "", (0, None)),
        ("current (cm/s)", UP_TO_59, "", (0, None)),
        ("slope_10m", UP_TO_59, "", (0, None)),
        ("d50mm", SPARSE, "mm", (0, None)),
        ("oxygen_pct_saturation", [*UP_TO_59, 112], "%", (0, None)),
        ("cover_change_pct", [*UP_TO_59, -5], "%", (None, None)),
        ("log_count", [*UP_TO_59, -0.3], "", (None, None)),
        ("grain_um", [*range(100, 900, 10), 999], "um", (0, None)),
        ("elevation", [*range(-90, -30), -99], "", (None, 0)),
    ],
)
def test_valid_values_are_all_used_without_a_warning(table, raster, run, name, values, unit, bounds):
    measured = read_measurements(table({name: values}), [name], raster, run)
    assert measured.amounts[:, 0].tolist() == values
    assert (measured.unit, measured.bounds) == (unit, bounds)
    assert run.warnings == []


@pytest.mark.parametrize(
    ("name", "odd", "said", "is_kept", "warning", "is_problem"),
    [
        ("score", 999, "", False, "mark of no value", False),
        ("score", -99, "", False, "mark of no value", False),
        ("score", -3.4e38, "", False, "mark of no value", False),
        ("score", 8888, "", False, "mark of no value", False),
        ("score", 999, "outliers=none", True, None, False),
        ("score", 999, "bounds=0,1000", True, None, False),
        ("fish_count", 5000, "", True, "outliers.fish_count=5000", False),
        ("fish_count", 5000, "outliers.fish_count=5000", False, "outlier 5000", False),
        ("fish_count", -1, "", False, "impossible for a count", True),
        ("coral_pct", 150, "", False, "impossible for a percentage", True),
        ("coral_pct", -5, "", False, "impossible for a percentage", True),
        ("coral_pct", 150, "bounds=none", True, None, False),
        ("cover", 150, "", True, "not what a share can be", True),
        ("score", 150, "unit=%", False, "impossible for a percentage", True),
        ("score", 61, "bounds.score=0,60", False, "outside the stated bounds (0 to 60)", True),
    ],
)
def test_an_odd_value(table, raster, run, name, odd, said, is_kept, warning, is_problem):
    measured = read_measurements(table({name: [*UP_TO_59, odd]}, said=said), [name], raster, run)
    assert measured.amounts[:, 0].tolist() == ([*UP_TO_59, odd] if is_kept else UP_TO_59)
    assert warning in " ".join(run.warnings) if warning else not run.warnings
    assert bool(run.problems) == is_problem


def test_a_count_that_could_be_999_stays_with_a_warning(table, raster, run):
    measured = read_measurements(table({"count": [*range(0, 600, 10), 999]}), ["count"], raster, run)
    assert measured.amounts.max() == 999
    assert "outliers.count=999" in run.warnings[0]


def test_many_percentages_over_100_stay_uncapped(table, raster, run):
    measured = read_measurements(table({"total_pct": range(0, 180, 3)}), ["total_pct"], raster, run)
    assert (len(measured), measured.bounds) == (60, (0, None))
    assert "not what a percentage can be" in run.problems[0].cause


@pytest.mark.parametrize(("deep", "is_kept"), [(30, True), (3000, False)])
def test_a_far_sounding_goes_only_if_no_image_could_show_it(table, raster, run, deep, is_kept):
    truth = table({"depth": [*(0.1 + value for value in SPARSE), deep]})
    measured = read_measurements(truth, [None], raster, run, soundings=True)
    assert (measured.amounts.max() == deep) == is_kept


def test_the_record_has_each_item_with_its_evidence(table, raster, run, length):
    truth = table({"coral_pct": [*UP_TO_59, 5, ""]}, [*UP_TO_59, SIZE * SIZE - 1, 70], "bounds=0,80")
    read_measurements(truth, ["coral_pct"], raster, run)
    (reading,) = run.readings
    assert {item.what: (item.value, item.evidence.name) for item in reading.items} == {
        "x": ("“easting”", "NAME"),
        "y": ("“northing”", "NAME"),
        "crs": ("WGS 84 / UTM zone 55N", "VALUES"),
        "value field": ("“coral_pct”", "USER"),
        "unit": ("%", "NAME"),
        "bounds": ("0 to 80", "USER"),
        "set aside": ("1 without a value, 1 on nodata", "VALUES"),
    }


def test_text_late_in_a_table_is_read(table, raster, run, length):
    measured = read_measurements(table({"kelp": [*[7] * 1500, "<1", "40%", "trace"]}), ["kelp"], raster, run)
    assert measured.amounts[-2:, 0].tolist() == [0.5, 40]
    assert measured.unit == "%"
    assert measured.unused == {"with the text “trace”": 1}


def test_late_rows_settle_the_crs_and_the_thousands_mark(tmp_path, raster, run, length):
    elsewhere = [f"{WEST - 5000:.0f};{NORTH:.0f};7"] * 1200
    here = [f"{WEST + 1:.0f};{NORTH - 1:.0f};1.234", f"{WEST + 2:.0f};{NORTH - 1:.0f};1.234.567"]
    (tmp_path / "t.csv").write_text("\n".join(["a;b;cells", *elsewhere, *here]), encoding="utf-8")
    truth = f"{tmp_path / 't.csv'}|read:x=a|read:y=b"
    assert read_measurements(truth, ["cells"], raster, run).amounts[:, 0].tolist() == [1234, 1_234_567]


def three_rows_a_site(spread):
    """Sites, and amounts about each site's own mean. The three rows differ by `spread`, on average."""
    rng = np.random.default_rng(0)
    means = np.repeat(rng.uniform(30, 60, SITES), 3)
    return np.repeat(UP_TO_59, 3), (
        means + rng.normal(0, 4, 3 * SITES) + np.tile([-spread, 0, spread], SITES)
    )


@pytest.mark.parametrize(
    ("column", "names", "spread"),
    [
        ("category", ["Coral", "Sand", "Algae"], 0),
        ("Art", ["Dorsch", "Scholle", "Hering"], 12),
        ("species_code", [7, 8, 9], 0),
    ],
)
def test_long_format_is_named_and_its_remedy_works(table, raster, run, length, column, names, spread):
    sites, amounts = three_rows_a_site(spread)
    columns = {"site": sites, column: names * SITES, "amount": amounts}
    read_measurements(table(columns, sites), ["amount"], raster, run)
    statement = f"where={column}:{names[0]}"
    assert f"the column “{column}”" in run.problems[0].cause
    assert statement in run.problems[0].remedy

    again = Run()
    measured = read_measurements(table(columns, sites, statement), ["amount"], raster, again)
    assert measured.amounts[:, 0].tolist() == amounts[::3].tolist()
    assert again.warnings == []


def test_parts_of_a_whole_give_long_format_away(table, raster, run):
    parts = np.random.default_rng(0).dirichlet([1, 1, 1], SITES).ravel()
    truth = table({"k": [1, 2, 3] * SITES, "amount": parts}, np.repeat(UP_TO_59, 3))
    read_measurements(truth, ["amount"], raster, run)
    assert "where=k:1" in run.problems[0].remedy


@pytest.mark.parametrize(
    ("column", "names", "spread"),
    [
        ("replicate", "ABC", 0),
        ("who", ["Ann", "Bo", "Cy"], 0),
        ("year", [2019, 2020, 2021], 12),
        ("season", ["spring", "summer", "autumn"], 12),
        ("when", ["2020-01-05", "2020-06-05", "2020-11-05"], 12),
        ("habitat", ["reef", "reef", "sand"], 12),
    ],
)
def test_replicates_and_repeat_visits_are_averaged_quietly(table, raster, run, column, names, spread):
    sites, amounts = three_rows_a_site(spread)
    truth = table({column: list(names) * SITES, "amount": amounts}, sites)
    measured = read_measurements(truth, ["amount"], raster, run)
    np.testing.assert_allclose(measured.amounts[:, 0], amounts.reshape(-1, 3).mean(axis=1))
    assert run.warnings == []


def test_long_format_among_classes(table, raster, run):
    sites = np.repeat(UP_TO_59, 2)
    columns = {"level": ["bottom", "biota"] * SITES, "class": ["Sand", "Kelp", "Rock", "Coral"] * 30}
    mixed, _ = read_samples(table(columns, sites), "class", raster, run)
    assert mixed.weights.tolist() == [0.5] * 2 * SITES
    assert "where=level:bottom" in run.problems[0].remedy
    samples, _ = read_samples(table(columns, sites, "where=level:bottom"), "class", raster, run)
    assert (len(samples), sorted(samples.legend.names)) == (SITES, ["Rock", "Sand"])


def test_annotated_points_vote_without_a_problem(table, raster, run):
    truth = table({"class": ["Sand", "Sand", "Kelp", "Rock"] * SITES}, np.repeat(UP_TO_59, 4))
    samples, _ = read_samples(truth, "class", raster, run)
    assert (len(samples), run.problems) == (SITES, [])


@pytest.mark.parametrize(
    ("row", "cause", "blames_crs"),
    [(SIZE - 1, "cells that have no data", False), (500, "off the raster", True)],
)
def test_the_refusal_names_the_cause_that_was_found(table, raster, run, row, cause, blames_crs):
    truth = table({"class": ["Sand", "Rock"] * 5, "amount": range(10)}, row * SIZE + np.arange(10))
    for read, field in ((read_samples, "class"), (read_measurements, ["amount"])):
        with pytest.raises(SeabedError, match=f"No sample lies on the data.*{cause}") as refusal:
            read(truth, field, raster, run)
        assert ("CRS" in str(refusal.value)) == blames_crs
