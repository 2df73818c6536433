"""Sums of powers of the residuals, by the row lines that methods/terrain/residuals.py describes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..jit import kernel
from ..row_kernel import copy_row

STRIP = 64
# Records of fixed-length fields tell the compiler that they do not overlap, so that it makes vector code.
# A field such as u2t1 is Σu²t.
MOMENTS = ("t2", "t3", "t4", "u1t2", "u1t3", "u2", "u2t1", "u2t2", "u3", "u3t1", "u4")
LINES = np.dtype([(name, np.float64, STRIP) for name in ("count", "middle", "height", "gradient", *MOMENTS)])
WINDOWS = np.dtype([(name, np.float64, STRIP) for name in ("d", "e", "level", "r2", "r3", "r4")])


@kernel
def _clear(line: Any) -> None:
    for c in range(STRIP):
        line.count[c] = line.middle[c] = line.height[c] = line.gradient[c] = line.t2[c] = line.u2[c] = 0.0
        line.t3[c] = line.t4[c] = line.u1t2[c] = line.u1t3[c] = line.u2t1[c] = 0.0
        line.u2t2[c] = line.u3[c] = line.u3t1[c] = line.u4[c] = 0.0


@kernel
def _add_cell(line: Any, cells: np.ndarray, k: int, x: float) -> None:
    for c in range(STRIP):
        present, z = (0.0, 0.0) if np.isnan(cells[np.uint64(k + c)]) else (1.0, cells[np.uint64(k + c)])
        line.count[c] += present
        line.middle[c] += present * x
        line.t2[c] += present * (x * x)
        line.height[c] += z
        line.gradient[c] += z * x


@kernel
def _sums_to_line(line: Any) -> None:
    for c in range(STRIP):
        share, sum_x = 1 / max(line.count[c], 1.0), line.middle[c]
        line.middle[c] *= share
        line.height[c] *= share
        line.t2[c] -= sum_x * line.middle[c]
        line.gradient[c] = (line.gradient[c] - sum_x * line.height[c]) / max(line.t2[c], 0.5)


@kernel
def _add_residual_square(line: Any, cells: np.ndarray, k: int, x: float) -> None:
    for c in range(STRIP):
        u = cells[np.uint64(k + c)] - line.height[c] - line.gradient[c] * (x - line.middle[c])
        line.u2[c] += 0.0 if np.isnan(u) else u * u


@kernel
def _add_residual_powers(line: Any, cells: np.ndarray, k: int, x: float) -> None:
    for c in range(STRIP):
        t = x - line.middle[c]
        u = cells[np.uint64(k + c)] - line.height[c] - line.gradient[c] * t
        u, t = (0.0, 0.0) if np.isnan(u) else (u, t)
        uu, ut, tt = u * u, u * t, t * t
        line.t3[c] += tt * t
        line.t4[c] += tt * tt
        line.u1t2[c] += ut * t
        line.u1t3[c] += ut * tt
        line.u2[c] += uu
        line.u2t1[c] += uu * t
        line.u2t2[c] += uu * tt
        line.u3[c] += uu * u
        line.u3t1[c] += uu * ut
        line.u4[c] += uu * uu


@kernel
def _add_squares(line: Any, y: float, window: Any) -> None:
    for c in range(STRIP):
        offset = line.height[c] - window.level[c] - window.e[c] * y - window.d[c] * line.middle[c]
        tilt = line.gradient[c] - window.d[c]
        window.r2[c] += line.u2[c] + tilt * tilt * line.t2[c] + offset * offset * line.count[c]


@kernel
def _add_powers(line: Any, y: float, window: Any) -> None:
    for c in range(STRIP):
        offset = line.height[c] - window.level[c] - window.e[c] * y - window.d[c] * line.middle[c]
        tilt = line.gradient[c] - window.d[c]
        # Σ(u + tilt·t)ᵖ. The line's fit has made Σu, Σt and Σut zero.
        s2 = line.u2[c] + tilt * tilt * line.t2[c]
        s3 = line.u3[c] + tilt * (3 * line.u2t1[c] + tilt * (3 * line.u1t2[c] + tilt * line.t3[c]))
        s4 = 6 * line.u2t2[c] + tilt * (4 * line.u1t3[c] + tilt * line.t4[c])
        s4 = line.u4[c] + tilt * (4 * line.u3t1[c] + tilt * s4)
        shift = offset * offset * line.count[c]
        window.r2[c] += s2 + shift
        window.r3[c] += s3 + offset * (3 * s2 + shift)
        window.r4[c] += s4 + offset * (4 * s3 + offset * (6 * s2 + shift))


@kernel
def _clear_window(window: Any) -> None:
    for c in range(STRIP):
        window.r2[c] = window.r3[c] = window.r4[c] = 0.0


@kernel
def _load(window: Any, d: np.ndarray, e: np.ndarray, level: np.ndarray, n: int) -> None:
    for c in range(n):
        window.d[c], window.e[c], window.level[c] = d[c], e[c], level[c]


@kernel
def _power_sums(
    z: np.ndarray, d: np.ndarray, e: np.ndarray, level: np.ndarray, lines: Any, window: Any, out: np.ndarray
) -> None:
    size, higher = len(lines), len(out) > 1
    cells = np.zeros(STRIP + size - 1)
    for left in range(0, d.shape[1], STRIP):
        n = min(STRIP, d.shape[1] - left)
        for last in range(z.shape[0]):
            line = lines[last % size]
            copy_row(cells, z[last][left:], n + size - 1)
            _clear(line)
            for k in range(size):
                _add_cell(line, cells, k, float(k - size // 2))
            _sums_to_line(line)
            for k in range(size):
                if higher:
                    _add_residual_powers(line, cells, k, float(k - size // 2))
                else:
                    _add_residual_square(line, cells, k, float(k - size // 2))
            row = last - size + 1
            if row < 0:
                continue
            _clear_window(window)
            _load(window, d[row][left:], e[row][left:], level[row][left:], n)
            for k in range(size):
                if higher:
                    _add_powers(lines[(row + k) % size], float(size // 2 - k), window)
                else:
                    _add_squares(lines[(row + k) % size], float(size // 2 - k), window)
            for c in range(n):
                out[0, row, left + c] = window.r2[c]
                if higher:
                    out[1, row, left + c], out[2, row, left + c] = window.r3[c], window.r4[c]


def power_sums(
    z: np.ndarray, size: int, d: np.ndarray, e: np.ndarray, level: np.ndarray, out: np.ndarray
) -> None:
    """Fills `out` with the sums of squares, or of squares, cubes and fourth powers."""
    _power_sums(np.ascontiguousarray(z), d, e, level, np.zeros(size, LINES), np.zeros(1, WINDOWS)[0], out)
