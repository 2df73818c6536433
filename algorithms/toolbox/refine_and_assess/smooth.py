from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

METHODS = {"majority": tr("majority"), "median": tr("median"), "minimum_patch": tr("minimum patch")}


class Smooth(SeabedAlgorithm):
    key = "smooth"
    title = tr("Smooth a class map")
    keywords = tr(
        "majority filter,mode,median filter,sieve,speckle,salt and pepper,minimum mapping unit,object-based,obia"
    )
    purpose = tr(
        "Removes speckle from a class map. Names, colours and nodata stay as they are, and a cell only ever takes "
        "a class from nearby."
    )
    advice = tr(
        "The majority gives each cell the commonest class in a window, whose size is an odd number of "
        "cells across. The median suits only classes whose codes are in order, such as fine to coarse.\n\n"
        "The minimum patch method joins each small patch to a neighbour, and leaves other boundaries "
        "alone. The size is then the number of cells in the smallest patch that stays. Cells that touch "
        "only at a corner are separate patches.\n\n"
        "Give a raster from “Segments” for an object-based map: each segment then takes its commonest "
        "class, and the method and size are not used.\n\n"
        "“Unclassified” counts as a class. Small and narrow habitats go first, so start small."
    )
    next_steps = tr("Test the smoothed map with a confusion matrix, on samples that did not train it.")

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Class map")),
            p.advanced(p.band()),
            p.choice("METHOD", tr("Method"), METHODS),
            p.integer("SIZE", tr("Size (cells across the window, or in the smallest patch)"), 3, 2),
            p.raster(
                "SEGMENTS",
                tr("Segments (each takes its commonest class, instead of the method)"),
                optional=True,
            ),
            p.raster_output("OUTPUT", tr("Smoothed map")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.smooth import smooth

        smooth(
            values["INPUT"],
            values["OUTPUT"],
            **values.keywords("BAND", "METHOD", "SIZE", "SEGMENTS"),
            run=run,
        )
