"""Features in words, for people who did not name the bands."""

from __future__ import annotations

import re
from collections.abc import Sequence

MEASURES = {
    "position": "height above the surroundings",
    "log_slope": "slope",
    "eastness": "facing east",
    "northness": "facing north",
    "log_relief": "relief",
    "log_roughness": "fine roughness",
    "log_deviation": "patchiness",
    "deviation": "patchiness",
    "mean": "mean",
    "vrm": "ruggedness",
    "tri": "ruggedness (TRI)",
    "rdmv": "relative height",
    "residual_variance": "roughness",
    **{
        name: f"texture ({name})"
        for name in ("homogeneity", "contrast", "entropy", "correlation", "dissimilarity")
    },
    "asm": "texture (uniformity)",
}
FAMILIES = (
    (r"backscatter_(log_)?(deviation|roughness)", "Backscatter texture"),
    (r"backscatter", "Backscatter"),
    (r"image_\d+_log_deviation|image_log", "Image texture"),
    (r"image", "Image colour"),
    (r"extra", "Extra rasters"),
    (r"depth$", "Depth"),
    (r"position|curvature", "Rises and hollows"),
    (r"log_slope", "Slope"),
    (r"eastness|northness", "The way it faces"),
    (r"", "Relief and roughness"),
)
_SHAPE = r"slope|aspect|\w*curvature|rugosity|roughness|residual_[a-z]+|variance|skewness|kurtosis|energy|area_ratio"


def families(bands: Sequence[str]) -> dict[str, list[int]]:
    """The bands of a survey's recipe, by kind."""
    found: dict[str, list[int]] = {}
    for position, band in enumerate(bands):
        found.setdefault(next(name for pattern, name in FAMILIES if re.match(pattern, band)), []).append(
            position
        )
    return found


def in_words(band: str, cell_metres: float) -> str:
    """“ruggedness over 90 m” for vrm_9. A name that is not one of ours stays as it is."""
    if match := re.fullmatch(r"(.+)=(-?\d+)", band):
        return f"{in_words(match[1], cell_metres)}, class {match[2]}"
    if match := re.fullmatch(r"(.+)_(sin|cos)", band):
        return f"{in_words(match[1], cell_metres)} ({'east' if match[2] == 'sin' else 'north'}ward part)"
    if band.startswith("extra_"):
        return in_words(band[len("extra_") :], cell_metres)
    if match := re.fullmatch(r"bpi_(\d+)_(\d+)", band):
        return f"height above the seabed within {length(int(match[2]) * cell_metres)} (BPI)"
    if match := re.fullmatch(r"lfh(\d)_(\d+)", band):
        return f"Fourier texture {match[1]}, level {int(match[2]) + 1}"
    subject = ""
    if match := re.fullmatch(r"image_(\d+)(?:_over_(\d+))?(?:_(.+))?", band):
        subject = f"image band {match[1]}" + (f" ÷ band {match[2]}" if match[2] else "")
        band = match[3] or ""
    elif match := re.fullmatch(r"backscatter_([a-z_]+_\d+)", band):
        subject, band = "backscatter", match[1]
    match = re.fullmatch(r"([a-z_]+)_(\d+)", band)
    if not match or not (match[1] in MEASURES or re.fullmatch(_SHAPE, match[1])):
        return "_".join(filter(None, (subject, band)))
    measure = MEASURES.get(match[1], match[1].replace("_", " "))
    what = (f"mean {subject}" if measure == "mean" else f"{subject} {measure}").strip()
    return f"{what} over {length(int(match[2]) * cell_metres)}"


def length(metres: float) -> str:
    """To three figures at most."""
    return f"{metres / 1000:,.3g} km" if 999.5 <= metres < 1e6 else f"{float(f'{metres:.3g}'):,g} m"
