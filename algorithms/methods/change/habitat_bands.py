"""Which class of a map each band of probabilities stands for, and how well they fit that map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..classes.legend import NO_CLASS

CLOSE_FIT = 0.98  # A map's own probabilities give its class in all cells, but for ties and an SVM's votes.
CLEAR_GAIN = 0.03  # The cells overrule the bands' names, or their order, only for this much more agreement.


def as_probabilities(values: np.ndarray) -> np.ndarray:
    """(bands, …) values on any scale, as shares of their sum. NaN where they cannot be probabilities.

    A band's nodata counts as 0, since files of whole percentages often mark 0 as nodata.
    """
    values = np.where(np.isnan(values), 0, values).astype(np.float32, copy=False)
    total = values.sum(axis=0)
    total[(total <= 0) | (values < 0).any(axis=0)] = np.nan
    return np.asarray(values / total)


@dataclass(frozen=True)
class Votes:
    """Each table is (bands, classes)."""

    own: np.ndarray  # The cells where the band is the highest and its own map has the class.
    other: np.ndarray  # The same, for the other map.
    mass: np.ndarray  # The band's sum over the cells where its own map has the class.

    @classmethod
    def of(cls, probabilities: np.ndarray, own: np.ndarray, other: np.ndarray, classes: int) -> Votes:
        """From (bands, cells) probabilities, and each cell's class in the two maps."""
        bands, highest = len(probabilities), probabilities.argmax(axis=0)
        own_votes, other_votes = (
            np.bincount(highest * classes + labels, minlength=bands * classes).reshape(bands, classes)
            for labels in (own, other)
        )
        return cls(
            own_votes, other_votes, np.array([np.bincount(own, band, classes) for band in probabilities])
        )

    def __add__(self, more: Votes) -> Votes:
        return Votes(self.own + more.own, self.other + more.other, self.mass + more.mass)

    @property
    def cells(self) -> int:
        return int(self.own.sum())

    @property
    def by_cells(self) -> np.ndarray:
        """For each band, the class that is commonest where the band is highest, or else that holds most of it."""
        return np.where(self.own.any(axis=1), self.own.argmax(axis=1), self.mass.argmax(axis=1))

    def agreement(self, classes: np.ndarray) -> float:
        """The share of the cells whose highest band is that of their class, if the bands stand for these."""
        return self._share(self.own, classes)

    def agreement_with_other(self, classes: np.ndarray) -> float:
        return self._share(self.other, classes)

    def confidence(self, classes: np.ndarray) -> float:
        """The mean probability of the class that the map shows."""
        return self._share(self.mass, classes)

    def kappa(self, classes: np.ndarray) -> float:
        """Agreement beyond chance. A map of one class leaves no room for that, and gives plain agreement."""
        mapped = self.own.sum(axis=0) / self.cells
        if np.count_nonzero(mapped) == 1:
            return self.agreement(classes)
        chance = float(mapped[classes] @ self.own.sum(axis=1)) / self.cells
        return (self.agreement(classes) - chance) / (1 - chance)

    def _share(self, table: np.ndarray, classes: np.ndarray) -> float:
        return float(table[np.arange(len(classes)), classes].sum() / self.cells)


def classes_of_bands(votes: Votes, by_name: np.ndarray, in_order: Sequence[int]) -> np.ndarray:
    """Each band's class. `by_name` has NO_CLASS where a name tells nothing; `in_order` are the map's classes.

    The cells settle what the names leave open, as after classes were merged or renamed.
    """
    by_cells = votes.by_cells
    fit = votes.agreement(by_cells)
    if (by_name == NO_CLASS).all():
        if len(in_order) == len(by_name) and fit < votes.agreement(np.array(in_order)) + CLEAR_GAIN:
            return np.array(in_order)
        return by_cells
    named = np.where(by_name == NO_CLASS, by_cells, by_name)
    # A class may have been given the name that another had. But names that suit the other map mean swapped files.
    is_renamed = fit >= max(CLOSE_FIT, votes.agreement(named) + CLEAR_GAIN)
    return by_cells if is_renamed and fit > votes.agreement_with_other(named) else named
