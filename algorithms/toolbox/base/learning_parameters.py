"""Parameters and results that the algorithms which train or apply a model share."""

from __future__ import annotations

from typing import Any

from . import parameters as p
from .translation import tr

SURVEY_SETTINGS = ("BATHYMETRY_BAND", "BACKSCATTER", "BACKSCATTER_BAND", "POSITIVE_DOWN", "Z_FACTOR")


def survey(optional: bool = False) -> list[p.Parameter]:
    return [
        p.raster("BATHYMETRY", tr("Bathymetry"), optional),
        p.advanced(p.band("BATHYMETRY_BAND", tr("Bathymetry band"), "BATHYMETRY", optional)),
        p.raster("BACKSCATTER", tr("Backscatter"), optional=True),
        p.advanced(p.band("BACKSCATTER_BAND", tr("Backscatter band"), "BACKSCATTER", optional=True)),
        *p.elevation(),
    ]


def block_size() -> p.Parameter:
    return p.explained(
        p.number("BLOCK_SIZE", tr("Size of the validation blocks (m)"), None, 0, optional=True),
        tr(
            "Left unset, it is the largest round size that leaves about 40 blocks with samples, and at least ten cells."
        ),
    )


def confidence(by_default: bool = True) -> p.Parameter:
    return p.raster_output("CONFIDENCE", tr("Confidence"), by_default)


def applicability(by_default: bool = False) -> p.Parameter:
    return p.raster_output("APPLICABILITY", tr("Area of applicability"), by_default)


def accuracy_numbers(accuracy: Any) -> dict[str, float | None]:
    """From what a validating workflow returns."""
    return {"OVERALL_ACCURACY": accuracy.overall_accuracy, "KAPPA": accuracy.kappa}
