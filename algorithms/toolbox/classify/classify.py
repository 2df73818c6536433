from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

METHODS = {
    "random_forest": tr("random forest"),
    "svm": tr("SVM"),
    "maximum_likelihood": tr("maximum likelihood"),
    "minimum_distance": tr("minimum distance"),
    "box": tr("box"),
    "blend": tr("blend of trees and a linear model"),
}
VALIDATIONS = {
    "spatial": tr("spatial blocks"),
    "random": tr("random"),
    "group": tr("by group"),
    "none": tr("none"),
    "distance": tr("matched to the map's distances"),
}


class Classify(SeabedAlgorithm):
    key = "classify"
    title = tr("Supervised classification")
    keywords = tr(
        "train,random forest,SVM,support vector,maximum likelihood,minimum distance,cross-validation"
    )
    purpose = tr(
        "Learns the classes of your ground truth from any feature rasters, maps them, and measures the accuracy "
        "on places that the model has not seen."
    )
    advice = tr(
        "The blend, which “Map the seabed” uses, suits few, clustered or unbalanced samples; the random "
        "forest suits many. An SVM gives smoother boundaries. Maximum likelihood needs many more samples "
        "in each class than there are bands. The box classifier suits two or three bands, and leaves a "
        "cell unclassified if it lies outside every class's range.\n\n"
        "Keep the validation on spatial blocks, or choose “by group” with a field that names the transect "
        "or dive. Random folds overstate the accuracy, because neighbouring samples test each other. The "
        "report shows them only for comparison.\n\n"
        "Tuning tries several settings of the classifier, separately in each round of the validation. "
        "Switch it off for a quick look."
    )
    next_steps = tr(
        "Read the report, smooth the map, or save the model and apply it to another survey. The area of "
        "applicability shows where more ground truth is needed."
    )
    numbers = learning.MAP_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            *p.truth(),
            p.choice("METHOD", tr("Classifier"), METHODS),
            p.flag("TUNE", tr("Tune the classifier's settings"), True),
            p.choice("VALIDATION", tr("Validation"), VALIDATIONS),
            learning.block_size(),
            p.field("GROUP_FIELD", tr("Group field (for validation by group)"), "TRUTH", optional=True),
            p.mask(),
            p.seed(),
            p.raster_output("OUTPUT", tr("Class map")),
            learning.confidence(),
            learning.probabilities(),
            learning.applicability(),
            learning.reliability(),
            *learning.next_samples(),
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.classify.classify import classify

        accuracy = classify(
            values["FEATURES"],
            values["TRUTH"],
            values["OUTPUT"],
            **values.keywords(
                "CLASS_FIELD", "METHOD", "TUNE", "VALIDATION", "BLOCK_SIZE", "GROUP_FIELD", "MASK", "SEED"
            ),
            **values.keywords("CONFIDENCE", "PROBABILITIES", "APPLICABILITY", "MODEL", "REPORT"),
            **values.keywords("RELIABILITY", *learning.NEXT_SETTINGS),
            run=run,
        )
        return learning.numbers(accuracy, self.numbers)
