"""Terrain measures of a bathymetry raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...features.terrain import TerrainSource, check_north, check_terrain_settings
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_elevation
from ...geodata.rasters.source import check_fits
from ...geodata.references import FilePath, RasterInput
from ...methods.terrain.measures import THESIS_MEASURES
from ...run import Run

SIGNED = ("eastness", "northness", "curvature", "residual_mean", "skewness", "rdmv")
SLOW_ABOVE = 65


def terrain(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    windows: Sequence[int] | int = (13,),
    measures: Sequence[str] | str = THESIS_MEASURES,
    min_valid: float = 25,
    positive_down: bool = False,
    z_factor: float = 1.0,
    run: Run | None = None,
) -> None:
    """Writes a band `<measure>_<window>` for each of the `measures` in each of the `windows` (odd, in cells).

    A cell gets a value when it has data and so has `min_valid` percent of its window.
    """
    run = run or Run()
    windows = [windows] if isinstance(windows, (int, np.integer)) else windows
    measures = [measures] if isinstance(measures, str) else measures
    check_terrain_settings(windows, measures, min_valid)
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        surface = open_elevation(input, run, band, positive_down, z_factor)
        check_fits(surface, max(windows))
        source = TerrainSource(surface, windows, measures, min_valid, run.compiled())
        check_north(source, run)
        across = ", ".join(
            f"{size} cells = {size * surface.grid.cell_metres:,.4g} m" for size in source.windows
        )
        run.info(f"Windows: {across}.")
        slow = [name for name in ("tri", "residual_range") if name in measures]
        if slow and max(windows) > SLOW_ABOVE:
            run.info(f"In windows this large, most of the time goes on {' and '.join(slow)}.")
        if measures[0] == "aspect":
            write_features(source, path, run, "cyclic", (0, 360))
        else:
            write_features(source, path, run, "diverging" if measures[0].endswith(SIGNED) else "viridis")
