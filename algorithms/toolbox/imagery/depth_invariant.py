from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class DepthInvariant(SeabedAlgorithm):
    key = "depthinvariant"
    title = tr("Depth-invariant bottom index")
    keywords = tr("lyzenga,water column correction,dii,attenuation,satellite,sentinel,landsat,bilko")
    purpose = tr(
        "Takes the effect of depth out of an image of clear, shallow water (Lyzenga's method), so that deep sand no "
        "longer looks like shallow seagrass. Each pair of bands gives one index. No depths are needed."
    )
    advice = tr(
        "Choose blue and green, and red too where the seabed is less than about 5 m deep. Draw the "
        "same-bottom polygons over one kind of seabed, usually sand, from shallow to as deep as it can "
        "still be seen. Draw the deep-water polygons where no seabed shows; leave them out only if the "
        "image is corrected for the atmosphere.\n\n"
        "Over deep water the index is noise. Set the least signal to 3 to make those cells nodata. That "
        "can also remove seabed that is as dark as deep water."
    )
    next_steps = tr(
        "In the report, the same-bottom cells should lie along a line. Then use the indices as the features of "
        "“Class signatures”, the feature-space editor or “Supervised classification”."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Image")),
            p.bands("BANDS", tr("Visible bands (two or more)")),
            p.polygons("DEEP_WATER", tr("Polygons of deep water"), optional=True),
            p.polygons("SAME_BOTTOM", tr("Polygons of one kind of seabed at several depths")),
            p.mask(),
            p.number("MIN_SIGNAL", tr("Least signal (standard deviations above deep water)"), 0, 0, 100),
            p.raster_output("OUTPUT", tr("Depth-invariant indices")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.imagery.depth_invariant import depth_invariant

        depth_invariant(
            values["INPUT"],
            values["SAME_BOTTOM"],
            values["OUTPUT"],
            **values.keywords("BANDS", "DEEP_WATER", "MASK", "MIN_SIGNAL", "REPORT"),
            run=run,
        )
