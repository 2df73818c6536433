"""The features that `map_seabed` and `map_quantity` compute from a survey, as a recipe that a model file can store."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Stack
from ..methods.imagery.open_water import OpenWater
from ..methods.texture.glcm import GlcmSettings
from ..run import Run
from .categories import find_categories
from .context import BACKSCATTER_LEVELS, DEPTH_LEVELS, ContextSource, Levels, least_difference
from .glcm import with_edges
from .image import CLASS_LEVELS, CLUSTER_LEVELS, QUANTITY_LEVELS, image_settings
from .steps import Step
from .survey import Survey

# JSON, as a model file stores it. "steps" lists each Step, and any "limits" and "open_water" leave out some cells.
Recipe = dict[str, Any]
# With this key, masked depths and backscatter are left out of their neighbours' features. The recipes of releases 1.0
# and 1.1 lack it, and their models must give the maps that they gave.
MASK_FIRST = "mask_first"

INPUTS = ("depth", "backscatter", "image", "extra")

# The features of clusters, for the reasons that `plan_cluster_recipe` gives. Windows and radii are in cells.
CLUSTER_WINDOWS = (9, 17, 33)
CLUSTER_MEASURES = ("slope", "mean_curvature", "vrm", "residual_variance")
CLUSTER_BPI_RADII = ((3, 9), (9, 25))
TEXTURE_WINDOW = 11
TEXTURE_MEASURES = ("homogeneity", "contrast", "entropy", "correlation")


def recipe_of(steps: Iterable[Step]) -> Recipe:
    """The recipe that takes these steps, in this order."""
    return {"steps": [step.to_json() for step in steps], MASK_FIRST: True}


def input_of(band: str) -> str:
    """Which input one of a recipe's bands comes from."""
    prefix = band.split("_")[0]
    return prefix if prefix in INPUTS else "depth"


def image_band_count(recipe: Recipe | None) -> int | None:
    """How many bands the image had that a recipe was planned on, if there was one."""
    with suppress(LookupError, TypeError, ValueError, AttributeError):  # `SurveyFeatures` reports the damage.
        for step in map(Step.from_json, (recipe or {})["steps"]):
            if step.kind == "spectrum":
                return len(step.settings["zeros"])
    return None


def plan_recipe(survey: Survey, run: Run, quantity: bool = False) -> Recipe:
    """The features to learn classes from, or a `quantity`, with the scales that this survey's values give them."""
    survey = survey.masked_throughout()
    steps = []
    if survey.depth:
        steps.append(Step("depth", "value"))
        steps.append(Step("depth", "context", {"levels": _as_json(DEPTH_LEVELS)}))
    if survey.backscatter:
        least = least_difference(survey.backscatter, run.part(0, 0.4))
        steps.append(Step("backscatter", "value"))
        steps.append(Step("backscatter", "context", {"least": least, "levels": _as_json(BACKSCATTER_LEVELS)}))
    image_levels = QUANTITY_LEVELS if quantity else CLASS_LEVELS
    steps += _image_and_extra_steps(survey, image_levels, run.part(0.4, 1))
    return recipe_of(steps)


def plan_cluster_recipe(survey: Survey, run: Run, min_valid: float) -> Recipe:
    """The features to find clusters in. `min_valid` is the least percentage of a window with data.

    A learner ignores a useless band, but k-means counts each the same. So these leave out the way that the seabed
    faces, the finest scale, which shows the sonar's noise, and the widest, which would cut the survey into regions.
    """
    survey = survey.masked_throughout()
    side = min(survey.grid.height, survey.grid.width)
    windows = {"windows": [window for window in CLUSTER_WINDOWS if window <= side], "min_valid": min_valid}
    steps = []
    if survey.depth:
        steps.append(Step("depth", "value"))
        steps.append(Step("depth", "terrain", {**windows, "measures": list(CLUSTER_MEASURES)}))
        for inner, outer in CLUSTER_BPI_RADII:
            if 2 * outer < side:
                steps.append(Step("depth", "bpi", {"inner": inner, "outer": outer, "min_valid": min_valid}))
        # Raw depth, quantised over a whole survey, leaves most windows one flat grey level.
        texture = _texture_settings(survey.depth, min_valid, run.part(0, 0.5), detrend=True)
        steps.append(Step("depth", "glcm", texture))
    if survey.backscatter:
        steps.append(Step("backscatter", "value"))
        steps.append(Step("backscatter", "statistics", windows))
        texture = _texture_settings(survey.backscatter, min_valid, run.part(0.5, 0.8), detrend=False)
        steps.append(Step("backscatter", "glcm", texture))
    steps += _image_and_extra_steps(survey, CLUSTER_LEVELS, run.part(0.8, 1))
    return recipe_of(steps)


def _texture_settings(surface: Source, min_valid: float, run: Run, detrend: bool) -> dict[str, Any]:
    settings = GlcmSettings(TEXTURE_WINDOW, measures=TEXTURE_MEASURES, min_valid=min_valid, detrend=detrend)
    return asdict(with_edges(surface, settings, run))


def _image_and_extra_steps(survey: Survey, image_levels: Levels, run: Run) -> list[Step]:
    steps = []
    if survey.image:
        settings = image_settings(survey.image, _as_json(image_levels), run.part(0, 0.7))
        steps.append(Step("image", "spectrum", settings))
    if survey.extra:
        categories = find_categories(survey.extra, run.part(0.7, 1))
        steps.append(Step("extra", "value", {"categories": categories}))
    return steps


