from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LandMask(SeabedAlgorithm):
    key = "landmask"
    title = tr("Land mask")
    keywords = tr("water,coast,shoreline,infrared,nir,swir,threshold,otsu,satellite,sentinel,landsat")
    purpose = tr(
        "Separates water (1) from land (0) in a satellite or aerial image. Water absorbs infrared light, "
        "so every cell at or below a threshold in an infrared band is taken for water. It can also write "
        "the image with nodata for land."
    )
    advice = tr(
        "Choose a near or short-wave infrared band; short-wave is less misled by very shallow reef. Leave the "
        "threshold empty to have it found from the histogram. If that takes in land or cuts off water, type a "
        "threshold, or give polygons of water that include its brightest parts: their largest value is then used."
        "\n\n"
        "Removing inland water keeps ponds and dark shadows from being mapped as seabed. It keeps the largest body "
        "of water, and any that reaches the edge of the image or its nodata.\n\n"
        "The image to mask may have another resolution or CRS. If it is left empty, the input is masked."
    )
    next_steps = tr(
        "Look at the shoreline. Then remove sun glint, if the water sparkles, and compute the depth-invariant index."
    )
    numbers = {"THRESHOLD_USED": tr("Threshold used")}

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Image with an infrared band")),
            p.band(label=tr("Infrared band")),
            p.number("THRESHOLD", tr("Highest value of water (empty: find it)"), None, optional=True),
            p.polygons("WATER", tr("Polygons of water, to find the threshold from"), optional=True),
            p.flag("REMOVE_INLAND", tr("Count inland water as land"), False),
            p.raster("IMAGE", tr("Image to mask (empty: the one above)"), optional=True),
            p.raster_output("OUTPUT", tr("Land mask")),
            p.raster_output("MASKED", tr("Masked image")),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.imagery.land_mask import land_mask

        threshold = land_mask(
            values["INPUT"],
            values["OUTPUT"],
            **values.keywords("BAND", "THRESHOLD", "WATER", "REMOVE_INLAND", "IMAGE", "MASKED"),
            run=run,
        )
        return {"THRESHOLD_USED": threshold}
