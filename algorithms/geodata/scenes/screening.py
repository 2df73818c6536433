"""Looking a cut scene over: its offset, its clouds and its glint. What is left are its clear cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ...corrections import how_to_correct
from ...methods.imagery import clouds, quality
from ...methods.imagery.composite import FEATHER, distance_to_gaps
from ...methods.imagery.glint import Glint, fit_glint
from ...methods.imagery.quality import QualityKind
from ...readings import Evidence, Item
from ...run import Run
from ..rasters.grid import Grid, Window
from ..tiling.tiles import map_tiles
from .cutting import MISSING, CutScene, Plane
from .mask_meaning import judged_kind, stated_kind
from .outlines import Outline, outline_flags, read_outlines
from .packing import Unpacking, settle_packing
from .scene import Scene

# Cells. A lattice of this size over the grid gives every figure of a scene, and its picture.
SAMPLE_SIDE = 256
# It is fixed and even, since distances are measured in blocks of 2 × 2 cells from a tile's corner.
TILE = 768

Reader = Callable[[Plane], np.ndarray]


@dataclass(frozen=True)
class _Cells:
    """All that a tile needs to judge its cells."""

    grid: Grid
    bands: dict[str, Plane]
    quality: list[tuple[Plane, QualityKind]]
    outlines: tuple[Outline, ...]

    def stored(self, read: Reader) -> dict[str, np.ndarray]:
        return {name: read(plane) for name, plane in self.bands.items()}

    def flags(self, stored: dict[str, np.ndarray], read: Reader, grid: Grid) -> np.ndarray:
        """`grid` is that of the cells that `read` gives."""
        flags = outline_flags(self.outlines, grid)
        gaps = [np.isnan(band) if band.dtype.kind == "f" else band == MISSING for band in stored.values()]
        is_blank = np.logical_and.reduce([gap | (band == 0) for gap, band in zip(gaps, stored.values())])
        flags[np.logical_or.reduce(gaps)] |= quality.UNUSABLE
        flags[is_blank] |= quality.NO_DATA
        for plane, kind in self.quality:
            codes = read(plane)
            flags |= kind.flags(codes)
            flags[codes == MISSING] |= quality.NO_DATA
        return flags


@dataclass(frozen=True)
class ScreenedScene:
    scene: Scene
    bands: dict[str, Plane]
    unpacking: Unpacking
    fates: Plane  # What became of each cell: see `clouds`.
    distances: Plane  # To the nearest cell that is not used, and 0 in those.
    counts: np.ndarray  # Of the cells of each fate.
    glint: Glint | None
    sharpness: float  # The area of the grid's cells over that of its own, and 1 at most.

    @property
    def clear_cells(self) -> int:
        return int(self.counts[clouds.CLEAR] + self.counts[clouds.RESTORED])

    def share(self, *fates: int) -> float:
        """Of the cells that the scene covers."""
        return float(self.counts[list(fates)].sum() / max(1, self.counts[: clouds.NO_DATA].sum()))

    @property
    def masked_share(self) -> float:
        return self.share(clouds.CLOUD, clouds.SHADOW, clouds.UNUSABLE)

    def reflectance(self, read: Reader) -> dict[str, np.ndarray]:
        return {name: self.unpacking.reflectance(name, read(plane)) for name, plane in self.bands.items()}

    def sample(self, grid: Grid) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The reflectance and the fates on the lattice."""
        fates = self.fates.thinned(grid.window, lattice_step(grid), clouds.NO_DATA)
        return self.reflectance(partial(_on_lattice, grid)), fates


def lattice_step(grid: Grid) -> int:
    return math.ceil(max(grid.height, grid.width) / SAMPLE_SIDE)


def _on_lattice(grid: Grid, plane: Plane) -> np.ndarray:
    return plane.thinned(grid.window, lattice_step(grid), plane.missing)


def screen_scene(cut: CutScene, grid: Grid, offset: float | None, run: Run) -> ScreenedScene:
    """`offset` is the user's. It records how the scene was read."""
    scene, window = cut.placed.scene, cut.placed.window
    outlines: tuple[Outline, ...] = ()
    if scene.cloud_outlines:
        outlines = read_outlines(scene.cloud_outlines, cut.placed.finest.grid.crs, grid.crs)
    cells = _Cells(grid, cut.bands, [], outlines)
    cells, unpacking, sample, flags = _first_look(cut, cells, offset, run)
    searches = not any(kind.finds_cloud for _, kind in cells.quality)
    screen = clouds.plan_screen(sample, flags, searches)

    first = next(iter(cut.bands.values()))
    fates, distances = (
        Plane(first.path.with_suffix(end), window, np.uint8) for end in (".fates", ".distances")
    )
    fates.create()
    distances.create()
    counts = np.zeros(clouds.NO_DATA + 1, np.int64)
    job = partial(_judge_tile, cells, unpacking, screen)
    for tile, (own_fates, own_distances) in map_tiles(job, window.tiles(TILE), run):
        fates.write(tile, own_fates)
        distances.write(tile, own_distances)
        counts += [np.count_nonzero(own_fates == fate) for fate in range(len(counts))]

    is_clear = fates.thinned(grid.window, lattice_step(grid), clouds.NO_DATA) <= clouds.RESTORED
    glint = fit_glint({name: values[is_clear] for name, values in sample.items()})
    sharpness = min(1.0, grid.cell_metres / cut.placed.finest.grid.cell_metres) ** 2
    return ScreenedScene(scene, cut.bands, unpacking, fates, distances, counts, glint, sharpness)


