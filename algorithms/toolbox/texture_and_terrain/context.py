from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class Context(SeabedAlgorithm):
    key = "context"
    title = tr("Context at many scales")
    keywords = tr("multiscale,pyramid,broad,slope,position,roughness,features")
    purpose = tr(
        "Describes the seabed around each cell in windows from 4 to 256 cells wide: its height above its "
        "surroundings, slope, direction, curvature and roughness, and the level and patchiness of "
        "backscatter. Habitats often follow banks and basins, which are too large for a small window to "
        "show. “Map the seabed” uses these features."
    )
    advice = tr(
        "Keep all seven scales for a supervised classification. For clusters take three or four, since the "
        "widest windows would cut the survey into regions. Bands named log_ are natural logarithms."
    )
    next_steps = tr("Give the result to “Supervised classification”, with the blend, or to “Cluster”.")

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Bathymetry")),
            p.advanced(p.band()),
            p.raster("BACKSCATTER", tr("Backscatter"), optional=True),
            p.advanced(p.band("BACKSCATTER_BAND", tr("Backscatter band"), "BACKSCATTER", optional=True)),
            p.integer("SCALES", tr("Number of scales (4, 8, 16… cells)"), 7, 1, 7),
            *p.elevation(),
            p.raster_output("OUTPUT", tr("Context")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.context import context

        settings = values.keywords(
            "BAND", "BACKSCATTER", "BACKSCATTER_BAND", "SCALES", "POSITIVE_DOWN", "Z_FACTOR"
        )
        context(values["INPUT"], values["OUTPUT"], **settings, run=run)
