"""The bathymetric position index, and the conventions of Benthic Terrain Modeler (BTM)."""

from __future__ import annotations

import numpy as np

from ..local_sums import FLAT
from ..windows import least_count, trim
from .roughness import ratio


def position_index(z: np.ndarray, inner: int, outer: int, min_valid: float, compiled: bool) -> np.ndarray:
    """BPI = z − the mean of the valid cells from `inner` to `outer` cells away, both included; in metres.

    The result covers `z` less `outer` cells on each side.
    """
    valid, edges = ~np.isnan(z), _ring_edges(inner, outer)
    cells = int((edges[:, 2] * (2 * edges[:, 0] + 1)).sum())
    if valid.all():
        mean = _ring_sum(z, edges, outer, compiled) / cells
    else:
        count = _ring_sum(valid.astype(np.float32), edges, outer, compiled)
        count[count < least_count(cells, min_valid)] = 0
        mean = ratio(_ring_sum(np.where(valid, z, 0), edges, outer, compiled), count)
    index = trim(z, outer) - mean
    index[np.abs(index) < FLAT] = 0  # Standardising would blow the rounding on a plane up into relief.
    return index


def _ring_edges(inner: int, outer: int) -> np.ndarray:
    """The ring as strips about its middle column: rows of (half-width, row, 1 to add or −1 to take away)."""
    offsets = np.arange(-outer, outer + 1)
    squared = offsets[:, None] ** 2 + offsets**2
    strips = [
        (cells // 2, row, sign)
        for sign, disc in ((1, squared <= outer**2), (-1, squared < inner**2))
        for row, cells in enumerate(disc.sum(axis=1))
        if cells
    ]
    return np.array(sorted(strips), np.int64)


def _ring_sum(values: np.ndarray, edges: np.ndarray, outer: int, compiled: bool) -> np.ndarray:
    """Widens a strip about each cell step by step: the cost grows with the radius, and no sum runs on."""
    total = np.zeros(trim(values, outer).shape, values.dtype)
    if compiled:
        from .bpi_kernel import ring_sum

        ring_sum(np.ascontiguousarray(values), edges, edges[:, 2].astype(values.dtype), total)
        return total
    height, width = total.shape
    strip, reach = values[:, outer : outer + width].copy(), 0
    for half_width, row, sign in edges:
        while reach < half_width:
            reach += 1
            strip += values[:, outer - reach :][:, :width] + values[:, outer + reach :][:, :width]
        (np.add if sign > 0 else np.subtract)(total, strip[row : row + height], out=total)
    return total


def btm_round(values: np.ndarray) -> np.ndarray:
    """trunc(v + 0.5), as BTM's Int(v + 0.5). Everything above −1.5 and below 0.5 becomes 0."""
    return np.trunc(values + 0.5) + 0.0


def horn_slope(z: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
    """Horn's 3 × 3 slope in degrees, with missing neighbours at the centre's height, as BTM has it.

    The result covers `z` less its outermost cells; `dx` and `dy` are metres for each of its rows.
    """
    centre = trim(z, 1)
    height, width = centre.shape
    east, south = centre * 0, centre * 0
    for row, col in np.ndindex(3, 3):
        rise = z[row : row + height, col : col + width] - centre
        rise[np.isnan(rise)] = 0
        east += (col - 1) * (2 - abs(row - 1)) * rise
        south += (row - 1) * (2 - abs(col - 1)) * rise
    return np.degrees(np.arctan(np.hypot(east / dx[:, None], south / dy[:, None]) / 8))
