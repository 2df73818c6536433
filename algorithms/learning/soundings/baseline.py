"""The log-ratio method of Stumpf et al. 2003, tested on the same folds as a map of depths."""

from __future__ import annotations

import numpy as np

from ...features.land import VISIBLE_BANDS
from ...geodata.rasters.source import Source
from ...geodata.tiling.passes import values_at
from ...geodata.vectors.measurements import Measurements
from ...methods.assessment.errors import Baseline, Errors
from ...methods.imagery.log_ratio import encoding_of, log_ratio
from ...run import Run
from ...spectral_bands import BLUE, GREEN, find_kinds


def log_ratio_baseline(
    image: Source, darkest: float, soundings: Measurements, ours: Errors, run: Run
) -> Baseline | None:
    """None for an image of one band. `darkest` is the darkest water in its darkest band."""
    pairs = _band_pairs(image)
    if not pairs:
        return None
    split = ours.split
    elevations = soundings.amounts[:, 0]
    stored = values_at(image, soundings.rows, soundings.cols, run).astype(float)
    encoding = encoding_of(darkest, float(np.median(stored[:, pairs[0][1]])))
    reflectance = stored * encoding.scale + encoding.offset
    candidates = []
    for first, second in pairs:
        ratio = log_ratio(reflectance[:, first], reflectance[:, second])
        design = np.column_stack([ratio, np.ones(len(soundings))])
        by_fold = []
        for test in split.tests:
            line, *_ = np.linalg.lstsq(design[~test], elevations[~test], rcond=None)
            by_fold.append(design[test] @ line)
        bands = f"“{image.names[first]}” and “{image.names[second]}”"
        if encoding.offset:
            bands += f", less the offset of {encoding.name}"
        candidates.append(Baseline(Errors(split, ours.observed, split.gather(by_fold)), bands))
    best = min(candidates, key=lambda candidate: candidate.errors.rmse)
    run.info(
        f"The log ratio of Stumpf et al. has an RMSE of {best.errors.rmse:.2f} m on the same folds, on {best.bands}."
    )
    return best


def _band_pairs(image: Source) -> list[tuple[int, int]]:
    """Blue and green. If the names do not say which those are, each of the first three bands with the next."""
    named = find_kinds(image.names, [BLUE, GREEN])
    if named:
        return [(named[0], named[1])]
    return [(band, band + 1) for band in range(min(len(image.names) - 1, VISIBLE_BANDS))]
