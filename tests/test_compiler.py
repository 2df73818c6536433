"""Nobody waits for numba's compiler."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

from seabed_mapper.algorithms import compiler
from seabed_mapper.algorithms.run import Run
from support.package import ROOT
from support.qgis_process import succeed

# A QGIS that starts the compiler and quits, as qgis_process does after a small map.
LAUNCH_AND_QUIT = """
from support.package import load_package
load_package()
from seabed_mapper.algorithms import compiler
assert compiler.start(compiler.MAPS)
"""


@pytest.fixture(autouse=True)
def nothing_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv(compiler.SWITCH)


@pytest.fixture
def started(monkeypatch):
    """The commands of the processes, which stand-ins keep running for as long as the test."""
    commands, test_over = [], threading.Event()
    running = SimpleNamespace(wait=test_over.wait)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: commands.append(command) or running)
    yield commands
    test_over.set()


@pytest.fixture
def python(tmp_path, monkeypatch):
    """The file that is launched as QGIS's Python, for a test to write."""
    program = tmp_path / "python"
    program.touch(mode=0o755)
    monkeypatch.setattr(compiler, "python_programs", lambda: [program])
    return program


@pytest.fixture
def orphan(tmp_path):
    """The id of a real compiling process whose QGIS has quit.

    It is held where it would import numpy, and SIGUSR1 raises an error there.
    """
    held = tmp_path / "held"
    held.mkdir()
    pid = held / "pid"
    (held / "numpy.py").write_text(
        "import os, pathlib, signal, time\n"
        "signal.signal(signal.SIGUSR1, lambda *_: 1 / 0)\n"
        f"pathlib.Path({str(pid)!r}).write_text(str(os.getpid()))\n"
        "time.sleep(60)\n"
    )
    path = os.pathsep.join([str(held), str(ROOT / "tests")])
    succeed([sys.executable, "-c", LAUNCH_AND_QUIT], env={**os.environ, "PYTHONPATH": path})
    assert soon(lambda: pid.exists() and pid.read_text(), seconds=30)
    yield int(pid.read_text())
    with suppress(ProcessLookupError):
        os.kill(int(pid.read_text()), signal.SIGKILL)


def soon(condition, seconds=compiler.SILENCE / 2):
    """Whether it comes true, by default before the lack of a heartbeat could explain it."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def compiled(cells, one_step_map=False):
    run = Run()
    run.expect(cells, one_step_map)
    return run.part(0, 1).compiled()


def test_a_small_map_starts_the_compiler_once_and_goes_on_without_it(started):
    assert [compiled(1000, True), compiled(1000, True)] == [False, False]
    assert [command[2:] for command in started] == [["seabed_mapper", "maps"]]
    compiler.finish(compiler.MAPS)
    assert compiled(1000, True)


def test_other_tools_use_numpy_only_while_it_runs_and_only_for_small_jobs(started):
    assert compiled(1000) and not started
    assert compiler.start(compiler.ALL) and not compiled(1000) and compiled(10**8)


def test_after_it_has_failed_jobs_compile_for_themselves(started, monkeypatch):
    assert not compiled(1000, True)
    monkeypatch.setattr(compiler, "PATIENCE", -1)
    assert compiled(1000, True) and len(started) == 1


@pytest.mark.parametrize("stage", [compiler.MAPS, compiler.ALL])
@pytest.mark.parametrize("fault", ["not a program", "not executable", "missing"])
def test_a_launch_that_cannot_start_is_not_under_way(python, fault, stage):
    if fault == "not executable":
        python.chmod(0o644)
    if fault == "missing":
        python.unlink()
    assert not compiler.start(stage)
    assert not compiler.is_under_way(stage)
    assert compiled(1000)


@pytest.mark.parametrize("stage", [compiler.MAPS, compiler.ALL])
@pytest.mark.parametrize("ending", ["exit 1", "kill -KILL $$", "exit 0"])
def test_a_process_that_ends_unfinished_is_not_under_way_nor_launched_again(python, ending, stage):
    launches = python.with_name("launches")
    python.write_text(f"#!/bin/sh\necho launched >> '{launches}'\n{ending}\n")
    compiler.start(stage)
    assert soon(lambda: not compiler.is_under_way(stage))
    assert compiled(1000)
    assert not compiler.start(stage)
    assert launches.read_text() == "launched\n"


def test_a_process_that_outlives_its_qgis_is_under_way_until_it_is_killed(orphan, monkeypatch):
    monkeypatch.setattr(compiler, "SILENCE", 3 * compiler.HEARTBEAT)
    time.sleep(compiler.SILENCE + compiler.HEARTBEAT)
    assert compiler.is_under_way(compiler.MAPS)
    os.kill(orphan, signal.SIGKILL)
    assert soon(lambda: not compiler.is_under_way(compiler.MAPS))
    assert compiled(1000, True)


def test_a_process_that_outlives_its_qgis_and_meets_an_error_says_so_at_once(orphan):
    assert compiler.is_under_way(compiler.MAPS)
    os.kill(orphan, signal.SIGUSR1)
    assert soon(lambda: not compiler.is_under_way(compiler.MAPS))
