from __future__ import annotations

from ...limits import MAX_WINDOW
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class PositionIndex(SeabedAlgorithm):
    key = "bpi"
    title = tr("Bathymetric position index (BPI)")
    keywords = tr("tpi,topographic position,crest,depression,benthic terrain modeler,btm,annulus")
    purpose = tr(
        "Gives each cell's height above the mean of a ring of cells around it, in metres. Crests are positive, "
        "hollows negative, and flats and even slopes near zero."
    )
    advice = tr(
        "The radii are in cells. Features narrower than the ring stand out: a small ring finds boulders "
        "and gullies, a large one banks and basins. At the edge of a survey, part of the ring has no "
        "data, so a slope there looks like a crest or a hollow.\n\n"
        "Standardising gives a mean of 0 and a standard deviation of 100, so that scales can be compared.\n\n"
        "Rounding reproduces Benthic Terrain Modeler. It loses relief of less than about a metre, so "
        "leave it off unless you need the same numbers."
    )
    next_steps = tr(
        "Add the band to the features for clustering or classifying, or run “Benthic zones from a BTM "
        "dictionary”."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Bathymetry")),
            p.band(),
            p.integer("INNER", tr("Inner radius (cells)"), 1, 0, MAX_WINDOW // 2),
            p.integer("OUTER", tr("Outer radius (cells)"), 5, 1, MAX_WINDOW // 2),
            p.flag("STANDARDISE", tr("Standardise"), False),
            p.flag("BTM_ROUNDING", tr("Round as Benthic Terrain Modeler does"), False),
            *p.elevation(),
            p.min_valid(),
            p.raster_output("OUTPUT", tr("BPI")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.bpi import bpi

        bpi(
            values["INPUT"],
            values["OUTPUT"],
            **values.keywords("BAND", "INNER", "OUTER", "STANDARDISE", "BTM_ROUNDING"),
            **values.keywords("MIN_VALID", "POSITIVE_DOWN", "Z_FACTOR"),
            run=run,
        )
