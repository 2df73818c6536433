"""Applying a model to a source, tile by tile."""

from __future__ import annotations

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..geodata.crs import transform_points
from ..geodata.outputs.geotiff import FeatureWriter, GeoTiffWriter
from ..geodata.outputs.staging import Outputs
from ..geodata.outputs.styles import write_veil_style
from ..geodata.rasters.grid import Grid
from ..geodata.rasters.source import Source
from ..geodata.references import FilePath
from ..geodata.stored.class_map import ClassMapWriter
from ..geodata.tiling.passes import no_data_error
from ..geodata.tiling.tiles import map_tiles, plan_tiles
from ..methods.assessment.whole_map import Overview
from ..methods.learning.model import Model
from ..run import Run
from .map_tile import MapJob, MapTile, Tally

LATTICE_CELLS = 60_000
WIDE_LATTICE_CELLS = 2500
MOST_PARTS = 8  # Small arrays kept from every tile would break up the memory that the large ones need.
DEPTH_NAME = "elevation"


@dataclass(frozen=True)
class MapPaths:
    output: Path
    confidence: Path | None = None
    probabilities: Path | None = None
    applicability: Path | None = None
    reliability: Path | None = None
    interval: Path | None = None

    @classmethod
    def staged(cls, outputs: Outputs, output: FilePath, **others: FilePath | None) -> MapPaths:
        return cls(outputs.raster(output), **{name: outputs.raster(path) for name, path in others.items()})


@dataclass(frozen=True)
class Coverage:
    """What writing a map found."""

    tally: Tally
    overview: Overview | None  # None without samples, or where the data miss the lattice.
    candidates: np.ndarray  # Indices in the overview of the cells whose
    features: np.ndarray  # (cells, bands) values these are.

    @property
    def by_member(self) -> np.ndarray:
        return self.tally.by_member

    @property
    def cells(self) -> int:
        return int(self.by_member.sum())

    @property
    def outside_share(self) -> float | None:
        outside, inside = self.tally.by_class.sum(axis=0)
        return float(outside / (outside + inside)) if self.overview else None

    @property
    def outside_by_class(self) -> np.ndarray | None:
        """The unclassified cells come last."""
        counts = self.tally.by_class
        return np.asarray(counts[:, 0] / np.maximum(counts.sum(axis=1), 1)) if self.overview else None


def write_prediction(
    model: Model,
    source: Source,
    paths: MapPaths,
    run: Run,
    cells: int | None = None,
    verdict: Callable[[Coverage], list[str]] | None = None,
) -> Coverage:
    """Maps every cell that has data in any band. The source has the model's bands, in its order.

    `cells` is about how many those are. `verdict` gives each band the sentence on its accuracy that it carries.
    """
    grid, paths = source.grid, _possible(model, paths, run)
    cells = cells or grid.height * grid.width
    step = math.ceil(math.sqrt(cells / LATTICE_CELLS))
    wide_step = step * max(1, round(math.sqrt(cells / WIDE_LATTICE_CELLS) / step))
    compiled = model.members[0].classifier.has_kernel and run.compiled()
    parts: list[MapTile] = []
    with ExitStack() as stack:
        writers = _open_writers(model, grid, paths, run, stack)
        job = MapJob(model, source, tuple(writers), compiled, step, wide_step, _sample_tree(model, grid))
        for window, tile in map_tiles(
            job, plan_tiles(grid, run, len(source.names) + 3 * model.class_count), run
        ):
            for name, writer in writers.items():
                writer.write(window, tile.layers[name])
            parts.append(tile._replace(layers={}))
            if len(parts) > MOST_PARTS:
                parts = [_joined(parts)]
        if not parts:
            raise no_data_error(source)
        coverage = _gathered(_joined(parts), job)
        if verdict:
            writers["output"].store_accuracy(*verdict(coverage))
    if paths.applicability:
        write_veil_style(paths.applicability)
    _log(coverage, paths, run)
    return coverage


