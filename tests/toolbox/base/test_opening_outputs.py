"""What the layer tree looks like after a run."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransform,
    QgsLayerTreeGroup,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsNumericFormatContext,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from scipy.ndimage import binary_erosion

from seabed_mapper.algorithms.geodata.outputs.hatching import write_hatching
from seabed_mapper.algorithms.geodata.outputs.styles import write_ramp_style
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.toolbox.base.placing import BACKDROP, PREVIEW
from support.desktop.gestures import wait_for
from support.files import NORTH, WEST, class_names, read_band, write_raster
from support.quick_learning import learn_quickly


@pytest.fixture
def project(qgis_app, monkeypatch):
    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def survey(process):
    return process("examplesurvey", SIZE=64, BATHYMETRY=True, TRUTH=True)


@pytest.fixture
def grabs(tmp_path, monkeypatch):
    """The inputs of a map of mud, sand and gravel. The samples lie in the shallower half."""
    learn_quickly(monkeypatch, 5)
    rows, cols = np.indices((30, 30))
    depths = -10 - cols - np.random.default_rng(0).random((30, 30))
    lines = ["x,y,mud_pct,sand_pct,gravel_pct"]
    for row, col in zip(rows[::3, :15:2].ravel(), cols[::3, :15:2].ravel()):
        lines.append(f"{WEST + col + 0.5},{NORTH - row - 0.5},{3 + col},{90 - 1.25 * col},{7 + col / 4}")
    (tmp_path / "grabs.csv").write_text("\n".join(lines))
    return {
        "BATHYMETRY": str(write_raster(tmp_path / "depths.tif", depths)),
        "TRUTH": str(tmp_path / "grabs.csv"),
        "VALUE_FIELD": "mud_pct",
        "MORE_FIELDS": ["sand_pct", "gravel_pct"],
    }


def run_and_load(tool, **parameters):
    import processing

    results = processing.runAndLoadResults(f"seabed:{tool}", parameters)
    wait_for(lambda: True)
    return results


def tree(group):
    """Each layer's name, in brackets if it is unticked. A group is its name and its own list."""
    return [
        (node.name(), tree(node))
        if isinstance(node, QgsLayerTreeGroup)
        else node.name()
        if node.itemVisibilityChecked()
        else f"[{node.name()}]"
        for node in group.children()
    ]


