"""Times as people write them. The boat starts at 10:00 on 25 March 2024, in UTC+8, and makes 1 m/s."""

import datetime

import pytest
from osgeo import gdal, ogr

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.tracks.spelling import parse_moment
from support.synthetic.tracks import DEGREE, START, WEST, moment, segment, write_gpx

APRIL_3, MARCH_4 = datetime.datetime(2024, 4, 3, 2), datetime.datetime(2024, 3, 4, 2)
BEFORE_MIDNIGHT = datetime.datetime(2024, 3, 25, 15, 50)
MINUTES = range(0, 1201, 60)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("time", cell) for cell in (
            "2024-03-25 10:05:30", "2024-03-25T02:05:30Z", "2024-03-25T10:05:30+08:00", "2024/03/25 02:05:30+00",
            "25/03/2024 10:05:30", "3/25/24 10:05:30 AM", "25.03.24 10.05.30", "25-Mar-24 10:05:30",
            '"Monday, March 25th, 2024 10:05:30 a.m."', "25 März 2024 10h05m30s", "20240325T100530",
            "20240325100530", "2024:03:25 10:05:30", "Mon Mar 25 10:05:30 2024", "25MAR2024 10:05:30 AWST",
            "10:05:30", "10.05.30", "100530", "45376.4204861111", "0.4204861111", "1711332330", "1711332330000",
            "2024-03-24 22:35:30 -0330", "24-03-25 10:05:30", "1899/12/30 10:05:30",
        )),
        ("Date,Time", "25/03/2024,10:05:30"),
        ("Date,Time", "25/3,10:05:30"),
        ("time", "Mar 25 10:05:30"),
        ("Time,Date", "100530,20240325"),
        ("Date,Time", "45376,0.4204861111"),
        ("Date,Time", "2024-03-25 00:00:00,10:05:30"),
        ("Date,Time,AM/PM", "250324,10:05:30,AM"),
        ("Datum,Uhrzeit", "25.3.2024,10:05:30 Uhr"),
        ("Year,Month,Day,Hour,Minute,Second", "2024,3,25,10,5,30"),
        ("when,depth", "2024-03-25 10:05:30,12.5"),
        ("Time (UTC)", "02:05:30"),
        ("time,created_at,duration", "10:05:30,2024-06-01T09:00:00Z,00:00:10"),
        ("video_start,video_time", "2024-03-25 10:00:00,05:30"),
        ("Date,Start time,Elapsed (s)", "25/3/2024,10:00,330"),
        ("start,time", "10:00:00,05:30"),
        ("start,end", "10:05:00,10:06:00"),
    ],
)  # fmt: skip
def test_one_moment_in_every_spelling(place, header, cells):
    (point,) = place(f"{header},class|{cells},Sand")
    assert (round(point["metres"], 2), point["class"]) == (330, "Sand")
    assert point["time_utc"].startswith("2024/03/25 02:05:30")


@pytest.mark.parametrize(
    ("text", "hours"), [("12:30 AM", 0.5), ("12:30pm", 12.5), ("1 PM", 13), ("24:00", 24)]
)
def test_noon_and_midnight(text, hours):
    assert parse_moment(text).seconds == 3600 * hours


@pytest.mark.parametrize(
    "text", ["10:00-10:30", "31/02/2024 10:00", "25:00", "10:61", "13:00 am", "Sand", "12.5"]
)
def test_what_is_no_time(text):
    assert parse_moment(text) is None


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "gpkg"])
@pytest.mark.parametrize(
    "fields",
    [{ogr.OFTDateTime: "2024/03/25 10:05:30"}, {ogr.OFTDate: "2024/03/25", ogr.OFTTime: "10:05:30"}],
)
def test_real_date_cells(metres, tmp_path, suffix, fields):
    path = tmp_path / f"log.{suffix}"
    book = gdal.GetDriverByName(suffix.upper()).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    sheet = book.CreateLayer("log")
    cells = {ogr.OFTString: "Sand", **fields}
    for kind, name in zip(cells, ["habitat", "day", "clock"]):
        sheet.CreateField(
            ogr.FieldDefn(name, ogr.OFTString if (suffix, kind) == ("gpkg", ogr.OFTTime) else kind)
        )
    row = ogr.Feature(sheet.GetLayerDefn())
    for index, cell in enumerate(cells.values()):
        row.SetField(index, cell)
    sheet.CreateFeature(row)
    sheet = book = None
    assert metres(path) == [330]


