from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.stored.prototype_table import read_prototypes, write_prototypes
from seabed_mapper.algorithms.methods.texture.lfh import LfhSettings

FIXTURE = Path(__file__).parents[2] / "fixtures" / "synthetic_prototypes_v1.csv"
TEXT = FIXTURE.read_text(encoding="utf-8-sig")
LINES = TEXT.splitlines()
BARE = [",".join([line.split(",")[2], *line.split(",")[4:36]]) for line in LINES]
RANGES = (300, 1.5, 0.25, 0.35)


@pytest.fixture
def read(tmp_path, run):
    def read(lines, ranges=()):
        path = tmp_path / "edited.csv"
        path.write_text(lines if isinstance(lines, str) else "\n".join(lines) + "\n", encoding="utf-8")
        return read_prototypes(path, ranges, run)

    return read


def test_version_1_opens_whole_and_is_written_back_alike(run, tmp_path):
    table = read_prototypes(FIXTURE, (), run)
    assert (table.settings, table.cell_metres) == (LfhSettings(2, 12, 8, RANGES, True, 30), 5)
    assert [(p.code, p.source, p.name, p.count, p.colour) for p in table.prototypes] == [
        (1, "truth", "Récif", 12, "#aa3300"),
        (2, "picked", "Sand waves", 2, ""),
        (3, "random", "Rand01", 1, ""),
        (4, "zero", "zero", 0, ""),
    ]
    assert table.shares.tolist() == [[float(v) for v in line.split(",")[1:]] for line in BARE[1:]]
    write_prototypes(table, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text(encoding="utf-8-sig") == TEXT
    assert not run.warnings


@pytest.mark.parametrize("header", [[BARE[0]], [], ["Name," + ",".join(f"LFH {n}" for n in range(1, 33))]])
def test_a_bare_table_needs_ranges(read, header):
    with pytest.raises(SeabedError, match="RANGES"):
        read(header + BARE[1:])
    table = read(header + BARE[1:], RANGES)
    assert table.settings == LfhSettings(ranges=RANGES)
    assert [p.name for p in table.prototypes] == ["Récif", "Sand waves", "Rand01", "zero"]
    assert_array_equal(table.shares, read(TEXT).shares)


def test_stored_ranges_win(read, run):
    assert read(TEXT, (1, 1, 1, 1)).settings.ranges == RANGES
    assert "RANGES is not used" in run.warnings[0]


def test_whole_numbers_as_pandas_writes_them(read):
    first = read(TEXT.replace("1,truth,Récif,12,", "1.0,truth,Récif,12.0,")).prototypes[0]
    assert (first.code, first.count) == (1, 12)


def test_decimal_commas(read):
    table = read(TEXT.replace(",", ";").replace(".", ","))
    assert_array_equal(table.shares, read(TEXT).shares)
    assert table.settings.ranges == RANGES


@pytest.mark.parametrize("lines", [LINES, BARE])
@pytest.mark.parametrize("row", [1, 2, 4])
@pytest.mark.parametrize("edit", [",0,", ",0,0,0,"])
def test_a_row_of_the_wrong_length_is_refused_by_number(read, lines, row, edit):
    lines = [line.replace(",0,0,", edit, 1) if n == row else line for n, line in enumerate(lines)]
    with pytest.raises(SeabedError, match=rf"Row {row} \(line {row + 1}\)"):
        read(lines, RANGES)


def test_joined_files_keep_every_class(read):
    table = read([*LINES, LINES[0], LINES[1].replace("Récif", "Lava"), LINES[2]])
    assert table.legend.names == ["Lava", "Rand01", "Récif", "Sand waves", "zero"]
    assert [p.code for p in table.prototypes] == [3, 4, 2, 5, 1, 4]


def test_one_name_merges_rows_and_a_pasted_row_shares_the_settings(read):
    table = read([*LINES, "9,report,sand  waves,," + BARE[4].partition(",")[2]])
    assert [p.code for p in table.prototypes] == [1, 2, 3, 4, 2]
    assert table.settings.block_size == 12


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("#aa3300,2,12,8,300.0", "#aa3300,2,12,8,200.0", "range0 is 200 on line 2 but 300 on line 3"),
        ("5.0,1\n", "5.0,2\n", "newer"),
        ("0.97,0.03", "97,3", "Row 3 .* LFH1 values that sum to 100"),
        ("0.97,0.03", "1.03,-0.03", "least being -0.03"),
        ("0.97,0.03", "0.97,", "“LFH1_1” is empty"),
        ("0.97,0.03", "0.97,some", "Line 4"),
        ("#aa3300", "reddish", "colour"),
        ("Rand01", "", "Line 4 .* no name"),
        ("LFH2_3", "note", "no column “LFH2_3”"),
        ("LFH", "band", "no columns LFH0_0"),
        (",2,12,8,", ",2,1,8,", "wrong setting"),
    ],
)
def test_faults_are_named(read, old, new, words):
    with pytest.raises(SeabedError, match=words):
        read(TEXT.replace(old, new))