def named(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


def drawn(layers, extent):
    """(rows, columns) of colours, as 0xAARRGGBB."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setExtent(extent)
    settings.setOutputSize(QSize(120, 120))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return np.array([[image.pixel(col, row) for col in range(120)] for row in range(120)])


def legend_ends(layer):
    shader = layer.renderer().shader().rasterShaderFunction()
    legend, context = shader.legendSettings(), QgsNumericFormatContext()
    ends = (shader.minimumValue(), shader.maximumValue())
    return [legend.numericFormat().formatDouble(end, context) + legend.suffix() for end in ends]


def test_a_map_lies_opaque_in_its_group_between_the_backdrop_and_the_samples(
    project, survey, tmp_path, monkeypatch
):
    learn_quickly(monkeypatch, 5)
    for name, marker in (("depth", BACKDROP), ("preview", PREVIEW)):
        project.addMapLayer(QgsRasterLayer(survey["BATHYMETRY"], name), False).setCustomProperty(marker, True)
    project.addMapLayer(QgsVectorLayer(survey["TRUTH"], "samples"), False)
    for name in ("samples", "preview", "depth"):
        project.layerTreeRoot().addLayer(named(name))
    inputs = {
        "FEATURES": [survey["BATHYMETRY"]],
        "TRUTH": survey["TRUTH"],
        "CLASS_FIELD": "habitat",
        "TUNE": False,
    }

    # The first name is one that the plugin's dialogs propose, and the second is the user's own.
    outputs = {"OUTPUT": str(tmp_path / "Class map 4.tif"), "CONFIDENCE": str(tmp_path / "how sure.tif")}
    run_and_load("classify", **inputs, **outputs)
    group = ("Habitats", ["Habitats", "[how sure]"])
    assert tree(project.layerTreeRoot()) == ["samples", "preview", group, "depth"]
    assert named("Habitats").opacity() == 1

    for _ in range(2):
        run_and_load("smooth", INPUT=outputs["OUTPUT"], OUTPUT="TEMPORARY_OUTPUT")
    assert tree(project.layerTreeRoot())[2:-1] == [
        "Habitats, smoothed 2 (temporary)",
        "[Habitats, smoothed (temporary)]",
        ("Habitats", ["[Habitats]", "[how sure]"]),
    ]


def test_a_models_map_is_named_after_its_classes_and_lies_on_its_by_products(project, survey):
    outputs = dict.fromkeys(("smooth:Map", "terrain:Terrain", "pca:Components"), "TEMPORARY_OUTPUT")
    run_and_load("Terrain PCA and clusters", BATHYMETRY=survey["BATHYMETRY"], **outputs)
    assert tree(project.layerTreeRoot()) == [
        ("Clusters", ["Clusters (temporary)", "[Terrain (temporary)]", "[Components (temporary)]"])
    ]


def test_each_part_and_each_end_of_a_range_has_a_layer_that_survives_a_second_run(project, grabs, tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "Mapped quantity.tif"), "INTERVAL": str(tmp_path / "90 range.tif")}
    ends = ["mud_pct, 90% range: low", "mud_pct, 90% range: high"]
    for _ in range(2):
        run_and_load("mapquantity", **grabs, **outputs)
        layers = ["mud_pct", "[sand_pct]", "[gravel_pct]", *(f"[{end}]" for end in ends)]
        assert tree(project.layerTreeRoot()) == [("mud_pct, sand_pct, gravel_pct", layers)]
        names = ["mud_pct", "sand_pct", "gravel_pct", *ends]
        assert [named(name).renderer().usesBands() for name in names] == [[1], [2], [3], [1], [2]]
    assert legend_ends(named(ends[0])) == legend_ends(named(ends[1]))
    low, high = (int(end.removesuffix("%")) for end in legend_ends(named("sand_pct")))
    sand = gdal.Open(outputs["OUTPUT"]).ReadAsArray()[1]
    assert [low, high] == pytest.approx(np.nanpercentile(sand, [2, 98]), abs=1)

    run_and_load("mapquantity", **{**grabs, "MORE_FIELDS": None}, OUTPUT=outputs["OUTPUT"])
    assert not project.mapLayersByName("sand_pct") and named("mud_pct").bandCount() == 1


@pytest.mark.parametrize(
    ("low", "high", "unit", "ends"),
    [
        (0.3187, 60.617744, "%", ["0%", "61%"]),
        (-23.456, -20.913, "m", ["-23.5 m", "-20.9 m"]),
        (1.234e-7, 8.7e-7, "", ["0.00000012", "0.00000087"]),
        (0, 1, "<a&b>", ["0 <a&b>", "1 <a&b>"]),
    ],
)
def test_a_legend_has_round_ends_and_a_unit(project, tmp_path, low, high, unit, ends):
    path = write_raster(tmp_path / "a.tif", np.ones((2, 2)))
    write_ramp_style(path, low, high, "viridis", unit)
    assert legend_ends(QgsRasterLayer(str(path))) == ends


def test_hatching_keeps_the_maps_colours_at_any_zoom_and_after_reopening(project, grabs, tmp_path):
    files = {"OUTPUT": str(tmp_path / "mud.tif"), "APPLICABILITY": str(tmp_path / "area.tif")}
    results = run_and_load("mapquantity", **{**grabs, "MORE_FIELDS": None}, **files)
    assert set(results.values()) & set(map(str, tmp_path.iterdir())) == set(files.values())
    project.write(str(tmp_path / "a.qgs"))
    project.clear()
    project.read(str(tmp_path / "a.qgs"))
    assert tree(project.layerTreeRoot()) == [("mud", ["Unlike any sample", "mud", "[area]"])]

    hatching, mud = named("Unlike any sample"), named("mud")
    outside = read_band(files["APPLICABILITY"]) == 0
    assert sum(feature.geometry().area() for feature in hatching.getFeatures()) == outside.sum() > 100
    changed = drawn([hatching, mud], mud.extent()) != drawn([mud], mud.extent())
    inside = binary_erosion(~outside.repeat(4, axis=0).repeat(4, axis=1))
    assert inside.any() and not changed[inside].any() and 0.1 < changed[~inside].mean() < 0.5
    row, col = np.argwhere(outside)[-1].tolist()
    cell = QgsRectangle(WEST + col, NORTH - row - 1, WEST + col + 1, NORTH - row)
    assert 0.1 < (drawn([hatching, mud], cell) != drawn([mud], cell)).mean() < 0.5


def test_speckled_hatching_gets_larger_cells_and_an_earlier_one_is_emptied(project, tmp_path, monkeypatch):
    monkeypatch.setattr("seabed_mapper.algorithms.geodata.outputs.hatching.MOST_EDGES", 300)
    inside, target = np.random.default_rng(0).random((60, 60)) < 0.5, tmp_path / "hatching.gpkg"
    assert write_hatching(str(write_raster(tmp_path / "a.tif", np.float32(inside))), target, Run())
    shapes = [feature.geometry() for feature in QgsVectorLayer(str(target)).getFeatures()]
    assert len(shapes) < 50 and sum(shape.area() for shape in shapes) == pytest.approx(1800, rel=0.25)

    assert not write_hatching(str(write_raster(tmp_path / "b.tif", np.ones((9, 9)))), target, Run())
    assert QgsVectorLayer(str(target)).featureCount() == 0


@pytest.mark.parametrize(("suffix", "field"), [("gpx", "name"), ("csv", "rank")])
def test_places_for_a_plotter_open_as_numbered_points(project, grabs, tmp_path, suffix, field):
    files = {"OUTPUT": str(tmp_path / "mud.tif"), "NEXT_SAMPLES": str(tmp_path / f"boat.{suffix}")}
    run_and_load("mapquantity", **{**grabs, "MORE_FIELDS": None}, **files, NEXT_COUNT=3)
    assert tree(project.layerTreeRoot()) == [("mud", ["boat", "mud"])]
    boat, mud = named("boat"), named("mud")
    to_map = QgsCoordinateTransform(boat.crs(), mud.crs(), project)
    places = [to_map.transform(feature.geometry().asPoint()) for feature in boat.getFeatures()]
    assert len(places) == 3 and all(map(mud.extent().contains, places))
    assert boat.labelsEnabled() and boat.labeling().settings().fieldName == field


def test_a_table_opens_with_the_layers_and_stays_shut_without_them(project, process, tmp_path):
    habitats = write_raster(tmp_path / "a.tif", np.uint8([[1, 1], [2, 2]]))
    context = QgsProcessingContext()
    context.setProject(project)
    process("mappolygons", context=context, INPUT=habitats, AREAS=True)
    assert not context.layersToLoadOnCompletion()

    run_and_load("mappolygons", INPUT=str(habitats), OUTPUT="TEMPORARY_OUTPUT", AREAS="TEMPORARY_OUTPUT")
    layers = ["Habitat polygons (temporary)", "Table of areas (temporary)"]
    assert tree(project.layerTreeRoot()) == [("Habitat polygons", layers)]
    assert named(layers[1]).featureCount() == 2


def test_an_open_raster_shows_what_has_replaced_its_file(project, process, tmp_path):
    target, rng = tmp_path / "map.tif", np.random.default_rng(0)
    process(
        "cluster",
        FEATURES=[write_raster(tmp_path / "a.tif", rng.random((20, 20)))],
        CLUSTERS=2,
        OUTPUT=target,
    )
    layer = project.addMapLayer(QgsRasterLayer(str(target), "My map"))
    layer.setOpacity(0.5)
    assert layer.dataProvider().bandStatistics(1).maximumValue == 2

    process(
        "cluster",
        FEATURES=[write_raster(tmp_path / "b.tif", rng.random((30, 40)))],
        CLUSTERS=4,
        OUTPUT=target,
    )
    assert (layer.name(), layer.opacity(), layer.width(), layer.height()) == ("My map", 0.5, 40, 30)
    assert layer.dataProvider().bandStatistics(1).maximumValue == 4
    assert len(layer.renderer().classes()) == 4
    project.clear()
    assert len(class_names(target)) == 4


def test_an_open_vector_layer_is_refreshed_from_a_tools_thread(project, process, survey, tmp_path):
    from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask

    target = str(tmp_path / "test.gpkg")
    inputs = {"TRUTH": survey["TRUTH"], "CLASS_FIELD": "habitat", "TEST": target}
    process("splitsamples", **inputs, TEST_PERCENT=20)
    layer = project.addMapLayer(QgsVectorLayer(target, "held back"))
    before, context = len(list(layer.getFeatures())), QgsProcessingContext()

    tool = QgsApplication.processingRegistry().algorithmById("seabed:splitsamples")
    task = QgsProcessingAlgRunnerTask(tool, {**inputs, "TEST_PERCENT": 60}, context)
    ended = []
    task.executed.connect(lambda succeeded, _: ended.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    wait_for(lambda: ended, 30)
    assert ended == [True] and layer.featureCount() == len(list(layer.getFeatures())) > 2 * before
