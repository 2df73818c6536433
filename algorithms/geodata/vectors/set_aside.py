"""Why ground truth is set aside, and what to say when none is left."""

from __future__ import annotations

from collections.abc import Mapping

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run
from ..crs import crs_name
from ..rasters.source import Source
from ..references import Layer

UNLABELLED = "without a class label"
NO_VALUE = "without a value"
NO_LOCATION = "without a location"
OFF_GRID = "off the raster"
ON_NODATA = "on nodata"
NO_BOTTOM = "with the sounder's “no bottom”"
CONFLICT = "in conflict with another class in the same cell"
REPEAT = "in the same cell as another sample of that class"

RECORDED_REASONS = 6  # Each odd text is a reason of its own, and the record must stay short.


def record_set_aside(label: str, path: str, counts: Mapping[str, int], run: Run) -> None:
    """`counts` has the number of features for each reason."""
    reasons = sorted(counts, key=lambda reason: -counts[reason])
    parts = [f"{counts[reason]:,} {reason}" for reason in reasons[:RECORDED_REASONS]]
    others = sum(counts[reason] for reason in reasons[RECORDED_REASONS:])
    if others:
        parts.append(f"{others:,} for other reasons")
    run.record(label, path, Item("set aside", ", ".join(parts) or "nothing", Evidence.VALUES))


def no_sample_left(layer: Layer, source: Source, counts: Mapping[str, int], summary: str) -> SeabedError:
    """The refusal, with the cause that the counts show."""
    off_grid = counts.get(OFF_GRID, 0)
    on_nodata = counts.get(ON_NODATA, 0)
    in_conflict = counts.get(CONFLICT, 0)
    if in_conflict:
        cause = (
            "In every cell that has samples and data, their classes tie. Keep one class for each place, or use a "
            "raster with smaller cells."
        )
    elif off_grid > on_nodata:
        cause = (
            "The samples are off the raster, as with a wrong CRS, swapped coordinates or another site: they are "
            f"read as {crs_name(layer.crs)} and the raster as {crs_name(source.grid.crs)}. If theirs is wrong, "
            f"{how_to_correct('crs=EPSG:CODE')}."
        )
    elif on_nodata:
        cause = (
            "The samples are within the raster, but on cells that have no data or are left out of the map. Give "
            "samples from the surveyed area, or check which of its cells are nodata."
        )
    elif counts.get(NO_LOCATION):
        cause = "The features that have a label or a value have no position. Give them one."
    elif counts.get(UNLABELLED):
        cause = "No feature has a class label. Choose the field with the classes."
    else:
        cause = "No feature has a usable value. Choose another field, or correct its values."
    return SeabedError(f"No sample lies on the data of “{source.label}”. {summary} {cause}")
