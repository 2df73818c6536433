from __future__ import annotations

from ...limits import MAX_WINDOW
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

KINDS = {
    "auto": tr("tell from the files"),
    "depth": tr("depths"),
    "backscatter": tr("backscatter"),
    "other": tr("something else (no change of unit or sign)"),
}


class JoinSurveys(SeabedAlgorithm):
    key = "mosaic"
    title = tr("Join surveys (mosaic)")
    keywords = tr(
        "merge,tiles,combine,patch,stitch,harmonise,harmonize,level,bulk shift,feather,blend,cruises"
    )
    purpose = tr(
        "Joins tiles, or the surveys of several cruises, into one raster of depths, backscatter, image bands or "
        "classes. They may differ in CRS, cell size, nodata, unit and sign. Gaps stay nodata."
    )
    advice = tr(
        "Put the best survey first: where inputs overlap the earlier one wins, and the first sets the "
        "CRS. The cell size is in that CRS's units, and is the finest input's unless you give one.\n\n"
        "Depths that differ in unit become metres, and those that differ in sign become negative. The log "
        "says what was changed. Where a model of the land shows the sea as a flat surface, any survey of "
        "the seabed there takes its place.\n\n"
        "Levelling removes the step between cruises, which is measured where they overlap. All the depths "
        "of a cruise move by the same amount. The correction of backscatter varies with its value, and "
        "also with depth if you give the bathymetry. Leave levelling off for tiles of one survey.\n\n"
        "Feathering fades each input into the next, over the number of cells that you give. It hides a "
        "seam, but does not remove a difference in level."
    )
    next_steps = tr("Check each overlap's difference in the report, and then map the seabed from the mosaic.")

    def define(self) -> list[p.Parameter]:
        return [
            p.rasters("INPUTS", tr("Tiles or surveys (the earlier wins)")),
            p.number("CELL_SIZE", tr("Cell size (the finest if not set)"), None, 0, optional=True),
            p.integer("FEATHER", tr("Feathering (cells)"), 0, 0, MAX_WINDOW // 2),
            p.flag("HARMONISE", tr("Level each input to those before it"), False),
            p.raster("BATHYMETRY", tr("Bathymetry (for levelling backscatter)"), optional=True),
            p.advanced(p.choice("KIND", tr("The inputs hold"), KINDS)),
            p.raster_output("OUTPUT", tr("Mosaic")),
            p.raster_output("SOURCE", tr("Source of each cell"), by_default=False),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.mosaic import mosaic

        mosaic(
            values["INPUTS"],
            values["OUTPUT"],
            **values.keywords("CELL_SIZE", "FEATHER", "HARMONISE", "BATHYMETRY", "KIND", "SOURCE", "REPORT"),
            run=run,
        )
