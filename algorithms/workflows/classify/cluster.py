"""Unsupervised classification: principal components, then k-means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...features.directions import with_directions
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.references import FilePath, RasterInput
from ...learning.choices import FeatureFiles, OutputFiles
from ...learning.cluster_fitting import fit_clusters
from ...learning.maps.products import Products
from ...learning.maps.writing import write_map
from ...libraries import require_sklearn
from ...limits import MAX_BANDS, MAX_CLASSES, check_whole
from ...reports.clusters import add_cluster_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...run import Run


@dataclass(frozen=True)
class _Settings:
    clusters: int
    components: int
    clip_outliers: bool
    seed: int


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
    """Divide the seabed into clusters of similar cells, by principal components and k-means.

    Every cell with data in any band gets a cluster. Clusters are not habitats; `label_clusters` names them
    after ground truth.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters whose bands describe each cell, in any units. All their bands of data are used, on the
        grid of the first.
    output : str or Path
        The GeoTIFF of clusters to write, numbered along the first component.
    clusters : int
        How many clusters to find.
    components : int
        How many principal components are clustered. With 0, the standardised bands are clustered as they are.
    clip_outliers : bool
        Whether the most extreme 1 to 5% at each end of a band take the nearest value that is kept.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    seed : int
        The seed of the random numbers that choose the cells to fit to, and the first centres. The same seed
        gives the same result.
    model : str or Path, optional
        A .seabed file of the trained model, with which another survey can be mapped.

        None writes no file.
    report : str or Path, optional
        An HTML report with the map, what sets each cluster apart, and a guide to their number.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a number is out of range, if no band varies, if the cells are of fewer kinds than there are
        clusters, or if a file cannot be read or written.
    MissingLibrary
        If scikit-learn is not installed.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    clusters = check_whole("The number of clusters", clusters, 2, MAX_CLASSES)
    components = check_whole("The number of components", components, 0, MAX_BANDS)
    require_sklearn()
    wanted = OutputFiles(output, model=model, report=report)
    with Outputs(features, mask) as outputs:
        products = Products.staged(outputs, wanted)
        rasters = open_features(features, run, mask)
        source = with_directions(rasters, run)
        clustering = fit_clusters(
            source,
            run.part(0, 0.4),
            clusters=clusters,
            components=components,
            clip_outliers=clip_outliers,
            seed=seed,
        )
        write_map(clustering.model, source, products.maps, run.part(0.4, 0.85))
        products.save_model(clustering.model, {"extra": rasters}, run.part(0.85, 0.85))
        if products.report:
            settings = [
                FeatureFiles(features, mask),
                _Settings(clusters, components, clip_outliers, seed),
                wanted,
            ]
            page = Report("Clusters", settings, run.part(0.9, 1))
            picture = map_picture(products.maps.output, run.part(0.85, 0.9))
            add_cluster_map(page, picture, clustering, source.grid)
            page.save(products.report)
