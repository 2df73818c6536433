"""The exports of each program, and other tables."""

import io
import zipfile

import pytest

from seabed_mapper.api import SeabedError
from support.synthetic.annotation_exports import (
    KELP,
    SAND,
    SPONGE,
    Importer,
    biigle,
    coralnet,
    covers,
    squidle,
    transect_measure,
)


@pytest.fixture
def imported(tmp_path):
    return Importer(tmp_path)


PLACES = "sample,longitude,latitude\n1,115.1,-34.1\n2,115.2,-34.2\n"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize("levels", [("Broad", "Morphology"), ("C1", "C2"), ("level_2", "level_3")])
def test_transect_measure_by_period(imported, levels):
    export = transect_measure(
        ("a.jpg", "day1", "1", 5, "Sponges", "Cups"),
        ("b.jpg", "day1", "1", 5, "Macroalgae", "Drift"),
        ("b.jpg", "day1", "1", 5, "Macroalgae", "Drift"),  # Two random points on one pixel.
        ("b.jpg", "day1", "1", 6, "Open Water"),
        ("b.jpg", "day1", "1", 7),
        ("c.jpg", "day1", "2", 5, "Sponges"),
        levels=levels,
    )
    found = imported(export, stations=PLACES)
    assert list(found) == ["1", "2"] and "transect" not in found["1"]
    assert (found["1"]["points"], found["1"]["unscorable_points"], found["1"]["class"]) == (
        3,
        2,
        "Macroalgae",
    )
    assert covers(found["1"]) == {"macroalgae": 66.6667, "sponges": 33.3333}
    assert found["2"]["macroalgae_pct"] == 0 and not imported.warnings
    by_image = imported(export, stations=PLACES, group_by="image")
    assert {name: station["transect"] for name, station in by_image.items()} == {"a": "1", "b": "1", "c": "2"}


def test_two_views_on_one_grid_are_added_and_a_copy_is_not(imported):
    def view(label):
        return transect_measure(*((f"{drop}.jpg", "", "", row, label) for drop in (1, 2) for row in range(3)))

    found = imported(
        {"f.txt": view("Sand"), "b.txt": view("Rock"), "copy.txt": view("Sand")}, stations=PLACES
    )
    assert (found["1"]["points"], covers(found["1"])) == (6, {"sand": 50, "rock": 50})
    assert "“copy.txt” repeats 6 points" in imported.warnings


def test_squidle_keeps_namesakes_apart_and_counts_an_overlap_once(imported):
    points = [
        (1, "c1", "d1", "img", 115.1, -34.1, KELP),
        (2, "c1", "d1", "img", 115.1, -34.1, SAND),
        (3, "c1", "d2", "img", 115.2, -34.1, SPONGE),
        (4, "c2", "d2", "img", 115.3, -34.1, SAND),
    ]
    found = imported({"a.csv": squidle(*points[:3]), "b.csv": squidle(*points[1:])}, level=2)
    assert {name: (s["transect"], s["points"], s["x"]) for name, s in found.items()} == {
        "d1 / img": ("d1", 2, 115.1),
        "c1 / d2 / img": ("c1 / d2", 1, 115.2),
        "c2 / d2 / img": ("c2 / d2", 1, 115.3),
    }
    assert covers(found["d1 / img"]) == {"macroalgae": 50, "substrate": 50}


def test_a_deployment_lies_at_the_mean_of_its_images_across_180(imported):
    export = squidle(
        (1, "c", "d", "a", 179.9998, -17, KELP),
        (2, "c", "d", "a", 179.9998, -17, KELP),
        (3, "c", "d", "b", -179.9996, -17, SAND),
    )
    station = imported(export, group_by="deployment", level=2)["d"]
    assert station["points"] == 3 and station["x"] == pytest.approx(-179.9999, abs=1e-9)
    assert not imported.warnings
    imported(export.replace("-179.9996", "179.9"), group_by="deployment")
    assert "“d” lie over 100 m" in imported.warnings


