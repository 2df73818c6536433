"""Every way of saving a table gives what the clean file gives."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal, ogr

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.outputs.csv_output import write_csv
from seabed_mapper.algorithms.geodata.tables import reader as tables
from seabed_mapper.algorithms.geodata.tables.numbers import parse_angle, parse_number
from seabed_mapper.algorithms.geodata.tables.reader import read_table
from seabed_mapper.algorithms.geodata.vectors.layers import table_layer
from support.package import ROOT

HEADER = "lon,lat,class"
BODY = "-91.6697,-0.3001,Récif côtier\n-91.5,-0.25,Sand\n-91.25,0.5,Dense seagrass bed\n"
CLEAN = f"{HEADER}\n{BODY}"
ROWS = [(-91.6697, -0.3001, "Récif côtier"), (-91.5, -0.25, "Sand"), (-91.25, 0.5, "Dense seagrass bed")]


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / name, **options)

    return read


def write_sheets(path, sheets):
    book = gdal.GetDriverByName(path.suffix[1:].upper()).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    for name, rows in sheets.items():
        sheet = book.CreateLayer(name)
        for column, value in zip(rows[0], rows[-1]):
            sheet.CreateField(ogr.FieldDefn(column, ogr.OFTString if isinstance(value, str) else ogr.OFTReal))
        for row in rows[1:]:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, value in enumerate(row):
                feature.SetField(index, value)
            sheet.CreateFeature(feature)
    return path


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "dos end": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '"' + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "title": "Dive 12, Fernandina; May 2016\n\n" + CLEAN,
    "title between spaces": "Dive twelve of the May cruise\n" + CLEAN.replace(",", " "),
    "more titles than rows": "Survey: A\nShip: B\nDate: C\nChief: D\nDatum: E\n" + CLEAN,
    "details above": "Survey,Saipan,\nSites,3,\n,,\n" + CLEAN,
    "comments": f'# by A, B, "C\n{HEADER}\n#-90.5,0.1,Gone\n// checked\n{BODY}# end\n',
    "commented header": f"# dive 12\n# {CLEAN}",
    "commented header between spaces": "# " + CLEAN.replace(",", " "),
    "units": f"{HEADER}\ndeg,deg,\n{BODY}",
    "summary": CLEAN + "\nMean,-0.02,\nTotal: 3 sites\n",
    "joined files": CLEAN.replace("Sand\n", f"Sand\n\ufeff{HEADER}\n"),
    "delimiter at the end": CLEAN.replace("\n", ",\n"),
    "delimiter at the end of rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "margin": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "typeset": CLEAN.replace("-", "−").replace(" ", "\xa0"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form):
    table = read(FORMS[form])
    assert (table.columns, table_layer(table).rows) == (["lon", "lat", "class"], ROWS)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_no_header(read, delimiter):
    table = read("Dive twelve\n" + BODY.replace(",", delimiter))
    assert (table.has_header, table.columns) == (False, ["field_1", "field_2", "field_3"])
    assert table_layer(table).rows == ROWS


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_spreadsheets_and_their_sheets(tmp_path, suffix):
    sheets = {"Dives": [HEADER.split(","), *ROWS], "Grabs": [["id", "d50"], ["007", 0.1]]}
    path = write_sheets(tmp_path / f"book{suffix}", sheets)
    first = read_table(path)
    assert (table_layer(first).rows, first.lines) == (ROWS, [2, 3, 4])
    assert "“Dives” is read" in first.doubts[0]
    assert read_table(f"{path}|layername=Grabs").rows == [["007", "0.1"]]
    with pytest.raises(SeabedError, match="no sheet “Cores”. Its sheets are: Dives, Grabs"):
        read_table(f"{path}|layername=Cores")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(SeabedError, match="cannot be read as a spreadsheet"):
        read_table(path)


def test_excel_97_and_text_that_is_named_so(read):
    table = read_table(ROOT / "tests" / "fixtures" / "synthetic_samples.xls")
    assert (table.columns, table_layer(table).rows, table.lines) == (["lon", "lat", "class"], ROWS, [4, 5, 6])
    assert table_layer(read(FORMS["tabs"], "export.xls")).rows == ROWS


def test_skipped_lines_are_counted_and_rows_keep_their_numbers(read):
    table = read(f'Title\n{HEADER}\n\n1.5,2.5,"two\nlines"\n# note\n3.5,4.5,b\nTotal,,2\n')
    assert table.lines == [4, 7]
    assert table.notes[-1].endswith(
        "1 above the table (line 1); 1 empty (line 3); 1 of comment (line 6); 1 of summary or notes (line 8)."
    )


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("colour,class\n#ff0000,Sand\n#00FF00,Mud\n", [["#ff0000", "Sand"], ["#00FF00", "Mud"]]),
        ("Sand,#ff0000\nMud,#00ff00\n", [["Sand", "#ff0000"], ["Mud", "#00ff00"]]),
        ("Sand 0 to 9 m,#ff0000\nMud 9 to 20,#00ff00\n", [["Sand 0 to 9 m", "#ff0000"], ["Mud 9 to 20", "#00ff00"]]),
        ("site,x,y\n#1,5.5,6\n#2,7.5,8\n", [["#1", "5.5", "6"], ["#2", "7.5", "8"]]),
        ("1,2,Rock; Sand\n3,4,Sand; Mud\n", [["1", "2", "Rock; Sand"], ["3", "4", "Sand; Mud"]]),
        ("1;2;Rock, Sand\n3;4;Sand, Mud\n", [["1", "2", "Rock, Sand"], ["3", "4", "Sand, Mud"]]),
        ('x,class\n1,"open\n2,5" core\n', [["1", '"open'], ["2", '5" core']]),
        ("x,y,490,560,665\n1,2,3,4,5\n", [["1", "2", "3", "4", "5"]]),
        ("x\ty\tz\n1\t\t3\n4\t5\t6\n", [["1", "", "3"], ["4", "5", "6"]]),
        ("from,to\nSand,Soft\nMud,Soft\n", [["Sand", "Soft"], ["Mud", "Soft"]]),
        ("class,x\nSand,1\nTotal algal cover,2\n", [["Sand", "1"], ["Total algal cover", "2"]]),
        ("A,lost,lost\nB,1,2\nC,3,4\n", [["A", "lost", "lost"], ["B", "1", "2"], ["C", "3", "4"]]),
        ("diver,x,y\nAnn,1,2\nMax,3,4\n", [["Ann", "1", "2"], ["Max", "3", "4"]]),
        ("x,y,class\nNA,NA,Mud\n1,2,Sand\n", [["NA", "NA", "Mud"], ["1", "2", "Sand"]]),
    ],
)  # fmt: skip
def test_data_that_looks_like_something_else(read, text, rows):
    assert read(text).rows == rows


def test_ids_stay_text(read):
    table = read("a,b,c,d,e\n007,12345678901234567890,12E3,1.1,5\n12,1,4,1.10,#DIV/0!\n")
    assert table_layer(table).rows == [
        ("007", "12345678901234567890", "12E3", "1.1", 5),
        ("12", "1", "4", "1.10", None),
    ]


def test_a_code_page_is_never_guessed_silently(read):
    content = "x,y,class\n1,2,Песок\n".encode("cp1251")
    assert "code page 1252, which gives “Ïåñîê”" in read(content).doubts[0]
    chosen = read(content, encoding="cp1251")
    assert (chosen.rows[0][2], chosen.doubts) == ("Песок", [])
    assert read("x,class\n1,côtier ".encode() + b"\xb5m").rows[0][1] == "côtier µm"
    with pytest.raises(SeabedError, match="encoding “russian” is not known"):
        read(content, encoding="russian")


@pytest.mark.parametrize(
    ("cells", "value", "doubted"),
    [
        ("1.234;5", 1.234, True),
        ("1.234;5.5", 1.234, False),
        ("1.234;5,5", 1.234, True),
        ("1.234;2.345,5", 1234, False),
        ("1,234;5", 1.234, True),
        ("1,234;5,5", 1.234, False),
        ("1,234;5.5", 1234, True),
        ("1,234;2,378,610", 1234, False),
        ("1 234,5;5", 1234.5, False),
    ],
)
def test_thousands_or_decimals(read, cells, value, doubted):
    table = read(f"a;b\n{cells}\n")
    assert (table.number(0, 0), bool(table.doubts)) == (value, doubted)


def test_the_decimal_mark_can_be_given(read):
    table = read("a;b\n1.234;5\n", decimal="comma")
    assert (table.number(0, 0), table.doubts) == (1234, [])


@pytest.mark.parametrize("text", ["1_000", "inf", "nan", "1e999", "1,2,3", "0x10", "5-", "1.2.3", "12 34"])
def test_what_is_not_a_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("14°40'30\"S", -14.675),
        ("14º 40′ 30,0″ s", -14.675),
        ("S 14 40.5", -14.675),
        ("14-40-30.00N", 14.675),
        ("14d40m30sW", -14.675),
        ("145.5E", 145.5),
        ("-0:18:00", -0.3),
        ("91°W", -91),
        ("14 61 00 N", None),
        ("-14 40 N", None),
        ("95 00 N", None),
        ("14.5 30", None),
        ("91.6-", None),
    ],
)
def test_angles(text, degrees):
    assert (parse_angle(text) or [None])[0] == (degrees and pytest.approx(degrees))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of data"),
        (HEADER, "no rows of data"),
        (b"II*\0\x08\0\0\0\x11\0\0\x01\x03\0\x01\0\0\0", "not a table"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN + "1.5,2.5,Sand, coarse\n", "more cells than that on line 5"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(SeabedError, match=message):
        table_layer(read(content))


def test_a_missing_or_huge_file(read, tmp_path, monkeypatch):
    with pytest.raises(SeabedError, match="absent.csv” cannot be read"):
        read_table(tmp_path / "absent.csv")
    monkeypatch.setattr(tables, "MAX_TABLE_BYTES", 10)
    with pytest.raises(SeabedError, match="Grid soundings"):
        read(CLEAN)


def test_dictionaries_show_their_faults_and_their_two_header_rows(data):
    folder = data / "massachusetts"
    broken = read_table(folder / "missing_comma_zone.csv")
    assert [line for line, row in zip(broken.lines, broken.rows) if len(row) != 10] == [4]
    book = read_table(folder / "fagatelebay.xlsx")
    assert book.columns[1:4] == ["Zone", "Broad Scale BPI Lower Bounds", "Broad Scale BPI Upper Bounds"]
    assert book.rows == read_table(folder / "fagatelebay.csv").rows


def test_formulas_stay_text_in_excel_and_read_back(tmp_path):
    labels = ["=1+1", "+a", "-deep", "@b", "'=c", "#3 mud", "-5", 'a "b", c']
    write_csv(tmp_path / "out.csv", ["class", "value"], [(label, -1.5) for label in labels])
    written = (tmp_path / "out.csv").read_bytes()
    assert written.startswith(b"\xef\xbb\xbfclass,value\r\n'=1+1,-1.5\r\n'+a,-1.5\r\n'-deep,")
    assert read_table(tmp_path / "out.csv").texts(0) == labels


LABELS = (
    st.text(st.sampled_from("abZé砂 ,;|\t\n\"'=+-@#%/1."), min_size=1, max_size=8).map(str.strip).filter(bool)
)
NUMBERS = st.floats(-1e7, 1e7).map(lambda value: round(value, 5))
SAMPLES = st.lists(st.tuples(LABELS, NUMBERS, NUMBERS), min_size=1, max_size=8)


@settings(max_examples=200)
@given(SAMPLES)
def test_whatever_is_written_reads_back(tmp_path, rows):
    write_csv(tmp_path / "out.csv", ["class", "x", "y"], rows)
    table = read_table(tmp_path / "out.csv")
    assert [
        (table.cell(r, 0), table.number(r, 1), table.number(r, 2)) for r in range(len(table.rows))
    ] == rows


@settings(max_examples=200)
@given(
    rows=st.lists(st.tuples(NUMBERS, NUMBERS, LABELS.map("a{}".format)), min_size=2, max_size=8),
    delimiter=st.sampled_from(",;\t "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    above=st.sampled_from(["", "Survey of the bay\n", "# a, b; c\n\n"]),
    below=st.sampled_from(["", "\n\n", "Total\n"]),
    header=st.sampled_from([[], ["x", "y", "class"], ["EAST", "NORTH", "Bottom"]]),
)
def test_any_dialect_gives_the_same_rows(read, rows, delimiter, decimal, encoding, above, below, header):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    cells = [
        [f"{x:.5f}".replace(".", decimal), f"{y:.5f}".replace(".", decimal), label] for x, y, label in rows
    ]
    # Between spaces, a tab separates too.
    rows = [(x, y, label.replace("\t", " ")) for x, y, label in rows]
    writer.writerows([header] * bool(header) + [[x, y, label.replace("\t", " ")] for x, y, label in cells])
    table = read((above + text.getvalue() + below).encode(encoding))
    assert (table.has_header, table_layer(table).rows) == (bool(header), rows)


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text(st.sampled_from('ax1.,; \t\n"#°N'), max_size=40).map(str.encode))
def test_any_bytes_give_a_table_or_a_message(read, content):
    try:
        table = read(content)
    except SeabedError as error:
        assert "table.csv" in str(error)
    else:
        assert len(table.rows) == len(table.lines) > 0
        assert table.lines == sorted(set(table.lines))


def test_a_failed_formula_is_not_taken_for_an_open_limit(tmp_path):
    (tmp_path / "t.csv").write_text("class,low,high\nSand,1,2\nRock,#DIV/0!,NA\nMud,3,4\n")
    table = read_table(tmp_path / "t.csv")
    assert table.number(1, 2) is None
    with pytest.raises(SeabedError, match="#DIV/0!"):
        table.number(1, 1)
