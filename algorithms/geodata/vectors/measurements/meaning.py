"""A quantity's unit and bounds: as the user states them, or else as the file, the name and the values show."""

from __future__ import annotations

import numpy as np

from ....corrections import Corrections
from ....methods.learning.quantity_bounds import WHOLE, Bounds, likely_bounds
from ....methods.learning.quantity_kinds import Kind, kind_of, names_percent
from ....readings import Evidence, Item
from ....run import Run
from ...tables.stated import note_unused
from ...units import stated_length
from .amounts import Amounts
from .rows import Rows


def kind_of_field(field: Amounts) -> Kind:
    if field.unit_evidence not in (Evidence.USER, Evidence.FILE):
        return kind_of(field.name)
    kind = kind_of(field.name, field.unit)
    # With unit=none, the user says that it is no percentage.
    return Kind.UNBOUNDED if kind is Kind.PERCENTAGE and not field.unit else kind


def unit_and_bounds(rows: Rows, used: np.ndarray, soundings: bool, run: Run) -> tuple[str, Bounds]:
    """Also records them. `used` has the first field's values in the rows that give samples."""
    layer = rows.layer
    field = rows.fields[0]
    said = layer.corrections.of_field(field.name)
    if soundings:
        if said.unit:
            stated_length(said.unit, layer.name)
        unit = field.unit or "m"
        run.record(layer.name, layer.path, Item("unit", unit, field.unit_evidence, part=field.name))
        return unit, Bounds(None, None)

    note_unused(layer.corrections, ["positive"], layer.name, "the map keeps the sign of the values", run)
    if len(rows.fields) > 1:
        note_unused(layer.corrections, ["unit"], layer.name, "parts of a whole are mapped in percent", run)
        run.record(layer.name, layer.path, Item("unit", "%", Evidence.VALUES, "the fields make a whole"))
        return "%", Bounds(0.0, WHOLE)

    bounds, bounds_evidence = _bounds(field, used, said)
    unit, unit_evidence = _unit(field, used)
    run.record(
        layer.name,
        layer.path,
        Item("unit", unit or "none", unit_evidence, part=field.name),
        Item("bounds", str(bounds), bounds_evidence, part=field.name),
    )
    return unit, bounds


def _bounds(field: Amounts, used: np.ndarray, said: Corrections) -> tuple[Bounds, Evidence]:
    if said.bounds is not None:
        return Bounds(*said.bounds), Evidence.USER
    kind = kind_of_field(field)
    bounds = likely_bounds(kind, used)
    if kind is Kind.PHI or (kind in (Kind.PERCENTAGE, Kind.SHARE) and bounds.low == 0 and bounds.high):
        return bounds, field.unit_evidence if field.unit else Evidence.NAME
    return bounds, Evidence.VALUES


def _unit(field: Amounts, used: np.ndarray) -> tuple[str, Evidence]:
    if field.unit_evidence in (Evidence.USER, Evidence.FILE):
        return field.unit, field.unit_evidence
    kind = kind_of_field(field)
    if names_percent(field.name):
        return "%", Evidence.NAME
    if likely_bounds(kind, used).high == WHOLE:
        return "%", Evidence.NAME if kind is Kind.SHARE else Evidence.VALUES
    if kind is Kind.COUNT:  # The m of "count_m" is no length.
        return "", Evidence.NAME
    return field.unit, field.unit_evidence
