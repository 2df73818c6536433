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

# Such as "aspect", "aspect_9" or "bathy aspect deg", but not "aspect_sin".
ASPECT = re.compile(r"(.*[\W_])?aspect([\W_]?(\d+\w*|deg|degrees))?", re.IGNORECASE)
FLAT = -1  # ArcGIS's aspect of a flat cell.


class _Directions(Source):
    """Each band whose position is in `angles` gives way to its sine, and its cosine is added at the end."""

    def __init__(self, source: Source, angles: Sequence[int]) -> None:
        names = [f"{name}_sin" if band in angles else name for band, name in enumerate(source.names)]
        names += [f"{source.names[band]}_cos" for band in angles]
        super().__init__(source.grid, names, source.label, [source.dtype] * len(names))
        self.source = source
        self.angles = list(angles)
        self.inherit(source, bands=[*range(len(source.names)), *angles])

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        degrees = values[self.angles]
        has_other_data = ~np.isnan(values).all(axis=0)
        # A flat cell has no aspect, but faces neither east nor north.
        flat = (degrees == FLAT) | (np.isnan(degrees) & has_other_data)
        radians = np.radians(degrees)
        values[self.angles] = np.where(flat, 0, np.sin(radians))
        cosines = np.where(flat, 0, np.cos(radians))
        return np.concatenate([values, cosines])


def with_directions(source: Source, run: Run) -> Source:
    """The source with each band that is named as an aspect, and is in degrees, as a sine and a cosine."""
    angles = [band for band in range(len(source.names)) if _is_aspect_in_degrees(source, band, run)]
    for band in angles:
        run.info(f"“{source.names[band]}” is read as degrees, and used as its sine and cosine.")
    return _Directions(source, angles) if angles else source


def _is_aspect_in_degrees(source: Source, band: int, run: Run) -> bool:
    name = source.names[band]
    if not ASPECT.fullmatch(name) or source.categorical[band]:
        return False
    if f"{name}_sin" in source.names or f"{name}_cos" in source.names:  # The new names would clash.
        return False
    # No angle in radians is more than 2π.
    return band_statistics(source.select([band]), run.part(0, 0)).maximum > 2 * math.pi
