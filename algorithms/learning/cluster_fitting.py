"""Fitting principal components and clusters to a sample of any source."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import CellSample, fixed_sample
from ..geodata.tiling.tiles import cancellable
from ..methods.classes.colours import default_colours
from ..methods.classes.legend import Legend, MapClass
from ..methods.learning.clusters.clustering import Clustering, cluster_submodels
from ..methods.learning.clusters.components import Components
from ..methods.learning.clusters.feature_space import FeatureSpace
from ..methods.learning.model import ClassModel, Origin
from ..phrases import listed
from ..run import Run

# Clusters with close numbers lie side by side, so they must not take the palette's neighbouring hues.
COLOUR_ORDER = (1, 5, 3, 6, 0, 2, 7, 4, 8)
# k-means takes time in proportion, and a cluster of 1% of the map still gets 500 cells.
SAMPLE_CELLS = 50_000


def fit_components(
    raw: np.ndarray,
    names: Sequence[str],
    run: Run,
    components: int,
    clip_outliers: bool,
    seed: int,
    subsets: Sequence[np.ndarray] = (),
) -> tuple[FeatureSpace, Components]:
    """Standardises a sample of cells and finds its components, and says what was left out."""
    space = cancellable(partial(FeatureSpace.fit, raw, clip_outliers, seed, subsets), run)
    constant = [names[band] for band in np.flatnonzero(~space.used) if band not in space.duplicates]
    if constant:
        apart = ", outliers apart," if clip_outliers else ""
        run.warn(f"These bands are constant{apart} and play no part: {listed(constant)}.")
    if space.duplicates:
        pairs = [f"{names[band]} (as {names[earlier]})" for band, earlier in space.duplicates.items()]
        run.info(f"These bands repeat others, and are not counted twice: {listed(pairs)}.")
    found = Components.fit(space.values, components)
    if found.kept < components:
        run.info(f"The bands have only {found.kept} of the {components} components that were asked for.")
    elif components:
        run.info(
            f"{found.kept} of {len(found.variances)} components hold {found.explained:.1%} of the variance."
        )
    return space, found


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

    The model has a submodel for all bands, and one for each of `subsets`: by default the common
    patterns of gaps in the sample.
    """
    sample = sample or fixed_sample(source, run.part(0, 0.7), SAMPLE_CELLS, seed)
    raw = sample.values[~np.isnan(sample.values).all(axis=1)]
    space, found = fit_components(
        raw,
        source.names,
        run.part(0.7, 0.8),
        components=components,
        clip_outliers=clip_outliers,
        seed=seed,
        subsets=subsets,
    )
    submodels, labels = cancellable(
        partial(cluster_submodels, space, found, clusters, seed), run.part(0.8, 1)
    )
    if space.imputed_share:
        run.info(
            f"{space.imputed_share:.1%} of the cells lack some bands, and take the cluster that is nearest in "
            "the others."
        )
    origin = Origin(source.names, source.grid.cell_metres, source.grid.crs)
    model = ClassModel(origin, submodels, _legend(clusters))
    return Clustering(model, space, found, raw, labels, seed)


def _legend(clusters: int) -> Legend:
    names = [f"Cluster {number}" for number in range(1, max(clusters, len(COLOUR_ORDER)) + 1)]
    colours = default_colours(names)
    colours[: len(COLOUR_ORDER)] = [colours[index] for index in COLOUR_ORDER]
    return Legend(tuple(MapClass(n + 1, names[n], colours[n]) for n in range(clusters)))
