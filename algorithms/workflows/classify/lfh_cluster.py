"""Unsupervised classification of local Fourier histograms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...features.lfh import LfhBlockSource, LfhSource, open_histograms, paced
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.align import align
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.prototype_table import write_prototypes
from ...geodata.tiling.passes import fixed_sample, no_data_error, patch_sample
from ...geodata.tiling.tiles import cancellable
from ...learning.nearest_prototype import write_nearest
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, check_range
from ...methods.learning.clusters.kmeans import fit_kmeans
from ...methods.texture.lfh import LfhSettings
from ...methods.texture.prototypes import Prototype, PrototypeSet, nearest_prototype, spectral_order, spread
from ...reports.parts.maps import add_areas, add_map
from ...reports.parts.methods import add_methods, data_in_words
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.prototypes import add_prototypes
from ...run import Run

SAMPLE_SIZE = 30_000


def lfh_cluster(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    mode: str = "per_block",
    clusters: int = 10,
    radius: int = 1,
    block_size: int = 10,
    bins: int = 8,
    ranges: Sequence[float] = (),
    use_depth: bool = True,
    min_valid: float = 25,
    seed: int = 0,
    prototypes: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """k-means on the histograms, with clusters numbered from low to high dominant frequency.

    `prototypes` is a table of their centres, from which `lfh_classify` with the Euclidean metric makes the same map.
    """
    settings, run = dict(locals()), run or Run()
    asked = LfhSettings(radius, block_size, bins, ranges, use_depth, min_valid)
    check_range("The number of clusters", clusters, 2, MAX_CLASSES)
    check_range("The seed", seed, 0, 2**32 - 1)
    require_sklearn()
    with Outputs(input) as outputs:
        path, table_path, report_path = outputs.raster(output), outputs.file(prototypes), outputs.file(report)
        source = open_histograms(input, band, asked, mode, run.part(0, 0.15))
        table, spreads = _fit(source, clusters, seed, run.part(0.15, 0.5))
        write_nearest(source, table, "euclidean", path, run.part(0.5, 0.85))
        if table_path:
            write_prototypes(table, table_path)
        if report_path:
            page = Report("LFH clusters", {**settings, "ranges": table.settings.ranges}, run)
            _add_map(page, path, source, run.part(0.85, 1))
            add_prototypes(page, table, spreads)
            rule = (
                f"Local Fourier histograms were counted in blocks of {table.settings.block_size} cells, and "
                f"divided into {len(table.prototypes)} clusters by k-means. Clusters have no accuracy."
            )
            add_methods(page, [data_in_words(page.settings, source.surface.grid), rule])
            page.save(report_path)


def _fit(
    source: LfhSource | LfhBlockSource, clusters: int, seed: int, run: Run
) -> tuple[PrototypeSet, list[float]]:
    if isinstance(source, LfhBlockSource):
        sample = fixed_sample(source, paced(source, run.part(0, 0.7)), SAMPLE_SIZE, seed).values
    else:
        sample = patch_sample(source, source.surface, run.part(0, 0.7), seed, SAMPLE_SIZE).values
        sample = sample[~np.isnan(sample[:, 0])]
        if not len(sample):
            raise no_data_error(source)
    settings = source.settings
    centres = np.round(cancellable(partial(fit_kmeans, sample, clusters, seed), run.part(0.7, 1)), 7)
    centres = centres[spectral_order(centres, settings.bins)]
    labels, _ = nearest_prototype(sample.T, centres, "euclidean", settings.block_size, source.compiled)
    found = [
        Prototype(n + 1, "cluster", f"Cluster {n + 1}", int((labels == n).sum()), centre)
        for n, centre in enumerate(centres)
    ]
    spreads = [spread(centre, sample[labels == n]) for n, centre in enumerate(centres)]
    return PrototypeSet(found, settings, source.surface.grid.cell_metres), spreads


def _add_map(page: Report, path: Path, source: LfhSource | LfhBlockSource, run: Run) -> None:
    picture = map_picture(path, run, align(source.surface, source.grid))
    if picture.elevation is not None and not (picture.elevation < 0).any():
        picture = replace(
            picture, elevation=-picture.elevation
        )  # Positive depths would be shaded inside out.
    add_map(page, picture, "The clusters")
    page.text(
        "Red is flat or evenly sloping ground, and blue has the most fine relief, or the most noise in its "
        "soundings. Clusters are not habitats, and have no accuracy. To name them, sample each one and run "
        "“Label clusters”."
        + " Depth is one of the four histograms, so some borders follow contours; switch USE_DEPTH off to map "
        "texture alone." * source.settings.use_depth
    )
    add_areas(page, picture)
    if isinstance(source, LfhBlockSource):
        page.text(
            "A block at the survey's edge counts in full. For the areas of the survey itself, map per cell."
        )
