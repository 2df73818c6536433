"""Bands of class codes for learners, which would take the codes for amounts."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..run import Run

Codes = Mapping[str, Sequence[int]]  # By band name.
MOST_CATEGORIES = 40
_INDICATOR = re.compile(r"(.+)=(-?\d+)")


class _Indicators(Source):
    """Each band that has `codes` gives way to one band `<name>=<code>` for each: 1 in that class, else 0."""

    def __init__(self, source: Source, codes: Codes) -> None:
        self.source, plain = source, (None,)
        self.plan = [
            (band, code) for band, name in enumerate(source.names) for code in codes.get(name, plain)
        ]
        names = [source.names[band] + ("" if code is None else f"={code}") for band, code in self.plan]
        super().__init__(source.grid, names, source.label, [source.dtypes[band] for band, _ in self.plan])
        self.inherit(source, bands=[band for band, _ in self.plan])

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        bands = values[[band for band, _ in self.plan]]
        for band, (_, code) in zip(bands, self.plan):
            if code is not None:
                np.copyto(band, band == code, where=~np.isnan(band))
        return bands


def with_indicators(source: Source, codes: Codes) -> Source:
    return _Indicators(source, codes) if set(codes) & set(source.names) else source


def find_categories(source: Source, run: Run) -> dict[str, list[int]]:
    """The commonest codes of each band of classes."""
    codes = {}
    for band in np.flatnonzero(source.categorical).tolist():
        values, counts = np.unique(fixed_sample(source.select([band]), run).values, return_counts=True)
        codes[source.names[band]] = sorted(
            map(int, values[np.argsort(-counts, kind="stable")][:MOST_CATEGORIES])
        )
    return codes


def categories_in(bands: Sequence[str]) -> dict[str, list[int]]:
    """The codes that a model's band names show it was trained with."""
    codes: dict[str, list[int]] = {}
    for match in filter(None, map(_INDICATOR.fullmatch, bands)):
        codes.setdefault(match[1], []).append(int(match[2]))
    return codes
