"""Synthetic surfaces with known properties."""

import numpy as np


def coordinates(shape, dx=1.0, dy=1.0):
    """x east and y north, from the middle of the grid."""
    rows, cols = np.indices(shape, dtype=float)
    return (cols - shape[1] // 2) * dx, (shape[0] // 2 - rows) * dy


def brownian(size, hurst, seed=0):
    """A fractional Brownian surface of dimension 3 - hurst, by spectral synthesis, with unit deviation."""
    rng = np.random.default_rng(seed)
    frequency = np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size))
    frequency[0, 0] = np.inf
    noise = rng.normal(size=frequency.shape) + 1j * rng.normal(size=frequency.shape)
    surface = np.fft.irfft2(noise * frequency ** -(hurst + 1), (size, size))
    return surface / surface.std()


def with_holes(z, seed=0, share=0.1):
    """Scattered gaps, one large hole and a ragged corner."""
    rows, cols = np.indices(z.shape)
    gaps = np.random.default_rng(seed).random(z.shape) < share
    hole = np.hypot(rows - z.shape[0] * 0.6, cols - z.shape[1] * 0.4) < min(z.shape) / 8
    return np.where(gaps | hole | (rows + cols < min(z.shape) / 3), np.nan, z)
