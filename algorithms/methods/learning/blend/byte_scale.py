"""Bands as bytes. They are a quarter of the work for the trees, and no outlier can sway the linear model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# The spread, as a share of the range from the 10th to the 90th percentile. Those two then lie about 50 bytes from
# the middle, which leaves most of the steps to the usual values and some to the tails.
SPREAD_SHARE = 0.75
# Values are held within these, so that sums and quotients of them stay finite in float32.
TINY, HUGE = 1e-30, 1e30
MIDDLE_BYTE, HALF_OF_THE_BYTES = 128, 127


@dataclass(frozen=True)
class ByteScale:
    """A value at a distance d from its band's middle becomes the byte 128 + 127 d / (spread + |d|)."""

    middle: np.ndarray  # float32: each band's median.
    spread: np.ndarray  # float32: the distance that goes halfway to the first or the last byte.

    @classmethod
    def fit(cls, values: np.ndarray) -> ByteScale:
        """From (samples, bands) values without gaps."""
        low, middle, high = np.percentile(values, [10, 50, 90], axis=0)
        usual_range = np.where(high > low, high - low, np.ptp(values, axis=0))
        spread = usual_range * SPREAD_SHARE
        spread = np.where(spread > 0, spread, HUGE)  # A constant band gives the middle byte for any value.
        return cls(
            np.clip(middle, -HUGE, HUGE).astype(np.float32), np.clip(spread, TINY, HUGE).astype(np.float32)
        )

    def to_bytes(self, values: np.ndarray, compiled: bool) -> np.ndarray:
        """(bands, cells) bytes from (cells, bands) values. A gap takes the middle."""
        bands = values.T
        if bands.dtype != np.float32:
            bands = np.clip(bands, -HUGE, HUGE).astype(np.float32)
        result = np.empty(bands.shape, np.uint8)
        if compiled:
            from .byte_scale_kernel import to_bytes

            to_bytes(np.ascontiguousarray(bands), self.middle, self.spread, result)
            return result
        for band, middle, spread, out in zip(bands, self.middle, self.spread, result):
            scaled = band - middle
            scaled /= np.abs(scaled) + spread
            scaled[np.isnan(scaled)] = 0
            scaled *= np.float32(HALF_OF_THE_BYTES)
            scaled += np.float32(MIDDLE_BYTE)
            out[:] = scaled
        return result

    def is_valid(self, bands: int) -> bool:
        """Whether arrays from a file could have come from `fit`."""
        if any(array.shape != (bands,) or array.dtype != np.float32 for array in (self.middle, self.spread)):
            return False
        return bool((self.spread > 0).all())
