"""Each tool's Help button opens its own page, from the ZIP's web pages and from a git clone, with no network."""

import re
import runpy
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import url2pathname

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QPoint, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication

from seabed_mapper.algorithms.toolbox.manual import HOW_TO, MANUAL, WINDOW_SECTIONS, tool_address
from seabed_mapper.ui.help import HelpButtons, ManualWindow, open_help
from support.package import ROOT


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins") / "Zoë's QGIS #2"
    help_files = runpy.run_path(str(ROOT / "scripts" / "packaging" / "help_pages.py"))["help_files"]
    for name, content in help_files(ROOT).items():
        path = folder / "help" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder


@pytest.fixture
def installed(built, monkeypatch):
    monkeypatch.setattr(MANUAL, "folder", built)
    return built / "help"


@pytest.fixture
def tools(qgis_app):
    provider = QgsApplication.processingRegistry().providerById("seabed")
    return {tool.name(): tool for tool in provider.algorithms()}


def text_at(address):
    parts = urlsplit(address)
    assert parts.scheme == "file"
    return Path(url2pathname(parts.path)).read_text(encoding="utf-8")


def heading_reached(address):
    """As a browser would, after Windows has dropped any anchor from the address."""
    address = address.partition("#")[0]
    onward = re.search(r'http-equiv="refresh" content="0; url=([^"]+)"', text_at(address))
    if onward:
        address = urljoin(address, onward[1])
    anchor = urlsplit(address).fragment or '[^"]+'
    heading = re.search(rf'<h\d id="{anchor}">(.+?)</h', text_at(address))
    assert heading, address
    return heading[1]


def test_every_tool_reaches_its_section(installed, tools):
    assert set(HOW_TO) < set(tools)
    for name, tool in tools.items():
        address = tool_address(name, tool.displayName())
        assert ("/help/go/" in address) == ("#" in HOW_TO.get(name, "#")), name
        assert heading_reached(address) == tool.displayName() or name in HOW_TO
    assert heading_reached(tools["depthchange"].helpUrl()) == "Depth change"
    assert heading_reached(tools["bpi"].helpUrl()) == "Bathymetric position index (BPI)"


def test_the_plugins_own_windows_reach_their_sections(installed):
    headings = [heading_reached(MANUAL.address(page)) for page in WINDOW_SECTIONS.values()]
    assert headings == ["The feature-space editor", "Correct a layer in QGIS"]


def test_in_a_clone_without_a_desktop_every_tool_and_model_names_a_file(tools):
    for name, tool in tools.items():
        address = tool.create().helpUrl()
        assert text_at(address).startswith("# " if name in HOW_TO else "# Algorithm reference"), name


def test_the_pages_load_only_their_own_files(installed):
    loaded = []
    for page in installed.rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        assert not re.search(r"<(script|iframe|object|embed)\b|\bsrcset=|\bstyle=\"[^\"]*url", text), page
        for found in re.findall(r'<\w+ [^>]*?src="([^"]*)"|<link [^>]*?href="([^"]*)"', text):
            loaded.append(page.parent / url2pathname("".join(found)))
    assert not [path for path in loaded if not path.is_file()]
    assert {path.suffix for path in loaded} >= {".png", ".css"}
    assert not re.search(r"@import|url\(", (installed / "help.css").read_text(encoding="utf-8"))


def test_a_dock_can_name_a_page(installed, qgis_app, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    open_help()
    open_help("how-to/palettes.md")
    open_help("how-to/palettes.md#formats")  # No page leads to this section.
    assert opened == [installed / "index.html", *[installed / "docs" / "how-to" / "palettes.html"] * 2]


def test_in_a_clone_the_help_button_shows_the_section_in_a_window(tools):
    buttons = HelpButtons()
    try:
        address = QUrl(tools["glcm"].helpUrl())
        assert address.scheme() == "seabed-manual"
        QDesktopServices.openUrl(address)  # What Processing's dialog does.
    finally:
        buttons.unload()
    QApplication.processEvents()
    (window,) = [w for w in QApplication.topLevelWidgets() if isinstance(w, ManualWindow) and w.isVisible()]
    at_top = window.browser.cursorForPosition(QPoint(20, 12)).block().text()
    window.close()
    assert at_top == "GLCM textures"
