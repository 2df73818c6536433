import pytest

from seabed_mapper.algorithms.methods.classes.class_field import (
    is_unique,
    likely_class_field,
    likely_value_field,
)

IDS, CODES = list(range(8)), [1, 2] * 4
KINDS, OTHER_KINDS, NAMES = ["sand", "rock"] * 4, ["a", "b"] * 4, [f"site {n}" for n in IDS]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"fid": IDS, "Longitude": [0.5] * 8, "Class": KINDS}, "Class"),
        ({"class_id": CODES, "ClassName": KINDS}, "ClassName"),
        ({"fid": IDS, "class_id": CODES}, "class_id"),
        ({"label": NAMES, "HabitatType": KINDS}, "HabitatType"),
        ({"class_colour": OTHER_KINDS, "sample_type": OTHER_KINDS, "Folk": KINDS}, "Folk"),
        ({"sediment_size": [0.25, 1.5] * 4, "EUNIS": ["A5.1", "A5.2"] * 4}, "EUNIS"),
        ({"habitat": [None] * 8, "substrate": KINDS}, "substrate"),
        ({"fid": IDS, "dive": OTHER_KINDS, "Grund": KINDS}, "Grund"),
        ({"fid": [], "class": []}, "class"),
        ({"Grund": KINDS, "Schiff": OTHER_KINDS}, ""),
        ({"fid": IDS, "name": NAMES, "count": CODES}, ""),
    ],
)
def test_the_likely_field(columns, expected):
    assert likely_class_field(columns) == expected


def test_the_likely_quantity_is_no_coordinate_id_or_depth():
    shares = ["12.5", "0", "NA", "80,5", "3", "7", "0", "0"]
    columns = {
        "fid": IDS,
        "x": IDS,
        "label": KINDS,
        "field_depth": IDS,
        "mud_pct": shares,
        "sand_pct": shares,
    }
    assert likely_value_field(columns) == "mud_pct"
    assert likely_value_field({"fid": IDS, "label": KINDS}) == ""


@pytest.mark.parametrize(
    "name", ["Longitude", "lng", "LON_DD", "POINT_X", "UTM_East", "Year", "field_1", "-14.67"]
)
def test_a_place_or_a_time_is_no_quantity(name):
    assert likely_value_field({name: IDS, "kelp": IDS}) == "kelp"


def test_one_polygon_for_each_of_a_few_classes_is_no_id():
    assert is_unique(IDS) and is_unique([*NAMES, None, ""])
    assert not is_unique(KINDS) and not is_unique(["sand", "rock", "mud"])
