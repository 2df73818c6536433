from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LabelClusters(SeabedAlgorithm):
    key = "labelclusters"
    title = tr("Label clusters")
    keywords = tr("name clusters,ground truth,majority vote,unsupervised,assign classes")
    purpose = tr(
        "Turns clusters into habitats. Each cluster takes the commonest class of the ground truth that lies in it, "
        "and one without samples stays unclassified."
    )
    advice = tr(
        "Aim for five or more samples in every cluster. A class that is the commonest in no cluster "
        "vanishes from the map: then make more clusters. To measure the accuracy, each part of the survey "
        "is held out in turn, and its samples test the labels that the other samples give."
    )
    next_steps = tr(
        "The report counts the samples of each class in each cluster. Sample the clusters that have few. "
        "“Merge classes” lets you name clusters by your own judgement instead."
    )
    numbers = learning.MAP_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Clusters")),
            p.advanced(p.band()),
            *p.truth(),
            p.advanced(learning.block_size()),
            p.seed(),
            p.raster_output("OUTPUT", tr("Class map")),
            learning.reliability(),
            *learning.next_samples(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.classify.label_clusters import label_clusters

        accuracy = label_clusters(
            values["INPUT"],
            values["TRUTH"],
            values["OUTPUT"],
            **values.keywords("CLASS_FIELD", "BAND", "BLOCK_SIZE", "SEED", "REPORT"),
            **values.keywords("RELIABILITY", *learning.NEXT_SETTINGS),
            run=run,
        )
        return learning.numbers(accuracy, self.numbers)