def _possible(model: Model, paths: MapPaths, run: Run) -> MapPaths:
    """Without the outputs that this model cannot give."""
    calibrated = "interval" if model.quantity else "reliability"
    if getattr(paths, calibrated) and model.calibration is None:
        run.warn(
            f"{calibrated.upper()} is not written: it needs a model that was validated on ground truth, and saved "
            "by version 1.1 or later."
        )
        paths = replace(paths, **{calibrated: None})  # type: ignore[arg-type]
    others = ("confidence", "probabilities", "reliability") if model.quantity else ("interval",)
    for name in (name for name in others if getattr(paths, name)):
        run.info(
            f"{name.upper()} is not written, since this model maps {'a quantity' if model.quantity else 'classes'}."
        )
    return replace(paths, **dict.fromkeys(others))  # type: ignore[arg-type]


def _open_writers(
    model: Model, grid: Grid, paths: MapPaths, run: Run, stack: ExitStack
) -> dict[str, GeoTiffWriter]:
    writers: dict[str, GeoTiffWriter] = {}
    ramp = "depth" if model.quantity and model.quantity.names == (DEPTH_NAME,) else "viridis"
    if model.quantity:
        first: GeoTiffWriter = FeatureWriter(paths.output, grid, model.quantity.names, run, ramp)
        writers["output"] = stack.enter_context(first)
        first.store_unit(model.quantity.unit)
    else:
        x, y = model.trained_at.T
        trained_at = np.column_stack(transform_points(x, y, model.crs, grid.crs))
        writers["output"] = stack.enter_context(
            ClassMapWriter(paths.output, grid, model.legend, run, trained_at)
        )
    for name, bands in (
        ("confidence", ["confidence"]),
        ("probabilities", model.legend.names[: model.class_count]),
        ("applicability", ["applicable", "dissimilarity"]),
        ("reliability", ["reliability"]),
        ("interval", ["low", "high"]),
    ):
        if getattr(paths, name):
            style = (ramp, None) if name == "interval" else ("viridis", (0, 1))
            writers[name] = stack.enter_context(FeatureWriter(getattr(paths, name), grid, bands, run, *style))
    return writers


def _sample_tree(model: Model, grid: Grid) -> cKDTree | None:
    if model.calibration is None:
        return None
    x, y = model.calibration.tested_at.T
    x, y = transform_points(x, y, model.crs, grid.crs)
    rows, cols, inside = grid.cells(x, y)  # It knows that longitudes come round.
    rows = np.where(inside, rows, (grid.north - y) / grid.cell_height - 0.5)
    cols = np.where(inside, cols, (x - grid.west) / grid.cell_width - 0.5)
    metres = grid.metres(rows, cols)
    metres = metres[np.isfinite(metres).all(axis=1)]
    return cKDTree(metres) if len(metres) else None


def _joined(parts: list[MapTile]) -> MapTile:
    tally = Tally(*(sum(column) for column in zip(*(part.tally for part in parts))))  # type: ignore[arg-type]
    lattice = tuple(np.concatenate(column) for column in zip(*(part.lattice for part in parts)))
    return MapTile({}, tally, lattice, np.concatenate([part.features for part in parts]))


def _gathered(whole: MapTile, job: MapJob) -> Coverage:
    """In order of row and column, whatever the tiles were."""
    tally, columns = whole.tally, whole.lattice
    order = np.lexsort(columns[1::-1])
    wide = (columns[0] % job.wide_step == 0) & (columns[1] % job.wide_step == 0)
    features = whole.features[np.lexsort([column[wide] for column in columns[1::-1]])]
    known = len(order) and len(job.model.trained_at)
    overview = Overview(job.step, *(column[order] for column in columns)) if known else None
    return Coverage(tally, overview, np.flatnonzero(wide[order]), features)


def _log(coverage: Coverage, paths: MapPaths, run: Run) -> None:
    if coverage.tally.filled >= 0.001 * coverage.cells:
        share = coverage.tally.filled / coverage.cells
        run.info(f"{share:.1%} of the cells lack a few bands, which take the samples' median.")
    if coverage.outside_share is not None:
        about, where = (
            ("", " The area of applicability (APPLICABILITY) shows where.")
            if paths.applicability
            else ("About ", "")
        )
        (run.warn if coverage.outside_share > 0.25 else run.info)(
            f"{about}{coverage.outside_share:.0%} of the map is unlike any training sample, so the model is "
            f"untested there.{where}"
        )
