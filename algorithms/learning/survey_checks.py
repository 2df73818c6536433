"""Checks of a survey's rasters against each other and against its samples, before any long work.

They read only some patches of each raster. A mask, and the gaps in an image, are checked as they are opened.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..corrections import how_to_correct
from ..features.survey import Survey
from ..geodata.rasters.depths import HIGHEST_DRYING
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import values_at
from ..geodata.tiling.patches import sample_patches, values_in
from ..geodata.vectors.samples import SampledCells
from ..phrases import share_in_words
from ..run import Run


class _Land(NamedTuple):
    """A grid is taken to hold land if at least this `share` of it is above this `height` in metres."""

    height: float
    share: float


# Higher than flats dry. A smaller share is a few spikes, or a rim of cliff.
HILLS = _Land(HIGHEST_DRYING, 0.005)
# Higher than most shores. It may be a flat under a great tide, so it counts only if the samples are all lower.
LOW_LAND = _Land(3.0, 0.05)
LEAST_SEA = 0.01  # With a smaller share below 0, the grid is of a lake or a river, whose level is not known.
HIGH_SAMPLES = 90  # A percentile of the samples' heights, so that a few stray positions do not count.
MOST_SAMPLES_READ = 100  # They give that percentile well enough, and each may cost a block of the file.

LEAST_COVER = 0.1  # An input under a smaller share of the map barely overlaps it.
COVER_PATCH = 32  # In cells. It is small, as each cell may be averaged from many of a finer input.


def check_survey(survey: Survey, samples: SampledCells | None, run: Run) -> None:
    """Reports, as problems of the run, what would make a map of this survey wrong."""
    if survey.depth and not survey.has_stated_level:
        _check_for_land(survey.depth, survey.footprint, samples, run)
    if len(survey.inputs) > 1:
        _check_cover(survey, run)


def _check_for_land(depth: Source, footprint: Source, samples: SampledCells | None, run: Run) -> None:
    patches, mapped = sample_patches(footprint, run)
    heights = mapped if footprint is depth else values_in(depth, patches, run)
    heights = heights[~np.isnan(mapped) & ~np.isnan(heights)]
    kinds_found = [land for land in (HILLS, LOW_LAND) if _share(heights > land.height) >= land.share]
    if not kinds_found or _share(heights < 0) < LEAST_SEA:
        return

    highest_sampled = _highest_sampled(depth, samples, run)
    if highest_sampled is None:
        # Positive depths with some drying heights look like this too, and their sign has its own warning.
        may_be_positive_down = np.median(heights) > 0 and heights.min() > -HIGHEST_DRYING
        is_land = HILLS in kinds_found and not may_be_positive_down
    elif highest_sampled > 0:
        # The shore is sampled, or a river's bed that climbs from the sea.
        is_land = HILLS in kinds_found and highest_sampled < HILLS.height
    else:
        is_land = True
    if is_land:
        run.problem(
            f"Of the cells to be mapped, {share_in_words(_share(heights > 0))} are above the water: “{depth.label}” "
            f"rises to {heights.max():,.0f} m or so, and that land would be mapped as seabed.",
            f"To leave the land out, {how_to_correct('water_level=0')}, or give the water's own height in metres. "
            "To map it all, set water_level=none.",
        )


def _highest_sampled(depth: Source, samples: SampledCells | None, run: Run) -> float | None:
    """The height that nearly all of the samples lie below, or None if none has a height."""
    if samples is None:
        return None
    some = slice(None, None, 1 + len(samples) // MOST_SAMPLES_READ)
    heights = values_at(depth, samples.rows[some], samples.cols[some], run.part(0, 0))
    heights = heights[~np.isnan(heights)]
    return float(np.percentile(heights, HIGH_SAMPLES)) if heights.size else None


def _check_cover(survey: Survey, run: Run) -> None:
    """Each input, and each band of the extra rasters, should lie under a fair part of the map."""
    patches, mapped = sample_patches(survey.footprint, run, COVER_PATCH)
    is_mapped = ~np.isnan(mapped[0])
    if not is_mapped.any():
        return
    for source in survey.inputs.values():
        if source is survey.footprint or (source is survey.image and not survey.depth):
            continue  # The map has its cells.
        cover = (~np.isnan(values_in(source, patches, run)[:, is_mapped])).mean(axis=1)
        scant = [(name, share) for name, share in zip(source.names, cover) if share < LEAST_COVER]
        if len(scant) == len(source.names):
            run.problem(
                f"“{source.label}” covers {share_in_words(cover.max())} of the map, so the rest is mapped "
                "without it.",
                "Check its extent, its CRS and its nodata value. Then leave it out, or give a mask (MASK) of the "
                "part that it covers.",
            )
            continue
        for name, share in scant:
            run.problem(
                f"The band “{name}” of “{source.label}” covers {share_in_words(share)} of the map, so what "
                "is learnt from it does not hold for the rest.",
                f"Leave its raster out, or put “ignore” in the band's place: {how_to_correct('bands=…,ignore')}.",
            )


def _share(is_so: np.ndarray) -> float:
    return float(is_so.mean()) if is_so.size else 0.0
