"""Labelling clusters by the majority vote of the samples that lie in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geodata.stored.class_map import ClassMap
from ..geodata.vectors.samples import Samples
from ..methods.assessment.importance import Importance
from ..methods.assessment.validation import Split, Validation
from ..methods.classes.merging import count_votes, winning_classes
from ..methods.learning.model import ClassModel
from ..methods.learning.scaling import Scaling
from ..methods.learning.submodels import ClassSubmodel
from ..run import Run
from .class_training import ClassTask, ClassTraining, calibrate_reliability
from .cross_validation import Fold, TrainingSet, cross_validate, fit_to_all
from .splits import Plan


@dataclass(frozen=True)
class ClusterSamples:
    """Samples on a map of clusters."""

    cluster_map: ClassMap
    samples: Samples
    clusters: np.ndarray  # Each sample's cluster, as a position in that map's legend.

    def votes(self, voters: np.ndarray | None = None) -> np.ndarray:
        """The (clusters, classes) counts of all samples, or of those where `voters` is true."""
        if voters is None:
            voters = np.ones(len(self.samples), bool)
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
        by_fold = [winning_classes(self.votes(~test))[self.clusters[test]] for test in split.tests]
        labels = self.samples.labels[split.scored]
        return Validation(split, labels, split.gather(by_fold), len(self.samples.legend.classes))


@dataclass(frozen=True)
class MajorityVote(ClassSubmodel):
    """A table from a cluster's code, which is its one band, to the votes that the cluster got."""

    codes: np.ndarray  # Sorted.
    votes: np.ndarray  # (clusters, classes), in the order of `codes`.

    @classmethod
    def of(cls, on_clusters: ClusterSamples, voters: np.ndarray) -> MajorityVote:
        codes = np.array(on_clusters.cluster_map.legend.codes)
        votes = on_clusters.votes(voters)
        return cls(
            bands=np.zeros(1, np.int32),
            scaling=Scaling.fit(codes[on_clusters.clusters[voters], None]),
            applicability=None,
            classes=np.arange(votes.shape[1], dtype=np.int32),
            chosen={},
            codes=np.sort(codes),
            votes=votes[np.argsort(codes)],
        )

    @property
    def has_kernel(self) -> bool:
        return False

    def predict(self, values: np.ndarray, compiled: bool) -> tuple[np.ndarray, np.ndarray]:
        # One more vote is spread evenly over the classes, so that a cluster with few samples is not sure.
        shares = (self.votes + 1 / len(self.classes)) / (self.votes.sum(axis=1, keepdims=True) + 1)
        cluster = np.searchsorted(self.codes, values[:, 0])
        return winning_classes(self.votes)[cluster], shares[cluster]

    def in_words(self) -> str:
        return "Each cluster took the commonest class of its samples."


class _VoteTask(ClassTask):
    def __init__(self, known: TrainingSet[Samples], on_clusters: ClusterSamples, seed: int) -> None:
        super().__init__(known, seed)
        self.on_clusters = on_clusters

    def fit(self, fold: Fold, subsets: Sequence[np.ndarray]) -> list[ClassSubmodel]:
        return [MajorityVote.of(self.on_clusters, ~fold.test)]


def train_on_votes(on_clusters: ClusterSamples, plan: Plan, seed: int, run: Run) -> ClassTraining:
    """Validates and calibrates the labelling as that of any other map of classes."""
    samples = on_clusters.samples
    codes = np.array(on_clusters.cluster_map.legend.codes, float)[on_clusters.clusters]
    known = TrainingSet(samples, codes[:, None], bands=["cluster"], subsets=[np.arange(1)])
    tested = cross_validate(_VoteTask(known, on_clusters, seed), plan, run.part(0, 0.85))

    of_all = MajorityVote.of(on_clusters, np.ones(len(samples), bool))
    submodels = fit_to_all(
        lambda _groups, _bands: of_all, known, None, tested.importance, seed, run.part(0.85, 1)
    )
    legend = samples.legend
    if (winning_classes(of_all.votes) < 0).any():
        legend = legend.with_unclassified()
    calibration = calibrate_reliability(samples, plan, tested.held_out, has_tree_votes=False)
    model = ClassModel(known.origin, submodels, legend, calibration)
    # With one band there is nothing to rank.
    return ClassTraining.of(known, plan, model, replace(tested, importance=Importance()))
