"""The preview follows the edits, and messages go with their causes."""

import numpy as np
import pytest
from qgis.core import QgsPointXY
from qgis.PyQt.QtTest import QTest

from seabed_mapper.algorithms.geodata.rasters.grid import Window
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.learning.digitising import preview, tile_cache, view_features
from seabed_mapper.algorithms.learning.digitising.view_features import ViewFeatures
from seabed_mapper.algorithms.toolbox.base.placing import place_map
from seabed_mapper.ui.training import project_state
from seabed_mapper.ui.training.canvas.preview_layer import preview_layer
from support.desktop.gestures import typing
from support.files import read_band, write_raster
from support.training_bench import HOLE, ROCK, SAND, at


def previewed(cell):
    layer = preview_layer()
    code = layer.dataProvider().sample(QgsPointXY(*at(*cell)), 1)[0]
    return next(entry.label for entry in layer.renderer().classes() if entry.value == code)


def test_it_follows_edits_and_computes_the_features_of_a_view_once(bench, monkeypatch):
    computed, compute = [], ViewFeatures._compute
    monkeypatch.setattr(ViewFeatures, "_compute", lambda *given: computed.append(given) or compute(*given))
    monkeypatch.setattr(preview, "FIRST_CELLS", 2000)
    bench.push(bench.dock.preview)
    assert "two classes" in bench.dock.status.text() and bench.dock.status.font().bold()
    bench.add("1", SAND)
    bench.add("2", ROCK)
    bench.settle()
    assert not bench.dock.status.font().bold()
    assert (previewed((33, 15)), previewed((33, 63))) == ("sand", "rock")
    assert preview_layer().rasterUnitsPerPixelX() == 1
    bench.class_command("rename", typing("reef"))
    bench.settle()
    assert previewed((33, 63)) == "reef"
    bench.tool("undo")
    bench.canvas.zoomByFactor(0.8)
    bench.settle()
    assert previewed((33, 63)) == "rock" and len(computed) == 1
    assert [layer.name() for layer in bench.project.layerTreeRoot().checkedLayers()] == [
        "samples",
        "Preview (not validated)",
        "depth",
    ]
    bench.push(bench.dock.full_button)
    assert preview_layer() not in bench.project.layerTreeRoot().checkedLayers()


def test_it_is_the_map_that_full_map_makes_and_has_its_counts(bench, process):
    bench.add("1", [*SAND, SAND[0], (32, 63)])
    bench.add("2", ROCK[:5])
    bench.push(bench.dock.preview)
    previewed_codes, counts = read_band(preview_layer().source()), bench.listed()
    bench.push(bench.dock.full_button)
    name, parameters = bench.dock.open_algorithm.call_args.args
    made = process(name, **parameters, REPORT=None, APPLICABILITY=None, CONFIDENCE=None)
    np.testing.assert_array_equal(previewed_codes, read_band(made["OUTPUT"]))
    assert counts == {"sand": 9, "rock": 5} and "“rock” (5), “sand” (9)" in process.log


def test_it_is_no_temporary_layer_and_travels_with_the_project(bench, tmp_path):
    bench.add("1", SAND)
    bench.add("2", ROCK)
    bench.push(bench.dock.preview)
    assert not preview_layer().isTemporary()
    bench.project.write(str(tmp_path / "survey.qgz"))
    bench.dock.close()
    assert preview_layer() is None and not bench.dock.preview.layer.folder.exists()
    bench.project.read(str(tmp_path / "survey.qgz"))
    assert previewed((33, 63)) == "rock" and not preview_layer().isTemporary()


@pytest.mark.parametrize("previewing", [True, False])
def test_after_reopening_the_button_says_whether_the_preview_shows(bench, tmp_path, previewing):
    bench.add("1", SAND[:2])
    bench.add("2", ROCK[:2])
    for _ in range(1 if previewing else 2):
        bench.push(bench.dock.preview)
    bench.project.write(str(tmp_path / "survey.qgz"))
    bench.project.read(str(tmp_path / "survey.qgz"))
    bench.dock.restore(project_state.read())
    shown = preview_layer() in bench.project.layerTreeRoot().checkedLayers()
    assert (shown, bench.dock.preview.isChecked()) == (previewing, previewing)


def test_an_earlier_map_is_unticked_while_it_shows(bench, tmp_path):
    earlier = bench.load(write_raster(tmp_path / "map.tif", np.ones((80, 80), np.uint8)))
    place_map(earlier)
    bench.add("1", SAND[:2])
    bench.add("2", ROCK[:2])
    for previewing in (True, False):
        bench.push(bench.dock.preview)
        shown = bench.project.layerTreeRoot().checkedLayers()
        assert (preview_layer() in shown, earlier in shown) == (previewing, not previewing)


def test_a_refusal_goes_with_the_next_change(bench):
    bench.add("1", [HOLE])
    assert bench.dock.status.font().bold()
    QTest.keyClick(bench.canvas, "2")
    assert not bench.dock.status.font().bold() and "no data" not in bench.dock.status.text()


def test_a_cached_raster_reads_as_the_file_does(tmp_path, monkeypatch):
    values = np.arange(2 * 70 * 90, dtype=np.float32).reshape(2, 70, 90)
    values[:, :40, :35] = np.nan
    source = Raster(write_raster(tmp_path / "cells.tif", values))
    monkeypatch.setattr(tile_cache, "SIDE", 16)
    monkeypatch.setattr(tile_cache, "MOST_VALUES", 1)
    kept = tile_cache.CachedSource(source)
    for corner, shape in np.random.default_rng(0).integers([[-20], [1]], [[95], [50]], (200, 2, 2)).tolist():
        window = Window(*corner, *shape)
        found = kept.tile(window)
        np.testing.assert_array_equal(found, source.tile(window))
        if found is not None:
            found[:] = 0  # A tile is the caller's to change.


@pytest.mark.parametrize("step", [1, 2, 4])
def test_the_cells_in_view_are_those_of_the_raster(tmp_path, run, monkeypatch, step):
    values = np.arange(70 * 90, dtype=np.float32).reshape(70, 90)
    values[:40, :35] = np.nan
    source, view = Raster(write_raster(tmp_path / "cells.tif", values)), Window(20, 12, 44, 60)
    with_data = int((~np.isnan(values[20:64, 12:72])).sum())
    monkeypatch.setattr(view_features, "TILE", 32)
    monkeypatch.setattr(view_features, "MOST_VALUES", -(-with_data // step**2))
    features = ViewFeatures(source, source)
    features.cells(source.grid.window, run)  # Coarser, so it must not be reused.
    cells = features.cells(view, run)
    expected = values[20:64:step, 12:72:step]
    assert cells.step == step and sorted(cells.values[0]) == sorted(expected[~np.isnan(expected)])
    assert (cells.values[0] == values[cells.rows, cells.cols]).all()
