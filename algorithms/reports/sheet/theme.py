"""What a sheet is about: a class map, or a quantity in steps. Either way, a legend with areas."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...geodata.change.volumes import DETECTED_BAND, DIFFERENCE_BAND
from ...geodata.outputs.styles import RAMPS
from ...geodata.rasters.align import align
from ...geodata.rasters.content import BACKSCATTER, CLASSES, DEPTH, PICTURE
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.inspection import Inspected, inspect
from ...geodata.rasters.source import Source
from ...geodata.references import RasterInput
from ...geodata.stored.class_map import ClassMapWriter, open_class_map, to_codes
from ...geodata.tiling.passes import fixed_sample
from ...geodata.tiling.tiles import map_tiles
from ...methods.cartography.steps import even_levels, growing_levels
from ...methods.classes.colours import ramp_colours
from ...methods.classes.legend import NO_CLASS, Legend, MapClass
from ...phrases import quoted
from ...run import Run
from .frame import read_whole

MOST_STEPS = 11
FEW_CODES = 30  # A bare raster of no more whole numbers than this, from 0 up, is taken for classes.
NO_BREAK = "\u00a0"


@dataclass(frozen=True)
class Theme:
    codes: Source
    legend: Legend
    areas: dict[int, float]  # True square metres, by code.
    heading: str
    is_quantity: bool = False


def open_theme(raster: RasterInput, band: int, run: Run) -> Theme:
    found = inspect(raster, run, band)
    if found.kinds[0] == PICTURE and not found.raster.bands[0].declared.palette:
        raise SeabedError(
            f"“{found.raster.label}” is a colour picture, which has no legend. Choose a class map or a quantity."
        )
    if not _holds_classes(found):
        return _in_steps(found, run)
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

    def __init__(self, source: Source, breaks: list[float]) -> None:
        super().__init__(source.grid, ["step"], source.label)
        self.source, self.breaks = source, breaks

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        steps = np.searchsorted(np.array(self.breaks, values.dtype), values, side="right") + 1
        return np.where(np.isnan(values), np.nan, steps).astype(np.float32)


def _in_steps(found: Inspected, run: Run) -> Theme:
    source = found.raster.as_measurements()
    values = fixed_sample(source, run.part(0, 0.5)).values[:, 0]
    is_change = source.names[0] in (DIFFERENCE_BAND, DETECTED_BAND)
    breaks = _breaks_about_zero(values) if is_change else _breaks(values)
    steps = _Steps(source, breaks)
    tiles = map_tiles(
        partial(_step_areas, steps, len(breaks) + 2), source.grid.window.tiles(512), run.part(0.5, 1)
    )
    areas = np.sum([tally for _, tally in tiles], axis=0)

    names = _step_names(breaks) if breaks else [plain_number(float(f"{np.median(values):.6g}"))]
    stops = {DEPTH: RAMPS["depth"], BACKSCATTER: ("#303030", "#e8e8e8")}.get(found.kinds[0], RAMPS["viridis"])
    colours = ramp_colours(RAMPS["change"] if is_change else stops, len(names))
    if found.kinds[0] == DEPTH and np.median(values) > 0:
        colours.reverse()  # The deep is dark either way.
    classes = [MapClass(n + 1, name, colour) for n, (name, colour) in enumerate(zip(names, colours))]
    heading = _heading(found)
    return Theme(steps, Legend(tuple(reversed(classes))), dict(enumerate(areas.tolist())), heading, True)


def _heading(found: Inspected) -> str:
    """The band's name in words, with its unit: mud_pct becomes "Mud (%)"."""
    declared = found.raster.bands[0].declared
    name, unit = re.sub(r"[_\s]+", " ", found.raster.names[0]).strip(), declared.unit
    if found.kinds[0] == DEPTH and not found.guessed[0] and not declared.description:
        name = "depth"
    share = re.fullmatch(r"(.+) (pct|percent|\(?%\)?)", name, re.IGNORECASE)
    if share and unit in ("", "%"):
        name, unit = share[1], "%"
    return name[:1].upper() + name[1:] + (f" ({unit})" if unit else "")


def _breaks(values: np.ndarray) -> list[float]:
    """Round ones, over all but the outliers. They grow where even ones would put most of the map in one step."""
    low, middle, high = np.percentile(values, [1, 50, 99]).tolist()
    if low >= 0 and high > 10 * middle > 0:
        return growing_levels(max(low, high / 1000, middle / 10), high)
    return even_levels(low, high, MOST_STEPS) or even_levels(
        float(values.min()), float(values.max()), MOST_STEPS
    )


def _breaks_about_zero(values: np.ndarray) -> list[float]:
    """The same for a fall as for a rise, with no change in the middle step. Few cells may have changed."""
    rises = even_levels(0, float(np.percentile(np.abs(values), 99.9)), MOST_STEPS // 2 + 1)
    return [*(-rise for rise in reversed(rises)), *rises]


def _step_names(breaks: list[float]) -> list[str]:
    words = [plain_number(value) for value in breaks]
    between = [f"{low} to {high}" for low, high in zip(words, words[1:])]
    return [f"Below {words[0]}", *between, f"{words[-1]} or more"]


def _step_areas(steps: Source, count: int, window: Window) -> np.ndarray | None:
    values = steps.tile(window)
    if values is None:
        return None
    codes = np.nan_to_num(values[0]).astype(np.intp)
    return np.bincount(codes.ravel(), (steps.grid.cell_areas(window) * (codes > 0)).ravel(), count)


def plain_number(value: float) -> str:
    return f"{value + 0:,.12g}".replace("-", "−")


def write_theme(theme: Theme, grid: Grid, path: Path, run: Run) -> list[str]:
    """The map on `grid`, with each class's area in its name. Gives those names."""
    total = sum(theme.areas.values())
    mapped = [entry for entry in theme.legend.classes if theme.areas[entry.code]]
    shown = [entry for entry in mapped if entry.visible]
    if not shown:
        raise SeabedError(f"Every class of “{theme.codes.label}” is hidden. Tick some in the Palette dialog.")
    absent = [entry.name for entry in theme.legend.classes if entry not in shown]
    if absent and not theme.is_quantity:
        run.info(f"The legend leaves out {quoted(absent)}, which are hidden or cover no cell.")
    labelled = []
    for entry in shown:
        name = f"Class {entry.name}" if entry.name.isdecimal() and not theme.is_quantity else entry.name
        labelled.append(replace(entry, name=f"{name}: {area_and_share(theme.areas[entry.code], total)}"))
    codes = to_codes(read_whole(align(theme.codes, grid, categorical=True), run))
    codes[~np.isin(codes, [entry.code for entry in shown])] = NO_CLASS
    with ClassMapWriter(path, grid, Legend(tuple(labelled)), run) as writer:
        writer.write(grid.window, codes)
    return [entry.name for entry in labelled]


def area_and_share(area: float, total: float) -> str:
    """Such as "12.3 km² (34%)". All areas of one map get the same unit."""
    unit, size = ("km²", 1e6) if total >= 1e7 else ("ha", 1e4) if total >= 1e5 else ("m²", 1)
    amount = area / size
    decimals = min(max(2 - math.floor(math.log10(amount)), 0), 3)
    figure = f"{amount:,.{decimals}f}" if amount >= 0.001 else "<0.001"
    return NO_BREAK.join([figure, unit, f"({percent(area / total)})"])


def percent(share: float) -> str:
    """Never 0% for some, nor 100% for nearly all."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"
