"""What is summed through the pyramid, and the measures that a level's smoothed sums give.

Depth is summed as the moments of a least-squares plane. A mean alone would lean towards the data at a ragged
edge, and show a step there on any slope; a plane does not.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

LEVELS = 7
FLATTEST = 1e-4  # A gradient. Logarithms treat anything gentler as level.
STIFFNESS = 1e-4  # Keeps the plane level across a single line of cells.


def width_of(level: int) -> int:
    """About how many cells across a level's window is: the full width of its Gaussian at half height."""
    return 4 * 2**level


class Frame(NamedTuple):
    """Where an array of a level's cells lies."""

    level: int
    row: int
    col: int
    dx: np.ndarray  # Metres across one fine cell, for each row.
    dy: np.ndarray


class Measures(ABC):
    names: ClassVar[Sequence[str]]

    @abstractmethod
    def sums(self, values: np.ndarray, row: int, col: int) -> np.ndarray:
        """(fields, rows, columns) at level 0, from values that reach one cell further on each side."""

    @abstractmethod
    def measure(self, smoothed: np.ndarray, frame: Frame, wanted: Sequence[str]) -> list[np.ndarray]:
        """One array for each of `wanted`, and of the input's bands within it. It overwrites `smoothed`."""


@dataclass(frozen=True)
class Relief(Measures):
    """Of depths in metres, positive up. `position` is the plane's height, which the caller takes from the cell's."""

    names = ("position", "log_slope", "eastness", "northness", "curvature", "log_relief", "log_roughness")
    cell: float  # Metres.

    def sums(self, values: np.ndarray, row: int, col: int) -> np.ndarray:
        z = values[0, 1:-1, 1:-1]
        sums = np.empty((12, *z.shape))
        y, x = (
            np.arange(row, row + z.shape[0], dtype=float)[:, None],
            np.arange(col, col + z.shape[1], dtype=float),
        )
        _count_and_sum(z, sums[0], sums[6])
        products = (
            (0, x, 1),
            (0, y, 2),
            (1, x, 3),
            (1, y, 4),
            (2, y, 5),
            (6, x, 7),
            (6, y, 8),
            (6, sums[6], 9),
        )
        for field, factor, product in products:
            np.multiply(sums[field], factor, out=sums[product])
        _count_and_sum(_log(roughness(values[0]), FLATTEST * self.cell), sums[10], sums[11])
        return sums

    def measure(self, smoothed: np.ndarray, frame: Frame, wanted: Sequence[str]) -> list[np.ndarray]:
        found = {"log_roughness": smoothed[11] / smoothed[10]}
        smoothed[1:10] *= 1 / smoothed[0]
        x, y, xx, xy, yy, z, xz, yz, zz = smoothed[1:10]
        for moment, first, second in ((xx, x, x), (xy, x, y), (yy, y, y), (xz, x, z), (yz, y, z), (zz, z, z)):
            moment -= first * second
        size = 2**frame.level
        xx += STIFFNESS * size**2
        yy += STIFFNESS * size**2
        scale = 1 / (xx * yy - xy * xy)
        along, down = (xz * yy - yz * xy) * scale, (yz * xx - xz * xy) * scale
        found["log_relief"] = _log(np.sqrt(np.maximum(zz - along * xz - down * yz, 0)), FLATTEST * self.cell)
        if set(wanted) <= set(found):
            return [found[name] for name in wanted]
        rows, cols = ((start + np.arange(n) + 0.5) * size - 0.5 for start, n in zip(frame[1:3], z.shape))
        found["position"] = z + along * (cols - x) + down * (rows[:, None] - y)
        dx, dy = frame.dx[:, None], frame.dy[:, None]
        east, south = along / dx, down / dy
        slope = np.sqrt(east * east + south * south)
        found["log_slope"] = _log(slope, FLATTEST)
        found["eastness"], found["northness"] = -east / (slope + FLATTEST), south / (slope + FLATTEST)
        found["curvature"] = -(np.gradient(east, axis=1) / dx + np.gradient(south, axis=0) / dy) / size
        return [found[name] for name in wanted]


@dataclass(frozen=True)
class Brightness(Measures):
    """Of backscatter, or the bands of an image. Roughness is that of the first band."""

    names = ("mean", "log_deviation", "log_roughness")
    least: float  # Differences below this are not told apart.

    def sums(self, values: np.ndarray, row: int, col: int) -> np.ndarray:
        bands, inner = len(values), values[:, 1:-1, 1:-1]
        sums = np.empty((3 + 2 * bands, *inner.shape[1:]))
        _count_and_sum(_log(roughness(values[0]), self.least), sums[1], sums[2])
        for band, total in zip(inner, sums[3 : 3 + bands]):
            _count_and_sum(band, sums[0], total)  # The bands have their gaps in common.
        np.square(sums[3 : 3 + bands], out=sums[3 + bands :])
        return sums

    def measure(self, smoothed: np.ndarray, frame: Frame, wanted: Sequence[str]) -> list[np.ndarray]:
        smoothed[3:] *= 1 / smoothed[0]
        means, squares = np.split(smoothed[3:], 2)
        found: list[np.ndarray] = []
        for name in wanted:
            if name == "mean":
                found += list(means)
            elif name == "log_deviation":
                found += list(_log(np.sqrt(np.maximum(squares - means * means, 0)), self.least))
            else:
                found.append(smoothed[2] / smoothed[1])
        return found


def roughness(z: np.ndarray) -> np.ndarray:
    """How far each inner cell lies from the middle of two opposite neighbours: the mean over the pairs with data."""
    twice, (height, width) = 2 * z[1:-1, 1:-1], z.shape
    total, pairs = np.zeros(twice.shape, np.float32), np.zeros(twice.shape, np.float32)
    for row, col in ((1, 0), (0, 1), (0, 0), (0, 2)):
        bend = z[row : height - 2 + row, col : width - 2 + col] - twice
        bend += z[2 - row : height - row, 2 - col : width - col]
        size = np.abs(bend, dtype=np.float32, casting="same_kind")
        pairs += size == size
        total += np.fmax(size, 0, out=size)
    with np.errstate(invalid="ignore"):
        return np.asarray(total / (2 * pairs))


def _log(values: np.ndarray, least: float) -> np.ndarray:
    single = values.astype(np.float32)
    single += np.float32(least)
    return np.asarray(np.log(single, out=single))


def _count_and_sum(values: np.ndarray, count: np.ndarray, total: np.ndarray) -> None:
    gaps = np.isnan(values)
    count[:], total[:] = ~gaps, values
    if gaps.any():
        total[gaps] = 0
