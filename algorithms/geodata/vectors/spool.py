"""Rows of numbers kept in a scratch file, and read back by group."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Callable

import numpy as np

from ...run import Run

BATCH_ROWS = 1_000_000


class Spool:
    """`append` the rows, `group` them once, then `read` groups from any thread."""

    def __init__(self, path: Path, width: int) -> None:
        self.path, self.width, self.count = path, width, 0
        # Key, first row and number of rows, in the order of the keys.
        self._runs = np.empty((0, 3), np.int64)
        path.touch()

    @property
    def keys(self) -> list[int]:
        return np.unique(self._runs[:, 0]).tolist()

    def size_of(self, key: int) -> int:
        return int(self._runs_of(key)[:, 2].sum())

    def append(self, rows: np.ndarray) -> None:
        with open(self.path, "ab") as file:
            file.write(rows.astype(np.float64).tobytes())
        self.count += len(rows)

    def group(self, key_of: Callable[[np.ndarray], np.ndarray], run: Run) -> None:
        """Sorts each batch in place by its rows' integer keys, so a group is a few runs of the file."""
        runs = [self._runs]
        for start in range(0, self.count, BATCH_ROWS):
            run.progress(start / self.count)
            rows = self._rows(start, BATCH_ROWS)
            keys = key_of(rows)
            order = np.argsort(keys, kind="stable")
            with open(self.path, "r+b") as file:
                file.seek(start * self.width * 8)
                file.write(rows[order].tobytes())
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            runs.append(
                np.column_stack([keys[order[firsts]], start + firsts, np.diff(firsts, append=len(rows))])
            )
        joined = np.concatenate(runs)
        self._runs = np.asfortranarray(joined[np.argsort(joined[:, 0], kind="stable")])

    def read(
        self, keys: Sequence[int], keep: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> Iterator[np.ndarray]:
        """The groups' rows, or those that `keep` marks, in batches of bounded size."""
        waiting: list[np.ndarray] = []
        for _, start, count in np.concatenate([self._runs_of(key) for key in keys]).tolist():
            rows = self._rows(start, count)
            waiting.append(rows if keep is None else rows[keep(rows)])
            if 2 * sum(map(len, waiting)) > BATCH_ROWS:
                yield np.concatenate(waiting)
                waiting = []
        if sum(map(len, waiting)):
            yield np.concatenate(waiting)

    def _runs_of(self, key: int) -> np.ndarray:
        first, last = np.searchsorted(self._runs[:, 0], [key, key + 1])
        return self._runs[first:last]

    def _rows(self, start: int, count: int) -> np.ndarray:
        with open(self.path, "rb") as file:
            file.seek(start * self.width * 8)
            return np.frombuffer(file.read(count * self.width * 8)).reshape(-1, self.width)
