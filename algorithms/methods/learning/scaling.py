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
    def fit(cls, values: np.ndarray, limits: tuple[np.ndarray, np.ndarray] | None = None) -> Scaling:
        """Medians, means and deviations of (samples, bands) values. A constant band always scales to 0."""
        values = np.asarray(values, np.float64)
        fill = np.median(values, axis=0)
        for band in np.flatnonzero(np.isnan(fill)):
            known = values[~np.isnan(values[:, band]), band]
            fill[band] = np.median(known) if known.size else 0.0
        low, high = limits or (np.full(len(fill), -np.inf), np.full(len(fill), np.inf))
        clipped = np.clip(np.where(np.isnan(values), fill, values), low, high)
        centre, scale = clipped.mean(axis=0), clipped.std(axis=0)
        constant = np.ptp(clipped, axis=0) == 0
        return cls(
            fill, np.asarray(low, float), np.asarray(high, float), centre, np.where(constant, np.inf, scale)
        )

    def of_bands(self, bands: np.ndarray) -> Scaling:
        return Scaling(*(array[bands] for array in vars(self).values()))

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
