"""Which of a raster's bands a tool most likely wants, from their names."""

from __future__ import annotations

import re
from collections.abc import Sequence

# A band is what the first fitting pattern says.
NAMES = {
    "": r"coastal|aerosol|edge|uncertain|error|\bstd\b|interpolat|holiday|density|count",
    "swir": r"\bswir|short ?wave",
    "nir": r"\bnir|infra ?red",
    "blue": r"\bblue\b",
    "green": r"\bgreen\b",
    "red": r"\bred\b",
    "depth": r"depth|elevation|bathy",
    "backscatter": r"backscatter|amplitude|intensity|reflectiv",
}
SENTINEL_2 = {"2": "blue", "3": "green", "4": "red", "8": "nir", "11": "swir"}
UNNAMED = ("blue", "green", "red", "nir")  # The order of most satellites' four-band products.

# By tool (or "" for any) and parameter: the sets of bands that would do, the best first.
WANTED = {
    ("landmask", "BAND"): ("swir", "nir"),  # Shallow reef still reflects near infrared.
    ("depthinvariant", "BANDS"): ("blue green",),  # Red reaches only the shallows.
    ("", "BANDS"): ("blue green red", "blue green"),
    ("", "NIR_BAND"): ("nir",),
    ("", "BATHYMETRY_BAND"): ("depth",),
    ("", "BACKSCATTER_BAND"): ("backscatter",),
    ("", "BAND"): ("depth",),
}


def likely_bands(names: Sequence[str], tool: str, parameter: str) -> list[int]:
    """Band numbers, or none if there is no telling. `names` are as QGIS shows them: "Band 4: nir (Gray)"."""
    kinds = _kinds(names)
    for choice in WANTED.get((tool, parameter), WANTED.get(("", parameter), ())):
        if all(kind in kinds for kind in choice.split()):
            return [kinds.index(kind) + 1 for kind in choice.split()]
    return []


def _kinds(names: Sequence[str]) -> list[str]:
    words = [re.sub(r"[_\W]+", " ", name).lower() for name in names]
    codes = [(re.findall(r"\bb0?(\d+a?)\b", name) or [""])[0] for name in words]
    kinds = [
        next((kind for kind, pattern in NAMES.items() if re.search(pattern, name)), "") for name in words
    ]
    # Landsat numbers its bands in other ways, and has no B8 or B12 beside its visible ones.
    if not any(kinds) and {"8", "8a", "12"} & set(codes):
        return [SENTINEL_2.get(code, "") for code in codes]
    if len(names) == 4 and not any(codes):
        if not any(kinds):
            return list(UNNAMED)
        if sorted(kinds[:3]) == ["blue", "green", "red"] and not kinds[3] and "alpha" not in words[3]:
            return [*kinds[:3], "nir"]
    return kinds
