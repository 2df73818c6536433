"""What the text of a class field means."""

import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.vectors.layers import read_layer
from seabed_mapper.algorithms.geodata.vectors.samples import read_labels
from seabed_mapper.algorithms.workflows.prepare.import_points import import_points


def table(folder, labels, field="class"):
    rows = [f'{145 + n / 1000:.4f},-14.5001,"{label}"' for n, label in enumerate(labels)]
    (folder / "t.csv").write_text("\n".join([f"lon,lat,{field}", *rows]), encoding="utf-8")
    return folder / "t.csv"


def names_of(path, run, field="class"):
    legend, codes = read_labels(read_layer(path, run), field, run)
    return [None if code < 0 else legend.by_code(code).name for code in codes]


@pytest.mark.parametrize("classes", [["Sand", "Rock"], ["1", "2"]])
def test_every_spelling_of_no_label(tmp_path, run, classes):
    blanks = [
        "NA",
        "n/a",
        "#N/A",
        "NULL",
        "<Null>",
        "\\N",
        "<NA>",
        "NaN",
        "-",
        "?",
        "#VALUE!",
        "#NAME?",
        "-9999",
    ]
    path = table(tmp_path, classes * 8 + blanks)
    import_points(path, tmp_path / "t.gpkg")
    for source in (path, tmp_path / "t.gpkg"):
        assert names_of(source, run) == classes * 8 + [None] * len(blanks)


@pytest.mark.parametrize(
    "labels",
    [
        ["None", "Sparse", "Dense"],
        ["-", "+", "++"],
        ["1.10", "1.2", "2.50"],
        ["1.1", "1.10", "1.100"],
        ["01", "1", "002"],
        ["1,2", "1,3", "2"],
        ["1E2", "1e-2", "3"],
        ["-1", "0", "1"],
    ],
)
def test_labels_stay_as_typed(tmp_path, run, labels):
    path = table(tmp_path, labels)
    import_points(path, tmp_path / "t.gpkg")
    assert names_of(path, run) == names_of(tmp_path / "t.gpkg", run) == labels
    assert not run.warnings


@pytest.mark.parametrize(
    ("labels", "words"),
    [(["Sand", "None"], "read as a class"), (["mS", "Ms"], "one class"), (["Sand", "Sand."], "a slip")],
)
def test_labels_that_may_mean_something_else_get_a_warning(tmp_path, run, labels, words):
    names_of(table(tmp_path, labels), run)
    assert words in run.warnings[0]


def test_percent_cover_points_to_the_tool_for_quantities(tmp_path, run):
    cover = [n * 7 % 101 for n in range(43)] * 4
    with pytest.raises(SeabedError, match="mapquantity"):
        names_of(table(tmp_path, cover, "coral_cover"), run, "coral_cover")
    names_of(table(tmp_path, cover), run)
    assert "mapquantity" in run.warnings[0]


def test_many_numbered_classes_are_classes(tmp_path, run):
    for codes in (range(1, 31), range(110, 410, 10)):
        assert len(set(names_of(table(tmp_path, [*codes] * 4), run))) == 30
    assert not run.warnings
