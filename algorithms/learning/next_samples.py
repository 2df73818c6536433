"""A layer of the places where more ground truth would help most."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path

import numpy as np

from ..geodata.outputs.styles import write_numbered_style
from ..geodata.tiling.tiles import cancellable
from ..geodata.vectors.waypoints import write_waypoints
from ..methods.assessment.folds import thin_classes
from ..methods.assessment.next_samples import choose_places
from ..methods.assessment.whole_map import Overview
from ..methods.learning.blend.levels import fit_levels, to_levels
from ..run import Run
from .prediction import Coverage
from .training import Training

MOST_PLACES = 500
WIDEST = re.compile(r"_(64|128|256)$")


def write_next_samples(training: Training, coverage: Coverage, count: int, path: Path, run: Run) -> None:
    overview, cells, known = coverage.overview, coverage.candidates, training.known
    if overview is None or not len(cells):
        run.warn("NEXT_SAMPLES is not written: the map is too thin to choose places from.")
        return
    grid = known.samples.grid
    metres = grid.metres(overview.rows[cells], overview.cols[cells])
    choose = partial(best_places, training, coverage.features, metres, overview.doubt[cells], count)
    chosen, shares = cancellable(choose, run)
    places = cells[chosen]
    rows = [
        (rank, _reason(training, overview, place, share), round(100 * share, 1))
        for rank, (place, share) in enumerate(zip(places.tolist(), shares.tolist()), 1)
    ]
    points = np.column_stack(grid.centres(overview.rows[places], overview.cols[places]))
    write_waypoints(["rank", "reason", "map_percent"], rows, points, grid.crs, path, run)
    if path.suffix.lower() in (".gpkg", ".shp", ".geojson"):
        write_numbered_style(path, "rank")


def best_places(
    training: Training, values: np.ndarray, metres: np.ndarray, doubt: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `choose_places`, among cells with these (cells, bands) values."""
    known, scaling = training.known, training.model.members[0].scaling
    kept = thin_classes(known.samples.labels, 2000, 0)
    mapped, sampled = scaling.filled(values), scaling.filled(known.values[kept])
    scale = fit_levels(mapped)  # As the learner sees them, so that no spike is taken for a kind of seabed.
    mapped, sampled = (to_levels(bands, *scale, False).T / 40 for bands in (mapped, sampled))
    # The widest windows say little but where a cell is, which is counted apart.
    local = [band for band, name in enumerate(known.bands) if not WIDEST.search(name)] or slice(None)
    mapped, sampled = mapped[:, local], sampled[:, local]
    before = np.column_stack([sampled, known.samples.metres[kept]])
    return choose_places(mapped, metres, np.nan_to_num(doubt, nan=1.0) + 1e-3, before, count)


def _reason(training: Training, overview: Overview, place: int, share: float) -> str:
    model, doubt, reasons = training.model, overview.doubt[place], []
    if not model.quantity:
        chance = "" if np.isnan(doubt) else f", with a {1 - doubt:.0%} chance of being right"
        reasons.append(f"mapped as {model.legend.names[overview.labels[place]]}{chance}")
    elif doubt > np.median(overview.doubt):
        reasons.append(f"its range is wider than that of {np.mean(overview.doubt < doubt):.0%} of the map")
    if not overview.applicable[place]:
        reasons.append("unlike any sample")
    if model.calibration:
        reasons.append(f"{overview.distances[place]:,.0f} m from the nearest sample")
    reasons.append(f"stands for {max(share, 0.001):.1%} of the map")
    text = "; ".join(reasons)
    return text[0].upper() + text[1:]
