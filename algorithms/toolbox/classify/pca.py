from __future__ import annotations

from ...limits import MAX_BANDS
from ...run import Run
from ..base import cluster_parameters as clustering
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class PrincipalComponents(SeabedAlgorithm):
    key = "pca"
    title = tr("Principal components")
    keywords = tr("PCA,loadings,eigenvectors,variance,reduce bands,correlation,Dennison")
    purpose = tr(
        "Condenses many correlated bands into a few uncorrelated ones, named pc1, pc2 and so on, and "
        "reports which bands each is made of."
    )
    advice = tr(
        "Keep enough components for about 85% of the variance; the report says how many that is.\n\n"
        "Bands are standardised, so their units do not matter. Constant and duplicate ones are left out, and an "
        "aspect in degrees is used as its sine and cosine. Where a cell lacks some bands, they are estimated from "
        "the others."
    )
    next_steps = tr(
        "Show the first three components as red, green and blue, or classify them. “Cluster” does its own PCA, "
        "so give it the original bands."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            p.integer("COMPONENTS", tr("Number of components"), 5, 1, MAX_BANDS),
            clustering.clip_outliers(),
            p.seed(),
            p.raster_output("OUTPUT", tr("Principal components")),
            p.csv_output("LOADINGS", tr("Loadings"), by_default=False),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.pca import pca

        pca(
            values["FEATURES"],
            values["OUTPUT"],
            **values.keywords("COMPONENTS", "CLIP_OUTLIERS", "SEED", "LOADINGS", "REPORT"),
            run=run,
        )
