"""The evidence for change in a cell, and the sums for a class."""

import math

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.assessment.verdict import Verdict
from seabed_mapper.algorithms.methods.change import habitat_evidence as evidence
from seabed_mapper.algorithms.methods.change.habitat_budget import (
    Finding,
    MapErrors,
    Transitions,
    accuracy_in,
    class_changes,
)


def test_scores_equal_their_definition_cell_by_cell():
    rng = np.random.default_rng(0)
    before, after = (rng.dirichlet(np.ones(3), (17, 18)).transpose(2, 0, 1) for _ in range(2))
    before[:, 2:5, 3] = np.nan
    distance = np.sqrt(((np.sqrt(before) - np.sqrt(after)) ** 2).sum(axis=0) / 2)
    expected = [
        [0.6 * distance[r + 7, c + 7] + 0.4 * np.nanmean(distance[r : r + 15, c : c + 15]) for c in range(4)]
        for r in range(3)
    ]
    np.testing.assert_allclose(evidence.change_scores(before, after), expected)


@pytest.mark.parametrize(("usual", "threshold"), [(0.0, 0.33), (0.3, 0.495), (0.9, 0.6)])
def test_the_threshold_follows_how_far_the_models_differ(usual, threshold):
    scores = np.append(np.linspace(0, usual / 0.9, 5001), np.nan)
    assert evidence.score_threshold(evidence.score_histogram(scores)) == pytest.approx(threshold, abs=0.003)


def test_independent_errors_disagree_as_a_simulation_does():
    rng = np.random.default_rng(0)
    maps = [np.where(rng.random(200_000) < error, rng.integers(1, 4, 200_000), 0) for error in (0.2, 0.3)]
    assert MapErrors(0.2, 0.3).independent_disagreement(4) == pytest.approx(
        np.mean(maps[0] != maps[1]), abs=0.004
    )


@pytest.mark.parametrize(
    ("line", "accuracy"),
    [
        ("Estimated accuracy of the whole map: 76% (90% range 69% to 82%); a ceiling.", 0.76),
        ("Agreement with drawn samples: 96% (90% range 90% to 99%).", None),
        (
            "Accuracy not known. Agreement with drawn samples over the whole map: 96% (90% range 90% to 99%).",
            None,
        ),
        ("Change is likely on 3.4% of the area. Not checked in the field.", None),
    ],
)
def test_only_an_accuracy_is_read_from_a_verdict(line, accuracy):
    assert accuracy_in(Verdict("", "", line)) == accuracy


def hectares(table):
    return Transitions(np.array(table), np.array(table) * 1e4)


def findings(table, error, likely=None, shared=None, **more):
    shared = np.ones(len(table), bool) if shared is None else np.array(shared)
    errors = None if error is None else MapErrors(error, error)
    found = class_changes(
        list("abc")[: len(table)], shared, hectares(table), likely and hectares(likely), errors, **more
    )
    return [own.finding for own in found]


def test_gain_loss_net_and_swap():
    a, b = class_changes(
        ["a", "b"], np.ones(2, bool), hectares([[40, 12], [4, 44]]), None, MapErrors(0.1, 0.2)
    )
    assert (a.before, a.after, a.gain, a.loss, a.net, a.swap) == (52, 44, 4, 12, -8, 8)
    assert (b.gain, b.loss, b.net, b.swap) == (12, 4, 8, 8)
    assert a.net_margin == pytest.approx(70 * math.sqrt(0.48 * 0.52 * 0.05))
    assert a.gain_from_error + b.gain_from_error == pytest.approx(100 * (0.1 * 0.8 + 0.2 * 0.9))


def test_a_net_change_is_told_from_none_only_by_maps_that_are_good_enough():
    table = [[40, 12], [4, 44]]
    assert findings(table, 0.1) == [Finding.NET] * 2
    assert findings(table, 0.25) == [Finding.WITHIN_ERROR] * 2
    assert findings(table, None) == [Finding.NO_ACCURACY] * 2


def test_a_class_that_only_moved_needs_probabilities_or_very_good_maps():
    table, likely = [[40, 10], [10, 40]], [[0, 3], [3, 0]]
    assert findings(table, 0.2) == [Finding.WITHIN_ERROR] * 2
    assert findings(table, 0.2, likely) == findings(table, 0.05) == [Finding.IN_PLACES] * 2
    assert findings(table, 0.2, likely, trust_likely=False) == [Finding.WITHIN_ERROR] * 2


def test_nothing_is_claimed_from_a_class_that_one_map_lacks():
    table = [[30, 0, 30], [0, 40, 0], [0, 0, 0]]
    assert findings(table, 0.05, shared=[True, True, False]) == [
        Finding.ONE_MAP,
        Finding.SAME,
        Finding.ONE_MAP,
    ]
    assert findings(table, 0.05) == [Finding.NET, Finding.SAME, Finding.NET]
