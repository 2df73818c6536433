"""The features that `map_seabed` and `map_quantity` compute from a survey, as a recipe that a model file can store."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Stack, Windowed
from ..limits import check_window
from ..methods.texture.glcm import GlcmSettings
from ..methods.texture.lfh import LfhSettings
from ..methods.texture.window_statistics import mean_and_deviation
from ..methods.windows import trim
from ..run import Run
from .bpi import BpiSource
from .categories import find_categories, with_indicators
from .context import (
    BACKSCATTER_LEVELS,
    DEPTH_LEVELS,
    ContextSource,
    backscatter_context,
    depth_context,
    least_difference,
)
from .glcm import GlcmSource, with_edges
from .image import CLASS_LEVELS, QUANTITY_LEVELS, ImageSource, image_settings
from .lfh import LfhSource
from .survey import Survey
from .terrain import TerrainSource

# {"steps": [...]}. A step has an "input" (one of INPUTS), a "kind" and that kind's "settings". Any "limits"
# leave out some cells.
Recipe = dict[str, Any]
Step = tuple[str, str, dict[str, Any]]

INPUTS = ("depth", "backscatter", "image", "extra")
CLUSTER_WINDOWS = (9, 17, 33)
CLUSTER_MEASURES = ("slope", "mean_curvature", "vrm", "residual_variance")
CLUSTER_BPI_RADII = ((3, 9), (9, 25))
TEXTURE_WINDOW = 11
TEXTURE_MEASURES = ("homogeneity", "contrast", "entropy", "correlation")


def plan_recipe(survey: Survey, run: Run, quantity: bool = False) -> Recipe:
    """The features to learn classes from, or a `quantity`, with the scales that this survey's values give them."""
    steps: list[Step] = []
    if survey.depth:
        steps += [("depth", "value", {}), ("depth", "context", {"levels": _lists(DEPTH_LEVELS)})]
    if survey.backscatter:
        least = least_difference(survey.backscatter, run.part(0, 0.4))
        context = {"least": least, "levels": _lists(BACKSCATTER_LEVELS)}
        steps += [("backscatter", "value", {}), ("backscatter", "context", context)]
    return _finished(steps, survey, QUANTITY_LEVELS if quantity else CLASS_LEVELS, run.part(0.4, 1))


def plan_cluster_recipe(survey: Survey, run: Run, min_valid: float) -> Recipe:
    """A learner ignores a useless band, but k-means counts each the same.

    So these leave out the way that the seabed faces, the finest scale, which shows the sonar's noise, and the
    widest, which would cut the survey into regions.
    """
    side = min(survey.grid.height, survey.grid.width)
    windows = {"windows": [window for window in CLUSTER_WINDOWS if window <= side], "min_valid": min_valid}
    texture = {"window": TEXTURE_WINDOW, "measures": TEXTURE_MEASURES, "min_valid": min_valid}

    def glcm(surface: Source, detrend: bool, part: Run) -> dict[str, Any]:
        return asdict(with_edges(surface, GlcmSettings(**texture, detrend=detrend), part))  # type: ignore[arg-type]

    steps: list[Step] = []
    if survey.depth:
        steps += [
            ("depth", "value", {}),
            ("depth", "terrain", {**windows, "measures": list(CLUSTER_MEASURES)}),
        ]
        for inner, outer in CLUSTER_BPI_RADII:
            if 2 * outer < side:
                steps.append(("depth", "bpi", {"inner": inner, "outer": outer, "min_valid": min_valid}))
        # Raw depth, quantised over a whole survey, leaves most windows one flat level.
        steps.append(("depth", "glcm", glcm(survey.depth, True, run.part(0, 0.5))))
    if survey.backscatter:
        steps += [
            ("backscatter", "value", {}),
            ("backscatter", "statistics", windows),
            ("backscatter", "glcm", glcm(survey.backscatter, False, run.part(0.5, 0.8))),
        ]
    return _finished(steps, survey, {"mean": (0,), "log_deviation": (0,)}, run.part(0.8, 1))


def _finished(steps: list[Step], survey: Survey, image_levels: Any, run: Run) -> Recipe:
    if survey.image:
        steps.append(
            ("image", "spectrum", image_settings(survey.image, _lists(image_levels), run.part(0, 0.7)))
        )
    if survey.extra:
        steps.append(("extra", "value", {"categories": find_categories(survey.extra, run.part(0.7, 1))}))
    return {
        "steps": [{"input": source, "kind": kind, "settings": settings} for source, kind, settings in steps]
    }


def _lists(levels: Any) -> dict[str, list[int]]:
    return {name: list(some) for name, some in levels.items()}


