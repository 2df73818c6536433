import pytest

from seabed_mapper.algorithms import no_value


@pytest.mark.parametrize(
    ("numbers", "its_own"),
    [
        (no_value.NUMBERS_IN_LABELS, set()),
        (no_value.NUMBERS_IN_AMOUNTS, {-99}),
        (no_value.NUMBERS_IN_SOUNDINGS, set()),
        (no_value.NUMBERS_FOR_NO_BOTTOM, {0}),
    ],
)
def test_each_kind_of_data_takes_its_numbers_from_the_one_list(numbers, its_own):
    assert {number for number in numbers if abs(number) not in no_value.NUMBERS} == its_own


@pytest.mark.parametrize(
    ("text", "as_a_cell", "as_a_label"),
    [
        ("N/A", True, True),
        ("#DIV/0!", True, True),
        ("None", True, False),
        ("ND", True, False),
        ("nil", True, False),
        ("-9999", False, True),
        ("9999", False, False),
        ("Sand", False, False),
    ],
)
def test_cells_and_labels_differ_only_where_they_are_meant_to(text, as_a_cell, as_a_label):
    assert no_value.is_missing(text) == as_a_cell
    assert no_value.is_missing_label(text) == as_a_label
