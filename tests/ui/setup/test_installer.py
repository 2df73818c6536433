"""The installer with the real pip, on wheels that are made here."""

import sys
from pathlib import Path

import numpy
import pytest

from seabed_mapper.algorithms.errors import Cancelled, SeabedError
from seabed_mapper.algorithms.libraries import MODULES
from seabed_mapper.ui.setup import installer
from support.wheels import offline_index, write_wheel


@pytest.fixture
def index(tmp_path, monkeypatch):
    monkeypatch.setitem(MODULES, "toy-learner", "toy_learner")
    return offline_index(tmp_path, monkeypatch)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "Zoë's profile" / "toy-learner"


def installed(folder):
    return sorted(path.stem for path in folder.glob("*.dist-info"))


def test_it_takes_the_newest_wheel_that_suits_our_numpy(index, folder, run):
    write_wheel(index, "numpy", "99.0")
    write_wheel(index, "toy-helper", "1.0")
    write_wheel(
        index, "toy-learner", "1.0", ["numpy>=1.0", "scipy", "toy-helper"], "import toy_helper, numpy"
    )
    write_wheel(index, "toy-learner", "2.0", [f"numpy>{numpy.__version__}"])
    (index / "toy-learner-3.0.tar.gz").write_bytes(b"A source package, which must be left alone.")
    assert sorted(installer.install("toy-learner", folder, run)) == ["toy-helper==1.0", "toy-learner==1.0"]
    assert installed(folder) == ["toy_helper-1.0", "toy_learner-1.0"]
    assert list(folder.parent.iterdir()) == [folder]


def test_no_suitable_version_is_said_plainly(index, folder, run):
    write_wheel(index, "numpy", "99.0")
    write_wheel(index, "toy-learner", "2.0", ["numpy>=99"])
    with pytest.raises(SeabedError, match="No version suits the numpy"):
        installer.install("toy-learner", folder, run)
    assert not list(folder.parent.iterdir())


def test_a_package_that_does_not_load_leaves_the_old_copy(index, folder, run):
    folder.mkdir(parents=True)
    (folder / "old.txt").touch()
    write_wheel(index, "toy-learner", "1.0", code="raise ImportError('built for another machine')")
    with pytest.raises(SeabedError, match="built for another machine"):
        installer.install("toy-learner", folder, run)
    assert list(folder.parent.rglob("*")) == [folder, folder / "old.txt"]


def test_a_cancel_changes_nothing(index, folder, run):
    write_wheel(index, "toy-learner", "1.0")
    run.feedback.cancelled = lambda: any(folder.parent.glob("*/constraints.txt"))
    with pytest.raises(Cancelled):
        installer.install("toy-learner", folder, run)
    assert not list(folder.parent.iterdir())


@pytest.mark.parametrize("python", ["apps/Python3/python.exe", "bin/bin/python3"], ids=["windows", "macos"])
def test_python_is_found_without_starting_qgis(python, tmp_path, monkeypatch, run):
    started = tmp_path / "started"
    for name, body in (("bin/qgis-bin", f"touch {started}"), ("apps/Python3/python3", "echo 2.7")):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n", encoding="utf-8")
        (tmp_path / name).chmod(0o755)
    real = Path(sys.executable).resolve()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "bin/qgis-bin"))
    monkeypatch.setattr(sys, "exec_prefix", str(tmp_path / "apps/Python3"))
    with pytest.raises(SeabedError, match="was not found"):
        installer.find_python(run)
    (tmp_path / python).parent.mkdir(exist_ok=True)
    (tmp_path / python).symlink_to(real)
    assert installer.find_python(run) == str(tmp_path / python)
    assert not started.exists()


def test_without_scipy_it_comes_along(index, folder, run, tmp_path, monkeypatch):
    """A Python that sees only pip and numpy, as with OSGeo4W's plain packages."""
    import pip

    site = tmp_path / "site"
    site.mkdir()
    for module in (pip, numpy):
        (site / module.__name__).symlink_to(Path(module.__file__).parent)
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n', encoding="utf-8")
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(installer, "_search_path", lambda: [str(site)])
    monkeypatch.setitem(sys.modules, "scipy", None)
    write_wheel(index, "numpy", numpy.__version__)
    write_wheel(index, "scipy", "1.10", ["numpy"])
    write_wheel(index, "toy-learner", "1.0", ["scipy"], "import scipy")
    assert sorted(installer.install("toy-learner", folder, run)) == ["scipy==1.10", "toy-learner==1.0"]