@pytest.mark.parametrize(
    "log",
    [
        "time,class|23:55:00,a|00:05:00,b",
        "time,class|00:05:00,b|23:55:00,a",
        "time,class|235500,a|500,b",
        "date,time,class|25/3/24,23:55,a|,00:05,b",
        "date,time,class|25/3/24,23:55,a|25/3/24,00:05,b",
        "date,time,class|25/3/24,11:55 PM,a|26/3/24,12:05 AM,b",
        "start,end,class|23:54,23:56,a|23:59,00:11,b",
    ],
)
def test_across_midnight(metres, tmp_path, log):
    assert metres(log, write_gpx(tmp_path / "night.gpx", segment(MINUTES, BEFORE_MIDNIGHT))) == [300, 900]


def test_day_and_month_are_settled_by_the_track_or_asked_for(metres, tmp_path, run):
    log = "time,class|03/04/2024 10:05,Sand"
    assert metres(log, write_gpx(tmp_path / "one.gpx", segment(MINUTES, MARCH_4))) == [300]
    assert "month first (judged from the values: only so does the log meet the track)" in " ".join(run.notes)
    with pytest.raises(SeabedError, match="misses it by 29 d"):
        metres(log, tmp_path / "one.gpx", date_order="day_first")
    both = write_gpx(
        tmp_path / "two.gpx", segment(MINUTES, MARCH_4), segment(MINUTES, APRIL_3, west=WEST + 1000 / DEGREE)
    )
    with pytest.raises(SeabedError, match="Line 2 of “log.csv”.*3 April 2024 or 4 March 2024.*DATE_ORDER"):
        metres(log, both)
    assert metres(log, both, date_order="day_first") == [1300]
    with pytest.raises(SeabedError, match="4 March 2024 and on 3 April 2024.*DATE"):
        metres("time,class|10:05,Sand", both)
    assert metres("time,class|10:05,Sand", both, date="2024-04-03") == [1300]


@pytest.mark.parametrize(
    ("log", "settings"),
    [
        ("time,class|0:30,a|15:00,b", {}),
        ("video time,class|0:00:30,a|0:15:00,b", {}),
        ("seconds,class|30,a|900,b", {}),
        ("time,class|30,a|900,b", {}),
        ("Time (min),class|0.5,a|15,b", {}),
        ("frame,class|750,a|22500,b", {"frame_rate": 25}),
        ("timecode,class|00:00:30:00,a|00:14:59:25,b", {"frame_rate": 25}),
        ("from,to,class|0:20,0:40,a|14:00,16:00,b", {}),
        ("time,class|0:30,a|15:00,b", {"video_start": "10:01"}),
        ("video,began,time,class|A,10:01:00,0:30,a|B,10:15:00,1:00,b", {"video_start": "began"}),
        ("video,video start,time,class|A,10:01:00,0:30,a|A,,15:00,b", {"video_start": ""}),
    ],
)
def test_times_into_a_video(metres, log, settings):
    assert metres(log, **{"video_start": "2024-03-25 10:01:00", **settings}) == [90, 960]


def test_the_start_of_a_dive_does_not_make_clock_times_into_video_times(metres):
    assert metres("dive start,time,class|10:00,10:01:00,a|10:00,10:02:00,b|10:00,10:03:00,a") == [
        60,
        120,
        180,
    ]


def test_half_hour_zones_fractions_and_a_fast_clock(metres):
    assert metres("time,class|07:35:42.25,a", utc_offset=5.5, clock_error=12) == [330.25]


