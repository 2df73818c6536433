"""Checks of terrain and texture. Each works out the definition by itself, for a patch of the example survey."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from .bench import Bench, Comparison, Skipped
from .expected import CELL, rounded

WINDOW = 5
# Their windows, and the rings around those, lie where the survey has no gap.
CELLS = [(row, col) for row in range(83, 87) for col in range(63, 67)]
# The eight neighbours of a cell, clockwise from north, as steps in rows and columns.
RING = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))


def terrain(bench: Bench) -> Iterator[Comparison]:
    output = bench.path("terrain.tif")
    bench.process("terrain", INPUT=bench["BATHYMETRY"], WINDOWS=str(WINDOW), OUTPUT=output)
    depth = bench.read(bench["BATHYMETRY"])
    yield _compare("slope", bench.read(output, f"slope_{WINDOW}"), depth, _slope)
    yield _compare("ruggedness", bench.read(output, f"tri_{WINDOW}"), depth, _ruggedness)


def glcm(bench: Bench) -> Iterator[Comparison]:
    output = bench.path("glcm.tif")
    # Levels of equal range, each exactly 1 dB wide.
    levels = {"QUANTISE": 1, "LEVELS": 32, "MINIMUM": -40, "MAXIMUM": -8}
    bench.process("glcm", INPUT=bench["BACKSCATTER"], WINDOWS=str(WINDOW), **levels, OUTPUT=output)
    grey = np.floor(bench.read(bench["BACKSCATTER"]) + 40).clip(0, 31)
    yield _compare("contrast", bench.read(output, f"contrast_{WINDOW}"), grey, _contrast)


def lfh(bench: Bench) -> Iterator[Comparison]:
    output = bench.path("lfh.tif")
    # The eight bins of the first harmonic are then each 0.1 m wide.
    bench.process("lfh", INPUT=bench["BATHYMETRY"], BLOCK_SIZE=WINDOW, RANGES="60,0.8,0.4,0.4", OUTPUT=output)
    depth = bench.read(bench["BATHYMETRY"])
    rings = np.array([np.roll(depth, (-down, -right), axis=(0, 1)) for down, right in RING])
    bins = np.floor(np.abs(np.fft.fft(np.nan_to_num(rings), axis=0)[1]) / 8 / 0.1).clip(0, 7)
    mean_bin = np.sum([number * bench.read(output, f"lfh1_{number}") for number in range(8)], axis=0)
    yield _compare("mean bin", mean_bin, bins, np.mean)


def numba_kernel(bench: Bench) -> Iterator[Comparison]:
    """One small kernel, which compiles in seconds if it has to."""
    bench.use_numba = True
    yield from lfh(bench)
    if not bench.last_run.compiled():
        raise Skipped("numba is still compiling in the background. Test again in a few minutes.")


def _compare(
    what: str, found: np.ndarray, surface: np.ndarray, define: Callable[[np.ndarray], float]
) -> Comparison:
    """The cell that departs most from the definition."""
    half = WINDOW // 2
    wanted = np.array([define(surface[r - half : r + half + 1, c - half : c + half + 1]) for r, c in CELLS])
    given = np.array([found[cell] for cell in CELLS])
    # Rounding may swap cells that are as good as each other, so the largest value wins a tie.
    worst = np.argmax(np.abs(given - wanted) + 1e-6 * wanted)
    return Comparison(what, given[worst], rounded(wanted[worst]))


def _slope(window: np.ndarray) -> float:
    """In a full window, the fitted quadratic has the gradient of the fitted plane."""
    metres = CELL * (np.arange(WINDOW) - WINDOW // 2)
    east = np.sum(window.mean(axis=0) * metres) / np.sum(metres**2)
    south = np.sum(window.mean(axis=1) * metres) / np.sum(metres**2)
    return float(np.degrees(np.arctan(np.hypot(east, south))))


def _ruggedness(window: np.ndarray) -> float:
    centre = window[WINDOW // 2, WINDOW // 2]
    return float(np.abs(window - centre).sum() / (window.size - 1))


def _contrast(window: np.ndarray) -> float:
    differences = (
        window[:, 1:] - window[:, :-1],
        window[1:] - window[:-1],
        window[1:, 1:] - window[:-1, :-1],
        window[1:, :-1] - window[:-1, 1:],
    )
    return float(np.mean([np.mean(direction**2) for direction in differences]))
