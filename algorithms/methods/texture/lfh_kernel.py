"""Local Fourier histograms, and their distances to prototypes. Each step rounds as its NumPy version does."""

from __future__ import annotations

import math

import numpy as np

from ..jit import kernel
from ..row_kernel import copy_row

ROOT_HALF = math.sqrt(0.5)
CELLS_AT_ONCE = 256  # Their histograms stay in the first-level cache while every prototype passes.


@kernel
def bin_maps(z: np.ndarray, radius: int, tops: np.ndarray, bins: int) -> np.ndarray:
    rows, cols = z.shape[0] - 2 * radius, z.shape[1] - 2 * radius
    numbers, maps = np.empty((4, rows, cols), np.uint8), np.empty((4, cols))
    for r in range(rows):
        _fourier_row(z[r], z[r + radius], z[r + 2 * radius], radius, maps)
        for k in range(4):
            _bin_row(numbers[k, r], maps[k], z[r + radius, radius:], tops[k], bins)
    return numbers


@kernel
def _fourier_row(
    north: np.ndarray, level: np.ndarray, south: np.ndarray, radius: int, maps: np.ndarray
) -> None:
    z0, z1, z2, z3 = north[radius:], north[2 * radius :], level[2 * radius :], south[2 * radius :]
    z4, z5, z6, z7 = south[radius:], south, level, north
    for n in range(maps.shape[1]):
        a, b, c, d = z0[n] - z4[n], z1[n] - z5[n], z2[n] - z6[n], z3[n] - z7[n]
        real, imaginary = (b - d) * ROOT_HALF, (b + d) * ROOT_HALF
        maps[0, n] = abs(z0[n] + z1[n] + z2[n] + z3[n] + z4[n] + z5[n] + z6[n] + z7[n])
        maps[1, n] = math.sqrt((a + real) ** 2 + (imaginary + c) ** 2)
        maps[2, n] = math.sqrt(
            ((z0[n] - z2[n]) + (z4[n] - z6[n])) ** 2 + ((z1[n] - z3[n]) + (z5[n] - z7[n])) ** 2
        )
        maps[3, n] = math.sqrt((a - real) ** 2 + (imaginary - c) ** 2)


@kernel
def _bin_row(out: np.ndarray, sums: np.ndarray, centre: np.ndarray, top: float, bins: int) -> None:
    for c in range(len(out)):
        number = sums[c] / 8 * bins / top
        number = bins - 1.0 if number > bins - 1.0 else number
        out[c] = np.int32(number if (number == number) & (centre[c] == centre[c]) else float(bins))


@kernel
def slide_histograms(
    numbers: np.ndarray, has_data: np.ndarray, size: int, bins: int, least: int, out: np.ndarray
) -> None:
    """Keeps each bin's count in every column of the blocks' rows, and sums those along the row."""
    rows, cols = has_data.shape
    width = cols + size - 1
    columns = np.zeros((len(numbers), bins + 1, width), np.int32)
    counts, total = np.empty(cols, np.int32), np.empty(cols, np.float32)
    for r in range(rows + size - 1):
        for k in range(len(numbers)):
            for c in range(width):
                columns[k, numbers[k, r, c], c] += 1
                if r >= size:
                    columns[k, numbers[k, r - size, c], c] -= 1
        row = r - size + 1
        if row < 0:
            continue
        _run_sums(counts, columns[0, bins], size)
        for c in range(cols):
            valid = size * size - counts[c]
            total[c] = valid if has_data[row, c] and valid >= least else np.nan
        for band in range(len(out)):
            _run_sums(counts, columns[band // bins, band % bins], size)
            _divide(out[band, row], counts, total)


@kernel
def _run_sums(out: np.ndarray, values: np.ndarray, size: int) -> None:
    total, entering = values[: size - 1].sum(), values[size - 1 :]
    for c in range(len(out)):
        total += entering[c]
        out[c] = total
        total -= values[c]


@kernel
def _divide(out: np.ndarray, counts: np.ndarray, total: np.ndarray) -> None:
    for c in range(len(out)):
        out[c] = np.float32(counts[c]) / total[c]


@kernel
def find_nearest(
    observed: np.ndarray,
    expected: np.ndarray,
    divisors: np.ndarray,
    symmetric: bool,
    nearest: np.ndarray,
    least: np.ndarray,
) -> None:
    """Lowers `least`, and sets `nearest`, wherever a prototype is nearer than those before it."""
    bands, cells = observed.shape
    sums, held = np.empty(CELLS_AT_ONCE, np.float32), np.empty((bands, CELLS_AT_ONCE), np.float32)
    for start in range(0, cells, CELLS_AT_ONCE):
        n = min(CELLS_AT_ONCE, cells - start)
        if np.isnan(observed[0, start : start + n]).all():
            continue
        for band in range(bands):
            copy_row(held[band], observed[band, start:], n)
        for prototype in range(len(expected)):
            sums[:] = 0
            for band in range(bands):
                if symmetric:
                    _add_symmetric(sums, held[band], expected[prototype, band], divisors[prototype, band], n)
                else:
                    _add_scaled(sums, held[band], expected[prototype, band], divisors[prototype, band], n)
            _keep_least(nearest[start:], least[start:], sums, prototype, n)


@kernel
def _add_symmetric(sums: np.ndarray, observed: np.ndarray, expected: float, divisor: float, n: int) -> None:
    for c in range(n):
        difference = observed[c] - expected
        sums[c] += difference * difference / (observed[c] + divisor)


@kernel
def _add_scaled(sums: np.ndarray, observed: np.ndarray, expected: float, divisor: float, n: int) -> None:
    for c in range(n):
        difference = observed[c] - expected
        sums[c] += difference * difference / divisor


@kernel
def _keep_least(nearest: np.ndarray, least: np.ndarray, sums: np.ndarray, prototype: int, n: int) -> None:
    for c in range(n):
        nearer = sums[c] < least[c]
        nearest[c] = prototype if nearer else nearest[c]
        least[c] = sums[c] if nearer else least[c]
