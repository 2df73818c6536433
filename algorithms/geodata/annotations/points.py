"""Counting each point once, though exports overlap and a point may have several labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...phrases import number_of, quoted
from ...run import Run
from .exports import NO_POINT, Export
from .programs import SQUIDLE, TRANSECT_MEASURE

# A grid falls on the same pixels in every image. Two exports of the same images then agree on at least this share
# of the labels, and two views of the same drops do not.
LEAST_AGREEMENT = 0.9


@dataclass
class Rows:
    """The rows of all exports."""

    export: np.ndarray
    image: np.ndarray
    label: np.ndarray
    point: np.ndarray  # Rows about the same point share a number.
    machine: np.ndarray
    amount: np.ndarray  # In points, or in percent.

    def take(self, chosen: np.ndarray) -> Rows:
        return Rows(*(getattr(self, item.name)[chosen] for item in fields(self)))


def gather_rows(
    exports: Sequence[Export], image_of: Sequence[np.ndarray], label_of: Sequence[np.ndarray], run: Run
) -> Rows:
    """`image_of` and `label_of` give each export's images and labels the numbers that all exports share."""
    export = np.concatenate([np.full(len(e.image), n, np.int32) for n, e in enumerate(exports)])
    image = np.concatenate([numbers[e.image] for e, numbers in zip(exports, image_of)])
    label = np.concatenate([numbers[e.label] for e, numbers in zip(exports, label_of)])
    identity = np.concatenate([e.point for e in exports])
    # Random points may fall on one pixel, so within a file only an id makes two rows one point.
    repeat = np.concatenate([_occurrences(e) for e in exports])
    point = _numbered(image, identity, repeat)
    unnamed = identity == NO_POINT
    point[unnamed] = len(point) + np.flatnonzero(unnamed)
    rows = Rows(
        export,
        image,
        label,
        point,
        np.concatenate([e.machine for e in exports]),
        np.concatenate([e.amount for e in exports]),
    )
    _part_other_views(rows, exports, run)
    return rows


def counted_once(rows: Rows, is_scorable: np.ndarray, exports: Sequence[Export], run: Run) -> Rows:
    """A person's label outranks a machine's, and a scorable one any other. The labels that remain share the point."""
    _note_overlap(rows, exports, run)
    rank = 1 + is_scorable[rows.label] + 2 * ~rows.machine
    best = np.zeros(rows.point.max(initial=0) + 1, np.int8)
    for value in np.unique(rank):  # Rising, so that the highest stays.
        best[rows.point[rank == value]] = value
    rows = rows.take(rank == best[rows.point])
    rows = rows.take(np.sort(np.unique(_numbered(rows.point, rows.label), return_index=True)[1]))
    labels = np.bincount(rows.point)
    rows.amount = rows.amount / labels[rows.point]
    if several := int((labels > 1).sum()):
        names = [exports[n].name for n in np.unique(rows.export[labels[rows.point] > 1])]
        run.warn(
            f"There are several labels on {number_of(several, 'point')} of {quoted(names, 4)}. Such a point counts "
            "once, shared equally among them."
        )
    return rows


def _numbered(*columns: np.ndarray) -> np.ndarray:
    """A number for each row, which rows share if they are equal in all the columns."""
    order = np.lexsort(columns)
    is_new = np.zeros(len(order), bool)
    for column in columns:
        is_new[1:] |= column[order][1:] != column[order][:-1]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(is_new)
    return numbers


def _occurrences(export: Export) -> np.ndarray:
    """For each row, how many earlier rows are at its pixel. All 0 where points have ids."""
    counts = np.zeros(len(export.point), np.int32)
    if export.columns.point_id is None and export.columns.pixel and export.columns.program != SQUIDLE:
        pixel = _numbered(export.image, export.point)
        order = np.argsort(pixel, kind="stable")
        counts[order] = np.arange(len(order)) - np.searchsorted(pixel[order], pixel[order])
    return counts


def _part_other_views(rows: Rows, exports: Sequence[Export], run: Run) -> None:
    """Gives new numbers to the points of a file that shows other views, under the same names and grid."""
    for number, export in enumerate(exports[1:], 1):
        if export.columns.program != TRANSECT_MEASURE or 2 * len(np.unique(export.point)) > len(export.point):
            continue
        own, earlier = rows.export == number, rows.export < number
        shared = np.isin(rows.point[own], rows.point[earlier])
        labelled = _numbered(rows.point, rows.label)
        agreeing = np.isin(labelled[own], labelled[earlier])
        if agreeing.sum() < LEAST_AGREEMENT * shared.sum():
            rows.point[own] = rows.point.max() + 1 + np.arange(own.sum())
            run.info(
                f"“{export.name}” has the grid of an earlier file with other labels, so it is taken for another view."
            )


def _note_overlap(rows: Rows, exports: Sequence[Export], run: Run) -> None:
    if len(exports) < 2:
        return
    _, firsts, inverse = np.unique(rows.point, return_index=True, return_inverse=True)
    is_repeat = rows.export != rows.export[firsts][inverse]
    for number in np.unique(rows.export[is_repeat]):
        count = len(np.unique(rows.point[is_repeat & (rows.export == number)]))
        run.warn(
            f"“{exports[number].name}” repeats {number_of(count, 'point')} of an earlier file. Each counts once."
        )
    _, firsts, inverse = np.unique(rows.image, return_index=True, return_inverse=True)
    is_added = (rows.export != rows.export[firsts][inverse]) & ~is_repeat
    for number in np.unique(rows.export[is_added]):
        count = len(np.unique(rows.image[is_added & (rows.export == number)]))
        run.warn(
            f"“{exports[number].name}” adds other points to {number_of(count, 'image')} of the same name in an "
            "earlier file. If they show other places, import the files one at a time."
        )
