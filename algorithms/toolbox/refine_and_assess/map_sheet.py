from __future__ import annotations

import itertools
import shutil
from functools import partial
from pathlib import Path

import qgis.utils

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.main_thread import on_main_thread
from ..base.translation import tr
from ..base.values import Values

PAPERS = {
    "journal_page": tr("Journal, two columns (180 mm wide)"),
    "journal_column": tr("Journal, one column (90 mm wide)"),
    "a4": tr("A4"),
    "a3": tr("A3"),
    "letter": tr("US Letter"),
}
INPUTS = ("BATHYMETRY", "SAMPLES", "APPLICABILITY")
SETTINGS = (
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
        "truth is, and the area of applicability adds hatching where the map is untested.\n\n"
        "The journal sizes are cut to the figure's height. The others are turned to suit the survey.\n\n"
        "The accuracy is the one stored in the map. If you have tested it since, type your own sentence under the "
        "advanced parameters."
    )
    next_steps = tr(
        "To change anything, open the sheet under Project ▸ Layouts and export it from there. Its layers are in a "
        "folder beside the output, and in an unticked group in the project."
    )
    workflow = "prepare_sheet"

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
            p.file_output(
                "OUTPUT", tr("Map sheet"), tr("PDF files (*.pdf);;PNG files (*.png);;SVG files (*.svg)")
            ),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...geodata.outputs.staging import Outputs
        from ...workflows.refine_and_assess.map_sheet import prepare_sheet
        from ..base.sheet.export import check_sheet_path, export_sheet, leave_in_project

        source, inputs, paper = values["INPUT"], values.keywords(*INPUTS), values["PAPER"]
        output = Path(values["OUTPUT"]).absolute()
        project = values.context.project() if qgis.utils.iface and values["ADD_LAYOUT"] else None
        kept = None
        try:
            with Outputs(source, *inputs.values()) as outputs:
                path = outputs.file(output)
                check_sheet_path(path)
                if project is None:
                    folder = outputs.scratch("layers").parent
                else:
                    folder = kept = _new_folder_beside(output)
                sheet = prepare_sheet(
                    source, folder, **inputs, **values.keywords(*SETTINGS), run=run.part(0, 0.7)
                )
                on_main_thread(partial(export_sheet, sheet, paper, path), run)
                run.progress(0.95)
            if project is not None:
                wanted = sheet.title or tr("Map sheet")
                name = on_main_thread(partial(leave_in_project, sheet, paper, wanted, project), run)
                kept = None
                run.info(
                    f"To edit the sheet, open “{name}” under Project ▸ Layouts. Its layers are in “{folder}”."
                )
        finally:
            if kept is not None:
                shutil.rmtree(kept, ignore_errors=True)


def _new_folder_beside(output: Path) -> Path:
    """Never an earlier run's, whose layout may still be in a project."""
    names = (f"{output.stem}_layers{f'_{number}' if number > 1 else ''}" for number in itertools.count(1))
    folder = next(folder for folder in map(output.with_name, names) if not folder.exists())
    folder.mkdir()
    return folder