def test_a_biigle_project_with_two_labels_on_a_point(imported):
    first = biigle(
        (1, 1, "a.jpg", 5.1, 60.1, "Sand"),
        (1, 1, "a.jpg", 5.1, 60.1, "Rock"),
        (2, 1, "a.jpg", 5.1, 60.1, "Rock"),
        (2, 1, "a.jpg", 5.1, 60.1, "Rock"),  # A second annotator agrees.
        (2, 1, "a.jpg", 5.1, 60.1, "Unknown"),
        (3, 2, "b.jpg", "", "", "Rock"),
        (4, 3, "c.jpg", 0, 0, "Rock"),
        (5, 4, "d.jpg", 5.2, 60.1, "Unscorable"),
    )
    second = zipped({"../8-south.csv": biigle((6, 5, "a.jpg", 5.3, 60.1, "Sand"))})
    found = imported(
        {"report.zip": zipped({"7-north.csv": first, "8.zip": second, "notes.txt": "Made today"})}
    )
    assert {name: (s["transect"], s["points"], covers(s)) for name, s in found.items()} == {
        "7-north / a": ("7-north", 2, {"rock": 75, "sand": 25}),
        "8-south / a": ("8-south", 1, {"sand": 100}),
    }
    assert "no position: “b”, “c” (the first is on line 7 of “7-north.csv”)" in imported.warnings
    assert "no scorable point: “d”" in imported.warnings
    assert sorted(path.name for path in imported.folder.iterdir()) == ["out.gpkg", "out.qml", "report.zip"]


def test_biigle_video(imported):
    export = (
        "video_annotation_label_id,label_id,label_name,label_hierarchy,video_id,video_filename,shape_name,points,"
        'frames,annotation_id\n1,2,Cups,Sponges > Cups,7,01.mp4,Circle,"[[1,2,3]]",[4.5],1\n'
        '2,3,Sand,,7,01.mp4,WholeFrame,[],"[4.5,9]",2\n'
    )
    assert covers(imported(export, stations=PLACES)["01"]) == {"sponges": 50, "sand": 50}
    assert "“export.csv” has 1 drawn shape (“Circle”)" in imported.warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"PK\x03\x04", "cut short"), (zipped({"a.pdf": ""}), "no table")],
    ids=[
        "cut short",
        "no table",
    ],  # A ZIP's bytes hold the time, so pytest's workers could name it differently.
)
def test_a_bad_zip(imported, content, words):
    with pytest.raises(SeabedError, match=f"“r.zip” .*{words}"):
        imported({"r.zip": content})


def test_coralnet_machine_points(imported):
    annotators = [("CCA", "robot"), ("CCA", "Alleviate"), ("Sand", "talbot"), ("Rock", "robot")]
    export = coralnet(*(("a.JPG", "A", "1", -150.1, -17.5, n, *point) for n, point in enumerate(annotators)))
    confirmed = coralnet(("a.JPG", "A", "1", -150.1, -17.5, 3, "Sand", "Imported"))
    station = imported({"old.csv": export, "new.csv": confirmed})["a"]
    assert (station["points"], station["machine_points"], covers(station)) == (4, 2, {"cca": 50, "sand": 50})
    station = imported(export, machine=False)["a"]
    assert (station["points"], station["machine_points"], covers(station)) == (1, 3, {"sand": 100})


def test_programs_together(imported):
    exports = {
        "tm.txt": transect_measure(("1.jpg", "", "", 5, "Macroalgae")),
        "sq.csv": squidle((1, "c", "d", "a", 115.5, -34, KELP), (2, "c", "d", "a", 115.5, -34, SPONGE)),
        "cn.csv": coralnet(("b.jpg", "", "", 115.6, -34, 1, "macroalgae", "me")),
    }
    found = imported(exports, stations=PLACES)
    assert {name: (s["x"], s["macroalgae_pct"], s["transect"]) for name, s in found.items()} == {
        "1": (115.1, 100, "1"),
        "a": (115.5, 50, "d"),
        "b": (115.6, 100, "b"),
    }


