"""One-hot encoding of bands of class codes, for learners, which would take the codes for amounts."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..run import Run

Codes = Mapping[str, Sequence[int]]  # The codes of each band of classes, by the band's name.
MOST_CATEGORIES = 40  # Each becomes a band, so only the commonest are told apart.
INDICATOR_NAME = re.compile(r"(?P<band>.+)=(?P<code>-?\d+)")


class _Band(NamedTuple):
    """One band of the result."""

    name: str
    origin: int  # The position of the source's band that it comes from.
    code: int | None  # The class that it indicates, or None if the band is passed on as it is.


class _Indicators(Source):
    """Each band that has `codes` gives way to one band `<name>=<code>` for each: 1 in that class, else 0."""

    def __init__(self, source: Source, codes: Codes) -> None:
        self.source = source
        self.bands: list[_Band] = []
        for origin, name in enumerate(source.names):
            if name in codes:
                self.bands += [_Band(f"{name}={code}", origin, code) for code in codes[name]]
            else:
                self.bands.append(_Band(name, origin, None))
        self.origins = [band.origin for band in self.bands]
        names = [band.name for band in self.bands]
        super().__init__(source.grid, names, source.label, [source.dtypes[origin] for origin in self.origins])
        self.inherit(source, bands=self.origins)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        result = values[self.origins]
        for band, cells in zip(self.bands, result):
            if band.code is not None:
                np.copyto(cells, cells == band.code, where=~np.isnan(cells))
        return result


def with_indicators(source: Source, codes: Codes) -> Source:
    """The source with each band that `codes` names as one band of 0 and 1 for each of its codes."""
    if any(name in codes for name in source.names):
        return _Indicators(source, codes)
    return source


def find_categories(source: Source, run: Run) -> dict[str, list[int]]:
    """The commonest codes of each band of classes, from the lowest code up."""
    codes = {}
    for band, name in enumerate(source.names):
        if source.categorical[band]:
            sample = fixed_sample(source.select([band]), run).values
            codes[name] = sorted(int(code) for code in commonest_codes(sample, MOST_CATEGORIES))
    return codes


def commonest_codes(values: np.ndarray, most: int) -> list[float]:
    """Up to `most` of the different values other than NaN, the commonest first. In a tie the lower comes first."""
    codes, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    return codes[np.argsort(-counts, kind="stable")[:most]].tolist()


def categories_in(bands: Sequence[str]) -> dict[str, list[int]]:
    """The codes that a model's band names show it was trained with."""
    codes: dict[str, list[int]] = {}
    for name in bands:
        if match := INDICATOR_NAME.fullmatch(name):
            codes.setdefault(match["band"], []).append(int(match["code"]))
    return codes
