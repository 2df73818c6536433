"""The stream of text gives the rows that `read_table` does, wherever its blocks end."""

import pytest

from seabed_mapper.algorithms.geodata.tables import encoding
from seabed_mapper.algorithms.geodata.tables.reader import read_table
from seabed_mapper.algorithms.geodata.tables.text_stream import TextStream

ODD_LINES = [
    "",
    ",,,",
    "# A comment,1,2,3",
    "site,label,note,depth",
    '7,"Sand, fine","He said ""so""",3.5',
    '8,Rock,"Two\nlines",4.5',
    '9,Rock,a 5" shell,4.5',
    '9,Rock,"never closed,4.5',
    '="007", \'=Sand , x ,1.5',
    "10,Short",
    "11,Sand,,2.5,,",
]


def streamed(path, run):
    stream = TextStream(path, run)
    columns = range(len(stream.head.columns))
    return [row for block in stream.blocks(run) for row in zip(block.lines, *map(block.texts, columns))]


@pytest.mark.parametrize("odd", ODD_LINES)
def test_the_same_rows(odd, tmp_path, run, monkeypatch):
    lines = [odd if n % 7 == 3 else f"{n},Sand,note,{n}.5" for n in range(300)]
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["Survey", "site,label,note,depth", *lines, "Total,,,9", ""]), encoding="utf-8")
    table = read_table(path)
    monkeypatch.setattr(encoding, "BLOCK_CHARACTERS", 230)
    assert streamed(path, run) == list(zip(table.lines, *map(table.texts, range(4))))


def test_a_choice_of_rows_and_a_last_line_that_is_cut_short(tmp_path, run):
    path = tmp_path / "a.csv"
    path.write_text("site,label,depth\n1,Sand,3.5\n2,Rock,4.5\n3,Sand,5.5\n4,Sand", encoding="utf-8")
    assert streamed(f"{path}|read:where=label:sand", run) == [
        (2, "1", "Sand", "3.5"),
        (4, "3", "Sand", "5.5"),
    ]
    assert "cut short (line 5)" in run.warnings[0]
