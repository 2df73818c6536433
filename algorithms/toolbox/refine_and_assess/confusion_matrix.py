from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import ACCURACY_NUMBERS, SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class ConfusionMatrix(SeabedAlgorithm):
    key = "confusionmatrix"
    title = tr("Confusion matrix")
    keywords = tr("accuracy assessment,error matrix,kappa,validation,area estimate,Olofsson,compare maps")
    purpose = tr(
        "Tests any class map against ground truth, or against a reference map on any grid. It gives the overall "
        "accuracy, kappa, each class's accuracy and its area. In the matrix, rows are the map and columns the "
        "reference."
    )
    advice = tr(
        "Give either ground truth or a reference map. Use samples that did not train the map, and about 50 for each "
        "class. Classes match by name, else by code, and an unclassified cell counts as wrong.\n\n"
        "Switch on “Stratified” only for points drawn at random within this map's classes, as “Sampling design” "
        "does. Accuracies are then weighted by area, and the areas are corrected for the map's errors."
    )
    next_steps = tr("Read the report's warnings first. Merge classes that the map cannot tell apart.")
    numbers = ACCURACY_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Class map")),
            p.advanced(p.band()),
            *p.truth(optional=True),
            p.raster("REFERENCE", tr("Reference map (instead of ground truth)"), optional=True),
            p.advanced(p.band("REFERENCE_BAND", tr("Reference band"), "REFERENCE", optional=True)),
            p.flag("STRATIFIED", tr("Stratified random sample: estimate the true areas"), False),
            p.csv_output("OUTPUT", tr("Confusion matrix")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.refine_and_assess.confusion_matrix import confusion_matrix

        assessment = confusion_matrix(
            values["INPUT"],
            values["OUTPUT"],
            **values.keywords(
                "BAND", "TRUTH", "CLASS_FIELD", "REFERENCE", "REFERENCE_BAND", "STRATIFIED", "REPORT"
            ),
            run=run,
        )
        return learning.accuracy_numbers(assessment)
