from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsColorRampShader,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterRendererUtils,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.stored.palette_file import read_palette, write_palette
from seabed_mapper.algorithms.methods.classes.legend import Legend, MapClass
from support.files import write_raster

FIXTURES = Path(__file__).parents[2] / "fixtures" / "palettes_v1"
CLASSES = [
    (1, "Sand, fine", "#ddcc77", True),
    (2, "Maërl & <shell>", "#cc6677", True),
    (7, "10 m terrace", "#332288", False),
]
LEGEND = Legend(tuple(MapClass(*entry) for entry in CLASSES))


def read(path, run):
    return [(s.code, s.name, s.colour, s.visible) for s in read_palette(path, run).swatches]


def seen_by_qgis(items):
    return [(item.value, item.label, item.color.name(), item.color.alpha() > 0) for item in items]


def for_qgis(kind):
    return [
        kind(code, QColor(("#ff" if on else "#00") + colour[1:]), name) for code, name, colour, on in CLASSES
    ]


@pytest.fixture
def layer(qgis_app, tmp_path):
    return QgsRasterLayer(str(write_raster(tmp_path / "map.tif", np.uint8([[1, 2, 7]]))))


@pytest.mark.parametrize("suffix", ["csv", "txt", "clr", "qml"])
def test_each_released_format_opens_and_is_still_written(suffix, tmp_path, run):
    assert read(FIXTURES / f"palette.{suffix}", run) == CLASSES
    path = tmp_path / f"new.{suffix.upper()}"
    write_palette(path, LEGEND)
    assert path.read_text("utf-8") == (FIXTURES / f"palette.{suffix}").read_text("utf-8")


def test_qgis_reads_what_we_write(layer):
    whole, items, kind, _ = QgsRasterRendererUtils.parseColorMapFile(str(FIXTURES / "palette.txt"))
    assert whole and kind == QgsColorRampShader.Type.Exact and seen_by_qgis(items) == CLASSES
    for name in ("palette.clr", "palette.txt"):  # This reader of QGIS's drops the commas of a name.
        found = seen_by_qgis(QgsPalettedRasterRenderer.classDataFromFile(str(FIXTURES / name)))
        assert [(c, n.replace(",", ""), *rest) for c, n, *rest in found] == [
            (1, "Sand fine", "#ddcc77", True),
            *CLASSES[1:],
        ]
    layer.loadNamedStyle(str(FIXTURES / "palette.qml"))
    assert seen_by_qgis(layer.renderer().classes()) == CLASSES


def test_we_read_what_qgis_writes(layer, tmp_path, run):
    classes, items = for_qgis(QgsPalettedRasterRenderer.Class), for_qgis(QgsColorRampShader.ColorRampItem)
    (tmp_path / "paletted.clr").write_text(QgsPalettedRasterRenderer.classDataToString(classes), "utf-8")
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    layer.saveNamedStyle(str(tmp_path / "paletted.qml"))
    for name in ("Exact", "Discrete", "Interpolated"):
        kind = getattr(QgsColorRampShader.Type, name)
        QgsRasterRendererUtils.saveColorMapFile(str(tmp_path / f"{name}.txt"), items, kind)
        ramp, shader = QgsColorRampShader(1, 7, None, kind), QgsRasterShader()
        ramp.setColorRampItemList(items)
        shader.setRasterShaderFunction(ramp)
        layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
        layer.saveNamedStyle(str(tmp_path / f"{name}.qml"))
    files = [path for path in tmp_path.iterdir() if path.suffix in (".clr", ".txt", ".qml")]
    assert [read(path, run) for path in files] == [CLASSES] * 8


def test_a_style_without_classes_is_refused(layer, tmp_path, run):
    layer.saveNamedStyle(str(tmp_path / "grey.qml"))
    with pytest.raises(SeabedError, match="holds no colours"):
        read(tmp_path / "grey.qml", run)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.clr", "# ArcGIS\n3 255 0 17 Reef flat\n"),
        ("a.txt", "nv 0 0 0 0\n3\t255\t0\t17\t255\tReef flat"),
        ("a.txt", "3 255:0:17 Reef flat"),
        ("a.csv", "3,255,0,17,Reef flat"),
        ("a.csv", "Value;Red;Green;Blue;Label\n3;255;0;17;Reef flat"),
        ("a.csv", 'Color,Habitat,Class\n"255, 0, 17",Reef flat,3'),
        ("a.csv", "colour,class,code\n#FF0011,Reef flat,3.0"),
        ("a.csv", "code,name,colour\n3,Reef flat,FF0011"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_palettes_as_other_programs_and_people_write_them(name, text, encoding, tmp_path, run):
    (tmp_path / name).write_text(text, encoding)
    assert read(tmp_path / name, run) == [(3, "Reef flat", "#ff0011", True)]


def test_the_labels_that_qgis_makes_up_are_not_names(tmp_path, run):
    (tmp_path / "a.txt").write_text("INTERPOLATION:EXACT\n1,0,0,0,255,1.0000\n2,0,0,0,255,Color entry 2\n")
    assert [name for _, name, *_ in read(tmp_path / "a.txt", run)] == ["", ""]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.clr", "1 0 0 0\n2 0 256 0", "colour on line 2"),
        ("a.clr", "1 0 0 0\n2 0.5 0.5 1", "Line 2"),
        ("a.clr", "1 0 0 0\n2 0 0 0.5", "Line 2"),
        ("a.clr", "1 0 0 0 300 m terrace", "opacity on line 1"),
        ("a.clr", "1 0 0 0\n1 9 9 9", "Line 2 .* repeats the code 1"),
        ("a.txt", "INTERPOLATION:EXACT\n1.5,0,0,0,255,x", "code on line 2"),
        ("a.csv", "code,name,colour\n1,Sand,#ddcc77\n2,Mud,", "colour on line 3"),
        ("a.csv", "code,name,colour\n1,Sand,#80ddcc77", "colour on line 2"),
        ("a.csv", "code,name,colour,visible\n1,Sand,#ddcc77,maybe", "Line 2 .* yes or no"),
        ("a.csv", "x,y,habitat\n1,2,Sand", "is not a palette"),
        ("a.csv", "number,title,colour\n1,Sand,#ddcc77", "is not a palette"),
        ("a.qml", '<qgis><paletteEntry value="1" color="#000000"/>', "not a whole QGIS style"),
        ("a.qml", '<!DOCTYPE q [<!ENTITY a "b">]><q/>', "entities"),
    ],
)
def test_a_faulty_palette_is_refused(name, text, message, tmp_path, run):
    (tmp_path / name).write_text(text)
    with pytest.raises(SeabedError, match=message):
        read(tmp_path / name, run)
