"""Finding the ground that did not move, from the difference of two surveys alone.

It starts from the commonest difference, and sets aside every patch that stands out from it, with the faint edge that
such a patch has. docs/methods/depth-change.md gives the steps.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation, binary_propagation, distance_transform_edt, gaussian_filter1d
from scipy.special import ndtri

from .robust import LEAST_ERROR, local_mean, local_median, robust_deviation
from .stripes import find_stripes, without_stripes

ROUNDS = 3
SMOOTHING = (1, 2, 4)  # Cells. Wider means show thinner layers of change.
STANDS_OUT = 4.5  # Standard deviations, which chance hardly reaches among 16,000 cells.
SPIKE = 6.0  # Standard deviations of the noise.
EDGE = 2.0  # A patch of change goes on for as long as it is this many standard deviations from the level.
MARGIN = 4  # Cells around a patch, where change is likely and too faint to see.
RIVAL_PEAK = 0.4  # A peak of differences that is this high, beside the highest, may be the stable ground.
QUIET_SHARE = 0.35  # At least this share of pairs of cells is taken to differ by error alone.
STRIPES_LEFT = 0.25  # No stripe is quite straight or even, so about this share stays when they are taken out.
FEWEST_CELLS = 30
# Where differences vary this many times more than usual inside a block, small forms have moved.
ROUGHER = 8.0


def find_stable(difference: np.ndarray, variance_within: np.ndarray | None = None) -> np.ndarray:
    """True for the cells that seem not to have changed. There is always one, if any has a difference.

    Where the cells are means of blocks, `variance_within` is that of the differences in each.
    """
    known = np.isfinite(difference)
    if known.sum() < FEWEST_CELLS:
        return known
    # A spike is no stable ground, but neither is it a patch of change with an edge and a margin.
    spikes = find_spikes(difference)
    difference = np.where(known, difference - spikes, 0.0)
    smooth, _ = local_mean(difference, known, 1)
    noise = _deviation_at_lag(difference, known, 1)
    if variance_within is not None:
        noise = max(noise, float(np.sqrt(np.nanquantile(variance_within, QUIET_SHARE))))
    deviation = _first_deviation(difference, known, noise)
    level = _commonest(smooth[known], _first_deviation(smooth, known, noise))
    stable = known & (np.abs(smooth - level) <= max(3 * deviation, np.abs(smooth - level)[known].min()))
    rough = _rough(variance_within, stable)
    for number in range(ROUNDS):
        changed = rough | (known & (np.abs(smooth - level) > STANDS_OUT * deviation))
        residuals = difference - level
        if number < 2:  # By then, change no longer hides their direction.
            angles = find_stripes(residuals, stable)
        even = without_stripes(residuals, stable, angles, noise)
        least = STRIPES_LEFT * float((residuals - even)[stable].std())
        for sigma in SMOOTHING:
            changed |= _patches(even, known & ~changed, stable, changed, sigma, least)
        found = known & ~_widened(changed)
        if found.sum() < FEWEST_CELLS:
            break
        stable = found
        level = float(np.median(difference[stable]))
        deviation = max(float(difference[stable].std()), LEAST_ERROR)
    without_spikes = stable & (spikes == 0)
    return without_spikes if without_spikes.any() else stable


def find_spikes(difference: np.ndarray) -> np.ndarray:
    """How far each spike stands from the cells around it, and 0 for every other cell."""
    known = np.isfinite(difference)
    heights = np.nan_to_num(difference - local_median(difference))
    return np.where(np.abs(heights) > SPIKE * _deviation_at_lag(difference, known, 1), heights, 0.0)


def _first_deviation(values: np.ndarray, known: np.ndarray, noise: float) -> float:
    """The error's standard deviation, before it is known which cells changed. Change inflates each of two estimates.

    Cells some way apart differ by stripes too, and not by an even layer of change. The narrowest quarter of the
    values leaves out an uneven one, but may hold a single swath.
    """
    apart = _deviation_at_lag(values, known, max(1, round(np.sqrt(known.sum()) / 6)))
    ordered = np.sort(values[known])
    quarter = len(ordered) // 4
    narrowest = float((ordered[quarter:] - ordered[:-quarter]).min() / (2 * ndtri(0.625)))
    return min(apart, max(narrowest, 2 * noise))


def _deviation_at_lag(values: np.ndarray, known: np.ndarray, lag: int) -> float:
    """From pairs of cells this far apart, along whichever axis they differ more."""
    deviations = [LEAST_ERROR]
    for turned, has in ((values, known), (values.T, known.T)):
        steps = (turned[lag:] - turned[:-lag])[has[lag:] & has[:-lag]]
        if steps.size:
            quiet = float(np.quantile(np.abs(steps), QUIET_SHARE))
            deviations.append(quiet / (np.sqrt(2) * ndtri(0.5 + QUIET_SHARE / 2)))
    return max(deviations) if len(deviations) > 1 else max(float(values[known].std()), LEAST_ERROR)


def _commonest(values: np.ndarray, deviation: float) -> float:
    """The peak of the values' density. Of several high ones, that nearest to 0: surveys are meant to agree."""
    low, high = np.percentile(values, [1, 99]) + np.array([-4, 4]) * deviation
    bins = int(min(4 * (high - low) / deviation, 100_000))
    counts, edges = np.histogram(values, bins, (low, high))
    density = gaussian_filter1d(counts.astype(float), 4, mode="constant")
    is_peak = (density >= np.roll(density, 1)) & (density >= np.roll(density, -1))
    peaks = (edges[:-1] + np.diff(edges) / 2)[is_peak & (density >= RIVAL_PEAK * density.max())]
    return float(peaks[np.abs(peaks).argmin()])


def _rough(variance_within: np.ndarray | None, stable: np.ndarray) -> np.ndarray:
    """Sand waves that are shorter than a block can move, and leave its mean as it was."""
    if variance_within is None:
        return np.zeros_like(stable)
    known = np.isfinite(variance_within)
    variance, _ = local_mean(local_median(local_median(variance_within)), known, 1)
    usual = max(float(np.quantile(variance[stable], QUIET_SHARE)), LEAST_ERROR**2)
    return np.asarray(known & (variance > ROUGHER * usual))


def _patches(
    residuals: np.ndarray,
    open_cells: np.ndarray,
    stable: np.ndarray,
    changed: np.ndarray,
    sigma: float,
    least: float,
) -> np.ndarray:
    """Those of the `open_cells` whose local mean stands out, or that carry on from a patch of change.

    The standard deviation of those means is taken to be no less than `least`.
    """
    reference = stable & open_cells
    if reference.sum() < FEWEST_CELLS:
        return changed
    mean, share = local_mean(residuals, open_cells, sigma)
    # A mean of fewer cells, as at the survey's edge, is less sure.
    score = (mean - np.median(mean[reference])) * np.sqrt(share)
    score = np.abs(score) / max(robust_deviation(score[reference]), LEAST_ERROR / sigma, least)
    edges = open_cells & (score > EDGE)
    seeds = edges & ((score > STANDS_OUT) | binary_dilation(changed))
    return np.asarray(binary_propagation(seeds, mask=edges))


def _widened(changed: np.ndarray) -> np.ndarray:
    return np.asarray(distance_transform_edt(~changed) <= MARGIN) if changed.any() else changed
