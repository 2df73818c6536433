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
    """Give each cell or block the class of the prototype whose texture is most like its own.

    The local Fourier histograms are computed with the settings that the table of prototypes holds.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths, with the cell size and the unit that the prototypes were made with.
    prototypes : str or Path
        The table of prototypes, each with its class and its histograms.

        `lfh_prototypes` and `lfh_cluster` write such tables.
    output : str or Path
        The class map to write, as a GeoTIFF.
    band : int
        The band of `input` to use, counted from 1.
    ranges : sequence of float, optional
        The upper limits of the histograms of lfm0 to lfm3: four numbers, in the unit of the depths. They are
        needed, and used, only if the table does not hold its own.
    mode : str
        Whether each cell gets the result for the block around it, or the survey is cut into blocks that each
        become one cell of the output.

        The keys are ``"per_cell"`` and ``"per_block"``.
    metric : str
        How the distance between two sets of histograms is measured. Symmetric chi-squared runs from 0 (the
        same) to 2 for each histogram (no bin in common).

        The keys are ``"symmetric_chi_squared"``, ``"pearson_chi_squared"`` and ``"euclidean"``.
    max_distance : float, optional
        A cell that is farther than this from every prototype, by the chosen measure, is unclassified. Without
        it, every cell takes the nearest.
    distance : str or Path, optional
        A GeoTIFF of each cell's distance to the nearest prototype, by the chosen measure.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the table is faulty, if it has no ranges and none are given, if the block does not fit the raster,
        if the input has no data, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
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
