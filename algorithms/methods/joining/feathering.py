"""Laying one survey under another."""

from __future__ import annotations

import numpy as np
from scipy import ndimage


def lay_under(upper: np.ndarray, lower: np.ndarray, feather: int) -> None:
    """Fills the gaps of `upper` from `lower`, and fades into it over the last `feather` cells before such a gap.

    A narrower overlap is faded across its whole width, so that neither of its sides shows a step. The result is
    right from `feather` cells inside the arrays' edges.
    """
    has_upper, has_lower = ~np.isnan(upper), ~np.isnan(lower)
    only_upper, only_lower, both = has_upper & ~has_lower, has_lower & ~has_upper, has_upper & has_lower
    if feather and both.any() and only_lower.any():
        inside = ndimage.distance_transform_edt(~only_lower)[both]
        room = ndimage.distance_transform_edt(~only_upper)[both] if only_upper.any() else np.inf
        share = np.maximum(0, 1 - inside / np.minimum(feather + 1, inside + room))
        upper[both] += share * (lower[both] - upper[both])
    np.copyto(upper, lower, where=only_lower)
