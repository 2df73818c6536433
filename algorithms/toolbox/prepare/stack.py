from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class StackBands(SeabedAlgorithm):
    key = "stack"
    title = tr("Stack and resample bands")
    keywords = tr("merge,combine,align,extract,resolution,cell size")
    purpose = tr(
        "Puts bands from several rasters into one file, on the grid of the first, and keeps their names. "
        "Use it to pick bands, to align rasters or to change the cell size."
    )
    advice = tr(
        "Give the bands by name, such as slope_13, or by number. The numbers start at 1 and run on "
        "through all the rasters. Leave the list empty to keep every band.\n\n"
        "The cell size is in the units of the first raster's CRS. A larger cell takes the mean of the "
        "cells with data that it covers, and smaller cells are interpolated. Class codes are never "
        "averaged: each new cell takes the code of the nearest old one. The names and colours of the "
        "classes are not copied."
    )
    next_steps = tr("Compute texture or terrain measures at the new cell size, or classify the stack.")

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            p.text("BANDS", tr("Bands to keep (names or numbers, with commas between)")),
            p.number("CELL_SIZE", tr("Cell size"), None, 0, optional=True),
            p.raster_output("OUTPUT", tr("Stack")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.stack import stack

        stack(
            values["FEATURES"],
            values["OUTPUT"],
            bands=values.words("BANDS"),
            cell_size=values["CELL_SIZE"],
            run=run,
        )
