from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class Deglint(SeabedAlgorithm):
    key = "deglint"
    title = tr("Remove sun glint")
    keywords = tr("deglint,hedley,sunglint,waves,reflection,nir,satellite,sentinel,drone")
    purpose = tr(
        "Removes the sun's reflection off waves from the visible bands (Hedley et al. 2005). Deep water gives back "
        "almost no near infrared, so that band measures the glint in each cell."
    )
    advice = tr(
        "Draw a few polygons over deep water that show both weak and strong glint, clear of boats, breaking waves "
        "and cloud. Choose the visible bands, and the near-infrared band of the same resolution. The output holds "
        "only the corrected bands, in the order chosen.\n\n"
        "Land becomes nodata. Seabed less than a metre or two deep reflects infrared too, and comes out too dark."
    )
    next_steps = tr(
        "In the report, each band is plotted against the infrared, and the points should lie along a "
        "rising line. If it does not, the image has little glint and is better left as it is. Then "
        "compute the depth-invariant index."
    )

    def define(self) -> list[p.Parameter]:
        nir_band = p.band("NIR_BAND", tr("Near-infrared band"))
        nir_band.setDefaultValue(4)
        return [
            p.raster("INPUT", tr("Image")),
            p.bands("BANDS", tr("Visible bands to correct")),
            nir_band,
            p.polygons("SAMPLE", tr("Polygons of deep water with glint")),
            p.mask(),
            p.advanced(p.added_flag("KEEP_LAND", tr("Keep the land"), False)),
            p.raster_output("OUTPUT", tr("Image without glint")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.imagery.deglint import deglint

        deglint(
            values["INPUT"],
            values["SAMPLE"],
            values["OUTPUT"],
            **values.keywords("BANDS", "NIR_BAND", "MASK", "KEEP_LAND", "REPORT"),
            run=run,
        )
