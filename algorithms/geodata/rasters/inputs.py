"""Opening a workflow's raster inputs, with the checks and warnings that every one of them needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...phrases import quoted
from ...run import Run
from ..references import RasterInput, as_list
from .align import on_grid
from .content import CLASSES, DEPTH, IMAGE, PICTURE, data_bands, is_grey
from .depths import check_steps, elevation_factor
from .grid import Grid, Window
from .inspection import inspect
from .masks import corrections_of, masked, under_water, without_land
from .raster import Raster
from .source import Source, Stack
from .tile_sample import sample_tiles


def open_raster(
    raster: RasterInput, run: Run, band: int | None = None, *, used_as: str | None = None
) -> Raster:
    """One band, or all. Refuses a raster without data, and leaves out nodata that it does not declare.

    `used_as` is the role that the tool takes it for, such as IMAGE or MASK.
    """
    return inspect(raster, run, band, used_as=used_as).raster


def open_image(
    raster: RasterInput, run: Run, chosen: Collection[int] = (), band_count: int | None = None
) -> Raster:
    """The data bands of an image, and any that are `chosen` by their number in the file, whatever their mark.

    `band_count` is the number that a saved model was trained on. It settles whether a band marked as alpha is data.
    """
    marked = Raster(raster)
    for number in chosen:
        _check_chosen(marked, number)
    needs_alpha = None if band_count is None else band_count > len(data_bands(marked))
    image = inspect(raster, run, used_as=IMAGE, as_data=chosen, needs_alpha=needs_alpha).raster
    data = data_bands(image)
    return image.select([n for n, band in enumerate(image.bands) if n in data or band.number in chosen])


def _check_chosen(image: Raster, number: int) -> None:
    if not 1 <= number <= image.band_count:
        raise SeabedError(
            f"“{image.label}” has no band “{number}”. Give a number from 1 to {image.band_count}."
        )
    said = image.given_names[number - 1]
    if said and number in (*image.alphas, *image.ignored):
        raise SeabedError(
            f"Band {number} of “{image.label}” is chosen, but its correction “bands” says “{said}”. "
            "Choose another band, or give this one a name."
        )


def open_surface(raster: RasterInput, run: Run, band: int = 1) -> Source:
    """One band of any measurement, for its values or their texture. Warns if it is not a measurement."""
    found = inspect(raster, run, band)
    source, kind = found.raster, found.kinds[0]
    if kind == PICTURE and (
        source.bands[0].declared.palette or not is_grey(sample_tiles(Raster(raster), run, 4))
    ):
        run.warn(
            f"“{source.label}” is a colour picture, so band {band} holds shades of a colour and not measurements. "
            "If it was drawn from a grid of depths or backscatter, use that grid. If it does hold measurements, "
            f"{how_to_correct('role=other')}."
        )
    elif kind == CLASSES and not found.guessed[0]:
        run.warn(f"“{source.label}” holds class codes, which are used as if they were measurements.")
    elif kind == DEPTH:
        check_steps(found, source.bands[0].declared.metres or 1.0, run)
    _say_not_converted(source, run)
    return _at_sea(source.as_measurements(), raster, run, band)


def _say_not_converted(source: Raster, run: Run) -> None:
    """A correction is never passed over in silence."""
    said = source.corrections
    if said.positive == "down" or (said.unit and source.bands[0].declared.metres not in (None, 1)):
        run.info(
            f"The values of “{source.label}” keep their own unit and sign here, since only bathymetry is converted "
            "to heights in metres. To change the numbers themselves, correct its scale."
        )


def open_features(
    rasters: Sequence[RasterInput],
    run: Run,
    mask: RasterInput | None = None,
    *,
    grid: Grid | None = None,
    keep: Collection[str] = (),
) -> Source:
    """The data bands of each raster, on `grid` or that of the first, under names that differ.

    Bookkeeping bands are left out, unless `keep` names them, as a saved model may.
    """
    rasters = as_list(rasters)
    if not rasters:
        raise SeabedError("No raster was given. Choose at least one.")
    parts = [open_raster(raster, run) for raster in rasters]
    grid = grid or parts[0].grid
    all_names = iter(distinct_names(parts))
    chosen, names = [], []
    for raster, part in zip(rasters, parts):
        own, data = [next(all_names) for _ in part.names], data_bands(part)
        if keep:
            data = [band for band in data if not _is_alpha_to_model(part, band, keep)]
        used = [band for band, name in enumerate(own) if band in data or name in keep]
        _say_not_converted(part, run)
        chosen.append(on_grid(_at_sea(part.select(used), raster, run), grid, run))
        names += [own[band] for band in used]
    source = Stack(chosen, names)
    coded = [name for name, categorical in zip(names, source.categorical) if categorical]
    if coded:
        run.info(f"Read as class codes, which are never averaged: {quoted(coded)}.")
    return masked(source, mask, run)


def _is_alpha_to_model(raster: Raster, position: int, model_bands: Collection[str]) -> bool:
    """Whether a model was trained without this unnamed band that is marked as alpha. Its name ends in its number."""
    number = raster.bands[position].number
    is_doubtful = number in raster.marked_alpha and raster.unnamed[position]
    return is_doubtful and not any(name.endswith(f"_{number}") for name in model_bands)


def _at_sea(source: Source, raster: RasterInput, run: Run, band: int = 1) -> Source:
    """A raster with a stated water level is a depth grid, and loses its land whatever a tool takes it for."""
    if corrections_of(raster).water_level in (None, np.inf):
        return source
    return without_land(source, open_elevation(raster, run, band))


def distinct_names(parts: Sequence[Source]) -> list[str]:
    """Band names. One that two rasters share gains each file's name, and if need be a number."""
    counts = Counter(name for part in parts for name in part.names)
    names: list[str] = []
    for part in parts:
        stem = Path(part.label).stem
        for name in part.names:
            base = candidate = f"{stem}_{name}" if counts[name] > 1 and name != stem else name
            repeat = 1
            while candidate in names:
                repeat += 1
                candidate = f"{base}_{repeat}"
            names.append(candidate)
    return names


class Elevation(Source):
    """A one-band source times a factor, to give metres, positive up."""

    def __init__(self, source: Source, factor: float) -> None:
        super().__init__(
            source.grid, source.names, source.label, source.dtypes if abs(factor) == 1 else [np.float64]
        )
        self.source, self.factor = source, factor
        self.read_from = tuple(file and file._replace(factor=factor) for file in source.read_from)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        return values if values is None or self.factor == 1 else values.astype(self.dtype) * self.factor


def open_elevation(
    raster: RasterInput, run: Run, band: int = 1, positive_down: bool = False, z_factor: float = 1.0
) -> Source:
    """Bathymetry as elevation in metres, for the methods that use slope or sign, without land above a stated level."""
    found = inspect(raster, run, band, used_as=DEPTH, as_heights=not positive_down)
    ground = Elevation(found.raster.as_measurements(), elevation_factor(found, positive_down, z_factor, run))
    return under_water(ground, found.raster.path, corrections_of(raster).water_level, run)
