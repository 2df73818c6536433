from __future__ import annotations

from typing import Any

from ...limits import MAX_CLASSES
from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import ACCURACY_NUMBERS, SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class MapSeabed(SeabedAlgorithm):
    key = "mapseabed"
    title = tr("Map the seabed")
    keywords = tr("habitat,benthic,substrate,multibeam,backscatter,random forest,classification")
    purpose = tr(
        "Makes a habitat map from a survey in one step. It measures slope, shape, roughness and texture at several "
        "scales, learns your classes from the ground truth, and tests the map on places that it has not seen.\n\n"
        "Without ground truth it divides the seabed into clusters of similar terrain."
    )
    advice = tr(
        "Only the bathymetry is required. Backscatter helps to tell sediments apart; it may have another extent "
        "or cell size, and where it is missing the depths alone are used. Extra rasters can be anything else that "
        "you know of the site, such as imagery or currents.\n\n"
        "Ground truth is points, polygons or a table with coordinates. Aim for 30 or more samples of each class, "
        "from several places."
    )
    next_steps = tr(
        "Read the report, and quote its first accuracy figure. Add training points where the confidence is low "
        "and run again, or smooth the map. Save the model to apply it to another survey."
    )
    numbers = ACCURACY_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            *learning.survey(),
            *p.truth(optional=True),
            p.rasters("EXTRA", tr("Extra rasters"), optional=True),
            p.integer("CLUSTERS", tr("Number of clusters (used without ground truth)"), 5, 2, MAX_CLASSES),
            p.advanced(learning.block_size()),
            p.min_valid(),
            p.seed(),
            p.raster_output("OUTPUT", tr("Habitat map")),
            learning.confidence(),
            learning.applicability(),
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.quick_start.map_seabed import map_seabed

        accuracy = map_seabed(
            values["BATHYMETRY"],
            values["OUTPUT"],
            **values.keywords(*learning.SURVEY_SETTINGS, "EXTRA", "TRUTH", "CLASS_FIELD", "CLUSTERS"),
            **values.keywords(
                "BLOCK_SIZE", "MIN_VALID", "SEED", "CONFIDENCE", "APPLICABILITY", "MODEL", "REPORT"
            ),
            run=run,
        )
        return learning.accuracy_numbers(accuracy)
