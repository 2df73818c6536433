"""Combining the clear cells of several dates, so that the edge of a mask leaves no step.

A low percentile rejects haze, but jumps wherever a date drops out. So the dates are first levelled to the clearest,
each fades out towards its masks, and the percentile only sets the weights of a mean.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

FEATHER = 32  # Cells over which a date fades out. It is even, as distances are measured in blocks of 2 × 2.
# The reference is the mean of the dates between these quantiles of brightness: the darker of two dates, the middle
# of three, the third and fourth darkest of eight. Haze is commoner than a shadow that no mask has found.
REFERENCE_QUANTILES = (1 / 3, 1 / 2)
# Dates agree if their brightness differs by less than the first reflectance plus the second share of it.
AGREEMENT = (0.004, 0.04)
FAINT_VEIL = 0.01  # The infrared of glint or haze that leaves a date a quarter of its weight.
THICK_VEIL = 0.1  # More infrared than this is land's, and says nothing of the date.
# Scenes are compared by the darker of the cells that they share. Haze lies in patches, and by their medians the
# clear parts of a hazy scene would become too dark.
LEVEL_PERCENTILE = 25
FEWEST_SHARED = 20  # Sampled cells. Two scenes that share fewer are not levelled to each other.
LEAST_COVER = 0.2  # Of the best scene's. A scene with less clear water does not set the level.


def distance_to_gaps(is_clear: np.ndarray) -> np.ndarray:
    """In cells, from 1 beside a gap up to FEATHER, and 0 in the gaps. The array's edge is no gap."""
    if is_clear.all():
        return np.full(is_clear.shape, FEATHER, np.uint8)
    height, width = is_clear.shape
    even = np.pad(is_clear, ((0, height % 2), (0, width % 2)), mode="edge")
    blocks = even[::2, ::2] & even[1::2, ::2] & even[::2, 1::2] & even[1::2, 1::2]
    in_blocks = np.minimum(ndimage.distance_transform_cdt(blocks), FEATHER // 2).astype(np.uint8)
    doubled = np.pad(in_blocks.repeat(2, axis=0).repeat(2, axis=1), ((0, 1), (0, 1)), mode="edge")
    # The mean of four neighbours turns steps of two cells into steps of one.
    distance = (doubled[:-1, :-1] + doubled[1:, :-1] + doubled[:-1, 1:] + doubled[1:, 1:]) // 2
    return np.asarray(np.maximum(distance[:height, :width], 1) * is_clear)


def veil_weight(infrared: np.ndarray, floor: float) -> np.ndarray:
    """What is taken off for glint and haze is never exact, so dates that had little count for more."""
    veil = np.clip(infrared - floor, 0, THICK_VEIL) / FAINT_VEIL
    return np.asarray(1 / np.square(1 + veil * veil))


def combine(
    values: np.ndarray, distances: np.ndarray, trust: np.ndarray, visible: Sequence[int]
) -> np.ndarray:
    """The (bands, rows, columns) composite of (dates, bands, rows, columns) values, NaN where no date is clear.

    `distances` to the gaps and `trust` are (dates, rows, columns). The `visible` bands give a cell's brightness.
    Values must be finite.
    """
    if len(values) == 1:
        return np.where(distances > 0, values[0], np.float32(np.nan))
    fading = distances * np.float32(1 / FEATHER)
    brightness = values[:, list(visible)].mean(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = _quantile_shares(brightness, fading)
        reference = (shares * brightness).sum(axis=0)
        misfit = np.abs(brightness - reference)
        # Where the reference passes from one date to another, both must count, or the result would jump.
        spread = (shares * misfit).sum(axis=0)
        misfit /= AGREEMENT[0] + AGREEMENT[1] * np.abs(reference) + 2 * spread
        weights = trust * np.square(fading / (1 + misfit * misfit))
        weights /= weights.sum(axis=0)
    return np.asarray(np.einsum("dbrc,drc->brc", values, weights))


def _quantile_shares(brightness: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each date's share of the reference. It changes smoothly with the weights, which a plain quantile does not."""
    # The weight of all darker dates. Of two equals, the earlier is the darker.
    darker = np.zeros_like(weights)
    for date in range(1, len(weights)):
        is_brighter = brightness[date] >= brightness[:date]
        darker[date] += (weights[:date] * is_brighter).sum(axis=0)
        darker[:date] += weights[date] * ~is_brighter
    low, high = (quantile * weights.sum(axis=0) for quantile in REFERENCE_QUANTILES)
    inside = np.minimum(darker + weights, high) - np.maximum(darker, low)
    return np.asarray(np.maximum(inside, 0) / (high - low))


def level_differences(samples: Sequence[np.ndarray]) -> tuple[np.ndarray, list[list[int]]]:
    """How much brighter each scene is in each band than the first of its group, and those groups.

    Each sample is (bands, cells) at the same places, with NaN where it is not clear. A group's scenes overlap each
    other, directly or through others.
    """
    has_data = [~np.isnan(sample[0]) for sample in samples]
    differences = np.zeros((len(samples), len(samples[0])))
    waiting = sorted(range(len(samples)), key=lambda scene: -has_data[scene].sum())
    groups = []
    while waiting:
        group = [waiting.pop(0)]
        joined = samples[group[0]].copy()
        while waiting:
            is_known = ~np.isnan(joined[0])
            scene = max(waiting, key=lambda other: np.count_nonzero(is_known & has_data[other]))
            shared = is_known & has_data[scene]
            if shared.sum() < FEWEST_SHARED:
                break
            own, others = (
                np.percentile(sample[:, shared], LEVEL_PERCENTILE, axis=1)
                for sample in (samples[scene], joined)
            )
            differences[scene] = own - others
            joined[:, ~is_known] = samples[scene][:, ~is_known] - differences[scene][:, None]
            waiting.remove(scene)
            group.append(scene)
        groups.append(group)
    return differences, groups


def levels_over_clearest(samples: Sequence[np.ndarray], visible: Sequence[int]) -> np.ndarray:
    """What to take off each band of each scene, to match the darkest scene that it overlaps. Haze only brightens."""
    differences, groups = level_differences(samples)
    cover = [np.count_nonzero(~np.isnan(sample[0])) for sample in samples]
    for group in groups:
        wide = [scene for scene in group if cover[scene] >= LEAST_COVER * cover[group[0]]]
        # An atmospheric correction can overshoot, and leave water darker than black.
        sound = [s for s in wide if cover[s] and np.nanmedian(samples[s][list(visible)], axis=1).min() > 0]
        clearest = min(sound or wide, key=lambda scene: differences[scene, list(visible)].sum())
        differences[group] -= differences[clearest].copy()
    return differences
