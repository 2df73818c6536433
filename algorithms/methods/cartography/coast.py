"""Telling which gaps in a grid of depths are land."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

REACH = 3  # Cells. A shore is where the seabed, rising as it does over so many, would surface within as many more.
LEAST_SHORE = 0.6  # The share of a gap's rim that must be shore. A cliff is none, but an island has few.
# Beside a beach or a reef flat, depths end at up to 3 m. In very shallow water that would be every edge, so it is
# also at most this share of the survey's greater depths.
AWASH_METRES, AWASH_SHARE = 3.0, 0.15
MOSTLY_FLATS = 0.2  # The share of a survey that is as shallow as that.
NECK = 2  # Cells. Gaps that meet through a neck of up to twice this are judged apart.
LEAST_CELLS = 12  # A smaller gap is as likely a lost sounding as a rock.


def land_in_gaps(elevation: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """Whether each cell lies in a gap that the seabed rises to meet at the surface, on most of its rim.

    The edge of a survey, a lost swath and water too deep for an image all lie beside deep seabed, and are not land.
    Cells that are not `covered` lie beyond the grid.
    """
    unknown = np.isnan(elevation)
    gap = unknown & covered
    depth = np.where(unknown, 0, -elevation)
    if not gap.any() or not (depth > 0).any():
        return np.zeros(gap.shape, bool)
    rise = ndimage.maximum_filter(depth, 2 * REACH + 1) - depth
    awash = min(AWASH_METRES, AWASH_SHARE * float(np.percentile(depth[depth > 0], 95)))
    is_shore = depth <= np.maximum(rise, awash)

    gaps, count = _separate_gaps(gap)
    beside = np.where(unknown, 0, ndimage.maximum_filter(gaps, 3))
    rim = np.bincount(beside.ravel(), minlength=count + 1)
    shore = np.bincount(beside.ravel(), is_shore.ravel(), count + 1)
    is_land = (shore > LEAST_SHORE * rim) & (np.bincount(gaps.ravel()) >= LEAST_CELLS)
    if np.mean(depth[~unknown] <= awash) > MOSTLY_FLATS:
        # A survey of tidal flats is shallow wherever it stops, so only the gaps that it surrounds are islands.
        is_land[gaps[~ndimage.binary_erosion(covered)]] = False
    is_land[0] = False
    return np.asarray(is_land[gaps])


def _separate_gaps(gap: np.ndarray) -> tuple[np.ndarray, int]:
    """Each cell's gap, numbered from 1, and their count. An island's thin fringe of shallows may have breaks."""
    cores, count = ndimage.label(ndimage.distance_transform_edt(gap) > NECK)
    if count:
        distance, nearest = ndimage.distance_transform_edt(cores == 0, return_indices=True)
        cores = np.where(gap & (distance <= 2 * NECK), cores[tuple(nearest)], 0)
    rest, more = ndimage.label(gap & (cores == 0))
    return np.where(rest > 0, rest + count, cores), count + more
