from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class ImageDepth(SeabedAlgorithm):
    key = "imagedepth"
    title = tr("Depth from an image")
    keywords = tr("satellite-derived bathymetry,SDB,Stumpf,log ratio,ICESat-2,soundings")
    purpose = tr(
        "Makes a grid of depths from a satellite or drone image and some soundings. Land, and water too deep for "
        "the bottom to show, are left as nodata. The depths are for mapping habitats, not for navigation."
    )
    advice = tr(
        "Choose a clear, calm scene with blue and green bands, and an infrared one to find the land. "
        "Soundings are a layer, a table, an XYZ file or ICESat-2 seabed points, of either sign. They "
        "should cover all the depths and kinds of bottom, since water deeper than the soundings is not "
        "mapped. Soundings that the image contradicts are set aside.\n\n"
        "If the soundings are measured from a datum other than the water's surface, give the height of "
        "the sea above that datum."
    )
    next_steps = tr(
        "Read the error by depth in the report. The grid is negative down, so the terrain tools and “Map the "
        "seabed” take it as bathymetry."
    )
    numbers = learning.ERROR_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            *learning.image(),
            p.layer("TRUTH", tr("Soundings")),
            p.field(
                "VALUE_FIELD", tr("Depth field (left unset, it is found by its name)"), "TRUTH", optional=True
            ),
            p.number("WATER_LEVEL", tr("Height of the sea in the soundings' datum (m)"), None, optional=True),
            p.advanced(learning.group_field()),
            p.mask(),
            p.advanced(learning.block_size()),
            p.seed(),
            p.raster_output("OUTPUT", tr("Depths")),
            learning.interval(),
            learning.applicability(),
            *learning.next_samples(),
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.imagery.image_depth import image_depth

        settings = values.keywords("WATER_LEVEL", "INFRARED_BAND", "MASK", *learning.QUANTITY_SETTINGS)
        accuracy = image_depth(values["IMAGE"], values["TRUTH"], values["OUTPUT"], **settings, run=run)
        return learning.numbers(accuracy, self.numbers)
