"""How a sheet shows a quantity: its steps, their colours and the legend's heading."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...geodata.outputs.styles import RAMPS
from ...geodata.rasters.content import BACKSCATTER, DEPTH
from ...geodata.rasters.inspection import Inspected
from ...geodata.stored.map_verdict import read_learnt_scale, read_verdict
from ...methods.cartography.legend_steps import even_breaks, growing_breaks, signed_breaks
from ...methods.classes.colours import ramp_colours
from ...methods.classes.legend import Legend, MapClass
from ...methods.learning.quantity_kinds import Kind, kind_of
from .wording import plain_number, printed_units

# Red for a fall and blue for a rise. Its middle is not white, which is what has no value.
CHANGE = ("#b2182b", "#f4a582", "#f7f4d9", "#92c5de", "#2166ac")
GREYS = ("#303030", "#e8e8e8")
SKEWED = 10  # A raster is skewed if its high values are so many times its median.
BOTH_SIGNS = 0.2  # Values are centred on 0 if this share of them lies on each side.
_DIFFERENCE = re.compile(r"\b(changes?|diff(erences?)?|dod|delta|anomal\w+|residuals?|trend)\b")


class Steps(NamedTuple):
    breaks: list[float]
    legend: Legend  # Its codes count the steps from the lowest, from 1.
    heading: str
    sign: int = 1  # The breaks are of the values times this.
    is_elevation: bool = False  # The raster holds heights of the seabed, below 0.
    note: str = ""


def choose_steps(found: Inspected, band: int, values: np.ndarray) -> Steps:
    """From a sample of the raster's values, and what it records of how it was made."""
    verdict, learnt = read_verdict(found.raster.path, band), read_learnt_scale(found.raster.path)
    rmse = (verdict and verdict.rmse) or 0.0
    name, unit = _name_and_unit(found)
    is_depth = found.kinds[0] == DEPTH
    is_signed = _is_signed(name, unit, values, is_depth)
    is_depth = is_depth and not is_signed
    # Depths are printed as positive numbers, as on a chart, unless the raster also holds land.
    is_elevation = is_depth and not found.guessed[0] and bool(np.percentile(values, 99) <= 0 > values.min())
    if is_elevation:
        name, values = "depth", -values

    breaks: list[float] = []
    note = ""
    if is_signed:
        breaks = signed_breaks(values, rmse)
    elif learnt and (learnt.log_offset or 0) > 0 and not is_depth:
        breaks = growing_breaks(values, learnt.log_offset or 0, (verdict and verdict.log_rmse) or 0)
        note = "The steps grow, as the quantity was learnt as a logarithm." if len(breaks) > 1 else ""
    elif learnt is None and not is_depth and _is_unbounded_and_skewed(name, unit, values):
        breaks = growing_breaks(values, float(np.median(values)))
        breaks = [level for level in breaks if level >= rmse]
    breaks = breaks or even_breaks(values, rmse)

    deepens = is_depth and np.median(values) > 0
    names = (
        _step_names(breaks, "Less than" if deepens else "Below")
        if breaks
        else [plain_number(float(f"{np.median(values):.6g}"))]
    )
    stops = {DEPTH: RAMPS["depth"], BACKSCATTER: GREYS}.get(found.kinds[0], RAMPS["viridis"])
    if is_signed:
        stops = CHANGE if breaks else CHANGE[2:3]
    colours = ramp_colours(stops, len(names))
    if deepens:
        colours.reverse()  # The deep is dark either way.
    classes = [MapClass(n + 1, name, colour) for n, (name, colour) in enumerate(zip(names, colours))]
    legend = Legend(tuple(classes if deepens else reversed(classes)))
    heading = name[:1].upper() + name[1:] + (f" ({printed_units(unit)})" if unit else "")
    return Steps(breaks, legend, heading, -1 if is_elevation else 1, is_elevation, note)


def _name_and_unit(found: Inspected) -> tuple[str, str]:
    """The band's name in words, less any unit at its end: mud_pct becomes "mud" and "%"."""
    declared = found.raster.bands[0].declared
    name, unit = re.sub(r"[_\s]+", " ", found.raster.names[0]).strip(), declared.unit
    is_plain_depth = found.kinds[0] == DEPTH and not _DIFFERENCE.search(name.casefold())
    if is_plain_depth and not found.guessed[0] and not declared.description:
        name = "depth"
    share = re.fullmatch(r"(.+) (pct|percent|\(?%\)?)", name, re.IGNORECASE)
    if share and unit in ("", "%"):
        return share[1], "%"
    with_unit = re.fullmatch(rf"(.+) [(\[]?{re.escape(unit)}[)\]]?", name, re.IGNORECASE) if unit else None
    return with_unit[1] if with_unit else name, unit


def _is_signed(name: str, unit: str, values: np.ndarray, is_depth: bool) -> bool:
    """Whether 0 is the middle of the scale. Heights and grain sizes in phi merely pass through it."""
    if _DIFFERENCE.search(name.casefold()):
        return bool(values.min() < 0 or "change" in name.casefold())
    changed = values[values != 0]
    if is_depth or kind_of(name, unit) is Kind.PHI or not changed.size:
        return False
    return bool(BOTH_SIGNS <= np.mean(changed > 0) <= 1 - BOTH_SIGNS)


def _is_unbounded_and_skewed(name: str, unit: str, values: np.ndarray) -> bool:
    """Such as a biomass. Values of up to 100 may be a percentage, unless their name says otherwise."""
    kind = kind_of(name, unit)
    low, middle, high = np.percentile(values, [1, 50, 99]).tolist()
    is_bounded = kind in (Kind.PERCENTAGE, Kind.SHARE) or (kind is not Kind.COUNT and values.max() <= 100)
    return bool(not is_bounded and low >= 0 and high > SKEWED * middle > 0)


def _step_names(breaks: list[float], lowest: str) -> list[str]:
    words = [plain_number(value) for value in breaks]
    between = [f"{low} to {high}" for low, high in zip(words, words[1:])]
    return [f"{lowest} {words[0]}", *between, f"{words[-1]} or more"]
