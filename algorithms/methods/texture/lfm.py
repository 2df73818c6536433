"""Local Fourier maps (Cutter 2004)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..windows import trim

# Steps south and east, clockwise from north.
RING = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))
ROOT_HALF = math.sqrt(0.5)
RANGE_PERCENTILE = 99


def local_fourier_maps(z: np.ndarray, radius: int) -> np.ndarray:
    """lfm k = |⅛ Σ zₙ exp(−iπnk/4)| for k = 0…3, over the 8 neighbours at `radius` cells, in the units of z.

    The result lacks `radius` cells on each side, and is NaN unless the ring and its centre have data.
    Neighbours are subtracted before anything else, so that depth costs the relief no precision.
    """
    rows, cols = z.shape[0] - 2 * radius, z.shape[1] - 2 * radius
    ring = [z[radius * (1 + down) :, radius * (1 + across) :][:rows, :cols] for down, across in RING]
    a, b, c, d = (ring[n] - ring[n + 4] for n in range(4))
    real, imaginary = (b - d) * ROOT_HALF, (b + d) * ROOT_HALF
    straight, diagonal = (ring[0] - ring[2]) + (ring[4] - ring[6]), (ring[1] - ring[3]) + (ring[5] - ring[7])
    maps = np.empty((4, rows, cols))
    np.abs(sum(ring[1:], ring[0]), out=maps[0])
    np.sqrt((a + real) ** 2 + (imaginary + c) ** 2, out=maps[1])
    np.sqrt(straight**2 + diagonal**2, out=maps[2])
    np.sqrt((a - real) ** 2 + (imaginary - c) ** 2, out=maps[3])
    maps /= 8
    np.copyto(maps, np.nan, where=np.isnan(trim(z, radius)))
    return maps


def default_ranges(sample: np.ndarray, precision: type = np.float64) -> tuple[float, ...]:
    """Each map's 99th percentile in a (cells, 4) sample, to six digits so that it can be typed again.

    Where that is no more than the rounding of depths stored in `precision`, as on a plane, the map's
    largest value serves, and failing that 1.
    """
    rounding = _rounding(sample, precision)
    choices = zip(np.percentile(sample, RANGE_PERCENTILE, axis=0), sample.max(axis=0))
    return tuple(float(f"{next((top for top in tops if top > rounding), 1):.6g}") for tops in choices)


def spike_proof_ranges(sample: np.ndarray, precision: type = np.float64) -> tuple[float, ...]:
    """The default ranges, but thrice the upper quartiles of relief if any range is over eight times its own.

    Bad soundings in more than 1% of the rings lift the 99th percentile until the first bin holds all real relief.
    """
    ranges, rounding = list(default_ranges(sample, precision)), _rounding(sample, precision)
    quartiles = {k: q for k, q in enumerate(np.percentile(sample, 75, axis=0)) if k > 0 and q > rounding}
    if any(ranges[k] > 8 * quartile for k, quartile in quartiles.items()):
        for k, quartile in quartiles.items():
            ranges[k] = min(ranges[k], float(f"{3 * quartile:.3g}"))
    return tuple(ranges)


def _rounding(sample: np.ndarray, precision: type) -> float:
    return float(np.finfo(precision).eps) / 2 * float(np.percentile(sample[:, 0], RANGE_PERCENTILE))


def fourier_colours(maps: np.ndarray, ranges: Sequence[float]) -> np.ndarray:
    """RGBA bytes: lfm1, lfm2 and lfm3 over the last three `ranges`, clipped, times 255. Clear on nodata."""
    shares = np.nan_to_num(maps[1:] / np.reshape(ranges[-3:], (3, 1, 1)))
    return np.rint(255 * np.concatenate([np.minimum(shares, 1), ~np.isnan(maps[1:2])])).astype(np.uint8)
