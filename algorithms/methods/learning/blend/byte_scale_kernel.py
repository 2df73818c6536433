"""Bands as bytes, with the roundings of byte_scale.py."""

from __future__ import annotations

import numpy as np

from ...jit import kernel


@kernel
def to_bytes(bands: np.ndarray, middle: np.ndarray, spread: np.ndarray, result: np.ndarray) -> None:
    for band in range(len(bands)):
        _row_to_bytes(bands[band], middle[band], spread[band], result[band])


@kernel
def _row_to_bytes(row: np.ndarray, middle: float, spread: float, out: np.ndarray) -> None:
    """128 + 127 d / (spread + |d|)"""
    for cell in range(len(row)):
        distance = row[cell] - middle
        is_gap = distance != distance
        distance = np.float32(0) if is_gap else distance
        scaled = distance / (np.abs(distance) + spread)
        out[cell] = np.uint8(np.int32(scaled * np.float32(127) + np.float32(128)))
