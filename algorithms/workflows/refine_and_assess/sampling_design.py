"""Choosing where to collect ground truth that will test a map fairly."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...errors import SeabedError
from ...geodata.crs import WGS84, is_geographic, transform_points
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.vector_styles import write_point_style
from ...geodata.rasters.grid import Window
from ...geodata.references import FilePath, Layer, RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map
from ...geodata.tiling.tiles import cancellable, map_tiles
from ...geodata.vectors.layers import check_layer_path, point_wkb, write_layer
from ...geodata.vectors.places import local_metres, on_earth
from ...limits import MAX_SPACING, check_range
from ...methods.assessment.stratified import STRATUM_FIELD, allocate, spaced_points
from ...methods.classes.legend import NO_CLASS, Legend
from ...methods.hashing import cell_hashes
from ...methods.sampling.pivotal import spread_sample
from ...run import Run

MAX_POINTS = 100_000
DEFAULT_SIZES = (300, 20)  # The number of points, and the least in a class.
CANDIDATES = 200_000  # The cells that are tried when points must keep apart, or are spread.


def sampling_design(
    input: RasterInput,
    output: FilePath,
    *,
    count: int = 300,
    min_per_class: int = 20,
    min_spacing: float | None = None,
    spread: bool = False,
    band: int = 1,
    seed: int = 0,
    run: Run | None = None,
) -> None:
    """Draw random points within each class of a map, for a field survey that will test it.

    The points lie at the centres of different cells. Once their habitats are filled in, give them to
    `confusion_matrix` as a stratified sample.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of class codes.
    output : str or Path
        The points to write, as a GeoPackage, Shapefile, GeoJSON or CSV file. Their fields are point, stratum,
        code, rank (the order of the draw), weight_ha (the hectares that each stands for), their coordinates,
        and an empty habitat for what is found there.
    count : int
        The number of points, up to 100,000. They are shared among the classes by area.
    min_per_class : int
        The least number of points in each class, however rare it is, if it has that many cells.
    min_spacing : float, optional
        The least distance between two points, in metres. Without it, they may lie in neighbouring cells.
    spread : bool
        Whether each class's points are spread evenly over it, by the local pivotal method. They are still a
        random sample, in which every part of a class has the same chance.
    band : int
        The band of `input` to use, counted from 1.
    seed : int
        The seed of the random numbers that draw the points. The same seed gives the same result.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the input is not a class map, if `count` is too small to give every class its least number, if a
        setting is out of range, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    check_range("The number of points", count, 1, MAX_POINTS)
    check_range("The least number in a class", min_per_class, 0, MAX_POINTS)
    check_range("The least spacing in metres", min_spacing or 0, 0, MAX_SPACING)
    check_range("The seed", seed, 0, 2**31 - 1)
    with Outputs(input) as outputs:
        path = outputs.file(output)
        check_layer_path(path)
        class_map = open_class_map(input, run.part(0, 0.3), band)
        strata = Legend(tuple(entry for entry in class_map.legend.classes if class_map.cells[entry.code]))
        wanted = _allocation(class_map, strata, count, min_per_class, run)
        tried = wanted * max(5, CANDIDATES // count) if min_spacing or spread else wanted
        # Cells that are to be spread are weighed by their areas then, and must not be weighed twice.
        cells = _draw(class_map, strata, tried, seed, by_area=not spread, run=run.part(0.3, 0.7))
        if spread:
            cells = cancellable(partial(_spread_first, class_map, cells, wanted, seed), run.part(0.7, 0.8))
        if min_spacing:
            cells = cancellable(partial(_spaced, class_map, cells, wanted, min_spacing), run.part(0.8, 0.9))
        cells = [drawn[:size] for drawn, size in zip(cells, wanted)]
        _describe(strata, wanted, np.array([len(drawn) for drawn in cells]), count, run)
        as_table = path.suffix.lower() == ".csv"
        write_layer(_points(class_map, strata, cells, as_table), path, run)
        if not as_table:
            write_point_style(path, STRATUM_FIELD, strata)


def _allocation(class_map: ClassMap, strata: Legend, count: int, least: int, run: Run) -> np.ndarray:
    cells = np.array([class_map.cells[code] for code in strata.codes])
    needed = int(np.minimum(least, cells).sum())
    if needed > count >= len(cells) and (count, least) == DEFAULT_SIZES:
        # A map of change easily has more classes than the defaults allow for. A third of the points still go by area.
        fewer = max(1, 2 * count // (3 * len(cells)))
        run.warn(
            f"{count} points are too few for {least} in each of the map's {len(cells)} classes, so each has at least "
            f"{fewer}. For {least}, raise the number of points (COUNT) to {needed:,} or more."
        )
        least = fewer
    elif needed > count:
        raise SeabedError(
            f"{least:,} points in each of the map's {len(cells)} classes need {needed:,} in all, not {count:,}. "
            "Raise the number of points (COUNT), or lower the least number in a class (MIN_PER_CLASS)."
        )
    return allocate(count, least, np.array([class_map.areas[code] for code in strata.codes]), cells)


def _draw(
    class_map: ClassMap, strata: Legend, sizes: np.ndarray, seed: int, by_area: bool, run: Run
) -> list[np.ndarray]:
    """For each stratum, the numbers of random cells in the order drawn. Only the leaders so far are held."""
    held: tuple[np.ndarray, ...] = (np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64))
    job = partial(_draw_in_tile, class_map, strata, sizes, seed, by_area)
    # A fixed tiling makes even the rounding of the cells' areas the same for every run.
    for _, (stratum, keys, cells) in map_tiles(job, class_map.grid.window.tiles(512), run):
        ends = np.cumsum(np.bincount(held[0], minlength=len(sizes)))
        full = (np.diff(ends, prepend=0) == sizes) & (sizes > 0)
        bar = np.full(len(sizes), np.inf)
        bar[full] = held[1][ends[full] - 1]
        keep = keys < bar[stratum]
        joined = [np.append(old, new[keep]) for old, new in zip(held, (stratum, keys, cells))]
        held = _lowest(sizes, *joined)
    return [held[2][held[0] == stratum] for stratum in range(len(sizes))]


def _draw_in_tile(
    class_map: ClassMap, strata: Legend, sizes: np.ndarray, seed: int, by_area: bool, window: Window
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    codes = class_map.codes(window)
    if codes is None:
        return None
    valid = codes != NO_CLASS
    rows, cols = np.nonzero(valid)
    cells = (rows.astype(np.int64) + window.row) * class_map.grid.width + cols + window.col
    # The lowest of exponential random keys over the area: a cell's chance follows its true area.
    uniform = (cell_hashes(cells, seed) >> np.uint64(11)) / 2.0**53
    areas = class_map.grid.cell_areas(window)[valid] if by_area else 1
    return strata.positions(codes[valid]), -np.log1p(-uniform) / areas, cells


def _lowest(
    sizes: np.ndarray, stratum: np.ndarray, keys: np.ndarray, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lowest keys of each stratum, sorted by stratum and key."""
    order = np.lexsort((keys, stratum))
    ranks = np.arange(len(order)) - np.searchsorted(stratum[order], stratum[order])
    kept = order[ranks < sizes[stratum[order]]]
    return stratum[kept], keys[kept], cells[kept]


def _spread_first(
    class_map: ClassMap, cells: list[np.ndarray], wanted: np.ndarray, seed: int
) -> list[np.ndarray]:
    """Each stratum's cells, with an evenly spread sample of them first. The rest are the spares for a spacing."""
    rng = np.random.default_rng(seed)
    ordered = []
    for drawn, metres, size in zip(cells, _metres(class_map, cells), wanted.tolist()):
        areas = class_map.grid.areas_at(*np.divmod(drawn, class_map.grid.width))
        sample = spread_sample(metres, areas, size, rng)
        ordered.append(np.append(drawn[sample], np.delete(drawn, sample)))
    return ordered


def _spaced(
    class_map: ClassMap, cells: list[np.ndarray], wanted: np.ndarray, spacing: float
) -> list[np.ndarray]:
    chosen: list[list[int]] = [[] for _ in cells]
    for stratum, index in spaced_points(_metres(class_map, cells), wanted, spacing):
        chosen[stratum].append(index)
    return [drawn[indices] for drawn, indices in zip(cells, chosen)]


def _metres(class_map: ClassMap, cells: list[np.ndarray]) -> list[np.ndarray]:
    """Each stratum's cells as (n, 2) metres, all on one plane."""
    grid = class_map.grid
    metres = local_metres(*grid.centres(*np.divmod(np.concatenate(cells), grid.width)), grid.crs)
    if np.isnan(metres).any():
        raise SeabedError(f"Distances on “{class_map.raster.label}” cannot be measured. Check its CRS.")
    return np.split(metres, np.cumsum([len(drawn) for drawn in cells])[:-1])


def _describe(strata: Legend, wanted: np.ndarray, placed: np.ndarray, count: int, run: Run) -> None:
    run.info("Points: " + ", ".join(f"{n:,} in “{name}”" for name, n in zip(strata.names, placed)) + ".")
    if wanted.sum() < count:
        run.warn(f"The map has only {wanted.sum():,} cells with data, too few for {count:,} points.")
    short = [f"“{name}” ({n} of {of})" for name, n, of in zip(strata.names, placed, wanted) if n < of]
    if short:
        run.warn(f"The spacing leaves no room for all points in {', '.join(short)}. Lower MIN_SPACING.")
    thin = [f"“{name}”" for name, n in zip(strata.names, placed) if n < 2]
    if thin:
        run.warn(f"Fewer than two points lie in {', '.join(thin)}, too few to estimate an accuracy there.")


def _points(class_map: ClassMap, strata: Legend, cells: list[np.ndarray], as_table: bool) -> Layer:
    grid = class_map.grid
    x, y = grid.centres(*np.divmod(np.concatenate(cells), grid.width))
    columns = {} if is_geographic(grid.crs) else {"easting": x, "northing": y}
    if on_earth(grid.crs):
        longitude, latitude = transform_points(x, y, grid.crs, WGS84)
        columns = {
            "longitude": ((longitude + 180) % 360 - 180).round(8),
            "latitude": latitude.round(8),
            **columns,
        }
    design = [
        (entry.name, entry.code, rank + 1, class_map.areas[entry.code] / 1e4 / len(drawn))
        for entry, drawn in zip(strata.classes, cells)
        for rank in range(len(drawn))
    ]
    places = zip(*(column.tolist() for column in columns.values()))
    rows = [(number, *row, *place, None) for number, (row, place) in enumerate(zip(design, places), 1)]
    fields = ["point", STRATUM_FIELD, "code", "rank", "weight_ha", *columns, "habitat"]
    points = [None if as_table else point_wkb(*place) for place in zip(x.tolist(), y.tolist())]
    return Layer("sampling design", fields, list(rows), points, grid.crs)
