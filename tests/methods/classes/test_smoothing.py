from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seabed_mapper.algorithms.methods.classes.smoothing import absorb_patches, majority, median

maps = arrays(np.int32, (7, 8), elements=st.sampled_from([-1, 0, 2, 3, 300]), fill=st.nothing())


def literal(codes, size, pick):
    half, result = size // 2, codes.copy()
    for (row, col), own in np.ndenumerate(codes):
        window = codes[max(0, row - half) : row + half + 1, max(0, col - half) : col + half + 1]
        if own >= 0:
            candidates = pick(sorted(window[window >= 0].tolist()))
            result[row, col] = own if own in candidates else min(candidates)
    return result


def commonest(values):
    counts = Counter(values)
    return [code for code, count in counts.items() if count == max(counts.values())]


def middle(values):
    return [values[(len(values) - 1) // 2], values[len(values) // 2]]


@pytest.mark.parametrize(("method", "pick"), [(majority, commonest), (median, middle)])
@given(codes=maps, size=st.sampled_from([3, 5]))
def test_filters_equal_a_literal_version(method, pick, codes, size):
    found = method(np.pad(codes, size // 2, constant_values=-1), size)
    np.testing.assert_array_equal(found, literal(codes, size, pick))


def absorbed(rows, least):
    return absorb_patches(np.pad(np.array(rows, np.int32), 1, constant_values=-1), least, 1).tolist()


def test_a_small_patch_joins_its_longest_border():
    rows = [[1, 1, 2, 2], [1, 1, 9, 2], [1, 1, 2, 2]]
    assert absorbed(rows, 2) == [[1, 1, 2, 2]] * 3


def test_a_patch_of_the_least_size_and_an_island_in_nodata_stay():
    rows = [[1, 1, 1, -1, 5], [1, 2, 2, -1, -1]]
    assert absorbed(rows, 2) == rows


def test_two_small_patches_join_and_do_not_swap():
    assert absorbed([[2, 1]], 3) == [[1, 1]]


def test_a_patch_that_leaves_the_margin_cannot_be_judged():
    codes = np.ones((5, 5), np.int32)
    codes[2, :3] = 2
    assert absorb_patches(codes, 4, 1) is None
