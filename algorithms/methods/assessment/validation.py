"""What cross-validation finds: held-out predictions, and the features that they rest on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..learning.model import Member, predict
from .accuracy import ConfusionMatrix, grouped_interval, wilson_interval

IMPORTANCE_CELLS = 300
VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Split:
    """Samples dealt into folds. Each group, such as a block, lies whole in one fold."""

    kind: str  # "spatial", "random", "group", "distance" (matched to the map's) or "coarse"
    groups: np.ndarray
    folds: np.ndarray
    gap: float  # The median distance in metres from a sample to the nearest one in another fold.
    block_size: float | None = None  # Metres.
    distances: np.ndarray = field(default_factory=lambda: np.empty(0))  # Those of which `gap` is the median.
    scored: np.ndarray | slice = field(
        default_factory=lambda: slice(None)
    )  # Drawn samples train, but do not test.
    weights: np.ndarray | None = None  # How many cells each scored sample stands for, if not all the same.
    places: int | None = None  # How many separate points and polygons the scored samples come from.

    @property
    def tests(self) -> list[np.ndarray]:
        """For each fold, which samples it holds out."""
        return [self.folds == fold for fold in range(self.folds.max() + 1)]

    def gather(self, by_fold: Sequence[np.ndarray]) -> np.ndarray:
        """One array in the samples' order, from one for each of `tests`."""
        return np.concatenate(by_fold)[np.argsort(np.argsort(self.folds, kind="stable"))]


@dataclass(frozen=True)
class Validation:
    """Each scored sample's class as predicted by a model that never saw its fold."""

    split: Split
    labels: np.ndarray  # Positions in the legend, as are
    predicted: np.ndarray  # these, with -1 for unclassified.
    classes: int
    confidence: np.ndarray | None = None

    @property
    def matrix(self) -> ConfusionMatrix:
        return ConfusionMatrix.of(self.predicted, self.labels, self.classes, self.split.weights)

    @property
    def interval(self) -> tuple[float, float]:
        """95% interval of the accuracy: Wilson's for the places, widened where resampling groups asks for more."""
        split = self.split
        lows, highs = zip(
            wilson_interval(self.matrix.overall, split.places or len(self.labels)),
            grouped_interval(self.predicted == self.labels, split.groups[split.scored], split.weights),
        )
        return min(lows), max(highs)


@dataclass(frozen=True)
class MapAccuracy:
    """The share of the map's cells that is right, with a 90% range."""

    estimate: float
    low: float
    high: float
    untested: float  # The share of the map that lies farther from the samples than any fold did.


@dataclass(frozen=True)
class Accuracy:
    """What a validating workflow returns. The figures are None when there was no validation."""

    validations: tuple[Validation, ...] = ()  # The one that was asked for, then a random one.
    whole_map: MapAccuracy | None = None

    @property
    def overall_accuracy(self) -> float | None:
        return self.validations[0].matrix.overall if self.validations else None

    @property
    def kappa(self) -> float | None:
        return self.validations[0].matrix.kappa if self.validations else None

    @property
    def map_accuracy(self) -> float | None:
        return self.whole_map.estimate if self.whole_map else None

    @property
    def map_accuracy_low(self) -> float | None:
        return self.whole_map.low if self.whole_map else None

    @property
    def map_accuracy_high(self) -> float | None:
        return self.whole_map.high if self.whole_map else None


@dataclass(frozen=True)
class Importance:
    """How much worse the held-out predictions are without each band, and without each family of bands."""

    by_band: dict[str, float]
    by_family: dict[str, float]


def permutation_importance(
    members: Sequence[Member],
    values: np.ndarray,
    labels: np.ndarray,
    test: np.ndarray,
    band_sets: Sequence[Sequence[int]],
    seed: int,
    compiled: bool = False,
) -> np.ndarray:
    """For each set of bands, the fall in the right class's probability when those bands come from another sample.

    For a quantity, `labels` are its (samples, quantities) targets, and it is the fall in the first one's R².
    `test` marks the samples that the members were not trained on. The probability moves smoothly where
    accuracy on a few dozen samples would jump. Gaps stay gaps, so that a cell keeps its member.
    """
    rng, held_out = np.random.default_rng(seed), np.flatnonzero(test)
    cells = np.resize(rng.permutation(held_out), IMPORTANCE_CELLS)
    own, donors = values[cells], values[rng.integers(len(values), size=len(cells))]
    donors = np.where(np.isnan(own) | np.isnan(donors), own, donors)
    sets, scores = [[], *band_sets], []
    step = max(1, VALUES_AT_ONCE // own.size)
    for start in range(0, len(sets), step):
        batch = np.repeat(own[None], len(sets[start : start + step]), axis=0)
        for shuffled, bands in zip(batch, sets[start : start + step]):
            shuffled[:, bands] = donors[:, bands]
        outputs = labels.max() + 1 if labels.ndim == 1 else labels.shape[1] + 1
        found = predict(members, batch.reshape(-1, own.shape[1]), outputs, compiled).probabilities
        found = found.reshape(*batch.shape[:2], -1)
        if labels.ndim == 1:
            scores += found[:, np.arange(len(cells)), labels[cells]].mean(axis=1).tolist()
        else:
            scores += (-((found[..., 0] - labels[cells, 0]) ** 2).mean(axis=1)).tolist()
    return scores[0] - np.array(scores[1:])
