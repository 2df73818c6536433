"""Printing a sheet to a file, and leaving its layout in a project. Both belong on the main thread."""

from __future__ import annotations

import itertools
import re
from html import escape
from pathlib import Path

from qgis.core import Qgis, QgsLayoutExporter, QgsLayoutRenderContext, QgsPrintLayout, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize

from ....errors import SeabedError
from ....reports.sheet.content import Sheet
from ..placing import SHEET
from ..translation import tr
from .layers import sheet_layers, top_down
from .layout import build_layout
from .words import typeface

DPI = 300

# How each kind of file ends. Qt does not always say when a disk is full.
ENDINGS = {".pdf": rb"%%EOF\s+", ".png": rb"IEND.{4}", ".svg": rb"</svg>\s*"}


def check_sheet_path(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise SeabedError(
            f"A map sheet cannot be saved as “{path.name}”. End the name with .pdf, .png or .svg."
        )


def export_sheet(sheet: Sheet, paper: str, path: Path) -> None:
    """In a project of its own, so that nothing in the user's changes the result."""
    project, layout = QgsProject(), None
    try:
        layers = project.addMapLayers(sheet_layers(sheet), False)
        layout = build_layout(sheet, paper, layers, project)
        exported = _export(layout, path)
    finally:
        # Now, not when Python gets to it: Windows cannot remove the layers' files while they are open.
        if layout is not None:
            sip.delete(layout)
        for layer in project.mapLayers().values():
            layer.reload()  # Closes the connections that QGIS keeps in a pool.
        project.removeAllMapLayers()
        sip.delete(project)
    if not exported or not _is_whole(path):
        raise SeabedError(f"“{path.name}” cannot be written. Check that the disk has free space.")
    if path.suffix.lower() == ".svg":
        _name_one_typeface(path)


def _name_one_typeface(path: Path) -> None:
    """Qt names its default font on every shape of an SVG, and an editor then asks for that font too."""
    attribute = f'font-family="{escape(typeface())}"'.encode()
    path.write_bytes(re.sub(rb'font-family="[^"]*"(?=[^<>]*>)', lambda _: attribute, path.read_bytes()))


def _export(layout: QgsPrintLayout, path: Path) -> bool:
    exporter, kind = QgsLayoutExporter(layout), path.suffix.lower()
    if kind == ".png":
        # exportToImage would go on to georeference the file, which GDAL refuses for a PNG.
        return bool(exporter.renderPageToImage(0, QSize(), DPI).save(str(path), "PNG"))
    if kind == ".pdf":
        settings, export = QgsLayoutExporter.PdfExportSettings(), exporter.exportToPdf
        settings.appendGeoreference = False
    else:
        settings, export = QgsLayoutExporter.SvgExportSettings(), exporter.exportToSvg
    settings.textRenderFormat, settings.forceVectorOutput = Qgis.TextRenderFormat.AlwaysText, True
    settings.flags |= QgsLayoutRenderContext.Flag.FlagLosslessImageRendering  # JPEG would smear the classes.
    settings.dpi, settings.exportMetadata = DPI, False
    return bool(export(str(path), settings) == QgsLayoutExporter.ExportResult.Success)


def _is_whole(path: Path) -> bool:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - 32))
        return re.search(ENDINGS[path.suffix.lower()] + rb"\Z", file.read(32)) is not None


def leave_in_project(sheet: Sheet, paper: str, project: QgsProject) -> str:
    """Adds the layout, and its layers in an unticked group. Gives the name, which no other layout has."""
    manager, name = project.layoutManager(), sheet.title or tr("Map sheet")
    names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    name = next(candidate for candidate in names if manager.layoutByName(candidate) is None)
    layers = project.addMapLayers(sheet_layers(sheet), False)
    group = project.layerTreeRoot().addGroup(name)
    for layer in top_down(sheet, layers):
        layer.setCustomProperty(SHEET, True)
        group.addLayer(layer).setExpanded(False)
    group.setExpanded(False)
    group.setItemVisibilityChecked(False)
    layout = build_layout(sheet, paper, layers, project)
    layout.setName(name)
    manager.addLayout(layout)
    return name
