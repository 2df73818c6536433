"""Terrain measures in moving windows (Dennison 2017, after Wood and Wilson et al.).

Heights are metres, positive up; x is east and y north. docs/methods/terrain.md has all the equations.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..lazy import lazy
from ..local_sums import FLAT, window_count, window_range
from ..windows import least_count, trim
from . import roughness
from .names import MEASURES, THESIS_MEASURES
from .quadratic import Quadratic, fit_quadratic
from .residuals import residual_range, residual_sums
from .roughness import ratio

__all__ = ["MEASURES", "THESIS_MEASURES", "terrain_halo", "terrain_measures"]

STRIP_ROWS = 128  # The arrays of a strip of a tile stay in the processor's cache.
WITHOUT_FIT = ("tri", "rugosity", "lacunarity", "box_dimension", "vrm", "rdmv")
BEYOND_SLOPE = ("curvature", "mean", "variance", "skewness", "kurtosis")  # These need more than d and e.


def terrain_halo(windows: Sequence[int], measures: Sequence[str]) -> int:
    """The normals of `vrm` reach one cell beyond the window."""
    return max(windows) // 2 + ("vrm" in measures)


def terrain_measures(
    z: np.ndarray,
    dx: np.ndarray | float,
    dy: np.ndarray | float,
    windows: Sequence[int],
    measures: Sequence[str],
    min_valid: float = 25,
    compiled: bool = False,
    precision: type = np.float64,
) -> np.ndarray:
    """Float32 bands, all measures of the first window first, for `z` less `terrain_halo` on each side.

    `z` has NaN for nodata. `dx` and `dy` are the cell size in metres, for all rows or for each.
    `precision` is the type in which the heights were stored: its rounding is not taken for relief.
    """
    halo, z = terrain_halo(windows, measures), np.asarray(z, float)
    dx, dy = (np.broadcast_to(step, len(z))[:, None] for step in (dx, dy))
    height, width = trim(z, halo).shape
    bands = np.full((len(windows), len(measures), height, width), np.nan, np.float32)
    step = max(STRIP_ROWS, 4 * halo)
    for top in range(0, height, step):
        rows = slice(top, top + step + 2 * halo)
        with_data = np.flatnonzero(~np.isnan(trim(z[rows], halo)).all(axis=0))
        if not len(with_data):
            continue
        left, right = with_data[0], with_data[-1] + 1
        heights = np.ascontiguousarray(z[rows, left : right + 2 * halo])
        patch = _Patch(heights, dx[rows], dy[rows], halo, measures, compiled, precision)
        for size, group in zip(windows, bands[:, :, top : top + step, left:right]):
            _Windows(patch, size, least_count(size * size, min_valid)).fill(group, measures)
    return bands.reshape(-1, height, width)


class _Patch:
    """The heights, and what windows of every size share. Each part is computed when first asked for."""

    def __init__(
        self,
        z: np.ndarray,
        dx: np.ndarray,
        dy: np.ndarray,
        halo: int,
        measures: Sequence[str],
        compiled: bool,
        precision: type,
    ) -> None:
        self.z, self.dx, self.dy, self.halo = z, dx, dy, halo
        self.compiled, self.precision = compiled, precision
        self.centre = trim(z, halo)
        self.slope_only = not any(measure.endswith(BEYOND_SLOPE) for measure in measures)
        self.degree = 4 if {"residual_skewness", "residual_kurtosis"} & set(measures) else 2

    @lazy
    def valid(self) -> np.ndarray:
        return ~np.isnan(self.z)

    @lazy
    def quad_areas(self) -> np.ndarray:
        return roughness.quad_areas(self.z, self.dx, self.dy)

    @lazy
    def quad_masses(self) -> np.ndarray:
        return roughness.quad_masses(self.z)

    @lazy
    def normals(self) -> list[np.ndarray]:
        return roughness.unit_normals(self.z, self.dx, self.dy)


class _Windows:
    """The windows of one size, with a method for each measure."""

    def __init__(self, patch: _Patch, size: int, least: int) -> None:
        self.patch, self.size, self.least = patch, size, least
        self.spare = patch.halo - size // 2
        self.z = np.ascontiguousarray(trim(patch.z, self.spare))
        self.dx, self.dy = (step[patch.halo : -patch.halo] for step in (patch.dx, patch.dy))

    def fill(self, bands: np.ndarray, measures: Sequence[str]) -> None:
        # An undeclared nodata value, such as −3·10³⁸, overflows in the windows that hold it.
        with np.errstate(over="ignore", invalid="ignore"):
            for measure, band in zip(measures, bands):
                band[:] = getattr(self, measure)()
                missing = np.isinf(band)
                # The fit has left these cells out already.
                if measure in WITHOUT_FIT and not self.patch.valid.all():
                    missing |= (self.count < self.least) | np.isnan(self.patch.centre)
                band[missing] = np.nan

    @lazy
    def count(self) -> np.ndarray:
        return window_count(trim(self.patch.valid, self.spare), self.size, self.size)

    @lazy
    def fit(self) -> Quadratic:
        return fit_quadratic(self.z, self.size, self.least, self.patch.compiled, self.patch.slope_only)

    @lazy
    def gradient(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """d, e and g = d² + e², per metre. All are exactly 0 where flat."""
        d, e = self.fit.d * (1 / self.dx), self.fit.e * (1 / self.dy)
        g = d * d
        g += e * e
        flat = g < FLAT**2 / (self.dx * self.dy)
        if flat.any():
            d[flat] = e[flat] = g[flat] = 0
        return d, e, g

    @lazy
    def bends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """a, b and c, per metre."""
        return self.fit.a / self.dx**2, self.fit.b / self.dy**2, self.fit.c / (self.dx * self.dy)

    @lazy
    def noise(self) -> np.ndarray:
        """The residual that rounding alone, in the file and here, can leave on a plane."""
        rise = np.abs(self.fit.d) + np.abs(self.fit.e)
        farthest = (np.abs(self.patch.centre) + rise * (self.size // 2)).astype(self.patch.precision)
        return np.spacing(farthest) / 2 + 10 * FLAT + 1e-7 * rise

    @lazy
    def moments(self) -> np.ndarray:
        """The residuals' central moments, from the second."""
        return residual_sums(self.z, self.size, self.fit, self.patch.degree, self.patch.compiled) / self.count

    @lazy
    def area_ratio(self) -> np.ndarray:
        return roughness.window_means([trim(self.patch.quad_areas, self.spare)], self.size - 1)[0]

    def slope(self) -> np.ndarray:
        # The band's own precision is enough from here on, and twice as fast.
        return np.arctan(np.sqrt(self.gradient[2].astype(np.float32))) * np.float32(180 / np.pi)

    def aspect(self) -> np.ndarray:
        d, e, g = self.gradient
        azimuth = (180 + np.arctan2(d, e) * (180 / np.pi)).astype(np.float32)
        azimuth[azimuth == 360] = 0
        return np.where(g == 0, np.nan, azimuth)

    def eastness(self) -> np.ndarray:
        return ratio(-self.gradient[0], np.sqrt(self.gradient[2]), 0)

    def northness(self) -> np.ndarray:
        return ratio(-self.gradient[1], np.sqrt(self.gradient[2]), 0)

    def profile_curvature(self) -> np.ndarray:
        (a, b, c), (d, e, g) = self.bends, self.gradient
        return ratio(-200 * (a * d * d + b * e * e + c * d * e), g * (1 + g) * np.sqrt(1 + g), 0)

    def plan_curvature(self) -> np.ndarray:
        (a, b, c), (d, e, g) = self.bends, self.gradient
        return ratio(200 * (b * d * d + a * e * e - c * d * e), g * np.sqrt(g), 0)

    def mean_curvature(self) -> np.ndarray:
        (a, b, c), (d, e, g) = self.bends, self.gradient
        return -100 * (a * (1 + e * e) - c * d * e + b * (1 + d * d)) / ((1 + g) * np.sqrt(1 + g))

    def tri(self) -> np.ndarray:
        return ratio(roughness.absolute_differences(self.z, self.size, self.patch.compiled), self.count - 1)

    def rugosity(self) -> np.ndarray:
        return self.area_ratio

    def slope_corrected_rugosity(self) -> np.ndarray:
        return np.maximum(self.area_ratio / np.sqrt(1 + self.gradient[2]), 1)

    def residual_mean(self) -> np.ndarray:
        return self.fit.bulge

    def residual_variance(self) -> np.ndarray:
        return np.where(self.moments[0] < FLAT**2, 0, self.moments[0])

    def residual_skewness(self) -> np.ndarray:
        variance = self.moments[0]
        return np.where(variance <= self.noise**2, 0, ratio(self.moments[1], variance * np.sqrt(variance)))

    def residual_kurtosis(self) -> np.ndarray:
        variance = self.moments[0]
        return np.where(variance <= self.noise**2, 0, ratio(self.moments[2], variance**2))

    def residual_range(self) -> np.ndarray:
        return residual_range(self.z, self.size, self.fit, self.patch.compiled)

    def fractal_dimension(self) -> np.ndarray:
        return roughness.variogram_dimension(self.z, self.size, self.fit.d, self.fit.e, self.noise)

    def box_dimension(self) -> np.ndarray:
        return roughness.box_dimension(self.z, self.size)

    def lacunarity(self) -> np.ndarray:
        return roughness.lacunarity(trim(self.patch.quad_masses, self.spare), self.size)

    def vrm(self) -> np.ndarray:
        return roughness.vector_ruggedness([trim(n, self.spare - 1) for n in self.patch.normals], self.size)

    def rdmv(self) -> np.ndarray:
        (mean,), relief = roughness.window_means([self.z], self.size), window_range(self.z, self.size)
        return np.where(relief < FLAT, 0, ratio(self.patch.centre - mean, relief))
