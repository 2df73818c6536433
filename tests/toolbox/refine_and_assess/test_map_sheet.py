import re
import subprocess
import sys
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
import qgis.utils
from osgeo import gdal, ogr
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtGui import QFont, QFontInfo

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.crs import crs_name, to_wkt, transform_points
from seabed_mapper.algorithms.geodata.local_crs import drawing_crs
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.stored.map_verdict import (
    read_verdict,
    store_learnt_scale,
    store_verdicts,
)
from seabed_mapper.algorithms.methods.assessment.verdict import Verdict
from seabed_mapper.algorithms.toolbox.base.sheet import export
from seabed_mapper.algorithms.workflows.refine_and_assess.map_sheet import prepare_sheet
from support.files import NORTH, WEST, point, write_features, write_raster
from support.package import ROOT
from support.quick_learning import learn_quickly

ROWS, COLS = np.mgrid[:40, :60]
AWKWARD = "<b>Reef</b> & [% 1+1 %] $CURRENT_DATE"
ACCURACY = "Overall accuracy 81% on spatial blocks."


def class_map(path, codes, names, **options):
    write_raster(path, np.array(codes, np.uint8), **{"cell": 100, "nodata": 0, **options})
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetMetadataItem("ACCURACY", ACCURACY, "SEABED")
    dataset.GetRasterBand(1).SetCategoryNames(["", *names])
    return path


@pytest.fixture(autouse=True)
def coarse_print(monkeypatch):
    monkeypatch.setattr(export, "DPI", 100)


@pytest.fixture
def survey(tmp_path):
    """24 km²: the west three quarters are sand, the north quarter is untested, and it deepens to the east."""
    samples = [
        (point(20, 10, 100), {"code": 1, "habitat": "sand", "evidence": None}),
        (point(30, 50, 100), {"code": 2, "habitat": AWKWARD, "evidence": "observed"}),
        (point(35, 20, 100), {"code": 1, "habitat": "Sand", "evidence": "drawn"}),
        (point(900, 900, 100), {"code": 1, "habitat": "Sand", "evidence": "observed"}),
    ]
    return {
        "INPUT": class_map(tmp_path / "map.tif", 1 + (COLS >= 45), ["Sand", AWKWARD]),
        "BATHYMETRY": write_raster(tmp_path / "depth.tif", -3.0 - 1.5 * COLS, 100),
        "APPLICABILITY": write_raster(tmp_path / "tested.tif", (ROWS >= 10).astype(np.uint8), 100),
        "SAMPLES": write_features(tmp_path / "samples.geojson", samples),
    }


def words_in(svg):
    texts = ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")
    return " ".join(" ".join(text.text or "" for text in texts).split())


def prepared(survey, folder, run, **settings):
    inputs = {name.lower(): path for name, path in survey.items()}
    return prepare_sheet(folder=folder, **inputs, **settings, run=run)


def test_a_sheet_says_what_a_reader_needs(process, survey, tmp_path):
    before = set(tmp_path.iterdir())
    words = words_in(process("mapsheet", **survey, TITLE=AWKWARD + "!", OUTPUT=tmp_path / "s.svg")["OUTPUT"])
    for expected in (
        AWKWARD + "!",
        "Sand: 18.0 km² (75%)",
        AWKWARD + ": 6.00 km² (25%)",
        "unlike any sample: 6.00 km² (25%)",
        "Depth contours every 10 m",
        "Ground truth, by class (n = 2)",
        "Samples placed by eye, by class (n = 1)",
        ACCURACY,
        "WGS 84 / UTM zone 55N (EPSG:32655); cells of 100 m",
        "147°01′00″E",  # The zone's meridian, 147°E, is the map's west edge.
        "9°02′00″N",
        "0 500 1,000 m",
    ):
        assert expected in words
    assert "Band" not in words and "147°00′00″" not in words  # That label would stand on a corner.
    # QGIS notes the statistics of any raster that it is given in an .aux.xml.
    assert [path.name for path in set(tmp_path.iterdir()) - before if path.suffix != ".xml"] == ["s.svg"]


def test_a_sheet_says_how_many_samples_made_the_map(process, survey, tmp_path):
    dataset = gdal.Open(str(survey["INPUT"]), gdal.GA_Update)
    store_verdicts(dataset, [Verdict("Advice.", "Details.", ACCURACY, samples=2)])
    del dataset
    words = words_in(process("mapsheet", **survey, OUTPUT=tmp_path / "s.svg")["OUTPUT"])
    assert f"{ACCURACY} Made from 2 samples." in words
    assert "(2 shown)" in words and "(n =" not in words


