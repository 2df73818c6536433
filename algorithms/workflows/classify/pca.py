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
from ...learning.clustering import SAMPLE_CELLS, fit_components
from ...limits import MAX_BANDS, check_whole
from ...methods.learning.clusters.components import Components
from ...methods.learning.clusters.feature_space import FeatureSpace
from ...methods.learning.model import choose_member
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
        self.projections = [components.axes @ bridge.T for bridge in space.bridges]

    def tile(self, window: Window) -> np.ndarray | None:
        tile = self.source.tile(window)
        if tile is None:
            return None
        values = tile.reshape(len(tile), -1)
        subset_of_cell = choose_member(self.subsets, values.T)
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
    """Writes the first principal components of the standardised bands, as bands pc1, pc2…"""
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
        if space.bridged:
            run.info(
                f"{space.bridged:.1%} of the cells lack some bands, which are estimated from the others."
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
