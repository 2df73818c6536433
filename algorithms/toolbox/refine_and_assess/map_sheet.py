from __future__ import annotations

from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingParameterExtent

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

PAPERS = {
    "journal_page": tr("Journal, two columns (180 mm wide)"),
    "journal_column": tr("Journal, one column (90 mm wide)"),
    "a4": tr("A4"),
    "a3": tr("A3"),
    "letter": tr("US Letter"),
}
SETTINGS = (
    "BATHYMETRY",
    "SAMPLES",
    "APPLICABILITY",
    "LAND",
    "INSET",
    "PAPER",
    "BAND",
    "BATHYMETRY_BAND",
    "POSITIVE_DOWN",
    "Z_FACTOR",
    "CLASS_FIELD",
    "TITLE",
    "LEGEND_TITLE",
    "ACCURACY",
)


class MapSheet(SeabedAlgorithm):
    key = "mapsheet"
    title = tr("Map sheet")
    keywords = tr(
        "figure,print,layout,pdf,png,svg,journal,paper,publication,legend,scale bar,contours,hillshade"
    )
    purpose = tr(
        "Makes a figure for a paper or a report from a class map or a quantity: the map with a legend of areas, a "
        "scale bar, a north arrow, a graticule, its CRS and its accuracy. It is saved as PDF, PNG or SVG."
    )
    advice = tr(
        "Only the map is required. Bathymetry adds shaded relief and depth contours, samples show where the ground "
        "truth is, and the area of applicability adds hatching where the map is untested. Where the samples "
        "fill a small part of the map, an inset enlarges them. An extent shows one part of the map alone.\n\n"
        "A quantity is shown in even steps that are no finer than its error warrants, unless it was learnt as a "
        "logarithm.\n\n"
        "The journal sizes are cut to the figure's height. The others are turned to suit the survey.\n\n"
        "The accuracy is the one stored in the map. If you have tested it since, type your own sentence under the "
        "advanced parameters."
    )
    next_steps = tr(
        "To change anything, open the sheet under Project ▸ Layouts and export it from there. Its layers are in a "
        "folder beside the output, and in an unticked group in the project."
    )
    workflow = "map_sheet"
    # It needs QGIS, as no workflow may.
    workflow_file = Path(__file__).parents[1] / "base" / "sheet" / "job.py"
    arguments = {"ADD_LAYOUT": "project"}

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Class map or quantity")),
            p.advanced(p.band()),
            p.raster("BATHYMETRY", tr("Bathymetry"), optional=True),
            p.advanced(p.band("BATHYMETRY_BAND", tr("Band of the bathymetry"), "BATHYMETRY", optional=True)),
            *p.elevation(),
            p.layer("SAMPLES", tr("Samples"), optional=True),
            p.advanced(p.field("CLASS_FIELD", tr("Class field, to colour them"), "SAMPLES", optional=True)),
            p.raster("APPLICABILITY", tr("Area of applicability"), optional=True),
            p.text("TITLE", tr("Title")),
            p.choice("PAPER", tr("Paper size"), PAPERS),
            p.advanced(p.text("LEGEND_TITLE", tr("Heading of the legend"))),
            p.advanced(p.text("ACCURACY", tr("Sentence on the accuracy, instead of the map's own"))),
            p.advanced(p.flag("ADD_LAYOUT", tr("Leave the layout in the project (on the desktop)"), True)),
            QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
            p.raster("LAND", tr("Land mask, or an image that shows the land"), optional=True),
            p.advanced(p.added_flag("INSET", tr("Add an inset where the samples fill a small part"), True)),
            p.file_output(
                "OUTPUT", tr("Map sheet"), tr("PDF files (*.pdf);;PNG files (*.png);;SVG files (*.svg)")
            ),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ..base.sheet.job import map_sheet

        extent, extent_crs = values.extent("EXTENT") or (None, "")
        settings = {**values.keywords(*SETTINGS), "extent": extent, "extent_crs": extent_crs}
        map_sheet(values["INPUT"], values["OUTPUT"], **settings, project=_project(values), run=run)


def _project(values: Values) -> Any:
    """Only the desktop has one in which a layout is of use."""
    return values.context.project() if qgis.utils.iface and values["ADD_LAYOUT"] else None
