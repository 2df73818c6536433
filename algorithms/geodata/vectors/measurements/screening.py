"""Which values are used. One is set aside if the user says so, or if it cannot be real; a doubtful one stays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....corrections import how_to_correct
from ....errors import SeabedError
from ....methods.learning.quantity_bounds import WHOLE, Bounds, likely_bounds
from ....methods.learning.quantity_kinds import Kind
from ....methods.learning.quantity_outliers import (
    are_far_out,
    are_impossible,
    are_marks,
    are_unlike_their_kind,
    may_be_marks,
)
from ....phrases import joined, listed, quoted
from ....readings import Evidence, Item
from ....run import Run
from ...references import Layer
from ...tables.long_format import mixed_amounts, shared_positions
from ...tables.stated import are_beyond_stated_bounds, are_stated_outliers, stated_items
from ...units import metres_in
from ..layers import position_numbers
from .amounts import Amounts
from .meaning import kind_of_field
from .rows import Rows

NOT_A_WHOLE = "whose parts do not make a whole"
USUAL_TOTAL_WITHIN = 0.05  # Of the whole. If the usual total is further off, a part is missing.
TOTAL_WITHIN = 0.1  # Likewise for one sample, whose parts may be rounded.
DEEPEST_IN_AN_IMAGE = 100  # Metres. No light comes back from deeper water.
SHOWN_VALUES = 5


def screened(rows: Rows, soundings: bool, run: Run) -> tuple[np.ndarray, dict[int, str]]:
    """(rows, fields) values with NaN for those that are set aside, and the reasons for that by row."""
    fields = [_Screen(field, rows.layer, run) for field in rows.fields]
    for reason, no_soundings in rows.photons.reasons.items():
        fields[0].leave_out(no_soundings, reason)
    for field in fields:
        field.apply(soundings)
    values = np.column_stack([field.values for field in fields])
    reasons = {row: reason for field in fields for row, reason in field.reasons.items()}
    if len(fields) > 1:
        values = _as_percentages(values, rows.names, reasons)
    if not np.isfinite(values).all(axis=1).any():
        found = (
            f"It has only rows {listed(list(dict.fromkeys(reasons.values())), 3)}."
            if reasons
            else "It is empty."
        )
        remedy = "Choose a field of numbers."
        if any(some.any() for some in rows.photons.reasons.values()):
            remedy = f"Give photons of the seabed. To use doubtful ones, {how_to_correct('outliers=none')}."
        raise SeabedError(
            f"“{rows.layer.name}” has no usable value of {quoted(rows.names)}. {found} {remedy}"
        )
    return values, reasons


def check_one_thing_is_measured(rows: Rows, values: np.ndarray, run: Run) -> None:
    """Warns of a table in long format. `values` are those of the first field."""
    if rows.points is None:
        positions = position_numbers(rows.layer)
    else:
        # One number for each position. With an irrational factor, those of a lattice do not coincide.
        positions = rows.points[:, 0] + np.pi * rows.points[:, 1]
    groups = shared_positions(np.where(np.isfinite(values), positions, np.nan))
    if not any(np.ptp(values[group]) for group in groups):
        return
    chosen = np.sort(np.concatenate(groups))
    renumbered = [np.searchsorted(chosen, group).tolist() for group in groups]
    problem = mixed_amounts(rows.as_text(chosen), renumbered, rows.names, values[chosen])
    if problem:
        run.problem(problem.cause, problem.remedy)


class _Screen:
    """One field's values, of which each step may set some aside."""

    def __init__(self, field: Amounts, layer: Layer, run: Run) -> None:
        self.field = field
        self.layer = layer
        self.run = run
        self.values = field.values.copy()
        self.reasons = dict(field.reasons)
        self.kind = kind_of_field(field)
        self.said = layer.corrections.of_field(field.name)
        self.where = f"In “{field.name}” of “{layer.name}”"

    def leave_out(self, rows: np.ndarray, reason: str) -> None:
        self.reasons.update(dict.fromkeys(np.flatnonzero(rows).tolist(), reason))
        self.values[rows] = np.nan

    def apply(self, soundings: bool) -> None:
        may_guess = self.said.outliers is None
        has_bounds = self.said.bounds is not None
        self._record(*stated_items(self.said, ["outliers", "bounds"], self.field.name))
        self._set_aside(are_stated_outliers(self.values, self.said) | np.isinf(self.values))
        if may_guess:
            self._drop_marks()
        if has_bounds:
            self._keep_within_stated_bounds()
        elif soundings:
            if may_guess:
                self._drop_depths_beyond_light()
        else:
            if may_guess:
                self._drop_impossible()
            self._doubt_the_kind()
        if may_guess and not soundings:  # The image is a better judge of those.
            self._doubt_the_far_out()

    def _drop_marks(self) -> None:
        marks = are_marks(self.values)
        if self.said.bounds is not None and None not in self.said.bounds:
            marks &= are_beyond_stated_bounds(self.values, self.said)  # The user says that the others can be.
        if marks.any():
            shown = self._shown(marks)
            self._record(Item("outliers", shown, Evidence.VALUES, "marks of no value", self.field.name))
            self.run.warn(
                f"{self.where}, {shown} is taken for a mark of no value, and set aside. If it is real, "
                f"{self._how_to('outliers', 'none')}."
            )
            self._set_aside(marks)

    def _keep_within_stated_bounds(self) -> None:
        beyond = are_beyond_stated_bounds(self.values, self.said)
        if beyond.any():
            bounds = Bounds(*self.said.bounds or (None, None))
            self.run.problem(
                f"{self.where}, {self._counted(beyond)} outside the stated bounds ({bounds}), and set aside.",
                "Correct the values, or the bounds.",
            )
            self._set_aside(beyond)

    def _drop_depths_beyond_light(self) -> None:
        metres = np.abs(self.values) * (metres_in(self.field.unit) or 1)
        strays = are_far_out(self.values) & (metres > DEEPEST_IN_AN_IMAGE)
        if strays.any():
            self.run.warn(
                f"{self.where}, {self._counted(strays)} far from the other soundings and too deep for an image to "
                "show, and set aside."
            )
            self._set_aside(strays)

    def _drop_impossible(self) -> None:
        impossible = are_impossible(self.values, self.kind)
        if impossible.any():
            self.run.problem(
                f"{self.where}, {self._counted(impossible)} impossible for {self.kind.value}, and set aside.",
                f"Correct the values. If they are real, {self._how_to('bounds', 'none')}.",
            )
            self._set_aside(impossible)

    def _doubt_the_kind(self) -> None:
        unlike = are_unlike_their_kind(self.values, self.kind)
        if unlike.any():
            bounds = "0,none" if self.kind is Kind.COUNT else "0,100"
            self.run.problem(
                f"{self.where}, {self._counted(unlike)} not what {self.kind.value} can be, but kept, since the "
                "field may hold something else.",
                f"To set such values aside, {self._how_to('bounds', bounds)}. If they are real, make that none.",
            )

    def _doubt_the_far_out(self) -> None:
        known = self.values[np.isfinite(self.values)]
        if not known.size:
            return
        bounds = Bounds(*self.said.bounds) if self.said.bounds else likely_bounds(self.kind, known)
        if None not in bounds:  # Between two bounds, any value is ordinary: a reef among bare sand.
            return
        doubtful = are_far_out(self.values) | may_be_marks(self.values)
        if not doubtful.any():
            return
        cause = f"{self.where}, {self._counted(doubtful)} far from all the others, but kept."
        values = ",".join(f"{value:.15g}" for value in np.unique(self.values[doubtful])[:SHOWN_VALUES])
        self.run.warn(f"{cause} If that is a mistake, {self._how_to('outliers', values)}.")

    def _set_aside(self, rows: np.ndarray) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.reasons[row] = f"with the outlier {self.values[row]:g}"
        self.values[rows] = np.nan

    def _record(self, *items: Item) -> None:
        self.run.record(self.layer.name, self.layer.path, *items)

    def _shown(self, rows: np.ndarray) -> str:
        return listed([f"{value:g}" for value in np.unique(self.values[rows])], SHOWN_VALUES)

    def _counted(self, rows: np.ndarray) -> str:
        if rows.sum() == 1:
            return f"the value {self._shown(rows)} is"
        return f"{rows.sum():,} values ({self._shown(rows)}) are"

    def _how_to(self, item: str, text: str) -> str:
        return how_to_correct(f"{item}.{self.field.name}={text}")


def _as_percentages(parts: np.ndarray, names: Sequence[str], reasons: dict[int, str]) -> np.ndarray:
    """A blank beside parts that already make the whole is 0."""
    totals = np.nansum(parts, axis=1)
    given = ~np.isnan(parts).all(axis=1)
    usual = float(np.median(totals[given])) if given.any() else WHOLE
    whole = 1.0 if usual < 10 else WHOLE
    if abs(usual / whole - 1) > USUAL_TOTAL_WITHIN:
        raise SeabedError(
            f"{joined([f'“{name}”' for name in names])} usually add up to {usual:.3g}, so they do not make a whole. "
            "Give all the parts (MORE_FIELDS), as percentages or fractions, or map each field on its own."
        )
    good = (np.abs(totals / whole - 1) <= TOTAL_WITHIN) & ~(np.nan_to_num(parts) < 0).any(axis=1)
    for row in np.flatnonzero(given & ~good).tolist():
        reasons.setdefault(row, NOT_A_WHOLE)
    return np.where(good[:, None], WHOLE * np.nan_to_num(parts) / np.where(good, totals, 1)[:, None], np.nan)