def test_the_picture_has_the_colours_in_place_and_a_true_scale_bar(process, survey, tmp_path):
    del survey["BATHYMETRY"], survey["SAMPLES"]
    pixels = gdal.Open(process("mapsheet", **survey, OUTPUT=tmp_path / "s.png")["OUTPUT"]).ReadAsArray()[:3]
    assert pixels.shape[2] == pytest.approx(180 / 25.4 * 100, abs=1)
    sand = (pixels == np.array([0xDD, 0xCC, 0x77])[:, None, None]).all(axis=0)
    rows = np.flatnonzero(sand.sum(axis=1) > 100)
    per_km = np.ptp(np.flatnonzero(sand[rows[-5]])) / 4.5
    assert np.ptp(rows) / per_km == pytest.approx(4, rel=0.02)
    quarters = [
        part.mean() * sand.shape[1] / per_km / 4.5 for part in np.array_split(sand[rows[0] : rows[-1]], 4)
    ]
    assert quarters[0] < 0.85 and min(quarters[1:]) > 0.95  # Only the north is hatched.
    # Under the map, the longest run of black is the bar's outline, from 0 to 1,000 m.
    below = pixels[:, rows[-1] + 15 : rows[-1] + 60, :500].mean(axis=0) < 200
    assert below.sum(axis=1).max() / per_km == pytest.approx(1, abs=3 / per_km)


def test_contours_lie_at_their_depths(survey, tmp_path, run):
    write_raster(survey["BATHYMETRY"], 3.0 + 1.5 * COLS, 100)
    sheet = prepared(survey, tmp_path, run, positive_down=True)
    dataset = ogr.Open(str(next(overlay.path for overlay in sheet.overlays if overlay.kind == "contours")))
    found = {line["metres"]: line.GetGeometryRef().Centroid().GetX() for line in dataset.GetLayer()}
    for depth in range(10, 90, 10):
        assert found[depth] == pytest.approx(WEST + 100 * (0.5 + (depth - 3) / 1.5), abs=1)


@pytest.mark.parametrize(
    ("field", "expected"),
    [(None, ["#ddcc77", "#bb3e6b"]), ("code", ["#ddcc77", "#bb3e6b"]), ("evidence", ["#ffffff", "#ffffff"])],
)
def test_samples_take_their_classes_colours_by_name_or_code(survey, tmp_path, run, field, expected):
    dataset = ogr.Open(str(prepared(survey, tmp_path, run, class_field=field).overlays[-1].path))
    assert [sample["colour"] for sample in dataset.GetLayer()] == expected
    assert any("are white" in warning for warning in run.warnings) == (field == "evidence")


def test_a_quantity_is_shown_in_round_steps_with_their_areas(tmp_path, run):
    values = np.where(COLS < 30, 0.5 + COLS, 0.5 + COLS + ROWS / 100).astype(np.float32)
    sheet = prepare_sheet(write_raster(tmp_path / "q.tif", values, 100, names=["mud_pct"]), tmp_path, run=run)
    labels = [label.replace("\u00a0", " ") for label in sheet.labels]
    names = ["50 or more", "40 to 50", "30 to 40", "20 to 30", "10 to 20", "Below 10"]
    assert sheet.heading == "Mud (%)" and labels == [f"{name}: 4.00 km² (17%)" for name in names]
    assert sheet.notes[0] == "No accuracy is recorded for this map."


def test_the_accuracy_outlives_a_palette_and_a_merge(process, survey, tmp_path, run):
    painted = process("applypalette", INPUT=survey["INPUT"], PRESET=1)["OUTPUT"]
    merged = process("mergeclasses", INPUT=painted, MAPPING=[AWKWARD, "Sand"])["OUTPUT"]
    found = [prepare_sheet(path, tmp_path, run=run).notes[0] for path in (painted, merged)]
    assert found == [ACCURACY, f"Before classes were merged: {ACCURACY}"]


def test_one_band_is_not_given_the_accuracy_of_another(tmp_path, run):
    path = write_raster(tmp_path / "q.tif", np.stack([0.5 + COLS] * 3), 100, names=["mud", "sand", "gravel"])
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetMetadataItem("ACCURACY", "Of mud.", "SEABED")
    dataset.GetRasterBand(3).SetMetadataItem("ACCURACY", "Of gravel.", "SEABED")
    del dataset
    found = [prepare_sheet(path, tmp_path, band=band, run=run).notes[0] for band in (1, 2, 3)]
    assert found == ["Of mud.", "No accuracy is recorded for this map.", "Of gravel."]


