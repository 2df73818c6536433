from __future__ import annotations

from qgis.core import NULL, QgsProcessingParameterMatrix

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class MergeClasses(SeabedAlgorithm):
    key = "mergeclasses"
    title = tr("Merge classes")
    keywords = tr("rename,reclassify,recode,combine,join clusters,legend")
    purpose = tr("Merges or renames the classes of a map. Classes that you do not list stay as they are.")
    advice = tr(
        "Give one row for each class to change. “From” is its name or code. “To” is another class of the map, "
        "or a new name: send “Cluster 1” and “Cluster 4” to “Sand”, say. A new name takes the colour of the first "
        "class that is sent to it. Send a class to “Unclassified” to set it aside.\n\n"
        "All rows act at once, so two classes can swap."
    )
    next_steps = tr("Smooth the map, recolour it with a palette, or test it with a confusion matrix.")

    def define(self) -> list[p.Parameter]:
        headers = [tr("From (name or code)"), tr("To (name or code)")]
        return [
            p.raster("INPUT", tr("Class map")),
            p.advanced(p.band()),
            QgsProcessingParameterMatrix("MAPPING", tr("Classes to merge"), 1, False, headers),
            p.raster_output("OUTPUT", tr("Merged map")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.merge_classes import merge_classes

        cells = [None if cell == NULL else cell for cell in values["MAPPING"]]
        rows = [cells[start : start + 2] for start in range(0, len(cells), 2)]
        merge_classes(values["INPUT"], values["OUTPUT"], mapping=rows, **values.keywords("BAND"), run=run)