class SurveyFeatures(Stack):
    """A recipe's bands, on the survey's footprint. Steps whose input the survey lacks are left out.

    `subsets` lists the bands that a cell has with and without each optional input, the fullest first.
    """

    def __init__(self, survey: Survey, recipe: Recipe, run: Run) -> None:
        parts: list[Source] = []
        names: list[str] = []
        try:
            steps = [step for step in recipe["steps"] if step["input"] in survey.inputs]
            for number, step in enumerate(steps):
                part = run.part(number / len(steps), (number + 1) / len(steps))
                parts.append(_step_source(survey.inputs[step["input"]], step, part))
                names += [_band_name(step["input"], step["kind"], name) for name in parts[-1].names]
            super().__init__(parts, names)
            self.limits = _limits(recipe, names)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise SeabedError(
                "The model's feature recipe is damaged. Copy the file again, or train it anew."
            ) from error
        self.label, self.footprint, self.recipe = survey.footprint.label, survey.footprint, recipe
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
        values, band = np.empty((len(self.names), *window.shape), np.float32), 0
        for part in self.parts:
            _read_into(part, window, values[band : band + len(part.names)])
            band += len(part.names)
        if np.isnan(footprint).any():
            np.copyto(values, np.nan, where=np.isnan(footprint))
        if self.limits:
            np.copyto(values, np.nan, where=self.beyond_limits(values))
        return values

    def limited(self, limits: list[dict[str, Any]]) -> SurveyFeatures:
        """The same features, on the cells where each sum of bands, by its "weights", is at "most" so much."""
        limited = copy.copy(self)
        limited.recipe = {**self.recipe, "limits": limits}
        limited.limits = _limits(limited.recipe, self.names)
        return limited

    def beyond_limits(self, values: np.ndarray) -> np.ndarray:
        beyond = np.zeros(values.shape[1:], bool)
        for weights, most in self.limits:
            beyond |= sum(values[band] * weight for band, weight in weights.items()) > most
        return beyond


def _limits(recipe: Recipe, names: Sequence[str]) -> list[tuple[dict[int, float], float]]:
    return [
        (
            {names.index(name): float(weight) for name, weight in limit["weights"].items()},
            float(limit["most"]),
        )
        for limit in recipe.get("limits", ())
    ]


def _read_into(part: Source, window: Window, out: np.ndarray) -> None:
    if isinstance(part, ContextSource):  # Most of the bands, and so worth sparing a copy.
        found = part.tile(window, out)
    elif (found := part.tile(window)) is not None:
        out[:] = found
    if found is None:
        out[:] = np.nan


def _subsets(names: Sequence[str]) -> list[np.ndarray]:
    inputs = [input_of(name) for name in names]
    present = list(dict.fromkeys(inputs))
    choices = [
        have
        for count in range(len(present), 0, -1)
        for have in combinations(present, count)
        if "depth" in have or ("image" in have and not ("backscatter" in have and "depth" in present))
    ]
    return sorted((np.flatnonzero(np.isin(inputs, have)) for have in choices), key=len, reverse=True)


class _Statistics(Windowed):
    def __init__(self, surface: Source, windows: Sequence[int], min_valid: float) -> None:
        names = [f"{figure}_{window}" for window in windows for figure in ("mean", "deviation")]
        super().__init__(surface, names, max(windows) // 2)
        self.windows, self.min_valid = windows, min_valid

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return np.concatenate(
            [mean_and_deviation(trim(z, self.halo - w // 2), w, self.min_valid) for w in self.windows]
        )


def _step_source(surface: Source, step: dict[str, Any], run: Run) -> Source:
    kind = step["kind"]
    settings: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in step["settings"].items()
    }
    for window in settings.get("windows", ()):
        check_window(window)
    if kind == "value":
        return with_indicators(surface, settings.get("categories", {}))
    if kind == "context":
        return (depth_context if step["input"] == "depth" else backscatter_context)(
            surface, run=run, **settings
        )
    if kind == "spectrum":
        return ImageSource(surface, run, **settings)
    compiled = run.compiled()
    if kind == "statistics":
        return _Statistics(surface, **settings)
    if kind == "lfh":
        return LfhSource(surface, LfhSettings(**settings), compiled)
    if kind == "glcm":
        return GlcmSource(surface, GlcmSettings(**settings), compiled)
    return {"terrain": TerrainSource, "bpi": BpiSource}[kind](surface, **settings, compiled=compiled)


def _band_name(source: str, kind: str, name: str) -> str:
    if kind == "value" and source != "extra":
        return source
    return name if source == "depth" else f"{source}_{name}"


def input_of(band: str) -> str:
    """Which input one of a recipe's bands comes from."""
    prefix = band.split("_")[0]
    return prefix if prefix in INPUTS else "depth"
