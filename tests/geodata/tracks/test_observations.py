"""From tracks and logs to points, transects and what is left out."""

import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.vectors.layers import read_layer
from seabed_mapper.algorithms.geodata.vectors.samples import read_labels
from support.files import write_features
from support.synthetic.tracks import DEGREE, moment, segment, write_gpx, write_photo

LOG = "time,class|2024-03-25 10:05:30,Sand"
FIXES = range(0, 1201, 20)


def column(points, name):
    return [point[name] for point in points]


def test_old_untimed_copied_and_unsorted_tracks(metres, tmp_path):
    old = segment(FIXES, moment(-40 * 86_400), north=5)
    untimed = '<trkseg><trkpt lat="1" lon="1"/></trkseg>'
    today = segment(range(1200, 330, -20)) + segment([0.5, 280, 300, 300, 320.25])
    track = write_gpx(tmp_path / "all.gpx", old, untimed, today, segment(range(400, 900, 50)))
    assert metres(f"{LOG}|2024-03-25 10:10:10,Reef", track) == [330, 610]


def test_two_boats_at_once_need_a_name(place, tmp_path):
    track = write_gpx(tmp_path / "two.gpx", segment(FIXES), segment(range(10, 1200, 20), north=0.01))
    with pytest.raises(SeabedError, match="TRACK_NAME.*“Track 1”, “Track 2”"):
        place(LOG, track)
    assert place(LOG, track, track_name="track 2")[0]["y"] == pytest.approx(0.01)
    mixed = "|".join(f"{moment(s)},100.0001,{0.01 * (s % 40 > 0)}" for s in FIXES)
    with pytest.raises(SeabedError, match="two boats"):
        place(LOG, f"time,lon,lat|{mixed}")


def test_waypoints_alone_and_damaged_files(metres, tmp_path, run):
    waypoints = segment(FIXES).replace("trkpt", "wpt")[8:-9]
    track = write_gpx(tmp_path / "marks.gpx", more=waypoints)
    assert metres(LOG, track) == [330]
    assert "its waypoints are taken as the track" in run.warnings[0]
    track.write_text("\n".join(track.read_text().splitlines()[:9]))
    with pytest.raises(SeabedError, match="“marks.gpx” is cut short or is not GPX, at line 9"):
        metres(LOG, track)
    with pytest.raises(SeabedError, match="no points with times"):
        metres(LOG, write_gpx(track, '<trkseg><trkpt lat="1" lon="1"/></trkseg>'))


def test_across_the_180th_meridian(place, tmp_path):
    track = write_gpx(tmp_path / "fiji.gpx", segment(FIXES, west=180 - 325 / DEGREE))
    assert place(LOG, track)[0]["x"] == pytest.approx(-180 + 5 / DEGREE, abs=1e-8)
    assert place(LOG, track, layback=20)[0]["x"] == pytest.approx(180 - 15 / DEGREE, abs=1e-8)


@pytest.mark.parametrize(
    ("crs", "x", "y", "units_in_a_metre"),
    [
        ("EPSG:32750", 500_000, 6_400_000, 0.9996),
        ("EPSG:3857", 0, 8_399_737.89, 1.99497),
        ("EPSG:2263", 984_250, 200_000, 3.28083),
    ],
)
def test_a_layback_is_in_metres_in_any_crs(place, tmp_path, crs, x, y, units_in_a_metre):
    fixes = [
        ({"type": "Point", "coordinates": [x + s, y]}, {"time": f"{moment(s).isoformat()}Z"}) for s in FIXES
    ]
    (point,) = place(LOG, write_features(tmp_path / "track.geojson", fixes, crs), layback=50)
    assert (point["x"], point["y"]) == pytest.approx((x + 330 - 50 * units_in_a_metre, y), abs=0.01)


def test_a_layback_from_the_cable(metres):
    log = "time,class,wire,depth|10:05:00,a,62.5,-28|10:10:00,b,16.25,10"
    tow = {"layback": 5, "cable_factor": 0.8, "block_height": 2}
    assert metres(log, cable="wire", camera_depth="depth", **tow) == [300 - 45, 600 - 10]
    assert metres(log, cable=62.5, camera_depth=28, **tow) == [300 - 45, 600 - 45]
    with pytest.raises(SeabedError, match="CAMERA_DEPTH"):
        metres(log, cable=50)


