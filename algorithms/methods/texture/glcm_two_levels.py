"""A short cut for GLCM on smooth ground, where most windows hold only one grey level or two neighbouring ones.

Of two neighbouring levels one is even and one is odd. A full window's matrix is then set by two counts: its pairs of
unlike cells, and its pairs of odd cells. The measures are worked out once for all such counts, and looked up.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .glcm_sums import measures_from_sums, pair_tables

# Up to this width, both counts fit into one 16-bit key, and the tables into the processor's cache.
LARGEST_WINDOW = 15
# Looking up all of a tile's windows takes about as long as working out this share of them.
LEAST_SHARE = 0.4


def worth_looking_up(two_levels: np.ndarray, size: int, measures: Sequence[str]) -> bool:
    """Whether the short cut serves a tile. The mean alone depends on which two levels a window holds."""
    if size > LARGEST_WINDOW or "mean" in measures:
        return False
    return np.count_nonzero(two_levels) >= LEAST_SHARE * two_levels.size


def look_up_two_levels(grey: np.ndarray, size: int, step: int, chosen: np.ndarray) -> np.ndarray:
    """The `chosen` measures of every window. They are right only in full windows of at most two neighbouring levels."""
    from .glcm_two_levels_kernel import look_up_measures

    rows, cols = grey.shape[0] - size + 1, grey.shape[1] - size + 1
    straight = _table(size * (size - step), size)[chosen]
    diagonal = _table((size - step) ** 2, size)[chosen]
    out = np.empty((len(chosen), rows, cols), np.float32)
    look_up_measures(out, grey & 1, size, step, straight, diagonal)
    return out


@lru_cache(maxsize=16)
def _table(pair_count: int, size: int) -> np.ndarray:
    """(measures, keys) for one direction. A key is unlike pairs + odd pairs × (`pair_count` + 1)."""
    tables = pair_tables(2, size)
    odd, unlike = np.divmod(np.arange((pair_count + 1) ** 2), pair_count + 1)
    # Some keys cannot occur, since they add up to more pairs than there are.
    unlike = np.minimum(unlike, pair_count - odd)
    even = pair_count - odd - unlike
    # The first three kinds of pair are (0, 0), (0, 1) and (1, 1).
    sums = np.column_stack([even, unlike, odd]) @ tables.terms[:3, :6]
    c_ln_c = tables.sums[1, even] + tables.sums[1, odd] + tables.sums[0, unlike]
    c_squared = 4 * (even**2 + odd**2) + 2 * unlike**2
    return np.array(measures_from_sums(list(sums.T), c_ln_c, c_squared, tables))
