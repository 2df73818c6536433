"""The terms of the quadratic, which its NumPy version and its kernel share."""

from __future__ import annotations

# Powers of x and y. The order lets elimination end on the terms that a ragged window determines worst.
TERMS = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2))
# A term of which the other terms explain all but this share is not determined by the valid cells.
SINGULAR = 1e-10
