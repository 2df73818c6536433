"""Place observations on a track, through Processing and in QGIS."""

import re

import pytest
from qgis.core import QgsExpression, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from support.files import report_text, write_features
from support.synthetic.tracks import read_points, segment, write_gpx, write_photo


@pytest.fixture
def track(tmp_path):
    return write_gpx(tmp_path / "boat.gpx", segment([s + 0.5 for s in range(0, 1201, 20)]))


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(
        "Date;Time;Seabed\n25.03.2024;10:05:30;Sand\n25.03.2024;11:00:00;Reef\n"
    )
    return tmp_path / "log.csv"


def test_a_log_and_its_report(process, log, track):
    results = process("trackpoints", INPUT=log, TRACK=track, UTC_OFFSET=8, REPORT=True)
    (point,) = read_points(results["OUTPUT"])
    assert (point["class"], point["time_utc"], point["transect"]) == ("Sand", "2024-03-25T02:05:30Z", "T1")
    assert (point["metres"], results["POINTS"], results["LEFT_OUT"]) == (pytest.approx(330), 1, 1)
    assert "line 3 25.03.2024 11:00:00 after the track ends 40 min" in report_text(results["REPORT"])
    with pytest.raises(QgsProcessingException, match=r"either a log \(INPUT\) or a folder"):
        process("trackpoints", TRACK=track)


@pytest.mark.parametrize("layer", ["tracks", "track_points"])
def test_a_gpx_file_that_is_open_in_qgis(process, log, track, layer):
    opened = QgsVectorLayer(f"{track}|layername={layer}", "boat", "ogr")
    results = process("trackpoints", INPUT=log, TRACK=opened, UTC_OFFSET=8)
    assert read_points(results["OUTPUT"])[0]["metres"] == pytest.approx(330)


def test_an_open_layer_keeps_its_time_zone_and_its_filter(process, log, tmp_path):
    fixes = [
        ({"type": "Point", "coordinates": [s, 0]}, {"time": f"2024-03-25T07:35:{s}+05:30", "speed": s})
        for s in (20, 40)
    ]
    opened = QgsVectorLayer(str(write_features(tmp_path / "india.geojson", fixes)), "boat", "ogr")
    results = process("trackpoints", INPUT=log, TRACK=opened, UTC_OFFSET=8)
    assert read_points(results["OUTPUT"])[0]["x"] == pytest.approx(30, abs=0.01)
    opened.setSubsetString("speed < 30")
    with pytest.raises(QgsProcessingException, match="No time of “log.csv” falls on the track"):
        process("trackpoints", INPUT=log, TRACK=opened, UTC_OFFSET=8)


def test_a_photograph_shows_in_its_form_and_map_tip(process, track, tmp_path):
    photo = tmp_path / "dive #1 & 50% 'é'" / "[% 1 %].jpg"
    write_photo(photo, "2024:03:25 10:01:00")
    output = tmp_path / "photos.gpkg"
    process("trackpoints", PHOTOS=photo.parent, TRACK=track, UTC_OFFSET=8, OUTPUT=output)
    output.with_suffix(".qml").unlink()  # The style travels inside the file.
    layer = QgsVectorLayer(str(output), "photos", "ogr")
    widget = layer.editorWidgetSetup(layer.fields().indexOf("path"))
    assert (widget.type(), int(widget.config()["DocumentViewer"])) == ("ExternalResource", 1)
    context = layer.createExpressionContext()
    context.setFeature(next(layer.getFeatures()))
    tip = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
    address = re.fullmatch(r'<img src="([^"<>&]+)" width="360">', tip)[1]
    assert QUrl(address).toLocalFile() == photo.as_posix()
    assert [action.name() for action in layer.actions().actions("Feature")] == ["Open the photograph"]


def test_placed_photographs_are_the_stations_of_their_annotations(process, track, tmp_path):
    for minute in (1, 2, 15):
        write_photo(tmp_path / "photos" / f"IMG_{minute:04}.JPG", f"2024:03:25 10:{minute:02}:00")
    placed = process("trackpoints", PHOTOS=tmp_path / "photos", TRACK=track, UTC_OFFSET=8)["OUTPUT"]
    export = tmp_path / "coralnet.csv"
    export.write_text("Name,Row,Column,Label\n" + "".join(f"img_{n}.jpg,5,5,Sand\n" for n in (1, 2, 15)))
    stations = read_points(process("annotations", INPUTS=[export], STATIONS=placed)["OUTPUT"])
    assert [(round(station["metres"]), station["transect"]) for station in stations] == [
        (60, "T1"),
        (120, "T1"),
        (900, "T2"),
    ]
