"""The one hash. It gives random numbers that depend only on a cell or a node, and not on tiles, threads or versions."""

from __future__ import annotations

from typing import Any

import numpy as np

# The constants of SplitMix64 (Steele, Lea and Flood 2014). The first is 2⁶⁴ divided by the golden ratio.
GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
SECOND_FACTOR = np.uint64(0x94D049BB133111EB)
# Another large odd number, so that seeds do not merely shift the cells' numbers.
SEED_STEP = 0xD1B54A32D192ED03


def splitmix64(bits: Any) -> Any:
    """Turns neighbouring uint64 numbers into unrelated ones, and never gives the same for two.

    It takes an array or, when numba has compiled it, one number.
    """
    mixed = bits ^ (bits >> np.uint64(30))
    mixed *= FIRST_FACTOR
    mixed ^= mixed >> np.uint64(27)
    mixed *= SECOND_FACTOR
    mixed ^= mixed >> np.uint64(31)
    return mixed


def cell_hashes(cells: np.ndarray, seed: int) -> np.ndarray:
    """A uint64 hash of each cell's number. The cells with the lowest hashes are a uniform random sample."""
    bits = cells.astype(np.uint64)
    bits *= GOLDEN_STEP
    bits += np.uint64((seed + 1) * SEED_STEP % 2**64)
    return np.asarray(splitmix64(bits))
