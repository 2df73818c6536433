"""Units of length, as files and column names spell them."""

from __future__ import annotations

import re

from ..errors import SeabedError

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
# A length in a name that is not the unit of the values.
_NOT_ITS_UNIT = re.compile(
    r"""
    \b(per|[mk]?g|ind)\b[ 0-9]*[a-zµμ]{1,2}\b  # fish per m, g m
    | /[ 0-9]*[a-zµμ]{1,2}\b                   # fish/m
    | \b[a-z]?m(\^?-?[23]|-1|[²³])(?![0-9])     # m2, m-2
    | \b[a-z]?m[ /](s|sec|h|yr|year|day)\b      # m/s, cm yr
    | \b[0-9.]+[a-zµμ]{1,2}\b                   # depth 10m, mud 63um
    """,
    re.VERBOSE,
)


def metres_in(unit: str) -> float | None:
    """The length of a unit such as "ft", "US survey foot" or "metres below MLLW". None if it is no length."""
    words = " ".join(re.findall(r"[^\W_]+|/", unit.casefold()))
    datum = r"( (below|above|relative|to|from|msl|mllw|lat|navd|chart|cd)\w*\b.*)?"
    return next((size for name, size in _METRES.items() if re.fullmatch(f"({name}){datum}", words)), None)


def stated_length(unit: str, label: str) -> float:
    """The metres in a unit that the user stated for depths or sizes. One that is no length is refused."""
    metres = metres_in(unit)
    if metres is None:
        raise SeabedError(
            f"The unit of “{label}” is given as “{unit}”, which is no length. Give m, cm, mm or ft."
        )
    return metres


def unit_in_name(name: str) -> str:
    """The unit in a column's name, such as "Depth (ft)", "d50_um" or "MeanPhi"; else empty."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()
    words = re.findall(r"[^\W\d_]+", _NOT_ITS_UNIT.sub(" ", spaced))
    if {"phi", "φ"} & set(words):
        return "phi"
    lone = len(words) == 1 and name.casefold() == words[0] and len(name) <= 2  # A column called just "m".
    return "" if lone else next((word for word in reversed(words) if metres_in(word)), "")
