"""Grey-level co-occurrence (GLCM) measures in a moving window (Sun and Shyue 2017).

No matrix is built. Each measure follows from sums over the window's pairs of cells, and every sum is a
whole number, so that neither the tile nor the order of adding can change it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import SeabedError
from ...limits import MAX_GREY_LEVELS, MAX_WINDOW, check_choice, check_range, check_whole, check_window
from ..local_sums import window_extreme, window_sum
from ..windows import box_sum, least_count, trim
from .glcm_sums import FEW_LEVELS, UNIT, PairTables, measures_from_sums, pair_tables, pairs_by_direction
from .glcm_two_levels import look_up_two_levels, worth_looking_up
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


def glcm_measures(z: np.ndarray, settings: GlcmSettings, compiled: bool) -> np.ndarray:
    """The measures of symmetric matrices p(i, j), averaged over those of four directions that have a pair.

    homogeneity Σp/(1 + (i − j)²), contrast Σp(i − j)², dissimilarity Σp|i − j|, entropy −Σp ln p, asm Σp²,
    mean Σip, variance Σp(i − μ)², correlation Σp(i − μ)(j − μ)/σ² and 1 where σ is 0.
    `z` has `settings.halo` more cells on each side than the result.
    """
    size, step = settings.window, settings.distance
    grey = _grey_levels(detrended(z, size) if settings.detrend else z, settings, compiled)
    present = grey < settings.levels
    cell_count = window_sum(present.astype(np.min_scalar_type(size**2)), size, size)
    wanted = trim(present, size // 2) & (cell_count >= least_count(size**2, settings.min_valid))
    # How many levels a window's highest cell is above its lowest.
    span = window_extreme(grey * present, size, np.maximum) - window_extreme(grey, size, np.minimum)
    tables = pair_tables(settings.levels, size)
    chosen = np.array([GLCM_MEASURES.index(name) for name in settings.measures])
    counted = "entropy" in settings.measures or "asm" in settings.measures
    # The windows whose pairs the tallies cannot count.
    varied = wanted & (span >= FEW_LEVELS) if size**2 < 2**TALLY_BITS else wanted
    if not counted:
        varied = np.zeros_like(wanted)
    if not compiled:
        return _with_numpy(grey, wanted, varied if counted else None, step, tables, chosen)

    from .glcm_kernel import slide_measures

    two_levels = (span <= 1) & (cell_count == size**2)
    if worth_looking_up(two_levels, size, settings.measures):
        out = look_up_two_levels(grey, size, step, chosen)
        if not wanted.all():
            np.copyto(out, np.nan, where=~wanted)
        wanted = wanted & ~two_levels
    else:
        out = np.full((len(chosen), *wanted.shape), np.nan, np.float32)
    slide_measures(grey, wanted, varied, size, step, *tables, UNIT, counted, chosen, out)
    return out


def _with_numpy(
    grey: np.ndarray,
    wanted: np.ndarray,
    varied: np.ndarray | None,
    step: int,
    tables: PairTables,
    chosen: np.ndarray,
) -> np.ndarray:
    """The `chosen` measures of the `wanted` windows. Without `varied`, entropy and asm are not worked out."""
    total, directions = np.zeros((len(chosen), *wanted.shape)), np.zeros(wanted.shape)
    for first, second in pairs_by_direction(grey, step):
        high = np.maximum(first, second).astype(np.intp)
        kinds = high * (high + 1) // 2 + np.minimum(first, second)
        height, width = (pairs - cells + 1 for pairs, cells in zip(kinds.shape, wanted.shape))
        sums = [box_sum(term.take(kinds), height, width) for term in tables.terms.T[:6]]
        pair_count = sums[0]
        if varied is None:
            c_ln_c = c_squared = pair_count
        else:
            c_ln_c, c_squared = _matrix_sums(kinds, height, width, tables, varied)
        measures = measures_from_sums(sums, c_ln_c, c_squared, tables)
        has_pair = pair_count > 0
        directions += has_pair
        for band, measure in zip(total, chosen):
            np.add(band, measures[measure], out=band, where=has_pair)
    return (total / np.where(wanted & (directions > 0), directions, np.nan)).astype(np.float32)


def _grey_levels(values: np.ndarray, settings: GlcmSettings, compiled: bool) -> np.ndarray:
    if settings.quantise == "equal_range" and settings.minimum is not None and settings.maximum is not None:
        return equal_range_levels(values, settings.levels, settings.minimum, settings.maximum)
    return levels_between(values, np.array(settings.edges), compiled)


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
