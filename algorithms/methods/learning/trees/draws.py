"""The rules that extra_trees.py and its kernel share, so that they grow the very same trees.

Each function takes arrays or, when numba has compiled it, single numbers.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...hashing import GOLDEN_STEP

LEAST_GAIN = 1 + 1e-9  # A cut must raise the purity by more than rounding could.


def state_of(draw: Any, seed: Any) -> Any:
    """What is hashed to give the random number of this draw. Both are uint64."""
    return (draw + (seed << np.uint64(32)) + np.uint64(1)) * GOLDEN_STEP


def random_band(hashed: Any, bands: int) -> Any:
    """A band, from the hash's high 32 bits."""
    return np.int64((hashed >> np.uint64(32)) % np.uint64(bands))


def random_threshold(hashed: Any, low: Any, high: Any) -> Any:
    """A whole number from `low` up to `high`, with the hash's low 16 bits as the fraction of the way."""
    fraction = np.int64(hashed & np.uint64(0xFFFF))
    return low + ((fraction * (high - low)) >> 16)