@pytest.mark.parametrize(
    ("crs", "west", "north", "cell", "expected"),
    [
        ("EPSG:32655", WEST, NORTH, 100, "WGS 84 / UTM zone 55N"),
        ("EPSG:2249", 800_000, 2_950_000, 30, "NAD83 / Massachusetts Mainland (ftUS)"),
        ("EPSG:4326", 114, -21, 0.001, "WGS 84 / UTM zone 50S"),
        ("EPSG:4326", 300, 14, 0.001, "WGS 84 / UTM zone 21N"),
        ("EPSG:3857", 1_000_000, 8_000_000, 100, "WGS 84 / UTM zone 32N"),
        ("EPSG:6933", 1_000_000, 6_000_000, 100, "WGS 84 / UTM zone 32N"),  # True in area, but not in shape.
        (
            "EPSG:3031",
            2_080_000,
            -50_000,
            100,
            "WGS 84 / UTM zone 46S",
        ),  # True to scale, but north is to the right.
        ("EPSG:4326", -30, 60, 0.3, "Lambert azimuthal equal-area"),
    ],
)
def test_the_map_is_drawn_where_a_scale_bar_is_true(crs, west, north, cell, expected):
    assert crs_name(drawing_crs(Grid(100, 100, west, north, cell, cell, to_wkt(crs)))) == expected


def test_a_geographic_map_across_the_date_line(process, tmp_path):
    options = {"crs": "EPSG:4326", "cell": 0.005, "origin": (179.85, -16.7)}
    source = class_map(tmp_path / "map.tif", 1 + (COLS >= 30), ["Sand", "Reef"], **options)
    words = words_in(process("mapsheet", INPUT=source, OUTPUT=tmp_path / "s.svg")["OUTPUT"])
    assert all(part in words for part in ("179°55′E", "179°55′W", "16°50′S", "EPSG:4326", "(50%)"))


@pytest.fixture
def desktop(qgis_app, monkeypatch):
    """A context with a project, as on the desktop."""
    monkeypatch.setattr(qgis.utils, "iface", object())
    context, project = QgsProcessingContext(), QgsProject()
    context.setProject(project)
    yield context
    project.clear()


