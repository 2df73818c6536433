"""Removing residual heave from a table of soundings. Memory holds one survey line at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import SeabedError
from ...geodata.outputs.csv_output import write_csv
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath
from ...geodata.tables.layout import distinct_columns
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.spool import Spool
from ...geodata.vectors.swaths import Swath, SwathTable, arrange_line
from ...limits import check_range
from ...methods.soundings.heave import ping_heave
from ...reports.heave import LineHeave, Stretch, describe_heave
from ...reports.parts.page import Report
from ...run import Run

MAX_FILTER_SIZE = 2000
# The report shows this many around the largest heave, or four filter sizes if that is more.
SHOWN_PINGS = 400


@dataclass(frozen=True)
class _Settings:
    """The arguments of `correct_heave`, in the order that its report lists them."""

    soundings: FilePath
    output: FilePath
    depth_field: str
    ping_field: str
    beam_field: str
    line_field: str
    filter_size: int
    outer_beams: float
    heave: FilePath | None
    report: FilePath | None


def correct_heave(
    soundings: FilePath,
    output: FilePath,
    *,
    depth_field: str = "",
    ping_field: str = "",
    beam_field: str = "",
    line_field: str = "",
    filter_size: int = 30,
    outer_beams: float = 10,
    heave: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Remove the ripple that a faulty heave record leaves across multibeam swaths.

    A ping's heave is the median, over its inner beams, of their depths less their trend along the track
    (after Dennison 2017). Real sand waves that cross the whole swath are flattened too.

    Parameters
    ----------
    soundings : str or Path
        A text table with the depth, ping number and beam number of each sounding.
    output : str or Path
        The CSV table to write. It is a copy with each ping's heave subtracted from its depths, and added as
        the column heave in the same unit.
    depth_field : str, optional
        The column of depths, by name or by number from 1. Without it, the column is found by a name such as
        Depth or Z.
    ping_field : str, optional
        The column of ping numbers, by name or by number from 1. Without it, the column is found by a name
        such as Ping or Profile.
    beam_field : str, optional
        The column of beam numbers, by name or by number from 1. Without it, the column is found by a name
        such as Beam.
    line_field : str, optional
        The column of survey lines, by name or by number from 1. Without it, the column is found by a name
        such as Line, or else all soundings are of one line.
    filter_size : int
        The length of the moving mean that gives the trend, in pings from 3 to 2,000. Make it at least the
        number of pings from one crest of the ripple to the next.
    outer_beams : float
        The share of the beams on each side that is corrected but not used to measure the heave, in percent
        from 0 to 45.
    heave : str or Path, optional
        A CSV table with the line, the number and the heave of each ping, in the unit of the depths.

        None writes no file.
    report : str or Path, optional
        An HTML report with the heave of each line, and a stretch of swath before and after.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the columns are unclear, if every line is shorter than the filter, if no ping has three beams, if a
        setting is out of range, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        soundings=soundings,
        output=output,
        depth_field=depth_field,
        ping_field=ping_field,
        beam_field=beam_field,
        line_field=line_field,
        filter_size=filter_size,
        outer_beams=outer_beams,
        heave=heave,
        report=report,
    )
    check_range("The filter size", filter_size, 3, MAX_FILTER_SIZE)
    check_range("The share of outer beams", outer_beams, 0, 45)
    with Outputs(soundings) as outputs:
        path = outputs.file(output)
        heave_path = outputs.file(heave)
        report_path = outputs.file(report)
        for target in (path, heave_path):
            if target and target.suffix.lower() not in (".csv", ".txt"):
                raise SeabedError(f"The tables are written as CSV. End the name “{target.name}” with .csv.")
        table = SwathTable(soundings, run, depth_field, ping_field, beam_field, line_field)
        spool = Spool(outputs.scratch("soundings.bin"), 4)
        table.spool(spool, run.part(0, 0.25))
        lines, shown = _measure(table, spool, settings, run.part(0.25, 0.35))
        header = distinct_columns([*table.head.columns, "heave"])
        write_csv(path, header, _corrected(table, lines, run.part(0.35, 0.95)))
        if heave_path:
            write_csv(heave_path, ["line", "ping", "heave"], _record(list(lines.values())))
        if report_path:
            page = Report("Heave correction", [settings], run)
            describe_heave(page, list(lines.values()), shown, filter_size)
            page.save(report_path)


def _measure(
    table: SwathTable, spool: Spool, settings: _Settings, run: Run
) -> tuple[dict[int, LineHeave], Stretch]:
    """Each line's heave, and the stretch around the largest."""
    size = int(settings.filter_size)
    lines: dict[int, LineHeave] = {}
    shown = None
    largest = -1.0  # The largest heave so far.
    longest = 0  # The most pings in a row so far.
    names = list(table.line_numbers)
    for done, key in enumerate(spool.keys):
        run.progress(done / len(names))
        swath = cancellable(partial(arrange_line, spool, key), run.part(0, 0))
        table.check_repeats(swath, run)
        heave = np.full(len(swath.pings), np.nan)
        for part in swath.unbroken(size):
            longest = max(longest, part.stop - part.start)
            if part.stop - part.start >= size:
                heave[part] = cancellable(
                    partial(ping_heave, swath.depths[part], size, settings.outer_beams), run.part(0, 0)
                )
        heave = np.round(heave, 4) + 0.0  # Adding zero turns -0.0 into 0.0.
        line = LineHeave(names[key], swath.pings, heave, swath.soundings)
        lines[key] = line
        if np.abs(line.found).max(initial=-1) > largest:
            shown = _stretch(swath, line, max(SHOWN_PINGS, 4 * size))
            largest = np.abs(line.found).max()
    if longest < size:
        raise SeabedError(
            f"The longest line of “{table.head.name}” has {longest:,} pings in a row, fewer than the filter "
            f"size of {size}. Choose a smaller filter, and check the ping and line columns."
        )
    if shown is None:
        raise SeabedError(
            f"No ping of “{table.head.name}” has three beams or more, so heave cannot be told from the seabed. "
            "Check the ping and beam columns. Single-beam data cannot be corrected this way."
        )
    left = sum(len(line.pings) - len(line.found) for line in lines.values())
    if left:
        run.warn(
            f"{left:,} pings are left as they are: they have too few soundings, or their line is shorter "
            "than the filter. Their heave is written as empty."
        )
    return lines, shown


