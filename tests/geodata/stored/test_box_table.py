from math import inf

import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.stored.box_table import match_bands, read_boxes, write_boxes
from seabed_mapper.algorithms.methods.classes.boxes import BoxSet, ClassBox
from seabed_mapper.algorithms.methods.classes.legend import Legend
from support.every_algorithm import LABELS
from support.package import ROOT

FIXTURE = ROOT / "tests" / "fixtures" / "boxes_v1.csv"
HEADER = "class,code,colour,a_min,a_max\n"


@pytest.fixture
def read(tmp_path, run):
    def read(text, encoding="utf-8"):
        (tmp_path / "boxes.csv").write_text(text, encoding=encoding)
        return read_boxes(tmp_path / "boxes.csv", run)

    return read


def test_format_1_opens_and_is_written_unchanged(run, tmp_path):
    boxes = read_boxes(FIXTURE, run)
    assert boxes.bands == ("TM_13", "TM_23")
    assert boxes.legend.codes == [32, 16, 8, 4, 2, 1]
    assert (boxes.legend.names[0], boxes.legend.colours[0]) == ("Sand", "#ffff00")
    assert boxes.boxes[0] == (32, (6.89, 6.32), (7.26, 6.48))
    write_boxes(boxes, tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_bytes().splitlines() == FIXTURE.read_bytes().splitlines()
    assert not run.warnings


@pytest.mark.parametrize("last", ["#1 reef", "class", "007", "NA"])
def test_awkward_names_and_open_limits_come_back(run, tmp_path, last):
    legend = Legend.of([*LABELS, last], [0, 7, 300, 2, 9])
    limits = [((-inf, 1e-7), (-1.234, inf)), ((-inf, -inf), (inf, 1.234)), ((1234, 0.1 + 0.2), (1e20, 1))]
    rows = [ClassBox(code, *limits[n % 3]) for n, code in enumerate([0, 7, 0, 300, 2, 7, 2, 9])]
    boxes = BoxSet(("=depth (m)", "slope_min, 海"), legend, tuple(rows))
    write_boxes(boxes, tmp_path / "boxes.csv")
    assert read_boxes(tmp_path / "boxes.csv", run) == boxes


def test_a_table_typed_in_a_european_spreadsheet(read, run):
    text = (
        "My boxes\n\nHabitat;Depth Maximum;Depth Minimum;Notes\nSable;-2,5;-10;x\nRécif;;-2,5;\nsable;-20;;\n"
    )
    boxes = read(text, "utf-16")
    assert boxes.bands == ("Depth",) and boxes.legend.names == ["Sable", "Récif"]
    assert boxes.boxes == ((2, (-10,), (-2.5,)), (1, (-2.5,), (inf,)), (2, (-inf,), (-20,)))
    assert "“Notes”" in run.warnings[-1]


def test_a_last_row_that_reads_as_a_total_is_skipped_with_a_warning(read, run):
    assert read(HEADER + "a,1,,0,1\nb,2,,1,2\nTotal,3,,0,2\n").legend.names == ["a", "b"]
    assert "summary or notes (line 4)" in run.warnings[0]


def test_codes_that_are_left_out(read):
    assert read(HEADER + "b,,,0,1\na,1,,1,2\na,,,3,4\n").codes.tolist() == [2, 1, 1]
    assert read(HEADER + "7,,,0,1\n0,,,1,2\n").codes.tolist() == [7, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "a,1,,0,1\nb,2,,5,4\n", "Line 3 .* minimum of 5 for “a”, above its maximum of 4"),
        (HEADER + "a,1,,0,1\nb,2,,x,4\n", "Line 3 .* “x”"),
        (HEADER + "a,1,,0,1\nb,1,,2,4\n", "Line 3 .* “a” has that code"),
        (HEADER + "a,1,,0,1\nA,2,,2,4\n", "Line 3 .* an earlier row gives it 1"),
        (HEADER + "a,1.5,,0,1\n", "Line 2 .* whole number"),
        (HEADER + "a,1,reddish,0,1\n", "Line 2 .* #rrggbb"),
        (HEADER + "a,1,,0,1\n,2,,2,4\n", "Line 3 .* no class"),
        (HEADER + "a,1,,0,1\nb,2,,4\nc,3,,5,6\n", "fewer than 5 cells on line 3"),
        (HEADER + "a,1,,,\n", "no limits"),
        ("class,a_min,a_mx\nb,0,1\n", "no column “a_max”"),
        ("class,a_min,a_max,a_min\nb,0,1,2\n", "two columns “a_min”"),
        ("class,depth\nb,0\n", "not a box table"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(SeabedError, match=message):
        read(text)


def test_bands_match_by_name_and_else_by_order(run):
    assert match_bands(["Tm 13", "blue"], ["blue", "red", "TM_13"], run) == [2, 0] and not run.warnings
    assert match_bands(["a", "b"], ["x", "y"], run) == [0, 1] and "“b” is “y”" in run.warnings[0]
    for present in (["b", "c"], ["x", "y", "z"], ["x"]):
        with pytest.raises(SeabedError, match="has the bands a, b"):
            match_bands(["a", "b"], present, run)
