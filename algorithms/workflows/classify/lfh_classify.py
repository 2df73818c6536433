"""Giving each cell or block the class of the nearest LFH prototype."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...features.lfh import open_histograms
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.prototype_table import read_prototypes
from ...learning.nearest_prototype import write_nearest
from ...limits import check_choice, check_range
from ...methods.texture.prototypes import METRICS
from ...run import Run

CELL_SIZE_TOLERANCE = 0.05  # Cells within this share of the prototypes' count as the same size.


def lfh_classify(
    input: RasterInput,
    prototypes: FilePath,
    output: FilePath,
    *,
    band: int = 1,
    ranges: Sequence[float] = (),
    mode: str = "per_cell",
    metric: str = "symmetric_chi_squared",
    max_distance: float | None = None,
    distance: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Classifies with the settings that the table holds; `ranges` serve a table that has none.

    `metric` is symmetric_chi_squared, pearson_chi_squared or euclidean. Cells farther than `max_distance`
    from every prototype are unclassified. `distance` is a raster of the distance to the nearest.
    """
    run = run or Run()
    check_choice("metric", metric, METRICS)
    if max_distance is not None:
        check_range("The greatest distance", max_distance, 0, math.inf)
    with Outputs(input, prototypes) as outputs:
        path = outputs.raster(output)
        distance_path = outputs.raster(distance)
        table = read_prototypes(prototypes, ranges, run)
        source = open_histograms(input, band, table.settings, mode, run.part(0, 0))
        cell = source.surface.grid.cell_metres
        if table.cell_metres and abs(cell / table.cell_metres - 1) > CELL_SIZE_TOLERANCE:
            run.warn(
                f"The prototypes come from cells of {table.cell_metres:.4g} m, but “{source.label}” has cells of "
                f"{cell:.4g} m. Texture changes with cell size: resample it first, with the CELL_SIZE of “Stack”."
            )
        write_nearest(
            source, table, metric, path, run, max_distance=max_distance, distance_path=distance_path
        )
