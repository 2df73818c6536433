from __future__ import annotations

from ...limits import MAX_WINDOW
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class Geomorphons(SeabedAlgorithm):
    key = "geomorphons"
    title = tr("Landforms (geomorphons)")
    keywords = tr("geomorphology,morphology,bathymorphons,openness,ridge,valley,peak,pit,r.geomorphon")
    purpose = tr(
        "Names the shape of the seabed at each cell: flat, peak, ridge, shoulder, spur, slope, hollow, footslope, "
        "valley or pit. It needs no ground truth. The codes and colours are those of GRASS's r.geomorphon, and "
        "cells at ragged edges and beside holes get a form too."
    )
    advice = tr(
        "The tool looks out from each cell in eight directions, and counts those in which the seabed "
        "rises and those in which it falls. Make the search radius at least half as wide as the largest "
        "form that you want to see whole.\n\n"
        "The skip radius leaves out the nearest cells. Raise it to 1 to 3 if noise or ripples speckle the "
        "map.\n\n"
        "Ground that rises or falls by less than the flatness threshold is level. On a gentle shelf, or "
        "with cells of 50 m and more, try 0.1° to 0.5°.\n\n"
        "Openness is 90° on any plane. Positive openness is higher on crests, and negative openness in "
        "hollows."
    )
    next_steps = tr(
        "Smooth the map or merge its forms, or add the openness bands to the features for classifying."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Bathymetry")),
            p.band(),
            p.integer("SEARCH", tr("Search radius (cells)"), 10, 2, MAX_WINDOW // 2),
            p.integer("SKIP", tr("Skip radius (cells)"), 0, 0, MAX_WINDOW // 2 - 2),
            p.number("FLAT", tr("Flatness threshold (degrees)"), 1, 0, 89),
            *p.elevation(),
            p.raster_output("OUTPUT", tr("Landforms")),
            p.raster_output("OPENNESS", tr("Openness"), by_default=False),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.geomorphons import geomorphons

        geomorphons(
            values["INPUT"],
            values["OUTPUT"],
            **values.keywords("BAND", "SEARCH", "SKIP", "FLAT", "POSITIVE_DOWN", "Z_FACTOR", "OPENNESS"),
            run=run,
        )
