"""Class maps of other programs, and the attribute table that ours carry for them."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map, write_class_map
from seabed_mapper.algorithms.geodata.stored.legend_update import RelabelledCopy
from seabed_mapper.algorithms.methods.classes.legend import NO_CLASS, Legend, MapClass
from seabed_mapper.algorithms.workflows.refine_and_assess.confusion_matrix import confusion_matrix
from support.files import write_points, write_raster

COLS = np.indices((12, 12))[1]


def stripes(folder, codes, dtype=np.int32):
    return write_raster(folder / "map.tif", np.array(codes, dtype)[COLS // 4])


def with_table(path, rows):
    table = gdal.RasterAttributeTable()
    for name, kind in (("VALUE", gdal.GFT_Integer), ("Note", gdal.GFT_String), ("HABITAT", gdal.GFT_String)):
        table.CreateColumn(name, kind, gdal.GFU_Generic)
    for row, (code, name) in enumerate(rows):
        for column, value in enumerate((code, "checked", name)):
            table.SetValueAsString(row, column, str(value))
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetDefaultRAT(table)
    return path


def accuracy(path, labels, run):
    truth = write_points(path.with_name("t.geojson"), [(1, 1), (1, 5), (1, 9)], labels)
    return confusion_matrix(path, path.with_name("m.csv"), truth=truth, run=run).overall_accuracy


def table_of(path):
    dataset = gdal.Open(str(path))
    table = dataset.GetRasterBand(1).GetDefaultRAT()
    columns = range(table.GetColumnCount())
    rows = [[table.GetValueAsString(row, c) for c in columns] for row in range(table.GetRowCount())]
    return [[table.GetNameOfCol(c) for c in columns], *rows]


@pytest.mark.parametrize("codes", [[1, 2, 3], [-1, 0, 1], [101100, 7, 202300], [-3, -2, -1]])
def test_classes_match_by_their_names_or_their_stored_codes(tmp_path, run, codes):
    path = with_table(stripes(tmp_path, codes), zip(codes, ["Sand", "Rock", "Mud"]))
    assert accuracy(path, ["Sand", "Rock", "Mud"], run) == accuracy(path, codes, run) == 1
    assert accuracy(path, codes[::-1], run) == pytest.approx(1 / 3)


@pytest.mark.parametrize("relabelled", [False, True])
def test_the_table_lies_beside_the_map_where_older_programs_look(tmp_path, run, relabelled):
    path = tmp_path / "ours.tif"
    grid = Raster(stripes(tmp_path, [1, 2, 3])).grid
    write_class_map(lambda window: np.ones(window.shape, np.int32), grid, Legend.of(["Sand"]), path, run)
    if relabelled:
        with_table(path, [(1, "Sand")])  # GDAL 3.12 and later put this one inside.
        RelabelledCopy(str(path), Legend.of(["Silt"]), "<qgis/>", run).replace_original()
    name = "Silt" if relabelled else "Sand"
    assert f"<F>{name}</F>" in (tmp_path / "ours.tif.aux.xml").read_text()
    assert table_of(path)[1][2] == name
    (tmp_path / "ours.tif.aux.xml").unlink()
    dataset = gdal.Open(str(path))
    assert dataset.GetRasterBand(1).GetDefaultRAT() is None
    assert gdal.GetConfigOption("GTIFF_WRITE_RAT_TO_PAM") is None


def test_codes_that_share_a_name_are_one_class(tmp_path, run):
    path = with_table(stripes(tmp_path, [1, 2, 3]), [(1, "Sand"), (2, "Rock"), (3, "Sand")])
    assert accuracy(path, ["Sand", "Rock", "Sand"], run) == 1


def test_the_dbase_table_of_arcgis(tmp_path, run):
    path = stripes(tmp_path, [1, 2, 2])
    file = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(f"{path}.vat.dbf")
    layer = file.CreateLayer("vat", None, ogr.wkbNone)
    for name in ("Value", "Count", "Red", "Green", "Blue", "Class_name"):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if name == "Class_name" else ogr.OFTInteger))
    for values in ((1, 48, 255, 255, 0, "Sable"), (2, 96, 128, 0, 0, "Maërl")):
        row = ogr.Feature(layer.GetLayerDefn())
        for index, value in enumerate(values):
            row.SetField(index, value)
        layer.CreateFeature(row)
    del layer, file
    expected = (MapClass(1, "Sable", "#ffff00"), MapClass(2, "Maërl", "#800000"))
    assert open_class_map(path, run).legend.classes == expected


@pytest.mark.parametrize(
    ("codes", "labels", "expected"), [([1, -1000, 2], [1, 1, 2], 2 / 3), ([-1, 0, 1], [-1, 0, 1], 1)]
)
def test_negative_codes_without_names(tmp_path, run, codes, labels, expected):
    assert accuracy(stripes(tmp_path, codes), labels, run) == pytest.approx(expected)
    assert f"cells of {min(codes)} count as mapped" in run.warnings[0]


def test_whole_metres_are_no_class_map(tmp_path, run):
    with pytest.raises(SeabedError, match="not a class map"):
        open_class_map(stripes(tmp_path, [-30, -31, -32]), run)


def test_a_border_without_a_name_is_no_class(tmp_path, run):
    assert open_class_map(stripes(tmp_path, [1, 2, 255], np.uint8), run).cells == {1: 48, 2: 48}
    named = with_table(stripes(tmp_path, [0, 1, 2]), [(1, "Sand"), (2, "Rock")])
    assert open_class_map(named, run).cells == {1: 48, 2: 48}


def test_our_maps_carry_a_table_that_follows_their_palette(tmp_path, run):
    grid, path = Raster(stripes(tmp_path, [1, 2, 3])).grid, tmp_path / "ours.tif"
    legend = Legend(
        (MapClass(7, "R&D <rock>", "#102030"), MapClass(2, "Sand", "#ddcc77"), MapClass(9, "Mud", "#000000"))
    )
    run.tile_size = 8
    codes = np.select([COLS < 3, COLS < 10], [2, 7], NO_CLASS)
    write_class_map(lambda window: codes[window.within(grid.window)], grid, legend, path, run)
    assert table_of(path) == [
        ["Value", "Count", "Class_name", "Red", "Green", "Blue"],
        ["2", "36", "Sand", "221", "204", "119"],
        ["7", "84", "R&D <rock>", "16", "32", "48"],
        ["9", "0", "Mud", "0", "0", "0"],
    ]
    renamed = Legend((MapClass(2, "Песок", "#ffff00"), MapClass(7, "Reef", "#ff0000")))
    RelabelledCopy(str(path), renamed, "", run).replace_original()
    assert table_of(path)[1:] == [
        ["2", "36", "Песок", "255", "255", "0"],
        ["7", "84", "Reef", "255", "0", "0"],
    ]
