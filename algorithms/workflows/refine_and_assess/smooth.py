"""Removing speckle from a class map."""

from __future__ import annotations

import itertools
import os
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...geodata.outputs.smoothed import write_by_segment, write_smoothed
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import on_grid, open_raster
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import check_fits
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map
from ...limits import check_choice, check_range, check_window
from ...run import Run

METHODS = ("majority", "median", "minimum_patch")
MAX_PATCH = 2500  # A tile must be read with the whole of each small patch, however thin and long.


def smooth(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    method: str = "majority",
    size: int = 3,
    segments: RasterInput | None = None,
    run: Run | None = None,
) -> None:
    """Remove speckle from a class map.

    Its names, colours and nodata stay as they are.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of class codes.
    output : str or Path
        The smoothed class map to write, as a GeoTIFF.
    band : int
        The band of `input` to use, counted from 1.
    method : str
        The majority gives each cell the commonest class in its window, and the median the middle code. The
        minimum patch joins each small patch to a neighbour.

        The keys are ``"majority"``, ``"median"`` and ``"minimum_patch"``.
    size : int
        For the majority and the median, the window's width as an odd number of cells from 3 to 501. For the
        minimum patch, the fewest cells that a patch may have, from 2 to 2,500.
    segments : str, Path or RasterFile, optional
        A raster of segment ids. Each segment takes its commonest class, and `method` and `size` are not used.
        Without it, the map is filtered.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the input is not a class map, if the size is out of range, if a window is even or does not fit the
        map, if the segments do not overlap it, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    if segments is None:
        _check_filter(method, size)
    with Outputs(input, segments) as outputs:
        path = outputs.raster(output)
        class_map, work = open_class_map(input, run.part(0, 0.15), band), run.part(0.15, 1)
        if segments is not None:
            cells = _vote_by_segment(class_map, segments, path, work)
        elif method == "minimum_patch":
            cells = _remove_patches(class_map, int(size), path, outputs, work)
        else:
            cells = _filter(class_map, method, int(size), path, work)
        gone = [
            f"“{c.name}”" for c in class_map.legend.classes if class_map.cells[c.code] and not cells[c.code]
        ]
        if gone:
            remedy = "A smaller size" if segments is None else "Smaller segments"
            run.warn(f"Smoothing removed every cell of {', '.join(gone)}. {remedy} may keep some.")


def _check_filter(method: str, size: int) -> None:
    check_choice("method", method, METHODS)
    if size != int(size):
        raise SeabedError(f"The size is {size:g}. Give a whole number of cells.")
    if method == "minimum_patch":
        check_range("The least number of cells in a patch", size, 2, MAX_PATCH)
    else:
        check_window(size)


def _filter(class_map: ClassMap, method: str, size: int, path: Path, run: Run) -> np.ndarray:
    if method == "median" and len(class_map.legend.classes) > 2:
        run.info("The median follows the classes' codes. If their order means nothing, use the majority.")
    check_fits(class_map.raster, size)
    cells, changed = write_smoothed(class_map, class_map.raster, method, size, path, run)
    run.info(f"{changed / cells.sum():.1%} of the cells changed class.")
    return cells


def _vote_by_segment(class_map: ClassMap, segments: RasterInput, path: Path, run: Run) -> np.ndarray:
    ids = on_grid(open_raster(segments, run, 1), class_map.grid, run, categorical=True)
    run.info("Each segment takes its commonest class. The method and the size are not used.")
    cells, changed = write_by_segment(class_map, ids, path, run)
    run.info(f"{changed / cells.sum():.1%} of the cells changed class.")
    return cells


def _remove_patches(class_map: ClassMap, least: int, path: Path, outputs: Outputs, run: Run) -> np.ndarray:
    """Repeats the pass until nothing changes, since joined patches can still be too small."""
    hectares = least * class_map.grid.cell_metres**2 / 1e4
    run.info(f"Patches of fewer than {least:,} cells ({hectares:.3g} ha) join a neighbour.")
    source = class_map.raster
    for done in itertools.count():
        part = run.part(1 - 0.7**done, 1 - 0.7 ** (done + 1))
        cells, changed = write_smoothed(class_map, source, "minimum_patch", least, path, part)
        if not changed:
            break
        earlier = outputs.scratch("patches.tif")
        os.replace(path, earlier)
        source = Raster(earlier)
    return cells
