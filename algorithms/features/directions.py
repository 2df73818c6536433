"""Aspect for learners, which cannot know that 359° lies beside 0°."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import band_statistics
from ..run import Run

ASPECT = re.compile(r"(.*[\W_])?aspect([\W_]?(\d+\w*|deg|degrees))?", re.IGNORECASE)
FLAT = -1  # ArcGIS's aspect of a level cell.


class _Directions(Source):
    """Each of the `angles` gives way to its sine, and its cosine is added at the end."""

    def __init__(self, source: Source, angles: Sequence[int]) -> None:
        names = [f"{name}_sin" if band in angles else name for band, name in enumerate(source.names)]
        names += [f"{source.names[band]}_cos" for band in angles]
        super().__init__(source.grid, names, source.label, [source.dtype] * len(names))
        self.source, self.angles = source, list(angles)
        self.inherit(source, bands=[*range(len(source.names)), *angles])

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        degrees = values[self.angles]
        # A level cell has no aspect, but faces neither east nor north.
        level = (degrees == FLAT) | (np.isnan(degrees) & ~np.isnan(values).all(axis=0))
        values[self.angles] = np.where(level, 0, np.sin(np.radians(degrees)))
        return np.concatenate([values, np.where(level, 0, np.cos(np.radians(degrees)))])


def with_directions(source: Source, run: Run) -> Source:
    """The source with each band that is named as an aspect, and is in degrees, as a sine and a cosine."""
    angles = [
        band
        for band, name in enumerate(source.names)
        if ASPECT.fullmatch(name)
        and not source.categorical[band]
        and not {f"{name}_sin", f"{name}_cos"} & set(source.names)
        and band_statistics(source.select([band]), run.part(0, 0)).maximum > 2 * math.pi
    ]
    for band in angles:
        run.info(f"“{source.names[band]}” is read as degrees, and used as its sine and cosine.")
    return _Directions(source, angles) if angles else source
