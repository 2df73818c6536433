"""From the differences on stable ground to the range of a net volume."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.special import stdtr, stdtrit

from .cell_errors import CellError, fit_cell_error
from .correlation import PATCHES, STRIPES, Correlation, Uncertainty, fit_correlation
from .robust import LEAST_ERROR, robust_deviation
from .stable_ground import FEWEST_CELLS, STANDS_OUT, find_spikes, find_stable

CONFIDENCE = 0.9
EVIDENT = 0.9995  # An offset is evident if it is beyond this quantile of what the errors alone would give,
LEAST_OFFSET = 0.01  # and of at least so many metres.
PLAIN_OFFSET = 1.5  # Times a cell's error. It is evident however few the swaths are.
# A share of an offset's volume, so that only an offset far above the noise counts as a possible layer.
NOISE_MARGIN = 0.02
# Ground that was chosen for being quiet understates the errors of the rest. The factor is from synthetic trials.
FOUND_GROUND = 1.15
MOSTLY = 0.7  # Differences are smooth if patches and stripes make up this share of their variance.
SMOOTH_ERROR = 0.15  # Metres. Smooth differences up to this are common errors of tide and sound speed.


class Blocks(NamedTuple):
    """The difference of two surveys, gathered into a grid of square blocks. Means are NaN in an empty block."""

    cells: np.ndarray
    area: np.ndarray  # Square metres.
    outlined: np.ndarray  # The area of the stable ground that the user outlined.
    outlined_volume: np.ndarray  # The sum of the differences there, in cubic metres.
    difference: np.ndarray  # This and the rest are means.
    variance_within: np.ndarray
    slope_squared: np.ndarray
    depth_squared: np.ndarray


class Cells(NamedTuple):
    """A random sample of single cells."""

    block: np.ndarray  # Its place among the blocks, counted row by row.
    outlined: np.ndarray
    difference: np.ndarray
    slope_squared: np.ndarray
    depth_squared: np.ndarray
    stated_variance: np.ndarray  # NaN unless both surveys state their error.


@dataclass(frozen=True)
class StableGround:
    """What the ground that did not move says of the errors."""

    area: np.ndarray  # In each block.
    is_outlined: bool
    offset: float
    cell_error: CellError
    deviation: float  # Of one cell's difference.
    residuals: np.ndarray  # Of its cells in the sample, less the offset.
    stated_error: float  # The root mean square of what the surveys state for those cells, or NaN.
    relative_error: np.ndarray  # Of each block, where that of the stable ground is about 1.
    spikes: np.ndarray  # The height of each block that stands alone amid stable ground, and 0 elsewhere.
    correlation: Correlation | None  # None if there is too little ground to tell.
    blocks: Blocks

    def has_evident_offset(self) -> bool:
        if self.correlation is None or abs(self.offset) < LEAST_OFFSET:
            return False
        error = self.correlation.of_sum(self.area / self.area.sum() * self.relative_error)
        by_chance = float(stdtrit(error.degrees, EVIDENT)) * math.sqrt(error.variance)
        # A few swaths may all happen to lie high, so an offset must also exceed what a single one usually has.
        by_chance = max(by_chance, math.sqrt(self.correlation.variance_of(STRIPES)))
        return abs(self.offset) > min(by_chance, PLAIN_OFFSET * self.deviation)

    def is_smooth(self) -> bool:
        """Whether the differences are large and smooth, as real change is and the errors of most surveys are not."""
        if self.correlation is None:
            return False
        smooth = self.correlation.variance_of(PATCHES) + self.correlation.variance_of(STRIPES)
        return smooth > MOSTLY * self.deviation**2 and self.deviation > SMOOTH_ERROR

    def uncertainty(self, area: np.ndarray) -> Uncertainty:
        """Of the net volume over this area of each block, once the offset is taken out.

        That volume is a sum over the area less a mean over the stable ground, so one set of weights gives both its
        own errors and that of the offset.
        """
        stated = np.nan_to_num(self.stated_error)
        if self.correlation is None:  # The worst case: all cells err together.
            return Uncertainty(
                (max(self.deviation, stated) * area.sum()) ** 2, max(len(self.residuals) - 1, 1)
            )
        weights = area - self.area * area.sum() / self.area.sum()
        if not self.is_outlined:
            weights *= FOUND_GROUND
        between_blocks = self.correlation.of_sum(weights * self.relative_error)
        # Where the surveys state more error than the stable ground shows, the excess counts as noise.
        unseen = max(stated**2 - self.deviation**2, 0) * float(np.sum(area * self._cell_area()))
        return between_blocks.plus(
            self._within_blocks(area) + unseen + float(np.sum((area * self.spikes) ** 2))
        )

    def noise(self, area: np.ndarray) -> float:
        """The standard deviation of a volume over this area of each block, if every cell erred by itself."""
        return self.deviation * math.sqrt(np.sum(area * self._cell_area()))

    def _cell_area(self) -> np.ndarray:
        return np.asarray(self.blocks.area / np.maximum(self.blocks.cells, 1))

    def _within_blocks(self, area: np.ndarray) -> float:
        """The mean of part of a block errs more than that of the whole. A power law joins one cell to one block."""
        full = float(self.blocks.cells.max())
        if full == 1 or self.correlation is None:
            return 0.0
        of_cell = self.deviation**2
        of_block = float(np.clip(self.correlation.variances.sum(), of_cell / full, of_cell))
        power = math.log(of_cell / of_block) / math.log(full)
        inside = area > 0
        part, whole = area[inside] / self._cell_area()[inside], self.blocks.cells[inside]
        extra = of_cell * (part**-power - whole**-power)
        return float(np.sum((area * self.relative_error)[inside] ** 2 * extra))


def measure_errors(blocks: Blocks, cells: Cells) -> StableGround:
    """On the outlined ground, or if there is none on the ground that seems stable."""
    quiet = _quiet_blocks(blocks, cells)
    if blocks.outlined.any():
        kept = ~_outliers_in_outline(blocks, quiet)
        area, sampled = blocks.outlined * kept, cells.outlined & kept.ravel()[cells.block]
        offset = float(blocks.outlined_volume[kept].sum() / area.sum())
        # An outline is seldom wide enough to show long errors, so ground that agrees with it helps with those.
        agrees = area[quiet].sum() > area.sum() / 2
        outlined = area > blocks.area / 2
        quiet = outlined | quiet if agrees else outlined
    else:
        area, sampled = blocks.area * quiet, quiet.ravel()[cells.block]
        offset = float(np.average(blocks.difference[quiet], weights=area[quiet]))
    if not sampled.any():
        sampled = np.ones_like(sampled)
    residuals = cells.difference[sampled] - offset
    slopes, depths = cells.slope_squared[sampled], cells.depth_squared[sampled]
    cell_error = fit_cell_error(residuals, slopes, depths)
    usual = float(cell_error.variance(slopes, depths).mean())
    relative = _relative_error(cell_error, blocks, usual)
    stated = cells.stated_variance[sampled]
    stated = stated[np.isfinite(stated)]
    return StableGround(
        area=area,
        is_outlined=bool(blocks.outlined.any()),
        offset=offset,
        cell_error=cell_error,
        deviation=math.sqrt(usual),
        residuals=residuals,
        stated_error=math.sqrt(stated.mean()) if stated.size else math.nan,
        relative_error=relative,
        spikes=find_spikes(blocks.difference) * (binary_dilation(quiet) & ~quiet),
        correlation=(
            fit_correlation((blocks.difference - offset) / relative, quiet)
            if quiet.sum() >= FEWEST_CELLS
            else None
        ),
        blocks=blocks,
    )


def _outliers_in_outline(blocks: Blocks, quiet: np.ndarray) -> np.ndarray:
    """Spikes, or the edge of a pit that the outline takes in. A swath that stands out is `quiet`, and stays."""
    inside = blocks.outlined > 0
    means = blocks.outlined_volume / np.where(inside, blocks.outlined, 1)
    residuals = means - np.median(means[inside])
    limit = STANDS_OUT * max(robust_deviation(residuals[inside]), LEAST_ERROR)
    return np.asarray(inside & ~quiet & (np.abs(residuals) > limit))


def _quiet_blocks(blocks: Blocks, cells: Cells) -> np.ndarray:
    """Where errors grow with slope or depth, a second search allows for that."""
    within = blocks.variance_within if blocks.cells.max() > 1 else None
    quiet = find_stable(blocks.difference, within)
    sampled = quiet.ravel()[cells.block]
    if not sampled.any():
        return quiet
    level = float(np.median(blocks.difference[quiet]))
    slopes, depths = cells.slope_squared[sampled], cells.depth_squared[sampled]
    error = fit_cell_error(cells.difference[sampled] - level, slopes, depths)
    if not (error.per_slope or error.per_depth):
        return quiet
    relative = _relative_error(error, blocks, float(error.variance(slopes, depths).mean()))
    scaled = level + (blocks.difference - level) / relative
    return find_stable(scaled, None if within is None else within / relative**2)


def _relative_error(error: CellError, blocks: Blocks, usual_variance: float) -> np.ndarray:
    variance = error.variance(blocks.slope_squared, blocks.depth_squared)
    return np.asarray(np.nan_to_num(np.sqrt(variance / usual_variance), nan=1.0))


def volume_range(
    net: float, bias: float, uncertainty: Uncertainty, noise: float = 0.0
) -> tuple[float, float]:
    """The shortest range that holds `net`, and the true volume with 90% probability.

    `bias` is the part of `net` that an offset explains, so the truth is expected at net − bias. A large offset may be
    a real layer of sediment instead. The range then also holds what `noise`, a standard deviation, does to `net`.
    """
    centre, error, degrees = net - bias, math.sqrt(uncertainty.variance), uncertainty.degrees
    quantile = float(stdtrit(degrees, (1 + CONFIDENCE) / 2))
    near = abs(bias) + min(quantile * noise, NOISE_MARGIN * abs(bias))
    if near <= quantile * error:
        return centre - quantile * error, centre + quantile * error
    # The range must reach further on one side, so it can reach less far on the other.
    beyond = float(stdtr(degrees, -near / error)) if error else 0.0
    far = float(stdtrit(degrees, CONFIDENCE + beyond)) * error
    return (centre - far, centre + near) if bias > 0 else (centre - near, centre + far)
