"""The words and the numbers that people and programs write where there is no value.

A mark that is safe to drop from one kind of data can be an observation in another. So under each list stand the
parts of it that each kind of data uses, with the reason.
"""

from __future__ import annotations

import re

# In lower case.
WORDS = frozenset(
    [
        *("", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "n.a", "nd", "n.d.", "none", "nil"),
        *("<na>", "na_character_", "na_real_", "na_integer_", "nan", "-nan", "nat"),  # R and pandas.
        *("null", "<null>", "(null)", "[null]", "\\n", "nodata", "no data", "missing"),  # Databases and GIS.
        *("(blank)", "(empty)", "#n/a", "#na", "#nv", "#n/d", "#n/b", "#н/д"),  # Excel.
    ]
)
_SHEET_ERROR = re.compile(r"#[^\W_][\w/]*[!?]|#¡\w[\w/]*!|Err:5[0-9]{2}")  # Such as #DIV/0! and #NAME?

# These are empty in a column of numbers, but as labels they may be an observation: no seagrass, or a code.
WORDS_THAT_MAY_BE_CLASSES = ("none", "nd", "nil")

# What annotators write where the seabed cannot be seen or told. In lower case, without spaces or punctuation.
UNSCORABLE_LABELS = frozenset(["unknown", "unscorable", "unscoreable", "notscorable", "openwater"])

_NINES = [10**digits - 1 for digits in range(3, 11)]
_NINES_WITH_DECIMALS = [999.9, 999.99, 999.999, 9999.9, 9999.99, 9999.999]
_INTEGER_LIMITS = [2**bits + step for bits in (15, 16, 31, 32, 63) for step in (-1, 0)]
_POWERS_OF_TEN = [1e6, 1e7, 1e8, 1e9, 1e10]

# Each is also written with a minus sign. A raster is searched for all of them, since the cells around a value show
# whether it is real.
NUMBERS = (*_NINES, *_INTEGER_LIMITS, *_NINES_WITH_DECIMALS, 8888, *_POWERS_OF_TEN)

# Labels are dropped with no further test, and a positive number may be the code of a class.
NUMBERS_IN_LABELS = (-999, -9999, -99999, -32768)

# Amounts, such as percent cover, are dropped only where they lie far from the field's other values. Only here does
# -99 count too.
NUMBERS_IN_AMOUNTS = (-99, -999, -9999, -99999, -32768, 999, 9999, 99999, 32767)

# These soundings are dropped with no further test, as is any whose size reaches BEYOND_ANY_SOUNDING.
NUMBERS_IN_SOUNDINGS = (-9999, -99999, -32768, -32767, 99999, 32767)
BEYOND_ANY_SOUNDING = 999_999

# Echo sounders and their software write these, and 0, when they lose the bottom. Each could also be a depth, so it
# is dropped only where the soundings around it disagree.
NUMBERS_FOR_NO_BOTTOM = (0, 999, -999, 999.9, -999.9, 999.99, -999.99, 9999)


def is_missing(text: str) -> bool:
    """Whether a table's cell is empty, in any program's spelling."""
    return text.lower() in WORDS or is_sheet_error(text)


def is_sheet_error(text: str) -> bool:
    """Whether a cell holds what a spreadsheet shows for a formula that failed."""
    return text.startswith(("#", "E")) and bool(_SHEET_ERROR.fullmatch(text))


def is_missing_label(label: str) -> bool:
    """Whether the text in a class field says that the feature has no class."""
    if label.casefold() in WORDS_THAT_MAY_BE_CLASSES:
        return False
    return is_missing(label) or label in map(str, NUMBERS_IN_LABELS)


def is_unscorable(label: str) -> bool:
    """Whether a label says that the seabed could not be seen or told, as "Unknown" and "Open Water" do."""
    return re.sub(r"[\W_]+", "", label.casefold()) in UNSCORABLE_LABELS
