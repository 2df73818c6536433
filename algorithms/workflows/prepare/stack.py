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
    """Writes the bands of all `features`, or those named or numbered in `bands`, on the first one's grid.

    `cell_size`, in the units of its CRS, resamples: larger cells are averages, smaller ones interpolated.
    Class codes take the nearest cell. Each band keeps its unit.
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
