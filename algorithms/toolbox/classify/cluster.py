from __future__ import annotations

from ...limits import MAX_BANDS
from ...run import Run
from ..base import cluster_parameters as clustering
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class Cluster(SeabedAlgorithm):
    key = "cluster"
    title = tr("Cluster (PCA and k-means)")
    keywords = tr("unsupervised,k-means,kmeans,principal components,segments,acoustic classes,Dennison")
    purpose = tr(
        "Divides the seabed into areas with similar feature values, without ground truth. The report says what "
        "sets each cluster apart. Cells that lack some bands, as in a gap in the backscatter, get a cluster too."
    )
    advice = tr(
        "Start with five clusters, then see the report's guide to their number. It is better to have too "
        "many than too few, since clusters can be merged.\n\n"
        "Principal components keep the main patterns of the bands and drop the rest. Set their number to "
        "0 to cluster the bands themselves.\n\n"
        "Keep “Clip outliers” on. Otherwise a few boulders or bad soundings can form clusters of their "
        "own. Bands are standardised, constant and duplicate ones are left out, and an aspect in degrees "
        "is used as its sine and cosine."
    )
    next_steps = tr(
        "Smooth the map, then name its clusters with “Label clusters” or “Merge classes”. The model finds the "
        "same clusters in another survey."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            clustering.clusters(5),
            p.integer("COMPONENTS", tr("Number of principal components (0 for no PCA)"), 5, 0, MAX_BANDS),
            clustering.clip_outliers(),
            p.mask(),
            p.seed(),
            p.raster_output("OUTPUT", tr("Clusters")),
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.cluster import cluster

        cluster(
            values["FEATURES"],
            values["OUTPUT"],
            **values.keywords("CLUSTERS", "COMPONENTS", "CLIP_OUTLIERS", "MASK", "SEED", "MODEL", "REPORT"),
            run=run,
        )
