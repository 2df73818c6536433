"""Stacking bands of several rasters into one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...errors import SeabedError
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.declared import write_declared
from ...geodata.rasters.inputs import distinct_names, on_grid, open_raster
from ...geodata.rasters.source import Stack, find_bands
from ...geodata.references import FilePath, RasterInput
from ...run import Run


def stack(
    features: Sequence[RasterInput],
    output: FilePath,
    *,
    bands: Sequence[str | int] = (),
    cell_size: float | None = None,
    run: Run | None = None,
) -> None:
    """Put bands from several rasters into one file, on the grid of the first.

    Each band keeps its name and its unit. A name that two rasters share gains the name of each file.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters to stack. The first sets the CRS and the extent.
    output : str or Path
        The GeoTIFF to write.
    bands : sequence of int or str, optional
        The bands to keep, by name or by number, counted from 1 through all the rasters. Without any, all are
        kept.
    cell_size : float, optional
        The new cell size, in the units of the first raster's CRS. Larger cells are averages and smaller ones
        are interpolated, but class codes take the nearest cell. Without it, the first raster's cells are
        kept.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If no raster is given, if a band is not found, if the rasters do not overlap, if the cell size makes
        too many cells, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    if not features:
        raise SeabedError("No raster was given. Choose at least one.")
    with Outputs(features) as outputs:
        path = outputs.raster(output)
        parts = [open_raster(raster, run) for raster in features]
        grid = parts[0].grid if cell_size is None else parts[0].grid.with_cells(cell_size, cell_size)
        source = Stack([on_grid(part, grid, run) for part in parts], distinct_names(parts))
        chosen = find_bands(source, bands) if bands else range(len(source.names))
        write_features(source.select(chosen), path, run)
        meanings = [
            replace(band.declared, thematic=band.categorical) for part in parts for band in part.bands
        ]
        write_declared(path, [meanings[band] for band in chosen])
