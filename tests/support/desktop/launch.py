"""The real QGIS desktop under Xvfb, in a profile of its own, running a tour of the plugin."""

import json
import os
import signal
import subprocess

from ..package import ROOT
from ..qgis_process import Profile

SETTINGS = """
[PythonPlugins]
seabed_mapper=true
processing=true

[qgis]
checkVersion=false
UseNativeFileDialogs=false

[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true

[UI]
UITheme={theme}
"""


def run_tour(folder, theme="default", pictures=None):
    """What tests/support/desktop/tour.py saw. With `pictures`, it saves screenshots in that folder."""
    profile = Profile(folder)
    (profile.plugins / "seabed_mapper").symlink_to(ROOT)
    settings = profile.plugins.parents[1] / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text(SETTINGS.format(theme=theme), encoding="utf-8")
    (folder / "temp").mkdir()
    environment = {
        **profile.environment,
        "QT_QPA_PLATFORM": "xcb",
        "PYTHONPATH": str(ROOT / "tests"),
        "TMPDIR": str(folder / "temp"),  # QGIS takes any file under it for a temporary layer.
        "TOUR_FOLDER": str(folder),
        "TOUR_PICTURES": str(pictures or ""),
    }
    start = folder / "start.py"
    start.write_text("from support.desktop.tour import start\nstart()\n", encoding="utf-8")
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x1000x24", "qgis", "--nologo", "--noversioncheck"]
    command += ["--lang", "en", "--profiles-path", str(folder), "--code", str(start)]
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
        "encoding": "utf-8",
        "errors": "replace",
    }
    with subprocess.Popen(command, env=environment, cwd=folder, start_new_session=True, **options) as desktop:
        try:
            printed = desktop.communicate(timeout=240)[0]
        except subprocess.TimeoutExpired:
            os.killpg(desktop.pid, signal.SIGTERM)
            printed = desktop.communicate()[0]
    assert (folder / "seen.json").exists(), printed
    seen = json.loads((folder / "seen.json").read_text(encoding="utf-8"))
    return {**seen, "printed": printed, "exit code": desktop.returncode}
