"""Single soundings, with the account of those that are set aside."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...geodata.vectors.measurements.cells import LISTED, Measurements, Returns, quartiles_of
from ...geodata.vectors.samples import SetAside
from ...geodata.vectors.set_aside import record_set_aside
from ...run import Run


class Ledger:
    """Each array has an entry for each sounding, since a cell can hold a false return beside a true one."""

    def __init__(self, measured: Measurements, returns: Returns, depths: np.ndarray) -> None:
        self.measured = measured
        self.samples = returns.samples  # The position of its cell in `measured`.
        self.lines = returns.lines
        self.depths = depths  # In metres below the water.
        self.kept = np.ones(len(depths), bool)
        self.unused: dict[str, np.ndarray] = {}  # The positions of the soundings, by reason.

    def set_aside(self, soundings: np.ndarray, reason: str) -> int:
        """Returns how many of them were still in use."""
        new = np.flatnonzero(soundings & self.kept)
        if new.size:
            self.unused[reason] = np.union1d(self.unused.get(reason, new), new)
            self.kept[new] = False
        return len(new)

    def cells(self, without: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the cells that still have a sounding, and their mean depths."""
        kept = self.kept if without is None else self.kept & ~without
        samples = self.samples[kept]
        counts = np.bincount(samples)
        cells = np.flatnonzero(counts)
        return cells, np.bincount(samples, self.depths[kept])[cells] / counts[cells]

    def elevations(self, run: Run) -> Measurements:
        """Those cells, in metres and negative down. It also records what was set aside."""
        cells, depths = self.cells()
        measured = self.measured
        unused = measured.unused + Counter({reason: len(some) for reason, some in self.unused.items()})
        record_set_aside(measured.layer.name, measured.layer.path, unused, run)
        listed = [
            SetAside(line, "", reason)
            for reason, some in self.unused.items()
            for line in self.lines[some[:LISTED]].tolist()
        ]
        return replace(
            measured.take(cells),
            amounts=-depths[:, None],
            quartiles=quartiles_of(-depths),
            unit="m",
            unused=unused,
            set_aside=(*measured.set_aside, *listed),
            returns=None,
        )

    def places_set_aside(self) -> dict[str, np.ndarray]:
        """For each reason, the (n, 2) x and y of the cells."""
        points = self.measured.points
        return {reason: points[np.unique(self.samples[some])] for reason, some in self.unused.items()}