def test_what_is_left_out_is_listed(metres, tmp_path, run):
    track = write_gpx(tmp_path / "gap.gpx", segment(range(0, 301, 20)) + segment(range(600, 1201, 20)))
    log = "time,class|09:59:00,a|10:01:00,a|10:07:00,a|1O:11:00,a|10:12:00,a|10:20:30,a"
    assert metres(log, track) == [60, 720]
    said = " ".join(run.warnings)
    assert "before the track starts, up to 1 min from a fix (line 2)" in said
    assert "in a gap of the track, up to 2 min from a fix (line 4)" in said
    assert "line 5 has “1O:11:00”" in said
    assert "after the track ends, up to 30 s from a fix (line 7)" in said


def test_labels_hold_until_the_next_but_not_between_transects(place):
    log = "Dive,time,habitat|A,10:01:00,Sand|,10:01:50,Reef|,10:02:40,End|B,10:05:00,Kelp|,10:05:30,|,10:06:00,Mud"
    points = place(log, spacing=20)
    assert [round(metres, 2) for metres in column(points, "metres")] == [60, 80, 100, 120, 140, 300, 320, 360]
    assert column(points, "habitat") == ["Sand"] * 3 + ["Reef"] * 2 + ["Kelp"] * 2 + ["Mud"]
    assert "".join(column(points, "transect")) == "AAAAABBB"
    assert column(place(log), "habitat") == ["Sand", "Reef", "Kelp", None, "Mud"]


def test_a_label_holds_until_its_own_end_and_not_across_a_gap(metres, tmp_path, run):
    track = write_gpx(tmp_path / "gap.gpx", segment(range(0, 301, 20)) + segment(range(600, 1201, 20)))
    log = "start,end,class|10:03:20,10:11:00,a|10:12:00,10:13:00,b"
    assert metres(log, track, spacing=50) == [200, 250, 300, 600, 650, 750]
    assert "hold into a gap" in run.warnings[0]


def test_transects_are_split_at_long_pauses(place):
    log = "time,class|" + "|".join(
        f"10:{minute}:{second}0,a" for minute in ("01", "09") for second in range(3)
    )
    assert column(place(log), "transect") == ["T1"] * 3 + ["T2"] * 3
    assert set(column(place(log, transect_gap=600), "transect")) == {"T1"}


@pytest.mark.parametrize(
    ("columns", "settings", "fields"),
    [
        ("Habitat,notes", {}, ["Habitat", "notes"]),
        ("seen,notes", {}, ["seen", "notes", "class"]),
        ("habitat,substrate", {}, ["habitat", "substrate", "class"]),
        ("biota,class", {"class_field": "biota"}, ["biota", "log_class", "class"]),
    ],
)
def test_the_learning_tools_find_the_label(place, tmp_path, run, columns, settings, fields):
    points = place(f"time,{columns}|10:01,Kelp,x|10:02,Sand,y", **settings)
    assert list(points[0])[:-3] == ["time", *fields, "time_utc", "transect"]
    assert read_labels(read_layer(tmp_path / "out.geojson", run), None, run)[0].names == ["Kelp", "Sand"]


def test_photographs(place, tmp_path, run):
    folder = tmp_path / "photos"
    write_photo(folder / "reef" / "100GOPRO" / "a.JPG", "2024:03:25 10:01:00", fraction="05")
    write_photo(folder / "reef" / "101GOPRO" / "b.jpg", "2024:03:25 10:01:30", zone="+08:00")
    write_photo(folder / "c.jpeg", "2024:03:25 10:02:00")
    write_photo(folder / "edited.jpg")
    write_photo(folder / "unset.jpg", "0000:00:00 00:00:00")
    for name in ("broken.jpg", "._c.jpeg", "c.dng", "notes.txt"):
        (folder / name).write_text("no picture")
    points = place(None, photos=folder)
    assert column(points, "metres") == pytest.approx([60.05, 90, 120], abs=0.001)
    assert column(points, "filename") == ["a.JPG", "b.jpg", "c.jpeg"]
    assert column(points, "transect") == ["reef", "reef", "T1"]
    assert points[2]["path"] == str(folder / "c.jpeg")
    assert (
        "3 of 6 pictures, without a time that can be read (broken.jpg, edited.jpg, unset.jpg)"
        in run.warnings[0]
    )
