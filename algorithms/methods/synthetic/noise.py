"""Random fields that are a function of the cell alone, so that any tile of them can be made by itself."""

from __future__ import annotations

import zlib

import numpy as np
from scipy.special import ndtri

from ..hashing import splitmix64


class Noise:
    """Fields of mean 0 and deviation about 1 over `rows` × `cols`. Each `name` gives an independent one."""

    def __init__(self, rows: np.ndarray, cols: np.ndarray, seed: int) -> None:
        self.rows, self.cols, self.seed = rows, cols, seed

    def white(self, name: str) -> np.ndarray:
        return self._normal(name, self.rows, self.cols)

    def smooth(self, name: str, scale: float) -> np.ndarray:
        """A cubic B-spline through random knots `scale` cells apart."""
        knot_rows, first_row, down = _spline(self.rows / scale)
        knot_cols, first_col, across = _spline(self.cols / scale)
        knots = self._normal(name, knot_rows, knot_cols)
        strips = sum(knots[:, first_col + k] * across[k] for k in range(4))
        return np.asarray(sum(strips[first_row + k] * down[k][:, None] for k in range(4)))  # type: ignore[index]

    def fractal(self, name: str, scale: float, octaves: int = 4, gain: float = 0.5) -> np.ndarray:
        """Smooth fields, each 2.1 times finer than the last and `gain` times as strong."""
        weights = gain ** np.arange(octaves)
        total = sum(w * self.smooth(f"{name} {n}", max(scale / 2.1**n, 1)) for n, w in enumerate(weights))
        return total / np.sqrt((weights**2).sum())

    def _normal(self, name: str, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        key = np.uint64(zlib.crc32(f"{self.seed} {name}".encode()))
        of_rows = splitmix64(rows.astype(np.uint64) + (key << np.uint64(32)))
        bits = splitmix64(of_rows[:, None] + cols.astype(np.uint64))
        return ndtri(((bits >> np.uint64(12)).astype(float) + 0.5) / 2.0**52)


def _spline(position: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The knots in reach, each position's first among them, and its four weights, scaled to unit variance."""
    first = np.floor(position).astype(np.int64)
    t = position - first
    weights = np.array([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3])
    return (
        np.arange(first.min(), first.max() + 4),
        first - first.min(),
        weights / np.sqrt((weights**2).sum(0)),
    )
