"""A synthetic coast for depths from an image: land, a slope of sand and seagrass, and beyond a wall the open ocean."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from ..files import NORTH, WEST, write_raster

COLOURS = ("blue", "green", "red", "nir")
OCEAN = np.array([0.026, 0.015, 0.007, 0.004])[:, None, None]  # Reflectance.
TURBID = np.array([0.04, 0.05, 0.025, 0.006])[:, None, None]
ATTENUATION = np.array([0.05, 0.08, 0.38, 2.5])[:, None, None]  # For each metre, one way.
SAND = np.array([0.25, 0.30, 0.32, 0.35])[:, None, None]
SEAGRASS = np.array([0.02, 0.045, 0.025, 0.2])[:, None, None]  # Darker in blue than the ocean is.
LAND = np.array([0.04, 0.08, 0.05, 0.4])[:, None, None]


@dataclass(frozen=True)
class Coast:
    depth: np.ndarray  # Metres; NaN on land.
    reflectance: np.ndarray
    ocean: np.ndarray
    seagrass: np.ndarray

    @property
    def slope(self):
        return np.isfinite(self.depth) & ~self.ocean

    def image(self, path, scale=1.0, offset=0.0, names=COLOURS):
        """As stored numbers, of which reflectance is number × scale + offset."""
        return write_raster(path, np.float32((self.reflectance - offset) / scale), names=names)

    def soundings(self, count, where=None, seed=0):
        """The rows, columns and true depths of random cells, by default of the slope."""
        cells = np.argwhere(self.slope if where is None else where)
        rows, cols = np.random.default_rng(seed).permutation(cells)[:count].T
        return rows, cols, self.depth[rows, cols]


def coast(seed=0, side=64, depths=(0.4, 16), shore=True, ocean=True, seagrass=0.3, turbid=False, noise=4e-4):
    """`seagrass` is the share of the bottom that it covers."""
    rng = np.random.default_rng(seed)
    _, cols = np.indices((side, side))
    first, last = side // 12 if shore else 0, 2 * side // 3 if ocean else side

    def patches(width):
        smooth = gaussian_filter(rng.normal(size=(side, side)), width)
        return smooth / smooth.std()

    across = np.clip((cols - first) / (last - first), 0, 1)
    depth = depths[0] + np.ptp(depths) * across * (1 + 0.12 * (1 - across) * patches(side / 12))
    depth[cols >= last] = 1000
    cover = patches(side / 16)
    is_seagrass = cover < np.quantile(cover, seagrass)
    bottom = np.where(is_seagrass, SEAGRASS, SAND) * (1 + 0.06 * patches(2))
    water, attenuation = (TURBID, ATTENUATION + 0.08) if turbid else (OCEAN, ATTENUATION)
    light = water + (bottom - water) * np.exp(-2 * attenuation * depth)
    light = np.where(cols < first, LAND, light) + rng.normal(0, noise, light.shape)
    return Coast(np.where(cols < first, np.nan, depth), light, cols >= last, is_seagrass)


def write_soundings(path, rows, cols, cell=1.0, **columns):
    """A table of points at the centres of these cells of `write_raster`'s grid."""
    lines = [",".join(["x", "y", *columns])]
    for cells in zip(WEST + cell * (cols + 0.5), NORTH - cell * (rows + 0.5), *columns.values()):
        lines.append(",".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
