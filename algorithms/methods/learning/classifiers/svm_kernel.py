"""The exponential of the SVM's kernel. NumPy takes one at a time unless the processor has AVX-512.

`scripts/benchmark hand-written` measures what this saves.
"""

from __future__ import annotations

import numpy as np

from ...jit import kernel

LOWEST = -64.0  # Its exponential, 10⁻²⁸, adds nothing to a decision.
HALVINGS = 10  # They bring LOWEST to -1/16, where nine terms of Taylor's series are exact to rounding.


@kernel
def exponentiate(values: np.ndarray) -> None:
    """Replaces each x ≤ 0 of a flat array by eˣ, to 12 digits: a short series for x / 2¹⁰, squared ten times."""
    for place in range(len(values)):
        x = max(values[place], LOWEST) * 2.0**-HALVINGS
        y = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320))))
        y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * y)))
        for _ in range(HALVINGS):
            y *= y
        values[place] = y
