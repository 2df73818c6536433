from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

DECIMAL_MARKS = {"": tr("As the file shows"), "point": tr("Point (1,234.5)"), "comma": tr("Comma (1.234,5)")}


class ImportPoints(SeabedAlgorithm):
    key = "importpoints"
    title = tr("Import points")
    keywords = tr("csv,excel,xlsx,spreadsheet,table,ground truth,samples,coordinates,gps")
    purpose = tr(
        "Turns a text table or a spreadsheet into a point layer. It reads titles above the header, semicolons, "
        "decimal commas, and degrees with minutes and seconds. The log says how the file was read and which "
        "lines were skipped."
    )
    advice = tr(
        "Try it with the file alone. Columns named longitude and latitude are taken as WGS 84. For eastings "
        "and northings, choose their CRS.\n\n"
        "If the columns have other names, or none, give their names or their numbers from 1. If accents come "
        "out wrong, give the encoding, such as cp1250 for Central European or cp1251 for Cyrillic."
    )
    next_steps = tr("Check on the map that the points lie on your survey, then use them as ground truth.")
    arguments = {"INPUT": "table"}

    def define(self) -> list[p.Parameter]:
        return [
            p.file("INPUT", tr("Table")),
            p.text("X_FIELD", tr("Longitude or easting column (name or number)")),
            p.text("Y_FIELD", tr("Latitude or northing column (name or number)")),
            p.crs("CRS", tr("CRS of the coordinates")),
            p.advanced(p.text("SHEET", tr("Sheet of a spreadsheet"))),
            p.advanced(p.text("ENCODING", tr("Text encoding"))),
            p.advanced(p.choice("DECIMAL", tr("Decimal mark"), DECIMAL_MARKS)),
            p.layer_output("OUTPUT", tr("Points")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.import_points import import_points

        settings = values.keywords("X_FIELD", "Y_FIELD", "CRS", "SHEET", "ENCODING", "DECIMAL")
        import_points(values["INPUT"], values["OUTPUT"], **settings, run=run)
