"""The clear cells of the scenes, without their glint and at one level, combined tile by tile."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...methods.imagery import clouds
from ...methods.imagery.clear_water import infrared_name, is_water
from ...methods.imagery.composite import combine, levels_over_clearest, veil_weight
from ...methods.imagery.glint import glint_in
from ...run import Run
from ..outputs.geotiff import FeatureWriter, GeoTiffWriter
from ..outputs.styles import write_ramp_style, write_rgb_style
from ..rasters.grid import Grid, Window
from ..tiling.tiles import map_tiles, plan_tiles
from .finding import OUR_OUTPUT
from .screening import ScreenedScene

# Of all dates and bands. The more dates there are, the fewer rows are worked at a time.
VALUES_AT_ONCE = 2_000_000
# One step of Sentinel-2's numbers. Unlike 0, it has a logarithm and is no mark of nodata.
LEAST_REFLECTANCE = 1e-4
# Over this range of infrared above the water's, the level of water gives way to that of land.
SHORE = (0.05, 0.15)
PICTURE_SIDE = 700
STRETCH_PERCENTILES = (0.5, 99.5)
MANY_CLIPPED = 0.05


@dataclass(frozen=True)
class Contribution:
    """One scene, and what is taken off it."""

    screened: ScreenedScene
    date: int  # Scenes of one day have the same number.
    removes_glint: bool
    water_level: np.ndarray | None = None  # For each band, how much brighter it is than the clearest scene.
    land_level: np.ndarray | None = None

    def corrected(self, bands: dict[str, np.ndarray], names: Sequence[str], out: np.ndarray) -> None:
        """Writes the named bands to `out`."""
        glint = self.screened.glint
        amount = glint_in(bands, glint) if glint and self.removes_glint else None
        wetness = 1.0 if self.water_level is None else self._wetness(bands)
        for position, name in enumerate(names):
            out[position] = bands[name]
            if glint and amount is not None and name in glint.slopes:
                out[position] -= glint.slopes[name] * amount
            if self.water_level is not None and self.land_level is not None:
                land = float(self.land_level[position])
                out[position] -= land + (float(self.water_level[position]) - land) * wetness

    def _wetness(self, bands: dict[str, np.ndarray]) -> np.ndarray | float:
        infrared = infrared_name(bands)
        if infrared is None:
            return 1.0
        glint = self.screened.glint
        wettest = SHORE[0] + (glint.floor + glint.strongest if glint else 0)
        return np.asarray(np.clip(1 - (bands[infrared] - wettest) / (SHORE[1] - SHORE[0]), 0, 1))


@dataclass(frozen=True)
class Composite:
    grid: Grid
    names: list[str]
    parts: list[Contribution]

    @property
    def dates(self) -> int:
        return len({part.date for part in self.parts})

    @property
    def visible(self) -> list[int]:
        """The positions of the bands that give a cell's brightness."""
        return [n for n, name in enumerate(self.names) if name in ("blue", "green", "red")] or [0]

    def tile(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The reflectance, and the number of clear dates."""
        values = np.full((len(self.names), *window.shape), np.nan, np.float32)
        count = np.zeros(window.shape, np.uint16)
        parts = [part for part in self.parts if part.screened.distances.window.overlap(window)]
        rows = max(1, VALUES_AT_ONCE // (max(1, len(parts)) * len(self.names) * window.width))
        for row in range(0, window.height if parts else 0, rows):
            strip = Window(window.row + row, window.col, min(rows, window.height - row), window.width)
            values[:, row : row + rows], count[row : row + rows] = self._strip(parts, strip)
        return values, count

    def _strip(self, parts: Sequence[Contribution], window: Window) -> tuple[np.ndarray, np.ndarray]:
        values = np.zeros((len(parts), len(self.names), *window.shape), np.float32)
        distances = np.array([part.screened.distances.read(window) for part in parts])
        trust = np.ones(distances.shape, np.float32)
        is_clear_on = {part.date: np.zeros(window.shape, bool) for part in parts}
        floor = min((part.screened.glint.floor for part in self.parts if part.screened.glint), default=0.0)
        for part, own, distance, own_trust in zip(parts, values, distances, trust):
            if not distance.any():
                continue
            is_clear_on[part.date] |= distance > 0
            bands = part.screened.reflectance(lambda plane: _without_nan(plane.read(window)))
            part.corrected(bands, self.names, own)
            own_trust *= part.screened.sharpness
            if len(parts) > 1 and all("nir" in other.screened.bands for other in parts):
                own_trust *= veil_weight(bands["nir"], floor)
        return combine(values, distances, trust, self.visible), np.sum(list(is_clear_on.values()), axis=0)


def _without_nan(values: np.ndarray) -> np.ndarray:
    """Such cells have no weight, but NaN times 0 is still NaN."""
    if values.dtype.kind == "f":
        values[np.isnan(values)] = 0
    return values


def plan_composite(
    scenes: Sequence[ScreenedScene], names: list[str], grid: Grid, removes_glint: bool, run: Run
) -> Composite:
    """Levels the scenes to each other, on water and on land, from the cells of the lattice that they share."""
    parts = [Contribution(one, date, removes_glint) for one, date in zip(scenes, _date_numbers(scenes))]
    composite = Composite(grid, names, parts)
    if len(parts) == 1:
        return composite
    on_water, on_land = [], []
    for part in parts:
        run.check()
        bands, fates = part.screened.sample(grid)
        bands = {name: values[::2, ::2].ravel() for name, values in bands.items()}
        is_clear = fates[::2, ::2].ravel() <= clouds.RESTORED
        values = np.empty((len(names), is_clear.size), np.float32)
        part.corrected(bands, names, values)
        wet = is_water(bands)
        on_water.append(np.where(is_clear & wet, values, np.nan))
        on_land.append(np.where(is_clear & ~wet, values, np.nan))
    water, land = (levels_over_clearest(samples, composite.visible) for samples in (on_water, on_land))
    levelled = [replace(part, water_level=w, land_level=g) for part, w, g in zip(parts, water, land)]
    return replace(composite, parts=levelled)


def _date_numbers(scenes: Sequence[ScreenedScene]) -> list[int]:
    """Neighbouring tiles of one day overlap, and are one date. A scene without a date is a date of its own."""
    numbers: dict[object, int] = {}
    first_of: dict[tuple[str, str], ScreenedScene] = {}
    found = []
    for position, one in enumerate(scenes):
        key: object = one.scene.date or position
        if one.scene.identifier:
            # Metadata that were copied to other cells do not tell the date of those cells.
            first = first_of.setdefault((one.scene.identifier, one.scene.date), one)
            is_copy = first.fates.window == one.fates.window and not _has_same_cells(first, one)
            key = position if is_copy else key
        found.append(numbers.setdefault(key, len(numbers)))
    return found


def _has_same_cells(first: ScreenedScene, second: ScreenedScene) -> bool:
    window = first.fates.window
    middle = window._replace(row=window.row + window.height // 2, height=1)
    name = next(name for name in first.bands if name in second.bands)
    same_values = np.array_equal(
        first.bands[name].read(middle), second.bands[name].read(middle), equal_nan=True
    )
    return bool(same_values and np.array_equal(first.counts, second.counts))


@dataclass(frozen=True)
class Written:
    picture: np.ndarray  # Every n-th cell of the output, as (bands, rows, columns).
    count_picture: np.ndarray
    cells_by_count: np.ndarray  # How many cells have 0, 1, 2 and more clear dates.


def write_composite(composite: Composite, path: Path, count_path: Path | None, run: Run) -> Written:
    grid, names = composite.grid, composite.names
    step = math.ceil(max(grid.height, grid.width) / PICTURE_SIDE)
    shape = (math.ceil(grid.height / step), math.ceil(grid.width / step))
    written = Written(
        np.full((len(names), *shape), np.nan, np.float32),
        np.zeros(shape, np.uint16),
        np.zeros(composite.dates + 1, np.int64),
    )
    below_zero = np.zeros(len(names))
    with ExitStack() as files:
        writer = files.enter_context(FeatureWriter(path, grid, names, run))
        counts = None
        if count_path:
            counts = files.enter_context(
                GeoTiffWriter(count_path, grid, ["clear_dates"], run, np.uint16, None)
            )
        for file in filter(None, [writer, counts]):
            with file.writing():
                file.dataset.SetMetadataItem(OUR_OUTPUT, str(len(composite.parts)))
        job = partial(_in_range, composite)
        for window, (values, count, negative) in map_tiles(job, plan_tiles(grid, run, len(names)), run):
            writer.write(window, values)
            if counts:
                counts.write(window, count)
            below_zero += negative
            written.cells_by_count[:] += np.bincount(count.ravel(), minlength=composite.dates + 1)
            thinned = np.s_[..., -window.row % step :: step, -window.col % step :: step]
            place = Window(math.ceil(window.row / step), math.ceil(window.col / step), *count[thinned].shape)
            written.picture[(..., *place.within(Window(0, 0, *shape)))] = values[thinned]
            written.count_picture[place.within(Window(0, 0, *shape))] = count[thinned]
    _say_clipped(composite, below_zero / max(1, written.cells_by_count[1:].sum()), run)
    _write_true_colour(path, names, written.picture)
    if count_path:
        write_ramp_style(count_path, 0, composite.dates, "viridis")
    return written


def _in_range(composite: Composite, window: Window) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """A tile from 0 to 1, its count, and how many cells of each band were below 0."""
    values, count = composite.tile(window)
    negative = [np.count_nonzero(band < 0) for band in values]
    return np.clip(values, LEAST_REFLECTANCE, 1, out=values), count, negative


def _say_clipped(composite: Composite, shares: np.ndarray, run: Run) -> None:
    for position in composite.visible:
        if shares[position] > MANY_CLIPPED:
            run.warn(
                f"In {shares[position]:.0%} of the cells, the {composite.names[position]} band was below 0 and is "
                f"set to {LEAST_REFLECTANCE:g}. The atmospheric correction has overshot there, and the band shows no "
                "seabed. Another date, or a level-1 product, may do better."
            )


def _write_true_colour(path: Path, names: list[str], picture: np.ndarray) -> None:
    """Otherwise the file keeps the colour ramp of its first band."""
    colours = [names.index(name) for name in ("red", "green", "blue") if name in names]
    if len(colours) == 3 and not np.isnan(picture).all():
        limits = [tuple(np.nanpercentile(picture[position], STRETCH_PERCENTILES)) for position in colours]
        write_rgb_style(path, limits, (*(position + 1 for position in colours), -1))