def _as_json(levels: Levels) -> dict[str, list[int]]:
    return {measure: list(its_levels) for measure, its_levels in levels.items()}


class _Limit(NamedTuple):
    """A cell is left out where Σ weight × band is more than `most`."""

    weights: dict[int, float]  # By the band's position.
    most: float


class SurveyFeatures(Stack):
    """A recipe's bands, on the survey's footprint. Steps whose input the survey lacks are left out.

    `subsets` lists the bands that a cell has with and without each optional input, the fullest first.
    """

    def __init__(self, survey: Survey, recipe: Recipe, run: Run) -> None:
        try:
            parts, names = _take_steps(survey, recipe, run)
            super().__init__(parts, names)
            self.limits = _read_limits(recipe, names)
            self.open_water = _read_open_water(recipe, names)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise SeabedError(
                "The model's feature recipe is damaged. Copy the file again, or train it anew."
            ) from error
        self.label = survey.footprint.label
        self.footprint = survey.footprint
        self.recipe = recipe
        self.subsets = _subsets(names)

    def select(self, bands: Sequence[int]) -> Source:
        return Source.select(self, bands)  # Not Stack's, which would lose the cut to the footprint.

    @property
    def dtype(self) -> type:
        return np.float32

    def tile(self, window: Window) -> np.ndarray | None:
        footprint = self.footprint.tile(window)
        if footprint is None:
            return None
        values = np.empty((len(self.names), *window.shape), np.float32)
        first = 0
        for part in self.parts:
            _read_into(part, window, values[first : first + len(part.names)])
            first += len(part.names)
        outside = np.isnan(footprint)
        if outside.any():
            values *= np.where(outside, np.float32(np.nan), np.float32(1))  # Faster than a masked copy.
        if self.limits or self.open_water:
            np.copyto(values, np.nan, where=self.beyond_limits(values))
        return values

    def limited(self, limits: list[dict[str, Any]], open_water: OpenWater | None) -> SurveyFeatures:
        """The same features, on only the cells that keep within all the limits, and are no open water.

        A limit has "weights", by the name of the band, and the "most" that the weighted sum of those bands may be.
        """
        limited = copy.copy(self)
        limited.recipe = {**self.recipe, "limits": limits}
        if open_water:
            limited.recipe["open_water"] = open_water.to_json(self.names)
        limited.limits = _read_limits(limited.recipe, self.names)
        limited.open_water = _read_open_water(limited.recipe, self.names)
        return limited

    def beyond_limits(self, values: np.ndarray) -> np.ndarray:
        """Whether each cell of (bands, …) values is beyond any of the limits, or is open water."""
        beyond = np.zeros(values.shape[1:], bool)
        for limit in self.limits:
            weighted_sum = sum(values[band] * weight for band, weight in limit.weights.items())
            beyond |= weighted_sum > limit.most
        if self.open_water:
            beyond |= self.open_water.covers(values)
        return beyond


def _take_steps(survey: Survey, recipe: Recipe, run: Run) -> tuple[list[Source], list[str]]:
    """The source of each step whose input the survey has, and the names of all their bands."""
    if recipe.get(MASK_FIRST):
        survey = survey.masked_throughout()
    steps = [Step.from_json(stored) for stored in recipe["steps"] if stored["input"] in survey.inputs]
    sources = []
    names = []
    for number, step in enumerate(steps):
        progress = run.part(number / len(steps), (number + 1) / len(steps))
        source = step.source(survey.inputs[step.input], progress)
        sources.append(source)
        names += [step.band_name(name) for name in source.names]
    return sources, names


def _read_limits(recipe: Recipe, names: Sequence[str]) -> list[_Limit]:
    limits = []
    for stored in recipe.get("limits", ()):
        weights = {names.index(name): float(weight) for name, weight in stored["weights"].items()}
        limits.append(_Limit(weights, float(stored["most"])))
    return limits


def _read_open_water(recipe: Recipe, names: Sequence[str]) -> OpenWater | None:
    return OpenWater.from_json(recipe["open_water"], names) if "open_water" in recipe else None


def _read_into(part: Source, window: Window, out: np.ndarray) -> None:
    if isinstance(part, ContextSource):  # Most of the bands, and so worth sparing a copy.
        if part.tile(window, out) is None:
            out[:] = np.nan
        return
    values = part.tile(window)
    out[:] = np.nan if values is None else values


def _subsets(names: Sequence[str]) -> list[np.ndarray]:
    """The positions of the bands of each combination of inputs that gets a model, the fullest first."""
    input_of_band = [input_of(name) for name in names]
    inputs = list(dict.fromkeys(input_of_band))
    subsets = []
    for count in range(len(inputs), 0, -1):
        for combination in combinations(inputs, count):
            if _gets_a_model(combination, inputs):
                subsets.append(np.flatnonzero(np.isin(input_of_band, combination)))
    return sorted(subsets, key=len, reverse=True)


def _gets_a_model(combination: Collection[str], inputs: Collection[str]) -> bool:
    """Every mapped cell has a depth or an image, unless the survey has neither, and is one of backscatter.

    In a survey with depths, backscatter is used only beside them.
    """
    if "depth" not in inputs and "image" not in inputs:
        return "backscatter" in combination
    if "depth" in combination:
        return True
    if "backscatter" in combination and "depth" in inputs:
        return False
    return "image" in combination
