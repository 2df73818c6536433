"""Principal components of standardised features (Dennison 2017)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

LEAST_SHARE = 1e-9  # Of the variance. Below it a component is rounding error.


@dataclass(frozen=True)
class Components:
    """The eigenvectors of the bands' covariance, by falling variance. The first `kept` are used."""

    loadings: np.ndarray  # (components, bands), each of length 1.
    variances: np.ndarray
    kept: int

    @classmethod
    def fit(cls, standardised: np.ndarray, wanted: int) -> Components:
        """Keeps all when `wanted` is 0 or more than there are. Each one's largest loading is positive."""
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(standardised, rowvar=False, bias=True)))
        real = np.flatnonzero(variances > LEAST_SHARE * variances.sum())[::-1]
        loadings = axes.T[real]
        # Rounding lets the first of two equal loadings decide on every machine.
        largest = np.abs(loadings).round(9).argmax(axis=1)
        loadings *= np.sign(loadings[np.arange(len(real)), largest])[:, None]
        return cls(loadings, variances[real], min(wanted or len(real), len(real)))

    @property
    def names(self) -> list[str]:
        return [f"pc{number}" for number in range(1, self.kept + 1)]

    @property
    def axes(self) -> np.ndarray:
        """The loadings of the kept components."""
        return self.loadings[: self.kept]

    @property
    def shares(self) -> np.ndarray:
        """Each component's share of all the variance."""
        return self.variances / self.variances.sum()

    @property
    def explained(self) -> float:
        return float(self.shares[: self.kept].sum())

    @property
    def contributions(self) -> np.ndarray:
        """Each band's Σₖ λₖ aₖ² / Σₖ λₖ over the kept components, a being its loading. They sum to 1."""
        return np.average(self.axes**2, axis=0, weights=self.variances[: self.kept])
