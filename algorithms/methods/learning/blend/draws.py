"""What the trees' NumPy version and their kernel must agree on."""

from __future__ import annotations

from typing import Any

import numpy as np

LEAST_GAIN = 1 + 1e-9  # A cut must gain more than rounding could.


def mixed(numbers: Any, seed: Any) -> Any:
    """SplitMix64 of uint64 numbers, as an array or, compiled, one at a time."""
    lots = (numbers + (seed << np.uint64(32)) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    lots = (lots ^ (lots >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    lots = (lots ^ (lots >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return lots ^ (lots >> np.uint64(31))
