from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class Segment(SeabedAlgorithm):
    key = "segment"
    title = tr("Segments")
    keywords = tr("segmentation,object-based,obia,geobia,superpixels,slic,ecognition,objects")
    purpose = tr(
        "Divides a survey into small connected patches of similar cells, whose borders follow changes in the "
        "seabed. They are the objects of an object-based map. It needs no ground truth."
    )
    advice = tr(
        "Depth and backscatter are enough, or the bands of an image. Every band counts the same, whatever its "
        "unit, and speckle is smoothed first. Where one raster has no data the others decide.\n\n"
        "The size is a segment's usual width. Keep it below that of the smallest patch that you want to map. "
        "Left empty, it is ten cells.\n\n"
        "A compactness of 5 or more gives nearly square segments. At 0.3 they follow the bands closely, and "
        "have ragged outlines.\n\n"
        "The polygons have each segment's id, its area, and each band's mean and standard deviation."
    )
    next_steps = tr(
        "Give the segments and a class map to “Smooth a class map”, so that each segment takes its "
        "commonest class."
    )
    numbers = {"SEGMENT_COUNT": tr("Number of segments")}

    def define(self) -> list[p.Parameter]:
        return [
            p.features(),
            p.number("SIZE", tr("Size (metres across; ten cells if not set)"), None, 0, optional=True),
            p.number("COMPACTNESS", tr("Compactness"), 1, 0.01, 1000),
            p.raster_output("OUTPUT", tr("Segments")),
            p.layer_output("POLYGONS", tr("Segment polygons"), by_default=False),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.classify.segment import segment

        settings = values.keywords("SIZE", "COMPACTNESS", "POLYGONS")
        return {"SEGMENT_COUNT": segment(values["FEATURES"], values["OUTPUT"], **settings, run=run)}
