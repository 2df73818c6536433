"""The shipped .model3 workflows."""

import itertools

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import NULL, QgsProcessingModelAlgorithm, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QRectF

from support.files import NORTH, WEST, class_names, read_band, report_text, write_features, write_raster
from support.interface import algorithms
from support.package import ROOT
from support.qgis_app import Processor, recording_feedback
from support.quick_learning import learn_quickly

DEPTH, TRUTH = {"BATHYMETRY": "BATHYMETRY"}, {"TRUTH": "TRUTH"}
SETTINGS = {"CLASS_FIELD": "habitat", "BANDS": [1, 2, 3], "NIR_BAND": 4}
HABITATS = {"mud", "reef", "rubble", "sand", "seagrass"}
# For each model, the output of the example survey that each input takes, and the classes of its map.
MODELS = {
    "LFH with ground truth": ({**DEPTH, **TRUTH}, HABITATS),
    "Terrain PCA and clusters": (DEPTH, {f"Cluster {n}" for n in range(1, 6)}),
    "GLCM and KSVM": ({**DEPTH, **TRUTH}, HABITATS),
    "Imagery to box classes": (
        {"IMAGE": "IMAGE", "DEEP_WATER": "DEEP_WATER", "SAME_BOTTOM": "SAME_BOTTOM", **TRUTH},
        HABITATS,
    ),
    "Classify smooth and assess": ({"FEATURES": "BACKSCATTER", **TRUTH}, HABITATS),
    "Object-based map": ({**DEPTH, "BACKSCATTER": "BACKSCATTER", **TRUTH}, HABITATS),
    # The image does not show the mud, which lies too deep.
    "Image to depth and habitats": (
        {"IMAGE": "IMAGE", "SOUNDINGS": "SOUNDINGS", **TRUTH},
        HABITATS - {"mud"},
    ),
    "Scenes to depth and habitats": (
        {"INPUTS": "IMAGE", "SOUNDINGS": "SOUNDINGS", **TRUTH},
        HABITATS - {"mud"},
    ),
}


@pytest.fixture(scope="module")
def survey(qgis_app, tmp_path_factory):
    names = ("BATHYMETRY", "BACKSCATTER", "IMAGE", "TRUTH", "DEEP_WATER", "SAME_BOTTOM")
    folder = tmp_path_factory.mktemp("survey")
    files = Processor(folder)("examplesurvey", SIZE=120, **dict.fromkeys(names, True))
    grid = gdal.Open(files["BATHYMETRY"])
    depth, place = grid.ReadAsArray(), grid.GetGeoTransform()
    soundings = [
        (
            {"type": "Point", "coordinates": gdal.ApplyGeoTransform(place, c + 0.5, r + 0.5)},
            {"depth": float(-depth[r, c])},
        )
        for r, c in (4 * np.argwhere(depth[::4, ::4] > -20)).tolist()
    ]
    return {**files, "SOUNDINGS": str(write_features(folder / "soundings.geojson", soundings, "EPSG:32756"))}


def test_every_file_is_in_the_toolbox(qgis_app):
    found = {name for name, item in algorithms().items() if isinstance(item, QgsProcessingModelAlgorithm)}
    assert found == set(MODELS) and len(found) == len(list((ROOT / "resources" / "models").iterdir()))


def test_a_table_without_a_crs_is_in_the_rasters_also_after_it_is_split(process, tmp_path):
    depth = write_raster(tmp_path / "depth.tif", np.tile(np.arange(-40.0, 0), (40, 1)))
    cells = itertools.product(range(0, 40, 4), repeat=2)
    rows = [f"{WEST + col + 0.5},{NORTH - row - 0.5},{'mud' if col < 20 else 'sand'}" for row, col in cells]
    (tmp_path / "grabs.csv").write_text("\n".join(["x,y,class", *rows]))
    split = process("splitsamples", TRUTH=tmp_path / "grabs.csv", CLASS_FIELD="class", TRAINING=True)
    training = QgsVectorLayer(split["TRAINING"])  # As a model hands it on.
    result = process("classify", FEATURES=[depth], TRUTH=training, CLASS_FIELD="class", METHOD=3, REPORT=None)
    assert result["OVERALL_ACCURACY"] > 0.9


