from __future__ import annotations

from ...run import Run
from ..base import lfh_parameters as fourier
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

METRICS = {
    "symmetric_chi_squared": tr("Symmetric chi-squared"),
    "pearson_chi_squared": tr("Pearson chi-squared"),
    "euclidean": tr("Euclidean"),
}


class LfhClassification(SeabedAlgorithm):
    key = "lfhclassify"
    title = tr("LFH classification")
    keywords = tr("local Fourier histograms,texture,supervised,prototypes,chi-squared,Cutter")
    purpose = tr(
        "Gives each cell the class of the prototype whose texture is most like its own. The table comes from "
        "“LFH prototypes” or “LFH clusters”, and brings its settings with it. It serves any survey with the "
        "same cell size."
    )
    advice = tr(
        "Symmetric chi-squared suits most uses, and runs from 0 (the same) to 8 (nothing in common). "
        "Pearson's is the measure of Cutter (2004), and gives a large distance where a cell has values "
        "that the prototype lacks. The Euclidean distance reproduces the map of “LFH clusters”.\n\n"
        "Run once and look at the distance raster: high values are textures that no prototype covers. "
        "Then give a greatest distance, to leave them unclassified."
    )
    next_steps = tr("Test the map against samples that made no prototype, with “Confusion matrix”.")

    def define(self) -> list[p.Parameter]:
        return [
            *fourier.bathymetry(),
            p.file("PROTOTYPES", tr("Prototype table")),
            fourier.mode("per_cell"),
            p.choice("METRIC", tr("Distance measure"), METRICS),
            p.number(
                "MAX_DISTANCE", tr("Greatest distance (beyond it, unclassified)"), None, 0, optional=True
            ),
            p.advanced(fourier.ranges(tr("Ranges of lfm0 to lfm3 (for a table without them)"))),
            p.raster_output("OUTPUT", tr("LFH classes")),
            p.raster_output("DISTANCE", tr("Distance to the nearest prototype")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.lfh_classify import lfh_classify

        lfh_classify(
            values["INPUT"],
            values["PROTOTYPES"],
            values["OUTPUT"],
            ranges=values.numbers("RANGES"),
            **values.keywords("BAND", "MODE", "METRIC", "MAX_DISTANCE", "DISTANCE"),
            run=run,
        )
