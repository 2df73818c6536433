"""How far the camera is behind the antenna, from numbers or from columns of the log or the track."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...errors import SeabedError
from ...methods.tracks.path import cable_reach
from ...methods.tracks.placing import Layback
from ...run import Run
from ..tables.coordinate_columns import name_words
from ..tables.numbers import parse_number
from ..tables.reader import Table
from ..units import stated_length
from .fixes import Fixes
from .log import Log
from .matching import Match
from .settings import Tow


def find_layback(tow: Tow, log: Log, fixes: Fixes, match: Match, run: Run) -> Layback | None:
    """None if the camera is at the antenna."""
    if bool(tow.cable) != bool(tow.camera_depth):
        raise SeabedError(
            "A layback from the cable needs both its length (CABLE) and the camera's depth (CAMERA_DEPTH). Give "
            "both, or give the distance itself (LAYBACK)."
        )
    if not tow.cable:
        unused = [name for name in log.table.columns if {"cable", "layback"} & set(name_words(name))]
        if unused and not tow.layback:
            run.warn(
                f"“{log.table.name}” has a column “{unused[0]}”, but no layback is asked for, so the points are "
                "at the antenna. To use it, give its name as CABLE, with CAMERA_DEPTH."
            )
        return (lambda times: np.full(len(times), tow.layback)) if tow.layback else None
    tables = [(log.table, match.times), (fixes.table, match.joined.times + match.track_shift)]
    cable = _lengths(tow.cable, "CABLE", tables)
    depth = _lengths(tow.camera_depth, "CAMERA_DEPTH", tables)

    def layback(times: np.ndarray) -> np.ndarray:
        return tow.layback + cable_reach(cable(times), depth(times) + tow.block_height, tow.cable_factor)

    too_short = np.flatnonzero(cable(match.times) < depth(match.times))
    if len(too_short):
        run.warn(
            f"The cable is shorter than the camera is deep at {len(too_short):,} of the times, first at "
            f"{log.place_of(too_short[0])} of “{log.table.name}”. The camera is taken to hang straight down. Check "
            "that both are in metres."
        )
    return layback


def _lengths(
    given: str, parameter: str, tables: list[tuple[Table, np.ndarray]]
) -> Callable[[np.ndarray], np.ndarray]:
    """Metres at any times. A column's values change evenly between its rows. Depths may have either sign."""
    number = parse_number(given.strip())
    if number is not None:
        return lambda times: np.full(len(times), abs(number))
    for table, known_times in tables:
        column = table.find(given)
        if column is None:
            continue
        values = np.array([table.number(row, column) for row in range(len(table.rows))], float)
        known = np.flatnonzero(np.isfinite(values + known_times))
        if not len(known):
            raise SeabedError(
                f"The column “{given}” of “{table.name}” ({parameter}) is empty. Give a number instead."
            )
        known = known[np.argsort(known_times[known], kind="stable")]
        metres = abs(values[known]) * stated_length(table.unit(column)[0] or "m", given)
        return partial(np.interp, xp=known_times[known], fp=metres)
    raise SeabedError(
        f"{parameter} is “{given}”, which is neither a number nor a column of the log or the track. The log's "
        f"columns are: {', '.join(tables[0][0].columns)}."
    )