def _first_look(
    cut: CutScene, cells: _Cells, offset: float | None, run: Run
) -> tuple[_Cells, Unpacking, dict[str, np.ndarray], np.ndarray]:
    """The cells with the meaning of their masks, the packing, and the reflectance and flags on the lattice."""
    scene, grid = cut.placed.scene, cells.grid
    step = lattice_step(grid)
    lattice = grid.with_cells(step * grid.cell_width, step * grid.cell_height)
    read = partial(_on_lattice, grid)
    stored = cells.stored(read)
    has_data = cells.flags(stored, read, lattice) & (quality.NO_DATA | quality.UNUSABLE) == 0
    codes = [read(plane) for plane in cut.quality]
    known = [has_data & (own != MISSING) for own in codes]

    # The offset is judged without the cloud that is certain, and the other masks then by the reflectance.
    meanings = [stated_kind(band, own[cell]) for band, own, cell in zip(scene.quality, codes, known)]
    stated = [(plane, meaning[0]) for plane, meaning in zip(cut.quality, meanings) if meaning]
    is_clear = replace(cells, quality=stated).flags(stored, read, lattice) & (0xFF ^ quality.NOT_WATER) == 0
    unpacking = _unpacking(cut, {name: values[is_clear] for name, values in stored.items()}, offset)
    sample = {name: unpacking.reflectance(name, values) for name, values in stored.items()}
    is_cloud = clouds.is_thick_cloud(sample)
    settled = [
        meaning or judged_kind(band, own[cell], is_cloud[cell])
        for meaning, band, own, cell in zip(meanings, scene.quality, codes, known)
    ]
    cells = replace(cells, quality=[(plane, kind) for plane, (kind, _) in zip(cut.quality, settled)])
    _record(scene, list(cut.bands), unpacking, settled, run)
    return cells, unpacking, sample, cells.flags(stored, read, lattice)


def _unpacking(cut: CutScene, sample: dict[str, np.ndarray], offset: float | None) -> Unpacking:
    declared = {}
    for name in sample:
        wanted = cut.placed.scene.bands[name]
        band = next(own for own in cut.placed.rasters[wanted.file].bands if own.number == wanted.number)
        declared[name] = band.file_packing
        sample[name] = sample[name].astype(band.stored_as)
    return settle_packing(cut.placed.scene, sample, declared, offset)


def _record(
    scene: Scene,
    names: Sequence[str],
    unpacking: Unpacking,
    meanings: Sequence[tuple[QualityKind, Evidence]],
    run: Run,
) -> None:
    sources = [scene.bands[name].source_name for name in names]
    bands = ", ".join(
        name if name == source else f"{name} from {source}" for name, source in zip(names, sources)
    )
    items = [Item("bands", bands, scene.band_evidence), *unpacking.items()]
    for band, (kind, evidence) in zip(scene.quality, meanings):
        items.append(Item("mask", kind.title, evidence, part=f"“{band.name}”, band {band.number}"))
    if scene.cloud_outlines:
        items.append(Item("mask", "its outlines of cloud", Evidence.FILE))
    run.record(scene.name, scene.path, *items)
    for warning in filter(None, [*scene.warnings, unpacking.warning]):
        run.warn(warning)
    if not meanings and not scene.cloud_outlines:
        can_search = {"blue", "green"} <= set(names) and {"nir", "swir1"} & set(names)
        found = "Only thick cloud is found from its colours" if can_search else "Its cloud is not left out"
        run.warn(
            f"“{scene.name}” has no cloud mask. {found}. If it has cloud, give its quality band too, such as SCL or "
            "QA_PIXEL."
        )
    for band, (kind, evidence) in zip(scene.quality, meanings):
        if kind in (quality.ZERO_KEEPS, quality.ZERO_HIDES) and evidence is Evidence.VALUES:
            run.info(
                f"“{band.name}” is taken for {kind.title}. If that is wrong, {how_to_correct('keep=…')}."
            )


def _judge_tile(
    cells: _Cells, unpacking: Unpacking, screen: clouds.Screen, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """The fates of the cells, and their distances to the nearest that is not used."""
    outer = window.grown(FEATHER + 2 + clouds.HALO).overlap(cells.grid.window) or window

    def read(plane: Plane) -> np.ndarray:
        return plane.read(outer, plane.missing)

    stored = cells.stored(read)
    flags = cells.flags(stored, read, cells.grid.part(outer))
    judged = (
        [name for name in stored if name in clouds.JUDGED_BANDS]
        if clouds.needs_colours(flags, screen)
        else []
    )
    fates = clouds.judge_cells(
        {name: unpacking.reflectance(name, stored[name]) for name in judged}, flags, screen
    )
    inner = window.within(outer)
    return fates[inner], distance_to_gaps(fates <= clouds.RESTORED)[inner]
