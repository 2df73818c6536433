import pytest

from seabed_mapper.algorithms.workflows.prepare.track_points import track_points
from support.synthetic.tracks import read_points, segment, write_gpx


@pytest.fixture
def place(tmp_path, run):
    """The points of a log. Text stands for a table, with | between its lines. The usual track lasts 20 minutes."""

    def as_file(content, name):
        if not isinstance(content, str):
            return content
        (tmp_path / name).write_text(content.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    def place(log, track=None, **settings):
        track = as_file(track, "track.csv") or write_gpx(tmp_path / "boat.gpx", segment(range(0, 1201, 20)))
        settings = {"utc_offset": 8, **settings}
        track_points(track, tmp_path / "out.geojson", log=as_file(log, "log.csv"), **settings, run=run)
        return read_points(tmp_path / "out.geojson")

    return place


@pytest.fixture
def metres(place):
    return lambda *files, **settings: [round(point["metres"], 2) for point in place(*files, **settings)]
