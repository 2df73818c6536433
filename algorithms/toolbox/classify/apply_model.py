from __future__ import annotations

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class ApplyModel(SeabedAlgorithm):
    key = "applymodel"
    title = tr("Apply a saved model")
    keywords = tr("predict,transfer,reuse,seabed file")
    purpose = tr(
        "Maps another survey with a model that one of the other tools saved. It needs no ground truth."
    )
    advice = tr(
        "A model from “Map the seabed” or “Map a quantity” takes the bathymetry, backscatter or image. "
        "Give any extra rasters "
        "that it was trained with as feature rasters.\n\n"
        "Any other model takes feature rasters whose bands have the same names as in training, in any order.\n\n"
        "Bands and classes are matched by their names. A warning names any raster whose scale, offset, unit or sign "
        "is unlike that in training, and says how to correct it.\n\n"
        "Use the cell size that the model was trained on. Backscatter from another sonar or another processing "
        "is rarely comparable: leave it out."
    )
    next_steps = tr(
        "Look at the area of applicability: outside it, the model has seen nothing like this seabed. Test the map "
        "against new samples with a confusion matrix."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.file("MODEL", tr("Model"), tr("Seabed Mapper models (*.seabed)")),
            p.features(optional=True),
            *learning.survey(),
            p.mask(),
            p.raster_output("OUTPUT", tr("Map")),
            learning.confidence(),
            learning.probabilities(),
            learning.applicability(),
            learning.reliability(),
            learning.interval(by_default=False),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.apply_model import apply_model

        apply_model(
            values["MODEL"],
            values["OUTPUT"],
            **values.keywords(
                "FEATURES", "BATHYMETRY", *learning.SURVEY_SETTINGS, "CONFIDENCE", "APPLICABILITY"
            ),
            **values.keywords("PROBABILITIES", "RELIABILITY", "INTERVAL"),
            run=run,
        )
