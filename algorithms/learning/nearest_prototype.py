"""Mapping a source of histograms by the nearest LFH prototype."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from ..features.lfh import paced
from ..geodata.outputs.geotiff import FeatureWriter
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.stored.class_map import ClassMapWriter
from ..geodata.tiling.passes import no_data_error
from ..geodata.tiling.tiles import map_tiles, plan_tiles
from ..methods.classes.legend import NO_CLASS
from ..methods.texture.prototypes import PrototypeSet, nearest_prototype
from ..run import Run

# The symmetric chi-squared distance that one histogram adds when it has no bin in common with the prototype's.
UNLIKE = 2
# Edges and spikes are always unlike any prototype. More of the map than this is a warning.
UNLIKE_SHARE = 0.1


def write_nearest(
    source: Source,
    table: PrototypeSet,
    metric: str,
    path: Path,
    run: Run,
    max_distance: float | None = None,
    distance_path: Path | None = None,
) -> None:
    """With `max_distance`, a cell that is farther than that from every prototype is left unclassified."""
    run = paced(source, run)
    grid = source.grid
    legend = table.legend if max_distance is None else table.legend.with_unclassified()
    # A cell without data is nearest to prototype -1, which picks the last code.
    codes = np.array([*(prototype.code for prototype in table.prototypes), NO_CLASS])
    job = partial(_nearest, source, table.shares, metric, table.settings.block_size, run.compiled())
    cells = beyond = 0
    with ExitStack() as stack:
        writer = stack.enter_context(ClassMapWriter(path, grid, legend, run))
        distances = None
        if distance_path:
            distances = stack.enter_context(FeatureWriter(distance_path, grid, ["distance"], run))
        for window, (nearest, least) in map_tiles(job, plan_tiles(grid, run, len(source.names)), run):
            classes = codes[nearest]
            if max_distance is not None:
                far = least > max_distance
                classes[far] = legend.unclassified
                beyond += np.count_nonzero(far)
            elif metric == "symmetric_chi_squared":
                beyond += np.count_nonzero(least >= UNLIKE)
            cells += np.count_nonzero(nearest != NO_CLASS)
            writer.write(window, classes)
            if distances:
                distances.write(window, least)
        if not cells:
            raise no_data_error(source)
    if max_distance is not None:
        log = run.warn if beyond > cells / 2 else run.info
        log(
            f"{beyond / cells:.1%} of the map is farther than {max_distance:g} from every prototype: unclassified."
        )
    elif beyond > UNLIKE_SHARE * cells:
        run.warn(
            f"{beyond / cells:.0%} of the map is unlike every prototype (at a distance of {UNLIKE} or more), so its "
            "class there is a guess. Add prototypes for those places, or leave them unclassified with MAX_DISTANCE."
        )


def _nearest(
    source: Source, shares: np.ndarray, metric: str, block_size: int, compiled: bool, window: Window
) -> tuple[np.ndarray, np.ndarray] | None:
    histograms = source.tile(window)
    if histograms is None:
        return None
    nearest, least = nearest_prototype(
        histograms.reshape(len(histograms), -1), shares, metric, block_size, compiled
    )
    return nearest.reshape(window.shape), least.reshape(window.shape)
