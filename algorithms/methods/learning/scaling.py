"""Putting features of different units on one scale, and filling their gaps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scaling:
    """For each band: a gap takes `fill`, then (clip(value, low, high) - centre) / scale."""

    fill: np.ndarray
    low: np.ndarray
    high: np.ndarray
    centre: np.ndarray
    scale: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray) -> Scaling:
        """Medians, means and deviations of (samples, bands) values, with no limits. A constant band scales to 0."""
        values = np.asarray(values, np.float64)
        fill = np.median(values, axis=0)
        for band in np.flatnonzero(np.isnan(fill)):
            known = values[~np.isnan(values[:, band]), band]
            fill[band] = np.median(known) if known.size else 0.0
        filled = np.where(np.isnan(values), fill, values)
        is_constant = np.ptp(filled, axis=0) == 0
        return cls(
            fill=fill,
            low=np.full(len(fill), -np.inf),
            high=np.full(len(fill), np.inf),
            centre=filled.mean(axis=0),
            scale=np.where(is_constant, np.inf, filled.std(axis=0)),
        )

    def of_bands(self, bands: np.ndarray) -> Scaling:
        return Scaling(
            self.fill[bands], self.low[bands], self.high[bands], self.centre[bands], self.scale[bands]
        )

    def is_valid(self, bands: int) -> bool:
        """Whether arrays from a file could be a scaling of so many bands."""
        arrays = (self.fill, self.low, self.high, self.centre, self.scale)
        return all(array.shape == (bands,) for array in arrays) and bool((self.scale > 0).all())

    def filled(self, values: np.ndarray) -> np.ndarray:
        gaps = np.isnan(values)
        if gaps.any():
            values = values.copy(order="K")
            np.copyto(values, self.fill, casting="same_kind", where=gaps)
        return values

    def standardised(self, values: np.ndarray) -> np.ndarray:
        result = self.filled(values).astype(np.float64)
        if np.isfinite(self.low).any() or np.isfinite(self.high).any():
            np.clip(result, self.low, self.high, out=result)
        result -= self.centre
        result /= self.scale
        return result
