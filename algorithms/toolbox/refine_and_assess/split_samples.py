from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

METHODS = {
    "spatial": tr("spatial blocks"),
    "random": tr("random"),
    "distance": tr("matched to the map's distances"),
}


class SplitSamples(SeabedAlgorithm):
    key = "splitsamples"
    title = tr("Split samples")
    keywords = tr("training,test,hold out,validation,ground truth,spatial blocks")
    purpose = tr(
        "Divides ground truth into a part that trains a map and a part that tests it. All fields are kept, each "
        "class is divided as evenly as it can be, and samples at one place never fall on both sides."
    )
    advice = tr(
        "Keep to spatial blocks. A random split puts neighbours from one transect on both sides, which "
        "flatters the map. Blocks should be wider than the largest window of your features; the log gives "
        "the typical distance from a test sample to a training sample.\n\n"
        "With matched distances, the test samples lie as far from the training samples as the map's cells "
        "do. That is the fair test of a whole map.\n\n"
        "With few samples, train on them all and quote the classifier's own cross-validation instead."
    )
    next_steps = tr("Classify with the training samples, then give the test samples to “Confusion matrix”.")

    def define(self) -> list[p.Parameter]:
        return [
            *p.truth(),
            p.number("TEST_PERCENT", tr("Share for testing (%)"), 30, 1, 99),
            p.choice("METHOD", tr("Method"), METHODS),
            p.number("BLOCK_SIZE", tr("Size of the blocks (m)"), None, 0, optional=True),
            p.raster("AREA", tr("Raster to be mapped (for matched distances)"), optional=True),
            p.seed(),
            p.layer_output("TRAINING", tr("Training samples")),
            p.layer_output("TEST", tr("Test samples")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.split_samples import split_samples

        split_samples(
            values["TRUTH"],
            values["TRAINING"],
            values["TEST"],
            **values.keywords("CLASS_FIELD", "TEST_PERCENT", "METHOD", "BLOCK_SIZE", "AREA", "SEED"),
            run=run,
        )
