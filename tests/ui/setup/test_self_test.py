"""Test this installation: it passes here, it notices faults, and its text is fit to publish."""

import gc
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QEvent, QEventLoop, QTimer

from seabed_mapper import self_test
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.toolbox.texture_and_terrain.terrain import TerrainMeasures
from seabed_mapper.ui.setup.dialog import SetupDialog
from seabed_mapper.ui.setup.self_test import checks, runner
from seabed_mapper.ui.setup.self_test.bench import Bench
from seabed_mapper.ui.setup.self_test.privacy import without_personal
from support.package import ROOT

SURVEY = "Make an example survey"


@pytest.fixture
def temp(qgis_app, tmp_path, monkeypatch):
    folder = tmp_path / "temp"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def only(temp, monkeypatch):
    def choose(*titles):
        chosen = [check for check in checks.CHECKS if check.title in titles]
        assert len(chosen) == len(titles)
        monkeypatch.setattr(checks, "CHECKS", chosen)

    return choose


def outcomes(use_numba=False):
    findings = runner.run_checks(Run(use_numba=use_numba), lambda title: None)
    return findings, {outcome.title: outcome for outcome in findings.outcomes}


def wait_for(dialog):
    """In a real event loop, since Map sheet hands its drawing to one."""
    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: dialog.task is None and loop.quit())
    timer.start(20)
    loop.exec()


def test_the_button_passes_every_check_and_leaves_no_trace(temp, qgis_app, monkeypatch):
    # Nothing answers there, so a tool that took this setting would fail.
    monkeypatch.setenv("SEABED_DASK_SCHEDULER", "no-such-protocol://private")
    monkeypatch.delenv("SEABED_USE_NUMBA", raising=False)
    monkeypatch.setattr(runner.compiler, "is_done", lambda stage: False)
    project = QgsProject.instance()
    # The windows of earlier tests save their settings as they go.
    gc.collect()
    qgis_app.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def state():
        settings = {key: QgsSettings().value(key) for key in QgsSettings().allKeys()}
        return settings, list(project.mapLayers()), project.layoutManager().layouts(), project.isDirty()

    seen, remove = {}, runner._remove

    def watch_removal(folder):
        held = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
        seen.update(name=folder.name, thread=threading.current_thread())
        seen["held"] = [path for path in held if folder.name in path]  # Windows could not delete these.
        return remove(folder)

    monkeypatch.setattr(runner, "_remove", watch_removal)
    before, setup, progress = state(), SetupDialog(None), []
    setup.test.click()
    dialog = setup.self_test
    dialog.progress.valueChanged.connect(progress.append)
    assert not dialog.copy.isEnabled()
    wait_for(dialog)
    dialog.copy.click()
    text = qgis_app.clipboard().text()
    setup.reject()

    assert "21 passed, 0 failed, 0 skipped" in text, text
    assert dialog.status.text().startswith("Every check passed")
    assert f"GDAL {gdal.__version__}" in text
    assert "private" not in text
    assert progress == sorted(progress) and len(progress) > 10
    assert " " in seen["name"] and not seen["name"].isascii()
    assert seen["thread"] is not threading.main_thread()
    assert seen["held"] == []
    assert state() == before
    assert not list(temp.iterdir())


@pytest.mark.parametrize(
    ("title", "factor"),
    [("Terrain measures", 1.001), ("Local Fourier histograms", 0.999), ("GLCM textures", float("nan"))],
)
def test_a_wrong_result_fails_and_the_rest_still_run(title, factor, only, monkeypatch):
    only(SURVEY, title, "Import points")
    process = Bench.process

    def spoil(bench, tool, **parameters):
        results = process(bench, tool, **parameters)
        if tool in ("terrain", "lfh", "glcm"):
            dataset = gdal.Open(results["OUTPUT"], gdal.GA_Update)
            dataset.WriteArray(dataset.ReadAsArray() * factor)
        return results

    monkeypatch.setattr(Bench, "process", spoil)
    findings, found = outcomes()
    assert [outcome.status for outcome in found.values()] == ["passed", "FAILED", "passed"]
    assert "but should be" in found[title].detail
    assert not findings.passed


def test_a_tool_that_fails_gives_its_traceback_without_paths(only, temp, monkeypatch, capsys):
    only(SURVEY, "Terrain measures", "Import points")

    private = Path.home() / "Secret cruise" / "a.tif"

    def fail(tool, values, run):
        raise OSError(f"cannot open {values['OUTPUT']}\nor {private}")

    monkeypatch.setattr(TerrainMeasures, "execute", fail)
    assert self_test.run() is False
    text = capsys.readouterr().out
    assert "2 passed, 1 failed" in text
    assert "OSError: cannot open <test folder>/terrain.tif" in text
    assert 'File "<plugin>/tests/ui/setup/test_self_test.py"' in text
    assert not [path for path in (temp, ROOT, Path.home(), "Secret") if str(path) in text]
    assert not list(temp.iterdir())


