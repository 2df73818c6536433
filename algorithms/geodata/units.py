"""Units of length, as files and column names spell them."""

from __future__ import annotations

import re

FOOT = 0.3048
_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"(us ?(survey)?|survey) ?(ft|foot|feet)|(ft|foot|feet) ?us": 1200 / 3937,
    r"(international |intl? )?(ft|foot|feet)": FOOT,
    r"fath(oms?)?|fms?|ftm": 6 * FOOT,
    r"km|kilomet(er|re)s?": 1000.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"[uµμ]m|microns?|micromet(er|re)s?": 1e-6,
}


def metres_in(unit: str) -> float | None:
    """The length of a unit such as "ft", "US survey foot" or "metres below MLLW". None if it is no length."""
    words = " ".join(re.findall(r"[^\W_]+|/", unit.casefold()))
    datum = r"( (below|above|relative|to|from|msl|mllw|lat|navd|chart|cd)\w*\b.*)?"
    return next((size for name, size in _METRES.items() if re.fullmatch(f"({name}){datum}", words)), None)


def unit_in_name(name: str) -> str:
    """The unit in a column's name, such as "Depth (ft)", "d50_um" or "MeanPhi"; else empty."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    if {"phi", "φ"} & set(words):
        return "phi"
    lone = len(words) == 1 and name.casefold() == words[0] and len(name) <= 2  # A column called just "m".
    return "" if lone else next((word for word in reversed(words) if metres_in(word)), "")
