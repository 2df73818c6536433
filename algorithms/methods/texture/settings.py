"""Names and limits of the texture methods. The toolbox reads them at start-up, so numpy stays out."""

from __future__ import annotations

from ...limits import MAX_WINDOW

GLCM_MEASURES = (
    "homogeneity",
    "contrast",
    "dissimilarity",
    "entropy",
    "asm",
    "correlation",
    "mean",
    "variance",
)
USUAL_GLCM_MEASURES = GLCM_MEASURES[:6]
MAX_RADIUS = MAX_WINDOW // 2
MAX_BINS = 64
# GLCM packs small counters of pairs into 64-bit words.
TALLY_BITS = 12
TALLIES_PER_WORD = 5
ALIKE_PER_WORD = 2  # The first of them count pairs of equal levels.
TALLY_MASK = 2**TALLY_BITS - 1
