"""Observed and drawn samples, and the versions of the training layer."""

import shutil
from pathlib import Path

import pytest
from osgeo import gdal, ogr

from support.desktop.gestures import accept, typing
from support.files import UTM
from support.package import ROOT
from support.training_bench import ROCK, SAND, at, on_disk


def evidence(path):
    dataset = ogr.Open(str(path))
    return {(feature["class"], feature.GetFID()): feature["evidence"] for feature in dataset.GetLayer(0)}


def stored(bench, folder, version):
    path = Path(shutil.copy(ROOT / "tests" / "fixtures" / f"training_v{version}.gpkg", folder))
    bench.dock.inputs.samples.setLayer(bench.load(path))
    bench.settle()
    return path


def observing(bench, observed=True):
    bench.dock.evidence.box.setCurrentIndex(int(observed))


def test_clicks_are_drawn_unless_the_user_says_otherwise(bench):
    bench.add("1", SAND[:1])
    observing(bench)
    bench.add("2", ROCK[:1])
    bench.saved()
    assert {name: said for (name, _), said in evidence(bench.path).items()} == {
        "sand": "drawn",
        "rock": "observed",
    }
    bench.tool("evidence")
    bench.add("1", [SAND[0], ROCK[0]])
    bench.saved()
    assert {name: said for (name, _), said in evidence(bench.path).items()} == {
        "sand": "observed",
        "rock": "drawn",
    }


@pytest.mark.parametrize("observed", [False, True])
def test_a_sample_that_is_moved_or_relabelled_by_eye_becomes_drawn(bench, observed):
    observing(bench)
    bench.add("1", SAND[:3])
    observing(bench, observed)
    bench.tool("move")
    bench.mouse.drag(at(*SAND[0]), at(30, 30))
    bench.tool("relabel")
    bench.add("1", [SAND[2]])  # Its own class, which changes nothing.
    bench.add("2", [SAND[1]])
    assert ("counts as drawn" in bench.dock.status.text()) != observed
    bench.class_command("rename", typing("reef"))
    bench.saved()
    assert list(evidence(bench.path).values()).count("drawn") == (0 if observed else 2)


def test_version_1_opens_whole_and_gains_the_field_with_its_first_drawn_sample(bench, tmp_path):
    path = stored(bench, tmp_path, 1)
    before = on_disk(path)
    assert "does not say which samples were drawn" in bench.dock.status.text()
    bench.add("1", [(60, 45)])
    bench.tool("undo")
    bench.settle()
    assert bench.dock.session.samples.layer.fields().names() == ["fid", "class", "class_colour"]
    bench.tool("redo")
    bench.settle()
    bench.tool("save")
    assert on_disk(path) == [*before, ("rock", [(60, 45)])]
    assert list(evidence(path).values()) == [None] * len(before) + ["drawn"]
    bench.class_command("mark", accept)
    bench.tool("save")
    assert {(name, said) for (name, _), said in evidence(path).items()} == {("rock", "drawn"), ("sand", None)}


def test_version_2_opens_whole(bench, tmp_path):
    stored(bench, tmp_path, 2)
    assert bench.listed() == {"rock": 9, "sand": 8}
    assert [bench.dock.classes.tree.topLevelItem(row).text(3) for row in (0, 1)] == ["1", "2"]
    assert dict(bench.dock.session.samples.classes) == {"rock": "#123456", "sand": "#ddcc77"}


def test_someone_elses_field_of_that_name_is_never_overwritten(bench, tmp_path):
    table = tmp_path / "drops.csv"
    table.write_text("x,y,class,evidence\n{},{},sand,video\n".format(*at(*SAND[0])), encoding="utf-8")
    path = tmp_path / "drops.gpkg"
    gdal.VectorTranslate(
        str(path),
        gdal.OpenEx(str(table), open_options=["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"]),
        dstSRS=UTM,
        reproject=False,
    )
    bench.dock.inputs.samples.setLayer(bench.load(path))
    bench.tool("evidence")
    bench.add("1", SAND[:1])
    bench.settle()
    assert "holds something else" in bench.dock.status.text()
    bench.dock.inputs.make_layer(tmp_path / "copy.gpkg", "copy")
    (copied,) = bench.dock.session.samples.layer.getFeatures()
    assert (copied["evidence"], copied["evidence_2"]) == ("observed", "video")
