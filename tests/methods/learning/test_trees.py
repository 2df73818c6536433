"""Every way of walking the one table of trees gives what a literal walk, cell by cell, gives."""

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.learning.trees import bitset_kernel, table
from seabed_mapper.algorithms.methods.learning.trees.extra_trees import Growth, Targets, grow_trees
from seabed_mapper.algorithms.methods.learning.trees.table import Trees


@pytest.fixture(scope="module")
def trees():
    bands = np.random.default_rng(0).integers(256, size=(4, 300)).astype(np.uint8)
    labels = (bands[0] // 24 + bands[1] // 128).astype(int)  # More classes than one vector instruction adds.
    return grow_trees(bands, Targets.of_classes(labels, np.ones(300, np.int64)), Growth(4, 2, 3, 0), False)


@pytest.fixture
def unchosen_kernel():
    """The choice of kernel is remembered, so a test that breaks one must forget it before and after."""
    table.bitset_walk.cache_clear()
    yield
    table.bitset_walk.cache_clear()


def cells(count):
    return np.random.default_rng(1).integers(256, size=(4, count)).astype(np.uint8)


def walked_literally(trees, bands):
    sums = np.zeros((bands.shape[1], trees.leaves.shape[1]), np.float32)
    for cell, values in enumerate(bands.T):
        for node in range(4):
            while trees.child[node] >= 0:
                node = trees.child[node] + int(values[trees.band[node]] > trees.threshold[node])
            sums[cell] += trees.leaves[-1 - trees.child[node]]
    return sums.T / 4


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("count", [1, 300, table.FEW_CELLS + 1])
def test_the_mean_is_that_of_a_literal_walk(trees, count, compiled):
    np.testing.assert_array_equal(trees.mean(cells(count), compiled), walked_literally(trees, cells(count)))


def test_the_faster_kernel_compiles_here():
    assert table.bitset_walk() is bitset_kernel.leaf_sums


def fails_to_compile(*_):
    raise AttributeError("'IRBuilder' object has no attribute 'bitcast'")


def gives_nonsense(bands, *_):
    return np.zeros((1, bands.shape[1]), np.float32)


@pytest.mark.parametrize("broken", [fails_to_compile, gives_nonsense])
def test_the_job_goes_on_without_the_faster_kernel(trees, broken, monkeypatch, unchosen_kernel):
    monkeypatch.setattr(bitset_kernel, "leaf_sums", broken)
    np.testing.assert_array_equal(trees.mean(cells(300), True), walked_literally(trees, cells(300)))


def test_nodes_that_lead_back_to_their_root_are_refused():
    zeros = np.zeros(3, int)
    children = np.array([[1, 2], [0, 2], [-1, -1]])
    with pytest.raises(ValueError, match="not trees"):
        Trees.from_linked_nodes(np.array([0]), children, zeros, zeros, zeros, np.ones((1, 1)))
