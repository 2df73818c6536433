from __future__ import annotations

from ...methods.terrain.names import MEASURES, THESIS_MEASURES
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

MEANINGS = {
    "slope": tr("degrees"),
    "aspect": tr("degrees from north; not for classifying"),
    "eastness": tr("faces east +1, west −1"),
    "northness": tr("faces north +1, south −1"),
    "profile_curvature": tr("down the slope; convex is positive"),
    "plan_curvature": tr("along the contour; convex is negative"),
    "tri": tr("terrain ruggedness index"),
    "rugosity": tr("surface area over planar area"),
    "residual_mean": tr("hollows positive, mounds negative"),
    "residual_variance": tr("roughness about the slope"),
    "residual_skewness": tr("boulders positive, pits negative"),
    "residual_kurtosis": tr("high for isolated features"),
    "residual_range": tr("relief about the slope"),
    "fractal_dimension": tr("by variogram: smooth 2, rough 3"),
    "lacunarity": tr("patchiness of the relief"),
    "box_dimension": tr("fractal dimension by box count"),
    "mean_curvature": tr("convex is positive"),
    "vrm": tr("vector ruggedness measure"),
    "slope_corrected_rugosity": tr("1 on any plane"),
    "rdmv": tr("relative deviation from the mean"),
}


class TerrainMeasures(SeabedAlgorithm):
    key = "terrain"
    title = tr("Terrain measures")
    keywords = tr(
        "slope,aspect,curvature,rugosity,roughness,ruggedness,tri,vrm,fractal,multiscale,bathymetry"
    )
    purpose = tr(
        "Describes the shape of the seabed around each cell: its slope, the way it faces, its curvature and "
        "its roughness. Each measure in each window becomes a band, named like slope_13. Cells at ragged edges "
        "and beside holes get values too."
    )
    advice = tr(
        "A window is an odd number of cells across. Choose it about as wide as the features that matter, "
        "or give several, such as 3,9,27, to cover boulders as well as banks. Fractal dimension needs 11 "
        "or more.\n\n"
        "The measures that are ticked by default are those of Dennison (2017). For classifying, use "
        "eastness and northness instead of aspect, in which 359° and 0° look far apart. Rugosity and TRI "
        "rise with slope; VRM, residual variance and slope-corrected rugosity do not.\n\n"
        "Depths are read as metres, negative below the surface. Cell sizes in feet or degrees are "
        "converted."
    )
    next_steps = tr(
        "Cluster the bands, or classify them with ground truth. “Compare scales” helps to pick windows."
    )

    def define(self) -> list[p.Parameter]:
        options = {name: f"{name} ({MEANINGS[name]})" for name in MEASURES}
        return [
            p.raster("INPUT", tr("Bathymetry")),
            p.band(),
            p.text("WINDOWS", tr("Window sizes (odd numbers of cells, with commas between)"), "13"),
            p.choice("MEASURES", tr("Measures"), options, THESIS_MEASURES),
            *p.elevation(),
            p.min_valid(),
            p.raster_output("OUTPUT", tr("Terrain measures")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.terrain import terrain

        terrain(
            values["INPUT"],
            values["OUTPUT"],
            windows=values.integers("WINDOWS"),
            **values.keywords("BAND", "MEASURES", "MIN_VALID", "POSITIVE_DOWN", "Z_FACTOR"),
            run=run,
        )
