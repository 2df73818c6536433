"""Installing a package with pip into a folder of its own, to fit the packages that QGIS already has."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess  # nosec B404 # pip can only be used as a program.
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from ...algorithms.errors import Cancelled, SeabedError
from ...algorithms.interpreter import python_programs
from ...algorithms.libraries import MODULES
from ...algorithms.run import Run

SHIPPED_BARE = ("numpy", "scipy")  # Some builds of QGIS have these without the metadata that pip goes by.
VERSIONS = """
import contextlib, sys
for name in sys.argv[1:]:
    with contextlib.suppress(Exception):
        print("found", name, __import__(name).__version__)
"""
PIP_INSTALL = ("-m", "pip", "install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check")


class ProgramFailed(SeabedError):
    """Its message is the end of what the program printed."""


def install(package: str, folder: Path, run: Run) -> list[str]:
    """Installs the newest wheels that suit what is already here, and returns them as name==version.

    `folder` changes only once the package has been seen to load.
    """
    python = find_python(run)
    path = [entry for entry in _search_path() if Path(entry) != folder]
    work = folder.with_name(f".{os.urandom(3).hex()}")
    try:
        work.mkdir(parents=True)
        wanted = _resolve(python, package, path, work, run)
        run.progress(0.4)
        run.info(f"Installing {', '.join(wanted)}")
        staged = work / "new"
        # Without --no-deps, --target would bring a second numpy.
        _call([python, *PIP_INSTALL, "--no-deps", "--no-user", "--target", str(staged), *wanted], path, run)
        run.progress(0.8)
        _check_import(python, package, [*path, str(staged)], run)
        if folder.exists():
            os.replace(folder, work / "old")
        os.replace(staged, folder)
    except ProgramFailed as error:
        raise SeabedError(f"{package} was not installed. {_diagnosis(str(error))}\n\n{error}") from error
    except OSError as error:
        raise SeabedError(
            f"{package} cannot be written to “{folder}” ({error.strerror}). Check that the disk has free space. "
            "If an older copy is in use, restart QGIS and install before running any tool."
        ) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)
    return wanted


def load_failure(package: str, run: Run) -> str | None:
    """Why the package does not load, or None. It is tried in another process, where a crash does no harm."""
    try:
        _check_import(find_python(run), package, _search_path(), run)
    except ProgramFailed as error:
        return str(error)
    return None


def find_python(run: Run) -> str:
    """The Python that QGIS embeds: the first candidate that starts and is of the same version."""
    version = "{}.{}".format(*sys.version_info)
    for candidate in python_programs():
        with suppress(OSError, ProgramFailed):
            answer = _call(
                [str(candidate), "-c", "import sys; print(*sys.version_info[:2], sep='.')"], [], run
            )
            if version in answer.split():
                return str(candidate)
    raise SeabedError(
        f"QGIS's Python {version} was not found near “{sys.executable}”. Install the package by hand."
    )


def _resolve(python: str, package: str, path: list[str], work: Path, run: Run) -> list[str]:
    """What pip would add if it could change nothing that is installed."""
    constraints, report = work / "constraints.txt", work / "report.json"
    present = _bare_versions(python, path, run)
    constraints.write_text("\n".join(_pins(path, present)), encoding="utf-8")
    run.info(f"Looking for a version of {package} that suits this QGIS")
    _call(
        [python, *PIP_INSTALL, "--dry-run", "--report", str(report), "-c", str(constraints), package],
        path,
        run,
    )
    chosen = [item["metadata"] for item in json.loads(report.read_text(encoding="utf-8"))["install"]]
    wanted = [f"{c['name']}=={c['version']}" for c in chosen if c["name"].lower() not in present]
    if not wanted:
        raise SeabedError(f"QGIS already has {package}. Update it with the installer that brought it.")
    return wanted


def _bare_versions(python: str, path: list[str], run: Run) -> dict[str, str]:
    """Those of SHIPPED_BARE that load from `path`. They are never installed a second time."""
    printed = _call([python, "-c", VERSIONS, *SHIPPED_BARE], path, run)
    return dict(re.findall(r"^found (\w+) (\S+)$", printed, re.MULTILINE))


def _pins(path: list[str], present: dict[str, str]) -> list[str]:
    versions = dict(present)
    for found in metadata.distributions(path=path):
        name, version = found.metadata["Name"] or "", found.version or ""
        # One odd name or version, as Linux packages can have, would make pip refuse the whole list.
        if re.fullmatch(r"[A-Za-z0-9]([\w.-]*[A-Za-z0-9])?", name) and re.fullmatch(r"\d+(\.\d+)*", version):
            versions.setdefault(re.sub(r"[-_.]+", "-", name).lower(), version)
    return [f"{name}=={version}" for name, version in versions.items()]


def _check_import(python: str, package: str, path: list[str], run: Run) -> None:
    _call([python, "-c", f"import {MODULES[package]}"], path, run)


def _search_path() -> list[str]:
    return [entry for entry in sys.path if os.path.isabs(entry)]


def _call(command: Sequence[str], path: list[str], run: Run) -> str:
    """Runs Python with `path` as its search path and returns what it printed."""
    with subprocess.Popen(  # nosec B603 # No shell, and the program is QGIS's own Python.
        command,
        stdin=subprocess.DEVNULL,  # QGIS has no console on Windows, and must not open one.
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        cwd=Path(command[0]).parent,  # Python would import from the user's working folder.
        env={**os.environ, "PYTHONPATH": os.pathsep.join(path), "PYTHONIOENCODING": "utf-8"},
        encoding="utf-8",
        errors="replace",
    ) as process:
        while True:
            if run.feedback.cancelled():
                process.kill()
                raise Cancelled("Cancelled. Nothing was changed.")
            with suppress(subprocess.TimeoutExpired):
                printed = process.communicate(timeout=0.2)[0]
                break
    if process.returncode:
        raise ProgramFailed(
            "\n".join(printed.splitlines()[-20:]) or f"Python crashed ({process.returncode})."
        )
    return printed


def _diagnosis(printed: str) -> str:
    for sign, meaning in (
        ("No module named pip", "QGIS's Python has no pip. Install the package by hand."),
        ("no such option", "QGIS's pip is older than 22.2. Install the package by hand."),
        ("Retrying", "The download failed. Check the internet connection and any proxy."),
        ("ResolutionImpossible", "No version suits the numpy and scipy of this QGIS. Try a newer QGIS."),
        ("No matching distribution", "No ready-built version was found. Install the package by hand."),
    ):
        if sign in printed:
            return meaning
    return "Install it by hand, or try a newer QGIS. Python said:"
