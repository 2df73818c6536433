from __future__ import annotations

from ...errors import SeabedError
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

METHODS = {"mean": tr("Mean"), "nearest": tr("Nearest"), "inverse_distance": tr("Inverse distance")}


class GridSoundings(SeabedAlgorithm):
    key = "gridsoundings"
    title = tr("Grid soundings")
    keywords = tr("xyz,caris,multibeam,point cloud,interpolate,idw,bathymetry,dem,rasterise")
    purpose = tr(
        "Makes a depth raster from an XYZ file, a CARIS-style text export or a point layer. Cells away from "
        "the soundings stay empty, so the survey keeps its outline. Depths keep their sign and unit."
    )
    advice = tr(
        "Give a long file as the text file, not as a layer: it is then read in pieces, whatever its size.\n\n"
        "The cell size is in the units of the grid's CRS. For soundings in degrees, choose the UTM zone "
        "as the grid's CRS to work in metres. Choose cells large enough to hold a few soundings each; the "
        "count raster shows whether they do.\n\n"
        "The mean suits dense multibeam data. It leaves a cell without soundings empty, unless you give a "
        "greatest distance. Nearest and inverse distance suit sparse data. They look for soundings up to "
        "one cell away, unless you give another distance. Filled cells are smoother or blockier than the "
        "real seabed, and that affects measures of texture."
    )
    next_steps = tr(
        "Look at a hillshade. Stripes across the track call for “Correct heave”. Then map the seabed. If "
        "the grid's depths are positive numbers, switch on “Depths are positive” there."
    )
    arguments = {"INPUT": "soundings", "POINTS": "soundings"}

    def define(self) -> list[p.Parameter]:
        return [
            p.file("INPUT", tr("Text file of soundings"), optional=True),
            p.layer("POINTS", tr("Or a point layer"), optional=True),
            p.text("Z_FIELD", tr("Depth column (name or number)")),
            p.crs("CRS", tr("CRS of the soundings")),
            p.crs("TARGET_CRS", tr("CRS of the grid, if another")),
            p.number("CELL_SIZE", tr("Cell size"), None, 0),
            p.choice("METHOD", tr("Method"), METHODS),
            p.number("MAX_DISTANCE", tr("Greatest distance from a sounding"), None, 0, optional=True),
            p.advanced(p.text("X_FIELD", tr("Longitude or easting column (name or number)"))),
            p.advanced(p.text("Y_FIELD", tr("Latitude or northing column (name or number)"))),
            p.raster_output("OUTPUT", tr("Depth")),
            p.raster_output("COUNT", tr("Soundings in each cell"), by_default=False),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.grid_soundings import grid_soundings

        given = [source for source in (values["INPUT"], values["POINTS"]) if source]
        if len(given) != 1:
            raise SeabedError(tr("Give either a text file (INPUT) or a point layer (POINTS)."))
        settings = values.keywords(
            "CELL_SIZE",
            "METHOD",
            "MAX_DISTANCE",
            "CRS",
            "TARGET_CRS",
            "X_FIELD",
            "Y_FIELD",
            "Z_FIELD",
            "COUNT",
        )
        grid_soundings(given[0], values["OUTPUT"], **settings, run=run)
