"""The votes that samples give to the clusters they lie in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geodata.stored.class_map import ClassMap
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Split, Validation
from ..methods.classes.merging import count_votes, winning_classes
from ..methods.learning.classifiers.base import Classifier
from ..methods.learning.model import Member
from ..methods.learning.scaling import Scaling
from ..methods.learning.training import Learner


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
        votes = count_votes(
            self.clusters[voters], self.samples.labels[voters], shape, self.samples.weights[voters]
        )
        votes = np.rint(votes).astype(int)
        votes[[code == legend.unclassified for code in legend.codes]] = 0  # Such cells are no cluster.
        return votes

    def validate(self, split: Split) -> Validation:
        """Each fold is predicted from the votes of the others."""
        found = [winning_classes(self.votes(~test))[self.clusters[test]] for test in split.tests]
        labels, predicted = self.samples.labels[split.scored], split.gather(found)[split.scored]
        return Validation(split, labels, predicted, len(self.samples.legend.classes))


@dataclass(frozen=True)
class _Votes(Classifier):
    """A cluster's code gives its winner. Its shares count one more vote, spread evenly, since few are unsure."""

    key = "votes"
    standardises = False
    needs_sklearn = False

    codes: np.ndarray  # Sorted, as are the rows of
    counts: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> _Votes:
        """`values` are indices of the samples of the "ballot" in `settings`."""
        ballot: Ballot = settings["ballot"]
        codes = np.array(ballot.cluster_map.legend.codes)
        votes = ballot.votes(np.isin(np.arange(len(ballot.samples)), values))
        return cls(np.sort(codes), votes[np.argsort(codes)])

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        cluster = np.searchsorted(self.codes, values[:, 0])
        shares = (self.counts + 1 / self.counts.shape[1]) / (self.counts.sum(axis=1, keepdims=True) + 1)
        return winning_classes(self.counts)[cluster], shares[cluster]

    def fits(self, bands: int, classes: int) -> bool:
        return False  # It is never stored.


@dataclass(frozen=True)
class BallotLearner(Learner):
    """Labelling as a learner, so that it is validated and mapped like any other.

    Its one band is the cluster's code. Training rows have the sample's index beside that.
    """

    ballot: Ballot | None = None

    @property
    def kind(self) -> type[Classifier]:
        return _Votes

    def fit(
        self, values: np.ndarray, labels: np.ndarray, groups: np.ndarray, bands: np.ndarray | None = None
    ) -> Member:
        votes = _Votes.fit(values[:, 1], labels, self.seed, {"ballot": self.ballot})
        classes = np.arange(votes.counts.shape[1], dtype=np.int32)
        return Member(np.zeros(1, np.int32), classes, Scaling.fit(values[:, :1]), votes)
