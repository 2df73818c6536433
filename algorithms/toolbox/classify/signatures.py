from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

LIMITS = {
    "range": tr("minimum to maximum"),
    "deviations": tr("mean ± k SD"),
    "percentiles": tr("percentiles"),
}


class ClassSignatures(SeabedAlgorithm):
    key = "signatures"
    title = tr("Class signatures")
    keywords = tr(
        "spectral signature,box,parallelepiped,feature space,limits,training sites,separability,bilko"
    )
    purpose = tr(
        "Finds the range of each class in each band, and writes it as a table of boxes for the box classifier. "
        "The report plots the samples and boxes in feature space, and says which classes overlap."
    )
    advice = tr(
        "Choose feature rasters, to read their values at the ground truth. Or, if your table already holds the "
        "values, choose those fields instead; it then needs no coordinates.\n\n"
        "Minimum to maximum suits a few clean samples. With many samples or polygons, one stray cell stretches "
        "such a box: use percentiles, or the mean ± k standard deviations."
    )
    next_steps = tr(
        "Adjust the boxes in the feature-space editor or a spreadsheet, merge classes that cannot be told apart, "
        "and run “Box classification”."
    )

    def define(self) -> list[p.Parameter]:
        fields = tr("Fields that hold the values (instead of rasters)")
        return [
            p.features(optional=True),
            *p.truth(),
            p.field("VALUE_FIELDS", fields, "TRUTH", optional=True, multiple=True),
            p.choice("LIMITS", tr("Limits of a box"), LIMITS),
            p.advanced(p.number("DEVIATIONS", tr("Standard deviations (k)"), 2, 0.1, 10)),
            p.advanced(p.number("PERCENTILE", tr("Percentiles: share left out at each end (%)"), 5, 0, 49)),
            p.advanced(p.mask()),
            p.seed(),
            p.csv_output("OUTPUT", tr("Box table")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.signatures import signatures

        signatures(
            values["FEATURES"],
            values["TRUTH"],
            values["OUTPUT"],
            **values.keywords("CLASS_FIELD", "VALUE_FIELDS", "LIMITS", "DEVIATIONS", "PERCENTILE"),
            **values.keywords("MASK", "SEED", "REPORT"),
            run=run,
        )