def _stretch(swath: Swath, line: LineHeave, length: int) -> Stretch:
    start = max(0, min(int(np.nanargmax(np.abs(line.heave))) - length // 2, len(line.pings) - length))
    part = slice(start, start + length)
    return Stretch(
        line.name, line.pings[part], swath.beams, swath.depths[part].copy(), np.nan_to_num(line.heave[part])
    )


def _corrected(table: SwathTable, lines: dict[int, LineHeave], run: Run) -> Iterator[list[str]]:
    for rows, values in table.rows(run):
        shifts = np.full(len(rows), np.nan)
        usable = np.isfinite(values).all(axis=1)
        for key in np.unique(values[usable, 0]).astype(int).tolist():
            here = usable & (values[:, 0] == key)
            shifts[here] = lines[key].heave[np.searchsorted(lines[key].pings, values[here, 1])]
        depths = np.round(values[:, 3] - shifts, 6)
        for row, depth, shift in zip(rows, depths.tolist(), shifts.tolist()):
            if math.isnan(shift):
                yield [*row, ""]
            else:
                row[table.depth] = str(depth)
                yield [*row, f"{shift:.4f}"]


def _record(lines: Sequence[LineHeave]) -> Iterator[tuple[str, str, float]]:
    for line in lines:
        for ping, heave in zip(line.pings.tolist(), line.heave.tolist()):
            yield line.name, f"{ping:.15g}", heave
