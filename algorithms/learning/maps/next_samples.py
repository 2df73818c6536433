"""A layer of the places where more ground truth would help most."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path

import numpy as np

from ...geodata.outputs.styles import write_numbered_style
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.waypoints import write_waypoints
from ...methods.assessment.folds import thin_classes
from ...methods.assessment.siting import choose_places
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


def write_next_samples(
    model: Model, known: TrainingSet, coverage: Coverage, count: int, path: Path, run: Run
) -> None:
    overview = coverage.overview
    candidates = coverage.candidates
    if overview is None or not len(candidates):
        run.warn("NEXT_SAMPLES is not written: the map is too thin to choose places from.")
        return
    grid = known.samples.grid
    metres = grid.metres(overview.rows[candidates], overview.cols[candidates])
    choose = partial(best_places, model, known, coverage.features, metres, overview.doubt[candidates], count)
    chosen, shares = cancellable(choose, run)

    places = candidates[chosen]
    rows = [
        (rank, _reason(model, overview, place, share), round(100 * share, 1))
        for rank, (place, share) in enumerate(zip(places.tolist(), shares.tolist()), 1)
    ]
    points = np.column_stack(grid.centres(overview.rows[places], overview.cols[places]))
    write_waypoints(["rank", "reason", "map_percent"], rows, points, grid.crs, path, run)
    if path.suffix.lower() in STYLED_FORMATS:
        write_numbered_style(path, "rank")


def best_places(
    model: Model, known: TrainingSet, values: np.ndarray, metres: np.ndarray, doubt: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `choose_places`, among cells with these (cells, bands) values."""
    scaling = model.submodels[0].scaling
    kept = thin_classes(known.samples.strata, MOST_KNOWN, seed=0)
    local_bands = [band for band, name in enumerate(known.bands) if not WIDEST_WINDOWS.search(name)]
    # As the learner sees them, so that no spike is taken for a kind of seabed.
    byte_scale = ByteScale.fit(scaling.filled(values))

    def standardised(raw: np.ndarray) -> np.ndarray:
        as_bytes = byte_scale.to_bytes(scaling.filled(raw), compiled=False).T
        return np.asarray((as_bytes / BYTES_PER_DEVIATION)[:, local_bands or slice(None)])

    sampled = np.column_stack([standardised(known.values[kept]), known.samples.metres[kept]])
    need = np.nan_to_num(doubt, nan=1.0) + LEAST_NEED
    return choose_places(standardised(values), metres, need, sampled, count)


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
    reasons.append(f"stands for {max(share, 0.001):.1%} of the map")  # Never 0.0%.
    text = "; ".join(reasons)
    return text[0].upper() + text[1:]
