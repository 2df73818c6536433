"""Compiling numba's kernels in another process, so that nobody waits for it.

Files beside numba's cache say what is compiled and what is under way. Their names change with the kernels, numba
and Python. Whenever that cannot be arranged, a job compiles what it needs itself.

- `begun`: a launch was tried. It stays, so that a launch that failed is not repeated for every job.
- `alive`: the process runs. It keeps this note fresh, since it may outlive the QGIS that could have seen it die.
- `done`: the kernels are compiled.
"""

from __future__ import annotations

import math
import os
import subprocess  # nosec B404 # On a thread, the compiler would hold the GIL and freeze QGIS.
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from .about import ROOT
from .interpreter import python_programs

MAPS, ALL = "maps", "all"  # The kernels of the one-step maps, which come first, and every kernel.
SMALL_CELLS = 2_000_000  # Beyond this, NumPy takes longer than the compiler.
PATIENCE = 300  # Seconds, after which a process that has not finished is taken to have failed.
HEARTBEAT = 1  # Seconds between the process's signs of life: many to one SILENCE, at no cost to speak of.
SILENCE = 10  # Seconds without one, after which it is taken to be dead. A busy machine can delay a few.
SWITCH = "SEABED_COMPILE_IN_BACKGROUND"


def start(stage: str) -> bool:
    """Starts compiling unless that is done. True if it is now under way."""
    with suppress(OSError, ImportError, ValueError):
        if os.environ.get(SWITCH) == "0" or _note(stage, "done").exists():
            return False
        if not _note(stage, "begun").exists() and not is_under_way(stage):
            _launch(stage)
    return is_under_way(stage)


def is_done(stage: str) -> bool:
    with suppress(OSError, ImportError):
        return _note(stage, "done").exists()
    return False


def is_under_way(stage: str) -> bool:
    with suppress(OSError, ImportError):
        if os.environ.get(SWITCH) == "0" or _note(stage, "done").exists():
            return False
        return _is_running(stage) or _is_running(ALL)
    return False


def finish(stage: str) -> None:
    with suppress(OSError, ImportError):
        done = _note(stage, "done")
        done.parent.mkdir(parents=True, exist_ok=True)
        done.touch()


@contextmanager
def signs_of_life(stage: str) -> Iterator[None]:
    """For the compiling process: tells every QGIS that it is still at work."""
    alive, ended = _note(stage, "alive"), threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT):
            with suppress(OSError):
                os.utime(alive)  # Unlike touch, this cannot bring back a note that was removed.

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        _remove(alive)


def _is_running(stage: str) -> bool:
    return _age(_note(stage, "begun")) < PATIENCE and _age(_note(stage, "alive")) < SILENCE


def _age(note: Path) -> float:
    """In seconds. A note that is not there is infinitely old."""
    try:
        return time.time() - note.stat().st_mtime
    except FileNotFoundError:
        return math.inf


def _remove(note: Path) -> None:
    with suppress(OSError):
        note.unlink()


def _launch(stage: str) -> None:
    # A bundle's wrapper sets up what the bare program beside it would lack.
    python, begun = (
        min(python_programs(), key=lambda path: path.parts[-2:] != ("MacOS", "python")),
        _note(stage, "begun"),
    )
    begun.parent.mkdir(parents=True, exist_ok=True)
    begun.touch(exist_ok=False)
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # numba's cache names the modules, so they must have the same names there as here.
    command = [str(python), str(ROOT / "warm_up.py"), __name__.rpartition(".algorithms.")[0], stage]
    process = subprocess.Popen(  # nosec B603 # No shell, and the program is QGIS's own Python.
        command,
        **quiet,  # type: ignore[call-overload]
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0)
        | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        start_new_session=True,
        cwd=python.parent,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    alive = _note(stage, "alive")
    alive.touch()  # On its behalf, since Python takes a while to start.

    def notice_its_end() -> None:
        process.wait()
        _remove(alive)  # A process that crashes cannot do so itself.

    threading.Thread(target=notice_its_end, daemon=True).start()


@cache
def _stamp() -> str:
    times = sorted((path.name, path.stat().st_mtime) for path in (ROOT / "algorithms").rglob("*_kernel.py"))
    facts = (str(ROOT.resolve()), __name__, sys.version_info[:2], metadata.version("numba"), times)
    return f"{zlib.crc32(repr(facts).encode()):08x}"


def _note(stage: str, state: str) -> Path:
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or ROOT / "algorithms" / "methods" / "__pycache__")
    return folder / f"kernels-{_stamp()}-{stage}.{state}"
