from __future__ import annotations

from ...run import Run
from ..base import cluster_parameters as clustering
from ..base import lfh_parameters as fourier
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LfhClusters(SeabedAlgorithm):
    key = "lfhcluster"
    title = tr("LFH clusters")
    keywords = tr("local Fourier histograms,texture,unsupervised,k-means,Cutter")
    purpose = tr(
        "Divides the seabed into areas of like texture, from bathymetry alone. Clusters are numbered and "
        "coloured from smooth (red), through yellow and green, to finely rough (blue)."
    )
    advice = fourier.ADVICE
    next_steps = tr(
        "Name the clusters with “Label clusters”, or rename them in the prototype table and give it to “LFH "
        "classification”, on this survey or another."
    )

    def define(self) -> list[p.Parameter]:
        return [
            *fourier.bathymetry(),
            clustering.clusters(10),
            fourier.mode("per_block"),
            *fourier.settings(),
            p.seed(),
            p.raster_output("OUTPUT", tr("LFH clusters")),
            p.csv_output("PROTOTYPES", tr("Prototype table")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.lfh_cluster import lfh_cluster

        lfh_cluster(
            values["INPUT"],
            values["OUTPUT"],
            **fourier.keywords(values),
            **values.keywords("MODE", "CLUSTERS", "SEED", "PROTOTYPES", "REPORT"),
            run=run,
        )
