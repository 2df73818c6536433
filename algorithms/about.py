"""Where the plugin's files are, and its version."""

from __future__ import annotations

import configparser
import sys
from contextlib import suppress
from importlib import metadata as packages
from pathlib import Path

ROOT = Path(__file__).parent.parent
RESOURCES = ROOT / "resources"
LIBRARIES = {
    "GDAL": "osgeo.gdal",
    "NumPy": "numpy",
    "SciPy": "scipy",
    "scikit-learn": "sklearn",
    "numba": "numba",
}


def version() -> str:
    """Give the version of Seabed Mapper.

    Returns
    -------
    str
        Three numbers with points between them, such as ``"1.2.0"``.

    Raises
    ------
    KeyError
        If the installation lacks its file metadata.txt.
    """
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def library_versions() -> str:
    """Those that are installed, without loading any."""
    found = [f"Python {sys.version.split()[0]}"]
    for name, module in LIBRARIES.items():
        with suppress(ImportError):
            found.append(
                f"{name} {getattr(sys.modules.get(module), '__version__', None) or packages.version(name)}"
            )
    return ", ".join(found)
