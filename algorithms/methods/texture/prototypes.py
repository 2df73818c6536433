"""Prototype histograms (Cutter 2004): their distances to cells, their order and their colours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..classes.colours import SPECTRUM, default_colours, ramp_colours
from ..classes.legend import NO_CLASS, Legend, MapClass
from .lfh import LfhSettings

METRICS = ("symmetric_chi_squared", "pearson_chi_squared", "euclidean")
BACKGROUND_COLOUR = "#d9d9d9"
ZERO_NAME, ZERO_COLOUR = "zero", "#7a8691"
CELLS_AT_ONCE = 32_768


@dataclass(frozen=True)
class Prototype:
    """Prototypes with one code are one class."""

    code: int
    source: str
    name: str
    count: int | None  # The cells or blocks whose mean it is.
    shares: np.ndarray  # The histograms, end to end.
    colour: str = ""


@dataclass(frozen=True)
class PrototypeSet:
    prototypes: Sequence[Prototype]
    settings: LfhSettings
    cell_metres: float | None = None

    @property
    def shares(self) -> np.ndarray:
        return np.array([prototype.shares for prototype in self.prototypes])

    @property
    def legend(self) -> Legend:
        """Clusters and random prototypes follow the spectrum, but random ones are grey beside named classes."""
        first = list({p.code: p for p in reversed(self.prototypes)}.values())
        first.sort(key=lambda p: p.code)
        random = [p for p in first if re.match(r"rand ?\d", p.name, re.IGNORECASE)]
        clusters = [p for p in first if re.match(r"cluster ?\d", p.name, re.IGNORECASE)]
        colours = {p.code: ZERO_COLOUR for p in first if p.name.casefold() == ZERO_NAME}
        colours.update({p.code: BACKGROUND_COLOUR for p in random + clusters})
        named = [p for p in first if p.code not in colours]
        colours.update(zip([p.code for p in named], default_colours([p.name for p in named])))
        spectral = clusters if named else clusters + random
        spectral.sort(key=lambda p: dominant_frequency(p.shares, self.settings.bins))
        colours.update(zip([p.code for p in spectral], ramp_colours(SPECTRUM, len(spectral))))
        colours.update({p.code: p.colour for p in self.prototypes if p.colour})
        return Legend(tuple(MapClass(p.code, p.name, colours[p.code]) for p in first))


def mean_shares(histograms: np.ndarray) -> np.ndarray:
    """The mean of (n, bands) histograms, to the seven decimals that a table stores."""
    return np.round(histograms.mean(axis=0, dtype=np.float64), 7)


def zero_shares(settings: LfhSettings) -> np.ndarray:
    return np.tile(np.arange(settings.bins) == 0, len(settings.orders)).astype(np.float64)


def dominant_frequency(shares: np.ndarray, bins: int) -> float:
    """Σ k·mₖ / (1 + Σ mₖ) over k = 1…3, where mₖ is the mean bin number of histogram k.

    The 1 keeps nearly flat ground low, whatever the frequency of its noise.
    """
    mean_bins = shares.reshape(-1, bins)[-3:] @ np.arange(bins)
    return float(mean_bins @ (1, 2, 3) / (1 + mean_bins.sum()))


def spectral_order(shares: np.ndarray, bins: int) -> np.ndarray:
    return np.argsort([dominant_frequency(row, bins) for row in shares], kind="stable")


def nearest_prototype(
    observed: np.ndarray, expected: np.ndarray, metric: str, block_size: int, compiled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For (bands, cells) histograms O, the nearest of (prototypes, bands) E, and the distance to it.

    Symmetric: Σ(O − E)²/(O + E), skipping 0/0. Pearson: Σ(O − E)²/max(E, 0.5/B²). Euclidean: √Σ(O − E)².
    The first prototype wins a tie. Cells of NaN get NO_CLASS and NaN.
    """
    observed, expected = (
        np.ascontiguousarray(observed, np.float32),
        np.ascontiguousarray(expected, np.float32),
    )
    symmetric = metric == "symmetric_chi_squared"
    floor = 1e-30 if symmetric else 0.5 / block_size**2
    divisors = np.ones_like(expected) if metric == "euclidean" else np.maximum(expected, np.float32(floor))
    nearest, least = (
        np.full(observed.shape[1], NO_CLASS, np.int32),
        np.full(observed.shape[1], np.inf, np.float32),
    )
    if compiled:
        from .lfh_kernel import find_nearest

        find_nearest(observed, expected, divisors, symmetric, nearest, least)
    else:
        for start in range(0, len(least), CELLS_AT_ONCE):
            part = slice(start, start + CELLS_AT_ONCE)
            _find_nearest(observed[:, part], expected, divisors, symmetric, nearest[part], least[part])
    least[nearest == NO_CLASS] = np.nan
    return nearest, np.sqrt(least) if metric == "euclidean" else least


def _find_nearest(
    observed: np.ndarray,
    expected: np.ndarray,
    divisors: np.ndarray,
    symmetric: bool,
    nearest: np.ndarray,
    least: np.ndarray,
) -> None:
    for prototype in range(len(expected)):
        distance = np.zeros_like(least)
        for values, share, divisor in zip(observed, expected[prototype], divisors[prototype]):
            term = values - share
            term *= term
            term /= values + divisor if symmetric else divisor
            distance += term
        nearest[distance < least] = prototype
        np.fmin(least, distance, out=least)


def distances_to(shares: np.ndarray, histograms: np.ndarray) -> np.ndarray:
    """The symmetric chi-squared distance from one prototype to each of (n, bands) histograms."""
    return ((histograms - shares) ** 2 / np.maximum(histograms + shares, 1e-30)).sum(axis=1)


def spread(shares: np.ndarray, members: np.ndarray) -> float:
    """The median distance from a prototype to histograms of its own texture; 0 if there are none."""
    members = members[~np.isnan(members[:, 0])]
    return float(np.median(distances_to(shares, members))) if len(members) else 0.0
