"""The sums over a window's pairs of cells from which the GLCM measures follow."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .settings import TALLIES_PER_WORD, TALLY_BITS

UNIT = 2.0**36  # Fractions are summed as multiples of 1/UNIT. The largest window's sums stay below 2**60.
# So many levels make ten kinds of pair, whose tallies fill two words.
FEW_LEVELS = 4
# The counter for each pair of levels.
TALLY_OF = np.array([[0, 2, 3, 4], [2, 1, 7, 8], [3, 7, 5, 9], [4, 8, 9, 6]], np.int64)


class PairTables(NamedTuple):
    """What each kind of pair adds to a window's sums. A kind is two levels, in either order."""

    # (kinds, 8): 1, 1/(1 + (i − j)²), (i − j)², |i − j|, i + j, i² + j², and two words of tallies; 0 with nodata.
    terms: np.ndarray
    start: np.ndarray  # Where each kind's counter starts in `steps`.
    steps: np.ndarray  # (counter, 2): how one more pair changes the matrix's Σ c ln c and Σ c².
    # (2, n): what n pairs of a kind add to Σ c ln c, if its levels differ and if they are alike.
    sums: np.ndarray


def pairs_by_direction(grey: np.ndarray, step: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The first and second cells of the pairs that run east, north-east, south and south-east."""
    return [
        (grey[:, :-step], grey[:, step:]),
        (grey[step:, :-step], grey[:-step, step:]),
        (grey[:-step], grey[step:]),
        (grey[:-step, :-step], grey[step:, step:]),
    ]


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


def measures_from_sums(
    sums: Sequence[np.ndarray], c_ln_c: np.ndarray, c_squared: np.ndarray, tables: PairTables
) -> list[np.ndarray]:
    """All the measures of one direction, from the sums of the first six terms and those over the matrix's counts."""
    n, closeness, squared, apart, level, level_squared = sums
    share = 1 / np.maximum(n, 1)
    spread = 2 * n * level_squared - level**2  # (2n)² times the variance.
    return [
        closeness * share / UNIT,
        squared * share,
        apart * share,
        (tables.sums[1, n] - c_ln_c) * share / (2 * UNIT),
        c_squared * share * share / 4,
        1 - 2 * n * squared / np.maximum(spread, 1),
        level * share / 2,
        spread * share * share / 4,
    ]
