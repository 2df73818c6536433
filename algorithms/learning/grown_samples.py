"""Ground truth that grows within labelled clusters, anew in each fold (Sun and Shyue 2017)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geodata.rasters.source import Source
from ..geodata.stored.class_map import ClassMap, to_codes
from ..geodata.tiling.passes import values_at
from ..geodata.vectors.samples import Samples
from ..methods.assessment.folds import spatial_blocks
from ..methods.assessment.validation import Split
from ..methods.classes.merging import winning_classes
from ..methods.learning.growing import Surroundings
from ..run import Run
from .cluster_votes import ClusterSamples


@dataclass(frozen=True)
class Growth:
    """What growing needs. Only `on_clusters` knows any label."""

    on_clusters: ClusterSamples
    surroundings: Surroundings
    values: np.ndarray  # The features at each cell of the surroundings.
    clusters: np.ndarray  # The cluster of each of those cells, with -1 for nodata.

    @classmethod
    def prepare(
        cls, samples: Samples, source: Source, cluster_map: ClassMap, radius: int, seed: int, run: Run
    ) -> Growth:
        around = Surroundings.around(samples.rows, samples.cols, radius, samples.grid.window.shape, seed)
        rows, cols = around.cells.T
        codes = to_codes(values_at(cluster_map.raster, rows, cols, run.part(0, 0.3))[:, 0])
        clusters = cluster_map.legend.positions(codes)
        own_cells = around.places[: len(samples)]
        on_clusters = ClusterSamples(cluster_map, samples, clusters[own_cells])
        return cls(on_clusters, around, values_at(source, rows, cols, run.part(0.3, 1)), clusters)

    def of_all(self) -> tuple[Samples, np.ndarray]:
        """Every sample and then the cells that they grew to, with their values."""
        samples = self.on_clusters.samples
        cells, owners = self._grow(np.ones(len(samples), bool))
        rows, cols = self.surroundings.cells[cells].T
        return replace(samples.take(owners), rows=rows, cols=cols), self.values[cells]

    def in_fold(self, split: Split, test: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The training values, and the sample behind each row.

        Held-out samples neither vote nor grow, and nothing grows near them or into their blocks.
        """
        closed = self.surroundings.near(test)
        if split.block_size:
            metres = self.on_clusters.samples.grid.metres(*self.surroundings.cells.T)
            blocks = spatial_blocks(metres, split.block_size)
            test_cells = self.surroundings.places[: len(test)][test]
            closed |= np.isin(blocks, blocks[test_cells])
        cells, owners = self._grow(~test, closed)
        return self.values[cells], owners

    def _grow(self, growing: np.ndarray, closed: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        # A cell of nodata is in cluster -1, which picks the -1 at the end: no class.
        class_of_cluster = np.append(winning_classes(self.on_clusters.votes(growing)), -1)
        labels = self.on_clusters.samples.labels
        return self.surroundings.grow(labels, class_of_cluster[self.clusters], growing, closed)