@pytest.mark.parametrize(
    ("export", "settings", "points"),
    [
        ("site,label\n1,Sand\n1,Sand\n1,Sand\n1,Rock\n1,Unknown\n", {}, 4),
        ("Site;Category;Count\n1;Sand;30\n1;Rock;10\n1;Unknown;7\nTotal;;47\n", {}, 40),
        ("site,category,cover (%)\n1,Sand,60%\n1,Rock,20%\n1,Unscorable,20%\n", {}, None),
        ("site,category,points,percent\n1,Sand,40,75\n1,Rock,40,25\n", {}, None),
        ("site,cover,proportion\n1,Sand,0.75\n1,Rock,0.25\n", {}, None),
        ("site,quadrat,label,cover\n1,1,Sand,100\n1,2,Sand,50\n1,2,Rock,50\n", {}, None),
        ("filename,level_1,count\n1.jpg,Sand,3\n1.jpg,Rock,1\n", {}, 4),
        ("site,label,x,y\n1,Sand,3,4\n1,Sand,5,6\n1,Sand,7,8\n1,Rock,9,9\n", {}, 4),
        (
            "Ort,Art,Form,Anzahl\n1,Sand,fein,3\n1,Rock,,1\n",
            {"station_field": "Ort", "label_field": "Art, Form", "count_field": "4"},
            4,
        ),
    ],
)
def test_other_tables(imported, export, settings, points):
    station = imported(export, stations=PLACES, **settings)["1"]
    assert (station["points"], covers(station), station["x"]) == (points, {"sand": 75, "rock": 25}, 115.1)


def test_cover_that_lists_only_some_categories_is_not_inflated(imported):
    found = imported("site,lon,lat,taxon,pct\nA,5.1,50,Kelp,20\nA,5.1,50,Sponge,<1\n")
    assert covers(found["A"]) == {"kelp": 20, "sponge": 0.5}
    assert "less than 100%" in imported.warnings


def test_small_percentages_are_not_taken_for_proportions(imported):
    assert covers(imported("site,lon,lat,taxon,pct\nA,5.1,50,Kelp,0.5\n")["A"]) == {"kelp": 0.5}


def test_amounts_under_an_unknown_name_are_asked_for(imported):
    imported("site,label,score\n1,Sand,30\n1,Rock,10\n", stations=PLACES)
    assert "COUNT_FIELD" in imported.run.problems[0].remedy


@pytest.mark.parametrize(
    ("export", "settings", "words"),
    [
        ("a,b,c\n1,Sand,3\n", {}, "“export.csv” is no export .* STATION_FIELD"),
        ("site,label,count\n1,Sand,3\n1,Rock,many\n", {}, "Line 3 of “export.csv” has “many”"),
        ("site,label,count\n1,Sand,3\n1,Rock,2.5\n", {}, "Line 3 .* PERCENT_FIELD"),
        ("site,label,pct\n1,Sand,3\n1,Rock,-999\n", {}, "Line 3 .* from 0 to 100"),
        ("site,label\n1,Sand\n1,Sand\n1,Sand,fine\n", {}, "more cells than that on line 4"),
        ("site,label\n1,Unknown\n", {}, "No point of “export.csv”"),
        ("site,label\n1,Sand\n", {"stations": None}, "has a position. .*STATIONS"),
        ("site,label\n1,Sand\n", {"group_by": "deployment"}, "DEPLOYMENT_FIELD"),
        ("site,label\n1,Sand\n", {"level": 0}, "LEVEL is 0"),
        (
            transect_measure(("1.jpg", "", "", 5, "Sand")),
            {"label_field": "Relief"},
            "No input has a column “Relief”",
        ),
    ],
)
def test_refusals(imported, export, settings, words):
    with pytest.raises(SeabedError, match=words):
        imported(export, **{"stations": PLACES, **settings})
    assert not (imported.folder / "out.gpkg").exists()
