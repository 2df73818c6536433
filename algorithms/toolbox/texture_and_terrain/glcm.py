from __future__ import annotations

from ...limits import MAX_GREY_LEVELS, MAX_WINDOW
from ...methods.texture.settings import GLCM_MEASURES, USUAL_GLCM_MEASURES
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

MEANINGS = {
    "homogeneity": tr("1 where smooth"),
    "contrast": tr("squared difference of neighbours"),
    "dissimilarity": tr("difference of neighbours"),
    "entropy": tr("disorder"),
    "asm": tr("angular second moment: uniformity"),
    "correlation": tr("how well a cell foretells its neighbour"),
    "mean": tr("of the grey levels"),
    "variance": tr("of the grey levels"),
}
QUANTISERS = {"equal_probability": tr("Equal probability"), "equal_range": tr("Equal range")}


class GlcmTextures(SeabedAlgorithm):
    key = "glcm"
    title = tr("GLCM textures")
    keywords = tr("grey level co-occurrence matrix,gray,Haralick,entropy,contrast,backscatter,Sun and Shyue")
    purpose = tr(
        "Measures the texture of backscatter, bathymetry or an image from how often grey levels lie side by "
        "side in a window, in four directions. Each measure in each window becomes a band, named like "
        "entropy_11."
    )
    advice = tr(
        "For bathymetry, switch on “Remove the local mean”: otherwise the levels span all of the survey's "
        "depths, and most windows look flat. Leave it off for backscatter.\n\n"
        "Equal-probability levels suit most data. To compare surveys, choose equal range and give each "
        "the same minimum and maximum. If the local mean is removed, the minimum and maximum apply to the "
        "values that are left.\n\n"
        "Windows under 7 cells hold few pairs, and give noisy measures."
    )
    next_steps = tr(
        "Cluster the bands, or classify them with ground truth, as “KSVM” does. “Compare scales” helps to "
        "pick windows."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Backscatter, bathymetry or image")),
            p.band(),
            p.text("WINDOWS", tr("Window sizes (odd numbers of cells, with commas between)"), "11"),
            p.choice(
                "MEASURES",
                tr("Measures"),
                {name: f"{name} ({MEANINGS[name]})" for name in GLCM_MEASURES},
                USUAL_GLCM_MEASURES,
            ),
            p.flag("DETREND", tr("Remove the local mean (advised for bathymetry)"), False),
            p.advanced(p.integer("LEVELS", tr("Grey levels"), 32, 2, MAX_GREY_LEVELS)),
            p.advanced(p.choice("QUANTISE", tr("Spacing of the levels"), QUANTISERS)),
            p.advanced(
                p.number("MINIMUM", tr("Minimum (lower values take the first level)"), None, optional=True)
            ),
            p.advanced(
                p.number("MAXIMUM", tr("Maximum (higher values take the last level)"), None, optional=True)
            ),
            p.advanced(
                p.integer("DISTANCE", tr("Distance between the cells of a pair"), 1, 1, MAX_WINDOW - 1)
            ),
            p.min_valid(),
            p.raster_output("OUTPUT", tr("GLCM textures")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.glcm import glcm

        glcm(
            values["INPUT"],
            values["OUTPUT"],
            windows=values.integers("WINDOWS"),
            **values.keywords("BAND", "MEASURES", "DETREND", "DISTANCE", "MIN_VALID"),
            **values.keywords("LEVELS", "QUANTISE", "MINIMUM", "MAXIMUM"),
            run=run,
        )
