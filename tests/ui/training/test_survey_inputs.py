"""The dock on files as surveys come: bookkeeping bands, tables, and rasters that QGIS draws badly."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize

from seabed_mapper.ui.training.project_state import DockState
from seabed_mapper.ui.training.samples.class_style import LINES
from seabed_mapper.ui.training.samples.layer_file import create_layer
from support.desktop.gestures import typing
from support.files import NORTH, UTM, WEST, read_band, write_raster
from support.training_bench import ROCK, SAND, at, on_disk


def write_table(path, header="E;N;Habitat;Dive;fid"):
    """Three lines of sand in two cells, and two of rock."""
    cells, names = [SAND[0], SAND[0], SAND[1], *ROCK[:2]], ["sand"] * 3 + ["rock"] * 2
    lines = [
        "{};{};{};D{};7".format(*at(*cell), name, cell[0]).replace(".", ",")
        for cell, name in zip(cells, names)
    ]
    path.write_text("\n".join([header, *lines]), encoding="cp1252")
    return path


def with_bookkeeping(bench, folder, sign=1):
    """In place of the bench's survey: three bands each, as CARIS exports them, under names that tell nothing."""
    depth, flags = read_band(folder / "depth.tif"), np.full((80, 80), np.nan, np.float32)
    flags[:2, 0] = 1, 2
    bench.project.removeMapLayer(bench.dock.inputs.raster.currentLayer())
    sonar = np.random.default_rng(0).normal(-20, 3, (80, 80)).astype(np.float32)
    layers = [
        bench.load(
            write_raster(
                folder / file,
                [values, flags, flags],
                names=[name, f"{name} Interpolated", f"{name} and Holidays"],
            )
        )
        for file, name, values in (("a.tif", "Depth", sign * depth), ("b.tif", "Intensity", sonar))
    ]
    bench.settle()
    return layers


def drawing(bench):
    """(rows, columns, red green blue) of the project's rasters, a pixel to a cell."""
    root, settings = bench.project.layerTreeRoot(), QgsMapSettings()
    settings.setLayers([layer for layer in root.checkedLayers() if isinstance(layer, QgsRasterLayer)])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(UTM))
    settings.setExtent(QgsRectangle(WEST, NORTH - 80, WEST + 80, NORTH))
    settings.setOutputSize(QSize(80, 80))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return np.array([[image.pixelColor(col, row).getRgb()[:3] for col in range(80)] for row in range(80)])


@pytest.mark.parametrize("sign", [1, -1], ids=["negative", "positive"])
def test_three_band_depths_get_a_backdrop_and_go_to_map_the_seabed(bench, tmp_path, sign):
    depth, sonar = with_bookkeeping(bench, tmp_path, sign)
    bar = bench.dock.backdrop
    assert bar.offer.isVisible()
    bench.push(bar.buttons["BATHYMETRY"])
    picture = drawing(bench)
    deep, shallow = picture[5:60, 5:35], picture[5:60, 45:75]
    assert deep[..., 2].mean() > 1.5 * deep[..., 0].mean() and shallow.mean() > deep.mean() + 30
    assert not bar.offer.isVisible()
    order = [layer.name() for layer in bench.project.layerTreeRoot().checkedLayers()]
    assert order == ["samples", "Shaded relief", "a"]
    assert "Shaded relief" not in map(
        bench.dock.inputs.raster.itemText, range(bench.dock.inputs.raster.count())
    )

    bench.push(bar.buttons["BACKSCATTER"])
    grey = drawing(bench)
    assert np.corrcoef(grey[..., 0].ravel(), read_band(sonar.source()).ravel())[0, 1] > 0.98
    assert grey.min() == 0 and grey.max() == 255
    depth.styleManager().setCurrentStyle("default")
    assert depth.renderer().type() == "multibandcolor"

    bench.push(bench.dock.full_button)
    survey = {"BATHYMETRY": depth.id(), "BACKSCATTER": sonar.id(), "POSITIVE_DOWN": sign < 0}
    bench.dock.open_algorithm.assert_called_once_with(
        "mapseabed", {**survey, "TRUTH": bench.layer.id(), "CLASS_FIELD": "class"}
    )


def test_sidescan_alone_is_a_survey(bench, tmp_path):
    bench.project.removeMapLayer(bench.dock.inputs.raster.currentLayer())
    grey = np.random.default_rng(0).normal(110, 6, (80, 80)).astype(np.float32)
    sidescan = bench.load(write_raster(tmp_path / "sidescan.tif", grey))
    bench.dock.inputs.suggest()
    bench.settle()
    bench.add("1", SAND[:2])
    assert sum(bench.listed().values()) == 2
    assert bench.dock.session.features.charted.names == ("backscatter_mean_9", "backscatter_deviation_9")
    bench.push(bench.dock.full_button)
    bench.dock.open_algorithm.assert_called_once_with(
        "mapseabed", {"BACKSCATTER": sidescan.id(), "TRUTH": bench.layer.id(), "CLASS_FIELD": "class"}
    )


