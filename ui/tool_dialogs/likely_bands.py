"""Which of a raster's bands a tool most likely wants, from their names."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...algorithms.spectral_bands import BLUE, GREEN, NIR, RED, SWIR, band_kinds

DEPTH = "depth"
BACKSCATTER = "backscatter"
SONAR_WORDS = {
    DEPTH: r"depth|elevation|bathy",
    BACKSCATTER: r"backscatter|amplitude|intensity|reflectiv",
}
# Such a band is about a measurement, as "Depth uncertainty" is, and no tool wants it.
BOOKKEEPING_WORDS = r"uncertain|error|\bstd\b|interpolat|holiday|density|count"
UNNAMED = (BLUE, GREEN, RED, NIR)  # The order of most satellites' four-band products.

# By tool (or "" for any) and parameter: the sets of bands that would do, the best first.
WANTED = {
    ("landmask", "BAND"): [[SWIR], [NIR]],  # Shallow reef still reflects near infrared.
    ("depthinvariant", "BANDS"): [[BLUE, GREEN]],  # Red reaches only the shallows.
    ("", "BANDS"): [[BLUE, GREEN, RED], [BLUE, GREEN]],
    ("", "NIR_BAND"): [[NIR]],
    ("", "BATHYMETRY_BAND"): [[DEPTH]],
    ("", "BACKSCATTER_BAND"): [[BACKSCATTER]],
    ("", "BAND"): [[DEPTH]],
}


def likely_bands(names: Sequence[str], tool: str, parameter: str) -> list[int]:
    """Band numbers, or none if there is no telling. `names` are as QGIS shows them: "Band 4: nir (Gray)"."""
    kinds = _kinds(names)
    for choice in WANTED.get((tool, parameter), WANTED.get(("", parameter), [])):
        if all(kind in kinds for kind in choice):
            return [kinds.index(kind) + 1 for kind in choice]
    return []


def _kinds(names: Sequence[str]) -> Sequence[str | None]:
    words = [re.sub(r"[_\W]+", " ", name).lower() for name in names]
    kinds = [_kind(name, spectral) for name, spectral in zip(words, band_kinds(names))]
    # Such as B4, which need not be the fourth.
    numbered = any(re.search(r"\bb\d+a?\b", name) for name in words)
    if len(names) != len(UNNAMED) or numbered:
        return kinds
    if not any(kinds):
        return UNNAMED
    *colours, fourth = kinds
    if set(colours) == {BLUE, GREEN, RED} and fourth is None and "alpha" not in words[-1]:
        return [*colours, NIR]
    return kinds


def _kind(name: str, spectral_kind: str | None) -> str | None:
    if re.search(BOOKKEEPING_WORDS, name):
        return None
    if spectral_kind:
        return spectral_kind
    return next((kind for kind, words in SONAR_WORDS.items() if re.search(words, name)), None)
