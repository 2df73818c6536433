from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class CheckData(SeabedAlgorithm):
    key = "checkdata"
    title = tr("Check my data")
    keywords = tr("inspect,validate,inputs,problems,units,nodata,reading,quality")
    purpose = tr(
        "Shows how your rasters and ground truth are read, before you make a map. Its page has a picture "
        "of each input, with the samples over it. It says how each input was understood, and gives a "
        "remedy for each problem."
    )
    advice = tr(
        "Give what you would give to “Map the seabed”. To check the inputs of “Map a quantity”, choose the field "
        "with the values; the class field is then not used."
    )
    next_steps = tr(
        "Look at the pictures: you know the site, and the checks do not. If something was misread, right-click the "
        "layer and choose “How this layer is read”. Then run “Map the seabed” or “Map a quantity”."
    )
    numbers = {"PROBLEMS": tr("Problems that would make a map wrong")}

    def define(self) -> list[p.Parameter]:
        return [
            *learning.survey(),
            *p.truth(optional=True),
            p.field("VALUE_FIELD", tr("Field with the values (for a quantity)"), "TRUTH", optional=True),
            p.field(
                "MORE_FIELDS", tr("Further fields that make a whole with it"), "TRUTH", True, multiple=True
            ),
            learning.group_field(),
            p.rasters("EXTRA", tr("Extra rasters"), optional=True),
            p.mask(),
            p.file_output("OUTPUT", tr("Data check"), tr("HTML files (*.html)")),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.quick_start.check_data import check_data

        problems = check_data(
            values["BATHYMETRY"],
            values["OUTPUT"],
            **values.keywords(*learning.SURVEY_SETTINGS, "EXTRA"),
            **values.keywords("TRUTH", "CLASS_FIELD", "VALUE_FIELD", "MORE_FIELDS", "GROUP_FIELD"),
            run=run,
        )
        return {"PROBLEMS": len(problems)}
