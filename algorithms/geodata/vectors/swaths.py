"""A multibeam export as survey lines of pings and beams."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run
from ..references import FilePath
from ..tables.coordinate_columns import Axis
from ..tables.layout import line_list
from ..tables.stated import OF_POSITIONS, note_unused, stated_items
from ..tables.stream import Block, TableStream
from .soundings import DEPTH_NAMES, find_column, is_depth, missing_column
from .spool import Spool

MAX_LINES = 10_000
MAX_LINE_SOUNDINGS = 20_000_000
MAX_BEAMS = 4096


@dataclass(frozen=True)
class Swath:
    """One line. Depths are (pings, beams), with NaN for holes."""

    pings: np.ndarray
    beams: np.ndarray
    depths: np.ndarray
    soundings: int

    def unbroken(self, gap: int) -> list[slice]:
        """The runs of pings between gaps of more than `gap` of them."""
        steps = np.diff(self.pings)
        breaks = (np.flatnonzero(steps > gap * np.median(steps)) + 1).tolist() if len(steps) else []
        return [slice(start, stop) for start, stop in zip([0, *breaks], [*breaks, len(self.pings)])]


class SwathTable:
    """Its rows as numbers are (line, ping, beam, depth), with lines numbered as they first appear."""

    def __init__(self, path: FilePath, run: Run, depth: str, ping: str, beam: str, line: str) -> None:
        self._stream = TableStream(path, run)
        self.head = self._stream.head
        self._columns = [
            self._required(
                ping, ("ping", "profile", "swath", "pingnumber", "pingno"), "ping numbers", "PING_FIELD"
            ),
            self._required(beam, ("beam", "beamnumber", "beamno"), "beam numbers", "BEAM_FIELD"),
            self._required(depth, DEPTH_NAMES, "depths", "DEPTH_FIELD"),
        ]
        self.depth = self._columns[2]
        self._line = find_column(self.head, line, ("line", "linename", "trackline"))
        self.line_numbers: dict[str, int] = {}
        if len({*self._columns, self._line}) < 4:
            raise SeabedError("The depth, ping, beam and line must be different columns. Check their names.")
        self._said = self.head.said_of(self.depth)
        self._record(Evidence.USER if depth else Evidence.NAME, run)
        ping, beam = (f"“{self.head.columns[column]}”" for column in self._columns[:2])
        line = (
            "all of one line" if self._line is None else f"of the lines in “{self.head.columns[self._line]}”"
        )
        run.info(f"Pings are {ping} and beams {beam}, {line}.")

    def _record(self, evidence: Evidence, run: Run) -> None:
        head = self.head
        field = head.columns[self.depth]
        stated = stated_items(self._said, ["bounds", "outliers"], field)
        run.record(head.name, head.path, Item("value field", f"“{field}”", evidence), *stated)
        why = "it needs no positions, and the depths keep their unit and sign"
        note_unused(head.corrections, [*OF_POSITIONS, "unit", "positive"], head.name, why, run)

    def spool(self, spool: Spool, run: Run) -> None:
        """Fills the spool with the usable rows, grouped by line."""
        examples: list[int] = []
        lost = 0
        for block, values in self._blocks(run.part(0, 0.9)):
            usable = np.isfinite(values).all(axis=1)
            spool.append(values[usable])
            lost += int((~usable).sum())
            examples = [*examples, *block.lines[~usable][:6].tolist()][:6]
        if not spool.count:
            raise SeabedError(
                f"No row of “{self.head.name}” has numbers for its depth, ping and beam. Check those columns."
            )
        if lost:
            run.warn(
                f"{lost:,} rows lack a depth, ping or beam, and are copied as they are ({line_list(examples)})."
            )
        spool.group(lambda rows: rows[:, 0].astype(np.int64), run.part(0.9, 1))

    def rows(self, run: Run) -> Iterator[tuple[list[list[str]], np.ndarray]]:
        """Blocks of rows as text with decimal points, and as numbers."""
        width = len(self.head.columns)
        for block, values in self._blocks(run):
            rows = [row if len(row) == width else (row + [""] * width)[:width] for row in block.cells()]
            if self.head.decimal_comma or self.head.thousands:
                rows = [[self._pointed(cell) for cell in row] for row in rows]
            yield rows, values

    def check_repeats(self, swath: Swath, run: Run) -> None:
        repeats = swath.soundings - int(np.isfinite(swath.depths).sum())
        if self._line is None and repeats > swath.soundings / 20:
            raise SeabedError(
                f"{repeats:,} soundings of “{self.head.name}” repeat the ping and beam of another, so it seems to "
                "hold several lines. Give the column that names them (LINE_FIELD)."
            )
        if repeats:
            run.warn("Some soundings share their line, ping and beam. Their mean is used to find the heave.")

    def _required(self, field: str, names: tuple[str, ...], what: str, parameter: str) -> int:
        column = find_column(self.head, field, names)
        if column is None:
            raise missing_column(self.head, what, parameter)
        return column

    def _pointed(self, cell: str) -> str:
        value = self.head.parse(cell) if "," in cell or "." in cell else None
        return cell if value is None else f"{value:.15g}"

    def _blocks(self, run: Run) -> Iterator[tuple[Block, np.ndarray]]:
        numbers = self.line_numbers
        for block in self._stream.blocks([Axis(column, angles=False) for column in self._columns], run):
            names = [""] * len(block.lines) if self._line is None else block.texts(self._line)
            lines = [numbers.setdefault(name, len(numbers)) for name in names]
            if len(numbers) > MAX_LINES:
                raise SeabedError(
                    f"“{self.head.name}” names more than {MAX_LINES:,} lines. Check LINE_FIELD."
                )
            values = np.column_stack([lines, block.values])
            depths = values[:, 3]
            depths[~is_depth(depths, self._said)] = np.nan
            if self._said.outliers is None:
                depths[depths == 0] = np.nan  # A lost bottom.
            yield block, values


def arrange_line(spool: Spool, line: int) -> Swath:
    if spool.size_of(line) > MAX_LINE_SOUNDINGS:
        raise SeabedError(
            f"One line has {spool.size_of(line):,} soundings; the limit is {MAX_LINE_SOUNDINGS:,}. "
            "Give the column that names the lines (LINE_FIELD), or split the file."
        )
    pings, beams = np.empty(0), np.empty(0)
    for rows in spool.read([line]):
        pings, beams = np.union1d(pings, rows[:, 1]), np.union1d(beams, rows[:, 2])
    size = len(pings) * len(beams)
    if len(beams) > MAX_BEAMS or size > 2 * MAX_LINE_SOUNDINGS:
        raise SeabedError(
            f"One line has {len(pings):,} different pings and {len(beams):,} different beams, which no sonar "
            "gives. Check the ping and beam columns (PING_FIELD, BEAM_FIELD)."
        )
    sums, counts = np.zeros(size), np.zeros(size, np.float32)
    for rows in spool.read([line]):
        cells = np.searchsorted(pings, rows[:, 1]) * len(beams) + np.searchsorted(beams, rows[:, 2])
        touched, places = np.unique(cells, return_inverse=True)
        sums[touched] += np.bincount(places, rows[:, 3])
        counts[touched] += np.bincount(places)
    counts[counts == 0] = np.nan
    sums /= counts
    return Swath(pings, beams, sums.reshape(len(pings), len(beams)), spool.size_of(line))
