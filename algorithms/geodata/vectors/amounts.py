"""The numbers in a field of ground truth, as people write them: 12%, <1, NA, 9999."""

from __future__ import annotations

import re
from collections import Counter
from typing import Callable, NamedTuple

import numpy as np

from ...errors import SeabedError
from ...no_value import NUMBERS_IN_AMOUNTS, is_missing
from ...phrases import quoted
from ...run import Run
from ..references import Layer
from .layers import as_table

NO_VALUE = "without a value"
FAR_OUT = 20  # Times the range of the middle 90%.
_WRITTEN = re.compile(r"(<=?|≤|>=?|≥|~|≈|ca?\.)?\s*(.*?)\s*(%|[µμu]m|[cm]?m)?", re.IGNORECASE)
_SHARE = re.compile(r"%|pct|percent", re.IGNORECASE)


class Amounts(NamedTuple):
    values: np.ndarray  # NaN where there is none,
    reasons: dict[int, str]  # and why, by row, if not NO_VALUE.
    percent: bool  # Whether the text says so.


def read_amounts(layer: Layer, field: str, run: Run) -> Amounts:
    column = layer.column(field)
    if set(map(type, column)) <= {int, float, type(None)}:
        return Amounts(np.array(column, float), {}, False)
    texts = ["" if value is None else str(value).strip() for value in column]
    parse = as_table(Layer(layer.name, [field], [(text,) for text in set(texts)], [])).parse
    read = {text: _amount(text, parse) for text in set(texts) if not is_missing(text)}
    numbers = {text: value for text, value in read.items() if value is not None}
    counts = Counter(text for text in texts if text in read)
    if 2 * sum(counts[text] for text in numbers) <= sum(counts.values()):
        raise SeabedError(
            f"The field “{field}” of “{layer.name}” holds {quoted(list(counts), 4) or 'nothing'}, and not numbers. "
            "Choose a field of numbers, or for classes use “Map the seabed”."
        )
    units = {
        match[3].lower().replace("μ", "u").replace("µ", "u")
        for t in numbers
        if (match := _WRITTEN.fullmatch(t)) and match[3]
    }
    if len(units) > 1:
        raise SeabedError(
            f"The field “{field}” mixes the units {quoted(sorted(units))}. Give all its values in one."
        )
    limits = sorted(text for text in numbers if text[0] in "<≤>≥")
    if limits:
        readings = ", ".join(f"“{text}” as {numbers[text]:g}" for text in limits[:6])
        run.info(
            f"In “{field}”, a value under a limit is read as half of it, and one over a limit as the limit: {readings}."
        )
    reasons = {
        row: f"with the text “{text}”" for row, text in enumerate(texts) if text and text not in numbers
    }
    return Amounts(np.array([numbers.get(text, np.nan) for text in texts]), reasons, units == {"%"})


def _amount(text: str, parse: Callable[[str], float | None]) -> float | None:
    match = _WRITTEN.fullmatch(text)
    value = parse(match[2]) if match else None
    return value / 2 if value is not None and text[0] in "<≤" else value


def outliers(values: np.ndarray, field: str, percent: bool = False) -> np.ndarray:
    """True for marks of no value, impossible percentages, and values far from all the rest."""
    known = np.isfinite(values)
    plain = values[known & ~np.isin(values, NUMBERS_IN_AMOUNTS)]
    if not plain.size:
        return known
    low, high = np.sort(plain)[
        [len(plain) // 20 + (len(plain) > 4), -1 - len(plain) // 20 - (len(plain) > 4)]
    ]
    far = FAR_OUT * ((high - low) or np.inf)
    with np.errstate(invalid="ignore"):
        strays = np.isinf(values) | (values > high + far) | (values < low - far)
        # A long tail is no outlier: those stand apart from the largest of the rest.
        rest = values[known & ~strays & ~np.isin(values, NUMBERS_IN_AMOUNTS)]
        strays &= np.abs(values) > 5 * np.abs(rest).max()
        strays |= np.isin(values, NUMBERS_IN_AMOUNTS) & (
            (values > 1.5 * abs(rest.max())) | (values < -1.5 * abs(rest.min()) - 1)
        )
        if (percent or _SHARE.search(field)) and low >= 0 and high <= 100:
            strays |= (values < 0) | (values > 100.5)
    return np.asarray(strays)
