"""The names of the terrain measures, apart from their code so that the toolbox can list them without numpy."""

# The order is public: Processing stores a choice by its position.
MEASURES = (
    "slope",
    "aspect",
    "eastness",
    "northness",
    "profile_curvature",
    "plan_curvature",
    "tri",
    "rugosity",
    "residual_mean",
    "residual_variance",
    "residual_skewness",
    "residual_kurtosis",
    "residual_range",
    "fractal_dimension",
    "lacunarity",
    "box_dimension",
    "mean_curvature",
    "vrm",
    "slope_corrected_rugosity",
    "rdmv",
)

# The twelve of Dennison (2017, Table 4.1) in thirteen bands: a learner cannot know that 359° is beside 0°,
# so aspect comes as its sine and cosine.
THESIS_MEASURES = tuple(name for name in MEASURES[:15] if name not in ("aspect", "residual_range"))
