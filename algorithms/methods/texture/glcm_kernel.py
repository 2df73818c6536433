"""Co-occurrence measures from sliding sums. glcm_sums.py explains the tables.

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
def fill(line: np.ndarray, value: int) -> None:
    """Several times as fast as numba's own assignment to a slice."""
    for c in range(len(line)):
        line[c] = value


@kernel
def offsets_of(direction: int, step: int) -> tuple[int, int, int]:
    """The row of a pair's first cell, and the row and column of its second: east, north-east, south, south-east."""
    return step * (direction == 1), step * (direction > 1), step * (direction != 2)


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
    """Puts the measures of the `wanted` windows into `out`, and leaves its other cells as they are.

    With `counted`, the matrices' sums come from counters where a window is `varied`, and else from tallies.
    """
    rows, cols = wanted.shape
    kinds = np.zeros((4, grey.shape[0], grey.shape[1]), np.uint16)
    for direction in range(4):
        _pair_kinds(kinds[direction], grey, *offsets_of(direction, step))
    columns, windows = np.zeros((4, grey.shape[1], TERMS), np.int64), np.empty((cols, TERMS), np.int64)
    counters = start.copy()
    stride = (cols // 16 + 1) * 16 + 8  # Rows a power of two apart would push each other out of the cache.
    floats = np.empty((MEASURES + 2, stride))
    totals = np.empty((MEASURES + 1, stride))  # The last counts the directions.
    summed = np.zeros(grey.shape[1], np.bool_)  # The columns whose sums stand at the row before.
    for row in range(rows):
        places = _places_of(wanted[row])
        varied_places, tallied_places = _split(places, varied[row])
        stretches, varied_stretches = _stretches_of(places, size), _stretches_of(varied_places, size)
        needed = _columns_of(stretches, size, grey.shape[1])
        kept, fresh = _split(_places_of(needed), summed)
        summed = needed
        for total in totals:
            fill(total[: len(places)], 0)
        for direction in range(4):
            height, width = size - step * (direction != 0), size - step * (direction != 2)
            pairs = kinds[direction]
            _start_columns(columns[direction], fresh, pairs[row : row + height], terms)
            _move_columns(columns[direction], kept, pairs[row - 1], pairs[row + height - 1], terms)
            for left, right in stretches:
                _sum_windows(windows[left:right], columns[direction, left:], width)
            if counted:
                _read_tallies(windows, tallied_places, sums)
            for left, right in varied_stretches:
                _count_pairs(windows[left:right], pairs, row, left, height, width, counters, steps)
            _to_floats(floats, windows, places, sums)
            _add_measures(totals, floats, len(places), chosen, unit)
        for band in range(len(chosen)):
            means = totals[chosen[band], : len(places)]
            _divide(means, totals[MEASURES])
            _put(out[band, row], places, means)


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
def _places_of(flags: np.ndarray) -> np.ndarray:
    """Where the flags are true. They are listed without a branch, which ragged contours would keep surprising."""
    places, count = np.empty(len(flags), np.uint32), np.uint32(0)
    for c in range(len(flags)):
        places[count] = c
        count += np.uint32(flags[c])
    return places[:count]


@kernel
def _split(places: np.ndarray, flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places whose flag is true, and the others. They too are listed without a branch."""
    flagged, others = np.empty_like(places), np.empty_like(places)
    flagged_count = other_count = np.uint32(0)
    for c in places:
        flagged[flagged_count] = others[other_count] = c
        flagged_count += np.uint32(flags[c])
        other_count += np.uint32(not flags[c])
    return flagged[:flagged_count], others[:other_count]


@kernel
def _stretches_of(places: np.ndarray, size: int) -> np.ndarray:
    """The starts and ends of runs of places. To slide on through a short gap is less work than to restart."""
    stretches, count = np.empty((len(places), 2), np.int64), 0
    for c in places:
        if count == 0 or c - stretches[count - 1, 1] > size:
            stretches[count, 0] = c
            count += 1
        stretches[count - 1, 1] = c + 1
    return stretches[:count]


@kernel
def _columns_of(stretches: np.ndarray, size: int, column_count: int) -> np.ndarray:
    """Whether each column of cells lies in a window of the stretches."""
    covered = np.zeros(column_count, np.bool_)
    for left, right in stretches:
        fill(covered[left : right + size - 1], True)
    return covered


@kernel
def _start_columns(columns: np.ndarray, places: np.ndarray, kinds: np.ndarray, terms: np.ndarray) -> None:
    """Sums the terms down the columns at `places`."""
    for c in places:
        for term in range(TERMS):
            total = 0
            for r in range(len(kinds)):
                total += terms[kinds[r, c], term]
            columns[c, term] = total


@kernel
def _move_columns(
    columns: np.ndarray, places: np.ndarray, top: np.ndarray, bottom: np.ndarray, terms: np.ndarray
) -> None:
    """Moves the sums of the columns at `places` south: the pair in `top` leaves, and that in `bottom` enters."""
    changed, count = np.empty(len(places), np.uint32), np.uint32(0)
    for c in places:  # Listed without a branch, as in `_places_of`.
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
def _read_tallies(windows: np.ndarray, places: np.ndarray, sums: np.ndarray) -> None:
    """Replaces the two words of tallies of each window at `places` with Σ c ln c and Σ c² of its matrix."""
    last_first = last_second = 0
    of_first = of_second = (0, 0)
    for c in places:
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
def _to_floats(out: np.ndarray, windows: np.ndarray, places: np.ndarray, sums: np.ndarray) -> None:
    """What each measure divides by the number of pairs, which comes last. Whole numbers end here."""
    for c in range(len(places)):
        place = places[c]
        n, squared, level = windows[place, 0], windows[place, 2], windows[place, 4]
        out[HOMOGENEITY, c] = windows[place, 1]
        out[CONTRAST, c] = squared
        out[DISSIMILARITY, c] = windows[place, 3]
        out[ENTROPY, c] = sums[1, np.uint64(n)] - windows[place, 6]
        out[ASM, c] = windows[place, 7]
        out[CORRELATION, c] = 2 * n * squared
        out[MEAN, c] = level
        out[VARIANCE, c] = 2 * n * windows[place, 5] - level * level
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
def _divide(totals: np.ndarray, directions: np.ndarray) -> None:
    for c in range(len(totals)):
        totals[c] /= directions[c]


@kernel
def _put(out: np.ndarray, places: np.ndarray, values: np.ndarray) -> None:
    for c in range(len(places)):
        out[places[c]] = values[c]
