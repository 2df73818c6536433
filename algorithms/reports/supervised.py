"""The report of a supervised map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from ..geodata.rasters.raster import Raster
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Accuracy, Importance
from .parts.accuracy import add_confidence, add_confusion_matrix, add_validation
from .parts.importance import add_importance
from .parts.maps import add_areas, add_map
from .parts.page import Report, percent
from .parts.pictures import map_picture
from .parts.samples import add_samples


@dataclass(frozen=True)
class SupervisedMap:
    """A finished map, and what its validation found."""

    path: Path
    samples: Samples
    accuracy: Accuracy
    importance: Importance
    outside_share: float | None  # Of the map, outside the area of applicability.


def add_supervised_map(
    report: Report,
    result: SupervisedMap,
    elevation: Source | None = None,
    notes: Sequence[str] = (),
) -> None:
    """`notes` are paragraphs to go under the map."""
    run, samples, validations = report.run, result.samples, result.accuracy.validations
    picture = map_picture(result.path, run.part(0, 0.7), elevation, samples)
    add_map(report, picture)
    for note in notes:
        report.text(note)
    add_validation(report, validations)
    if validations:
        cells = fixed_sample(Raster(result.path), run.part(0.7, 1), 5000)
        reach = np.median(cKDTree(samples.metres).query(samples.grid.metres(cells.rows, cells.cols))[0])
        gap = validations[0].split.gap
        report.text(
            f"A test sample was typically {gap:,.0f} m from the nearest training sample; a cell of the map is "
            f"typically {reach:,.0f} m from one."
            + (
                " Most of the map is thus farther from the samples than was tested, and may be less accurate."
                * bool(reach > 2 * gap)
            )
        )
    if result.outside_share is not None:
        report.text(
            f"{percent(1 - result.outside_share)} of the map is within the area of applicability, "
            "where the seabed resembles the training samples. The accuracy says nothing of the rest."
        )
    if validations:
        report.heading("Which classes are confused")
        add_confusion_matrix(report, validations[0].matrix, samples.legend)
        add_confidence(report, validations[0])
    report.heading("Class areas")
    add_areas(report, picture)
    add_importance(report, result.importance.by_band, result.importance.by_family)
    add_samples(report, samples.legend, samples.codes, samples.set_aside)
