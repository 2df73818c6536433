"""What kind of quantity a field's name says that it holds. Only whole words count: "perch" is no percentage."""

from __future__ import annotations

import re
from enum import Enum


class Kind(Enum):
    PERCENTAGE = "a percentage"
    SHARE = "a share"  # In percent or as a fraction.
    COUNT = "a count or an amount"  # Never negative, and often with a few very large values.
    PHI = "a grain size in phi"  # Its scale passes through 0.
    UNBOUNDED = "no share"  # Such as a depth, a change in cover or the logarithm of a count.
    UNKNOWN = "unknown"


def _any_word(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"\b({'|'.join(patterns)})\b")


_PERCENT = _any_word(r"pct\w*", r"\w*pct", r"\w*percent(?!ile)\w*", r"perc(cov\w*)?", "pcnt", "prozent")
_COVER = _any_word(
    r"(?!dis|re)\w*cover(age)?", r"pc(?! \d)", r"fracs?", r"fractions?", r"prop(ortions?)?", "shares?"
)
_COUNT = _any_word(r"\w*counts?", r"abund\w*", "richness", "max ?n", "individuals", "biomass", "density")
# Such a quantity can be negative, or over 100, whatever it was derived from.
_DERIVED = _any_word(
    *(r"changes?", r"diff(erence)?", "delta", r"anom\w*", "trend", r"resid\w*", "growth", "gain", "loss"),
    *("increase", "decrease", "error", "bias", "log", "ln", "logit", "clr", "z ?score", "scaled"),
    *(r"standardi[sz]ed", r"sat(uration)?", "slope", "gradient"),
)
_SIZE = _any_word(r"[uµμcmk]?m", "ha", "area", "depth", "height", "thickness", "length")
_OTHER_MEASURE = _any_word(
    r"elev\w*", "z", "d 50", "size", r"grain\w*", r"diam\w*", "mass", r"temp\w*", "relief", "n", r"num(ber)?"
)
_SEDIMENTS = {"mud", "sand", "gravel", "silt", "clay"}
# With any other word, as in "sand eels", the name is not that of a part of the sediment.
_OF_A_SEDIMENT = {"very", "fine", "medium", "coarse", "total", "content", "and", "mean", "avg", "wt"}


def kind_of(name: str, unit: str = "") -> Kind:
    """`unit` is one that the user or the file gives. It outranks the name."""
    words = _words(name)
    text = " ".join(words)
    if unit.casefold() == "phi" or (not unit and "phi" in words):
        return Kind.PHI
    if _DERIVED.search(text):
        return Kind.UNBOUNDED
    if unit == "%" or (not unit and names_percent(name)):
        return Kind.PERCENTAGE
    if _COUNT.search(text) and not _COVER.search(text):
        return Kind.COUNT
    if unit or _SIZE.search(text):
        return Kind.UNBOUNDED
    nouns = {word for word in words if not word.isdigit()} - _OF_A_SEDIMENT
    if _COVER.search(text) or (nouns and nouns <= _SEDIMENTS):
        return Kind.SHARE
    return Kind.UNBOUNDED if _OTHER_MEASURE.search(text) else Kind.UNKNOWN


def names_percent(name: str) -> bool:
    return "%" in name or bool(_PERCENT.search(" ".join(_words(name)).replace("per cent", "percent")))


def _words(name: str) -> list[str]:
    """ "CoralPct2019" gives coral, pct and 2019."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
