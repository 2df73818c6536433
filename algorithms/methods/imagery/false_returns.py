"""Soundings that an image contradicts, such as returns from waves, fish or a second echo.

A sounding is false only if two judges agree. One is a line from colour to depth that most soundings follow. The other
is the soundings on that line which look just like it. So a kind of bottom that the line misses is left alone, since
nothing on the line looks like it.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..change.robust import MAD_TO_DEVIATION

# Depths are compared as ratios after adding this many metres, since errors grow with depth but are not 0 at the shore.
SHORE_ALLOWANCE = 2.0
ON_THE_LINE = np.log(1.25)
LEAST_FALSE = np.log(1.5)  # True soundings on steep reefs, or under turbid water, are often off by less.
DEVIATIONS = 4.5  # And a false one is this far out among the soundings on the line.
TRIALS = 300  # With half of the soundings false, about ten trials then start from true ones alone.
REFITS = 3
MOST_FITTED = 1500
FEWEST = 30  # Fewer cells cannot outvote one of their own.
LEAST_AGREEMENT = 0.1  # Beyond chance. With less, the image says too little of depth to judge by.
LOOKALIKES = 5
ALIKE_PERCENTILE = 99  # Of the distances in colour between true soundings and their nearest.
RED_REACH = 3.0  # Metres. Down to here, any bottom returns some red light.


def are_false(logs: np.ndarray, samples: np.ndarray, depths: np.ndarray, seed: int) -> np.ndarray:
    """For each sounding, from its depth and the row of its cell in the (cells, bands) logarithms, blue to red."""
    # In one band, a dark bottom looks like a deep one.
    if len(np.unique(samples)) < FEWEST or logs.shape[1] < 2:
        return np.zeros(len(depths), bool)
    false = _are_too_dark(logs[samples], depths)
    design, targets = _design_and_targets(logs, depths)
    rng = np.random.default_rng(seed)
    fitted = _spread_over_cells(np.flatnonzero(~false), samples, rng)
    line = _consensus_line(design[samples[fitted]], targets[fitted], rng)
    if line is None:
        return false

    misses = np.abs(targets - (design @ line)[samples])
    deviation = MAD_TO_DEVIATION * np.median(misses[fitted][misses[fitted] < LEAST_FALSE])
    too_far = max(LEAST_FALSE, DEVIATIONS * deviation)
    suspects = np.flatnonzero((misses > too_far) & ~false)
    trusted = (misses <= too_far / 2) & ~false
    counts = np.bincount(samples[trusted], minlength=len(logs))
    cells = np.flatnonzero(counts)
    if not suspects.size or len(cells) <= LOOKALIKES:
        return false

    cell_targets = np.bincount(samples[trusted], targets[trusted], len(logs))[cells] / counts[cells]
    tree = cKDTree(logs[cells])
    usual_distance = np.percentile(tree.query(logs[cells], 2)[0][:, 1], ALIKE_PERCENTILE)
    distances, nearest = tree.query(logs[samples[suspects]], LOOKALIKES)
    differences = np.abs(np.median(cell_targets[nearest], axis=1) - targets[suspects])
    false[suspects] = (distances[:, 0] <= usual_distance) & (differences > too_far)
    return false


def follow_a_line(logs: np.ndarray, depths: np.ndarray) -> bool:
    """Whether many of these soundings, one to a cell, follow a line from colour to depth."""
    if len(depths) < 2 * FEWEST:  # Among fewer, the best of many trials finds one by chance.
        return False
    step = 1 + len(depths) // MOST_FITTED
    design, targets = _design_and_targets(logs[::step], depths[::step])
    return _consensus_line(design, targets, np.random.default_rng(0), least=1.5 * LEAST_AGREEMENT) is not None


def _design_and_targets(logs: np.ndarray, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    design = np.column_stack([logs - logs.mean(axis=0), np.ones(len(logs))])
    return design, np.log(np.maximum(depths, 0) + SHORE_ALLOWANCE)


def _are_too_dark(logs: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Shoals on water that is darker than that of nearly all deep soundings, and no redder."""
    deep = depths > 3 * RED_REACH
    if deep.sum() < FEWEST or logs.shape[1] < 3:
        return np.zeros(len(depths), bool)
    is_darker = (logs[:, :-1] < np.percentile(logs[deep, :-1], 2, axis=0)).all(axis=1)
    return np.asarray((depths < RED_REACH) & is_darker & (logs[:, -1] < np.percentile(logs[deep, -1], 75)))


def _spread_over_cells(soundings: np.ndarray, samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """At most MOST_FITTED of them, with one from each cell, so that a boat at anchor has one vote."""
    shuffled = rng.permutation(soundings)
    _, first = np.unique(samples[shuffled], return_index=True)
    return np.asarray(shuffled[np.sort(first)][:MOST_FITTED])


def _consensus_line(
    design: np.ndarray, targets: np.ndarray, rng: np.random.Generator, least: float = LEAST_AGREEMENT
) -> np.ndarray | None:
    """The line that most soundings follow beyond chance, by random trials (Fischler and Bolles 1981).

    A level line through a mass of returns from the surface would have many followers, but all of them by chance.
    """
    count, terms = design.shape
    products = (design[:, :, None] * design[:, None, :]).reshape(count, -1)
    ridge_penalty = 1e-6 * np.eye(terms)
    # All trials at once: each row says which soundings its line is fitted to, at first a few random ones.
    follows = np.zeros((TRIALS, count))
    np.put_along_axis(follows, rng.integers(count, size=(TRIALS, terms + 1)), 1, axis=1)
    for _ in range(REFITS + 1):
        normal = (follows @ products).reshape(TRIALS, terms, terms) + ridge_penalty
        lines = np.linalg.solve(normal, (follows @ (design * targets[:, None]))[..., None])[..., 0]
        estimates = lines @ design.T
        follows = (np.abs(estimates - targets) < ON_THE_LINE).astype(float)

    ordered = np.sort(targets)
    upper = np.searchsorted(ordered, estimates + ON_THE_LINE)
    lower = np.searchsorted(ordered, estimates - ON_THE_LINE)
    by_chance = (upper - lower).mean(axis=1) / count
    agreement = follows.mean(axis=1) - by_chance
    return lines[agreement.argmax()] if agreement.max() > least else None
