from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class ExampleSurvey(SeabedAlgorithm):
    key = "examplesurvey"
    title = tr("Make an example survey (synthetic)")
    keywords = tr("demo,sample data,tutorial,test,synthetic")
    purpose = tr(
        "Makes a synthetic survey of a tropical shelf, so that you can try every tool without data of your own. "
        "It has an island, reef, rubble, sand waves, seagrass, mud and a channel. It shows no real place.\n\n"
        "Like a real survey it has ragged edges, gaps and noise, and one in 25 of its camera frames has the wrong "
        "label. The true habitats are the answer to compare your maps with."
    )
    advice = tr(
        "A larger size gives finer cells over the same ground: 600 gives cells of 2 m. Another seed moves the "
        "patches and the transects.\n\n"
        "To try the imagery tools, also save the two polygon layers: deep water, and sand at many depths."
    )
    next_steps = tr(
        "Run “Map the seabed” on the bathymetry, backscatter and ground truth, with the class field “habitat”."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.integer("SIZE", tr("Width and height (cells)"), 600, 64, 20_000),
            p.seed(),
            p.raster_output("BATHYMETRY", tr("Synthetic bathymetry")),
            p.raster_output("BACKSCATTER", tr("Synthetic backscatter")),
            p.raster_output("IMAGE", tr("Synthetic satellite image")),
            p.layer_output("TRUTH", tr("Synthetic ground truth")),
            p.raster_output("HABITATS", tr("Synthetic true habitats")),
            p.layer_output("DEEP_WATER", tr("Synthetic deep water"), by_default=False),
            p.layer_output("SAME_BOTTOM", tr("Synthetic sand at many depths"), by_default=False),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.quick_start.example_survey import example_survey

        others = ("BACKSCATTER", "IMAGE", "TRUTH", "HABITATS", "DEEP_WATER", "SAME_BOTTOM", "SIZE", "SEED")
        example_survey(values["BATHYMETRY"], **values.keywords(*others), run=run)
