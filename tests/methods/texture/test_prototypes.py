import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seabed_mapper.algorithms.methods.texture.lfh import LfhSettings
from seabed_mapper.algorithms.methods.texture.prototypes import (
    Prototype,
    PrototypeSet,
    nearest_prototype,
    spectral_order,
)

LITERAL = {
    "symmetric_chi_squared": lambda o, e: sum((a - b) ** 2 / (a + b) for a, b in zip(o, e) if a + b),
    "pearson_chi_squared": lambda o, e: sum((a - b) ** 2 / max(b, 0.005) for a, b in zip(o, e)),
    "euclidean": lambda o, e: np.linalg.norm(o - e),
}


def in_bins(*bins):
    return np.eye(8)[list(bins)].ravel()


@pytest.mark.parametrize("metric", LITERAL)
def test_distances_match_their_definitions(metric):
    drawn = (
        np.random.default_rng(0)
        .multinomial(100, [0.6, 0.3, 0.08, 0.02, 0, 0, 0, 0], (305, 4))
        .reshape(-1, 32)
        / 100
    )
    observed, expected = drawn[:300], drawn[300:]
    table = np.array([[LITERAL[metric](o, e) for e in expected] for o in observed])
    plain, fast = (
        nearest_prototype(observed.T, expected, metric, 10, compiled) for compiled in (False, True)
    )
    assert_allclose(plain[1], table.min(axis=1), rtol=1e-5)
    assert_allclose(table[np.arange(300), plain[0]], table.min(axis=1), rtol=1e-5)
    assert_array_equal(fast, plain)


@pytest.mark.parametrize("compiled", [False, True])
def test_the_first_wins_a_tie_and_nodata_stays(compiled):
    observed = np.column_stack([in_bins(0, 0, 0, 0), np.full(32, np.nan), in_bins(2, 2, 2, 2)])
    expected = np.array([in_bins(1, 1, 1, 1), in_bins(2, 2, 2, 2), in_bins(2, 2, 2, 2)])
    nearest, least = nearest_prototype(observed, expected, "symmetric_chi_squared", 10, compiled)
    assert nearest.tolist() == [0, -1, 1]
    assert_array_equal(least, [8, np.nan, 0])


def test_colours_run_from_red_to_blue_and_turn_grey_beside_named_classes():
    shares = np.array([in_bins(0, 0, 0, 7), in_bins(7, 0, 0, 0), in_bins(0, 0, 7, 0), in_bins(0, 7, 0, 0)])
    assert spectral_order(shares, 8).tolist() == [1, 3, 2, 0]
    random = [Prototype(n + 1, "random", f"Rand0{n + 1}", 1, row) for n, row in enumerate(shares)]
    assert PrototypeSet(random, LfhSettings()).legend.colours == ["#2b57c9", "#d7191c", "#1a9641", "#ffe135"]
    named = Prototype(5, "truth", "Reef", 9, shares[0], "#123456")
    assert PrototypeSet([*random, named], LfhSettings()).legend.colours == ["#d9d9d9"] * 4 + ["#123456"]
