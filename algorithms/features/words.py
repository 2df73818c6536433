"""Features in words, for people who did not name the bands."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .categories import INDICATOR_NAME

# What each measure is called in a report.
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
    "homogeneity": "texture (homogeneity)",
    "contrast": "texture (contrast)",
    "entropy": "texture (entropy)",
    "correlation": "texture (correlation)",
    "dissimilarity": "texture (dissimilarity)",
    "asm": "texture (uniformity)",
}
# A band belongs to the first family whose pattern fits the start of its name. The last fits any.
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
# These measures have names that are plain words already.
_PLAINLY_NAMED = re.compile(
    r"slope|aspect|\w*curvature|rugosity|roughness|residual_[a-z]+|variance|skewness|kurtosis|energy|area_ratio"
)


def families(bands: Sequence[str]) -> dict[str, list[int]]:
    """The positions of the bands of a survey's recipe, by the name of their family."""
    found: dict[str, list[int]] = {}
    for position, band in enumerate(bands):
        family = next(name for pattern, name in FAMILIES if re.match(pattern, band))
        found.setdefault(family, []).append(position)
    return found


def in_words(band: str, cell_metres: float) -> str:
    """A band's name in words, such as “ruggedness over 90 m” for vrm_9. A name that is not ours stays as it is."""
    if match := INDICATOR_NAME.fullmatch(band):
        return f"{in_words(match['band'], cell_metres)}, class {match['code']}"
    if match := re.fullmatch(r"(?P<angle>.+)_(?P<part>sin|cos)", band):
        direction = "eastward" if match["part"] == "sin" else "northward"
        return f"{in_words(match['angle'], cell_metres)} ({direction} part)"
    if band.startswith("extra_"):
        return in_words(band.removeprefix("extra_"), cell_metres)
    if match := re.fullmatch(r"bpi_\d+_(?P<outer>\d+)", band):
        return f"height above the seabed within {length(int(match['outer']) * cell_metres)} (BPI)"
    if match := re.fullmatch(r"lfh(?P<map>\d)_(?P<bin>\d+)", band):
        return f"Fourier texture {match['map']}, level {int(match['bin']) + 1}"
    subject, rest = _split_subject(band)
    return _measure_in_words(subject, rest, cell_metres)


def _split_subject(band: str) -> tuple[str, str]:
    """What was measured, in words, and the rest of the name. The subject is empty unless an image or backscatter."""
    if match := re.fullmatch(r"image_(?P<band>\d+)(_over_(?P<divisor>\d+))?(_(?P<rest>.+))?", band):
        subject = f"image band {match['band']}"
        if match["divisor"]:
            subject += f" ÷ band {match['divisor']}"
        return subject, match["rest"] or ""
    if match := re.fullmatch(r"backscatter_(?P<rest>[a-z_]+_\d+)", band):
        return "backscatter", match["rest"]
    return "", band


def _measure_in_words(subject: str, name: str, cell_metres: float) -> str:
    """The words for a name of the form `<measure>_<window>`. Any other name is only joined to its subject."""
    match = re.fullmatch(r"(?P<measure>[a-z_]+)_(?P<window>\d+)", name)
    if match and match["measure"] in MEASURES:
        measure = MEASURES[match["measure"]]
    elif match and _PLAINLY_NAMED.fullmatch(match["measure"]):
        measure = match["measure"].replace("_", " ")
    else:
        return "_".join(part for part in (subject, name) if part)
    what = f"mean {subject}" if measure == "mean" else f"{subject} {measure}"
    return f"{what.strip()} over {length(int(match['window']) * cell_metres)}"


def length(metres: float) -> str:
    """A length in metres or kilometres, to three significant figures at most."""
    # From 999.5 m it would round to 1,000 m. From 1,000 km, the format would give an exponent.
    if 999.5 <= metres < 1e6:
        return f"{metres / 1000:,.3g} km"
    rounded = float(f"{metres:.3g}")
    return f"{rounded:,g} m"
