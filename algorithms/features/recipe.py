"""The features that `map_seabed` computes from a survey, as a recipe that a model file can store."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.inputs import distinct_names, on_grid, open_elevation, open_raster
from ..geodata.rasters.source import Source, Stack, Windowed, check_fits
from ..geodata.references import RasterInput
from ..limits import check_window
from ..methods.texture.glcm import GlcmSettings
from ..methods.texture.lfh import LfhSettings
from ..methods.texture.window_statistics import mean_and_deviation
from ..methods.windows import trim
from ..run import Run
from .bpi import BpiSource
from .glcm import GlcmSource, with_edges
from .lfh import LfhSource, with_ranges
from .terrain import TerrainSource

# {"steps": [...]}. A step has an "input" (depth, backscatter or extra), a "kind" and that kind's "settings".
Recipe = dict[str, Any]

# In cells, each about twice the last, so that they span whatever a survey's resolution can show.
WINDOWS: Sequence[int] = (3, 9, 17, 33)
TERRAIN_MEASURES = ("slope", "eastness", "northness", "mean_curvature", "vrm", "residual_variance")
BPI_RADII: Sequence[tuple[int, int]] = ((1, 3), (3, 9), (9, 25))
TEXTURE_WINDOW = 11
TEXTURE_MEASURES = ("homogeneity", "contrast", "entropy", "correlation")
FAMILIES = {
    ("depth", "value"): "Depth",
    ("depth", "terrain"): "Slope, shape and roughness",
    ("depth", "bpi"): "Position (BPI)",
    ("depth", "lfh"): "Depth texture (LFH)",
    ("depth", "glcm"): "Depth texture (GLCM)",
    ("backscatter", "value"): "Backscatter",
    ("backscatter", "statistics"): "Backscatter",
    ("backscatter", "glcm"): "Backscatter texture (GLCM)",
    ("extra", "value"): "Extra rasters",
}


@dataclass(frozen=True)
class Survey:
    """All on the grid of the depths."""

    depth: Source
    backscatter: Source | None = None
    extra: Source | None = None


def open_survey(
    bathymetry: RasterInput,
    run: Run,
    *,
    bathymetry_band: int = 1,
    backscatter: RasterInput | None = None,
    backscatter_band: int = 1,
    extra: Sequence[RasterInput] = (),
    positive_down: bool = False,
    z_factor: float = 1.0,
) -> Survey:
    depth = open_elevation(bathymetry, run, bathymetry_band, positive_down, z_factor)
    check_fits(depth, TEXTURE_WINDOW)
    sonar = (
        None
        if backscatter is None
        else on_grid(open_raster(backscatter, run, backscatter_band), depth.grid, run)
    )
    others = [on_grid(open_raster(raster, run), depth.grid, run) for raster in extra]
    return Survey(depth, sonar, Stack(others, distinct_names(others)) if others else None)


def plan_recipe(survey: Survey, run: Run, min_valid: float = 25, clustering: bool = False) -> Recipe:
    """The default features, with the ranges and grey levels that this survey gives them.

    A forest ignores a useless band, but k-means counts each the same. So `clustering` leaves out the way that
    the seabed faces, the finest scale, which shows the sonar's noise, and the LFH, whose 24 bands outvote the rest.
    """
    side, scales = min(survey.depth.grid.height, survey.depth.grid.width), slice(int(clustering), None)
    windows = [window for window in WINDOWS[scales] if window <= side]
    measures = [name for name in TERRAIN_MEASURES if not (clustering and name in ("eastness", "northness"))]
    steps: list[tuple[str, str, dict[str, Any]]] = [
        ("depth", "value", {}),
        ("depth", "terrain", {"windows": windows, "measures": measures, "min_valid": min_valid}),
    ]
    for inner, outer in BPI_RADII[scales]:
        if 2 * outer < side:
            steps.append(("depth", "bpi", {"inner": inner, "outer": outer, "min_valid": min_valid}))
    if not clustering:
        lfh = with_ranges(survey.depth, LfhSettings(use_depth=False, min_valid=min_valid), run.part(0, 0.4))
        steps.append(("depth", "lfh", asdict(lfh)))
    texture = GlcmSettings(window=TEXTURE_WINDOW, measures=TEXTURE_MEASURES, min_valid=min_valid)
    # Raw depth, quantised over a whole survey, leaves most windows one flat level.
    relief = with_edges(survey.depth, replace(texture, detrend=True), run.part(0.4, 0.8))
    steps.append(("depth", "glcm", asdict(relief)))
    if survey.backscatter:
        steps += [
            ("backscatter", "value", {}),
            ("backscatter", "statistics", {"windows": windows, "min_valid": min_valid}),
            ("backscatter", "glcm", asdict(with_edges(survey.backscatter, texture, run.part(0.8, 1)))),
        ]
    if survey.extra:
        steps.append(("extra", "value", {}))
    return {
        "steps": [{"input": source, "kind": kind, "settings": settings} for source, kind, settings in steps]
    }


class SurveyFeatures(Stack):
    """A recipe's bands, on the cells that have a depth. Steps whose input the survey lacks are left out.

    `subsets` lists the bands that a cell has with and without each optional input; the last is depth's alone.
    """

    def __init__(self, survey: Survey, recipe: Recipe, compiled: bool) -> None:
        parts: list[Source] = []
        names: list[str] = []
        self.families: dict[str, list[int]] = {}
        try:
            for step in recipe["steps"]:
                surface = getattr(survey, step["input"])
                if surface is None:
                    continue
                parts.append(_step_source(surface, step["kind"], step["settings"], compiled))
                family = self.families.setdefault(FAMILIES[step["input"], step["kind"]], [])
                for name in parts[-1].names:
                    family.append(len(names))
                    names.append(_band_name(step["input"], step["kind"], name))
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise SeabedError(
                "The model's feature recipe is damaged. Copy the file again, or train it anew."
            ) from error
        super().__init__(parts, names)
        self.label, self.depth, self.recipe = survey.depth.label, survey.depth, recipe
        kept = [{"depth", "backscatter", "extra"}, {"depth", "backscatter"}, {"depth", "extra"}, {"depth"}]
        subsets = dict.fromkeys(
            tuple(n for n, name in enumerate(names) if input_of(name) in have) for have in kept
        )
        self.subsets = [np.array(subset) for subset in sorted(subsets, key=len, reverse=True)]

    def select(self, bands: Sequence[int]) -> Source:
        return Source.select(self, bands)  # Not Stack's, which would lose the cut to the depths.

    @property
    def dtype(self) -> type:
        return np.float32

    def tile(self, window: Window) -> np.ndarray | None:
        depth = self.depth.tile(window)
        values = None if depth is None else super().tile(window)
        if depth is not None and values is not None and np.isnan(depth).any():
            np.copyto(values, np.nan, where=np.isnan(depth))
        return values


class _Statistics(Windowed):
    def __init__(self, surface: Source, windows: Sequence[int], min_valid: float) -> None:
        names = [f"{figure}_{window}" for window in windows for figure in ("mean", "deviation")]
        super().__init__(surface, names, max(windows) // 2)
        self.windows, self.min_valid = windows, min_valid

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return np.concatenate(
            [mean_and_deviation(trim(z, self.halo - w // 2), w, self.min_valid) for w in self.windows]
        )


def _step_source(surface: Source, kind: str, stored: dict[str, Any], compiled: bool) -> Source:
    settings: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()
    }
    for window in settings.get("windows", ()):
        check_window(window)
    if kind == "value":
        return surface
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
    return prefix if prefix in ("backscatter", "extra") else "depth"
