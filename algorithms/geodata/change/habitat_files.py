"""Finding the class probabilities that were written with one of our maps.

Names and dates of files prove nothing: users rename and copy them, and several runs share a folder. The cells do,
since a map shows the most probable class in each of them. That holds for the files of every version.
"""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...methods.change.habitat_bands import CLOSE_FIT
from ...run import Run
from ..rasters.declared import LEGEND_ITEM
from ..rasters.formats import Address, open_dataset
from ..rasters.raster import Raster
from ..rasters.tile_sample import sample_tiles
from ..references import RasterInput
from ..stored.class_map import TRAINING_DOMAIN, TRAINING_ITEM
from ..stored.map_verdict import read_verdict

TILES = 6  # With up to 250,000 cells each, enough to tell two runs apart while a dialog waits.
BANDS_AT_EVERY_CELL = 16  # With more, the cells are thinned, to bound the memory.
SUM_TOLERANCE = 0.01


def probabilities_beside(map_path: RasterInput) -> Path | None:
    """The probabilities of one of our class maps, if they lie in its folder and cannot be another map's.

    The map may have been merged or renamed since. If it was smoothed, the map that it was made from must be there too.
    It raises nothing for a file that is missing, damaged or no map of ours.
    """
    with suppress(SeabedError, OSError):
        path = Path(Address.parse(os.fspath(map_path)).file)
        own = Raster(path)
        if not _is_our_map(own):
            return None
        rasters = _on_same_grid(own, path.parent)
        maps = [raster for raster in rasters if _is_our_map(raster)]
        candidates = [raster for raster in rasters if len(raster.bands) > 1 and not any(raster.unnamed)]
        for class_map in [own, *(other for other in maps if _was_made_from(own, other))]:
            found = _its_own(class_map, candidates, maps)
            if found:
                return Path(found.path)
    return None


def _on_same_grid(own: Raster, folder: Path) -> list[Raster]:
    found = []
    for file in sorted(folder.iterdir()):
        if file.suffix.lower() in (".tif", ".tiff") and file.is_file():
            with suppress(SeabedError):
                raster = Raster(file)
                if raster.grid == own.grid and raster.path != own.path:
                    found.append(raster)
    return found


def _is_our_map(raster: Raster) -> bool:
    return bool(open_dataset(raster.path).GetMetadataItem(LEGEND_ITEM))


def _was_made_from(changed: Raster, original: Raster) -> bool:
    """Whether the two have one verdict and the same samples, but the first has had its cells changed."""
    verdict = read_verdict(changed.path)
    if verdict is None or not verdict.changes or read_verdict(original.path) != replace(verdict, changes=()):
        return False
    samples = [
        open_dataset(r.path).GetMetadataItem(TRAINING_ITEM, TRAINING_DOMAIN) for r in (changed, original)
    ]
    return bool(samples[0]) and samples[0] == samples[1]


def _its_own(class_map: Raster, candidates: list[Raster], maps: list[Raster]) -> Raster | None:
    if not candidates:
        return None
    seen = sample_tiles(class_map, Run(threads=1), TILES)
    if not seen:
        return None

    step = 1 + max(len(candidate.bands) for candidate in candidates) // BANDS_AT_EVERY_CELL

    def cells(raster: Raster) -> np.ndarray:
        """(bands, cells) of the sampled tiles."""
        tiles = (raster.read(window).reshape(len(raster.bands), -1) for window in seen[0].windows)
        return np.hstack([tile[:, ::step].copy() for tile in tiles])

    codes = cells(class_map)[0]
    best, best_values, best_fit, is_tied = None, np.empty(0), 0.0, False
    for candidate in candidates:
        with suppress(SeabedError):  # A damaged file must not hide a sound one.
            values = cells(candidate)
            fit = _fit(codes, values)
            if fit > best_fit:
                best, best_values, best_fit, is_tied = candidate, values, fit, False
            elif fit == best_fit:  # A copy is as good as its original.
                is_tied |= not np.array_equal(values, best_values, equal_nan=True)
    if is_tied or best_fit < CLOSE_FIT:
        return None
    if best_fit < 1 and any(_fit(cells(other)[0], best_values) > best_fit for other in maps):
        return None
    return best


def _fit(codes: np.ndarray, values: np.ndarray) -> float:
    """The share of the cells whose class follows from their highest band. It is 0 if these are no probabilities."""
    total = values.sum(axis=0)
    mapped = ~np.isnan(codes)
    if not np.array_equal(mapped, ~np.isnan(total)):
        return 0.0
    judged = mapped & (total != 0)  # An unclassified cell has no probabilities.
    classes, labels = np.unique(codes[judged], return_inverse=True)
    if len(classes) < 2 or (np.abs(total[judged] - 1) > SUM_TOLERANCE).any():
        return 0.0
    highest = values[:, judged].argmax(axis=0)
    votes = np.bincount(highest * len(classes) + labels, minlength=len(values) * len(classes))
    return float(votes.reshape(len(values), -1).max(axis=1).sum() / len(labels))
