"""Principal components of feature rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...features.directions import with_directions
from ...geodata.outputs.csv_output import write_csv
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, RasterInput
from ...geodata.tiling.passes import fixed_sample
from ...learning.cluster_fitting import SAMPLE_CELLS, fit_components
from ...limits import MAX_BANDS, check_whole
from ...methods.learning.clusters.components import Components
from ...methods.learning.clusters.feature_space import FeatureSpace
from ...methods.learning.submodels import choose_subset
from ...reports.parts.components import add_components
from ...reports.parts.page import Report
from ...run import Run
from ...settings import data


class ComponentSource(Source):
    """Each cell's scores. Bands that a cell lacks are estimated from those that it has."""

    def __init__(self, source: Source, space: FeatureSpace, components: Components) -> None:
        super().__init__(source.grid, components.names, source.label)
        self.source = source
        self.scaling = space.scaling
        self.subsets = space.subsets
        # For each subset of the bands, one matrix that estimates all bands from it and then scores them.
        self.projections = [components.axes @ slopes.T for slopes in space.imputers]

    def tile(self, window: Window) -> np.ndarray | None:
        tile = self.source.tile(window)
        if tile is None:
            return None
        values = tile.reshape(len(tile), -1)
        subset_of_cell = choose_subset(self.subsets, values.T)
        has_data = ~np.isnan(values).all(axis=0)
        scores = self.blank(window).reshape(len(self.names), -1)
        for index, (bands, projection) in enumerate(zip(self.subsets, self.projections)):
            cells = np.flatnonzero(has_data & (subset_of_cell == index))
            standardised = self.scaling.standardised(values.take(cells, axis=1).T).T
            scores[:, cells] = projection @ standardised[bands]
        return scores.reshape(-1, *window.shape)


@dataclass(frozen=True)
class _Settings:
    """The arguments of `pca`, in the order that its report lists them."""

    features: Sequence[RasterInput] = data("feature rasters")
    output: FilePath = ""
    components: int = 5
    clip_outliers: bool = True
    seed: int = 0
    loadings: FilePath | None = None
    report: FilePath | None = None


def pca(
    features: Sequence[RasterInput],
    output: FilePath,
    *,
    components: int = 5,
    clip_outliers: bool = True,
    seed: int = 0,
    loadings: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Condense many related bands into a few unrelated ones, their principal components.

    The bands are standardised, so their units do not matter. Constant and duplicate ones are left out, and an
    aspect in degrees is used as its sine and cosine. Where a cell lacks some bands, they are estimated from
    the others.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters whose bands describe each cell. All their bands of data are used, on the grid of the
        first.
    output : str or Path
        The GeoTIFF to write, with the scores as bands pc1, pc2 and so on. They have no unit.
    components : int
        The number of components to keep. If the bands have fewer, all are kept.
    clip_outliers : bool
        Whether the most extreme 1 to 5% at each end of a band take the nearest value that is kept.
    seed : int
        The seed of the random numbers that choose the cells that the components are fitted to. The same seed
        gives the same result.
    loadings : str or Path, optional
        A CSV table with each band's loadings, its contribution from 0 to 1, and the mean and standard
        deviation that standardised it.

        None writes no file.
    report : str or Path, optional
        An HTML report with the variance of each component, and the bands that it is made of.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the number of components is out of range, if the rasters do not overlap, if no band varies, or if a
        file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        features=features,
        output=output,
        components=components,
        clip_outliers=clip_outliers,
        seed=seed,
        loadings=loadings,
        report=report,
    )
    components = check_whole("The number of components", components, 1, MAX_BANDS)
    with Outputs(features) as outputs:
        path = outputs.raster(output)
        table_path = outputs.file(loadings)
        report_path = outputs.file(report)
        source = with_directions(open_features(features, run), run)
        raw = fixed_sample(source, run.part(0, 0.3), SAMPLE_CELLS, seed).values
        space, found = fit_components(raw, source.names, run.part(0.3, 0.35), components, clip_outliers, seed)
        if space.imputed_share:
            run.info(
                f"{space.imputed_share:.1%} of the cells lack some bands, which are estimated from the others."
            )
        write_features(ComponentSource(source, space, found), path, run.part(0.35, 0.95), "diverging")
        if table_path:
            _write_loadings(source.names, space, found, table_path)
        if report_path:
            page = Report("Principal components", [settings], run.part(0.95, 1))
            add_components(page, found, source.names)
            page.save(report_path)


def _write_loadings(bands: Sequence[str], space: FeatureSpace, components: Components, path: Path) -> None:
    """A row for each band. One that plays no part has no deviation."""
    columns = dict(zip(components.names, components.axes))
    columns["contribution"] = components.contributions
    columns["mean"] = space.scaling.centre
    columns["deviation"] = np.where(space.used, space.scaling.scale, np.nan)
    write_csv(path, ["band", *columns], zip(bands, *(column.tolist() for column in columns.values())))
