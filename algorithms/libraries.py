"""The packages that a QGIS may lack: whether they are here, and how to get them."""

from __future__ import annotations

import importlib
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Callable

from .errors import MissingLibrary

MODULES = {"scipy": "scipy", "matplotlib": "matplotlib", "scikit-learn": "sklearn", "numba": "numba"}

# QGIS shows deprecation warnings, and users can do nothing about those inside these packages.
warnings.filterwarnings("ignore", category=DeprecationWarning, module=r"(llvmlite|numba)\b")

# For a package that can crash the program as it loads: what to hold open meanwhile. The plugin fills it in.
import_guards: dict[str, Callable[[], AbstractContextManager[object]]] = {}


def steps_by_hand(package: str, platform: str = sys.platform) -> str:
    if platform == "win32":
        return f"open the OSGeo4W Shell from the Start menu and run: python -m pip install {package}"
    if platform == "darwin":
        return (
            "in Terminal, run QGIS.app/Contents/MacOS/python (in older bundles, MacOS/bin/python3) "
            f"with: -m pip install --user {package}"
        )
    return f"on Debian or Ubuntu run: sudo apt install python3-{MODULES[package]}"


def install_steps(package: str, platform: str = sys.platform) -> str:
    return f"Use Raster ▸ Seabed Mapper ▸ Setup, or {steps_by_hand(package, platform)}. Then restart QGIS."


def import_failure(package: str) -> str | None:
    """Why the package cannot be imported, or None when it can."""
    guard = nullcontext if MODULES[package] in sys.modules else import_guards.get(package, nullcontext)
    try:
        with guard():
            importlib.import_module(MODULES[package])
    except Exception as error:  # A build for another numpy fails in many ways besides ImportError.
        return str(error) or type(error).__name__
    return None


def require_sklearn() -> None:
    failure = import_failure("scikit-learn")
    if failure:
        raise _missing("scikit-learn", failure)


@contextmanager
def naming_missing_packages() -> Iterator[None]:
    """Turns a failure to import one of the packages into a message with the remedy."""
    try:
        yield
    except Exception as error:
        package = _package_at_fault(error)
        if package is None:
            raise
        raise _missing(package, str(error)) from error


def _package_at_fault(error: Exception) -> str | None:
    """The one that was not found, or else the innermost that was loading."""
    loading = [
        frame.f_globals.get("__name__", "")
        for frame, _ in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_name == "<module>"
    ]
    not_found = [error.name or ""] if isinstance(error, ModuleNotFoundError) else []
    packages = {module: package for package, module in MODULES.items()}
    roots = (name.split(".")[0] for name in reversed([*loading, *not_found]))
    return next((packages[root] for root in roots if root in packages), None)


def _missing(package: str, failure: str) -> MissingLibrary:
    return MissingLibrary(
        f"This tool needs the Python package {package}, which did not load ({failure}). {install_steps(package)}"
    )
