"""Grey-level co-occurrence (GLCM) measures in a moving window (Sun and Shyue 2017).

No matrix is built. Each measure follows from sums over the window's pairs of cells, and every sum is a
whole number, so that neither the tile nor the order of adding can change it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import SeabedError
from ...limits import MAX_GREY_LEVELS, MAX_WINDOW, check_choice, check_range, check_whole, check_window
from ..local_sums import window_count, window_extreme
from ..windows import box_sum, least_count, trim
from .grey_levels import detrended, equal_range_levels, levels_between
from .settings import (
    ALIKE_PER_WORD,
    GLCM_MEASURES,
    TALLIES_PER_WORD,
    TALLY_BITS,
    TALLY_MASK,
    USUAL_GLCM_MEASURES,
)

QUANTISERS = ("equal_probability", "equal_range")
UNIT = 2.0**36  # Fractions are summed as multiples of 1/UNIT. The largest window's sums stay below 2**60.
FEW_LEVELS = 4
# The counter for each pair of levels.
TALLY_OF = np.array([[0, 2, 3, 4], [2, 1, 7, 8], [3, 7, 5, 9], [4, 8, 9, 6]], np.int64)


@dataclass(frozen=True)
class GlcmSettings:
    """Equal range needs `minimum` and `maximum`; equal probability the `edges` where levels 1, 2… begin."""

    window: int = 11
    levels: int = 32
    quantise: str = "equal_probability"
    minimum: float | None = None
    maximum: float | None = None
    detrend: bool = False
    distance: int = 1
    measures: tuple[str, ...] = USUAL_GLCM_MEASURES
    min_valid: float = 25
    edges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        plain = {
            "window": check_whole("The window size", self.window, 3, MAX_WINDOW),
            "levels": check_whole("The number of grey levels", self.levels, 2, MAX_GREY_LEVELS),
            "distance": check_whole(
                "The distance between a pair's cells", self.distance, 1, int(self.window) - 1
            ),
            "measures": tuple(
                dict.fromkeys([self.measures] if isinstance(self.measures, str) else self.measures)
            ),
            "edges": tuple(map(float, self.edges)),
        }
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        check_window(self.window)
        check_range("The least share of a window with data", self.min_valid, 0, 100)
        check_choice("way to quantise", self.quantise, QUANTISERS)
        unknown = [name for name in self.measures if name not in GLCM_MEASURES]
        if unknown or not self.measures:
            fault = f"“{unknown[0]}” is not a GLCM measure" if unknown else "No measure was chosen"
            raise SeabedError(f"{fault}. Choose from: {', '.join(GLCM_MEASURES)}.")
        limits = [limit for limit in (self.minimum, self.maximum) if limit is not None]
        if not all(map(math.isfinite, limits)) or (len(limits) == 2 and limits[0] >= limits[1]):
            raise SeabedError(
                f"The minimum is {self.minimum} and the maximum {self.maximum}. Give a minimum below the maximum."
            )
        if self.edges and not (len(self.edges) == self.levels - 1 and (np.diff(self.edges) >= 0).all()):
            raise SeabedError(f"{self.levels} grey levels need {self.levels - 1} edges, in rising order.")

    @property
    def has_levels(self) -> bool:
        return (
            None not in (self.minimum, self.maximum) if self.quantise == "equal_range" else bool(self.edges)
        )

    @property
    def halo(self) -> int:
        return self.window // 2 * (2 if self.detrend else 1)


class PairTables(NamedTuple):
    """What each kind of pair adds to a window's sums. A kind is two levels, in either order."""

    # (kinds, 8): 1, 1/(1 + (i − j)²), (i − j)², |i − j|, i + j, i² + j², and two words of tallies; 0 with nodata.
    terms: np.ndarray
    start: np.ndarray  # Where each kind's counter starts in `steps`.
    steps: np.ndarray  # (counter, 2): how one more pair changes the matrix's Σ c ln c and Σ c².
    # (2, n): what n pairs of a kind add to Σ c ln c, if its levels differ and if they are alike.
    sums: np.ndarray


