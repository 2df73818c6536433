"""The rasters of a survey, opened on one grid."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Grid, Window
from ..geodata.rasters.inputs import on_grid, open_elevation, open_features, open_raster, open_surface
from ..geodata.rasters.source import Masked, Source, check_fits
from ..geodata.references import RasterInput
from ..run import Run
from ..settings import MASK, data, only_with
from .land import open_scene

SMALLEST_SIDE = 11  # In cells. The window of the clusters' texture has to fit in the survey.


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

    @property
    def rasters(self) -> list[object]:
        """The files that are read, and that no output may replace."""
        return [self.bathymetry, self.backscatter, self.image, self.extra, self.mask]


@dataclass(frozen=True)
class Survey:
    """A survey's rasters, all on the grid of the depths, or else of the image."""

    footprint: Source  # It has data on the cells to be mapped.
    depth: Source | None = None  # In metres, positive up.
    backscatter: Source | None = None
    image: Source | None = None  # Without its land, where that is known.
    extra: Source | None = None

    @property
    def grid(self) -> Grid:
        return self.footprint.grid

    @property
    def inputs(self) -> dict[str, Source]:
        """The rasters that were given, by the name that a recipe knows them by."""
        parts = {
            "depth": self.depth,
            "backscatter": self.backscatter,
            "image": self.image,
            "extra": self.extra,
        }
        return {name: source for name, source in parts.items() if source is not None}


def open_survey(
    files: SurveyFiles, run: Run, keep: Collection[str] = (), image_bands: int | None = None
) -> Survey:
    """Opens the rasters, puts them on one grid, and decides which cells are mapped.

    `keep` names bands of the extra rasters that a saved model needs, even if they are bookkeeping.
    `image_bands` is the number of bands in the image that it was trained on.
    """
    depth = None
    if files.bathymetry is not None:
        depth = open_elevation(
            files.bathymetry, run, files.bathymetry_band, files.positive_down, files.z_factor
        )
    image, water = _open_image(files, run, image_bands)
    main = depth or image
    if main is None:
        raise SeabedError("There is nothing to map. Give BATHYMETRY, an IMAGE, or both.")
    check_fits(main, SMALLEST_SIDE)
    grid = main.grid

    mask = None
    if files.mask is not None:
        mask = on_grid(open_raster(files.mask, run, 1), grid, run, categorical=True)
    if image:
        image = _masked(on_grid(image, grid, run), mask)

    # The image fills gaps in the depths only where land is known: such a gap is as often an island as a shoal.
    footprint: Source
    if depth and image and (water or mask):
        water_on_grid = on_grid(water, grid, run, categorical=True) if water else None
        footprint = _EitherAtSea(depth, _Complete(image), water_on_grid)
    elif image and not depth:
        footprint = _Complete(image)
    else:
        footprint = main

    backscatter = None
    if files.backscatter is not None:
        backscatter = on_grid(open_surface(files.backscatter, run, files.backscatter_band), grid, run)
    extra = open_features(files.extra, run, grid=grid, keep=keep) if files.extra else None
    return Survey(_masked(footprint, mask), depth, backscatter, image, extra)


def _open_image(files: SurveyFiles, run: Run, band_count: int | None) -> tuple[Source | None, Source | None]:
    """The image without its land, and the mask of its water if land was found. Both are on the image's own grid."""
    if files.image is None:
        return None, None
    image, water = open_scene(files.image, files.infrared_band, run, band_count)
    return _masked(image, water), water


def _masked(source: Source, mask: Source | None) -> Source:
    return source if mask is None else Masked(source, mask)


class _Complete(Source):
    """One band, with data where all of the image's have."""

    def __init__(self, image: Source) -> None:
        super().__init__(image.grid, ["footprint"], image.label)
        self.image = image

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        if values is None:
            return None
        total = values.sum(axis=0, keepdims=True, dtype=np.float32)  # It is NaN where any band is.
        return None if np.isnan(total).all() else total


class _EitherAtSea(Source):
    """Data where there is a depth or an image of water, but not on heights that the image shows to be land."""

    def __init__(self, depth: Source, image: Source, water: Source | None) -> None:
        super().__init__(depth.grid, ["footprint"], f"{depth.label}, {image.label}")
        self.depth = depth
        self.image = image
        self.water = water

    def tile(self, window: Window) -> np.ndarray | None:
        depth = self.depth.read(window).astype(np.float32)
        if self.water:
            dry_land = (self.water.read(window) == 0) & (depth >= 0)
            depth[dry_land] = np.nan
        either = np.where(np.isnan(depth), self.image.read(window), depth)
        return None if np.isnan(either).all() else either
