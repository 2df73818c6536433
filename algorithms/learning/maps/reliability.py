"""Capping the reliability of the cells outside the area of applicability.

The cap is the mean of the cells inside, which is known only when every tile has been mapped. So the tiles wait in a
temporary file, and are written afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO

import numpy as np

from ...geodata.rasters.grid import Window
from ...methods.learning.calibration import untested_ceiling


class WaitingReliability:
    def __init__(self, scratch: IO[bytes], classes: int) -> None:
        self._scratch = scratch
        self._classes = classes
        self._windows: list[Window] = []
        self._total_inside = 0.0
        self._cells_inside = 0

    def add(self, window: Window, chance: np.ndarray, inside: np.ndarray) -> None:
        """Both arrays have the tile's shape. A cell without data is not inside."""
        self._windows.append(window)
        self._total_inside += float(chance.sum(where=inside, dtype=np.float64))
        self._cells_inside += int(np.count_nonzero(inside))
        self._scratch.write(chance.astype(np.float32, copy=False).tobytes())
        self._scratch.write(inside.tobytes())

    def capped_tiles(self) -> Iterator[tuple[Window, np.ndarray]]:
        ceiling = np.float32(untested_ceiling(self._total_inside, self._cells_inside, self._classes))
        ceiling = np.nextafter(ceiling, np.float32(0))  # Rounding to float32 may have raised it.
        self._scratch.seek(0)
        for window in self._windows:
            chance = self._read(window, np.dtype(np.float32))
            inside = self._read(window, np.dtype(bool))
            yield window, np.where(inside, chance, np.minimum(chance, ceiling))

    def _read(self, window: Window, dtype: np.dtype) -> np.ndarray:
        stored = self._scratch.read(window.height * window.width * dtype.itemsize)
        return np.frombuffer(stored, dtype).reshape(window.shape)
