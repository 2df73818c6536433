import numpy as np
import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.methods.classes.merging import merge_legend, winning_classes

LEGEND = Legend.of(["Mud", "Sand", "Rock"]).with_unclassified()


@pytest.mark.parametrize(
    ("pairs", "names"),
    [
        ([("mud ", "SAND")], ["Sand", "Sand", "Rock", "Unclassified"]),
        ([(1.0, 2), ("", None)], ["Sand", "Sand", "Rock", "Unclassified"]),
        ([("Mud", "Sand"), ("Sand", "Mud")], ["Sand", "Mud", "Rock", "Unclassified"]),
        ([(1, "Soft"), (2, "soft")], ["Soft", "Soft", "Rock", "Unclassified"]),
        ([("Mud", "Silt"), ("Sand", "Mud")], ["Silt", "Mud", "Rock", "Unclassified"]),
        ([("Unclassified", "Deep")], ["Mud", "Sand", "Rock", "Deep"]),
        ([(1, 10), (2, 10), (3, 20)], ["10", "10", "Rock", "Unclassified"]),
    ],
)
def test_rows_act_at_once(pairs, names):
    legend, codes = merge_legend(LEGEND, pairs)
    assert [legend.by_code(code).name for code in codes] == names
    assert sorted(legend.names) == sorted(set(names))
    assert legend.unclassified == (0 if "Unclassified" in names else None)


def test_a_new_name_takes_its_first_classs_code_and_colour():
    legend, _ = merge_legend(LEGEND, [("Sand", "Soft"), ("Mud", "Soft")])
    assert (legend.by_name("Soft").code, legend.by_name("Soft").colour) == (2, LEGEND.by_code(2).colour)
    assert legend.by_code(3) == LEGEND.by_code(3)


def test_a_class_can_be_set_aside():
    legend, codes = merge_legend(Legend.of(["A", "B"]), [("A", "Unclassified")])
    assert (codes, legend.unclassified) == ([0, 2], 0)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("Kelp", "Rock")], "no class “Kelp”"),
        ([("Mud", "")], "Row 1"),
        ([("Mud", "Sand"), (1, "Rock")], "second class"),
        ([], "empty"),
        ([(1, -5)], "Use 0 to"),
    ],
)
def test_bad_tables_are_refused(pairs, message):
    with pytest.raises(SeabedError, match=message):
        merge_legend(LEGEND, pairs)


def test_the_commonest_class_wins_and_a_tie_goes_to_the_rarer():
    assert winning_classes(np.array([[9, 1], [2, 2], [0, 0]])).tolist() == [0, 1, -1]
