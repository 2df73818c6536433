"""The parts of a model. Each submodel serves the cells that have a certain subset of the bands.

Backscatter often covers less than the depths. A submodel that never saw backscatter maps the rest better than one
that is fed made-up values.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from .applicability import Applicability
from .blend.regression import BlendedRegression
from .classifiers.base import Classifier, Hyperparameters
from .scaling import Scaling

MOST_SUBSETS = 4  # Each is fitted again in every fold.
LEAST_SUBSET_SHARE = 0.02  # Of the cells. Rarer patterns of gaps are filled with medians.
PATTERN_CELLS = 5000  # A sample of cells that is ample to find every pattern as common as that.


@dataclass(frozen=True)
class Submodel(ABC):
    bands: np.ndarray  # Positions among the model's bands.
    scaling: Scaling  # Of those bands.
    applicability: Applicability | None  # Only a finished model has one; that of a fold does not.

    @property
    @abstractmethod
    def has_kernel(self) -> bool:
        """Whether numba makes its predictions faster."""

    @abstractmethod
    def in_words(self) -> str:
        """Its sentence in a report's Methods."""


@dataclass(frozen=True)
class ClassSubmodel(Submodel):
    classes: np.ndarray  # The legend position of each class that it knows.
    chosen: Hyperparameters  # By tuning, or by default.

    @abstractmethod
    def predict(self, values: np.ndarray, compiled: bool) -> tuple[np.ndarray, np.ndarray]:
        """From (cells, its bands) values: each cell's index in `classes` or -1, and (cells, classes) probabilities."""


@dataclass(frozen=True)
class ClassifierSubmodel(ClassSubmodel):
    classifier: Classifier

    @property
    def has_kernel(self) -> bool:
        return self.classifier.has_kernel

    def predict(self, values: np.ndarray, compiled: bool) -> tuple[np.ndarray, np.ndarray]:
        if self.classifier.standardises:
            values = self.scaling.standardised(values)
        elif not self.classifier.fills_gaps:
            values = self.scaling.filled(values)
        return self.classifier.predict(values, compiled)

    def in_words(self) -> str:
        return self.classifier.in_words(self.chosen)


@dataclass(frozen=True)
class QuantitySubmodel(Submodel):
    regression: BlendedRegression

    @property
    def has_kernel(self) -> bool:
        return True

    def predict(self, values: np.ndarray, compiled: bool) -> tuple[np.ndarray, np.ndarray]:
        """From (cells, its bands) values: (quantities, cells) estimates, and each cell's spread."""
        return self.regression.predict(self.scaling.filled(values), compiled)

    def in_words(self) -> str:
        return self.regression.in_words()


def band_subsets(values: np.ndarray) -> list[np.ndarray]:
    """The sets of bands that deserve a submodel: all bands, then the common patterns among these (cells, bands)."""
    patterns, counts = np.unique(~np.isnan(values), axis=0, return_counts=True)
    subsets = [np.arange(values.shape[1])]
    for index in np.argsort(-counts, kind="stable"):
        if counts[index] >= LEAST_SUBSET_SHARE * len(values) and not patterns[index].all():
            subsets.append(np.flatnonzero(patterns[index]))
    return subsets[:MOST_SUBSETS]


def choose_subset(
    subsets: Sequence[np.ndarray], values: np.ndarray, have_gaps: np.ndarray | None = None
) -> np.ndarray:
    """For each of the (cells, bands) values, the subset with the most bands present less bands missing.

    `have_gaps` says which cells lack a band, if that is already known.
    """
    if len(subsets) == 1:
        return np.zeros(len(values), np.intp)
    chosen = np.full(len(values), np.argmax([len(bands) for bands in subsets]))
    by_band = values.T
    with_gaps = np.flatnonzero(np.isnan(by_band.sum(axis=0)) if have_gaps is None else have_gaps)
    if with_gaps.size:
        missing = np.isnan(_of_cells(by_band, with_gaps))
        scores = [len(bands) - 2 * missing[bands].sum(axis=0, dtype=np.int16) for bands in subsets]
        chosen[with_gaps] = np.argmax(scores, axis=0)
    return chosen


AnySubmodel = TypeVar("AnySubmodel", bound=Submodel)


@dataclass(frozen=True)
class Served(Generic[AnySubmodel]):
    """A submodel with the cells that it serves."""

    submodel: AnySubmodel
    cells: np.ndarray | slice
    values: np.ndarray  # (those cells, its bands)


def share_out(
    submodels: Sequence[AnySubmodel], values: np.ndarray, served_by: np.ndarray | None = None
) -> Iterator[Served[AnySubmodel]]:
    """Divides (cells, bands) values among the submodels. `served_by` is what `choose_subset` gives, if known."""
    if served_by is None:
        served_by = choose_subset([submodel.bands for submodel in submodels], values)
    for index, submodel in enumerate(submodels):
        cells = np.flatnonzero(served_by == index)
        if not cells.size:
            continue
        # Tiles lie in memory band by band. This keeps them so, and copies only when it must.
        by_band = values.T
        if not np.array_equal(submodel.bands, np.arange(len(by_band))):
            by_band = by_band[submodel.bands]
        serves_all = len(cells) == len(values)
        yield Served(submodel, slice(None) if serves_all else cells, _of_cells(by_band, cells).T)


def _of_cells(by_band: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Some of the columns of (bands, cells) values, without a copy if that is all of them."""
    return by_band if len(cells) == by_band.shape[1] else by_band.take(cells, axis=1)