def test_thirty_long_names_fit_beside_a_narrow_survey(process, desktop, tmp_path):
    names = [
        f"A5.{n} Infralittoral muddy sand with Echinocardium cordatum and Ensis species" for n in range(30)
    ]
    source = class_map(tmp_path / "map.tif", np.repeat(1 + np.arange(600)[:, None] // 20, 12, axis=1), names)
    output = process("mapsheet", context=desktop, INPUT=source, PAPER=2, OUTPUT=tmp_path / "s.svg")["OUTPUT"]
    words = words_in(output)
    assert all(name in words for name in names)
    layout = desktop.project().layoutManager().layoutByName("Map sheet")
    page = layout.pageCollection().page(0).rect()
    assert (page.width(), page.height()) == (210, 297)
    boxes = [
        layout.itemById(name).sceneBoundingRect() for name in ("legend", "notes", "scale bar", "north arrow")
    ]
    frame = layout.itemById("map")
    boxes.append(frame.mapRectToScene(frame.rect()))
    assert all(page.contains(box) for box in boxes) and boxes[-1].height() > 200
    assert not [box for n, box in enumerate(boxes) if any(box.intersects(other) for other in boxes[:n])]


def test_from_a_background_thread_the_layout_is_left_with_lasting_layers(process, desktop, survey, tmp_path):
    settings = {**survey, "TITLE": "Bay", "OUTPUT": tmp_path / "s.pdf", "context": desktop}
    process("mapsheet", **settings)
    worker, loop, timer = (
        threading.Thread(target=lambda: process("mapsheet", **settings)),
        QEventLoop(),
        QTimer(),
    )
    timer.timeout.connect(lambda: worker.is_alive() or loop.quit())
    QTimer.singleShot(0, lambda: (worker.start(), timer.start(20)))
    loop.exec()
    timer.stop()
    project = desktop.project()
    assert {layer.thread() for layer in project.mapLayers().values()} == {project.thread()}
    assert project.write(str(tmp_path / "saved.qgs")) and project.read()
    for name, folder in (("Bay", "s_layers"), ("Bay (2)", "s_layers_2")):
        layers = project.layoutManager().layoutByName(name).itemById("map").layers()
        assert len(layers) == 6 and all(
            layer.isValid() and f"/{folder}/" in layer.source() for layer in layers
        )
    assert (tmp_path / "s.pdf").read_bytes().startswith(b"%PDF")


def test_a_refusal_leaves_nothing_behind(process, desktop, survey, tmp_path):
    far = write_features(tmp_path / "far.geojson", [(point(900, 900, 100), {})])
    many = class_map(tmp_path / "many.tif", 1 + (ROWS * 60 + COLS) // 10, [f"Kind {n}" for n in range(240)])
    before = set(tmp_path.iterdir())
    for changes, words in (
        ({"OUTPUT": tmp_path / "s.jpg"}, r"\.pdf, \.png or \.svg"),
        ({"APPLICABILITY": survey["BATHYMETRY"]}, "not an area of applicability"),
        ({"EXTENT": "0,10,0,10 [EPSG:32655]"}, "does not lie on the map"),
        ({"LAND": survey["BATHYMETRY"]}, "not a land mask"),
        ({"SAMPLES": far}, "No sample of “far.geojson”"),
        ({"INPUT": many, "PAPER": 1}, "larger paper"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            process("mapsheet", context=desktop, **{**survey, **changes})
    assert set(tmp_path.iterdir()) == before and not desktop.project().mapLayers()


def step_names(sheet):
    return [label.split(":")[0] for label in sheet.labels]


@pytest.mark.parametrize(
    ("name", "scale", "learnt", "line", "expected"),
    [
        ("algae_pct", 1, "unknown", "", ["70 or more", "60 to 70", "Below 10"]),
        (
            "algae_pct",
            1,
            "unknown",
            "Error: RMSE 21.9 points, R² 0.43.",
            ["60 or more", "40 to 60", "Below 20"],
        ),
        ("biomass", 10, None, "", ["700 or more", "600 to 700", "Below 100"]),
        ("biomass", 10, 1.0, "", ["500 or more", "200 to 500", "Below 1"]),
    ],
)
def test_steps_grow_only_for_what_was_learnt_as_a_logarithm(
    tmp_path, run, name, scale, learnt, line, expected
):
    skewed = scale * np.geomspace(0.01, 85, 2400).reshape(40, 60).astype(np.float32)
    dataset = gdal.Open(str(write_raster(tmp_path / "q.tif", skewed, 100, names=[name])), gdal.GA_Update)
    dataset.SetMetadataItem("ACCURACY", line, "SEABED")
    if learnt != "unknown":
        store_learnt_scale(dataset, learnt)
    del dataset
    names = step_names(prepare_sheet(tmp_path / "q.tif", tmp_path, run=run))
    assert [*names[:2], names[-1]] == expected


def test_a_mapped_quantity_records_its_scale_and_error(tmp_path, run, monkeypatch):
    learn_quickly(monkeypatch)
    depth = write_raster(tmp_path / "depth.tif", -3.0 - 1.5 * COLS - 0.1 * ROWS, 100)
    cells = np.random.default_rng(0).integers(0, (40, 60), (80, 2)).tolist()
    truth = write_features(
        tmp_path / "t.geojson", [(point(r, c, 100), {"biomass": 1.15**c}) for r, c in cells]
    )
    accuracy = seabed.map_quantity(depth, tmp_path / "q.tif", truth=truth, value_field="biomass")
    verdict = read_verdict(str(tmp_path / "q.tif"))
    assert verdict.rmse == pytest.approx(accuracy.whole_map.rmse) and 0 < verdict.log_rmse < 1
    sheet = prepare_sheet(tmp_path / "q.tif", tmp_path, run=run)
    assert "learnt as a logarithm" in sheet.notes[1] and "100 to " in " ".join(step_names(sheet))


def test_a_difference_has_steps_about_zero_and_a_depth_counts_down(tmp_path, run):
    change = write_raster(tmp_path / "c.tif", (COLS - 15) / 8, 100, names=["seabed_change"])
    sheet = prepare_sheet(change, tmp_path, run=run)
    colours = {bar.name: bar.colour for bar in sheet.bars}
    assert list(colours)[-3:] == ["1 to 2", "−1 to 1", "−2 to −1"] and colours["−1 to 1"] == "#f7f4d9"
    assert (
        colours["1 to 2"][5:] > colours["1 to 2"][1:3] and colours["−2 to −1"][5:] < colours["−2 to −1"][1:3]
    )
    sheet = prepare_sheet(
        write_raster(tmp_path / "d.tif", -0.5 - COLS, 100, names=["elevation"]), tmp_path, run=run
    )
    assert sheet.heading == "Depth" and step_names(sheet)[:2] == ["Less than 10", "10 to 20"]


def test_an_extent_shows_and_measures_its_part_in_any_crs(process, survey, tmp_path):
    del survey["BATHYMETRY"]
    # The east half, less its untested north: 3 km by 2 km, half of it sand. The samples of sand lie outside.
    x, y = np.array([WEST + 3000, WEST + 6000]), np.array([NORTH - 4000, NORTH - 2000])
    longitudes, latitudes = transform_points(x, y, to_wkt("EPSG:32655"), to_wkt("EPSG:4326"))
    for numbers, crs in (([*x, *y], ""), ([*longitudes, *latitudes], " [EPSG:4326]")):
        extent = ",".join(map(str, numbers)) + crs
        words = words_in(process("mapsheet", **survey, EXTENT=extent, OUTPUT=tmp_path / "s.svg")["OUTPUT"])
        assert "Sand: 300 ha (50%)" in words and "(n = 1)" in words and "Untested" not in words


def test_clustered_samples_get_an_inset_and_all_text_one_typeface(process, desktop, tmp_path):
    source = class_map(tmp_path / "map.tif", 1 + np.tile(COLS >= 45, (5, 4)), ["Sand", "Reef"])
    samples = write_features(
        tmp_path / "s.geojson", [(point(50 + n, 60 + 2 * n, 100), {}) for n in range(10)]
    )
    output = process(
        "mapsheet", context=desktop, INPUT=source, SAMPLES=samples, PAPER=2, OUTPUT=tmp_path / "s.svg"
    )
    layout = desktop.project().layoutManager().layoutByName("Map sheet")
    inset, frame = layout.itemById("inset"), layout.itemById("map")
    assert all(
        inset.extent().contains(*point(row, col, 100)["coordinates"]) for row, col in ((50, 60), (59, 78))
    )
    assert frame.scale() > 1.8 * inset.scale() and frame.overview().linkedMap() is inset
    (family,) = set(re.findall('font-family="([^"]*)"', (tmp_path / "s.svg").read_text(encoding="utf-8")))
    assert QFontInfo(QFont(family)).family() == family and "The inset enlarges" in words_in(output["OUTPUT"])


@pytest.mark.parametrize("shown_by", ["heights", "gap", "mask", "nothing"])
def test_land_is_drawn_and_named(tmp_path, run, shown_by):
    source = class_map(tmp_path / "coast.tif", np.where((ROWS < 20) & (COLS < 10), 0, 1), ["Sand"])
    offshore = np.maximum(ROWS - 19.5, COLS - 9.5)
    inputs = {
        "heights": {"bathymetry": write_raster(tmp_path / "depth_a.tif", -offshore, 100)},
        "gap": {
            "bathymetry": write_raster(
                tmp_path / "depth_b.tif", np.where(offshore < 0, np.nan, -offshore), 100
            )
        },
        "mask": {"land": write_raster(tmp_path / "water.tif", (offshore > 0).astype(np.uint8), 100)},
        "nothing": {"bathymetry": f"{tmp_path / 'depth_b.tif'}|read:water_level=none"},
    }
    sheet = prepare_sheet(source, tmp_path, **inputs[shown_by], run=run)
    datasets = [ogr.Open(str(overlay.path)) for overlay in sheet.overlays if overlay.label == "Land"]
    areas = [shape.GetGeometryRef().GetArea() for dataset in datasets for shape in dataset.GetLayer()]
    assert areas == ([] if shown_by == "nothing" else [pytest.approx(2e6)])
    assert ("inferred" in sheet.notes[1]) == (shown_by == "gap")


def test_spare_room_holds_a_chart_of_the_areas(process, tmp_path):
    source = class_map(tmp_path / "map.tif", 1 + (COLS[:15] >= 45), ["Sand", "Reef"])
    words = words_in(process("mapsheet", INPUT=source, PAPER=2, OUTPUT=tmp_path / "s.svg")["OUTPUT"])
    assert all(part in words for part in ("Share of the mapped area", "Sand: 75%", "Reef: 25%"))


def test_the_function_starts_qgis_in_a_plain_script(survey, tmp_path):
    script = (
        "import os, sys; from support.package import load_package; load_package()\n"
        "import seabed_mapper.api as seabed\n"
        "assert 'qgis' not in sys.modules\n"
        "for name in ('QT_QPA_PLATFORM', 'DISPLAY'): os.environ.pop(name, None)\n"
        "seabed.map_sheet(*sys.argv[1:], title='From Python')"
    )
    command = [sys.executable, "-c", script, survey["INPUT"], tmp_path / "s.svg"]
    subprocess.run(command, cwd=ROOT / "tests", check=True)
    assert "From Python" in words_in(tmp_path / "s.svg")


def test_without_qgis_the_function_says_what_it_needs(survey, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "qgis.core", None)
    with pytest.raises(seabed.MissingLibrary, match="needs QGIS's Python libraries"):
        seabed.map_sheet(survey["INPUT"], tmp_path / "s.pdf")
