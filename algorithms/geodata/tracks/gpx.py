"""The timed points of a GPX file, as a table that knows their lines."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from xml.parsers import expat

from ...errors import SeabedError
from ...phrases import quoted
from ...run import Run
from ..databases import refuse_database
from ..tables.reader import Table, file_errors

COLUMNS = ["longitude", "latitude", "time_utc", "track"]  # GPX times are UTC, even without a Z.
LONGITUDE, LATITUDE, TIME, TRACK = range(4)
_POINTS = ("trkpt", "rtept", "wpt")
_BLOCK_BYTES = 2**18


def read_gpx(path: Path, track_name: str, run: Run) -> Table:
    """The points of its tracks, or of the one that is named. Without any, its waypoints serve."""
    points = _parse(path, run)
    if track_name:
        names = list(dict.fromkeys(row[TRACK] for _, row in points["trkpt"]))
        chosen = [
            point for point in points["trkpt"] if point[1][TRACK].casefold() == track_name.strip().casefold()
        ]
        if not chosen:
            raise SeabedError(
                f"“{path.name}” has no track “{track_name}” (TRACK_NAME). Its tracks are: {quoted(names) or 'none'}."
            )
        points = {"trkpt": chosen}
    kind = next((kind for kind in points if any(row[TIME] for _, row in points[kind])), None)
    if kind is None:
        raise SeabedError(
            f"“{path.name}” has no points with times. Some receivers drop the times when a track is saved, so "
            "export the active log instead."
        )
    if kind != "trkpt":
        run.warn(
            f"“{path.name}” has no track with times, so its waypoints are taken as the track. Check that they "
            "were marked on the way, and not planned beforehand."
        )
    lines, rows = zip(*points[kind])
    return Table(path.name, COLUMNS, list(rows), list(lines), path=str(path))


def _parse(path: Path, run: Run) -> dict[str, list[tuple[int, list[str]]]]:
    refuse_database(path, "a GPX file")
    reader = _Reader()
    try:
        with file_errors(path), open(path, "rb") as file:
            block = file.read(_BLOCK_BYTES)
            blank = block[: len(block) - len(block.lstrip())]  # XML allows nothing before its first line.
            reader.lines_skipped = blank.count(b"\n")
            block = block[len(blank) :]
            while block:
                run.check()
                reader.parser.Parse(block, False)
                block = file.read(_BLOCK_BYTES)
            reader.parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as error:  # The last two: an unknown encoding.
        raise SeabedError(
            f"“{path.name}” is cut short or is not GPX, at line {reader.line}. Copy it from the GPS again."
        ) from error
    return reader.points


class _Reader:
    """GDAL's reader would do, but for the lines, which messages name."""

    def __init__(self) -> None:
        self.points: dict[str, list[tuple[int, list[str]]]] = {kind: [] for kind in _POINTS}
        self.lines_skipped = 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self._open = [""]
        self._track = ""
        self._tracks = 0
        self._uses: dict[str, int] = defaultdict(int)

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_skipped

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._open.append(name)
        self._text.clear()
        if name == "trk":
            self._tracks += 1
            self._track = f"track {self._tracks}"
        elif name in _POINTS:
            place = [attributes.get(axis, "").strip() for axis in ("lon", "lat")]
            self.points[name].append((self.line, [*place, "", self._track if name == "trkpt" else ""]))

    def _end(self, _name: str) -> None:
        name, parent = self._open.pop(), self._open[-1]
        text = "".join(self._text).strip()
        if name == "time" and parent in _POINTS:
            self.points[parent][-1][1][TIME] = text
        elif name == "name" and parent == "trk" and text:
            self._uses[text] += 1
            self._track = text if self._uses[text] == 1 else f"{text} ({self._uses[text]})"
