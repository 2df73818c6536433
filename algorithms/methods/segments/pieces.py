"""Making connected segments of SLIC's clusters, whose cells can lie in several pieces.

A piece is known by its key: the number of its first cell, counted row by row through the whole grid.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..classes.smoothing import label_patches, patch_borders

# A cluster stays within 3 × 3 blocks. So a piece ends within two blocks of any of its cells, and the pieces that
# touch it within three more.
REACH_IN_BLOCKS = 5


class Pieces(NamedTuple):
    cells: np.ndarray  # Each cell's piece, from 1; 0 for nodata.
    first: np.ndarray  # By piece: its first cell in the flattened array.
    joins: np.ndarray  # By piece: the piece that it joins, or itself.


def find_pieces(labels: np.ndarray, values: np.ndarray, least: float) -> Pieces:
    """Cells of one label that share edges, and what becomes of the pieces of fewer than `least` cells.

    Such a piece joins the large neighbour whose mean `values` are nearest. Without one it joins the nearest of
    its neighbours that are larger than itself, or as large and earlier, so no chain of joins is a circle.
    """
    cells, count = label_patches(labels)
    flat = cells.ravel()
    sizes, first = np.bincount(flat, minlength=count + 1), np.zeros(count + 1, np.int64)
    starts = np.flatnonzero(np.diff(flat, prepend=-1))
    present, earliest = np.unique(flat[starts], return_index=True)
    first[present] = starts[earliest]
    small = sizes < least
    small[0] = False
    piece, neighbour, _ = patch_borders(cells, small)
    lead = sizes[neighbour] - sizes[piece]
    allowed = (lead > 0) | ((lead == 0) & (first[neighbour] < first[piece]))
    piece, neighbour = piece[allowed], neighbour[allowed]
    means = np.array([band_moments(flat, band.ravel(), count + 1)[0] for band in values])
    unlikeness = np.nansum((means[:, piece] - means[:, neighbour]) ** 2, axis=0)
    order = np.lexsort((first[neighbour], unlikeness, small[neighbour], piece))
    best = order[np.unique(piece[order], return_index=True)[1]]
    joins = np.arange(count + 1)
    joins[piece[best]] = neighbour[best]
    return Pieces(cells, first, joins)


def roots(joins: np.ndarray) -> np.ndarray:
    """Where each chain of joins ends."""
    while not np.array_equal(further := joins[joins], joins):
        joins = further
    return joins


def band_moments(zones: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the population's standard deviation of each of `count` zones; NaN where it has no value."""
    known = ~np.isnan(values)
    zones, values = zones[known], values[known]
    cells = np.bincount(zones, minlength=count)
    share = 1 / np.where(cells > 0, cells, np.nan)
    mean = np.bincount(zones, values, count) * share
    return mean, np.sqrt(np.bincount(zones, (values - mean[zones]) ** 2, count) * share)
