"""Telling true transparency from a measurement that is marked as alpha.

GDAL marks the fourth of four bands of bytes as alpha unless it is told otherwise, so many an infrared band is.
"""

from __future__ import annotations

import numpy as np

from ....readings import Evidence
from ....run import Run
from ....spectral_bands import names_a_band
from ...references import RasterInput
from ..raster import Raster
from ..tile_sample import TileSample, sample_tiles

SAMPLED_TILES = 8  # The four corners, which are often blank, and as many others.
FEWEST_LEVELS = 8  # Fewer are layers of set opacity.
NEARLY_OPAQUE = 0.9  # Of the highest value. Lossy compression leaves opaque cells a little below it.
MOST_OPAQUE_SHARE = 0.5  # Of the cells that show. Transparency leaves most of a picture opaque.
# Across a feathered edge the values only rise or only fall. Pure noise turns round at two steps in three.
LEAST_TURNING_SHARE = 0.25
SCARCELY_OPAQUE_SHARE = 0.05  # Even a narrow strip with feathered edges has more opaque cells than this.


def measured_alphas(raster: RasterInput, whole: Raster, run: Run, needed: bool | None) -> dict[int, Evidence]:
    """The numbers of the alpha bands of `whole` that cannot be transparency, each with what shows that.

    `needed` says whether a saved model was trained with such a band, or is None without a model.
    """
    doubted = [number for number in whole.alphas if not whole.given_names[number - 1]]
    if not doubted or needed is False:
        return {}
    # With the other bands, since tiles of one value do not count, and an opaque band would be read to its end.
    source = Raster(raster, as_data=doubted)
    found = {}
    for band, seen in zip(source.bands, sample_tiles(source, run, SAMPLED_TILES)):
        if band.number not in doubted:
            continue
        if names_a_band(band.declared.description):
            found[band.number] = Evidence.NAME
        elif len(seen.distinct) >= FEWEST_LEVELS and (needed or _is_measured(seen)):
            found[band.number] = Evidence.VALUES
    return found


def _is_measured(seen: TileSample) -> bool:
    showing = seen.values[seen.values != 0]
    opaque_share = np.mean(showing >= NEARLY_OPAQUE * showing.max())
    if opaque_share > MOST_OPAQUE_SHARE:
        return False
    return bool(opaque_share < SCARCELY_OPAQUE_SHARE or _turning_share(seen) > LEAST_TURNING_SHARE)


def _turning_share(seen: TileSample) -> float:
    """How often a rise between neighbours is followed by a fall, or a fall by a rise."""
    first, second = seen.pairs
    directions = np.sign(second - first)
    directions = directions[directions != 0]
    return float(np.mean(directions[1:] != directions[:-1])) if len(directions) > 1 else 0.0
