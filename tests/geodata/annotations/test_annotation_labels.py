"""From labels to classes and fields."""

import pytest

from seabed_mapper.api import SeabedError
from support.synthetic.annotation_exports import (
    KELP,
    SAND,
    SPONGE,
    Importer,
    covers,
    squidle,
)


@pytest.fixture
def imported(tmp_path):
    return Importer(tmp_path)


def image(*labels):
    return squidle(*((n, "c", "d", "a", 115.1, -34.1, label) for n, label in enumerate(labels)))


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        (1, {"biota": 75, "physical": 25}),
        (2, {"macroalgae": 50, "sponges": 25, "substrate": 25}),
        (9, {"large_canopy_forming": 25, "macroalgae": 25, "cup_likes": 25, "sand_mud_2mm": 25}),
    ],
)
def test_levels(imported, level, expected):
    export = image(KELP, "Biota > Macroalgae > Unknown", SPONGE, SAND, "3 Unscorable", "Biota > Unknown", "")
    assert covers(imported(export, level=level)["a"]) == expected
    assert ("set LEVEL to 2" in imported.warnings) == (level == 1)


@pytest.mark.parametrize("level", [1, 2])
def test_a_single_root_is_passed_over(imported, level):
    assert covers(imported(image(KELP, SPONGE, "Unscorable"), level=level)["a"]) == {
        "macroalgae": 50,
        "sponges": 50,
    }


def test_namesakes_on_two_branches_and_marks_that_are_no_separator(imported):
    found = imported(
        image("Algae > Red", "Sponges > Red", "Rock > Boulders (>256 mm)", "Sand>2 m ripples"), level=2
    )
    assert set(covers(found["a"])) == {"algae_red", "sponges_red", "boulders_256_mm", "sand_2_m_ripples"}


def test_labels_that_would_share_a_field(imported):
    station = imported(image("Kelp", "Kelp", "KELP.", "Sand (<2mm)", "Sand (>2mm)"))["a"]
    assert (station["class"], covers(station)) == ("Kelp", {"kelp": 60, "sand_2mm": 20, "sand_2mm_2": 20})
    assert "“Sand (>2mm)” has sand_2mm_2_pct" in imported.warnings


@pytest.mark.parametrize("common", ["Rock", "Sand"])
def test_a_tie_goes_to_the_class_that_is_commoner_in_the_survey(imported, common):
    found = imported(f"site,lon,lat,label\nA,5.1,50,Rock\nA,5.1,50,Sand\nB,5.2,50,{common}\n")
    assert found["A"]["class"] == common


@pytest.mark.parametrize("header", ["label,class\n", "", "What I saw,What I map\n"])
def test_a_table_of_classes(imported, header):
    classes = header + "biota,Biota\nLarge canopy-forming,Kelp\nShadow,\nUnknown,Other\n"
    export = image(KELP, SPONGE, SAND, "Shadow", "Unknown", "Biota > Unscorable")
    station = imported(export, classes=classes, level=2)["a"]
    assert covers(station) == {"kelp": 25, "biota": 25, "substrate": 25, "other": 25}
    assert "has no row for “Physical > Substrate”" in imported.warnings


def test_the_table_of_labels_reads_back_and_can_be_edited(imported, tmp_path):
    export, table = image(KELP, SPONGE, SAND, "Biota", "=1+1", "#2, odd", "Unknown"), tmp_path / "labels.csv"
    first = imported(export, level=2, labels=table)
    assert imported(export, classes=table) == first and not imported.warnings
    edited = (
        table.read_text(encoding="utf-8").replace(",Macroalgae,", ",Reef,").replace(",Sponges,", ",Reef,")
    )
    assert covers(imported(export, classes=edited)["a"])["reef"] == 33.3333


def test_a_label_that_may_be_unscorable_is_kept_with_a_warning(imported):
    assert covers(imported(image("Sand", "Shadow"))["a"]) == {"sand": 50, "shadow": 50}
    assert "“Shadow” counts as seabed" in imported.warnings


@pytest.mark.parametrize(
    ("classes", "words"),
    [
        ("label,class\nSand,Soft\nsand,Hard\n", "Lines 2 and 3 of “classes.csv”"),
        ("label,class\nMud,Soft\n", "“classes.csv” has none of the labels"),
        ("label\nSand\n", "only one column"),
    ],
)
def test_a_bad_table_of_classes(imported, classes, words):
    with pytest.raises(SeabedError, match=words):
        imported(image("Sand"), classes=classes)


def test_accents_in_either_unicode_form(imported):
    assert covers(imported(image("Mae\u0308rl", "Maërl"))["a"]) == {"maërl": 100}
