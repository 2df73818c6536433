"""Bands as bytes, with the roundings of levels.py."""

from __future__ import annotations

import numpy as np

from ...jit import kernel


@kernel
def squash(bands: np.ndarray, middle: np.ndarray, spread: np.ndarray, levels: np.ndarray) -> None:
    for band in range(len(bands)):
        centre, width = middle[band], spread[band]
        for cell in range(bands.shape[1]):
            away = bands[band, cell] - centre
            share = away / (abs(away) + width)
            share = share if share == share else np.float32(0)
            levels[band, cell] = np.uint8(np.int32(share * np.float32(127) + np.float32(128)))
