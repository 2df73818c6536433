"""How much of the seabed each class really covers, allowing for the map's errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .validation import MapAccuracy, Validation
from .whole_map import Z_90, Overview

# The places' worth of evidence that is added to each class's confusions, spread as the samples are. Without it, two
# classes that the folds happened never to confuse could never be confused.
PRIOR_PLACES = 1.0


@dataclass(frozen=True)
class ClassShares:
    """Each array has an entry for each class that was learnt. Shares are of the whole map."""

    estimate: np.ndarray
    low: np.ndarray  # With `high`, a 90% range.
    high: np.ndarray
    # The mean chance of the cells mapped as that class being right. NaN if there are none.
    reliability: np.ndarray

    @property
    def commonest(self) -> int:
        """The position in the legend of the class that covers most."""
        return int(self.estimate.argmax())

    @property
    def baseline(self) -> float:
        """The share of these same cells that would be right on a map of that class alone."""
        return float(self.estimate.max())


def class_shares(overview: Overview, tested: Validation, whole: MapAccuracy, classes: int) -> ClassShares:
    """The estimator of Olofsson et al. 2014, with the cells' reliability in place of a sample of the map.

    Of the cells mapped as a class, the share given by their reliability stays with it. The rest goes to the other
    classes in proportion to the confusions in `tested`.
    """
    if overview.labels is None:
        raise ValueError("a map of a quantity has no classes")
    mapped_as = np.where(overview.labels < 0, classes, overview.labels)  # The unclassified cells come last.
    cells = np.bincount(mapped_as, minlength=classes + 1)
    mapped_shares = cells / cells.sum()
    reliability = np.bincount(mapped_as, 1 - overview.doubt, classes + 1) / np.maximum(cells, 1)

    places = _places_by_confusion(tested, classes)
    confusions = places + PRIOR_PLACES * places.sum(axis=0) / places.sum() + np.finfo(float).tiny
    confusions[np.arange(classes), np.arange(classes)] = 0
    confusions /= confusions.sum(axis=1, keepdims=True)

    def true_classes(right: np.ndarray) -> np.ndarray:
        """(mapped, true): what the cells mapped as each class are, if these shares of them are right."""
        return np.asarray(right[:, None] * np.eye(classes + 1, classes) + (1 - right[:, None]) * confusions)

    within = true_classes(reliability)
    estimate = mapped_shares @ within
    tests = places.sum(axis=1, keepdims=True)
    sampling_variance = mapped_shares**2 @ (within * (1 - within) / (tests + 1))
    # The accuracy itself is uncertain. That moves each class's own cells, and those that it may gain from others.
    # A model that favours a class errs that way in both, so the two are added, and not their squares.
    accuracy_margin = (whole.high - whole.low) / 2
    moved = mapped_shares[:, None] * (np.eye(classes + 1, classes) + confusions) * accuracy_margin
    margin = np.sqrt(Z_90**2 * sampling_variance + moved.sum(axis=0) ** 2)
    return ClassShares(
        estimate=estimate,
        low=np.maximum(estimate - margin, 0),
        high=np.minimum(estimate + margin, 1),
        reliability=np.where(cells > 0, reliability, np.nan)[:classes],
    )


def _places_by_confusion(tested: Validation, classes: int) -> np.ndarray:
    """(mapped and unclassified, true): the confusion matrix, scaled to sum to the number of separate places."""
    counts = tested.matrix.counts
    rows = np.zeros((classes + 1, classes))
    rows[: len(counts)] = counts[:, :classes]
    return np.asarray(rows * (tested.split.places or len(tested.labels)) / rows.sum())
