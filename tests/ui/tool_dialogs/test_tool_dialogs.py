"""Processing's own dialogs, as the watcher finds and fills them."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsFeature, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtWidgets import QLabel, QMainWindow

from seabed_mapper.ui.results.tracker import ResultTracker
from seabed_mapper.ui.tool_dialogs.opening import output_paths
from seabed_mapper.ui.tool_dialogs.output_folder import LastingOutputs, dated_folder
from seabed_mapper.ui.tool_dialogs.watcher import DialogWatcher
from support.desktop.gestures import wait_for
from support.files import write_raster

TODAY = f"Seabed maps {date.today().isoformat()}"


@pytest.fixture
def open_dialog(qgis_app):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    window = QMainWindow()
    tracker = ResultTracker(window)
    watcher = DialogWatcher(window, tracker)

    def make(algorithm, **parameters):
        dialog = AlgorithmDialog(
            QgsApplication.processingRegistry().createAlgorithmById(algorithm), parent=window
        )
        dialog.setParameters(parameters)
        dialog.show()
        wait_for(lambda: dialog.mainWidget().property("seabed_mapper_seen"), 5)
        return watcher.form_of(dialog.mainWidget())

    yield make
    watcher.shut_down()
    tracker.shut_down()
    window.deleteLater()
    wait_for(lambda: True)
    QgsProject.instance().clear()


def add_samples(*fields):
    layer = QgsVectorLayer(
        "Point?field=fid:integer" + "".join(f"&field={f}:string" for f in fields), "s", "memory"
    )
    for number in range(8):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([number, *(["sand", "rock"][number % 2] for _ in fields)])
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def add_raster(path, names=()):
    values = np.random.default_rng(0).normal(-20, 1, (len(names) or 1, 20, 20))
    path.parent.mkdir(exist_ok=True)
    return QgsProject.instance().addMapLayer(
        QgsRasterLayer(str(write_raster(path, values, names=names)), path.stem)
    )


def with_lasting_outputs(form, **given):
    named = output_paths(form.algorithm, given)
    form.dialog.setParameters(named)
    LastingOutputs(form, named)
    return form


def test_a_model_proposes_the_field_and_bands_and_follows_the_layers(open_dialog, tmp_path):
    add_raster(tmp_path / "image.tif", ["blue", "green", "red", "nir", "swir"])
    add_samples("dive", "habitat")
    form = open_dialog("seabed:Imagery to box classes")
    assert [form.get(name) for name in ("CLASS_FIELD", "NIR_BAND", "BANDS")] == ["habitat", 5, [1, 2]]

    form.put("TRUTH", add_samples("Folk").id())
    form.put("IMAGE", add_raster(tmp_path / "drone.tif", ["red", "green", "blue", "nir"]).id())
    wait_for(
        lambda: [form.get(name) for name in ("CLASS_FIELD", "NIR_BAND", "BANDS")] == ["Folk", 4, [3, 2]], 5
    )


def test_the_bathymetry_and_the_ground_truth_are_proposed_in_place_of_the_first_by_name(
    open_dialog, tmp_path
):
    backscatter, depth = (add_raster(tmp_path / f"{name}.tif") for name in ("backscatter", "bathymetry"))
    add_samples().setName("areas")
    truth = add_samples("habitat")
    form = open_dialog("seabed:GLCM and KSVM")
    assert (form.layer("BATHYMETRY"), form.layer("TRUTH"), form.get("CLASS_FIELD")) == (
        depth,
        truth,
        "habitat",
    )
    assert open_dialog("seabed:terrain").layer("INPUT") is depth
    assert open_dialog("seabed:glcm").layer("INPUT") is backscatter


def test_sidescan_alone_is_proposed_as_the_backscatter(open_dialog, tmp_path):
    sidescan = add_raster(tmp_path / "sidescan.tif")
    form = open_dialog("seabed:mapseabed")
    assert [form.layer(name) for name in ("BATHYMETRY", "BACKSCATTER", "IMAGE")] == [None, sidescan, None]


def test_a_blank_map_a_quantity_gets_the_survey_and_a_field_of_numbers(open_dialog, tmp_path):
    depth, table = add_raster(tmp_path / "bathymetry.tif"), tmp_path / "grabs.csv"
    table.write_text("x,y,mud_pct\n1,2,30\n2,3,45\n3,4,8\n", encoding="utf-8")
    add_samples("habitat")
    grabs = QgsProject.instance().addMapLayer(QgsVectorLayer(str(table), "grabs"))
    form = open_dialog("seabed:mapquantity", TRUTH=grabs.id())
    assert (form.layer("BATHYMETRY"), form.layer("TRUTH"), form.get("VALUE_FIELD")) == (
        depth,
        grabs,
        "mud_pct",
    )


def test_what_was_filled_in_stays_and_other_providers_are_left_alone(open_dialog):
    add_samples("dive", "habitat")
    assert open_dialog("seabed:splitsamples", CLASS_FIELD="dive").get("CLASS_FIELD") == "dive"
    assert open_dialog("qgis:basicstatisticsforfields") is None


def test_a_field_that_is_unique_draws_a_warning_until_another_is_chosen(open_dialog):
    add_samples("one", "other")
    form = open_dialog("seabed:splitsamples")
    bar = form.dialog.messageBar()
    assert "“fid” differs for every feature" in bar.currentItem().text()
    form.put("CLASS_FIELD", "other")
    wait_for(lambda: not bar.items(), 5)


def test_outputs_go_beside_the_survey_and_a_second_run_keeps_the_first(open_dialog, tmp_path):
    add_raster(tmp_path / "first" / "depth.tif")
    form = with_lasting_outputs(open_dialog("seabed:lfm"))
    assert Path(form.get("OUTPUT")).parent == tmp_path / "first" / TODAY
    form.put("INPUT", add_raster(tmp_path / "second" / "depth.tif").id())
    wait_for(lambda: Path(form.get("OUTPUT")).parent == tmp_path / "second" / TODAY, 5)
    assert not list(tmp_path.rglob("Seabed maps*"))

    first = Path(form.get("OUTPUT"))
    form.dialog.runButton().click()
    wait_for(lambda: form.get("OUTPUT") == str(first.with_name(f"{first.stem} 2.tif")))
    assert first.exists()


def test_an_output_that_the_user_named_or_skipped_stays_so(open_dialog, tmp_path):
    add_raster(tmp_path / "depth.tif")
    mine = {"OUTPUT": str(tmp_path / "mine.tif")}
    form = with_lasting_outputs(open_dialog("seabed:mapseabed", **mine), **mine)
    assert (form.get("OUTPUT"), form.get("MODEL") or None) == (str(tmp_path / "mine.tif"), None)
    assert form.get("REPORT") == str(tmp_path / TODAY / "Report.html")


def test_the_projects_folder_comes_before_the_surveys(open_dialog, tmp_path):
    survey = add_raster(tmp_path / "survey" / "depth.tif").source()
    QgsProject.instance().write(str(tmp_path / "project.qgs"))
    assert dated_folder(survey) == tmp_path / TODAY


def test_maps_of_the_example_do_not_go_in_the_profile(open_dialog, tmp_path, monkeypatch):
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path))
    example = add_raster(tmp_path / "example_survey" / "depth.tif").source()
    assert tmp_path / "example_survey" not in dated_folder(example).parents


def test_a_lone_image_is_proposed_for_depths_from_an_image(open_dialog, tmp_path):
    image = add_raster(tmp_path / "scene.tif", ["blue", "green", "red", "nir"])
    assert open_dialog("seabed:imagedepth").layer("IMAGE") is image
    add_raster(tmp_path / "bathymetry.tif")  # The first by name.
    assert open_dialog("seabed:imagedepth").layer("IMAGE") is image
    assert open_dialog("seabed:deglint").layer("INPUT") is image


def test_a_coordinate_is_never_left_as_the_quantity(open_dialog, tmp_path):
    table = tmp_path / "dives.csv"
    table.write_text("Longitude,Latitude,Class\n1.1,2.1,mud\n2.2,3.2,rock\n3.3,4.3,mud\n", encoding="utf-8")
    dives = QgsProject.instance().addMapLayer(QgsVectorLayer(str(table), "dives"))
    assert not open_dialog("seabed:mapquantity", TRUTH=dives.id()).get("VALUE_FIELD")


def test_map_the_seabed_says_what_it_needs_and_calls_no_main_input_optional(open_dialog):
    form = open_dialog("seabed:mapseabed")
    labels = [label.text() for label in form.panel.findChildren(QLabel) if label.isVisible()]
    inputs = labels[: labels.index("Habitat map")]
    assert len(inputs) >= 5 and not any("[optional]" in label for label in inputs)
    assert "one or more of these three rasters" in inputs[0]


def test_a_models_dialog_shows_that_a_step_has_warned(open_dialog, tmp_path, monkeypatch):
    from seabed_mapper.algorithms.toolbox.texture_and_terrain.terrain import TerrainMeasures

    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    execute = TerrainMeasures.execute
    monkeypatch.setattr(TerrainMeasures, "execute", lambda *given: given[2].warn("Odd.") or execute(*given))
    add_raster(tmp_path / "bathymetry.tif")
    form = open_dialog("seabed:Terrain PCA and clusters", **{"cluster:Report": ""})
    form.dialog.runButton().click()
    wait_for(form.dialog.messageBar().items, 60)
    assert "warning" in form.dialog.messageBar().currentItem().text()


def test_quick_start_comes_first_in_the_toolbox(qgis_app):
    tools = qgis_app.processingRegistry().providerById("seabed").algorithms()
    assert min(tools, key=lambda tool: tool.group()).groupId() == "quick_start"
