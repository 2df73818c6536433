"""Co-occurrence measures from sliding sums. methods/texture/glcm.py explains the tables.

Indices in the hot loops are unsigned, which spares numba a test for negative ones.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from .settings import ALIKE_PER_WORD, TALLIES_PER_WORD, TALLY_BITS, TALLY_MASK

ONE = np.uint32(1)
TERMS = 8  # The six that the measures need, and two words of tallies.
MEASURES = 8
HOMOGENEITY, CONTRAST, DISSIMILARITY, ENTROPY, ASM, CORRELATION, MEAN, VARIANCE = range(MEASURES)


@kernel
def count_edges(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    levels, counts = np.empty(values.shape, np.uint16), np.empty(values.shape[1], np.int64)
    for r in range(len(values)):
        _fill(counts, 0)
        for edge in edges:
            if not _count_above(counts, values[r], edge):
                break  # The edges rise, so no value reaches a later one.
        _set_levels(levels[r], counts, values[r], len(edges) + 1)
    return levels


@kernel
def _count_above(counts: np.ndarray, values: np.ndarray, edge: float) -> int:
    """Adds 1 for each value that reaches the edge, and returns how many do."""
    reached = 0
    for c in range(len(counts)):
        counts[c] += values[c] >= edge
        reached += values[c] >= edge
    return reached


@kernel
def _set_levels(levels: np.ndarray, counts: np.ndarray, values: np.ndarray, nodata: int) -> None:
    for c in range(len(levels)):
        levels[c] = nodata if np.isnan(values[c]) else counts[c]


@kernel
def _fill(line: np.ndarray, value: int) -> None:
    """Several times as fast as numba's own assignment to a slice."""
    for c in range(len(line)):
        line[c] = value


