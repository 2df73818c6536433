import numpy as np
import pytest

from seabed_mapper.algorithms.methods.classes.zones import Bounds, Rule, apply_rules, rule_fault

RANGES = [(-300, 300), (-300, 300), (0, 40), (-80, -5)]


def rule(code=1, broad=(), slope=(), depth=()):
    return Rule(code, "zone", (Bounds(*broad), Bounds(), Bounds(*slope), Bounds(*depth)))


def zones(depths, rules):
    depths = np.array(depths, np.float32)
    codes, counts = apply_rules([np.zeros_like(depths)] * 3 + [depths], rules, 0)
    return codes.tolist(), counts.tolist()


def test_two_bounds_are_strict_and_a_lone_one_inclusive_at_the_rasters_precision():
    depths = [-30.3, -25, -20.1]
    assert zones(depths, [rule(depth=(-30.3, -20.1))])[0] == [0, 1, 0]
    assert zones(depths, [rule(depth=(-20.1, None))])[0] == [0, 0, 1]
    assert zones(depths, [rule(depth=(None, -30.3))])[0] == [1, 0, 0]


def test_the_first_rule_wins_and_one_without_bounds_is_skipped():
    rules = [rule(9), rule(2, depth=(-15, None)), rule(3, depth=(-25, None))]
    assert zones([-10, -20, -30, np.nan], rules) == ([2, 3, 0, -1], [[0, 0], [1, 1], [2, 1]])


@pytest.mark.parametrize(
    ("faulty", "met", "words"),
    [
        (rule(), 0, "skipped"),
        (rule(broad=(100, -100)), 0, "lower broad BPI bound is not below"),
        (rule(depth=(-10, -30)), 0, "lower depth bound is not below"),
        (rule(slope=(120, None)), 0, "degrees from 0 to 90"),
        (rule(depth=(0, 30)), 0, "never match: its depth bounds (0 to 30) have the wrong sign"),
        (rule(depth=(None, 30)), 9, "not limited by depth"),
        (rule(depth=(None, -200)), 0, "the survey runs from -80 to -5 m"),
        (rule(slope=(5, None)), 9, "earlier rules"),
    ],
)
def test_rules_that_cannot_work_are_explained(faulty, met, words):
    assert words in rule_fault(faulty, RANGES, met, 0)


def test_sound_rules_have_no_fault():
    assert not rule_fault(rule(depth=(-30, 0)), RANGES, 9, 4)
    assert not rule_fault(rule(depth=(None, 0)), RANGES, 9, 4)
    assert not rule_fault(rule(slope=(60, None)), RANGES, 0, 0)
