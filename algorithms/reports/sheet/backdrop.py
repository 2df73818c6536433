"""A sheet's shaded relief, depth contours and untested seabed."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...geodata.crs import metres_per_unit
from ...geodata.outputs.geotiff import GeoTiffWriter
from ...geodata.outputs.styles import write_rgb_style
from ...geodata.rasters.align import align
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source
from ...geodata.references import Layer
from ...geodata.vectors.contours import contour_lines
from ...geodata.vectors.layers import write_layer
from ...geodata.vectors.patches import find_patches
from ...methods.cartography.relief import contour_levels, generalised, shaded_relief
from ...run import Run
from .content import LABEL_FIELD, Overlay
from .frame import Frame, read_whole
from .wording import NO_BREAK, area_and_share, plain_number

# Cells along the frame's longer side.
RELIEF_CELLS, CONTOUR_CELLS, HATCH_CELLS = 1600, 600, 500
INSET_HATCH_CELLS = 2000  # An inset enlarges the hatching's edge.
SHORTEST_CONTOUR = 0.06  # Of that side.


class Relief(NamedTuple):
    path: Path
    exaggeration: float
    contours: Overlay | None


def write_relief(elevation: Source, frame: Frame, folder: Path, run: Run) -> Relief:
    grid = frame.grid_for(elevation.grid, RELIEF_CELLS)
    heights = read_whole(align(elevation, grid), run)
    if np.isnan(heights).all():
        raise SeabedError(f"“{elevation.label}” has no depths where the map is. Check the CRS of both.")
    unit = metres_per_unit(grid.crs)
    picture, exaggeration = shaded_relief(heights, grid.cell_width * unit, grid.cell_height * unit)
    path = folder / "relief.tif"
    with GeoTiffWriter(path, grid, ["red", "green", "blue", "alpha"], run, np.uint8, None) as writer:
        writer.write(grid.window, picture)
    write_rgb_style(path, [(0, 255)] * 3, (1, 2, 3, 4))

    known = heights[~np.isnan(heights)]
    under_water = bool((known < 0).any())
    levels = contour_levels(-known[known < 0] if under_water else known)
    sigma = max(0.6, max(grid.window.shape) / CONTOUR_CELLS)
    surface = generalised(-heights if under_water else heights, sigma)
    lines = contour_lines(surface, grid, levels, SHORTEST_CONTOUR * frame.longer_side)
    if not lines:
        return Relief(path, exaggeration, None)
    rows = [(level, plain_number(level)) for level, _ in lines]
    layer = Layer("contours", ["metres", LABEL_FIELD], list(rows), [wkb for _, wkb in lines], grid.crs)
    write_layer(layer, folder / "contours.gpkg", run)
    label = (
        f"{'Depth' if under_water else 'Height'} contours {_spacing(sorted({level for level, _ in lines}))}"
    )
    return Relief(path, exaggeration, Overlay("contours", folder / "contours.gpkg", label, len(lines)))


def _spacing(levels: list[float]) -> str:
    steps = np.diff(levels)
    if len(levels) > 2 and np.allclose(steps, steps[0]):
        return f"every {plain_number(float(f'{steps[0]:.6g}'))}{NO_BREAK}m"
    return f"at {', '.join(map(plain_number, levels))}{NO_BREAK}m"


class Untested(Source):
    """The map's codes where the applicability is 0."""

    def __init__(self, mapped: Source, applicability: Source) -> None:
        super().__init__(mapped.grid, ["untested"], applicability.label)
        self.mapped, self.applicability = mapped, applicability

    def tile(self, window: Window) -> np.ndarray | None:
        mapped = self.mapped.tile(window)
        if mapped is None:
            return None
        applicability = self.applicability.read(window)
        if not np.isin(applicability[~np.isnan(applicability)], (0, 1)).all():
            raise SeabedError(
                f"“{self.label}” holds values other than 1 and 0, so it is not an area of applicability. "
                "Choose the APPLICABILITY output of the run that made the map."
            )
        untested = (applicability == 0) & ~np.isnan(mapped)
        return np.where(untested, mapped, np.nan).astype(np.float32) if untested.any() else None


class _Outline(Source):
    """1 where a source has a value."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, source.names, source.label)
        self.source = source

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        return None if values is None else np.where(np.isnan(values), np.nan, 1).astype(np.float32)


def write_untested(
    codes: Untested, area: float, total: float, frame: Frame, folder: Path, run: Run, enlarged: bool
) -> Overlay:
    """`area` is that of the untested cells, and `total` the map's. An inset shows them `enlarged`."""
    untested, cells = _Outline(codes), INSET_HATCH_CELLS if enlarged else HATCH_CELLS
    drawn = align(untested, frame.grid_for(codes.grid, cells, finer=3), categorical=True)
    if drawn.tile(drawn.grid.window) is None:
        drawn = untested  # So few cells that the coarser grid misses them all.
    shapes: list[bytes | None] = list(find_patches(drawn, run).shapes())
    path = folder / "untested.gpkg"
    write_layer(Layer("untested", [], [()] * len(shapes), shapes, drawn.grid.crs), path, run)
    label = (
        f"Untested, unlike any sample: {area_and_share(area, total if total - area > 1e-9 * total else area)}"
    )
    return Overlay("untested", path, label, len(shapes))
