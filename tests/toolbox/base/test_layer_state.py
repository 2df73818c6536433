"""What the user sees in a layer is what a tool uses."""

import numpy as np
import pytest
from osgeo import gdal

from support.files import NORTH, UTM, WEST, read_band, write_points, write_raster

ROWS, COLS = np.indices((10, 10))


@pytest.fixture
def core(qgis_app):
    import qgis.core

    return qgis.core


def test_nodata_that_is_switched_off_is_data(process, core, tmp_path):
    layer = core.QgsRasterLayer(
        str(write_raster(tmp_path / "a.tif", (COLS // 5 * 30).astype(np.uint8), nodata=0))
    )
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert (read_band(process("stack", FEATURES=[layer])["OUTPUT"]) == 0).sum() == 50


def test_an_empty_input_of_a_model_is_passed_over(core, tmp_path):
    from seabed_mapper.algorithms.toolbox.base.values import Values

    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("seabed:stack")
    values = Values(algorithm, {"FEATURES": [None, "a.tif", ""]}, core.QgsProcessingContext())
    assert [raster.path for raster in values["FEATURES"]] == ["a.tif"]


def test_transparent_values_and_colours_are_nodata(process, core, tmp_path):
    def pixel(kind, clear, **values):
        made = kind()
        amount = {"opacity": 1 - clear / 100} if hasattr(made, "opacity") else {"percentTransparent": clear}
        for name, value in {**values, **amount}.items():
            setattr(made, name, value)
        return made

    listed = core.QgsRasterTransparency()
    one, three = listed.TransparentSingleValuePixel, listed.TransparentThreeValuePixel
    listed.setTransparentSingleValuePixelList([pixel(one, 100, min=2, max=3), pixel(one, 50, min=5, max=5)])
    listed.setTransparentThreeValuePixelList([pixel(three, 100, red=1, green=2, blue=1)])
    for values, hidden in ((COLS, np.isin(COLS, [2, 3])), ([COLS, ROWS, COLS], (COLS == 1) & (ROWS == 2))):
        layer = core.QgsRasterLayer(str(write_raster(tmp_path / f"{len(values)}.tif", np.uint8(values))))
        layer.renderer().setRasterTransparency(core.QgsRasterTransparency(listed))
        assert (np.isnan(read_band(process("stack", FEATURES=[layer])["OUTPUT"])) == hidden).all()


def test_classes_that_are_named_in_the_layers_style(process, core, tmp_path):
    from qgis.PyQt.QtGui import QColor

    layer = core.QgsRasterLayer(str(write_raster(tmp_path / "a.tif", (1 + COLS // 5).astype(np.uint8))))
    paletted = core.QgsPalettedRasterRenderer
    classes = [paletted.Class(1, QColor("yellow"), "Sand"), paletted.Class(2, QColor("red"), "Rock")]
    layer.setRenderer(paletted(layer.dataProvider(), 1, classes))
    truth = write_points(tmp_path / "t.geojson", [(0, 0), (0, 9)], ["Sand", "Rock"])
    assert process("confusionmatrix", INPUT=layer, TRUTH=truth, CLASS_FIELD="class")["OVERALL_ACCURACY"] == 1


def table_layer(core, folder, provider, encoding, labels):
    rows = [f"{WEST + n + 0.5},{NORTH - 0.5},{label},{20 + 60 * n}" for n, label in enumerate(labels)]
    path = folder / "grabs.csv"
    path.write_text("\n".join(["x,y,name,gravel", *rows]), encoding=encoding)
    if provider == "ogr":
        layer = core.QgsVectorLayer(str(path), "grabs", provider)
        layer.setProviderEncoding(encoding)
        return layer
    return core.QgsVectorLayer(
        f"{path.as_uri()}?type=csv&geomType=none&encoding={encoding}", "grabs", provider
    )


def accuracy(process, folder, layer, field):
    path = write_raster(folder / "map.tif", np.array([[1, 2]], np.uint8))
    names = ["", "Песок", "Скала"]
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames(names)
    del dataset
    return process("confusionmatrix", INPUT=path, TRUTH=layer, CLASS_FIELD=field)["OVERALL_ACCURACY"]


@pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])
def test_a_tables_encoding_and_virtual_fields(process, core, tmp_path, provider):
    from qgis.PyQt.QtCore import QVariant

    layer = table_layer(core, tmp_path, provider, "windows-1251", ["Песок", "Скала"])
    assert accuracy(process, tmp_path, layer, "name") == 1
    layer = table_layer(core, tmp_path, provider, "UTF-8", ["a", "b"])
    layer.addExpressionField("if(gravel > 50, 'Скала', 'Песок')", core.QgsField("class", QVariant.String))
    assert accuracy(process, tmp_path, layer, "class") == 1


@pytest.mark.parametrize(
    ("target", "name"),
    [("{}", "survey"), ("{}|layername=grabs", "grabs"), ("ogr:dbname='{}' table=\"g\" (geom)", "g")],
)
def test_the_layer_added_to_an_open_geopackage_is_the_one_that_loads(process, core, tmp_path, target, name):
    path = tmp_path / "survey.gpkg"
    dives = write_points(tmp_path / "d.geojson", [(0, 0), (0, 9)], ["Sand", "Rock"])
    gdal.VectorTranslate(str(path), str(dives), layerName="dives")
    open_layer = core.QgsVectorLayer(f"{path}|layername=dives")
    (tmp_path / "t.csv").write_text(f"x,y\n{WEST},{NORTH}\n")
    context, project = core.QgsProcessingContext(), core.QgsProject()
    output = core.QgsProcessingOutputLayerDefinition(target.format(path.as_posix()), project)
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("seabed:importpoints")
    parameters = {"INPUT": str(tmp_path / "t.csv"), "CRS": UTM, "OUTPUT": output}
    results, _ = algorithm.run(parameters, context, core.QgsProcessingFeedback(), catchExceptions=False)
    assert results["OUTPUT"] == f"{path.as_posix()}|layername={name}"
    assert list(context.layersToLoadOnCompletion()) == [results["OUTPUT"]]
    assert core.QgsVectorLayer(results["OUTPUT"]).featureCount() == 1
    assert len(list(open_layer.getFeatures())) == 2
