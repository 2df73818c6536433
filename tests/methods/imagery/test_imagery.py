import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seabed_mapper.algorithms.methods.classes.boxes import BoxSet, ClassBox, assign
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.methods.classes.signatures import LimitRule, Signatures
from seabed_mapper.algorithms.methods.imagery.water import TWO_MODES, water_threshold
from seabed_mapper.algorithms.methods.imagery.water_column import attenuation_fit

INF = np.inf


def lognormal(median, spread, count, seed=0):
    return median * np.exp(spread * np.random.default_rng(seed).normal(size=count))


def test_the_threshold_is_the_cut_with_least_variance_within_the_sides():
    values = np.sort(np.append(lognormal(150, 0.4, 300), lognormal(1500, 0.5, 200)))
    logs = np.log(values)
    within = [n * logs[:n].var() + (len(logs) - n) * logs[n:].var() for n in range(1, len(logs))]
    split = water_threshold(values)
    assert (values <= split.threshold).sum() == np.argmin(within) + 1
    assert split.explained == pytest.approx(1 - min(within) / (len(logs) * logs.var()))


@pytest.mark.parametrize("land", [0.003, 0.02, 0.5, 0.98])
def test_scarce_land_or_water_is_found(land):
    water = lognormal(0.015, 0.45, int(50_000 * (1 - land)))
    values = np.append(water, lognormal(0.35, 0.15, 50_000 - len(water)))
    split = water_threshold(values)
    assert (values > split.threshold).mean() == pytest.approx(land, abs=0.001)


def test_water_that_scatters_around_zero():
    rng = np.random.default_rng(0)
    values = np.append(rng.normal(0.001, 0.003, 9000), rng.normal(0.3, 0.05, 1000))
    assert (values > water_threshold(values).threshold).sum() == 1000


def test_a_border_of_zeros_is_not_taken_for_the_only_water():
    land = lognormal(3800, 0.1, 1000)
    bordered = np.concatenate([np.zeros(4000), lognormal(1100, 0.02, 5000), land])
    for values in (bordered, np.append(np.zeros(4000), land)):
        assert (values > water_threshold(values).threshold).sum() == 1000


@pytest.mark.parametrize(
    "values",
    [lognormal(150, 0.3, 20_000), np.rint(lognormal(5, 0.15, 20_000)), np.log(lognormal(1, 0.003, 20_000))],
)
def test_open_water_has_one_mode(values):
    split = water_threshold(values)
    assert split.explained < TWO_MODES and (values <= split.threshold).all()


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("land", [10, 100, 500])
def test_an_islet_among_bright_shallows(land, offset):
    water = np.append(lognormal(185, 0.06, 40_000), lognormal(240, 0.2, 10_000)) + offset
    values = np.append(water, lognormal(2500, 0.15, land) + offset)
    threshold = water_threshold(values).threshold
    assert (values > threshold).sum() == pytest.approx(land, abs=2)


def test_the_attenuation_ratio_is_the_slope_of_the_major_axis():
    x = np.random.default_rng(0).multivariate_normal([5, 4], [[0.5, 0.6], [0.6, 1.1]], 200).T
    major = np.linalg.svd(x.T - x.mean(axis=1))[2][0]
    assert attenuation_fit(*x).slope == pytest.approx(major[0] / major[1])
    assert attenuation_fit(*x[::-1]).slope == pytest.approx(major[1] / major[0])


limits = st.tuples(st.sampled_from([-INF, 0, 1, 2, 3]), st.sampled_from([1, 2, 3, 4, INF])).map(sorted)


@given(st.lists(st.tuples(st.sampled_from([1, 2, 4]), limits, limits, limits), min_size=1, max_size=5))
def test_the_rules_against_a_literal_loop(rows):
    boxes = tuple(ClassBox(code, *zip(*pairs)) for code, *pairs in rows)
    table = BoxSet(("a", "b", "c"), Legend.of("xyz", [1, 2, 4]), boxes)
    cells = list(itertools.product([-1, 1, 2.5, 4], repeat=3))
    holding = [
        [box.code for box in boxes if all(low <= v <= high for low, v, high in zip(box.low, cell, box.high))]
        for cell in cells
    ]
    expected = {
        "sum": [sum(set(codes)) for codes in holding],
        "first": [codes[0] if codes else 0 for codes in holding],
        "overlap": [5 if len(set(codes)) > 1 else sum(set(codes)) for codes in holding],
    }
    for rule, codes in expected.items():
        assert assign(table, np.array(cells), rule)[0].tolist() == codes


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_nearest_centre_does_not_depend_on_a_bands_unit(unit):
    # Centres at (3, 3) and (7, 7), the second with its open side at the outermost limit.
    boxes = ClassBox(1, (0, 0), (6, 6 * unit)), ClassBox(2, (4, 4 * unit), (10, INF))
    boxes += (ClassBox(3, (9, 9 * unit), (10, 10 * unit)),)
    table = BoxSet(("a", "b"), Legend.of("xyz"), boxes)
    cells = np.array([[4.1, 5.5], [5.9, 4.5], [5, 50], [9.5, 9.5], [0, 9]]) * (1, unit)
    assert assign(table, cells, "nearest")[0].tolist() == [1, 2, 2, 3, 0]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (LimitRule("range"), (0, 100)),
        (LimitRule("percentiles", percentile=10), (10, 90)),
        (LimitRule("deviations", deviations=1.5), (50 - 1.5 * 858.5**0.5, 50 + 1.5 * 858.5**0.5)),
    ],
)
def test_limits(rule, expected):
    values = np.append(np.arange(101.0), 7)[:, None]
    samples = Signatures(("a",), (np.float64,), Legend.of("xy"), np.repeat([1, 2], [101, 1]), values)
    many, lone = samples.boxes(rule).boxes
    assert many.low + many.high == pytest.approx(expected)
    assert lone.low == lone.high == (7,)
