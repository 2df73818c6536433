"""The optional packages that the Setup dialog keeps in the QGIS profile."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication

from ...algorithms.libraries import MODULES


class Found(NamedTuple):
    version: str  # Empty if the package does not say.
    folder: Path
    ours: bool  # Then the folder is named after the package that Setup was asked for, and that brought it.


def package_folder(package: str, profile: Path | None = None) -> Path:
    """It lies outside the plugin's folder, to outlast an upgrade. Each version of Python has its own."""
    python = "python{}.{}".format(*sys.version_info)
    profile = profile or Path(QgsApplication.qgisSettingsDirPath())
    return profile / "python" / "seabed_packages" / python / package


def activate(profile: Path | None = None) -> None:
    """Puts the folders last on the path, so that whatever QGIS has itself comes first."""
    for package in MODULES:
        folder = package_folder(package, profile)
        if folder.is_dir() and str(folder) not in sys.path:
            sys.path.append(str(folder))
    importlib.invalidate_caches()


def find(package: str) -> Found | None:
    """Looks without importing, because importing numba crashes some builds of QGIS."""
    from importlib import metadata

    spec = importlib.util.find_spec(MODULES[package])
    if spec is None or spec.origin is None:
        return None
    folder = Path(spec.origin).parents[1]
    versions = [found.version for found in metadata.distributions(name=package, path=[str(folder)])]
    return Found(versions[0] if versions else "", folder, folder.parent == package_folder(package).parent)
