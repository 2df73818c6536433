"""Adding sediment classes to grab samples."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...corrections import how_to_correct
from ...errors import Cancelled, SeabedError
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, Layer, LayerInput
from ...geodata.tables.coordinate_columns import named_axes
from ...geodata.tables.layout import distinct_columns, line_list
from ...geodata.tables.reader import Table
from ...geodata.tables.stated import OF_POSITIONS, are_ruled_out, note_unused, stated_items
from ...geodata.units import metres_in, stated_length
from ...geodata.vectors.layers import as_table, check_layer_path, read_layer, write_layer
from ...geodata.vectors.set_aside import NO_VALUE, record_set_aside
from ...geodata.vectors.soundings import find_column, missing_column
from ...limits import check_choice
from ...methods.classes.sediment import folk5, wentworth
from ...no_value import is_missing
from ...readings import Evidence, Item
from ...run import Run

SCHEMES = ("wentworth", "folk5")
DIAMETER_NAMES = ("diameter", "d50", "d50mm", "grainsize", "grainsizemm", "grain", "mz", "phi")


def classify_sediment(
    samples: LayerInput,
    output: FilePath,
    *,
    scheme: str = "wentworth",
    diameter_field: str = "",
    gravel_field: str = "",
    sand_field: str = "",
    mud_field: str = "",
    run: Run | None = None,
) -> None:
    """Name the sediment of each sample from its grain sizes.

    A sample with missing or impossible values gets no name, with a warning.

    Parameters
    ----------
    samples : str or Path
        A layer or table of samples with their grain sizes. It needs no coordinates.
    output : str or Path
        The copy to write, as a GeoPackage, Shapefile, GeoJSON or CSV file. It gains the field sediment and,
        for Wentworth, sed_group: the class without its grade.
    scheme : str
        The scheme of names. Wentworth's takes a diameter, and Folk's takes the shares of gravel, sand and
        mud.

        The keys are ``"wentworth"`` and ``"folk5"``.
    diameter_field : str, optional
        For Wentworth, the field with the diameter. That is in millimetres, unless the field's name gives
        another unit, as d50_um or mean_phi do. Without it, the field is found by a name such as diameter or
        d50.
    gravel_field : str, optional
        For Folk, the field with the share of gravel, in percent or as a fraction. Without it, the field is
        found by the word gravel in its name.
    sand_field : str, optional
        For Folk, the field with the share of sand, in percent or as a fraction. Without it, the field is
        found by the word sand in its name.
    mud_field : str, optional
        For Folk, the field with the share of mud (silt and clay), in percent or as a fraction. Without it,
        the field is found by the word mud in its name.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a field is not found, if no sample has usable numbers, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    check_choice("scheme", scheme, SCHEMES)
    with Outputs(samples) as outputs:
        path = outputs.file(output)
        check_layer_path(path)
        layer = _located_if_possible(
            read_layer(samples, run, located=False), path.suffix.lower() != ".csv", run
        )
        run.progress(0.4)
        table = as_table(layer)
        note_unused(layer.corrections, ["positive"], layer.name, "grain sizes have no direction", run)
        if scheme == "wentworth":
            added, names = ["sediment", "sed_group"], _by_diameter(table, diameter_field, run)
        else:
            added, names = ["sediment"], _by_shares(table, [gravel_field, sand_field, mud_field], run)
        _log_classes(table, names, run)
        run.progress(0.6)
        fields = distinct_columns([*added, *layer.fields])[len(added) :]
        for old, new in zip(layer.fields, fields):
            if old != new:
                run.warn(f"“{layer.name}” already has a field “{old}”. It is kept as “{new}”.")
        rows = [(*row, *(name or [None] * len(added))) for row, name in zip(layer.rows, names)]
        write_layer(replace(layer, fields=[*fields, *added], rows=rows), path, run)  # type: ignore[arg-type]


def _located_if_possible(layer: Layer, wanted: bool, run: Run) -> Layer:
    """A laboratory's table may have no positions, and is still worth classing."""
    is_stated = layer.corrections.x or layer.corrections.y
    if not wanted and not any(layer.geometries):
        note_unused(
            layer.corrections, OF_POSITIONS, layer.name, "a CSV file keeps the columns as they are", run
        )
        return layer
    try:
        if is_stated or (not any(layer.geometries) and named_axes(as_table(layer))):
            return read_layer(layer, run)
        return layer
    except Cancelled:
        raise
    except SeabedError as error:
        run.warn(f"The output has no geometry. {error}")
        return layer


def _column(table: Table, field: str, names: Sequence[str], run: Run) -> int:
    column = find_column(table, field, names)
    if column is None:
        raise missing_column(table, names[0], f"{names[0].upper()}_FIELD")
    heading = table.columns[column]
    run.record(
        table.name,
        table.path,
        Item(f"{names[0]} field", f"“{heading}”", Evidence.USER if field else Evidence.NAME),
        *stated_items(table.said_of(column), ["bounds", "outliers"], heading),
    )
    return column


