"""What the layer tree looks like after a run."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProject, QgsRasterLayer, QgsVectorLayer

from seabed_mapper.algorithms.toolbox.base.placing import BACKDROP, PREVIEW
from support.desktop.gestures import wait_for
from support.files import class_names, write_raster
from support.quick_learning import learn_quickly


@pytest.fixture
def project(qgis_app, monkeypatch):
    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def survey(process):
    return process("examplesurvey", SIZE=64, BATHYMETRY=True, TRUTH=True)


def run_and_load(tool, **parameters):
    import processing

    results = processing.runAndLoadResults(f"seabed:{tool}", parameters)
    wait_for(lambda: True)
    for layer in QgsProject.instance().mapLayers().values():
        if layer.source() in results.values() and "temporary" not in layer.name():
            layer.setName(Path(layer.source()).stem)  # As a dialog would.


def tree(project):
    return [(node.name(), node.isVisible()) for node in project.layerTreeRoot().findLayers()]


def test_a_map_lies_see_through_between_the_backdrop_and_the_samples(project, survey, tmp_path, monkeypatch):
    learn_quickly(monkeypatch, 5)
    for name, marker in (("depth", BACKDROP), ("preview", PREVIEW)):
        project.addMapLayer(QgsRasterLayer(survey["BATHYMETRY"], name), False).setCustomProperty(marker, True)
    project.addMapLayer(QgsVectorLayer(survey["TRUTH"], "samples"), False)
    for name in ("samples", "preview", "depth"):
        project.layerTreeRoot().addLayer(project.mapLayersByName(name)[0])
    inputs = {
        "FEATURES": [survey["BATHYMETRY"]],
        "TRUTH": survey["TRUTH"],
        "CLASS_FIELD": "habitat",
        "TUNE": False,
    }

    outputs = {name: str(tmp_path / f"{name}.tif") for name in ("OUTPUT", "CONFIDENCE", "APPLICABILITY")}
    run_and_load("classify", **inputs, **outputs)
    first = [("APPLICABILITY", True), ("OUTPUT", True), ("CONFIDENCE", False)]
    assert tree(project) == [("samples", True), ("preview", True), *first, ("depth", True)]
    assert project.mapLayersByName("OUTPUT")[0].opacity() == pytest.approx(0.7)

    run_and_load("smooth", INPUT=outputs["OUTPUT"], OUTPUT=str(tmp_path / "smooth.tif"))
    assert [name for name, shown in tree(project) if shown] == ["samples", "preview", "smooth", "depth"]
    assert tree(project)[2] == ("smooth", True)


def test_a_models_map_lies_on_its_by_products_and_all_are_called_temporary(project, survey):
    outputs = dict.fromkeys(("smooth:Map", "terrain:Terrain", "pca:Components"), "TEMPORARY_OUTPUT")
    run_and_load("Terrain PCA and clusters", BATHYMETRY=survey["BATHYMETRY"], **outputs)
    assert tree(project)[0] == ("Map (temporary)", True)
    assert sorted(tree(project)[1:]) == [("Components (temporary)", False), ("Terrain (temporary)", False)]
    assert project.mapLayersByName("Map (temporary)")[0].opacity() == 1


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
