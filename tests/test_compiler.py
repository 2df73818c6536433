"""Nobody waits for numba's compiler."""

import subprocess
import threading
from types import SimpleNamespace

import pytest

from seabed_mapper.algorithms import compiler
from seabed_mapper.algorithms.run import Run


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The commands of the processes, which stand-ins keep running for as long as the test."""
    commands, test_over = [], threading.Event()
    running = SimpleNamespace(wait=test_over.wait)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv(compiler.SWITCH)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: commands.append(command) or running)
    yield commands
    test_over.set()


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
