"""Filters for class maps. Codes are integers with NO_CLASS for nodata, which never votes and never changes."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..windows import box_sum, trim
from .legend import MAX_CODE, NO_CLASS

CODES = MAX_CODE + 1
MAX_SEGMENT_ID = 2**46  # Times CODES, it still fits 64 bits.


def majority(codes: np.ndarray, size: int) -> np.ndarray:
    """The commonest class of each window, from codes with a margin of size // 2.

    In a tie a cell keeps its class if that is one of the tied, and else takes the lowest code.
    """
    own = trim(codes, size // 2)
    result, most = own.copy(), np.zeros(own.shape, np.int32)
    for code in _present(codes):
        votes = 2 * box_sum(codes == code, size, size) + (own == code)
        np.copyto(result, code, where=votes > most)
        np.maximum(most, votes, out=most)
    return np.where(own == NO_CLASS, NO_CLASS, result)


def median(codes: np.ndarray, size: int) -> np.ndarray:
    """The middle code of each window, from codes with a margin of size // 2.

    Of two middle codes a cell keeps its own, or else takes the lower: their mean might be no class.
    """
    own, valid = trim(codes, size // 2), box_sum(codes != NO_CLASS, size, size)
    result, below = own.copy(), np.zeros(own.shape, np.int32)
    for code in _present(codes):
        count = box_sum(codes == code, size, size)
        holds_middle = (2 * below < valid) | ((2 * below == valid) & (own == code))
        np.copyto(result, code, where=holds_middle)
        below += count
    return np.where(own == NO_CLASS, NO_CLASS, result)


def absorb_patches(codes: np.ndarray, least: int, margin: int) -> np.ndarray | None:
    """One round of joining patches of fewer than `least` cells to a neighbour, from codes with a `margin`.

    A patch is cells of one class that share edges. A small one joins the large patch with which it has the
    longest border. Without one it joins its biggest small neighbour, if that is bigger than itself (or as
    big, with a lower code), so that speckle coalesces. None means that the margin is too narrow to tell.
    """
    patches, count = label_patches(codes)
    sizes = np.minimum(np.bincount(patches.ravel(), minlength=count + 1), least)
    code_of = np.empty(count + 1, codes.dtype)
    code_of[patches] = codes
    inner = trim(patches, margin)
    small = np.zeros(count + 1, bool)
    small[inner] = True
    small &= sizes < least
    small[0] = False
    patch, neighbour, border = patch_borders(patches, small)
    rim = np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]])
    cut_short = rim[(rim > 0) & (sizes[rim] < least)]
    if small[cut_short].any() or np.isin(neighbour, cut_short).any():
        return None
    border[sizes[neighbour] < least] = 0
    order = np.lexsort((code_of[neighbour], -border, -sizes[neighbour], patch))
    best = order[np.unique(patch[order], return_index=True)[1]]
    patch, neighbour = patch[best], neighbour[best]
    lead = sizes[neighbour] - sizes[patch]
    joins = (lead > 0) | ((lead == 0) & (code_of[neighbour] < code_of[patch]))
    code_of[patch[joins]] = code_of[neighbour[joins]]
    return code_of[inner]


def count_votes(segments: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a segment and a class as one number, in order, and how many cells have it."""
    return np.unique(segments.astype(np.int64) * CODES + codes, return_counts=True)


def commonest_classes(pairs: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The segments in order, and the class of each, from the joined lists of `count_votes`.

    A tie goes to the lowest code.
    """
    pairs, place = np.unique(pairs, return_inverse=True)
    segments, codes = np.divmod(pairs, CODES)
    order = np.lexsort((-np.bincount(place, counts), segments))
    winners = order[np.unique(segments[order], return_index=True)[1]]
    return segments[winners], codes[winners].astype(np.int32)


def _present(codes: np.ndarray) -> list[int]:
    return np.flatnonzero(np.bincount(codes[codes != NO_CLASS])).tolist()


def label_patches(codes: np.ndarray) -> tuple[np.ndarray, int]:
    """Patches numbered from 1, with 0 for nodata."""
    # Cells are spread apart and linked where they agree, so that one labelling serves all classes.
    valid = codes != NO_CLASS
    linked = np.zeros((2 * codes.shape[0] - 1, 2 * codes.shape[1] - 1), bool)
    linked[::2, ::2] = valid
    linked[::2, 1::2] = valid[:, 1:] & (codes[:, 1:] == codes[:, :-1])
    linked[1::2, ::2] = valid[1:] & (codes[1:] == codes[:-1])
    patches, count = ndimage.label(linked)
    return patches[::2, ::2].copy(), count


def patch_borders(patches: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each wanted patch, each of its neighbours, and how many cell edges the two share."""
    pairs, chosen = [], wanted[patches]
    left, right, above, below = np.s_[:, :-1], np.s_[:, 1:], np.s_[:-1], np.s_[1:]
    for here, there in ((left, right), (right, left), (above, below), (below, above)):
        own, other = patches[here][chosen[here]], patches[there][chosen[here]]
        pairs.append((own.astype(np.int64) * len(wanted) + other)[(own != other) & (other > 0)])
    found, lengths = np.unique(np.concatenate(pairs), return_counts=True)
    return found // len(wanted), found % len(wanted), lengths
