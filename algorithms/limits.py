"""Checks of settings, and the sizes beyond which one is taken for a mistake. docs/formats.md lists those."""

from __future__ import annotations

from collections.abc import Collection

from .errors import SeabedError

MAX_WINDOW = 501
MAX_GREY_LEVELS = 256
MAX_CLASSES = 250
MAX_BANDS = 1000
MAX_CELLS = 4_000_000_000
MAX_SPACING = 10**7  # Metres: from the equator to a pole.
MAX_MODEL_BYTES = 1024**3


def check_range(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise SeabedError(f"{what} is {value:g}. Give a value from {low:,} to {high:,}.")


def check_whole(what: str, value: float, low: int, high: int) -> int:
    check_range(what, value, low, high)
    if value != int(value):
        raise SeabedError(f"{what} is {value:g}. Give a whole number.")
    return int(value)


def check_choice(what: str, value: str, options: Collection[str]) -> None:
    if value not in options:
        raise SeabedError(f"The {what} “{value}” is not known. Choose from: {', '.join(options)}.")


def check_window(size: int, what: str = "The window size") -> None:
    """A moving window needs a centre cell."""
    check_range(what, size, 3, MAX_WINDOW)
    if size % 2 == 0:
        raise SeabedError(f"{what} is {size}, which has no centre cell. Use {size - 1} or {size + 1}.")


def check_cells(height: float, width: float) -> None:
    if height * width > MAX_CELLS:
        raise SeabedError(
            f"The output would be {width:,.0f} × {height:,.0f} cells; the limit is {MAX_CELLS:,} in all. "
            "Check the cell size and its unit, or work on a smaller area."
        )


def check_bands(count: int) -> None:
    if count > MAX_BANDS:
        raise SeabedError(f"That makes {count:,} bands; the limit is {MAX_BANDS:,}. Choose fewer.")
