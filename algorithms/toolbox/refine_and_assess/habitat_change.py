from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class HabitatChange(SeabedAlgorithm):
    key = "habitatchange"
    title = tr("Habitat change")
    keywords = tr("monitoring,change detection,before and after,transition matrix,gain,loss,repeat survey")
    purpose = tr(
        "Compares two class maps of one place, and tells likely change from map error. Two maps of unchanged seabed "
        "often differ on a sixth of the area or more, so their plain difference misleads."
    )
    advice = tr(
        "The maps may come from any program, on any grids. Classes match by name, or by code where a map "
        "has no names.\n\n"
        "Give the class probabilities of both maps. “Map the seabed” writes them if you ask it to. "
        "Without them, the tool can show only where the maps differ, and not where the seabed is likely "
        "to have changed.\n\n"
        "A map that Seabed Mapper made from ground truth records its own accuracy. For any other map, "
        "give the accuracy if you can. Without it, the report cannot say whether a class has really "
        "gained or lost area."
    )
    next_steps = tr(
        "Read the report's sentence on each class. To measure the change, run “Sampling design” on the map of "
        "change, and check those points in the field."
    )
    numbers = {
        "APPARENT_CHANGE": tr("Share whose class differs (0 to 1)"),
        "LIKELY_CHANGE": tr("Share shown to be likely change (0 to 1; 0 without probabilities)"),
    }

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("BEFORE", tr("Earlier class map")),
            p.advanced(p.band("BEFORE_BAND", tr("Band of the earlier map"), "BEFORE")),
            p.raster("AFTER", tr("Later class map")),
            p.advanced(p.band("AFTER_BAND", tr("Band of the later map"), "AFTER")),
            p.raster("BEFORE_PROBABILITIES", tr("Class probabilities of the earlier map"), optional=True),
            p.raster("AFTER_PROBABILITIES", tr("Class probabilities of the later map"), optional=True),
            p.number("BEFORE_ACCURACY", tr("Accuracy of the earlier map (%)"), None, 0, 100, optional=True),
            p.number("AFTER_ACCURACY", tr("Accuracy of the later map (%)"), None, 0, 100, optional=True),
            p.raster_output("OUTPUT", tr("Habitat change")),
            p.csv_output("TABLE", tr("From and to table"), by_default=False),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.refine_and_assess.habitat_change import habitat_change

        change = habitat_change(
            values["BEFORE"],
            values["AFTER"],
            values["OUTPUT"],
            **values.keywords(
                "BEFORE_PROBABILITIES", "AFTER_PROBABILITIES", "BEFORE_ACCURACY", "AFTER_ACCURACY"
            ),
            **values.keywords("BEFORE_BAND", "AFTER_BAND", "TABLE", "REPORT"),
            run=run,
        )
        return {"APPARENT_CHANGE": change.apparent_change, "LIKELY_CHANGE": change.likely_change}
