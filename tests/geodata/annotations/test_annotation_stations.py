"""Joining the table of stations to the exports."""

import pytest

from seabed_mapper.api import SeabedError
from support.synthetic.annotation_exports import (
    KELP,
    SAND,
    Importer,
    biigle,
    coralnet,
    squidle,
    transect_measure,
)


@pytest.fixture
def imported(tmp_path):
    return Importer(tmp_path)


def drops(*names):
    return transect_measure(*((name, "", "", 5, "Sand") for name in names))


def longitudes(found):
    return {name: station["x"] for name, station in found.items()}


def test_across_endings_case_and_zeros_with_what_did_not_match(imported):
    stations = "Notes,Drop,Lat,Lon\n,7,-34,115.1\n,s03,-34,115.2\n,b.PNG,-34,115.3\n,1.1,-34,115.4\n,z,0,0\n"
    found = imported(drops("007.jpg", "S3.JPG", "C:\\pics\\B.jpg", "1.01.jpg", "z.jpg"), stations=stations)
    assert longitudes(found) == {"007": 115.1, "S3": 115.2, "C:\\pics\\B": 115.3}
    assert "no position: “1.01”, “z” (the first is on line 9 of “export.csv”)" in imported.warnings
    assert "“stations.csv” has 1 row without annotations: “1.1” (line 5)" in imported.warnings


def test_names_that_differ_only_by_zeros_keep_their_own_rows(imported):
    found = imported(drops("01.jpg", "1.jpg"), stations="sample,lat,lon\n1,-34,115.1\n01,-34,115.2\n")
    assert longitudes(found) == {"01": 115.2, "1": 115.1}


@pytest.mark.parametrize("counter", ["", "id", "depth", "order"])
def test_a_column_of_other_numbers_is_not_taken_for_the_names(imported, counter):
    stations = f"{counter},sample,lat,lon\n1,2,-34,115.2\n2,1,-34,115.1\n3,9,-34,115.9\n"
    assert longitudes(imported(drops("1.jpg", "2.jpg", "3.jpg"), stations=stations)) == {
        "1": 115.1,
        "2": 115.2,
    }


def test_two_columns_that_fit_alike_are_asked_about(imported):
    stations = "a,b,lat,lon\n1,2,-34,115.1\n2,1,-34,115.2\n"
    with pytest.raises(SeabedError, match="both “a” and “b” .* JOIN_FIELD"):
        imported(drops("1.jpg", "2.jpg"), stations=stations)
    assert imported(drops("1.jpg", "2.jpg"), stations=stations, join_field="b")["1"]["x"] == 115.2


def test_a_name_at_two_places_is_not_guessed(imported):
    stations = "sample,lat,lon\n1,-34,115.1\n1,-34,115.5\n2,-34,115.2\n2,-34,115.2\n"
    assert longitudes(imported(drops("1.jpg", "2.jpg"), stations=stations)) == {"2": 115.2}
    assert "several positions for “1.jpg” (the first on lines 2, 3)" in imported.warnings


def test_campaigns_are_told_by_the_file_names(imported):
    stations = "campaignid,sample,lat,lon\n2020_BOSS,1,-34,115.1\n2021_BOSS,1,-34,115.5\n"
    found = imported(
        {"2020_BOSS_Dots.txt": drops("1.jpg"), "2021_BOSS_Dots.txt": drops("1.jpg")}, stations=stations
    )
    assert longitudes(found) == {"2020_BOSS_Dots / 1": 115.1, "2021_BOSS_Dots / 1": 115.5}


def test_two_columns_together(imported):
    export = coralnet(
        *((f"{s}{t}{n}.jpg", s, t, "", "", 1, "Sand", "me") for s in "AB" for t in "12" for n in "xy")
    )
    stations = "site,transect,lat,lon\nA,1,-17,150.1\nA,2,-17,150.2\nB,1,-17,150.3\nB,2,-17,150.4\n"
    found = imported(export, stations=stations)
    assert longitudes(found) == {"A / 1": 150.1, "A / 2": 150.2, "B / 1": 150.3, "B / 2": 150.4}
    assert {station["points"] for station in found.values()} == {2}


def test_the_views_of_a_drop(imported):
    found = imported(
        drops("1N.jpg", "1E.jpg", "2N.jpg"), stations="sample,lat,lon\n1,-34,115.1\n2,-34,115.2\n"
    )
    assert {name: station["points"] for name, station in found.items()} == {"1": 2, "2": 1}


def test_the_table_can_give_the_transect(imported):
    stations = "image,dive,lat,lon\na,D1,-34,115.1\nb,D1,-34,115.2\n"
    found = imported(drops("a.jpg", "b.jpg"), stations=stations)
    assert [station["transect"] for station in found.values()] == ["D1", "D1"]


def test_an_image_keeps_its_own_position_beside_its_deployments(imported):
    export = squidle((1, "c", "d", "a", 115.1, -34, KELP), (2, "c", "d", "b", "", "", SAND))
    found = imported(export, stations="deployment,lat,lon\nd,-34,115.5\n", group_by="image")
    assert longitudes(found) == {"a": 115.1, "b": 115.5}


def test_projected_stations_beside_degrees(imported):
    export = biigle((1, 1, "a.jpg", "", "", "Sand"), (2, 2, "b.jpg", 117, 0, "Sand"))
    stations = "image,easting,northing\na,400000,9900000\n"
    found = imported(export, stations=stations, crs="EPSG:32750")
    # The zone's central meridian meets the equator at its false origin.
    assert (found["a"]["x"], found["b"]["x"], found["b"]["y"]) == pytest.approx(
        (400_000, 500_000, 10_000_000)
    )
    with pytest.raises(SeabedError, match="“stations.csv” does not say the CRS"):
        imported(export, stations=stations)


def test_projected_positions_in_the_export(imported):
    found = imported("station,label,easting,northing\nA,Sand,400000,6200000\nA,Sand,400010,6200000\n")
    assert found["A"]["x"] == 400_005 and "no CRS" in imported.warnings


def test_a_table_of_another_survey(imported):
    with pytest.raises(
        SeabedError, match="No column of “stations.csv” holds the names in “export.csv”, such as “a.jpg”"
    ):
        imported(drops("a.jpg"), stations="sample,lat,lon\nq,-34,115.1\n")


def test_an_opcode_is_a_drop_unless_its_images_lie_far_apart(imported):
    export = transect_measure(("a.jpg", "K1", "", 5, "Sand"), ("b.jpg", "K1", "", 5, "Rock"))
    assert list(imported(export, stations="opcode,lat,lon\nk1,-34,115.1\n")) == ["K1"]
    found = imported(export, stations="image,lat,lon\na,-34,115.1\nb,-34,115.2\n")
    assert {name: station["transect"] for name, station in found.items()} == {"a": "K1", "b": "K1"}
