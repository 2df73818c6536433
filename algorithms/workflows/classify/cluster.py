"""Unsupervised classification: principal components, then k-means."""

from __future__ import annotations

from collections.abc import Sequence

from ...features.directions import with_directions
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.model_file import write_model
from ...learning.clustering import fit_clusters
from ...learning.prediction import MapPaths, write_prediction
from ...libraries import require_sklearn
from ...limits import MAX_BANDS, MAX_CLASSES, check_whole
from ...reports.clusters import add_cluster_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...run import Run


def cluster(
    features: Sequence[RasterInput],
    output: FilePath,
    *,
    clusters: int = 5,
    components: int = 5,
    clip_outliers: bool = True,
    mask: RasterInput | None = None,
    seed: int = 0,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Gives a cluster to every cell with data in any band. With `components=0` there is no PCA."""
    settings, run = dict(locals()), run or Run()
    clusters = check_whole("The number of clusters", clusters, 2, MAX_CLASSES)
    components = check_whole("The number of components", components, 0, MAX_BANDS)
    require_sklearn()
    with Outputs(features, mask) as outputs:
        paths, model_path, report_path = (
            MapPaths.staged(outputs, output),
            outputs.file(model),
            outputs.file(report),
        )
        source = with_directions(open_features(features, run, mask), run)
        clustering = fit_clusters(
            source,
            run.part(0, 0.4),
            clusters=clusters,
            components=components,
            clip_outliers=clip_outliers,
            seed=seed,
        )
        write_prediction(clustering.model, source, paths, run.part(0.4, 0.85))
        if model_path:
            write_model(clustering.model, model_path)
        if report_path:
            page = Report("Clusters", settings, run.part(0.9, 1))
            add_cluster_map(page, map_picture(paths.output, run.part(0.85, 0.9)), clustering, source.grid)
            page.save(report_path)
