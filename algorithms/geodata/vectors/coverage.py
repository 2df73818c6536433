"""Which cells each feature of a layer covers, whatever was observed there."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from osgeo import ogr
from scipy.spatial.distance import pdist, squareform

from ...methods.hashing import cell_hashes
from ...readings import Evidence, Item
from ...run import Run
from ..crs import crs_name
from ..rasters.grid import Grid
from ..references import Layer
from .shapes import burn, envelope, lay_on_grid, simple_parts

POLYGON_CELLS_PER_CLASS = 2000
MOST_TESTED_CELLS = 4e6  # Of one polygon.
# Of a patch from the Training dock. More would let it outweigh the single points of its class.
PATCH_POINTS = 30
# A patch's widest spacing over its closest. A change of CRS stretches its lattice a little.
PATCH_UNEVENNESS = 1.05


class Coverage(NamedTuple):
    """Each array has one entry for each cell of each feature, in order of feature, row and column."""

    features: np.ndarray  # Indices in the layer.
    # One number for each point or patch of points, and for each part of a line or polygon.
    places: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    weights: np.ndarray  # How many cells each stands for: 1 unless its polygon was thinned.
    located: set[int]  # The features that have a geometry, on the grid or off it.


class _Area(NamedTuple):
    feature: int
    place: int
    shape: ogr.Geometry
    size: float  # Roughly, in cells.


def cover_cells(
    layer: Layer,
    grid: Grid,
    run: Run,
    strata: np.ndarray | None = None,
    *,
    seed: int = 0,
    most: int = POLYGON_CELLS_PER_CLASS,
    by_area: bool = False,
) -> Coverage:
    """`strata` gives each feature a number, such as its class; those below 0 are passed over.

    The polygons of each stratum are thinned to about `most` cells in all. `by_area` thins them all alike,
    so that a stratum's plain mean or spread needs no weights.
    """
    if grid.crs and not layer.crs:
        run.warn(f"“{layer.name}” has no CRS. It is taken to be in the raster's, {crs_name(grid.crs)}.")
        run.record(layer.name, layer.path, Item("crs", crs_name(grid.crs), Evidence.ASSUMED, "the raster's"))
    strata = np.zeros(len(layer.rows), int) if strata is None else strata
    parts = [
        (i, part) for i in np.flatnonzero(strata >= 0).tolist() for part in simple_parts(layer.geometries[i])
    ]
    laid = lay_on_grid([part for _, part in parts], layer.crs, grid)
    placed = [(parts[place][0], place, shape) for place, copies in enumerate(laid) for shape in copies]

    points = np.array([(f, p, s.GetX(), s.GetY()) for f, p, s in placed if s.GetDimension() == 0]).reshape(
        -1, 4
    )
    points[:, 1] = _join_patches(points[:, 0], points[:, 1], points[:, 2:])
    rows, cols, inside = grid.cells(points[:, 2], points[:, 3])
    found = [np.column_stack([points[:, 0], rows, cols, points[:, 1], np.ones(len(rows))])[inside]]
    areas = [_Area(f, p, shape, _size(shape, grid)) for f, p, shape in placed if shape.GetDimension() > 0]
    for area, share in zip(areas, _shares(areas, strata, most, by_area)):
        run.check()
        rows, cols, weight = _covered_cells(area.shape, grid, share, seed)
        found.append(np.column_stack(np.broadcast_arrays(area.feature, rows, cols, area.place, weight)))
        if weight > 1:
            run.info(
                f"Large polygons are sampled, to about {most:,} cells for each class. "
                "In every figure a sample counts for the cells that it stands for."
            )
    table = np.concatenate(found)
    table = table[np.unique(table[:, :3].astype(np.int64), axis=0, return_index=True)[1]]
    features, rows, cols, places = table[:, :4].astype(np.int64).T
    return Coverage(features, places, rows, cols, table[:, 4], {feature for feature, _ in parts})


def _join_patches(features: np.ndarray, places: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The points' places, with one for all the points of a patch. `features` is sorted.

    A patch is one feature whose few points lie on a lattice. That is how a layer of points holds a polygon that was
    drawn on the map. Stations that were merely dissolved into one feature are not so evenly spaced.
    """
    joined = places.copy()
    _, starts, counts = np.unique(features, return_index=True, return_counts=True)
    could_be_patch = (counts > 2) & (counts <= PATCH_POINTS)
    for start, count in zip(starts[could_be_patch], counts[could_be_patch]):
        own = slice(start, start + count)
        if _is_lattice(positions[own]):
            joined[own] = places[start]
    return joined


def _is_lattice(positions: np.ndarray) -> bool:
    """Whether most points are at the least spacing from a neighbour. An odd outline leaves a few on their own."""
    distances = squareform(pdist(positions))
    np.fill_diagonal(distances, np.inf)
    to_nearest = distances.min(axis=1)
    spacing = to_nearest.min()
    # Evenly spaced points in one row are the stations of a transect.
    _, spread_across = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
    is_a_row = spread_across <= spacing / 2
    return bool(np.percentile(to_nearest, 75) <= PATCH_UNEVENNESS * spacing and not is_a_row)


def _size(shape: ogr.Geometry, grid: Grid) -> float:
    window = envelope(shape, grid)
    if window is None:
        return 0.0
    if shape.GetDimension() == 1:
        return float(max(window.shape))
    return float(min(shape.GetArea() / (grid.cell_width * grid.cell_height), window.height * window.width))


def _shares(areas: list[_Area], strata: np.ndarray, most: int, by_area: bool) -> list[int]:
    """How many cells each may give.

    Equal shares keep one huge polygon from standing for its whole class. But among many small ones it gets
    more, or a handful of its cells would carry most of the weight.
    """
    counts = Counter(strata[area.feature] for area in areas)
    totals: dict[int, float] = defaultdict(float)
    for area in areas:
        totals[strata[area.feature]] += area.size
    shares = []
    for area in areas:
        count, total = counts[strata[area.feature]], totals[strata[area.feature]]
        part = area.size / total if total else 0
        share = part if by_area else max(1 / count, part / 4)
        shares.append(most if total <= most else max(1, math.ceil(most * share)))
    return shares


def _covered_cells(
    shape: ogr.Geometry, grid: Grid, most: int, seed: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Rows, columns, and how many cells each stands for."""
    window = envelope(shape, grid)
    if window is None:
        return np.empty(0, np.int64), np.empty(0, np.int64), 1.0
    # A huge polygon is tested only at every n-th cell. An odd n keeps the tested points on cell centres.
    step = (
        1 if shape.GetDimension() == 1 else math.ceil(math.sqrt(_size(shape, grid) / MOST_TESTED_CELLS)) | 1
    )
    coarse = grid.part(window).with_cells(grid.cell_width * step, grid.cell_height * step)
    hits = [
        np.argwhere(burn([shape], coarse.part(t))) + np.array([t.row, t.col])
        for t in coarse.window.tiles(2048)
    ]
    rows, cols = (np.concatenate(hits) * step + step // 2 + (window.row, window.col)).T
    on_grid = (rows < grid.height) & (cols < grid.width)
    rows, cols = rows[on_grid], cols[on_grid]
    if not len(rows):  # Too small to hold a cell's centre.
        centre = shape.Centroid()
        rows, cols, inside = grid.cells(np.array([centre.GetX()]), np.array([centre.GetY()]))
        return rows[inside], cols[inside], 1.0
    if len(rows) <= most:
        return rows, cols, float(step**2)
    chosen = np.argpartition(cell_hashes(rows * grid.width + cols, seed), most)[:most]
    return rows[chosen], cols[chosen], step**2 * len(rows) / most