def test_a_project_of_version_1_0_is_not_held_to_its_misreading(bench, tmp_path):
    depth, _ = with_bookkeeping(bench, tmp_path)
    for stored, expected in (("bands", "BATHYMETRY"), ("image", "IMAGE")):
        bench.dock.inputs.restore(DockState())
        bench.dock.inputs.restore(DockState(True, depth.id(), stored))
        assert bench.dock.inputs.roles() == {expected: depth}


def test_an_image_is_drawn_in_true_colour_and_stretched_over_its_water(bench, tmp_path):
    rows, cols = np.indices((80, 80), np.float32)
    bands = np.where(rows >= 60, 5000, [500 + cols, 400 + rows, 300 - cols, 20 + 0 * cols])
    bands[3, 60:] = 9000
    image = write_raster(tmp_path / "scene.tif", bands + rows / 100, names=["blue", "green", "red", "nir"])
    bench.dock.inputs.raster.setLayer(bench.load(image))
    bench.settle()
    assert bench.dock.backdrop.offer.isVisible()
    bench.push(bench.dock.backdrop.buttons["IMAGE"])
    picture = drawing(bench)
    np.testing.assert_allclose(
        [picture[0, 0], picture[0, 79], picture[59, 79]],
        [[255, 0, 0], [0, 0, 255], [0, 255 * 59 / 79, 255]],
        atol=6,
    )


@pytest.mark.parametrize("way", ["listed", "browsed"])
def test_a_table_opens_in_one_step_and_is_counted_as_the_map_counts_it(bench, tmp_path, way):
    table = write_table(tmp_path / "drops.csv")
    before = table.read_bytes()
    for _ in range(2):
        if way == "listed":
            bench.dock.inputs.samples.setLayer(bench.load(table))
        else:
            bench.push(bench.dock.inputs.browse, typing(table))
        assert bench.listed() == {"rock": 2, "sand": 2}
    bench.tool("point")
    bench.add("1", ROCK[2:3])
    bench.tool("save")
    (copy,) = tmp_path.glob("drops*.gpkg")
    assert on_disk(copy)[2:] == [("sand", [SAND[1]]), *(("rock", [cell]) for cell in ROCK[:3])]
    features = list(bench.dock.session.samples.layer.getFeatures())
    assert [feature["evidence"] for feature in features] == ["observed"] * 5 + ["drawn"]
    assert (features[0]["Dive"], features[0]["fid_2"]) == ("D10", 7) and table.read_bytes() == before


def test_a_table_in_degrees_keeps_its_crs(bench, tmp_path):
    onto = QgsCoordinateTransform(QgsCoordinateReferenceSystem(UTM), bench.layer.crs(), bench.project)
    place, table = onto.transform(*at(*SAND[0])), tmp_path / "dives.csv"
    table.write_text(f"Latitude,Longitude,Class\n{place.y():.8f},{place.x():.8f},sand\n", encoding="utf-8")
    bench.push(bench.dock.inputs.browse, typing(table))
    assert on_disk(tmp_path / "dives_training.gpkg") == [("sand", SAND[:1])]


def test_a_table_waits_for_the_raster_that_places_it(bench, tmp_path):
    raster = bench.dock.inputs.raster.currentLayer()
    bench.dock.inputs.raster.setLayer(None)
    bench.push(
        bench.dock.inputs.browse,
        typing(write_table(tmp_path / "drops.csv", "Easting;Northing;notes;dive;fid")),
    )
    assert "Choose the raster" in bench.dock.status.text()
    bench.dock.inputs.raster.setLayer(raster)
    bench.settle()
    assert "field that holds the classes" in bench.dock.status.text()
    bench.dock.inputs.field.setField("notes")
    assert bench.listed() == {"rock": 2, "sand": 2} and not bench.dock.status.font().bold()


def test_transects_open_as_lines_and_take_more(bench, tmp_path):
    path = tmp_path / "transects.gpkg"
    create_layer(path, QgsCoordinateReferenceSystem(UTM), LINES)
    bench.push(bench.dock.inputs.browse, typing(path))
    bench.class_command("add", typing("sand"))
    bench.add("1", SAND[:1])
    bench.tool("polygon")
    bench.mouse.outline([at(30, 10), at(30, 20)])
    assert bench.listed() == {"sand": 2}
    bench.tool("save")
    assert sorted(on_disk(path)) == [("sand", [SAND[0]]), ("sand", [(30, 15)])]
