"""The rasters of a survey, opened on one grid."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Grid, Window
from ..geodata.rasters.inputs import on_grid, open_elevation, open_features, open_raster, open_surface
from ..geodata.rasters.source import Masked, Source, check_fits
from ..geodata.references import RasterInput
from ..run import Run
from ..settings import MASK, data, only_with
from .land import find_water

SMALLEST_SIDE = 11


@dataclass(frozen=True)
class SurveyFiles:
    """What the user chose. Either `bathymetry` or `image` is enough."""

    bathymetry: RasterInput | None = data("bathymetry", None)
    bathymetry_band: int = only_with("bathymetry", 1)
    backscatter: RasterInput | None = data("backscatter", None)
    backscatter_band: int = only_with("backscatter", 1)
    image: RasterInput | None = data("an image", None)
    infrared_band: int | None = only_with("image", None)
    extra: Sequence[RasterInput] = data("further rasters", ())
    mask: RasterInput | None = data(MASK, None)
    positive_down: bool = only_with("bathymetry", False)
    z_factor: float = only_with("bathymetry", 1.0)

    @classmethod
    def among(cls, settings: dict) -> SurveyFiles:
        """From a workflow's arguments."""
        return cls(**{field.name: settings[field.name] for field in fields(cls) if field.name in settings})

    @property
    def rasters(self) -> list[object]:
        return [self.bathymetry, self.backscatter, self.image, self.extra, self.mask]


@dataclass(frozen=True)
class Survey:
    """All on the grid of the depths, or else of the image. `footprint` has data on the cells to be mapped."""

    footprint: Source
    depth: Source | None = None
    backscatter: Source | None = None
    image: Source | None = None
    extra: Source | None = None

    @property
    def grid(self) -> Grid:
        return self.footprint.grid

    @property
    def inputs(self) -> dict[str, Source]:
        parts = {name: getattr(self, name) for name in ("depth", "backscatter", "image", "extra")}
        return {name: source for name, source in parts.items() if source is not None}


def open_survey(files: SurveyFiles, run: Run, keep: Collection[str] = ()) -> Survey:
    """`keep` names bands of the extra rasters that a saved model needs, even if they are bookkeeping."""
    depth = image = water = None
    if files.bathymetry is not None:
        depth = open_elevation(
            files.bathymetry, run, files.bathymetry_band, files.positive_down, files.z_factor
        )
    if files.image is not None:
        image = open_features([files.image], run)
        water = find_water(image, files.infrared_band, run)
        image = Masked(image, water) if water else image
    first = depth or image
    if first is None:
        raise SeabedError("There is nothing to map. Give BATHYMETRY, an IMAGE, or both.")
    check_fits(first, SMALLEST_SIDE)
    grid, sonar = first.grid, files.backscatter
    mask = (
        None if files.mask is None else on_grid(open_raster(files.mask, run, 1), grid, run, categorical=True)
    )
    if image:
        image = on_grid(image, grid, run)
        image = Masked(image, mask) if mask else image
    footprint = depth or _Complete(image or first)
    if depth and image and (water or mask):
        # Only where land is known: a gap in the depths is as often an island as a shoal.
        footprint = _EitherAtSea(
            depth, _Complete(image), water and on_grid(water, grid, run, categorical=True)
        )
    return Survey(
        footprint=Masked(footprint, mask) if mask else footprint,
        depth=depth,
        backscatter=None
        if sonar is None
        else on_grid(open_surface(sonar, run, files.backscatter_band), grid, run),
        image=image,
        extra=open_features(files.extra, run, grid=grid, keep=keep) if files.extra else None,
    )


class _Complete(Source):
    """One band, with data where all of the image's have."""

    def __init__(self, image: Source) -> None:
        super().__init__(image.grid, ["footprint"], image.label)
        self.image = image

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        total = None if values is None else values.sum(axis=0, keepdims=True, dtype=np.float32)
        return None if total is None or np.isnan(total).all() else total


class _EitherAtSea(Source):
    """Data where there is a depth or an image of water, but not on heights that the image shows to be land."""

    def __init__(self, depth: Source, image: Source, water: Source | None) -> None:
        super().__init__(depth.grid, ["footprint"], f"{depth.label}, {image.label}")
        self.depth, self.image, self.water = depth, image, water

    def tile(self, window: Window) -> np.ndarray | None:
        depth = self.depth.read(window).astype(np.float32)
        if self.water:
            depth[(self.water.read(window) == 0) & (depth >= 0)] = np.nan
        either = np.where(np.isnan(depth), self.image.read(window), depth)
        return None if np.isnan(either).all() else either
