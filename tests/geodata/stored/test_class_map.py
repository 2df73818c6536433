import shutil

import numpy as np
import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.crs import to_wkt
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map, write_class_map
from seabed_mapper.algorithms.methods.classes.legend import Legend
from support.files import class_names, read_band, write_raster
from support.package import ROOT

GRID = Grid(2, 3, 500_000, 1_000_000, 10, 10, to_wkt("EPSG:32655"))
NAMES = ['<b>"Sand" & mud</b> &amp;', "CaCO₃ Rock"]


@pytest.mark.parametrize(("top", "dtype", "nodata"), [(7, np.uint8, 255), (255, np.uint16, 65535)])
def test_legend_survives_a_copy_of_the_one_file(tmp_path, run, top, dtype, nodata):
    legend = Legend.of(NAMES, [0, top])
    write_class_map(lambda _: np.array([[0, top, -1], [0, 0, 0]]), GRID, legend, tmp_path / "map.tif", run)
    stored = read_band(tmp_path / "map.tif")
    assert stored.dtype == dtype and stored[0].tolist() == [0, top, nodata]
    assert class_names(tmp_path / "map.tif") == {0: NAMES[0], top: NAMES[1]}
    copy = open_class_map(shutil.copy(tmp_path / "map.tif", tmp_path / "copy.tif"), run)
    assert copy.legend == legend and copy.cells == {0: 4, top: 1}


def test_a_map_of_many_blocks(tmp_path, run):
    grid = GRID.with_cells(0.03, 0.03)
    write_class_map(
        lambda window: np.full(window.shape, 2), grid, Legend.of(NAMES), tmp_path / "map.tif", run
    )
    assert open_class_map(tmp_path / "map.tif", run).cells == {1: 0, 2: 667 * 1000}


def test_qgis_shows_just_the_classes(tmp_path, run, qgis_app):
    from qgis.core import QgsRasterLayer

    legend = Legend.of(NAMES)
    write_class_map(lambda _: np.ones((2, 3), int), GRID, legend, tmp_path / "map.tif", run)
    layer = QgsRasterLayer(str(tmp_path / "map.tif"))
    assert [(c.label, c.color.name()) for c in layer.renderer().classes()] == list(zip(NAMES, legend.colours))


@pytest.mark.parametrize(
    ("crs", "origin", "cell", "expected"),
    [
        ("EPSG:32655", (499_950, 1e6), 10, 1e4 / 0.9996**2),  # UTM's scale on its central meridian.
        ("EPSG:3857", (0, 8_399_788), 10, 1e4 * 0.25 * 1.003354),  # cos² 60°, times MN/a² there.
        ("EPSG:4326", (-180, 90), (36, 18), None),
    ],
)
def test_areas_are_true(tmp_path, run, crs, origin, cell, expected):
    size = 10 if expected else 720
    cell = cell if expected else (360 / size, 180 / size)
    path = write_raster(tmp_path / "m.tif", np.ones((size, size), np.uint8), cell, crs, origin=origin)
    assert open_class_map(path, run).areas[1] == pytest.approx(expected or 5.10065622e14, rel=2e-5)


def test_measurements_are_not_classes(tmp_path, run):
    with pytest.raises(SeabedError, match="not a class map"):
        open_class_map(write_raster(tmp_path / "m.tif", np.array([[1.5, 2]])), run)


def test_a_map_of_format_1_opens_whole_without_its_sidecars(run):
    found = open_class_map(ROOT / "tests" / "fixtures" / "synthetic_class_map_v1.tif", run)
    assert [(c.code, c.name, c.colour, c.visible) for c in found.legend.classes] == [
        (1, "Sand & <shell>", "#ddcc77", True),
        (7, "Récif", "#cc6677", False),
        (0, "Unclassified", "#000000", True),
    ]
    assert found.legend.unclassified == 0 and found.cells == {1: 3, 7: 1, 0: 1}
    assert found.trained_at.tolist() == [[500_005, 999_995]]


def test_a_map_of_format_2_remembers_the_labels_of_its_classes(run):
    found = open_class_map(ROOT / "tests" / "fixtures" / "synthetic_class_map_v2.tif", run)
    assert [(c.code, c.name, c.labels, c.former_names) for c in found.legend.classes] == [
        (1, "Seabed", ("Sand & <shell>", "Récif"), ("Sediment",)),
        (0, "Unclassified", (), ()),
    ]
    assert found.legend.unclassified == 0 and found.cells == {1: 4, 0: 1}
