"""The cover of each class at each station."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...phrases import number_of, quoted
from ...run import Run
from .exports import Export
from .labels import Classes, ClassTable, Label, field_names, find_classes, lineage_of
from .points import Rows, counted_once, gather_rows
from .positions import Positions
from .stations import Stations

MOST_CLASSES = 1000  # Each is a field, and a GeoPackage holds fewer than 2,000.
ROUNDING = 0.03  # Rounded percentages add up to the whole, give or take this share of it.
NO_POSITION, NO_POINT = "no position", "no scorable point"


class LabelCount(NamedTuple):
    label: str
    class_name: str  # Empty if its points are left out.
    amount: float


class LeftOut(NamedTuple):
    station: str
    reason: str
    file: str
    line: int


@dataclass
class Cover:
    """The stations that have a position and a scorable point. Classes go from the commonest to the rarest."""

    names: list[str]
    transects: list[str]
    positions: Positions
    classes: list[str]
    fields: list[str]
    percent: np.ndarray  # (stations, classes)
    dominant: np.ndarray  # Indices into `classes`.
    points: np.ndarray  # NaN for a station whose cover was given in percent, as in the next two.
    unscorable: np.ndarray
    machine: np.ndarray
    labels: list[LabelCount]
    left_out: list[LeftOut]


def find_cover(
    exports: Sequence[Export],
    stations: Stations,
    level: int,
    table: ClassTable | None,
    machine: bool,
    run: Run,
) -> Cover:
    labels, label_of = _shared_labels(exports)
    rows = gather_rows(exports, stations.image_of, label_of, run)
    classes = find_classes(labels, np.bincount(rows.label, minlength=len(labels)).tolist(), level, table, run)
    names = sorted(set(classes.class_of) - {""})
    if len(names) > MOST_CLASSES:
        raise SeabedError(
            f"The labels make {len(names):,} classes, and there can be up to {MOST_CLASSES:,}. Choose a lower "
            "LEVEL, give a table of classes (CLASSES), or name the right column of labels (LABEL_FIELD)."
        )
    run.check()
    numbers = {name: number for number, name in enumerate(names)}
    class_of = np.array([numbers.get(name, -1) for name in classes.class_of])
    rows = counted_once(rows, class_of >= 0, exports, run)
    count = len(stations.names)

    def total(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(stations.station_of_image[rows.image[chosen]], rows.amount[chosen], count)

    in_percent = np.array([export.columns.is_percent for export in exports])[rows.export]
    unlisted = np.bincount(
        stations.station_of_image, _unlisted_cover(rows, in_percent, stations, exports, run), count
    )
    is_scorable = class_of[rows.label] >= 0
    is_used = machine | ~rows.machine
    by_machine = total(is_scorable & rows.machine)
    _note_machine(by_machine.sum(), machine, exports, run)

    counted = rows.take(is_scorable & is_used)
    cells = stations.station_of_image[counted.image] * len(names) + class_of[counted.label]
    amounts = np.bincount(cells, counted.amount, count * len(names)).reshape(count, len(names))
    scorable = amounts.sum(axis=1)
    left_out = _left_out(stations, scorable > 0, exports, run)
    kept = np.flatnonzero(stations.positions.known & (scorable > 0))

    percent = 100 * amounts[kept] / (scorable + unlisted)[kept, None]
    order = np.argsort(-percent.sum(axis=0).round(6), kind="stable")
    percent = percent[:, order]
    names = [names[index] for index in order]
    plainest_first = sorted(names, key=lambda name: (len(name), name))
    fields = dict(zip(plainest_first, field_names(plainest_first, run)))
    not_counts = np.where(total(in_percent) > 0, np.nan, 0)
    return Cover(
        [stations.names[index] for index in kept],
        [stations.transects[index] for index in kept],
        stations.positions.take(kept),
        names,
        [fields[name] for name in names],
        percent,
        _dominant(percent, run),
        (scorable + not_counts)[kept].round(),
        (total(~is_scorable & is_used) + not_counts)[kept].round(),
        (by_machine + not_counts)[kept].round(),
        _label_counts(classes, np.bincount(rows.label[is_used], rows.amount[is_used], len(labels))),
        left_out,
    )


def _shared_labels(exports: Sequence[Export]) -> tuple[list[Label], list[np.ndarray]]:
    numbers: dict[Label, int] = {}
    label_of = []
    for export in exports:
        labels = [Label(export.columns.program, lineage_of(cells)) for cells in export.labels]
        label_of.append(np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32))
    return list(numbers), label_of


def _unlisted_cover(
    rows: Rows, in_percent: np.ndarray, stations: Stations, exports: Sequence[Export], run: Run
) -> np.ndarray:
    """For each image, the percent that its rows leave over. Proportions in `rows` become percentages."""
    count = len(stations.station_of_image)
    unlisted = np.zeros(count)
    for number in np.unique(rows.export[in_percent]):
        own, name = rows.export == number, exports[number].name
        # A label that stands several times at a site does so once for each replicate.
        pairs, repeats = np.unique(
            np.column_stack([rows.image[own], rows.label[own]]), axis=0, return_counts=True
        )
        replicates = np.zeros(count)
        np.maximum.at(replicates, pairs[:, 0], repeats)
        sums = np.bincount(rows.image[own], rows.amount[own], count)
        if _are_proportions(sums[replicates > 0] / replicates[replicates > 0], exports[number]):
            run.warn(f"The cover in “{name}” is read as proportions, with 1 for the whole.")
            rows.amount[own] *= 100
            sums *= 100
        short = sums < 100 * replicates * (1 - ROUNDING)
        over = sums > 100 * replicates * (1 + ROUNDING)
        unlisted[short] += (100 * replicates - sums)[short]
        if short.any():
            run.warn(
                f"The cover in “{name}” adds up to less than 100% at {number_of(short.sum(), 'site')}. It is kept "
                "as it is, and the class is the commonest that is listed. If the rest is bare seabed, add rows for it."
            )
        if over.any():
            run.warn(
                f"The cover in “{name}” adds up to more than 100% at {number_of(over.sum(), 'site')}, where it is "
                "scaled to 100%."
            )
    return unlisted


def _are_proportions(totals: np.ndarray, export: Export) -> bool:
    """Small totals may be the percentages of rare species, so the name must say so, or every total be 1."""
    name = export.column_names[export.columns.amount or 0]
    if re.search("proportion|fraction", name, re.IGNORECASE):
        return bool((totals <= 2).all())
    return bool((np.abs(totals - 1) <= ROUNDING).all())


def _note_machine(points: float, are_used: bool, exports: Sequence[Export], run: Run) -> None:
    if points and are_used:
        run.warn(
            f"The cover includes {number_of(points, 'machine-labelled point')}. To use only people's labels, "
            "switch off “Use machine-labelled points” (MACHINE)."
        )
    elif points:
        run.info(f"The cover leaves out {number_of(points, 'machine-labelled point')}.")
    silent = [export.name for export in exports if export.columns.annotator is None]
    if silent and not are_used:
        run.warn(
            f"No column of {quoted(silent, 4)} says which points a machine labelled, so none is left out there. In "
            "CoralNet, export the annotator too."
        )


def _left_out(
    stations: Stations, has_points: np.ndarray, exports: Sequence[Export], run: Run
) -> list[LeftOut]:
    """Warns of the stations that cannot be written, and refuses if that is all of them."""
    placed = stations.positions.known
    files = quoted([export.name for export in exports], 4)
    if not has_points.any():
        raise SeabedError(
            f"No point of {files} has a label that can be scored: all are blank, unknown, unscorable or left out. "
            "Check that the annotation is finished, or name the column of labels (LABEL_FIELD)."
        )
    if not (placed & has_points).any():
        raise SeabedError(
            f"No station of {files} has a position. Give a table with each station's name and coordinates (STATIONS). "
            "If the coordinates are there under other names, give X_FIELD and Y_FIELD."
        )
    left_out = []
    for reason, chosen in ((NO_POSITION, ~placed & has_points), (NO_POINT, ~has_points)):
        found = [
            LeftOut(stations.names[n], reason, *stations.sources[n])
            for n in np.flatnonzero(chosen)
            if stations.names[n]
        ]
        if not found:
            continue
        cause = (
            f"The layer leaves out {number_of(len(found), 'station')} of {len(placed):,}, with {reason}: "
            f"{quoted([f.station for f in found], 20)} "
            f"(the first is on line {found[0].line} of “{found[0].file}”)."
        )
        if reason == NO_POSITION:
            run.problem(
                cause,
                "Give each a row with its coordinates in the table of stations (STATIONS); 0, 0 counts as none.",
            )
        else:
            run.warn(cause)
        left_out += found
    return left_out


def _dominant(percent: np.ndarray, run: Run) -> np.ndarray:
    """A tie goes to the first class, which is the commonest in the survey."""
    is_top = np.isclose(percent, percent.max(axis=1, keepdims=True), rtol=1e-9, atol=0)
    if ties := int((is_top.sum(axis=1) > 1).sum()):
        run.info(
            f"At {number_of(ties, 'station')}, classes tie for the most cover. The one that is commoner in the "
            "survey wins."
        )
    return np.asarray(is_top.argmax(axis=1))


def _label_counts(classes: Classes, amounts: np.ndarray) -> list[LabelCount]:
    totals: dict[tuple[str, str], float] = {}
    for label, name, amount in zip(classes.shown_as, classes.class_of, amounts.tolist()):
        totals[label, name] = totals.get((label, name), 0) + amount
    counts = [LabelCount(label, name, amount) for (label, name), amount in totals.items()]
    return sorted(counts, key=lambda count: (not count.class_name, count.label.casefold()))
