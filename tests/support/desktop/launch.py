"""The real QGIS desktop under Xvfb, in a profile of its own, running a tour of the plugin."""

import json
import os
import signal
import subprocess

from ..package import ROOT
from ..qgis_process import Profile
from ..releases import RELEASE_1_0, build_zip, unpack
from .real_files import copy_surveys

# Nothing here may ask the network for news, updates or fonts. The keys differ between versions of QGIS.
SETTINGS = """
[PythonPlugins]
seabed_mapper=true
processing=true

[qgis]
checkVersion=false
UseNativeFileDialogs=false

[app]
plugin_installer\\checkOnStart=false

[plugin-manager]
automatically-check-for-updates=false

[fonts]
downloadMissingFonts=false

[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true

[UI]
UITheme={theme}
"""


def run_tutorial_tour(folder, theme="default", pictures=None):
    """What tutorial_tour.py saw. With `pictures`, it saves screenshots in that folder."""
    profile = Profile(folder)
    (profile.plugins / "seabed_mapper").symlink_to(ROOT)
    return _run("tutorial_tour", folder, profile, theme, pictures)


def run_survey_tour(folder, data, pictures=None):
    """What survey_tour.py saw. With `pictures` it takes the whole surveys, full forests and numba."""
    profile = Profile(folder)
    unpack(RELEASE_1_0, profile.plugins / "seabed_mapper")
    copy_surveys(data, folder, whole=bool(pictures))
    profile.environment["TOUR_ZIP"] = build_zip(folder)
    if not pictures:  # A new copy of the plugin would compile every kernel again.
        profile.environment["SEABED_USE_NUMBA"] = "0"
    return _run("survey_tour", folder, profile, "default", pictures)


def _run(tour, folder, profile, theme, pictures):
    settings = profile.plugins.parents[1] / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text(SETTINGS.format(theme=theme), encoding="utf-8")
    (folder / "temp").mkdir()
    (folder / "home" / "Documents").mkdir(parents=True)
    # Where Qt looks for the user's documents, and so where the example's maps go.
    documents = f'XDG_DOCUMENTS_DIR="{folder / "home" / "Documents"}"\n'
    (folder / "home" / "user-dirs.dirs").write_text(documents, encoding="utf-8")
    environment = {
        **profile.environment,
        "QT_QPA_PLATFORM": "xcb",
        "PYTHONPATH": str(ROOT / "tests"),
        "TMPDIR": str(folder / "temp"),  # QGIS takes any file under it for a temporary layer.
        "SEABED_COMPILE_IN_BACKGROUND": "0",  # That process would outlast the tour and its folder.
        "XDG_CONFIG_HOME": str(folder / "home"),
        "TOUR_FOLDER": str(folder),
        "TOUR_PICTURES": str(pictures or ""),
    }
    start = folder / "start.py"
    start.write_text(f"from support.desktop.{tour} import start\nstart()\n", encoding="utf-8")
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
            printed = desktop.communicate(timeout=1800 if pictures else 400)[0]
        except subprocess.TimeoutExpired:
            os.killpg(desktop.pid, signal.SIGTERM)
            printed = desktop.communicate()[0]
    assert (folder / "seen.json").exists(), printed
    seen = json.loads((folder / "seen.json").read_text(encoding="utf-8"))
    if desktop.returncode or "Traceback" in printed:
        seen["errors"].append(f"QGIS ended with code {desktop.returncode} in “{seen['step']}”:\n{printed}")
    return seen
