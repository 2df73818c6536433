from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

OVERLAPS = {
    "overlap": tr("mark as overlap"),
    "nearest": tr("nearest box centre"),
    "first": tr("first listed"),
    "sum": tr("sum of codes"),
}


class BoxClassify(SeabedAlgorithm):
    key = "boxclassify"
    title = tr("Box classification")
    keywords = tr("parallelepiped,rules,thresholds,signatures,feature space,multispectral,bilko")
    purpose = tr(
        "Gives each cell the class whose box holds its values in every band. A cell in no box is unclassified. "
        "The boxes come from “Class signatures”, the feature-space editor or a table that you write."
    )
    advice = tr(
        "The table has the columns class, code and colour, then one ending in _min and one in _max for "
        "each band. A class may have several rows, and an empty cell sets no limit. Bands match by name, "
        "or else by order.\n\n"
        "Start by marking overlaps, which shows in grey where classes are confused. To give those cells a "
        "class, choose the nearest box centre or the first box listed. The sum of codes tells which "
        "classes overlap, if the codes are 1, 2, 4, 8 and so on."
    )
    next_steps = tr(
        "If much is unclassified or overlaps, adjust the boxes in the feature-space editor. Then smooth the map, "
        "and test it on other samples with a confusion matrix."
    )
    numbers = {
        "UNCLASSIFIED": tr("Share of cells in no box (0 to 1)"),
        "OVERLAPPING": tr("Share of cells in boxes of several classes (0 to 1)"),
    }

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            p.file("BOXES", tr("Box table")),
            p.mask(),
            p.choice("OVERLAP", tr("A cell in boxes of several classes"), OVERLAPS),
            p.raster_output("OUTPUT", tr("Class map")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.classify.box_classify import box_classify

        shares = box_classify(
            values["FEATURES"],
            values["BOXES"],
            values["OUTPUT"],
            **values.keywords("MASK", "OVERLAP", "REPORT"),
            run=run,
        )
        return {"UNCLASSIFIED": shares.unclassified, "OVERLAPPING": shares.overlapping}
