"""A layer of the places where more ground truth would help most."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.words import length
from ...geodata.outputs.vector_styles import write_numbered_style
from ...geodata.rasters.grid import Grid
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.places import local_metres
from ...geodata.vectors.waypoints import write_waypoints
from ...methods.assessment.folds import thin_classes
from ...methods.assessment.siting import Spacing, choose_places
from ...methods.assessment.whole_map import Overview
from ...methods.learning.blend.byte_scale import ByteScale
from ...methods.learning.model import ClassModel, Model
from ...run import Run
from ..cross_validation import TrainingSet
from .summary import Coverage

MOST_PLACES = 500  # A fifth of the candidates. More would be a lattice, and no longer a choice.
MOST_KNOWN = 2000  # Every candidate is compared with each known sample.
BYTES_PER_DEVIATION = 40  # About the standard deviation that a band has as bytes.
LEAST_NEED = 1e-3  # So that places can be ranked where the map has no doubt at all.
WIDEST_WINDOWS = re.compile(r"_(64|128|256)$")  # They say little but where a cell is, which is counted apart.
STYLED_FORMATS = (".gpkg", ".shp", ".geojson")
FIELDS = ("rank", "reason", "map_percent")


def write_next_samples(
    model: Model,
    known: TrainingSet,
    coverage: Coverage,
    count: int,
    least_spacing: float | None,
    path: Path,
    run: Run,
) -> None:
    """With a `least_spacing` in metres, the places keep that far from each other and from the known samples."""
    overview = coverage.overview
    candidates = coverage.candidates
    if overview is None or not len(candidates):
        run.warn("NEXT_SAMPLES is not written: the map is too thin to choose places from.")
        return
    grid = known.samples.grid
    rows, cols, doubt = overview.rows[candidates], overview.cols[candidates], overview.doubt[candidates]
    spacing = None
    if least_spacing:
        both = true_metres(grid, np.append(rows, known.samples.rows), np.append(cols, known.samples.cols))
        spacing = Spacing(least_spacing, both[: len(rows)], both[len(rows) :])
    choose = partial(
        best_places, model, known, coverage.features, grid.metres(rows, cols), doubt, count, spacing
    )
    chosen, shares = cancellable(choose, run)
    if spacing and len(chosen) < min(count, len(candidates)):
        outcome = (
            f"only {len(chosen)} of the {count} places"
            if len(chosen)
            else "no place, so NEXT_SAMPLES is not written"
        )
        run.warn(
            f"A spacing of {length(spacing.least)} from each other and from the samples leaves room for {outcome}. "
            "Lower the least spacing (NEXT_SPACING), or leave it empty."
        )
    if not len(chosen):
        return

    places = candidates[chosen]
    table = [
        (rank, _reason(model, overview, place, share), round(100 * share, 1))
        for rank, (place, share) in enumerate(zip(places.tolist(), shares.tolist()), 1)
    ]
    points = np.column_stack(grid.centres(overview.rows[places], overview.cols[places]))
    write_places(FIELDS, table, points, grid.crs, path, run)


def write_places(
    fields: Sequence[str],
    table: Sequence[Sequence[object]],
    points: np.ndarray,
    crs: str,
    path: Path,
    run: Run,
) -> None:
    """Waypoints that QGIS shows with their rank."""
    write_waypoints(fields, table, points, crs, path, run)
    if path.suffix.lower() in STYLED_FORMATS:
        write_numbered_style(path, "rank")


def best_places(
    model: Model,
    known: TrainingSet,
    values: np.ndarray,
    metres: np.ndarray,
    doubt: np.ndarray,
    count: int,
    spacing: Spacing | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """As `choose_places`, among cells with these (cells, bands) values."""
    scaling = model.submodels[0].scaling
    kept = thin_classes(known.samples.strata, MOST_KNOWN, seed=0)
    local_bands = [band for band, name in enumerate(known.bands) if not WIDEST_WINDOWS.search(name)]

    def standardised(raw: np.ndarray) -> np.ndarray:
        return as_learnt(scaling.filled(raw), among=scaling.filled(values))[:, local_bands or slice(None)]

    sampled = np.column_stack([standardised(known.values[kept]), known.samples.metres[kept]])
    need = np.nan_to_num(doubt, nan=1.0) + LEAST_NEED
    return choose_places(standardised(values), metres, need, sampled, count, spacing)


def as_learnt(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """(cells, bands) values standardised as the learner sees them, so that no spike is taken for a kind of seabed."""
    return np.asarray(ByteScale.fit(among).to_bytes(values, compiled=False).T / BYTES_PER_DEVIATION)


def true_metres(grid: Grid, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Cells as (n, 2) metres that a boat would measure, in degrees and in Mercator too."""
    metres = local_metres(*grid.centres(rows, cols), grid.crs)
    if not np.isfinite(metres).all():
        raise SeabedError(
            "Distances on the map cannot be measured, so places cannot be spaced. Check its CRS."
        )
    return metres


def share_of_map(share: float) -> str:
    return f"stands for {max(share, 0.001):.1%} of the map"  # Never 0.0%.


def _reason(model: Model, overview: Overview, place: int, share: float) -> str:
    doubt = overview.doubt[place]
    reasons = []
    if isinstance(model, ClassModel) and overview.labels is not None:
        chance = "" if np.isnan(doubt) else f", with a {1 - doubt:.0%} chance of being right"
        reasons.append(f"mapped as {model.legend.names[overview.labels[place]]}{chance}")
    elif doubt > np.median(overview.doubt):
        reasons.append(f"its range is wider than that of {np.mean(overview.doubt < doubt):.0%} of the map")
    if not overview.applicable[place]:
        reasons.append("unlike any sample")
    if model.calibration:
        reasons.append(f"{overview.distances[place]:,.0f} m from the nearest sample")
    reasons.append(share_of_map(share))
    text = "; ".join(reasons)
    return text[0].upper() + text[1:]
