"""The votes that samples give to the clusters they lie in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geodata.stored.class_map import ClassMap
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Split, Validation
from ..methods.classes.merging import count_votes, winning_classes


@dataclass(frozen=True)
class Ballot:
    """Samples on a map of clusters. `clusters` holds each one's position in that map's legend."""

    cluster_map: ClassMap
    samples: Samples
    clusters: np.ndarray

    def votes(self, voters: np.ndarray | None = None) -> np.ndarray:
        voters = np.ones(len(self.samples), bool) if voters is None else voters
        legend = self.cluster_map.legend
        shape = len(legend.classes), len(self.samples.legend.classes)
        votes = count_votes(self.clusters[voters], self.samples.labels[voters], shape)
        votes[[code == legend.unclassified for code in legend.codes]] = 0  # Such cells are no cluster.
        return votes

    def validate(self, split: Split) -> Validation:
        """Each fold is predicted from the votes of the others."""
        found = [winning_classes(self.votes(~test))[self.clusters[test]] for test in split.tests]
        return Validation(split, self.samples.labels, split.gather(found), len(self.samples.legend.classes))
