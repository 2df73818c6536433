"""Parameters and results that the algorithms which train or apply a model share."""

from __future__ import annotations

from typing import Any

from ...limits import MAX_BANDS
from . import parameters as p
from .translation import tr

SURVEY_SETTINGS = (
    *("BATHYMETRY_BAND", "BACKSCATTER", "BACKSCATTER_BAND", "IMAGE", "INFRARED_BAND"),
    *("POSITIVE_DOWN", "Z_FACTOR", "MASK"),
)
NEXT_SETTINGS = ("NEXT_SAMPLES", "NEXT_COUNT")
QUANTITY_SETTINGS = (
    *("VALUE_FIELD", "GROUP_FIELD", "BLOCK_SIZE", "SEED"),
    *("INTERVAL", "APPLICABILITY", *NEXT_SETTINGS, "MODEL", "REPORT"),
)
MAP_NUMBERS = {
    "MAP_ACCURACY": tr("Accuracy of the whole map (0 to 1)"),
    "MAP_ACCURACY_LOW": tr("Its 90% range: low"),
    "MAP_ACCURACY_HIGH": tr("Its 90% range: high"),
    "OVERALL_ACCURACY": tr("Overall accuracy (0 to 1)"),
    "KAPPA": tr("Kappa"),
    "AUC": tr("AUC of a map of two classes"),
}
ERROR_NUMBERS = {
    "RMSE": tr("Root mean square error"),
    "MAE": tr("Mean absolute error"),
    "R2": tr("R²"),
    "MAP_RMSE": tr("Root mean square error of the whole map"),
    "MAP_R2": tr("R² of the whole map"),
}


def survey() -> list[p.Parameter]:
    return [
        p.raster("BATHYMETRY", tr("Bathymetry"), optional=True),
        p.advanced(p.band("BATHYMETRY_BAND", tr("Bathymetry band"), "BATHYMETRY", optional=True)),
        p.raster("BACKSCATTER", tr("Backscatter"), optional=True),
        p.advanced(p.band("BACKSCATTER_BAND", tr("Backscatter band"), "BACKSCATTER", optional=True)),
        *image(optional=True),
        *p.elevation(),
    ]


def image(optional: bool = False) -> list[p.Parameter]:
    infrared = p.integer(
        "INFRARED_BAND", tr("Number of the infrared band"), None, 0, MAX_BANDS, optional=True
    )
    return [p.raster("IMAGE", tr("Satellite or drone image"), optional), p.advanced(infrared)]


def group_field() -> p.Parameter:
    return p.field("GROUP_FIELD", tr("Group field (dive, transect)"), "TRUTH", optional=True)


def block_size() -> p.Parameter:
    return p.number("BLOCK_SIZE", tr("Size of the validation blocks (m)"), None, 0, optional=True)


def confidence(by_default: bool = True) -> p.Parameter:
    return p.raster_output("CONFIDENCE", tr("Confidence"), by_default)


def probabilities() -> p.Parameter:
    return p.raster_output("PROBABILITIES", tr("Class probabilities"), by_default=False)


def applicability() -> p.Parameter:
    return p.raster_output("APPLICABILITY", tr("Area of applicability"))


def reliability(by_default: bool = False) -> p.Parameter:
    return p.raster_output("RELIABILITY", tr("Reliability (chance of being right)"), by_default)


def interval(by_default: bool = True) -> p.Parameter:
    return p.raster_output("INTERVAL", tr("90% range"), by_default)


def next_samples() -> list[p.Parameter]:
    return [
        p.advanced(p.integer("NEXT_COUNT", tr("Number of places to sample next"), 30, 1, 500, optional=True)),
        p.waypoints_output("NEXT_SAMPLES", tr("Where to sample next")),
    ]


def accuracy_numbers(accuracy: Any) -> dict[str, float | None]:
    return {"OVERALL_ACCURACY": accuracy.overall_accuracy, "KAPPA": accuracy.kappa}


def numbers(result: Any, names: dict[str, str]) -> dict[str, float | None]:
    """From what a validating workflow returns."""
    return {name: getattr(result, name.lower()) for name in names}