def test_a_stated_zone_and_the_users_are_never_added(metres, tmp_path, run):
    day = write_gpx(tmp_path / "day.gpx", segment(range(-30_000, 30_000, 300)))
    assert metres("time,class|2024-03-25T02:05:00Z,a", day) == [300]
    assert metres("time,class|2024-03-25T10:05:00+08:00,a", day, utc_offset=None) == [300]
    assert metres("time,class|2024-03-25T10:05:00+07:00,a", day) == [300]
    assert "marked as UTC+7, but UTC_OFFSET says UTC+8. They are read as UTC+8" in " ".join(run.warnings)


@pytest.mark.parametrize(
    ("log", "settings", "message"),
    [
        (
            "time,class|2024-03-25 10:05,a",
            {"utc_offset": 0},
            r"line 2\), misses it by 7 h 45 min. A UTC offset of \+8 ",
        ),
        ("time,class|2024-03-24 22:35,a", {}, r"offset of -3.5 hours would fit all"),
        ("time,class|10:05,a", {"utc_offset": -8}, r"offset of \+8 "),
        ("time,class|2023-03-25 10:05,a", {}, "by 365 d.*No UTC offset would fit"),
        ("time,class|25/03/2024 10:05,a|03/25/2024 10:06,b", {}, "mixes.*line 2.*line 3"),
        ("time,class|25/03/2024 10:05,a", {"date_order": "month_first"}, "line 2, which is no date"),
        ("video_time,class|05:30,a", {}, "line 2.*VIDEO_START"),
        ("time,video time,class|10:00,0:10,a|10:00,0:20,b", {}, "VIDEO_START"),
        ("date,time,class|26-Mar,10:01,a", {}, "misses it by 23 h"),
        ("day,time,class|1,10:01,a|2,10:02,b", {}, "Line 2.*cannot be read as a date"),
        ("time,class|75,a|190,b", {}, "VIDEO_START"),
        ("frame,class|75,a", {"video_start": "10:00"}, "FRAME_RATE"),
        ("time,class|1:00,a", {"video_start": "noonish"}, "neither a time nor a column"),
        ("video,time,class|A,5:00,a|B,1:00,a", {"video_start": "10:00"}, "line 3.*several videos"),
        ("start,end,class|10:05,10:04,a", {}, "Line 2.*before it starts"),
        ("camera time,boat time,class|10:05,10:06,a", {}, "several columns.*TIME_FIELD"),
        ("depth,class|5,a", {}, "No column of “log.csv” holds times"),
    ],
)
def test_refusals(place, log, settings, message):
    with pytest.raises(SeabedError, match=message):
        place(log, **settings)


def test_an_offset_that_fits_better_is_named_but_not_used(metres, tmp_path, run):
    track = write_gpx(tmp_path / "long.gpx", segment(range(0, 7201, 60)))
    assert metres("time,class|10:10,a|11:50,b", track, utc_offset=7) == [4200]
    assert "+8 hours would fit all" in run.problems[0].remedy


def table_track(spelling, start=START, header="time"):
    rows = (f"{moment(s, start):{spelling}},0,{WEST + s / DEGREE:.10f}" for s in MINUTES)
    return "|".join([f"{header},lat,lon", *rows])


@pytest.mark.parametrize(
    "track",
    [
        table_track("%Y-%m-%d %H:%M:%S"),
        table_track("%d/%m/%Y,%H:%M:%S", moment(8 * 3600), "Date,Time"),
        table_track("%d%m%y,%H%M%S.00", header="date,utc"),
        table_track("%H:%M:%S"),
        table_track("%Y-%m-%dT%H:%M:%S+05:30", moment(5.5 * 3600)),
    ],
    ids=["utc", "local", "as in NMEA", "no date", "its own zone"],
)
@pytest.mark.parametrize("time", ["2024-03-25 10:05:30", "10:05:30"])
def test_the_clock_of_a_table_of_fixes(metres, track, time):
    assert metres(f"time,class|{time},a", track) == [330]


def test_a_stated_zone_of_the_track_is_obeyed(metres):
    with pytest.raises(SeabedError, match="misses it"):
        metres("time,class|10:05:30,a", table_track("%Y-%m-%d %H:%M", moment(8 * 3600)), track_utc_offset=0)
