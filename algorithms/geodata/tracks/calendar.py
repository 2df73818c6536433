"""The ways in which a column of times can be laid on the calendar, as seconds from 1970 by its own clock."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import SeabedError
from ..tables.reader import Table
from .spelling import DAY, ORDERS
from .times import Times

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = range(3)


def possible_orders(times: Times, table: Table, typed: Sequence[str], stated: str = "") -> list[int]:
    """Those of the ORDERS in which every date exists, and which differ in their result."""
    rows = np.flatnonzero(times.has_date & np.isfinite(times.seconds))
    if not len(rows):
        return [DAY_FIRST]
    days = times.days[rows]
    exists = np.isfinite(days)

    def example(failing_order: int) -> str:
        row = rows[np.argmin(exists[:, failing_order])]
        return f"“{typed[row]}” on line {table.lines[row]}"

    if stated:
        order = ORDERS.index(stated)
        if not exists[:, order].all():
            raise SeabedError(
                f"“{table.name}” has {example(order)}, which is no date with the {stated.replace('_', ' ')}. "
                "Correct it, or choose another order of dates (DATE_ORDER)."
            )
        return [order]
    orders: list[int] = []
    for order in range(len(ORDERS)):
        if exists[:, order].all() and not any((days[:, order] == days[:, other]).all() for other in orders):
            orders.append(order)
    if not orders:
        raise SeabedError(
            f"“{table.name}” mixes two orders of day and month: it has {example(MONTH_FIRST)}, and "
            f"{example(DAY_FIRST)}. Write all its dates in one way, such as 2024-03-25."
        )
    return orders


def depends_on_order(times: Times) -> bool:
    days = times.days[times.has_date]
    return not (days == days[:, :1]).all()


def dated_readings(times: Times, order: int) -> list[np.ndarray]:
    """As written, where an empty date is that of the row above. Then as if the date was not changed at midnight."""
    days = times.days[:, order]
    rows = np.arange(len(days))
    is_typed = np.isfinite(days)
    above = np.maximum.accumulate(np.where(is_typed, rows, is_typed.argmax()))
    midnights = _midnights(times.seconds)
    as_written = days[above] + midnights - midnights[above]
    is_new = np.r_[True, np.diff(days[above]) != 0]
    carried_on = days[above] + midnights - midnights[np.maximum.accumulate(np.where(is_new, rows, 0))]
    return _distinct([day * DAY + times.seconds for day in (as_written, carried_on)])


def undated_readings(times: Times) -> list[np.ndarray]:
    """With the first row on day 0. In the order of the rows, and then in any order within 24 hours."""
    seconds = times.seconds
    known = seconds[np.isfinite(seconds)]
    around = np.unique(known % DAY)
    longest_pause = np.diff(around, append=around[0] + DAY).argmax()
    begins = around[(longest_pause + 1) % len(around)]
    in_one_day = (seconds - begins) % DAY - (known[0] - begins) % DAY + known[0]
    return _distinct([seconds + DAY * _midnights(seconds), in_one_day])


def days_to_try(undated: np.ndarray, dated: np.ndarray) -> np.ndarray:
    """The days on which the first times could begin, if they are to meet the second in any time zone."""
    days = np.unique(dated[np.isfinite(dated)] // DAY)
    length = int(min(np.nanmax(undated) // DAY, 30))  # Rows in no order seem to pass many midnights.
    return np.unique(days[:, None] + np.arange(-length - 1, 2))


def _midnights(seconds: np.ndarray) -> np.ndarray:
    """How many have passed at each row. The clock goes back by over half a day at each."""
    rows = np.flatnonzero(np.isfinite(seconds))
    passed = np.zeros(len(seconds))
    passed[rows[1:]] = np.diff(seconds[rows]) < -DAY / 2
    return np.cumsum(passed)


def _distinct(readings: list[np.ndarray]) -> list[np.ndarray]:
    first, second = readings
    return [first] if np.allclose(first, second, rtol=0, atol=0.001, equal_nan=True) else readings
