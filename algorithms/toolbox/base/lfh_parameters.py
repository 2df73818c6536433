"""Parameters that the local Fourier algorithms share."""

from __future__ import annotations

from typing import Any

from ...limits import MAX_WINDOW
from ...methods.texture.settings import MAX_BINS, MAX_RADIUS
from . import parameters as p
from .translation import tr
from .values import Values

ADVICE = tr(
    "A block should be as wide as the smallest patch worth mapping. Larger blocks give steadier histograms and "
    "blur the borders. For coarser relief, raise the radius or resample the bathymetry with “Stack”.\n\n"
    "With depth switched on, the same texture at another depth counts as different. Ranges left empty come from "
    "the survey and appear in the log; give the same ones to compare surveys."
)


def bathymetry() -> list[p.Parameter]:
    return [p.raster("INPUT", tr("Bathymetry")), p.band()]


def radius() -> p.Parameter:
    return p.integer("RADIUS", tr("Radius of the ring of neighbours (cells)"), 1, 1, MAX_RADIUS)


def ranges(label: str = "") -> p.Parameter:
    return p.text("RANGES", label or tr("Ranges of lfm0 to lfm3 (empty: from the survey)"))


def mode(default: str) -> p.Parameter:
    options = {
        "per_cell": tr("Per cell (full detail)"),
        "per_block": tr("Per block (one value for each block)"),
    }
    return p.choice("MODE", tr("Mode"), options, default)


def settings() -> list[p.Parameter]:
    return [
        p.integer("BLOCK_SIZE", tr("Block size (cells)"), 10, 2, MAX_WINDOW),
        p.flag("USE_DEPTH", tr("Use depth as well as texture"), True),
        p.advanced(radius()),
        p.advanced(p.integer("BINS", tr("Bins in each histogram"), 8, 2, MAX_BINS)),
        p.advanced(ranges()),
        p.min_valid(),
    ]


def keywords(values: Values) -> dict[str, Any]:
    names = ("BAND", "RADIUS", "BLOCK_SIZE", "BINS", "USE_DEPTH", "MIN_VALID")
    return {**values.keywords(*names), "ranges": values.numbers("RANGES")}