def _numbers(table: Table, column: int, sign: str = "") -> list[float | None]:
    """None for a cell without a number, or with one that the user rules out. A number may end with `sign`."""
    numbers = [table.parse(text.removesuffix(sign).strip()) for text in table.texts(column)]
    ruled_out = are_ruled_out(np.array(numbers, float), table.said_of(column))
    return [None if is_out else number for number, is_out in zip(numbers, ruled_out)]


def _by_diameter(table: Table, field: str, run: Run) -> list[tuple[str, ...] | None]:
    column = _column(table, field, DIAMETER_NAMES, run)
    heading = table.columns[column]
    unit, evidence = table.unit(column)
    if unit.casefold() in ("phi", "φ"):
        unit = "phi"
    elif unit:
        stated_length(unit, heading)
    run.record(table.name, table.path, Item("unit", unit or "mm", evidence, part=heading))
    diameters = [None if value is None else _millimetres(value, unit) for value in _numbers(table, column)]
    if evidence is not Evidence.USER:
        _check_plausible([diameter for diameter in diameters if diameter is not None], heading, unit, run)
    return [None if diameter is None else wentworth(diameter) for diameter in diameters]


def _millimetres(value: float, unit: str) -> float:
    if unit == "phi":
        return float(2**-value) if abs(value) < 20 else math.nan
    return round(value * 1000 * (metres_in(unit) or 0.001), 12)  # So that 62.5 µm is on the limit of sand.


def _check_plausible(diameters: Sequence[float], heading: str, unit: str, run: Run) -> None:
    """Most seabed samples are mud or sand, and no grab brings up boulders."""
    sizes = [diameter for diameter in diameters if diameter > 0]
    usual = statistics.median(sizes) if sizes else 1
    remedy = f"If so, every class is wrong: {how_to_correct(f'unit.{heading}=UNIT')}, with um, phi or mm."
    if any(-20 < diameter < 0 for diameter in diameters):
        run.warn(f"“{heading}” has negative values, as if it were in phi. {remedy}")
    elif usual > (256 if unit else 16) and unit != "phi":
        run.warn(
            f"The usual grain of “{heading}” is {usual:,.0f} mm across, so it may be in micrometres. {remedy}"
        )
    elif not unit and usual > 1.5 and max(sizes) < 12 and len(sizes) >= 5:
        run.warn(f"“{heading}” is read in millimetres, but its values are those usual for phi. {remedy}")
    elif unit and usual < 0.001:
        run.warn(
            f"Read in {unit}, the usual grain of “{heading}” is finer than clay, so it may be in mm. {remedy}"
        )


def _by_shares(table: Table, fields: Sequence[str], run: Run) -> list[tuple[str, ...] | None]:
    columns = [_column(table, field, [name], run) for field, name in zip(fields, ("gravel", "sand", "mud"))]
    if len(set(columns)) < 3:
        raise SeabedError("Gravel, sand and mud must be three different fields. Check their names.")
    rows = list(zip(*(table.texts(column) for column in columns)))
    shares = list(zip(*(_numbers(table, column, "%") for column in columns)))
    note_unused(table.corrections, ["unit"], table.name, "the three shares are scaled to their total", run)
    totals = [sum(filter(None, row)) for row in shares]
    whole = 1 if statistics.median(filter(None, totals) if any(totals) else [0]) < 1.5 else 100
    names: list[tuple[str, ...] | None] = []
    odd = []
    for line, texts, row, total in zip(table.lines, rows, shares, totals):
        complete = math.isclose(total, whole, rel_tol=0.02)
        # An empty cell means none only where the others already make up the whole.
        readable = all(
            share is not None or (complete and is_missing(text)) for share, text in zip(row, texts)
        )
        name = folk5(*(share or 0.0 for share in row)) if readable else None
        names.append((name,) if name else None)
        if name and not complete:
            odd.append(line)
    if odd:
        run.warn(
            f"In {len(odd):,} samples the shares do not add up to {whole}, and are scaled to it ({line_list(odd)})."
        )
    return names


def _log_classes(table: Table, names: Sequence[tuple[str, ...] | None], run: Run) -> None:
    counts = Counter(name[0] for name in names if name)
    if not counts:
        raise SeabedError(
            f"No sample of “{table.name}” has usable numbers for this scheme. Check the fields."
        )
    unnamed = [line for line, name in zip(table.lines, names) if not name]
    record_set_aside(table.name, table.path, {NO_VALUE: len(unnamed)} if unnamed else {}, run)
    if unnamed:
        run.warn(
            f"{len(unnamed):,} samples have missing or impossible values, and get no class ({line_list(unnamed)})."
        )
    run.info("Samples in each class: " + ", ".join(f"{name} {n:,}" for name, n in counts.most_common()) + ".")
