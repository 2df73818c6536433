"""Numbers, areas and units as a sheet prints them."""

from __future__ import annotations

import math
import re

NO_BREAK = "\u00a0"


def printed_units(text: str) -> str:
    return re.sub(r"(?<=\d) µm", f"{NO_BREAK}µm", re.sub(r"\bum\b", "µm", text))


def plain_number(value: float) -> str:
    return f"{value + 0:,.12g}".replace("-", "−")


def area_and_share(area: float, total: float) -> str:
    """Such as "12.3 km² (34%)". All areas of one map get the same unit."""
    unit, size = ("km²", 1e6) if total >= 1e7 else ("ha", 1e4) if total >= 1e5 else ("m²", 1)
    amount = area / size
    decimals = min(max(2 - math.floor(math.log10(amount)), 0), 3)
    figure = f"{amount:,.{decimals}f}" if amount >= 0.001 else "<0.001"
    return NO_BREAK.join([figure, unit, f"({percent(area / total)})"])


def percent(share: float) -> str:
    """Never 0% for some, nor 100% for nearly all."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"
