from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.palette_choices import FILES_TO_READ, FILES_TO_WRITE, PRESET_LABELS
from ..base.translation import tr
from ..base.values import Values


class ApplyPalette(SeabedAlgorithm):
    key = "applypalette"
    title = tr("Apply a palette")
    keywords = tr("colour,color,legend,style,symbology,colour map,clr,qml,rename,colour-blind")
    purpose = tr(
        "Gives a class map the colours and names of a palette, so that a series of maps shares one legend. "
        "They are stored in the new file. No cell changes its code."
    )
    advice = tr(
        "The palette is a QGIS colour map (.txt), a .clr file, a QGIS style (.qml), or a table with the columns "
        "code, name and colour. Without a file, the built-in palette is used.\n\n"
        "Matching by name gives “Sand” its colour whatever its code. Other classes are matched by code, and "
        "take the palette's name if their own is only a number, such as “Cluster 3”. Match by code to replace "
        "every name.\n\n"
        "To get a palette that you can edit, or use on other maps, save the new map's palette."
    )
    next_steps = tr("Adjust single colours by eye in Raster ▸ Seabed Mapper ▸ Palette.")

    def define(self) -> list[p.Parameter]:
        matches = {"name": tr("By name, then by code"), "code": tr("By code, and take the palette's names")}
        return [
            p.raster("INPUT", tr("Class map")),
            p.advanced(p.band()),
            p.file("PALETTE", tr("Palette file"), FILES_TO_READ, optional=True),
            p.choice("PRESET", tr("Built-in palette (used without a file)"), PRESET_LABELS),
            p.choice("MATCH", tr("Match classes"), matches),
            p.raster_output("OUTPUT", tr("Recoloured map")),
            p.file_output("EXPORT", tr("Palette of the new map"), FILES_TO_WRITE, by_default=False),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.apply_palette import apply_palette

        settings = values.keywords("BAND", "PALETTE", "PRESET", "MATCH", "EXPORT")
        apply_palette(values["INPUT"], values["OUTPUT"], **settings, run=run)
