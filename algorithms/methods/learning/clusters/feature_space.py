"""Features made ready for PCA and k-means: outliers clipped, idle bands silenced and gaps bridged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....errors import SeabedError
from ..model import choose_member
from ..scaling import Scaling
from ..training import band_subsets

DUPLICATE_CORRELATION = 1 - 1e-8
PATTERN_CELLS = 5000
COMPLETE_CELLS_PER_BAND = 5
RIDGE = 0.01  # Keeps near-duplicate bands from giving wild regression slopes.


@dataclass(frozen=True)
class FeatureSpace:
    """A sample of cells in standardised units. A constant or duplicate band is 0 throughout.

    Each of `subsets` is a set of bands that many cells have, the first being all. Its entry in `bridges` is
    the (subset's bands, all bands) matrix that estimates all bands from those by linear regression.
    """

    scaling: Scaling
    values: np.ndarray  # (cells, bands), with no gaps.
    complete: np.ndarray  # Which cells had every band that plays a part.
    subsets: tuple[np.ndarray, ...]
    bridges: tuple[np.ndarray, ...]
    duplicates: dict[int, int]  # The earlier band that each repeats.
    bridged: float  # The share of the cells that lack bands and are served by a smaller subset.

    @property
    def used(self) -> np.ndarray:
        return np.isfinite(self.scaling.scale)

    @classmethod
    def fit(
        cls, raw: np.ndarray, clip_outliers: bool, seed: int, subsets: Sequence[np.ndarray] = ()
    ) -> FeatureSpace:
        """From (cells, bands) values in random order, with NaN for gaps.

        A gap takes its regression estimate plus the residual of a random complete cell. One fixed value
        would make the cells of a gap alike, and k-means would give them clusters of their own.
        """
        scaling, missing = _fit_scaling(raw, clip_outliers), np.isnan(raw)
        values = scaling.standardised(raw)
        duplicates = _duplicates(values, missing)
        scale = scaling.scale.copy()
        scale[list(duplicates)], values[:, list(duplicates)] = np.inf, 0
        used = np.isfinite(scale)
        if not used.any():
            raise SeabedError(
                "No band varies across the survey"
                + (", apart from a few outliers" if clip_outliers else "")
                + ", so nothing tells one cell from another. Choose other features."
            )
        complete = ~missing[:, used].any(axis=1)
        subsets = [bands for bands in subsets or band_subsets(raw[:PATTERN_CELLS]) if used[bands].any()]
        known = values[complete]
        enough = len(known) >= COMPLETE_CELLS_PER_BAND * used.sum()
        products = known.T @ known / len(known) if enough else np.eye(len(used))
        bridges = [_bridge(products, bands) for bands in subsets]
        rng, served_by = np.random.default_rng(seed), choose_member(subsets, raw)
        for index, (bands, bridge) in enumerate(zip(subsets, bridges)):
            cells = np.flatnonzero((served_by == index) & ~complete)
            if enough and len(bands) < len(used):
                donors = known[rng.integers(len(known), size=len(cells))]
                values[cells] = donors + (values[cells] - donors)[:, bands] @ bridge
        return cls(
            replace(scaling, scale=scale),
            values,
            complete,
            tuple(subsets),
            tuple(bridges),
            duplicates,
            float(np.mean((served_by > 0) & ~complete)),
        )

    def scaling_of(self, bands: np.ndarray) -> Scaling:
        return Scaling(**{name: array[bands] for name, array in vars(self.scaling).items()})


def outlier_limits(band: np.ndarray) -> tuple[float, float]:
    """Tukey's far fences, three interquartile ranges out, moved so that 1 to 5% of each tail lies beyond.

    Percentiles alone leave too much of a tail as long as plan curvature's. Fences alone would flatten a
    band that is nearly constant over sand and varies over a tenth of rock.
    """
    p1, p5, p25, p75, p95, p99 = np.percentile(band, [1, 5, 25, 75, 95, 99])
    reach = 3 * (p75 - p25)
    return float(np.clip(p25 - reach, p1, p5)), float(np.clip(p75 + reach, p95, p99))


def _fit_scaling(raw: np.ndarray, clip_outliers: bool) -> Scaling:
    """Each band is scaled on the cells that have it, so that a gap does not change its weight."""
    columns = []
    for band in raw.T:
        known = band[~np.isnan(band)].astype(np.float64)
        known = known if known.size else np.zeros(1)
        low, high = outlier_limits(known) if clip_outliers else (-np.inf, np.inf)
        clipped = np.clip(known, low, high)
        scale = clipped.std() if np.ptp(clipped) else np.inf
        columns.append((np.median(known), low, high, clipped.mean(), scale))
    return Scaling(*np.array(columns).T.copy())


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


def _bridge(products: np.ndarray, bands: np.ndarray) -> np.ndarray:
    bridge = np.linalg.solve(products[np.ix_(bands, bands)] + RIDGE * np.eye(len(bands)), products[bands])
    bridge[:, bands] = np.eye(len(bands))
    return bridge
