"""Tests this installation, as the button in Setup does. docs/install.md explains it.

In QGIS's Python console:   from seabed_mapper import self_test; self_test.run()
With QGIS's own Python:     python self_test.py

As a program it starts a QGIS without a window, and ends with status 1 if a check fails.
"""

from __future__ import annotations

import faulthandler
import importlib
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

PACKAGE = __package__ or "seabed_mapper"
# Not resolved, since a link in a profile's folder of plugins says which profile is meant.
FOLDER = Path(os.path.abspath(__file__)).parent

# QGIS does not keep the Python half of a provider alive.
_alive: list[Any] = []


def run(announce: Callable[[str], None] = lambda _title: None) -> bool:
    """In a QGIS that has loaded the plugin: prints the text for a bug report, and says whether no check failed."""
    job = _ours("algorithms.toolbox.base.settings").new_run(_ours("algorithms.run").Feedback())
    findings = _ours("ui.setup.self_test.runner").run_checks(job, announce)
    print(findings.text())
    return bool(findings.passed)


def main() -> int:
    if sys.argv[1:]:
        print(__doc__)
        return 0 if sys.argv[1] in ("-h", "--help") else 2
    # After a crash, the last title says which tool it was.
    faulthandler.enable()
    # A Windows console, or a file that the text is sent to, may lack some characters.
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    # A profile of its own, so that the user's stays as it is.
    profile = tempfile.mkdtemp(prefix="seabed-profile-")
    try:
        _start_qgis(profile)
        _load_plugin()
        return 0 if run(lambda title: print(f"{title}...", file=sys.stderr, flush=True)) else 1
    finally:
        shutil.rmtree(profile, ignore_errors=True)


def _start_qgis(profile: str) -> None:
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    # QGIS's own temporary files then go when the profile does.
    os.environ.update(TMPDIR=profile, TMP=profile, TEMP=profile)
    if sys.platform == "linux":  # It may have no screen. Elsewhere Qt would find no fonts this way.
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ.setdefault("XDG_RUNTIME_DIR", profile)
    try:
        from qgis.core import QgsApplication
    except ImportError as error:
        sys.exit(
            f"This Python cannot load QGIS ({error}). On Windows, run the test with python-qgis or "
            "python-qgis-ltr in the OSGeo4W Shell. On any system, you can use Raster > Seabed Mapper > Setup."
        )
    from qgis.PyQt import sip
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True)
    sip.transferto(application, application)  # Tearing QGIS down as Python exits can crash.
    application.initQgis()


def _load_plugin() -> None:
    from qgis.core import QgsApplication

    spec = importlib.util.spec_from_file_location(PACKAGE, FOLDER / "__init__.py")
    if spec and spec.loader:
        sys.modules[PACKAGE] = package = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package)
    # An installed plugin is in <profile>/python/plugins, and Setup's packages are in that profile.
    if FOLDER.parent.parts[-2:] == ("python", "plugins"):
        _ours("ui.setup.packages").activate(FOLDER.parents[2])
    _alive.append(_ours("algorithms.provider").SeabedProvider())
    QgsApplication.processingRegistry().addProvider(_alive[-1])


def _ours(module: str) -> Any:
    """A program cannot use relative imports."""
    return importlib.import_module(f"{PACKAGE}.{module}")


if __name__ == "__main__":
    sys.exit(main())
