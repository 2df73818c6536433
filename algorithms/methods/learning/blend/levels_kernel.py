"""Bands as bytes, with the roundings of levels.py."""

from __future__ import annotations

import numpy as np

from ...jit import kernel


@kernel
def squash(bands: np.ndarray, middle: np.ndarray, spread: np.ndarray, levels: np.ndarray) -> None:
    for band in range(len(bands)):
        _squash_row(bands[band], middle[band], spread[band], levels[band])


@kernel
def _squash_row(row: np.ndarray, centre: float, width: float, out: np.ndarray) -> None:
    for cell in range(len(row)):
        away = row[cell] - centre
        away = away if away == away else np.float32(0)
        out[cell] = np.uint8(np.int32(away / (np.abs(away) + width) * np.float32(127) + np.float32(128)))
