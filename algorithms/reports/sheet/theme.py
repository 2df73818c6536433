"""What a sheet is about: a class map, or a quantity in steps. Either way, a legend with areas."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...geodata.rasters.align import align
from ...geodata.rasters.content import CLASSES, PICTURE
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.inspection import Inspected, inspect
from ...geodata.rasters.source import Source
from ...geodata.references import RasterInput
from ...geodata.stored.class_map import ClassMapWriter, open_class_map, to_codes
from ...geodata.tiling.passes import fixed_sample
from ...geodata.tiling.tiles import map_tiles
from ...methods.classes.legend import NO_CLASS, Legend, MapClass
from ...phrases import quoted
from ...run import Run
from .content import Bar
from .frame import Frame, InFrame, read_whole
from .quantity import choose_steps
from .wording import area_and_share

FEW_CODES = 30  # A bare raster of no more whole numbers than this, from 0 up, is taken for classes.


@dataclass(frozen=True)
class Theme:
    codes: Source
    legend: Legend
    areas: dict[int, float]  # True square metres, by code.
    heading: str
    is_quantity: bool = False
    elevation: Source | None = None  # Its own values, if they are heights of the seabed.
    note: str = ""

    def within(self, frame: Frame, run: Run) -> Theme:
        """With only the cells, and the areas, that the frame shows."""
        codes = InFrame(self.codes, frame)
        areas = class_areas(codes, self.legend, run)
        if not any(areas.values()):
            raise SeabedError(
                f"“{self.codes.label}” has no data in the extent (EXTENT). Choose an extent on the map, "
                "and check its CRS."
            )
        return replace(self, codes=codes, areas=areas)


def open_theme(raster: RasterInput, band: int, run: Run) -> Theme:
    found = inspect(raster, run, band)
    if found.kinds[0] == PICTURE and not found.raster.bands[0].declared.palette:
        raise SeabedError(
            f"“{found.raster.label}” is a colour picture, which has no legend. Choose a class map or a quantity."
        )
    if not _holds_classes(found):
        return _in_steps(found, band, run)
    class_map = open_class_map(raster, run, band)
    return Theme(class_map.raster, class_map.legend, class_map.areas, "Class and mapped area")


def _holds_classes(found: Inspected) -> bool:
    seen, band = found.seen[0], found.raster.bands[0]
    if found.kinds[0] in (CLASSES, PICTURE):
        return True
    bare = found.guessed[0] and not band.declared.unit and np.issubdtype(band.stored_as, np.integer)
    return bool(bare and seen.is_whole and 0 < len(seen.distinct) <= FEW_CODES and seen.distinct[0] >= 0)


class _Steps(Source):
    """The number of the step, from 1, that each value falls in."""

    def __init__(self, source: Source, breaks: list[float], sign: int) -> None:
        super().__init__(source.grid, ["step"], source.label)
        self.source, self.breaks, self.sign = source, breaks, sign

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        steps = np.searchsorted(np.array(self.breaks, values.dtype), self.sign * values, side="right") + 1
        return np.where(np.isnan(values), np.nan, steps).astype(np.float32)


def _in_steps(found: Inspected, band: int, run: Run) -> Theme:
    source = found.raster.as_measurements()
    steps = choose_steps(found, band, fixed_sample(source, run.part(0, 0.5)).values[:, 0])
    codes = _Steps(source, steps.breaks, steps.sign)
    areas = class_areas(codes, steps.legend, run.part(0.5, 1))
    elevation = source if steps.is_elevation else None
    return Theme(codes, steps.legend, areas, steps.heading, True, elevation, steps.note)


def class_areas(codes: Source, legend: Legend, run: Run) -> dict[int, float]:
    areas = np.zeros(max(legend.codes) + 1)
    for _, tally in map_tiles(partial(_tile_areas, codes, len(areas)), codes.grid.window.tiles(512), run):
        areas += tally
    return {code: float(areas[code]) for code in legend.codes}


def _tile_areas(codes: Source, count: int, window: Window) -> np.ndarray | None:
    values = codes.tile(window)
    if values is None:
        return None
    mapped = ~np.isnan(values[0])
    return np.bincount(values[0][mapped].astype(np.intp), codes.grid.cell_areas(window)[mapped], count)


def _printed_name(entry: MapClass, theme: Theme) -> str:
    return f"Class {entry.name}" if entry.name.isdecimal() and not theme.is_quantity else entry.name


def theme_bars(theme: Theme, untested: Mapping[int, float]) -> list[Bar]:
    """`untested` is each code's area outside the area of applicability."""
    total = sum(theme.areas.values())
    return [
        Bar(_printed_name(entry, theme), entry.colour, area / total, untested.get(entry.code, 0) / total)
        for entry in theme.legend.classes
        if entry.visible and (area := theme.areas[entry.code])
    ]


def write_theme(theme: Theme, grid: Grid, path: Path, run: Run) -> list[str]:
    """The map on `grid`, with each class's area in its name. Gives those names."""
    total = sum(theme.areas.values())
    mapped = [entry for entry in theme.legend.classes if theme.areas[entry.code]]
    shown = [entry for entry in mapped if entry.visible]
    if not shown:
        raise SeabedError(f"Every class of “{theme.codes.label}” is hidden. Tick some in the Palette dialog.")
    absent = [entry.name for entry in theme.legend.classes if entry not in shown]
    if absent and not theme.is_quantity:
        run.info(f"The legend leaves out {quoted(absent)}, which are hidden or cover no cell of the sheet.")
    labelled = []
    for entry in shown:
        name = _printed_name(entry, theme)
        labelled.append(replace(entry, name=f"{name}: {area_and_share(theme.areas[entry.code], total)}"))
    codes = to_codes(read_whole(align(theme.codes, grid, categorical=True), run))
    codes[~np.isin(codes, [entry.code for entry in shown])] = NO_CLASS
    with ClassMapWriter(path, grid, Legend(tuple(labelled)), run) as writer:
        writer.write(grid.window, codes)
    return [entry.name for entry in labelled]
