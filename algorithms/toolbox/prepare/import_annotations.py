from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

GROUPINGS = {"automatic": tr("Automatic"), "image": tr("Image"), "deployment": tr("Deployment")}


class ImportAnnotations(SeabedAlgorithm):
    key = "annotations"
    title = tr("Import annotations")
    keywords = tr(
        "transectmeasure,squidle,biigle,coralnet,catami,point count,percent cover,drop camera,ground truth"
    )
    purpose = tr(
        "Turns point annotations of images into ground truth: a point for each station, with its dominant class and "
        "the percent cover of each class. It reads the exports of TransectMeasure, Squidle+, BIIGLE and CoralNet as "
        "they are, and other tables with a row for each point, or for each site and category."
    )
    advice = tr(
        "Try it with the exports alone. If they have no positions, add the table of stations; the columns that join "
        "the two are found for you.\n\n"
        "Level 1 gives the broadest classes. For classes of your own, save the table of labels, edit its column "
        "“class”, and give it as the table of classes in a second run.\n\n"
        "Group by deployment for a drop camera, and by image for a towed camera, a diver or a vehicle."
    )
    next_steps = tr(
        "Check the report for stations that did not match. Then give the stations as ground truth to “Map the seabed”, "
        "or to “Map a quantity” with a field such as macroalgae_pct."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.files("INPUTS", tr("Exports of annotations")),
            p.layer("STATIONS", tr("Table of stations, with positions"), optional=True),
            p.integer("LEVEL", tr("Level of the labels (1 is the top)"), 1, 1, 50),
            p.file("CLASSES", tr("Table of classes"), optional=True),
            p.choice("GROUP_BY", tr("Group by"), GROUPINGS),
            p.flag("MACHINE", tr("Use machine-labelled points"), True),
            p.crs("CRS", tr("CRS of the coordinates")),
            p.advanced(p.text("STATION_FIELD", tr("Station or image column"))),
            p.advanced(p.text("LABEL_FIELD", tr("Label column"))),
            p.advanced(p.text("COUNT_FIELD", tr("Column of counts"))),
            p.advanced(p.text("PERCENT_FIELD", tr("Column of percent cover"))),
            p.advanced(p.text("DEPLOYMENT_FIELD", tr("Deployment column"))),
            p.advanced(p.text("JOIN_FIELD", tr("Column of names in the table of stations"))),
            p.advanced(p.text("X_FIELD", tr("Longitude or easting column (name or number)"))),
            p.advanced(p.text("Y_FIELD", tr("Latitude or northing column (name or number)"))),
            p.layer_output("OUTPUT", tr("Stations")),
            p.csv_output("LABELS", tr("Table of labels, to edit"), by_default=False),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.import_annotations import import_annotations

        settings = values.keywords(
            *("STATIONS", "LEVEL", "CLASSES", "GROUP_BY", "MACHINE", "CRS", "LABELS", "REPORT"),
            *("STATION_FIELD", "LABEL_FIELD", "COUNT_FIELD", "PERCENT_FIELD", "DEPLOYMENT_FIELD"),
            *("JOIN_FIELD", "X_FIELD", "Y_FIELD"),
        )
        import_annotations(values["INPUTS"], values["OUTPUT"], **settings, run=run)
