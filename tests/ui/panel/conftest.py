import sys

import pytest
import qgis.utils

from support.panel_bench import PanelBench
from support.quick_learning import learn_quickly


@pytest.fixture
def bench(qgis_app, tmp_path, monkeypatch):
    from qgis import processing

    errors = []
    learn_quickly(monkeypatch)
    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error))
    monkeypatch.setattr("seabed_mapper.ui.panel.reader.READ_AFTER_MS", 0)
    made = PanelBench(tmp_path)
    monkeypatch.setitem(qgis.utils.plugins, "processing", None)
    monkeypatch.setattr(processing, "createAlgorithmDialog", made.create_dialog, raising=False)
    yield made
    made.close()
    assert not errors
