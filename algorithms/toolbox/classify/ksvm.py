from __future__ import annotations

from typing import Any

from ...limits import MAX_WINDOW
from ...run import Run
from ..base import cluster_parameters as clustering
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class Ksvm(SeabedAlgorithm):
    key = "ksvm"
    title = tr("KSVM (k-means, then SVM)")
    keywords = tr("hybrid,support vector,grow samples,lidar,GLCM,Sun,Shyue")
    purpose = tr(
        "The hybrid method of Sun and Shyue (2017), for sparse ground truth. It clusters the features, "
        "smooths the clusters and names them after their samples. Each sample is then extended to the "
        "nearby cells that agree with it, and a support vector machine (SVM) learns from those cells."
    )
    advice = tr(
        "The paper used six GLCM textures of depth in a window of 11 cells, and 11 clusters. Ask for two or three "
        "clusters for each class. Keep the radius of growth within the size of a patch of one habitat.\n\n"
        "The report sets KSVM beside a plain SVM and maximum likelihood, tested on the same unseen places. "
        "Growing does not always help, so read it before you choose."
    )
    next_steps = tr(
        "To merge clusters and draw training areas by hand, as the paper did, take the cluster map to “Merge "
        "classes”, then use “Supervised classification” with the SVM."
    )
    numbers = learning.MAP_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            *p.truth(),
            clustering.clusters(11),
            p.integer(
                "FILTER_SIZE", tr("Size of the majority filter (odd, in cells; 1 for none)"), 5, 1, MAX_WINDOW
            ),
            p.integer("GROW_RADIUS", tr("Radius that samples grow to (cells)"), 3),
            p.advanced(learning.block_size()),
            p.mask(),
            p.seed(),
            p.raster_output("OUTPUT", tr("Class map")),
            p.raster_output("CLUSTER_MAP", tr("Filtered clusters"), by_default=False),
            p.layer_output("SAMPLES", tr("Grown samples"), by_default=False),
            learning.applicability(),
            learning.reliability(),
            *learning.next_samples(),
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.classify.ksvm import ksvm

        accuracy = ksvm(
            values["FEATURES"],
            values["TRUTH"],
            values["OUTPUT"],
            **values.keywords(
                "CLASS_FIELD", "CLUSTERS", "FILTER_SIZE", "GROW_RADIUS", "BLOCK_SIZE", "MASK", "SEED"
            ),
            **values.keywords("CLUSTER_MAP", "SAMPLES", "APPLICABILITY", "MODEL", "REPORT"),
            **values.keywords("RELIABILITY", *learning.NEXT_SETTINGS),
            run=run,
        )
        return learning.numbers(accuracy, self.numbers)
