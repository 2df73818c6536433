"""Applying a model to a source, tile by tile."""

from __future__ import annotations

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..features.recipe import (
    input_of,
)
from ..geodata.crs import transform_points
from ..geodata.outputs.geotiff import FeatureWriter, GeoTiffWriter
from ..geodata.outputs.staging import Outputs
from ..geodata.outputs.styles import write_class_style
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.references import FilePath
from ..geodata.stored.class_map import ClassMapWriter
from ..geodata.tiling.passes import no_data_error
from ..geodata.tiling.tiles import map_tiles, plan_tiles
from ..methods.classes.legend import NO_CLASS, Legend, MapClass
from ..methods.learning.model import Model, predict
from ..run import Run

APPLICABILITY_LEGEND = Legend(
    (
        MapClass(0, "Unlike the training samples", "#cc3311"),
        MapClass(1, "Like the training samples", "#bbddee"),
    )
)
LATTICE_CELLS = 40_000


@dataclass(frozen=True)
class MapPaths:
    output: Path
    confidence: Path | None = None
    probabilities: Path | None = None
    applicability: Path | None = None

    @classmethod
    def staged(cls, outputs: Outputs, output: FilePath, **others: FilePath | None) -> MapPaths:
        return cls(outputs.raster(output), **{name: outputs.raster(path) for name, path in others.items()})


@dataclass(frozen=True)
class Coverage:
    """Counts of a map's cells."""

    by_member: np.ndarray
    filled: int = 0  # Those that lacked a band of their member.
    checked: int = 0  # Those tested against the area of applicability,
    outside: int = 0  # and found outside it.

    def __add__(self, other: Coverage) -> Coverage:
        return Coverage(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values())))

    @property
    def cells(self) -> int:
        return int(self.by_member.sum())

    @property
    def outside_share(self) -> float | None:
        return self.outside / self.checked if self.checked else None


def write_prediction(model: Model, source: Source, paths: MapPaths, run: Run) -> Coverage:
    """Classifies every cell that has data in any band. The source has the model's bands, in its order."""
    grid, classes = source.grid, model.class_count
    compiled = model.members[0].classifier.has_kernel and run.compiled()
    coverage = Coverage(np.zeros(len(model.members), np.int64))
    with ExitStack() as stack:
        trained_at = np.column_stack(
            transform_points(model.trained_at[:, 0], model.trained_at[:, 1], model.crs, grid.crs)
        )
        writers: dict[str, GeoTiffWriter] = {}
        writers["output"] = stack.enter_context(
            ClassMapWriter(paths.output, grid, model.legend, run, trained_at)
        )
        for name, bands in (
            ("confidence", ["confidence"]),
            ("probabilities", model.legend.names[:classes]),
            ("applicability", ["applicable", "dissimilarity"]),
        ):
            if getattr(paths, name):
                writers[name] = stack.enter_context(
                    FeatureWriter(getattr(paths, name), grid, bands, run, limits=(0, 1))
                )
        job = partial(classify_tile, model, source, tuple(writers), compiled)
        for window, (layers, counts) in map_tiles(
            job, plan_tiles(grid, run, len(source.names) + 3 * classes), run
        ):
            for name, writer in writers.items():
                writer.write(window, layers[name])
            coverage += counts
        if not coverage.cells:
            raise no_data_error(source)
    if coverage.filled >= 0.001 * coverage.cells:
        run.info(
            f"{coverage.filled / coverage.cells:.1%} of the cells lack a few bands, which take the samples' median."
        )
    if paths.applicability:
        write_class_style(paths.applicability, APPLICABILITY_LEGEND)
    if coverage.outside_share is not None:
        about = "" if paths.applicability else "About "
        (run.warn if coverage.outside_share > 0.25 else run.info)(
            f"{about}{coverage.outside_share:.0%} of the map is unlike any training sample, and the model's "
            "accuracy is not known there. The area of applicability (APPLICABILITY) shows where."
        )
    return coverage


def classify_tile(
    model: Model, source: Source, wanted: tuple[str, ...], compiled: bool, window: Window
) -> tuple[dict[str, np.ndarray], Coverage] | None:
    """The window's part of each wanted output of `MapPaths`."""
    tile = source.tile(window)
    if tile is None:
        return None
    values = tile.reshape(len(tile), -1)
    missing = np.isnan(values)
    cells = np.flatnonzero(~missing.all(axis=0))
    if cells.size < values.shape[1]:
        values, missing = values.take(cells, axis=1), missing.take(cells, axis=1)
    found = predict(model.members, values.T, model.class_count, compiled, "applicability" in wanted)

    def placed(per_cell: np.ndarray, nodata: float = np.nan, dtype: type = np.float32) -> np.ndarray:
        layer: np.ndarray = np.full((*per_cell.shape[:-1], window.height * window.width), nodata, dtype)
        layer[..., cells] = per_cell
        return layer.reshape(-1, *window.shape)

    layers, applicable = {"output": placed(model.codes(found.labels), NO_CLASS, np.int32)}, found.applicable
    if "confidence" in wanted:
        layers["confidence"] = placed(found.confidence)
    if "probabilities" in wanted:
        layers["probabilities"] = placed(found.probabilities.T)
    if applicable is not None and found.dissimilarity is not None:
        layers["applicability"] = placed(np.stack([applicable, np.minimum(found.dissimilarity, 1e30)]))
    elif len(model.trained_at):
        # Far from its samples a classifier still gives a class, which looks like a finding. A lattice tells how often.
        step = math.ceil(math.sqrt(source.grid.height * source.grid.width / LATTICE_CELLS))
        lattice = tile[:, -window.row % step :: step, -window.col % step :: step].reshape(len(tile), -1).T
        lattice = lattice[~np.isnan(lattice).all(axis=1)]
        applicable = predict(model.members, lattice, model.class_count, compiled, True).applicable
    filled = sum(
        int((missing[m.bands].any(axis=0) & (found.member == n)).sum()) for n, m in enumerate(model.members)
    )
    counts = Coverage(np.bincount(found.member, minlength=len(model.members)), filled)
    if applicable is not None:
        counts = replace(counts, checked=len(applicable), outside=int((~applicable).sum()))
    return layers, counts


def log_missing_inputs(model: Model, coverage: Coverage, run: Run) -> list[str]:
    """Says how much of the map was classified without backscatter or without the extra rasters."""
    notes = []
    for member, cells in zip(model.members, coverage.by_member):
        unused = {input_of(band) for band in np.delete(model.bands, member.bands)}
        if cells and unused:
            alone = all(input_of(model.bands[band]) == "depth" for band in member.bands)
            notes.append(
                f"{cells / coverage.cells:.1%} of the map has no {' or '.join(sorted(unused))} values, and is "
                f"classified from {'depth features alone' if alone else 'the other features'}."
            )
            run.info(notes[-1])
    return notes
