from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class MapQuantity(SeabedAlgorithm):
    key = "mapquantity"
    title = tr("Map a quantity")
    keywords = tr("regression,percent cover,seagrass,coral,mud,sand,gravel,grain size,Folk")
    purpose = tr(
        "Maps ground truth that is a number, such as percent cover, mud content or grain size, from sonar or "
        "imagery. It gives a 90% range for every cell, and tests the map on places that it has not seen."
    )
    advice = tr(
        "The rasters are those of “Map the seabed”: bathymetry, backscatter or an image. Values such as "
        "12% and <1 are read, and samples in one cell are averaged.\n\n"
        "Some quantities are parts of a whole, such as mud, sand and gravel. Choose one of them as the "
        "field with the values, and the others as further fields. The maps then add up to 100, and a "
        "class map shows the largest part in each cell. Mud, sand and gravel also give Folk classes."
    )
    next_steps = tr(
        "Read the report: it says whether the rasters explain the quantity at all. Quote the map's error "
        "together with the error that comes of guessing the mean everywhere. “Map sheet” makes a figure "
        "of the map."
    )
    numbers = learning.ERROR_NUMBERS

    def define(self) -> list[p.Parameter]:
        return [
            *learning.survey(),
            p.truth()[0],
            p.field("VALUE_FIELD", tr("Field with the values"), "TRUTH"),
            p.field(
                "MORE_FIELDS", tr("Further fields that make a whole with it"), "TRUTH", True, multiple=True
            ),
            learning.group_field(),
            p.rasters("EXTRA", tr("Extra rasters"), optional=True),
            p.mask(),
            p.advanced(learning.block_size()),
            p.seed(),
            p.raster_output("OUTPUT", tr("Mapped quantity")),
            learning.interval(),
            p.raster_output("FOLK", tr("Folk classes (from mud, sand and gravel)")),
            p.raster_output("DOMINANT", tr("Dominant cover (from several fields)"), optional=True),
            learning.applicability(),
            *learning.next_samples(),
            p.model_output(),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.quick_start.map_quantity import map_quantity

        accuracy = map_quantity(
            values["BATHYMETRY"],
            values["OUTPUT"],
            **values.keywords(
                *learning.SURVEY_SETTINGS,
                *learning.QUANTITY_SETTINGS,
                "EXTRA",
                "TRUTH",
                "MORE_FIELDS",
                "FOLK",
                "DOMINANT",
            ),
            run=run,
        )
        return learning.numbers(accuracy, self.numbers)