@kernel
def slide_measures(
    grey: np.ndarray,
    wanted: np.ndarray,
    varied: np.ndarray,
    size: int,
    step: int,
    terms: np.ndarray,
    start: np.ndarray,
    steps: np.ndarray,
    sums: np.ndarray,
    unit: float,
    counted: bool,
    chosen: np.ndarray,
    out: np.ndarray,
) -> None:
    """With `counted`, the matrices' sums come from counters where a window is `varied`, and else from tallies."""
    rows, cols = wanted.shape
    kinds = np.zeros((4, grey.shape[0], grey.shape[1]), np.uint16)
    for direction in range(4):  # East, north-east, south, south-east.
        _pair_kinds(
            kinds[direction], grey, step * (direction == 1), step * (direction > 1), step * (direction != 2)
        )
    columns, windows = np.zeros((4, grey.shape[1], TERMS), np.int64), np.empty((cols, TERMS), np.int64)
    counters, stretches = start.copy(), np.empty((cols, 2), np.int64)
    stride = (cols // 16 + 1) * 16 + 8  # Rows a power of two apart would push each other out of the cache.
    floats = np.empty((MEASURES + 2, stride))
    totals = np.empty((MEASURES + 1, stride))  # The last counts the directions.
    for row in range(rows):
        first, end = 0, cols
        while first < end and not wanted[row, first]:
            first += 1
        while first < end and not wanted[row, end - 1]:
            end -= 1
        _fill(totals.ravel(), 0)
        count = _find_stretches(stretches, varied[row, first:end], size)
        for direction in range(4):
            height, width = size - step * (direction != 0), size - step * (direction != 2)
            _move_columns(columns[direction], kinds[direction], terms, row, height)
            if first == end:
                continue
            _sum_windows(windows[: end - first], columns[direction, first:], width)
            done = 0
            for left, right in stretches[:count]:
                _read_tallies(windows[done:left], sums)
                _count_pairs(
                    windows[left:right], kinds[direction], row, first + left, height, width, counters, steps
                )
                done = right
            if counted:
                _read_tallies(windows[done : end - first], sums)
            _to_floats(floats, windows[: end - first], sums)
            _add_measures(totals, floats, end - first, chosen, unit)
        for band in range(len(chosen)):
            out[band, row, :first] = out[band, row, end:] = np.nan
            _average(
                out[band, row, first:end], totals[chosen[band]], totals[MEASURES], wanted[row, first:end]
            )


@kernel
def _pair_kinds(out: np.ndarray, grey: np.ndarray, r1: int, r2: int, c2: int) -> None:
    """Pairs the cells at (r1, 0) and (r2, c2) from each cell."""
    for r in range(grey.shape[0] - max(r1, r2)):
        _pair_row(out[r], grey[r + r1], grey[r + r2, c2:])


@kernel
def _pair_row(out: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for c in range(len(second)):
        high = np.uint32(max(first[c], second[c]))
        out[c] = (np.uint32(high * (high + ONE)) >> ONE) + min(first[c], second[c])


@kernel
def _find_stretches(out: np.ndarray, varied: np.ndarray, size: int) -> int:
    """The starts and ends of runs of varied windows. To count on through a short gap is less work than to restart."""
    count = 0
    for c in range(len(varied)):
        if varied[c]:
            if count == 0 or c - out[count - 1, 1] > size:
                out[count, 0] = c
                count += 1
            out[count - 1, 1] = c + 1
    return count


@kernel
def _move_columns(columns: np.ndarray, kinds: np.ndarray, terms: np.ndarray, row: int, height: int) -> None:
    """Brings each column's sums of the terms to the `height` pairs from `row`."""
    if row == 0:
        for r in range(height):
            for c in range(len(columns)):
                for term in range(TERMS):
                    columns[c, term] += terms[kinds[r, c], term]
        return
    top, bottom = kinds[row - 1], kinds[row + height - 1]
    changed, count = np.empty(len(columns), np.uint32), np.uint32(0)
    for c in range(len(columns)):  # Listed without a branch, which ragged contours would keep surprising.
        changed[count] = c
        count += np.uint32(top[c] != bottom[c])
    for c in changed[:count]:
        leaving, entering = top[c], bottom[c]
        for term in range(TERMS):
            columns[c, term] += terms[entering, term] - terms[leaving, term]


@kernel
def _sum_windows(windows: np.ndarray, columns: np.ndarray, width: int) -> None:
    for term in range(TERMS):
        windows[0, term] = 0
        for c in range(width):
            windows[0, term] += columns[c, term]
    _slide(windows.ravel(), columns[width:].ravel(), columns.ravel())


@kernel
def _slide(windows: np.ndarray, entering: np.ndarray, leaving: np.ndarray) -> None:
    for n in range(len(windows) - TERMS):
        windows[n + TERMS] = windows[n] + entering[n] - leaving[n]


@kernel
def _read_tallies(windows: np.ndarray, sums: np.ndarray) -> None:
    """Replaces each window's two words of tallies with Σ c ln c and Σ c² of its matrix."""
    last_first = last_second = 0
    of_first = of_second = (0, 0)
    for c in range(len(windows)):
        first, second = windows[c, 6], windows[c, 7]
        if first != last_first:  # On smooth ground, a word often stays the same from one window to the next.
            last_first, of_first = first, _sums_of_word(first, sums)
        if second != last_second:
            last_second, of_second = second, _sums_of_word(second, sums)
        windows[c, 6] = of_first[0] + of_second[0]
        windows[c, 7] = of_first[1] + of_second[1]


@kernel
def _sums_of_word(word: int, sums: np.ndarray) -> tuple[int, int]:
    """What one word of tallies adds to Σ c ln c and Σ c²."""
    c_ln_c = c_squared = 0
    for slot in range(TALLIES_PER_WORD):
        alike = slot < ALIKE_PER_WORD
        count = word >> slot * TALLY_BITS & TALLY_MASK
        c_ln_c += sums[np.uint64(alike), count]
        c_squared += count * count * (4 if alike else 2)
    return c_ln_c, c_squared


@kernel
def _count_pairs(
    windows: np.ndarray,
    kinds: np.ndarray,
    row: int,
    col: int,
    height: int,
    width: int,
    counters: np.ndarray,
    steps: np.ndarray,
) -> None:
    """As `_read_tallies`, for windows with any levels. The counters end as they began."""
    c_ln_c = c_squared = 0
    flat, top, bottom = steps.ravel(), np.uint64(row), np.uint64(row + height)
    for c in range(len(windows) + 2 * width - 1):
        if c >= width:
            leaving = np.uint64(col + c - width)
            for r in range(top, bottom):
                kind = kinds[r, leaving]
                count = counters[kind] - ONE
                counters[kind] = count
                c_ln_c -= flat[count + count]
                c_squared -= flat[count + count + ONE]
        if c < len(windows) + width - 1:
            entering = np.uint64(col + c)
            for r in range(top, bottom):
                kind = kinds[r, entering]
                count = counters[kind]
                counters[kind] = count + ONE
                c_ln_c += flat[count + count]
                c_squared += flat[count + count + ONE]
            if c >= width - 1:
                windows[c - width + 1, 6], windows[c - width + 1, 7] = c_ln_c, c_squared


@kernel
def _to_floats(out: np.ndarray, windows: np.ndarray, sums: np.ndarray) -> None:
    """What each measure divides by the number of pairs, which comes last. Whole numbers end here."""
    for c in range(len(windows)):
        n, squared, level = windows[c, 0], windows[c, 2], windows[c, 4]
        out[HOMOGENEITY, c] = windows[c, 1]
        out[CONTRAST, c] = squared
        out[DISSIMILARITY, c] = windows[c, 3]
        out[ENTROPY, c] = sums[1, np.uint64(n)] - windows[c, 6]
        out[ASM, c] = windows[c, 7]
        out[CORRELATION, c] = 2 * n * squared
        out[MEAN, c] = level
        out[VARIANCE, c] = 2 * n * windows[c, 5] - level * level
        out[MEASURES, c] = n


@kernel
def _add_measures(
    totals: np.ndarray, floats: np.ndarray, count: int, chosen: np.ndarray, unit: float
) -> None:
    """Adds one direction to the first `count` totals. Where it has no pair, it adds 0."""
    pairs, share = floats[MEASURES, :count], floats[MEASURES + 1, :count]
    _add_direction(totals[MEASURES], pairs, share)
    factors = (1 / unit, 1.0, 1.0, 0.5 / unit, 0.25, 1.0, 0.5, 0.25)
    for measure in chosen:
        if measure == CORRELATION:
            _add_correlation(totals[measure], floats[measure], floats[VARIANCE], pairs)
        elif measure in (ASM, VARIANCE):
            _add_per_pair_squared(totals[measure], floats[measure], share, factors[measure])
        else:
            _add_per_pair(totals[measure], floats[measure], share, factors[measure])


@kernel
def _add_direction(directions: np.ndarray, pairs: np.ndarray, share: np.ndarray) -> None:
    for c in range(len(pairs)):
        directions[c] += min(pairs[c], 1.0)
        share[c] = 1 / max(pairs[c], 1.0)


@kernel
def _add_correlation(total: np.ndarray, apart: np.ndarray, spread: np.ndarray, pairs: np.ndarray) -> None:
    for c in range(len(pairs)):
        total[c] += min(pairs[c], 1.0) - apart[c] / max(spread[c], 1.0)


@kernel
def _add_per_pair(total: np.ndarray, values: np.ndarray, share: np.ndarray, factor: float) -> None:
    for c in range(len(share)):
        total[c] += values[c] * share[c] * factor


@kernel
def _add_per_pair_squared(total: np.ndarray, values: np.ndarray, share: np.ndarray, factor: float) -> None:
    for c in range(len(share)):
        total[c] += values[c] * share[c] * share[c] * factor


@kernel
def _average(out: np.ndarray, totals: np.ndarray, directions: np.ndarray, wanted: np.ndarray) -> None:
    for c in range(len(out)):
        out[c] = totals[c] / directions[c] if wanted[c] else np.nan
