import sys

import pytest

from seabed_mapper.ui.training.samples import safe_keeping
from seabed_mapper.ui.training.samples.class_style import POINTS
from support.desktop.gestures import no_task_runs, wait_for
from support.training_bench import Bench


@pytest.fixture
def bench(qgis_app, tmp_path, monkeypatch, request):
    errors = []
    (tmp_path / "temp").mkdir()
    # QGIS takes any file under it for a temporary layer.
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    monkeypatch.setattr("seabed_mapper.ui.training.session.REVIEW_AFTER_MS", 20)
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error))
    monkeypatch.setattr(safe_keeping, "rescue_folder", lambda: tmp_path / "rescued")
    made = Bench(tmp_path, getattr(request, "param", POINTS))
    yield made
    made.dock.shut_down()
    wait_for(no_task_runs)
    made.project.clear()
    made.window.close()
    assert not errors
