"""The horizontal shift between two surveys, from how their difference follows the slopes (Nuth and Kääb 2011).

Only relief that both surveys show can tell a shift. On a plane none is found, and on straight ridges only the part
across them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .robust import LEAST_ERROR, local_mean, robust_deviation
from .stable_ground import find_stable

SEARCH = 10  # Cells each way, within which a first guess is looked for.
SEARCH_CELLS = 1000
CLEARLY_BETTER = 0.7  # A first guess must cut the median misfit to this share of that with no shift.
BLOCK = 20  # Cells. Each block has a vertical offset of its own, so that stripes and tilts pass for no shift.
FEWEST_BLOCKS = 4
SMOOTHING = 1.5  # Cells, to take the noise out of the slopes.
LEAST_LIKENESS = 0.5  # The correlation of the two surveys' slopes, below which they are noise and not relief.
LEAST_RELIEF = 1e-3  # Of the variance of the slopes in the best direction. Less is left by rounding.
TUKEY = 4.685  # Standard deviations at which a residual loses all weight.
STEPS = 8
SETTLED = 0.01  # Cells.
SIGNIFICANT = 4.0  # Standard errors.
# Patches of error cross the blocks' edges. In synthetic trials a shift erred this much more.
SHARED_BY_BLOCKS = 1.7
SMALLEST = 0.05  # Cells. Resampling alone can give as much.


class Shift(NamedTuple):
    """How far the second survey shows the ground from where the first does, in cells down and to the right."""

    rows: float = 0.0
    cols: float = 0.0
    directions: int = 0  # In how many the relief could tell a shift: 0, 1 or 2.

    @property
    def size(self) -> float:
        return math.hypot(self.rows, self.cols)


def moved_back(values: np.ndarray, rows: float, cols: float, fill: bool = False) -> np.ndarray:
    """For each cell, the value that lies so far down and to the right of it, interpolated linearly.

    Beside a gap it is NaN, or with `fill` that of the nearest cell, so that gaps do not grow.
    """
    for axis, distance in ((-2, rows), (-1, cols)):
        whole = math.floor(distance)
        part = distance - whole
        first, second = _slid(values, whole, axis), _slid(values, whole + 1, axis)
        values = (1 - part) * first + part * second if part else first
        if fill:
            values = np.where(np.isnan(values), first if part < 0.5 else second, values)
    return values


def _slid(values: np.ndarray, cells: int, axis: int) -> np.ndarray:
    slid = np.roll(values, -cells, axis)
    wrapped = slice(-cells, None) if cells > 0 else slice(0, -cells)
    np.moveaxis(slid, axis, 0)[wrapped] = np.nan
    return slid


def find_shift(before: np.ndarray, after: np.ndarray, outlined: np.ndarray | None = None) -> Shift:
    """On the `outlined` cells, or on those that seem stable. A shift that chance could give is returned as 0."""
    if outlined is not None:
        before = np.where(outlined, before, np.nan)
    if np.isfinite(before + after).sum() < FEWEST_BLOCKS * BLOCK**2 / 4 or min(before.shape) < 3:
        return Shift()
    shift = _first_guess(before, after)
    for _ in range(2):  # Once the surveys fit better, stable ground is plainer.
        difference = moved_back(after, *shift) - before
        stable = find_stable(difference) if outlined is None else outlined
        start = shift
        shift, errors, axes = _refined(np.where(stable, before, np.nan), after, shift)
        if np.abs(shift - start).max() < SMALLEST:
            break
    along = axes.T @ shift
    if np.sum((along / errors) ** 2) < SIGNIFICANT**2 or np.linalg.norm(along) < SMALLEST:
        return Shift(directions=len(along))
    rows, cols = np.round(axes @ along, 2).tolist()
    return Shift(rows, cols, len(along))


def _first_guess(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The shift in whole cells that fits most of the ground best."""
    rows, cols = np.nonzero(np.isfinite(before + after))
    chosen = np.random.default_rng(0).permutation(len(rows))[:SEARCH_CELLS]
    rows, cols = rows[chosen], cols[chosen]
    shifts = np.indices((2 * SEARCH + 1,) * 2).reshape(2, -1).T - SEARCH
    around = np.pad(after, SEARCH, constant_values=np.nan)
    differences = around[rows + SEARCH + shifts[:, :1], cols + SEARCH + shifts[:, 1:]] - before[rows, cols]
    # The width of the narrowest half of the differences. Cells that a shift takes off the survey count against it.
    ordered = np.sort(differences, axis=1)
    half = len(rows) // 2
    widths = np.nan_to_num(ordered[:, half:] - ordered[:, : len(rows) - half], nan=np.inf).min(axis=1)
    if not widths.min() < CLEARLY_BETTER * widths[len(shifts) // 2] - LEAST_ERROR:
        return np.zeros(2)
    # Regular sand waves fit again a wavelength further on, so the shortest of the good shifts is taken.
    good = shifts[widths <= 1.2 * widths.min() + LEAST_ERROR]
    return np.asarray(good[np.hypot(*good.T).argmin()], float)


def _refined(before: np.ndarray, after: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, ...]:
    """The shift, its standard error in each direction that has relief, and those directions as columns."""
    for _ in range(STEPS):
        step, errors, axes = _step(before, moved_back(after, *shift))
        shift = shift + axes @ step.clip(-2, 2)
        if np.abs(step).max(initial=0) < SETTLED:
            break
    return shift, errors, axes


def _step(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, ...]:
    """Solves difference = −shift · slope by robust least squares, along each direction that has relief."""
    unknown = np.zeros(0), np.zeros(0), np.zeros((2, 0))
    known = np.isfinite(before + after)
    first, share = local_mean(before, known, SMOOTHING)
    second, _ = local_mean(after, known, SMOOTHING)
    # Beside a gap, a mean is one-sided, and even a plane would seem to bend.
    typical = float(np.median(share[known])) if known.any() else 1.0
    used = known & (share > 0.97 * typical)
    rows, cols = np.nonzero(used)
    _, blocks = np.unique(rows // BLOCK * before.shape[1] + cols // BLOCK, return_inverse=True)
    if blocks.max(initial=0) + 1 < FEWEST_BLOCKS:
        return unknown

    def within_blocks(values: np.ndarray) -> np.ndarray:
        return np.asarray(values - (np.bincount(blocks, values) / np.bincount(blocks))[blocks])

    def slopes_of(surface: np.ndarray) -> np.ndarray:
        # Means are not used here: with scattered gaps they wobble alike in both surveys.
        steps = np.gradient(surface)
        return np.array([within_blocks(local_mean(s, np.isfinite(s), SMOOTHING)[0][used]) for s in steps])

    slopes_1, slopes_2 = (slopes_of(np.where(known, surface, np.nan)) for surface in (before, after))
    difference = within_blocks((second - first)[used])
    deviation = max(robust_deviation(difference), LEAST_ERROR)
    weights = np.maximum(1 - (difference / (TUKEY * deviation)) ** 2, 0) ** 2
    slopes = (slopes_1 + slopes_2) / 2
    # The product of the two surveys' slopes keeps their relief and loses their noise.
    shared = (slopes_1 * weights) @ slopes_2.T
    relief, axes = np.linalg.eigh((shared + shared.T) / 2)
    total = ((axes.T @ slopes_1) ** 2 + (axes.T @ slopes_2) ** 2) @ weights / 2
    least = max(LEAST_RELIEF * relief.max(), weights.sum() * (LEAST_ERROR / 10) ** 2)
    has_relief = (relief > LEAST_LIKENESS * total) & (relief > least)
    if not has_relief.any():
        return unknown
    relief, axes = relief[has_relief], axes[:, has_relief]
    pulls = np.array([np.bincount(blocks, slope * weights * difference) for slope in axes.T @ slopes])
    # Neighbouring cells share their errors, so the standard error comes from how the blocks disagree.
    count = pulls.shape[1]
    errors = SHARED_BY_BLOCKS * np.sqrt((pulls**2).sum(axis=1) * count / (count - 2)) / relief
    return -pulls.sum(axis=1) / relief, np.maximum(errors, 1e-6), axes
