"""Which page of the manual explains each tool, and the address that opens it without a network.

A page is named as in a link from docs/, such as "how-to/change.md#depth-change".

scripts/packaging runs this file by itself, so it imports neither QGIS nor the rest of the plugin.
"""

from __future__ import annotations

import re
from pathlib import Path

PLUGIN_FOLDER = Path(__file__).parents[2]
REFERENCE = "algorithms.md"
# QGIS hands addresses of this kind to ui/help.py, which shows a git clone's Markdown in a window.
WINDOW_SCHEME = "seabed-manual"

# A tool that is not listed here opens its section of the reference.
HOW_TO = {
    "annotations": "how-to/from-the-boat.md#import-annotated-images",
    "applypalette": "how-to/palettes.md#for-a-series-of-maps",
    "benthiczones": "how-to/benthic-zones.md",
    "checkdata": "reading.md#check-my-data",
    "confusionmatrix": "how-to/assess-a-map.md",
    "depthchange": "how-to/change.md#depth-change",
    "geomorphons": "how-to/landforms.md",
    "gridsoundings": "how-to/soundings.md#grid-soundings",
    "habitatchange": "how-to/change.md#habitat-change",
    "heavecorrection": "how-to/soundings.md#correct-heave",
    "imagedepth": "how-to/depth-from-imagery.md",
    "ksvm": "how-to/ksvm.md",
    "lfhclassify": "how-to/local-fourier-histograms.md",
    "lfhcluster": "how-to/local-fourier-histograms.md",
    "lfhprototypes": "how-to/local-fourier-histograms.md",
    "mappolygons": "how-to/sheets-and-polygons.md#map-to-polygons",
    "mapquantity": "how-to/cover.md",
    "mapseabed": "tutorial.md",
    "mapsheet": "how-to/sheets-and-polygons.md#map-sheet",
    "mosaic": "how-to/join-surveys.md",
    "samplingdesign": "how-to/assess-a-map.md#test-with-a-new-survey-and-estimate-areas",
    "scenes": "how-to/satellite-scenes.md",
    "segment": "how-to/object-based-map.md",
    "splitsamples": "how-to/assess-a-map.md#test-on-samples-that-you-hold-back",
    "trackpoints": "how-to/from-the-boat.md#place-a-video-log-or-photographs-on-the-track",
}
# The sections that the plugin's own windows open.
WINDOW_SECTIONS = {
    "feature_space": "how-to/satellite-imagery.md#the-feature-space-editor",
    "reading": "reading.md#correct-a-layer-in-qgis",
}


class Manual:
    """The ZIP has the manual as web pages, in help/. A git clone has only their Markdown, in docs/."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # Whether something answers WINDOW_SCHEME. Nothing does in qgis_process.
        self.has_window = False

    @property
    def has_web_pages(self) -> bool:
        return (self.folder / "help" / "index.html").exists()

    def address(self, page: str) -> str:
        if self.has_web_pages:
            return self.web_page(page).as_uri()
        return f"{WINDOW_SCHEME}:{page}" if self.has_window else self.markdown(page).as_uri()

    def web_page(self, page: str) -> Path:
        """The file that leads to the section, or else the top of its page. Without a page, the first one."""
        pages = self.folder / "help"
        if not page:
            return pages / "index.html"
        signpost = pages / signpost_name(page)
        return signpost if signpost.exists() else pages / "docs" / Path(_file_of(page)).with_suffix(".html")

    def markdown(self, page: str) -> Path:
        return self.folder / "docs" / _file_of(page) if page else self.folder / "README.md"


MANUAL = Manual(PLUGIN_FOLDER.absolute())


def tool_address(name: str, title: str) -> str:
    """What the Help button of a tool or a model opens. `name` is its id after "seabed:"."""
    return MANUAL.address(HOW_TO.get(name) or f"{REFERENCE}#{anchor_of(title)}")


def anchor_of(heading: str) -> str:
    """The same as on GitHub, so that links work in both places."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def signpost_name(page: str) -> str:
    """The small page in help/ that sends a browser on to a section.

    Windows, and some launchers of browsers, drop the part of a file's address after "#". A browser itself keeps it.
    """
    file, _, anchor = page.partition("#")
    return f"go/{Path(file).stem}--{anchor}.html"


def _file_of(page: str) -> str:
    return page.partition("#")[0]
