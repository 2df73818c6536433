from __future__ import annotations

from ...run import Run
from ..base import learning_parameters as learning
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

FAMILIES = {"terrain": tr("terrain"), "glcm": tr("GLCM"), "lfh": tr("LFH")}


class CompareScales(SeabedAlgorithm):
    key = "comparescales"
    title = tr("Compare scales")
    keywords = tr("window size,tile size,block size,multiscale,neighbourhood,choose window")
    purpose = tr(
        "Helps to choose a window size. For each size it gives the means of the measures, and the "
        "variance in their principal components. With ground truth, it also gives the accuracy of a "
        "random forest on places that it has not seen."
    )
    advice = tr(
        "Give sizes that span the features of interest, such as 5,9,13,21. Terrain and GLCM windows are odd; for "
        "LFH they are block sizes, and may be even. Each family uses the default measures of its own tool.\n\n"
        "For GLCM of depth, switch on detrending. Leave it off for backscatter.\n\n"
        "Keep the validation blocks at least as wide as the largest window."
    )
    next_steps = tr(
        "Compute the measures in the chosen window, or in several, then cluster or classify them."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Bathymetry or backscatter")),
            p.band(),
            p.choice("FAMILY", tr("Measures"), FAMILIES),
            p.text("WINDOWS", tr("Window sizes (cells, with commas between)"), "5,9,13,21"),
            *p.truth(optional=True),
            p.flag("DETREND", tr("Detrend (GLCM only)"), False),
            *p.elevation(),
            p.advanced(learning.block_size()),
            p.min_valid(),
            p.seed(),
            p.csv_output("OUTPUT", tr("Table of window sizes")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.compare_scales import compare_scales

        compare_scales(
            values["INPUT"],
            values["OUTPUT"],
            windows=values.integers("WINDOWS"),
            **values.keywords("BAND", "FAMILY", "TRUTH", "CLASS_FIELD", "DETREND", "BLOCK_SIZE", "MIN_VALID"),
            **values.keywords("POSITIVE_DOWN", "Z_FACTOR", "SEED", "REPORT"),
            run=run,
        )