def glcm_measures(z: np.ndarray, settings: GlcmSettings, compiled: bool) -> np.ndarray:
    """The measures of symmetric matrices p(i, j), averaged over those of four directions that have a pair.

    homogeneity Σp/(1 + (i − j)²), contrast Σp(i − j)², dissimilarity Σp|i − j|, entropy −Σp ln p, asm Σp²,
    mean Σip, variance Σp(i − μ)², correlation Σp(i − μ)(j − μ)/σ² and 1 where σ is 0.
    `z` has `settings.halo` more cells on each side than the result.
    """
    size, step = settings.window, settings.distance
    grey = _grey_levels(detrended(z, size) if settings.detrend else z, settings, compiled)
    present = grey < settings.levels
    wanted = trim(present, size // 2) & (
        window_count(present, size, size) >= least_count(size**2, settings.min_valid)
    )
    tables = pair_tables(settings.levels, size)
    chosen = np.array([GLCM_MEASURES.index(name) for name in settings.measures])
    counted = "entropy" in settings.measures or "asm" in settings.measures
    varied = wanted & _varied(grey, present, size) if counted else np.zeros_like(wanted)
    if compiled:
        from .glcm_kernel import slide_measures

        out = np.empty((len(chosen), *wanted.shape), np.float32)
        slide_measures(grey, wanted, varied, size, step, *tables, UNIT, counted, chosen, out)
        return out
    total, directions = np.zeros((len(chosen), *wanted.shape)), np.zeros(wanted.shape)
    for first, second in (
        (grey[:, :-step], grey[:, step:]),
        (grey[step:, :-step], grey[:-step, step:]),
        (grey[:-step], grey[step:]),
        (grey[:-step, :-step], grey[step:, step:]),
    ):
        high = np.maximum(first, second).astype(np.intp)
        kinds = high * (high + 1) // 2 + np.minimum(first, second)
        height, width = (pairs - cells + 1 for pairs, cells in zip(kinds.shape, wanted.shape))
        has_pair, measures = _one_direction(kinds, height, width, tables, varied if counted else None)
        directions += has_pair
        for band, measure in zip(total, chosen):
            np.add(band, measures[measure], out=band, where=has_pair)
    return (total / np.where(wanted & (directions > 0), directions, np.nan)).astype(np.float32)


def _grey_levels(values: np.ndarray, settings: GlcmSettings, compiled: bool) -> np.ndarray:
    if settings.quantise == "equal_range" and settings.minimum is not None and settings.maximum is not None:
        return equal_range_levels(values, settings.levels, settings.minimum, settings.maximum)
    return levels_between(values, np.array(settings.edges), compiled)


@lru_cache(maxsize=8)
def pair_tables(levels: int, size: int) -> PairTables:
    j, i = np.tril_indices(levels + 1)  # Level `levels` is nodata.
    terms = [j >= 0, np.rint(UNIT / (1 + (j - i) ** 2)), (j - i) ** 2, j - i, i + j, i**2 + j**2]
    counts = np.arange(size**2 + 1)

    def c_ln_c(c: np.ndarray) -> np.ndarray:
        return np.rint(UNIT * c * np.log(np.maximum(c, 1))).astype(np.int64)

    # Two levels that differ count once in each of two places in the matrix; two alike count twice in one.
    unlike = 2 * np.column_stack([c_ln_c(counts), counts**2])
    alike = np.column_stack([c_ln_c(2 * counts), (2 * counts) ** 2])
    return PairTables(
        np.column_stack([np.column_stack(terms).astype(np.int64), _tallies(i, j)]) * (j < levels)[:, None],
        (np.where(j == levels, 2, i == j) * size**2).astype(np.uint32),
        np.concatenate([np.diff(sums, axis=0) for sums in (unlike, alike, 0 * alike)]).astype(np.int64),
        np.array([unlike[:, 0], alike[:, 0]]),
    )


