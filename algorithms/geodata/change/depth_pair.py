"""Opening two depth grids of one place, as heights in metres on the grid of the first."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...corrections import how_to_correct
from ...errors import NoData, SeabedError
from ...methods.change import depth_scales
from ...readings import Evidence, Item
from ...run import Run, Silence
from ..crs import crs_name
from ..rasters.align import align, on_grid
from ..rasters.content import DEPTH
from ..rasters.depths import elevation_factor
from ..rasters.grid import Grid
from ..rasters.inputs import Elevation
from ..rasters.inspection import Inspected, inspect
from ..rasters.masks import corrections_of, under_water
from ..rasters.reading.record import part_of, record
from ..rasters.source import Source, Stack
from ..references import RasterInput
from ..tiling.passes import CellSample, fixed_sample


@dataclass(frozen=True)
class DepthPair:
    before: Source
    after: Source
    after_on_own_grid: Source
    metres_per_unit: tuple[float, float]  # Of each file's numbers.
    sample: CellSample  # Of the cells that both have. Only their places are of use.

    @property
    def grid(self) -> Grid:
        return self.before.grid


@dataclass(frozen=True)
class _Survey:
    """A file, and what the other one has shown about its numbers."""

    found: Inspected
    said_down: bool  # By the setting for both grids.
    mirrors: str = ""  # The name of the grid that shows this one to be positive down.
    unit: str = ""

    @property
    def label(self) -> str:
        return self.found.raster.label

    def factor(self, run: Run) -> float:
        raster = self.found.raster
        if self.mirrors:
            why = f"it mirrors “{self.mirrors}”"
            record(raster, run, Item("positive", "down", Evidence.VALUES, why, part_of(raster)))
        if self.unit:
            why = "it is converted to metres, and then agrees with the other grid"
            record(raster, run, Item("unit", self.unit, Evidence.VALUES, why, part_of(raster)))
        metres = depth_scales.UNITS.get(self.unit)
        return elevation_factor(self.found, self.said_down, 1.0, run, bool(self.mirrors), metres)


def open_depth_pair(before: RasterInput, after: RasterInput, positive_down: bool, run: Run) -> DepthPair:
    """`positive_down` holds for each grid that is mostly positive, unless it has a correction of its own."""
    found = [
        inspect(raster, run.part(0, 0.1), 1, used_as=DEPTH, as_heights=not positive_down)
        for raster in (before, after)
    ]
    numbers = [each.raster.as_measurements() for each in found]
    sample = _common_cells(numbers[0], numbers[1], run.part(0.1, 1))
    surveys = _with_setting(found, sample.values, positive_down)
    surveys = _in_one_sign(surveys, sample.values, run)
    surveys = _in_one_unit(surveys, sample.values, run)
    factors = [survey.factor(run) for survey in surveys]
    first, second = (
        under_water(Elevation(own, factor), own.path, corrections_of(raster).water_level, run.part(1, 1))
        for own, factor, raster in zip(numbers, factors, (before, after))
    )
    return DepthPair(
        first, on_grid(second, first.grid, run), second, (abs(factors[0]), abs(factors[1])), sample
    )


def no_common_cell(before: Source, after: Source) -> SeabedError:
    return SeabedError(
        f"“{before.label}” and “{after.label}” do not overlap: no cell has a depth in both. Check that they are "
        "surveys of the same place, and check the nodata and any water level of each."
    )


def _common_cells(before: Source, after: Source, run: Run) -> CellSample:
    try:
        aligned = align(after, before.grid)
    except SeabedError as error:
        raise SeabedError(
            f"“{before.label}” ({crs_name(before.grid.crs)}) and “{after.label}” ({crs_name(after.grid.crs)}) do "
            "not overlap. Check that both cover the same place and that each has its right CRS."
        ) from error
    try:
        return fixed_sample(Stack([before, aligned]), run, complete=True)
    except NoData:
        raise no_common_cell(before, after) from None


def _with_setting(found: list[Inspected], numbers: np.ndarray, positive_down: bool) -> list[_Survey]:
    is_positive = np.median(numbers, axis=0) > 0
    surveys = []
    for each, own in zip(found, is_positive):
        # Where neither is positive the setting stands all the same, and the reader warns of it.
        applies = (own or not is_positive.any()) and not each.raster.bands[0].declared.said.positive
        surveys.append(_Survey(each, bool(positive_down and applies)))
    return surveys


def _heights(surveys: list[_Survey], numbers: np.ndarray) -> list[np.ndarray]:
    """The sample as it would be read now."""
    return [numbers[:, n].astype(float) * survey.factor(Run(Silence())) for n, survey in enumerate(surveys)]


def _in_one_sign(surveys: list[_Survey], numbers: np.ndarray, run: Run) -> list[_Survey]:
    heights = _heights(surveys, numbers)
    if not depth_scales.are_mirrored(*heights):
        return surveys
    upper = int(np.median(heights[1]) > 0)
    survey, other = surveys[upper], surveys[1 - upper]
    if survey.said_down or survey.found.raster.bands[0].declared.said.positive:
        run.problem(
            f"As they are read, “{survey.label}” is “{other.label}” upside down, so their difference is no change.",
            f"For the one that is read wrongly, {how_to_correct('positive=down')}, or positive=up.",
        )
        return surveys
    return [replace(each, mirrors=other.label) if each is survey else each for each in surveys]


def _in_one_unit(surveys: list[_Survey], numbers: np.ndarray, run: Run) -> list[_Survey]:
    heights = _heights(surveys, numbers)
    larger = int(abs(np.median(heights[1])) > abs(np.median(heights[0])))
    survey, other = surveys[larger], surveys[1 - larger]
    ratio = depth_scales.depth_ratio(heights[larger], heights[1 - larger])
    if ratio < depth_scales.UNLIKE:
        return surveys
    unit = depth_scales.likely_unit(ratio)
    is_stretched = depth_scales.relief_is_stretched(heights[larger], heights[1 - larger], ratio)
    cause = f"The values of “{survey.label}” are {ratio:.3g} times those of “{other.label}”"
    if unit and is_stretched and not survey.found.raster.bands[0].declared.unit:
        run.warn(
            f"{cause}, and so is its relief. It gives no unit, and is read in {unit}. If that is wrong, "
            f"{how_to_correct('unit=m')}."
        )
        return [replace(each, unit=unit) if each is survey else each for each in surveys]
    if unit or is_stretched:
        run.problem(
            f"{cause}, as if their units differed. They are compared as they are.",
            f"If the unit of either is misread, {how_to_correct('unit=' + (unit or 'fathoms'))}.",
        )
    return surveys