@pytest.mark.parametrize("name", MODELS)
def test_it_runs_and_its_outputs_open_styled(name, survey, request, monkeypatch):
    import processing

    learn_quickly(monkeypatch)
    request.addfinalizer(QgsProject.instance().clear)
    inputs, classes = MODELS[name]
    model = algorithms()[name]
    given = {parameter: survey[output] for parameter, output in inputs.items()}
    given.update({key: value for key, value in SETTINGS.items() if model.parameterDefinition(key)})
    given.update({output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()})
    results = processing.runAndLoadResults(model.id(), given, feedback=recording_feedback())

    (path,) = (value for key, value in results.items() if key.endswith(":Map"))
    assert classes <= set(class_names(path).values()) and len(np.unique(read_band(path))) > 3
    reports = [value for key, value in results.items() if key.lower().endswith("report")]
    assert reports and all("Inputs and settings" in report_text(report) for report in reports)
    rasters = {
        layer.source(): layer
        for layer in QgsProject.instance().mapLayers().values()
        if hasattr(layer, "bandCount")
    }
    assert {entry.label for entry in rasters.pop(path).renderer().classes()} == set(
        class_names(path).values()
    )
    if "scenes:Image" in results:
        assert rasters.pop(results["scenes:Image"]).renderer().type() == "multibandcolor"
    assert {layer.renderer().type() for layer in rasters.values()} <= {"singlebandpseudocolor", "paletted"}


def test_the_object_based_map_needs_no_backscatter_and_has_one_class_to_a_segment(survey, monkeypatch):
    import processing

    learn_quickly(monkeypatch)
    given = {name: survey[name] for name in ("BATHYMETRY", "TRUTH")}
    given.update(dict.fromkeys(("segment:Segments", "smooth:Map"), "TEMPORARY_OUTPUT"), CLASS_FIELD="habitat")
    results = processing.run("seabed:Object-based map", given, feedback=recording_feedback())
    ids, classes = read_band(results["segment:Segments"]), read_band(results["smooth:Map"])
    mapped = classes != 255
    assert len(set(zip(ids[mapped], classes[mapped]))) == len(set(ids[mapped])) > 100


@pytest.mark.parametrize("name", MODELS)
def test_it_is_valid_and_no_boxes_overlap(name, qgis_app):
    model = algorithms()[name]
    assert model.validate() == (True, []) and model.helpContent()["ALG_DESC"]
    steps = list(model.childAlgorithms().values())
    parts = [
        *model.parameterComponents().values(),
        *steps,
        *(o for s in steps for o in s.modelOutputs().values()),
    ]
    boxes = [QRectF(part.position(), part.size()).translated(-part.size().width() / 2, 0) for part in parts]
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("name", MODELS)
def test_a_default_is_the_same_in_the_dialog_and_in_a_script(name, qgis_app):
    """QGIS hands a step nothing for an input that a script leaves out, so the step's own default applies."""
    model = algorithms()[name]
    for step in model.childAlgorithms().values():
        for parameter, sources in step.parameterSources().items():
            given = model.parameterDefinition(sources[0].parameterName())
            if given and given.defaultValue() not in (None, NULL):
                assert given.defaultValue() == step.algorithm().parameterDefinition(parameter).defaultValue()


def test_a_copy_opens_in_the_model_builder_without_its_file(qgis_app):
    from seabed_mapper.ui.model_action import EditCopyAction

    action = EditCopyAction()
    action.setData(algorithms()["bpi"], None)
    assert not action.isEnabled()
    action.setData(algorithms()["GLCM and KSVM"], None)
    assert action.isEnabled()
    dialog = action.execute()
    assert set(dialog.model().childAlgorithms()) == {"glcm", "ksvm"} and not dialog.model().sourceFilePath()
    assert dialog.model().create().provider().id() == "model"  # Without one, Run crashes QGIS.
    dialog.close()
