"""What users write about an input is read back as they meant it, or refused with the right form."""

import math

import pytest

from seabed_mapper.algorithms.corrections import ITEMS, RASTER, TABLE, Corrections, split_corrections
from seabed_mapper.algorithms.errors import SeabedError

# Saved projects and scripts hold these texts, so each must keep its meaning.
WRITTEN = [
    ("role=depth", "depth"),
    ("unit=ft", "ft"),
    ("unit=none", ""),
    ("positive=down", "down"),
    ("water_level=183.5", 183.5),
    ("water_level=none", math.inf),
    ("nodata=0,-9999", (0, -9999)),
    ("nodata=none", ()),
    ("scale=0.0001", 1e-4),
    ("offset=-0.1", -0.1),
    ("bands=,,,nir", ("", "", "", "nir")),
    ("keep=0", (0,)),
    ("x=Lon", "Lon"),
    ("y=Lat", "Lat"),
    ("crs=EPSG:4326", "EPSG:4326"),
    ("encoding=cp1251", "cp1251"),
    ("decimal=comma", "comma"),
    ("where=category:Coral: hard", ("category", "Coral: hard")),
    ("bounds=0,none", (0, None)),
    ("outliers=none", ()),
]


@pytest.mark.parametrize(("statement", "value"), WRITTEN)
def test_a_statement_is_read_and_written_back(statement, value):
    corrections = Corrections.parse([statement])
    assert getattr(corrections, statement.partition("=")[0]) == value
    assert Corrections.parse(corrections.statements()) == corrections


def test_every_item_has_an_example():
    assert {statement.partition("=")[0] for statement, _ in WRITTEN} == set(ITEMS)


def test_corrections_are_taken_off_a_path_and_other_options_stay():
    address, corrections = split_corrections("a.gpkg|read:unit=ft|layername=b|read:unit.d50=mm")
    assert address == "a.gpkg|layername=b"
    assert corrections.of_field("D50").unit == "mm"
    assert corrections.of_field("depth").unit == "ft"


@pytest.mark.parametrize(
    ("statement", "remedy"),
    [
        ("units=ft", "one of: role, unit"),
        ("unit", "Write item=value"),
        ("positive=yes", "up for heights, or down"),
        ("scale=0", "multiplied by"),
        ("bounds=100,0", "the least and the most"),
        ("bounds=5", "the least and the most"),
        ("nodata=nan", "numbers with commas"),
        ("role.depth=image", "for a whole input"),
    ],
)
def test_a_wrong_statement_is_refused_with_the_right_form(statement, remedy):
    with pytest.raises(SeabedError, match=remedy):
        Corrections.parse([statement])


@pytest.mark.parametrize(("statement", "kind"), [("x=lon", RASTER), ("unit.a=m", RASTER), ("bands=a", TABLE)])
def test_an_item_of_another_kind_of_input_is_not_ignored(statement, kind):
    with pytest.raises(SeabedError, match=f"is a {kind}, which has no"):
        Corrections.parse([statement]).check_applies(kind, "a")
