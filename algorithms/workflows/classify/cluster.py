"""Unsupervised classification: principal components, then k-means."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...features.directions import with_directions
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.model_file import write_model
from ...geodata.tiling.passes import CellSample, fixed_sample
from ...geodata.tiling.tiles import cancellable
from ...learning.prediction import MapPaths, write_prediction
from ...libraries import require_sklearn
from ...limits import MAX_BANDS, MAX_CLASSES, check_whole
from ...methods.classes.colours import default_colours
from ...methods.classes.legend import Legend, MapClass
from ...methods.learning.clusters.clustering import Clustering, cluster_members
from ...methods.learning.model import Model
from ...reports.clusters import add_cluster_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...run import Run
from .pca import SAMPLE_CELLS, fit_components

# Clusters with close numbers lie side by side, so they must not take the palette's neighbouring hues.
COLOUR_ORDER = (1, 5, 3, 6, 0, 2, 7, 4, 8)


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
            add_cluster_map(page, map_picture(paths.output, run.part(0.85, 0.9)), clustering)
            page.save(report_path)


def fit_clusters(
    source: Source,
    run: Run,
    *,
    clusters: int,
    components: int,
    clip_outliers: bool,
    seed: int,
    sample: CellSample | None = None,
    subsets: Sequence[np.ndarray] = (),
) -> Clustering:
    """Fits to `sample`, or else to a fixed sample of the source.

    The model has a member for all bands, and one for each of `subsets`: by default those that are all
    that a fair share of the cells has.
    """
    sample = sample or fixed_sample(source, run.part(0, 0.7), SAMPLE_CELLS, seed)
    raw = sample.values[~np.isnan(sample.values).all(axis=1)]
    space, found = fit_components(
        raw, source.names, run.part(0.7, 0.8), components, clip_outliers, seed, subsets
    )
    members, labels = cancellable(partial(cluster_members, space, found, clusters, seed), run.part(0.8, 1))
    if space.bridged:
        run.info(
            f"{space.bridged:.1%} of the cells lack some bands, and take the cluster that is nearest in the others."
        )
    model = Model(_legend(clusters), source.names, members, source.grid.cell_metres, crs=source.grid.crs)
    return Clustering(model, space, found, raw, labels, seed)


def _legend(clusters: int) -> Legend:
    names = [f"Cluster {number}" for number in range(1, max(clusters, len(COLOUR_ORDER)) + 1)]
    colours = default_colours(names)
    colours[: len(COLOUR_ORDER)] = [colours[index] for index in COLOUR_ORDER]
    return Legend(tuple(MapClass(n + 1, names[n], colours[n]) for n in range(clusters)))
