"""Arithmetic on the first `n` elements of rows.

Kernels keep their innermost loops in small functions such as these, because some builds of numba make
vector code only of a loop that is not nested in another.
"""

from __future__ import annotations

import numpy as np

from .jit import kernel


@kernel
def copy_row(out: np.ndarray, values: np.ndarray, n: int) -> None:
    for c in range(n):
        out[c] = values[c]


@kernel
def scale_row(out: np.ndarray, values: np.ndarray, factor: float, n: int) -> None:
    for c in range(n):
        out[c] = factor * values[c]


@kernel
def add_scaled(out: np.ndarray, values: np.ndarray, factor: float, n: int) -> None:
    for c in range(n):
        out[c] += factor * values[c]


@kernel
def multiply(out: np.ndarray, first: np.ndarray, second: np.ndarray, n: int) -> None:
    for c in range(n):
        out[c] = first[c] * second[c]


@kernel
def subtract_product(out: np.ndarray, first: np.ndarray, second: np.ndarray, n: int) -> None:
    for c in range(n):
        out[c] -= first[c] * second[c]
