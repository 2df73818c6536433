"""What the values of a scene's mask mean: from the user, from its name, or from what it covers."""

from __future__ import annotations

import re

import numpy as np

from ...methods.imagery import quality
from ...methods.imagery.quality import QualityKind
from ...readings import Evidence
from .scene import QualityBand

_MARKS_THE_BAD = re.compile(r"cloud|cld|shadow|udm(?!2)|(?<![a-z])qa(?![a-z])", re.IGNORECASE)
# Shares of thick cloud. A mask is turned round if it would keep only cloudy cells, and hide only cloudless ones.
CLOUDY = 0.2
CLOUDLESS = 0.02
MOST_CLASSES = 16  # A cloud mask with more values, up to 100, holds probabilities.
LIKELY_CLOUD = 50  # Percent.
PROBABILITY = QualityKind(
    f"a probability of cloud, of which {LIKELY_CLOUD}% and more is left out",
    classes=tuple((percent, quality.CLOUD) for percent in range(LIKELY_CLOUD, 101)),
    finds_cloud=False,
)


def stated_kind(band: QualityBand, codes: np.ndarray) -> tuple[QualityKind, Evidence] | None:
    """From the user's correction or from a product's name for the band. `codes` are a sample of its values."""
    if keep := band.file.corrections.keep:
        title = f"a mask that keeps {', '.join(f'{code:g}' for code in keep)}"
        classes = tuple((int(code), 0) for code in keep if 0 <= code < quality.CODES)
        return QualityKind(title, classes, otherwise=quality.UNUSABLE), Evidence.USER
    kind = band.kind and quality.confirmed(band.kind, codes)
    return (kind, Evidence.NAME) if kind else None


def judged_kind(band: QualityBand, codes: np.ndarray, is_cloud: np.ndarray) -> tuple[QualityKind, Evidence]:
    """For any other mask. `is_cloud` says which of the same cells are as bright and white as thick cloud."""
    if quality.looks_like_qa_pixel(codes):
        return quality.QA_PIXEL, Evidence.VALUES
    if quality.looks_like_scl(codes):
        return quality.SCL, Evidence.VALUES
    marks_the_bad = bool(_MARKS_THE_BAD.search(band.name))
    if marks_the_bad and len(np.unique(codes)) > MOST_CLASSES and codes.max() <= 100:
        return PROBABILITY, Evidence.VALUES
    is_zero = codes == 0
    if is_zero.all():  # A mask that hid everything would not have been given.
        return quality.ZERO_KEEPS, Evidence.VALUES
    if not is_zero.any():
        return quality.ZERO_HIDES, Evidence.VALUES
    in_zero, in_other = is_cloud[is_zero].mean(), is_cloud[~is_zero].mean()
    if marks_the_bad and in_zero > CLOUDY > CLOUDLESS > in_other:
        return quality.ZERO_HIDES, Evidence.VALUES
    if not marks_the_bad and in_other > CLOUDY > CLOUDLESS > in_zero:
        return quality.ZERO_KEEPS, Evidence.VALUES
    return (quality.ZERO_KEEPS, Evidence.NAME) if marks_the_bad else (quality.ZERO_HIDES, Evidence.ASSUMED)
