"""The versions and settings that a bug report needs."""

from __future__ import annotations

import locale
import os
import platform
import sys

from qgis.core import Qgis, QgsProjUtils
from qgis.PyQt.QtCore import PYQT_VERSION_STR, QSysInfo, qVersion

from ....algorithms.about import version
from ....algorithms.libraries import MODULES
from ....algorithms.run import Run
from .. import packages


def describe_system(run: Run) -> list[str]:
    # The two differ where an Intel build of QGIS is emulated on an ARM processor.
    processors = dict.fromkeys((QSysInfo.buildCpuArchitecture(), platform.machine()))
    proj = f"{QgsProjUtils.projVersionMajor()}.{QgsProjUtils.projVersionMinor()}"
    return [
        f"Seabed Mapper {version()}, QGIS {Qgis.version()}, Qt {qVersion()}, PyQt {PYQT_VERSION_STR}",
        f"Python {platform.python_version()}, GDAL {_loaded('osgeo.gdal')}, PROJ {proj}, numpy {_loaded('numpy')}",
        ", ".join(f"{package} {_installed(package)}" for package in MODULES),
        f"{QSysInfo.prettyProductName()}, {' on '.join(processors)}, {os.cpu_count()} cores",
        f"Encoding of text {locale.getpreferredencoding(False)}, of file names {sys.getfilesystemencoding()}",
        f"Threads {run.threads}, GeoTIFF options {' '.join(run.creation_options) or 'none'}, "
        f"Dask scheduler {'set, but not tested' if run.scheduler else 'none'}",
    ]


def _loaded(module: str) -> str:
    return str(getattr(sys.modules.get(module), "__version__", "not loaded"))


def _installed(package: str) -> str:
    found = packages.find(package)
    if found is None:
        return "not installed"
    return (found.version or _loaded(MODULES[package])) + (" (from Setup)" if found.ours else "")