def test_a_missing_package_is_skipped_with_its_remedy(only, monkeypatch):
    only(SURVEY, "Cluster", "Local Fourier histograms", "numba")
    for module in ("sklearn", "numba"):
        monkeypatch.setitem(sys.modules, module, None)
    findings, found = outcomes(use_numba=True)
    assert findings.passed
    assert "2 passed, 0 failed, 2 skipped" in findings.text()
    assert "scikit-learn is not installed. Use Raster ▸ Seabed Mapper ▸ Setup" in found["Cluster"].detail


def test_numba_is_left_alone_when_it_is_switched_off(only):
    only("numba")
    assert "tick “Use numba”" in outcomes()[1]["numba"].detail


def test_a_temporary_folder_that_cannot_be_made_is_a_failure(temp):
    temp.rmdir()
    findings, found = outcomes()
    assert not findings.passed
    assert "FileNotFoundError" in found["Starting the test"].detail
    assert str(temp) not in findings.text()


def test_stop_reaches_the_tool_that_is_running(temp, monkeypatch):
    setup, execute, finished = SetupDialog(None), TerrainMeasures.execute, []
    started, stopped = threading.Event(), threading.Event()

    def slow(tool, values, run):
        started.set()
        stopped.wait(30)
        finished.append(execute(tool, values, run))

    monkeypatch.setattr(TerrainMeasures, "execute", slow)
    monkeypatch.setattr(checks, "CHECKS", [c for c in checks.CHECKS if c.title != "Check my data"])
    setup.test.click()
    assert started.wait(30)
    setup.self_test.stop.click()
    stopped.set()
    wait_for(setup.self_test)
    assert setup.self_test.status.text().startswith("Cancelled")
    assert not finished
    assert not list(temp.iterdir())
    setup.reject()


def test_the_program_finds_setups_packages_and_ends_with_1_on_failure(tmp_path):
    python = tmp_path / "Zoë's profile" / "python"
    (python / "plugins").mkdir(parents=True)
    (python / "plugins" / "seabed_mapper").symlink_to(ROOT)
    packages = python / "seabed_packages" / "python{}.{}".format(*sys.version_info) / "numba"
    packages.mkdir(parents=True)
    (tmp_path / "temp").mkdir()
    # A scipy that does not load, and which tells whether Setup's packages are on the path.
    (tmp_path / "scipy.py").write_text(
        f"import sys; raise ImportError('on the path: %s' % ({str(packages)!r} in sys.path))",
        encoding="utf-8",
    )
    done = subprocess.run(
        [sys.executable, python / "plugins" / "seabed_mapper" / "self_test.py"],
        env={
            **os.environ,
            "PYTHONPATH": str(tmp_path),
            "TMPDIR": str(tmp_path / "temp"),
            "PYTHONIOENCODING": "cp437",
        },
        capture_output=True,
        encoding="cp437",
    )
    assert done.returncode == 1, done.stderr
    assert "needs the Python package scipy, which did not load (on the path: True)" in done.stdout
    assert "Zoë" not in done.stdout and str(tmp_path) not in done.stdout
    assert not list((tmp_path / "temp").iterdir())


FOLDERS = {
    r"C:\Users\Zoë O'Neil": "<home>",
    "C:/Users/Zoë O'Neil/AppData/Roaming/QGIS/QGIS3/profiles/Acme/": "<profile>",
    r"C:\Users\ZOONEI~1\AppData\Local\Temp": "<temp>",
}


@pytest.mark.parametrize(
    ("text", "public"),
    [
        (r"c:\users\zoë o'neil\AppData\Roaming\QGIS\QGIS3\profiles\Acme\a.db", r"<profile>\a.db"),
        (r"'C:\\Users\\Zoë O'Neil\\Acme Ltd\\a.tif'", "'<home>/…/a.tif'"),
        ("C:/Users/Zoe\u0308 O'Neil/a.tif", "<home>/a.tif"),
        ("C:/Users/ZOONEI~1/AppData/Local/Temp/a.tif", "<temp>/a.tif"),
        (r"\\?\C:\Users\ZOONEI~1\a.tif", r"<home>\a.tif"),
        (r"“D:\Users\Someone Else”", "“<home>”"),
        (r"D:\Cruises\ACMELT~1", "<folder>/<name>"),
        (r"\\acme-server\staff$\Z Neil\a.tif is locked", "<folder>/a.tif is locked"),
        (r"\\?\UNC\acme-server\staff\a.tif", "<folder>/a.tif"),
        ("//acme-server/staff", "<folder>/"),
        ("file:///C:/Users/Zo%C3%AB%20O'Neil/a.tif", "file:<home>/a.tif"),
        ("/Volumes/Acme disk/a.tif", "<folder>/a.tif"),
        ('File "/Users/zn/env/site-packages/numpy/a.py", line 3', 'File "<packages>/numpy/a.py", line 3'),
        (r"C:\Users\Zoë O'Neil\env\site-packages\numba\a.py", r"<packages>\numba\a.py"),
        ("pytest-of-ZNeil was refused", "pytest-of-<name> was refused"),
        ("share = (a + b)/c / 2 in m/s, and/or n // 2", "share = (a + b)/c / 2 in m/s, and/or n // 2"),
    ],
)
def test_personal_paths_and_names_are_taken_out(text, public):
    assert without_personal(text, FOLDERS, ["zneil", ""]) == public
