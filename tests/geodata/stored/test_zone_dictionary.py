import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.stored.zone_dictionary import read_dictionary
from support.package import ROOT

HEADER = "Class,Zone,Broad_Lower,Broad_Upper,Fine_Lower,Fine_Upper,Slope_Lower,Slope_Upper,Depth_Lower,Depth_Upper\n"
ROWS = """1,Crest,100,,,,,,,
2,Hollow,,-100,,,,,,
3,Shallow flat,-100,100,-100,100,,2.125,-20.5,
7,Slope,-100,100,,,2.125,,,
"""
OPEN = (None, None)
RULES = [
    (1, "Crest", ((100, None), OPEN, OPEN, OPEN)),
    (2, "Hollow", ((None, -100), OPEN, OPEN, OPEN)),
    (3, "Shallow flat", ((-100, 100), (-100, 100), (None, 2.125), (-20.5, None))),
    (7, "Slope", ((-100, 100), OPEN, (2.125, None), OPEN)),
]
RECORD = "<ClassDict><Classifications><ClassRec><Class>4</Class>{}</ClassRec></Classifications></ClassDict>"


def read(path, run):
    return [(rule.code, rule.name, rule.bounds) for rule in read_dictionary(path, run)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        ROWS,
        "\ufeff" + (HEADER + ROWS + ",,,,,,,,,\n").replace("\n", "\r\n"),
        (HEADER + ROWS).replace(",", ";").replace(".", ","),
        "Classification,,Broad,,Fine,,Slope,,Depth,\nClass,Zone" + ",Lower,Upper" * 4 + "\n" + ROWS,
        HEADER.replace("\n", ",Notes\n") + ROWS.replace("\n", ",from the 2019 scheme\n"),
    ],
    ids=["plain", "no header", "Excel", "decimal commas", "two header rows", "notes"],
)
def test_csv_as_people_save_it(tmp_path, run, text):
    (tmp_path / "zones.csv").write_bytes(text.encode("utf-8"))
    assert read(tmp_path / "zones.csv", run) == RULES
    assert not run.warnings


@pytest.mark.parametrize("header", [HEADER, ""])
def test_no_sparse_first_or_last_rule_is_lost(tmp_path, run, header):
    full = "".join(f"{n},Zone {n},-1,1,-2,2,0,{n},-90,-9\n" for n in range(3, 9))
    text = header + "1,Crest,100,,,,,,,\n2,Site,,-100,,,,,,\n" + full + "9,Total relief,,,,,45,,,\n"
    (tmp_path / "zones.csv").write_text(text, encoding="utf-8")
    assert [code for code, _, _ in read(tmp_path / "zones.csv", run)] == list(range(1, 10))


def test_xls(run):
    assert read(ROOT / "tests/fixtures/dictionaries/synthetic_zones.xls", run) == RULES


def test_btms_three_formats_state_the_same_rules(data, run):
    csv, xlsx, xml = (read(data / f"massachusetts/fagatelebay.{end}", run) for end in ("csv", "xlsx", "xml"))
    assert csv == xlsx == xml
    assert len(csv) == 11
    assert csv[6] == (7, "Open Slopes", ((-100, 100), (-100, 100), (28.907, 88.099), OPEN))
    assert not run.warnings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_xml_is_read_by_tag(tmp_path, run, encoding):
    body = "<LSB_UpperBounds> -5 </LSB_UpperBounds><Zone>Récif &amp; roche</Zone><SSB_LowerBounds>0</SSB_LowerBounds>"
    (tmp_path / "zones.xml").write_text(RECORD.format(body), encoding=encoding)
    assert read(tmp_path / "zones.xml", run) == [(4, "Récif & roche", ((0, None), (None, -5), OPEN, OPEN))]


def test_a_missing_comma_is_refused_by_its_line(data, run):
    with pytest.raises(SeabedError, match="fewer than ten cells on line 4"):
        read_dictionary(data / "massachusetts/missing_comma_zone.csv", run)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("x,y,depth\n1,2,3\n", "has 3 columns"),
        (HEADER + ROWS + "8,Sand, coarse,,,,,,,,5\n", "line 6"),
        (HEADER + ROWS + "8,Wall,,,,,steep,,,\n", "Line 6 .* “steep”"),
        (HEADER + ROWS + "8.5,Wall,,,,,45,,,\n", "class on line 6"),
        (HEADER + "1,Anything,,,,,,,,\n", "no rule with a bound"),
        ("<ClassDict><ClassRec>", "not well-formed"),
        ("<qgis/>", "no <ClassRec>"),
        (RECORD.format("<Slope_LowerBound>5</Slope_LowerBound>"), "unknown bound"),
        ('<!DOCTYPE d [<!ENTITY a "5">]>' + RECORD.format("<Zone>&a;</Zone>"), "entities"),
    ],
)
def test_faults_are_named(tmp_path, run, text, message):
    (tmp_path / "zones.csv").write_text(text, encoding="utf-8")
    with pytest.raises(SeabedError, match=message):
        read_dictionary(tmp_path / "zones.csv", run)
