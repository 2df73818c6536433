"""Synthetic dates of a clean scene, with cloud, shadow, unflagged haze, glint and noise."""

import numpy as np
from osgeo import gdal
from scipy import ndimage

NAMES = ("blue", "green", "red", "nir", "swir1")
CLOUD = np.array([0.55, 0.54, 0.54, 0.56, 0.4])
HAZE = np.array([1.5, 1.3, 1.15, 1.0, 0.6])  # It scatters blue most.
GLINT = np.array([0.88, 0.95, 0.98, 1.0, 0.9])
SHADE = np.array([0.75, 0.65, 0.6, 0.5, 0.45])
NOISE = 0.0008
LAND_ABOVE = 0.06  # In the near infrared.
LIZARD_PLACE = {"crs": "EPSG:32755", "origin": (329120.0, 8382280.0)}


def lizard_island(data):
    """Its reflectance, cut to an even size."""
    return gdal.Open(str(data / "lizard_island" / "sentinel2.tif")).ReadAsArray(
        0, 0, 1038, 1056
    ) / np.float32(1e4)


def _field(random, shape, size):
    """Smooth noise with a deviation of 1, in patches of about this many cells."""
    coarse = random.normal(size=[side // size + 4 for side in shape])
    rough = coarse.repeat(size, axis=0).repeat(size, axis=1)
    smooth = ndimage.uniform_filter(ndimage.uniform_filter(rough, size), size)[: shape[0], : shape[1]]
    return ((smooth - smooth.mean()) / smooth.std()).astype(np.float32)


def one_date(clean, random):
    """The bands by name, and a scene classification that misses the haze and the clouds' thin edges."""
    shape = clean.shape[1:]
    is_land = clean[3] > LAND_ABOVE
    waves = np.clip(1 + 0.6 * random.normal(size=shape), 0, None) * np.clip(
        1 + 0.4 * _field(random, shape, 150), 0, 2
    )
    glint = random.uniform(0.002, 0.03) * waves * ~is_land
    haze = random.uniform(0.003, 0.025) * np.clip(0.5 + _field(random, shape, 120), 0, None)
    puffs = _field(random, shape, 50) + 0.3 * _field(random, shape, 12)
    opacity = np.clip(2.5 * (puffs - np.quantile(puffs, 1 - random.uniform(0.08, 0.35))), 0, 1)
    shadow = np.roll(opacity, random.integers(20, 50, 2), axis=(0, 1))

    def each(spectrum):
        return spectrum[:, None, None]

    seen = (clean + each(GLINT) * glint) * (1 - (1 - each(SHADE)) * shadow) + each(HAZE) * haze
    seen += opacity * (each(CLOUD) - seen) + random.normal(0, NOISE, clean.shape)
    scl = np.where(is_land, 4, 6)
    scl[~is_land & (clean[1] > 0.17)] = 8  # The brightest sand is taken for cloud on every date.
    scl[shadow > 0.3] = 3
    scl[opacity > 0.12] = 9
    return dict(zip(NAMES, seen.astype(np.float32))), scl
