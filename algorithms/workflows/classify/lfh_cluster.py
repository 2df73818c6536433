"""Unsupervised classification of local Fourier histograms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from ...settings import choice, data

SAMPLE_SIZE = 30_000  # The most blocks or cells that k-means is fitted to.
TABLE_DECIMALS = 7  # What a prototype table stores. Centres are rounded to it, so the table repeats the map.


@dataclass(frozen=True)
class _Settings:
    """The arguments of `lfh_cluster`, in the order that its report lists them."""

    input: RasterInput = data("the raster")
    output: FilePath = ""
    band: int = 1
    mode: str = choice("per_block")
    clusters: int = 10
    radius: int = 1
    block_size: int = 10
    bins: int = 8
    ranges: Sequence[float] = ()
    use_depth: bool = True
    min_valid: float = 25
    seed: int = 0
    prototypes: FilePath | None = None
    report: FilePath | None = None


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
    """Divide the seabed into areas of like texture, by k-means on local Fourier histograms.

    It needs no ground truth.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths, in any unit and of either sign.
    output : str or Path
        The class map to write, as a GeoTIFF. Its clusters are numbered from smooth to finely rough.
    band : int
        The band of `input` to use, counted from 1.
    mode : str
        Whether each cell gets the result for the block around it, or the survey is cut into blocks that each
        become one cell of the output.

        The keys are ``"per_cell"`` and ``"per_block"``.
    clusters : int
        The number of clusters, from 2 to 250.
    radius : int
        The distance from a cell to its ring of eight neighbours, in cells. A larger one picks out coarser
        relief.
    block_size : int
        The width of the square block that each histogram is counted in, in cells.
    bins : int
        The number of equal bins in each histogram, from 2 to 64.
    ranges : sequence of float, optional
        The upper limits of the histograms of lfm0 to lfm3: four numbers, in the unit of the depths. Without
        them, each is the 99th percentile of its band in this survey, or a lower value if spikes have raised
        that percentile. Cutter (2004) used 300,1.5,0.25,0.35 for cells of 5 and 10 m.
    use_depth : bool
        Whether to include the histogram of depth (lfm0), so that the same texture at another depth counts as
        different.
    min_valid : float
        The least share of a block that must have data for it to get histograms, in percent.
    seed : int
        The seed of the random numbers that choose the sample and start k-means. The same seed gives the same
        result.
    prototypes : str or Path, optional
        A CSV table of the clusters' centres. Classifying with it by Euclidean distance makes the same map.

        None writes no file.
    report : str or Path, optional
        An HTML report with the map, the clusters' areas and their histograms.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a setting is out of range, if the block does not fit the raster, if the survey has too few
        different histograms for the clusters, or if a file cannot be read or written.
    MissingLibrary
        If scikit-learn is not installed.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        input=input,
        output=output,
        band=band,
        mode=mode,
        clusters=clusters,
        radius=radius,
        block_size=block_size,
        bins=bins,
        ranges=ranges,
        use_depth=use_depth,
        min_valid=min_valid,
        seed=seed,
        prototypes=prototypes,
        report=report,
    )
    asked = LfhSettings(radius, block_size, bins, ranges, use_depth, min_valid)
    check_range("The number of clusters", clusters, 2, MAX_CLASSES)
    check_range("The seed", seed, 0, 2**32 - 1)
    require_sklearn()
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        table_path = outputs.file(prototypes)
        report_path = outputs.file(report)
        source = open_histograms(input, band, asked, mode, run.part(0, 0.15))
        table, spreads = _fit(source, clusters, seed, run.part(0.15, 0.5))
        write_nearest(source, table, "euclidean", path, run.part(0.5, 0.85))
        if table_path:
            write_prototypes(table, table_path)
        if report_path:
            page = Report("LFH clusters", [replace(settings, ranges=table.settings.ranges)], run)
            _add_map(page, path, source, run.part(0.85, 1))
            add_prototypes(page, table, spreads)
            rule = (
                f"Local Fourier histograms were counted in blocks of {table.settings.block_size} cells, and "
                f"divided into {len(table.prototypes)} clusters by k-means. Clusters have no accuracy."
            )
            add_methods(page, [data_in_words(page.settings, source.surface.grid), rule])
            page.save(report_path)


def _sample_histograms(source: LfhSource | LfhBlockSource, seed: int, run: Run) -> np.ndarray:
    """(blocks or cells, bands) histograms from all over the survey."""
    if isinstance(source, LfhBlockSource):
        return fixed_sample(source, paced(source, run), SAMPLE_SIZE, seed).values
    sample = patch_sample(source, source.surface, run, seed, SAMPLE_SIZE).values
    sample = sample[~np.isnan(sample[:, 0])]
    if not len(sample):
        raise no_data_error(source)
    return sample


def _fit(
    source: LfhSource | LfhBlockSource, clusters: int, seed: int, run: Run
) -> tuple[PrototypeSet, list[float]]:
    """The clusters' centres as prototypes, from smooth to finely rough, and the spread of each cluster."""
    sample = _sample_histograms(source, seed, run.part(0, 0.7))
    centres = cancellable(partial(fit_kmeans, sample, clusters, seed), run.part(0.7, 1))
    centres = np.round(centres, TABLE_DECIMALS)
    centres = centres[spectral_order(centres, source.settings.bins)]
    labels, _ = nearest_prototype(sample.T, centres, "euclidean", source.settings.block_size, source.compiled)
    prototypes = []
    spreads = []
    for label, centre in enumerate(centres):
        members = sample[labels == label]
        code = label + 1
        prototypes.append(Prototype(code, "cluster", f"Cluster {code}", len(members), centre))
        spreads.append(spread(centre, members))
    return PrototypeSet(prototypes, source.settings, source.surface.grid.cell_metres), spreads


def _add_map(page: Report, path: Path, source: LfhSource | LfhBlockSource, run: Run) -> None:
    picture = map_picture(path, run, align(source.surface, source.grid))
    if picture.elevation is not None and not (picture.elevation < 0).any():
        # Positive depths would be shaded inside out.
        picture = replace(picture, elevation=-picture.elevation)
    add_map(page, picture, "The clusters")
    guide = (
        "Red is flat or evenly sloping ground, and blue has the most fine relief, or the most noise in its "
        "soundings. Clusters are not habitats, and have no accuracy. To name them, sample each one and run "
        "“Label clusters”."
    )
    if source.settings.use_depth:
        guide += (
            " Depth is one of the four histograms, so some borders follow contours; switch USE_DEPTH off to map "
            "texture alone."
        )
    page.text(guide)
    add_areas(page, picture)
    if isinstance(source, LfhBlockSource):
        page.text(
            "A block at the survey's edge counts in full. For the areas of the survey itself, map per cell."
        )
