from __future__ import annotations

from typing import Any

from ...limits import MAX_CLASSES
from ...run import Run
from ...shared_state import rare_garbage_collection
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class MapSeabed(SeabedAlgorithm):
    key = "mapseabed"
    title = tr("Map the seabed")
    keywords = tr(
        "habitat,benthic,substrate,multibeam,backscatter,satellite,drone,classification,stations,GPX"
    )
    purpose = tr(
        "Makes a habitat map from sonar or imagery in one step. It measures the seabed around each cell at seven "
        "scales, learns your classes from the ground truth, and says how far each part of the map can be trusted.\n\n"
        "Without ground truth it divides the seabed into clusters of similar terrain or texture, and "
        "“Where to sample next” gives the stations of a first survey."
    )
    advice = tr(
        "Give bathymetry, backscatter or an image, or several of them: sidescan alone is enough. "
        "Backscatter helps to tell sediments apart. It may have another extent or cell size than the "
        "depths, and its gaps are mapped from the other rasters. An image's land is left out if it has an "
        "infrared band. Extra rasters can be anything else that you know of the site, such as currents or "
        "geology.\n\n"
        "Ground truth is points, polygons or a table with coordinates. Aim for 30 or more samples of each "
        "class, from places all over the survey."
    )
    next_steps = tr(
        "Read the report, and quote the accuracy of the whole map with its range. “Where to sample next” gives the "
        "places that would improve it most. “Map sheet” makes a figure of the map."
    )
    numbers = learning.MAP_NUMBERS

    def define(self) -> list[p.Parameter]:
        next_count, next_samples = learning.next_samples()
        next_spacing = p.number(
            "NEXT_SPACING", tr("Least spacing of those places (m)"), None, 0, optional=True
        )
        return [
            *learning.survey(),
            *p.truth(optional=True),
            p.advanced(learning.group_field()),
            p.advanced(p.rasters("EXTRA", tr("Extra rasters"), optional=True)),
            p.advanced(p.mask()),
            p.integer("CLUSTERS", tr("Number of clusters (used without ground truth)"), 5, 2, MAX_CLASSES),
            p.advanced(learning.block_size()),
            p.min_valid(),
            p.seed(),
            p.raster_output("OUTPUT", tr("Habitat map")),
            learning.confidence(),
            learning.probabilities(),
            learning.applicability(),
            learning.reliability(by_default=True),
            next_count,
            p.advanced(next_spacing),
            next_samples,
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        with rare_garbage_collection:
            from ...workflows.quick_start.map_seabed import map_seabed

            accuracy = map_seabed(
                values["BATHYMETRY"],
                values["OUTPUT"],
                **values.keywords(*learning.SURVEY_SETTINGS, "EXTRA", "TRUTH", "CLASS_FIELD", "CLUSTERS"),
                **values.keywords(
                    "BLOCK_SIZE", "MIN_VALID", "SEED", "CONFIDENCE", "APPLICABILITY", "MODEL", "REPORT"
                ),
                **values.keywords("GROUP_FIELD", "PROBABILITIES", "RELIABILITY", *learning.NEXT_SETTINGS),
                next_spacing=values["NEXT_SPACING"],
                run=run,
            )
        return learning.numbers(accuracy, self.numbers)
