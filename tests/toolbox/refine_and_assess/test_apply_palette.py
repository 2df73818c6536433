import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from support.files import class_names, read_band, write_raster

CODES = np.uint8([[1, 2, 3], [3, 255, 1]])


@pytest.fixture
def apply(process, tmp_path):
    """Applies these rows of a palette to a map with these names, and gives {code: (name, colour)}."""

    def run(names, rows=None, codes=CODES, **parameters):
        path = write_raster(tmp_path / "map.tif", codes, nodata=255)
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetCategoryNames(["", *names])
        del dataset
        if rows:
            parameters["PALETTE"] = tmp_path / "palette.csv"
            parameters["PALETTE"].write_text("\n".join(["code,name,colour", *rows]), "utf-8")
        run.output = process("applypalette", INPUT=path, **parameters)["OUTPUT"]
        np.testing.assert_array_equal(read_band(run.output), codes)
        layer = QgsRasterLayer(run.output)
        return {int(c.value): (c.label, c.color.name()) for c in layer.renderer().classes()}

    return run


def test_numbered_classes_take_names_and_colours_by_code(apply, process, tmp_path):
    found = apply(["Cluster 1"], ["1,Sand,#010101", "2,Mud,#020202", "9,Rock,#090909"])
    assert (found[1], found[2], found[3][0], len(found)) == (("Sand", "#010101"), ("Mud", "#020202"), "3", 3)
    assert "has nothing for 3" in process.log
    assert class_names(apply.output)[2] == "Mud"
    alone = gdal.Open(shutil.copy(apply.output, str(tmp_path / "alone.tif")))
    assert alone.GetRasterBand(1).GetColorTable().GetColorEntry(2) == (2, 2, 2, 255)


def test_names_win_over_codes_that_another_map_gave_them(apply):
    found = apply(["Mud", "Rock", "Sand"], ["1,SAND,#010101", "2,Coral,#020202", "3,mud,#030303"])
    assert (found[1], found[3]) == (("Mud", "#030303"), ("Sand", "#010101"))
    assert found[2][0] == "Rock" and found[2][1] != "#020202"


def test_a_real_name_is_replaced_only_on_request(apply, process):
    names, rows = ["Coral", "Mud", "Rock"], ["1,Gravel,#010101", "2,Mud,#020202", "3,Sand,#030303"]
    assert apply(names, rows)[3] == ("Rock", "#030303")
    assert "match classes by code" in process.log
    assert apply(names, rows, MATCH=1)[3] == ("Sand", "#030303")


def test_the_lessons_palette_gives_table_6_5(apply):
    found = apply([], codes=np.uint8([[0, 1, 2, 4, 8, 16, 32, 12, 63]]), PRESET=3)
    assert found[32] == ("Sand", "#ffff00") and found[8] == ("Gorgonian plain", "#ff00ff")
    assert found[4][1] == "#00ffff" and found[2] == ("Dense seagrass", "#006400") and found[0][1] == "#000000"
    assert found[12][1] == found[63][1] == "#808080"


@pytest.mark.parametrize("suffix", ["csv", "txt", "clr", "qml"])
def test_an_exported_palette_styles_another_map_alike(apply, suffix, tmp_path):
    first = apply(["Mud", "Rock", "Sand"], PRESET=1, EXPORT=tmp_path / f"shared.{suffix}")
    assert apply([], PALETTE=tmp_path / f"shared.{suffix}") == first


def test_refusals(apply, tmp_path):
    with pytest.raises(QgsProcessingException, match="No name or code in “palette.csv”"):
        apply([], ["8,Sand,#010101"])
    with pytest.raises(QgsProcessingException, match="also an input"):
        apply([], EXPORT=tmp_path / "map.qml")
    with pytest.raises(QgsProcessingException, match="cannot be saved as"):
        apply([], EXPORT=tmp_path / "colours.pal")
