from __future__ import annotations

from ...limits import MAX_CLASSES
from ...run import Run
from ..base import lfh_parameters as fourier
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LfhPrototypes(SeabedAlgorithm):
    key = "lfhprototypes"
    title = tr("LFH prototypes")
    keywords = tr("local Fourier histograms,texture,supervised,training,Cutter")
    purpose = tr(
        "Makes a table of typical textures, called prototypes, to classify with. They can come from "
        "ground truth, from points that you picked, from random points, or from all three. Each class, "
        "each name among the picked points and each random point gives one prototype. The report says "
        "which are hard to tell apart."
    )
    advice = (
        tr(
            "In “LFH classification”, every cell takes the most similar prototype, even a poor match, unless "
            "you set a greatest distance. Random points and the zero class (flat and shallow) stand for the "
            "textures that your samples missed.\n\n"
        )
        + fourier.ADVICE
    )
    next_steps = tr("Edit the table in a spreadsheet if you wish, then run “LFH classification”.")

    def define(self) -> list[p.Parameter]:
        return [
            *fourier.bathymetry(),
            *p.truth(optional=True),
            p.layer("PICKED", tr("Picked points"), optional=True),
            p.field("PICKED_FIELD", tr("Name field of the picked points"), "PICKED", optional=True),
            p.integer("RANDOM_COUNT", tr("Number of random points"), 0, 0, MAX_CLASSES),
            p.flag("ZERO_CLASS", tr("Add the zero class"), False),
            *fourier.settings(),
            p.seed(),
            p.csv_output("OUTPUT", tr("Prototype table")),
            p.layer_output("POINTS", tr("Prototype points")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.lfh_prototypes import lfh_prototypes

        lfh_prototypes(
            values["INPUT"],
            values["OUTPUT"],
            **fourier.keywords(values),
            **values.keywords("TRUTH", "CLASS_FIELD", "PICKED", "PICKED_FIELD", "RANDOM_COUNT", "ZERO_CLASS"),
            **values.keywords("SEED", "POINTS", "REPORT"),
            run=run,
        )
