"""Import annotations through Processing."""

import csv
import re
import shutil

import pytest
from qgis.core import QgsVectorLayer

from seabed_mapper.algorithms.methods.classes.class_field import likely_class_field, likely_value_field
from support.files import class_names, report_text, write_features
from support.quick_learning import learn_quickly
from support.synthetic.annotation_exports import read_stations, transect_measure


def test_the_authors_counts_and_a_map_from_them(data, process, tmp_path, monkeypatch):
    folder = data / "annotations"
    results = process(
        "annotations",
        INPUTS=[folder / "west_coast_Dot Point Measurements.txt"],
        STATIONS=shutil.copy(folder / "west_coast_Metadata.csv", tmp_path),
    )
    stations = read_stations(results["OUTPUT"])
    authors = list(csv.DictReader((folder / "west_coast_authors_counts.csv").read_text("utf-8").splitlines()))
    assert len(stations) == len(authors) == 154
    for row in authors:
        station = stations[row.pop("sample")]
        assert station["points"] == int(row.pop("broad.total.points.annotated"))
        for name, count in row.items():
            field = re.sub(r"\.", "_", name.removeprefix("broad.")) + "_pct"
            assert station.get(field, 0) * station["points"] / 100 == pytest.approx(int(count))

    columns = {name: [station[name] for station in stations.values()] for name in stations["1"]}
    assert likely_value_field(columns) == "macroalgae_pct"
    assert likely_class_field({name: values for name, values in columns.items() if name != "class"}) == ""
    learn_quickly(monkeypatch)
    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    grid = shutil.copy(data / "southwest_corner" / "bathymetry.tif", tmp_path)
    mapped = process("mapseabed", BATHYMETRY=grid, TRUTH=results["OUTPUT"])
    assert {"Macroalgae", "Unconsolidated"} <= set(class_names(mapped["OUTPUT"]).values())


def test_a_layer_of_stations_the_style_and_the_report(process, tmp_path):
    export = tmp_path / "dots.txt"
    points = [
        ("1.jpg", "", "", 5, "Sand & <b>"),
        ("1.jpg", "", "", 6, "Unknown"),
        ("lost.jpg", "", "", 5, "Rock"),
    ]
    export.write_text(transect_measure(*points), encoding="utf-8")
    places = [({"type": "Point", "coordinates": [500_000 + n, 8_400_000]}, {"drop": n}) for n in (1, 77)]
    layer = QgsVectorLayer(str(write_features(tmp_path / "drops.geojson", places, "EPSG:32756")))
    results = process("annotations", INPUTS=str(export), STATIONS=layer, REPORT=True)
    assert read_stations(results["OUTPUT"])["1"]["x"] == 500_001
    written = QgsVectorLayer(results["OUTPUT"])
    assert written.crs().authid() == "EPSG:32756"
    assert [category.value() for category in written.renderer().categories()] == ["Sand & <b>"]
    text = report_text(results["REPORT"])
    for words in ("Unknown (left out) 1", "lost no position dots.txt 8", "Station Line 77 2"):
        assert words in text