def _tallies(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Each kind's 1 in one of ten small counters, five to a word, so that a sum of words counts all the kinds.

    Levels share counters modulo FEW_LEVELS, which does no harm in a window that spans no more than that.
    """
    word, place = np.divmod(TALLY_OF[i % FEW_LEVELS, j % FEW_LEVELS], TALLIES_PER_WORD)
    return (word[:, None] == np.arange(2)) * (np.int64(1) << place * TALLY_BITS)[:, None]


def _varied(grey: np.ndarray, present: np.ndarray, size: int) -> np.ndarray:
    """The windows whose pairs the tallies cannot count."""
    if size**2 >= 2**TALLY_BITS:
        return np.ones_like(trim(present, size // 2))
    highest, lowest = window_extreme(grey * present, size, np.maximum), window_extreme(grey, size, np.minimum)
    return highest >= lowest + FEW_LEVELS


def _one_direction(
    kinds: np.ndarray,
    height: int,
    width: int,
    tables: PairTables,
    varied: np.ndarray | None,
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Which windows of height × width pairs have any with data, and all the measures.

    Without `varied`, entropy and asm are not worked out.
    """
    n, closeness, squared, apart, level, level_squared = (
        box_sum(term.take(kinds), height, width) for term in tables.terms.T[:6]
    )
    c_ln_c, c_squared = (n, n) if varied is None else _matrix_sums(kinds, height, width, tables, varied)
    share = 1 / np.maximum(n, 1)
    spread = 2 * n * level_squared - level**2  # (2n)² times the variance.
    return n > 0, [
        closeness * share / UNIT,
        squared * share,
        apart * share,
        (tables.sums[1, n] - c_ln_c) * share / (2 * UNIT),
        c_squared * share * share / 4,
        1 - 2 * n * squared / np.maximum(spread, 1),
        level * share / 2,
        spread * share * share / 4,
    ]


def _matrix_sums(
    kinds: np.ndarray, height: int, width: int, tables: PairTables, varied: np.ndarray
) -> np.ndarray:
    """Σ c ln c and Σ c² of every window. Counters serve the stretches of rows that have `varied` windows."""
    has_varied = varied.any(axis=1)
    if has_varied.mean() > 0.5:
        return _counted_sums(kinds, height, width, tables)
    found = _tallied_sums(kinds, height, width, tables)
    edges = np.flatnonzero(np.diff(has_varied, prepend=False, append=False))
    for top, bottom in edges.reshape(-1, 2):
        left, right = np.flatnonzero(varied[top:bottom].any(axis=0))[[0, -1]]
        pairs = kinds[top : bottom + height - 1, left : right + width]
        found[:, top:bottom, left : right + 1] = _counted_sums(pairs, height, width, tables)
    return found


def _tallied_sums(kinds: np.ndarray, height: int, width: int, tables: PairTables) -> np.ndarray:
    """Σ c ln c and Σ c² of every window that spans no more than FEW_LEVELS."""
    found = np.zeros((2, kinds.shape[0] - height + 1, kinds.shape[1] - width + 1), np.int64)
    for word in tables.terms.T[6:]:
        tallies = box_sum(word.take(kinds), height, width)
        for slot in range(TALLIES_PER_WORD):
            count, alike = (tallies >> slot * TALLY_BITS) & TALLY_MASK, int(slot < ALIKE_PER_WORD)
            found[0] += tables.sums[alike].take(count)
            found[1] += count * count * (4 if alike else 2)
    return found


def _counted_sums(kinds: np.ndarray, height: int, width: int, tables: PairTables) -> np.ndarray:
    """Σ c ln c and Σ c² of every window. Each column of windows has its counters, and all slide south together."""
    columns = kinds.shape[1] - width + 1
    counters, first = np.tile(tables.start.astype(np.int32), columns), np.arange(columns) * len(tables.start)
    seen = np.empty((width, columns), np.intp)

    def count(row: int, change: int) -> np.ndarray:
        for places, before in zip(sliding_window_view(kinds[row], columns) + first, seen):
            before[:] = counters[places]
            counters[places] = before + change
        return change * tables.steps.take(seen if change > 0 else seen - 1, axis=0).sum(axis=0)

    changes = [(count(r - height, -1) if r >= height else 0) + count(r, 1) for r in range(len(kinds))]
    return np.moveaxis(np.cumsum(changes, axis=0)[height - 1 :], -1, 0)
