"""Finding values that stand for nodata although the file does not say so.

A real value, however common, is approached: the cells beside it hold nearly the same. A fill ends in a cliff.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import no_value
from .tile_sample import ENOUGH_VALUES, TileSample

CLIFF = 8  # How many ordinary steps between cells make a cliff.
FRAMED_CLIFF = 3  # Enough for a value that surrounds the data, as speckle makes ordinary steps large.
SMALLEST_AREA = 16


@dataclass(frozen=True)
class Fill:
    value: float
    marker: bool  # It is one of `no_value.NUMBERS`.
    sides: int  # How many of the raster's four edges it lies along.


def find_fills(
    band: TileSample, scale: float = 1.0, offset: float = 0.0, decibels: bool = False
) -> list[Fill]:
    """The markers that lie apart from the data, and the flat areas of 0 or along the edge that do.

    Speckled `decibels` are never flat, so among them an area of exactly 0 needs no cliff.
    """
    fills = []
    for value in _markers_in(band, scale, offset):
        in_a_mask = np.inf if value < offset or abs(value) > 1e5 else 0
        if _stands_out(band, value, scale) and cliff(band, value, otherwise=in_a_mask) >= CLIFF:
            fills.append(Fill(value, True, sides_held(band, value)))
            band = band.without(value)
    for value in _flat_values(band, offset):
        sides = sides_held(band, value)
        needed = 0 if decibels and value == offset else FRAMED_CLIFF if sides == 4 else CLIFF
        if (sides or value in (offset, 255)) and cliff(band, value) >= needed:
            fills.append(Fill(value, False, sides))
            band = band.without(value)
    return fills


def _markers_in(band: TileSample, scale: float, offset: float) -> list[float]:
    """The largest first, so that it does not hide the cliffs of the others."""
    stored = np.array([sign * float(marker) for marker in no_value.NUMBERS for sign in (1, -1)])
    found = set()
    for tile in band.tiles:
        cells = tile if any(tile.strides) else tile[:1, :1]
        markers = (stored * scale + offset).astype(cells.dtype)
        low, high = np.fmin.reduce(cells, axis=None), np.fmax.reduce(cells, axis=None)
        for marker in markers[(markers >= low) & (markers <= high)].tolist():
            # Amid the data, a few cells may hold one by chance.
            if marker not in found and (marker in (low, high) or (cells == marker).sum() >= SMALLEST_AREA):
                found.add(marker)
    return sorted(found, key=lambda marker: -abs(marker - offset))


def _stands_out(band: TileSample, value: float, scale: float) -> bool:
    """Whether a marker lies well beyond the other values, or is far commoner than those near it."""
    others = band.values[band.values != value]
    if not others.size:
        return False
    if lies_apart(value, others):
        return True
    count, near = band.values.size - others.size, np.count_nonzero(np.abs(others - value) < 2.5 * abs(scale))
    return count >= max(SMALLEST_AREA, 2 * near)


def lies_apart(value: float, others: np.ndarray) -> bool:
    """Whether a value lies beyond the others by more than a quarter of their range."""
    low, high = others.min(), others.max()
    return bool(max(low - value, value - high) > (high - low) / 4)


def _flat_values(band: TileSample, zero: float) -> list[float]:
    """Of the values that fill squares of four cells, 0 and the three commonest."""
    found = []
    for tile in band.tiles:
        if not any(tile.strides):
            found.append(np.full(SMALLEST_AREA, tile[0, 0]))
            continue
        every = 1 if len(band.varied) == 1 else 3
        corner = tile[:-1:every, :-1:every]
        flat = corner == tile[1::every, 1::every]
        if flat.any():
            found.append(
                corner[flat & (corner == tile[1::every, :-1:every]) & (corner == tile[:-1:every, 1::every])]
            )
    values, counts = np.unique(np.concatenate([np.empty(0), *found]), return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:3].tolist()
    commonest += [n for n in np.flatnonzero(values == zero).tolist() if n not in commonest]
    return [float(values[n]) for n in commonest if counts[n] >= SMALLEST_AREA and not np.isnan(values[n])]


def sides_held(band: TileSample, value: float) -> int:
    """The edges of the raster of which the value holds a tenth or more."""
    edges: list[list[np.ndarray]] = [[], [], [], []]
    for window, tile in zip(band.windows, band.tiles):
        south, east = window.row + window.height, window.col + window.width
        reaches = (window.row == 0, window.col == 0, south == band.extent.height, east == band.extent.width)
        for edge, reached, cells in zip(edges, reaches, (tile[0], tile[:, 0], tile[-1], tile[:, -1])):
            if reached:
                edge.append(cells == value)
    return sum(bool(edge and np.concatenate(edge).mean() >= 0.1) for edge in edges)


def cliff(band: TileSample, value: float, otherwise: float = 0.0) -> float:
    """The usual drop from the value to the cells beside it, in steps between those cells and the next.

    `otherwise` is the answer where all other cells hold one value, as in a mask.
    """
    rims, beyond = _rim(band, value)
    first, second = band.pairs
    others = (first != value) & (second != value)
    steps = np.abs(rims - beyond)[beyond != value]
    if np.count_nonzero(steps > 0) < SMALLEST_AREA:
        steps = np.abs(first - second)[others]
    steps = steps[steps > 0]  # Among whole numbers most are 0.
    if not steps.size:
        return otherwise if others.any() else 0.0
    if rims.size:
        # A coastal survey meets a fill of 0 gently along the shore, and in a cliff only out at sea.
        usual, seaward = np.percentile(np.abs(rims - value), [50, 80])
        drop = max(usual, seaward / 4)
    else:  # No tile shows the two side by side, so the nearest of the other values stands in for the rim.
        drop = np.abs(first[others] - value).min()
    return float(drop / np.median(steps))


def _rim(band: TileSample, value: float) -> tuple[np.ndarray, np.ndarray]:
    """The other values that lie beside this one, and those one cell further on."""
    rims, beyond = [np.empty(0)], [np.empty(0)]
    common = np.count_nonzero(band.values == value) > band.values.size / 200
    # Some lines give the same medians.
    every = 1 + common * sum(tile.size for tile in band.varied) // ENOUGH_VALUES
    for tile in band.varied:
        for lines in (tile[::every], tile.T[::every]):
            held = lines == value
            rim = ~held & ~np.isnan(lines)
            for way in (slice(None), slice(None, None, -1)) if held.any() else ():
                cells, width = lines[:, way], lines.shape[1]
                rows, cols = np.divmod(
                    np.flatnonzero(held[:, way][:, :-1] & rim[:, way][:, 1:]), max(1, width - 1)
                )
                rims.append(cells[rows, cols + 1])
                beyond.append(cells[rows, np.minimum(cols + 2, width - 1)])
    return np.concatenate(rims), np.concatenate(beyond)
