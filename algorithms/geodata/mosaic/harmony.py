"""Levelling the inputs through chains of overlaps, and measuring how far apart they stay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...methods.joining.chains import chains
from ...methods.joining.levelling import Level, fit_level, fit_offset
from ...phrases import quoted
from ...run import Run
from .joined import Placed
from .overlaps import Overlap, Pair


@dataclass(frozen=True)
class Mismatch:
    """The later input less the earlier, in one band, on cells that no level was fitted to."""

    pair: Pair
    band: int
    cells: int
    tested: int
    mean_before: float
    mean_after: float
    absolute_before: float
    absolute_after: float


def harmonised(
    inputs: Sequence[Placed], overlaps: dict[Pair, Overlap], names: Sequence[str], modelled: bool, run: Run
) -> list[Placed]:
    """Each input with its levels: one offset to a band, or if `modelled`, terms for the value and depth too."""
    levelled = list(inputs)
    groups = chains(len(inputs), overlaps)
    for group in groups:
        for place, survey in enumerate(group[1:], 1):
            run.check()
            met = [
                _training(overlaps[pair], levelled[other], levelled[survey], other < survey)
                for other in group[:place]
                if (pair := (min(other, survey), max(other, survey))) in overlaps
            ]
            target, values, depth = (np.concatenate(part, axis=-2) for part in zip(*met))
            levels = [
                Level() if categorical else _fit(wanted, own, depth, modelled)
                for wanted, own, categorical in zip(target, values, inputs[survey].source.categorical)
            ]
            levelled[survey] = replace(inputs[survey], levels=tuple(levels))
    alone = [names[group[0]] for group in groups if len(group) == 1]
    if alone:
        run.warn(f"Not levelled, for want of an overlap with any other input: {quoted(alone)}.")
    for group in (group for group in groups[1:] if len(group) > 1):
        run.warn(
            f"{quoted(names[n] for n in group)} are levelled to each other, but no chain of overlaps ties them to "
            f"“{names[0]}”."
        )
    return levelled


def check_depth_used(inputs: Sequence[Placed], overlaps: dict[Pair, Overlap], run: Run) -> None:
    """Says why, if no level depends on the bathymetry that was given."""
    if any(level.by_depth for placed in inputs for level in placed.levels):
        return
    if not overlaps:
        run.warn("The bathymetry is not used, since no two inputs overlap.")
    elif all(np.isnan(overlap.depth).all() for overlap in overlaps.values()):
        run.warn("The bathymetry is not used, since it has no data where the inputs overlap.")
    else:
        run.info("The bathymetry is not used, since a term for depth did not level the inputs any better.")


def _training(overlap: Overlap, known: Placed, other: Placed, known_first: bool) -> tuple[np.ndarray, ...]:
    """(bands, patches, cells) of both inputs as they stand, and (patches, cells) of depth."""
    kept = ~overlap.held_out
    first, second = np.moveaxis(overlap.values[kept], 0, 2)
    target, values = (first, second) if known_first else (second, first)
    depth = overlap.depth[kept]
    return known.adjusted(target, depth), other.adjusted(values, depth), depth


def _fit(target: np.ndarray, values: np.ndarray, depth: np.ndarray, modelled: bool) -> Level:
    if not modelled:
        known = ~np.isnan(values)
        return fit_offset(target[known], values[known])
    return fit_level(*map(_patch_means, (target, values, depth)))


def _patch_means(cells: np.ndarray) -> np.ndarray:
    counts = (~np.isnan(cells)).sum(axis=1)
    return np.nansum(cells, axis=1, dtype=np.float64) / np.where(counts > 0, counts, np.nan)


def mismatches(inputs: Sequence[Placed], overlaps: dict[Pair, Overlap]) -> list[Mismatch]:
    """“Before” is after any change of unit or sign."""
    found = []
    for pair, overlap in sorted(overlaps.items()):
        sides = np.moveaxis(overlap.values[overlap.held_out], 0, 2)
        depth = overlap.depth[overlap.held_out]
        raw = [values.astype(np.float64) * inputs[n].factor for n, values in zip(pair, sides)]
        levelled = [inputs[n].adjusted(values, depth) for n, values in zip(pair, sides)]
        for band, (before, after) in enumerate(zip(raw[1] - raw[0], levelled[1] - levelled[0])):
            before, after = before[~np.isnan(before)], after[~np.isnan(before)]
            figures = [
                float(d.mean()) if d.size else np.nan for d in (before, after, abs(before), abs(after))
            ]
            found.append(Mismatch(pair, band, overlap.cells, before.size, *figures))
    return found


def overall(found: Sequence[Mismatch]) -> tuple[float, float]:
    """The mean absolute difference of the first band before and after, with each overlap weighed by its area."""
    tested = [m for m in found if m.tested and m.band == 0]
    if not tested:
        return np.nan, np.nan
    figures = [(m.absolute_before, m.absolute_after) for m in tested]
    before, after = np.average(figures, axis=0, weights=[m.cells for m in tested])
    return float(before), float(after)
