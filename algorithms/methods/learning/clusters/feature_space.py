"""Features made ready for PCA and k-means: outliers clipped, constant and repeated bands left out, gaps imputed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....errors import SeabedError
from ..scaling import Scaling
from ..submodels import PATTERN_CELLS, band_subsets, choose_subset

DUPLICATE_CORRELATION = 1 - 1e-8  # 1, but for rounding.
COMPLETE_CELLS_PER_BAND = 5  # With fewer, a regression between the bands would be mostly noise.
RIDGE_PENALTY = 0.01  # Keeps near-duplicate bands from giving wild regression slopes.
FAR_FENCE = 3  # Tukey's, in interquartile ranges.


@dataclass(frozen=True)
class FeatureSpace:
    """A sample of cells in standardised units. A constant or duplicate band is 0 throughout."""

    scaling: Scaling
    values: np.ndarray  # (cells, bands), with no gaps.
    complete: np.ndarray  # Which cells had every band that plays a part.
    subsets: tuple[np.ndarray, ...]  # The sets of bands that many cells have. The first is all bands.
    # For each subset, the (its bands, all bands) slopes that estimate all bands from those by linear regression.
    imputers: tuple[np.ndarray, ...]
    duplicates: dict[int, int]  # For each band that repeats an earlier one, that earlier band.
    imputed_share: float  # Of the cells: those that lack bands and are served by a smaller subset.

    @property
    def used(self) -> np.ndarray:
        """Which bands play a part."""
        return np.isfinite(self.scaling.scale)

    @classmethod
    def fit(
        cls, raw: np.ndarray, clip_outliers: bool, seed: int, subsets: Sequence[np.ndarray] = ()
    ) -> FeatureSpace:
        """From (cells, bands) values in random order, with NaN for gaps."""
        missing = np.isnan(raw)
        scaling = _fit_scaling(raw, clip_outliers)
        values = scaling.standardised(raw)

        duplicates = _duplicates(values, missing)
        values[:, list(duplicates)] = 0
        scale = scaling.scale.copy()
        scale[list(duplicates)] = np.inf
        used = np.isfinite(scale)
        if not used.any():
            apart = ", apart from a few outliers" if clip_outliers else ""
            raise SeabedError(
                f"No band varies across the survey{apart}, so nothing tells one cell from another. "
                "Choose other features."
            )

        complete = ~missing[:, used].any(axis=1)
        subsets = [bands for bands in subsets or band_subsets(raw[:PATTERN_CELLS]) if used[bands].any()]
        served_by = choose_subset(subsets, raw)
        imputers = _impute_gaps(values, complete, subsets, served_by, int(used.sum()), seed)
        return cls(
            scaling=replace(scaling, scale=scale),
            values=values,
            complete=complete,
            subsets=tuple(subsets),
            imputers=imputers,
            duplicates=duplicates,
            imputed_share=float(np.mean((served_by > 0) & ~complete)),
        )


def outlier_limits(band: np.ndarray) -> tuple[float, float]:
    """Tukey's far fences, three interquartile ranges out, moved so that 1 to 5% of each tail lies beyond.

    Percentiles alone leave too much of a tail as long as plan curvature's. Fences alone would flatten a
    band that is nearly constant over sand and varies over a tenth of rock.
    """
    p1, p5, p25, p75, p95, p99 = np.percentile(band, [1, 5, 25, 75, 95, 99])
    reach = FAR_FENCE * (p75 - p25)
    return float(np.clip(p25 - reach, p1, p5)), float(np.clip(p75 + reach, p95, p99))


def _fit_scaling(raw: np.ndarray, clip_outliers: bool) -> Scaling:
    """Each band is scaled on the cells that have it, so that a gap does not change its weight."""
    by_band = []
    for band in raw.T:
        known = band[~np.isnan(band)].astype(np.float64)
        if not known.size:
            known = np.zeros(1)
        low, high = outlier_limits(known) if clip_outliers else (-np.inf, np.inf)
        clipped = np.clip(known, low, high)
        scale = clipped.std() if np.ptp(clipped) else np.inf
        by_band.append((np.median(known), low, high, clipped.mean(), scale))
    return Scaling(*np.array(by_band).T.copy())


def _impute_gaps(
    values: np.ndarray,
    complete: np.ndarray,
    subsets: Sequence[np.ndarray],
    served_by: np.ndarray,
    used_bands: int,
    seed: int,
) -> tuple[np.ndarray, ...]:
    """Changes the values of the incomplete cells in place, and returns each subset's regression slopes.

    A gap takes its regression estimate plus the residual of a random complete cell. One fixed value would make the
    cells of a gap alike, and k-means would give them clusters of their own.
    """
    bands_in_all = values.shape[1]
    known = values[complete]
    if len(known) < COMPLETE_CELLS_PER_BAND * used_bands:
        return tuple(_imputer(np.eye(bands_in_all), bands) for bands in subsets)
    products = known.T @ known / len(known)
    imputers = tuple(_imputer(products, bands) for bands in subsets)
    rng = np.random.default_rng(seed)
    for index, (bands, slopes) in enumerate(zip(subsets, imputers)):
        if len(bands) < bands_in_all:
            cells = np.flatnonzero((served_by == index) & ~complete)
            donors = known[rng.integers(len(known), size=len(cells))]
            values[cells] = donors + (values[cells] - donors)[:, bands] @ slopes
    return imputers


def _duplicates(values: np.ndarray, missing: np.ndarray) -> dict[int, int]:
    """Bands that are an earlier one again, in any unit or sign. They would count twice."""
    correlation = np.abs(values.T @ values)
    lengths = np.sqrt(np.diag(correlation))
    repeats = np.tril(correlation > DUPLICATE_CORRELATION * np.outer(lengths, lengths), -1)
    found: dict[int, int] = {}
    for band, earlier in np.argwhere(repeats).tolist():
        if np.array_equal(missing[:, band], missing[:, earlier]):
            found.setdefault(band, earlier)
    return found


def _imputer(products: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """The slopes of a ridge regression of all bands on these, from the mean products of all pairs of bands."""
    identity = np.eye(len(bands))
    slopes = np.linalg.solve(products[np.ix_(bands, bands)] + RIDGE_PENALTY * identity, products[bands])
    slopes[:, bands] = identity  # The bands that a cell has stay as they are.
    return slopes
