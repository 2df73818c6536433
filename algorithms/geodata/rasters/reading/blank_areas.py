"""Finding where an image is blank in every band: the collar around a scene, and the holes of masked clouds.

In one band alone, 0 is merely dark.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..fills import FRAMED_CLIFF, SMALLEST_AREA, cliff, find_fills
from ..raster import Band
from ..tile_sample import TileSample, is_constant

HIGHEST_COVER = 100  # Per cent.
COMMON_ZEROS = 0.01  # A band has real zeros if this share of it is 0 where another band is not.


class Finding(Enum):
    NODATA = auto()
    DOUBTFUL = auto()  # It stands apart, but could be a real value. It stays.
    UNSEEN = auto()  # It is nodata if it lies in a tile that was not inspected.


class Blank(NamedTuple):
    stored: float  # What every band holds there.
    finding: Finding


def find_blanks(bands: Sequence[Band], seen: Sequence[TileSample], is_image: bool) -> list[Blank]:
    """`is_image` says that the bands are known to hold light. Else they could be covers or counts."""
    if any(band.hidden or band.declared.said.nodata is not None for band in bands):
        return []  # The user's own list outranks a guess.
    collar = _collar(bands[0], seen)
    blanks = [] if collar is None else [Blank(collar, Finding.NODATA)]
    for stored in _black_values(bands[0], seen):
        if stored != collar and (finding := _judge_holes(bands, seen, stored, is_image)):
            blanks.append(Blank(stored, finding))
    if not is_image and _has_real_zeros(bands, seen):
        blanks = [blank for blank in blanks if blank.stored != 0]
    switched_on = [band.to_stored(band.shown_nodata) for band in bands if band.shown_nodata is not None]
    return [blank for blank in blanks if blank.stored not in switched_on]


def _collar(first: Band, seen: Sequence[TileSample]) -> float | None:
    """The stored value that every band holds along the edge of a scene."""
    tiles = [_brightness(layers) for layers in zip(*(band.tiles for band in seen))]
    for fill in find_fills(replace(seen[0], tiles=tiles), first.scale, first.offset):
        stored = first.to_stored(fill.value)
        if not fill.marker and fill.sides and (stored in (0, 255) or fill.sides == 4):
            return float(stored)
    return None


def _brightness(layers: tuple[np.ndarray, ...]) -> np.ndarray:
    """The mean of the bands, which is exactly their value where they agree."""
    if is_constant(layers[0]):
        return np.broadcast_to(_brightness(tuple(layer[:1, :1].copy() for layer in layers)), layers[0].shape)
    return np.asarray(layers[0] + sum(layer - layers[0] for layer in layers[1:]) / len(layers))


def _black_values(first: Band, seen: Sequence[TileSample]) -> list[float]:
    """As stored: 0, and what a masked cell holds if an offset was applied before the masking, or after it."""
    values = [0.0, first.to_stored(0.0)]
    lowest = {float(band.values.min(initial=0)) for band in seen}
    if len(lowest) == 1:
        values.append(first.to_stored(lowest.pop()))
    return [value for value in dict.fromkeys(values) if value != first.nodata]


def _judge_holes(
    bands: Sequence[Band], seen: Sequence[TileSample], stored: float, is_image: bool
) -> Finding | None:
    """None if cells that hold the value in every band are data."""
    tiles = [_distance(bands, layers, stored) for layers in zip(*(band.tiles for band in seen))]
    distance = replace(seen[0], tiles=tiles)
    others = distance.values[distance.values > 0]
    if not others.size:
        return None
    in_bytes = bands[0].stored_as == np.uint8
    # No count or cover leaps from 0 to hundreds everywhere, and no cover passes 100 anywhere.
    is_picture = all(band.declared.colour for band in bands[:3])
    beyond_cover = (others.max() if is_picture else others.min()) > HIGHEST_COVER
    is_light = is_image or beyond_cover
    cells = sum(np.count_nonzero(tile == 0) for tile in tiles)
    if not cells:
        # Bytes are so coarse that deep water can be truly black.
        if (
            stored == 0
            and is_light
            and not in_bytes
            and seen[0].is_partial
            and not _has_real_zeros(bands, seen)
        ):
            return Finding.UNSEEN
        return None
    if cells < SMALLEST_AREA and (in_bytes or not is_light):
        return None
    if cliff(distance, 0) < FRAMED_CLIFF:
        return None
    return Finding.NODATA if is_light else Finding.DOUBTFUL


def _distance(bands: Sequence[Band], layers: tuple[np.ndarray, ...], stored: float) -> np.ndarray:
    """How far each cell's farthest band lies from the value, in stored units. It is 0 where all hold it."""
    is_even = is_constant(layers[0])
    gaps = []
    for band, layer in zip(bands, layers):
        cells = layer[:1, :1] if is_even else layer
        gaps.append(np.abs(cells - cells.dtype.type(stored * band.scale + band.offset)) / abs(band.scale))
    farthest = np.asarray(np.max(gaps, axis=0))
    return np.broadcast_to(farthest, layers[0].shape) if is_even else farthest


def _has_real_zeros(bands: Sequence[Band], seen: Sequence[TileSample]) -> bool:
    """Whether each band is often 0 where another is not, as in a stack of covers or of counts."""
    zeros_of_each = np.zeros(len(bands))
    cells = 0
    for layers in zip(*(band.varied for band in seen)):
        zeros = np.array([layer[::4] == band.offset for band, layer in zip(bands, layers)])
        not_blank = ~zeros.all(axis=0)
        zeros_of_each += np.count_nonzero(zeros & not_blank, axis=(1, 2))
        cells += np.count_nonzero(not_blank)
    return bool(zeros_of_each.min() > COMMON_ZEROS * cells)
