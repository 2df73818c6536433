"""The rasters of a survey, opened on one grid."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SeabedError
from ..geodata.band_gaps import Complete
from ..geodata.rasters.align import on_grid
from ..geodata.rasters.grid import Grid, Window
from ..geodata.rasters.inputs import open_elevation, open_features, open_surface
from ..geodata.rasters.masks import corrections_of, open_mask, with_mask, without_land
from ..geodata.rasters.source import Masked, Source, check_fits, has_value
from ..geodata.references import RasterInput
from ..run import Run
from ..settings import MASK, data, only_with
from .land import BandChoice, open_scene

SMALLEST_SIDE = 11  # In cells. The window of the clusters' texture has to fit in the survey.


@dataclass(frozen=True)
class SurveyFiles:
    """What the user chose. Any one of `bathymetry`, `backscatter` and `image` is enough."""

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
    """A survey's rasters, all on the grid of the depths, or else of the image, or else of the backscatter."""

    footprint: Source  # It has data on the cells to be mapped.
    depth: Source | None = None  # In metres, positive up.
    backscatter: Source | None = None
    image: Source | None = None  # Without its land, where that is known.
    extra: Source | None = None
    mask: Source | None = None  # The footprint and the image are cut to it. See `masked_throughout`.
    has_stated_level: bool = False  # The user has said where the water's level is, or that nothing is land.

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

    def masked_throughout(self) -> Survey:
        """With the depths and the backscatter cut to the mask too, so that no masked cell shapes its neighbours."""
        depth = self.depth and _masked(self.depth, self.mask)
        backscatter = self.backscatter and _masked(self.backscatter, self.mask)
        return replace(self, depth=depth, backscatter=backscatter, mask=None)


def open_survey(
    files: SurveyFiles,
    run: Run,
    keep: Collection[str] = (),
    image_bands: int | None = None,
    choose_bands: BandChoice | None = None,
    quick: bool = False,
) -> Survey:
    """Opens the rasters, puts them on one grid, and decides which cells are mapped.

    `keep` names bands of the extra rasters that a saved model needs, even if they are bookkeeping.
    `image_bands` is the number of bands in the image that it was trained on, and `choose_bands` finds them.
    `quick` is for a look at the data, from which no map is made: see `find_water`.
    """
    depth = None
    has_stated_level = False
    if files.bathymetry is not None:
        depth = open_elevation(
            files.bathymetry, run, files.bathymetry_band, files.positive_down, files.z_factor
        )
        has_stated_level = corrections_of(files.bathymetry).water_level is not None
    image: Source | None = None
    water: Source | None = None
    if files.image is not None:
        image, water = open_scene(files.image, files.infrared_band, run, image_bands, choose_bands, quick)
        image = _masked(image, water)
    backscatter: Source | None = None
    if files.backscatter is not None:
        backscatter = open_surface(files.backscatter, run, files.backscatter_band)
    main = depth or image or backscatter
    if main is None:
        raise SeabedError("There is nothing to map. Give BATHYMETRY, BACKSCATTER or an IMAGE.")
    check_fits(main, SMALLEST_SIDE)
    grid = main.grid
    if image:
        image = without_land(on_grid(image, grid, run), depth)
    if backscatter:
        backscatter = without_land(on_grid(backscatter, grid, run), depth)
    if image and backscatter and not depth:
        run.info(
            f"There are no depths, so the map has the cells of “{image.label}”, and covers only its water."
        )

    # The image fills gaps in the depths only where land is known: such a gap is as often an island as a shoal.
    footprint: Source
    if depth and image and (water or files.mask is not None):
        water_on_grid = on_grid(water, grid, run, categorical=True) if water else None
        footprint = _EitherAtSea(depth, Complete(image), water_on_grid)
    elif image and not depth:
        footprint = Complete(image)
    else:
        footprint = main

    mask = None
    if files.mask is not None:
        mask = open_mask(files.mask, footprint, run)
        footprint = with_mask(footprint, mask)
        image = image and Masked(image, mask)
    extra = open_features(files.extra, run, grid=grid, keep=keep) if files.extra else None
    return Survey(footprint, depth, backscatter, image, extra, mask, has_stated_level)


def _masked(source: Source, mask: Source | None) -> Source:
    return source if mask is None else Masked(source, mask)


class _EitherAtSea(Source):
    """Data where there is a depth or an image of water, but not on heights that the image shows to be land."""

    def __init__(self, depth: Source, image: Source, water: Source | None) -> None:
        super().__init__(depth.grid, ["footprint"], f"{depth.label}, {image.label}")
        self.depth = depth
        self.image = image
        self.water = water
        self.exclusions = depth.exclusions

    def tile(self, window: Window) -> np.ndarray | None:
        depth = self.depth.read(window).astype(np.float32)
        if self.water:
            dry_land = (self.water.read(window) == 0) & (depth >= 0)
            depth[dry_land] = np.nan
        either = np.where(np.isnan(depth), self.image.read(window), depth)
        return either if has_value(either) else None
