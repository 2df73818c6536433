from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class SamplingDesign(SeabedAlgorithm):
    key = "samplingdesign"
    title = tr("Sampling design")
    keywords = tr(
        "stratified random points,field survey,ground truth,stations,drop camera,accuracy,spatially balanced,GRTS"
    )
    purpose = tr(
        "Draws random points within each class of a map, for a field survey that will test it. Each point has its "
        "longitude and latitude, and an empty field “habitat” for what is found there."
    )
    advice = tr(
        "Points are shared among the classes by area, but no class gets fewer than the least number that "
        "you set, if it has room for them. With 50 points in a class, its accuracy is known to about ±14% "
        "at worst.\n\n"
        "Spread evenly, the points leave fewer gaps and clumps, and every cell of a class keeps the same "
        "chance.\n\n"
        "A least spacing keeps stations apart, but favours small patches and edges, so keep it small.\n\n"
        "Each point has a rank within its class. If time runs short, leave out the highest ranks of each "
        "class. The rest are still a random sample."
    )
    next_steps = tr("Fill in “habitat”, then run “Confusion matrix” on the same map with “Stratified” on.")

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Class map")),
            p.advanced(p.band()),
            p.integer("COUNT", tr("Number of points"), 300, 1),
            p.integer("MIN_PER_CLASS", tr("Least number in a class"), 20),
            p.number("MIN_SPACING", tr("Least spacing (m)"), None, 0, optional=True),
            p.added_flag("SPREAD", tr("Spread the points evenly"), False),
            p.seed(),
            p.layer_output("OUTPUT", tr("Sampling points")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.sampling_design import sampling_design

        sampling_design(
            values["INPUT"],
            values["OUTPUT"],
            **values.keywords("BAND", "COUNT", "MIN_PER_CLASS", "MIN_SPACING", "SPREAD", "SEED"),
            run=run,
        )
