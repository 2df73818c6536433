"""Tables in long format: several rows for each position, which are about different things.

Replicates and repeat visits also share a position, but they measure one thing and are rightly averaged.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...corrections import how_to_correct
from ...no_value import is_missing
from ...phrases import quoted
from ...readings import Problem
from .coordinate_columns import name_words
from .numbers import parse_number
from .reader import Table

Groups = Sequence[Sequence[int]]  # The rows at each position that has several.

# Fewer shared positions than this are coincidences, or a few sites that were sampled again.
LEAST_POSITIONS = 5
LEAST_SHARE_OF_ROWS = 0.25
MOST_POSITIONS = 300  # Enough to see a pattern in.
NEARLY_ALL = 0.8  # Of the shared positions. At the others, all but one category may be absent.
ROWS_FOR_EACH_CATEGORY = 3  # On average. With fewer, the column is an id or a remark.
# A column is no label of replicates if it explains this much of the variance within positions, beyond chance.
EXPLAINED = 0.4
WHOLE_WITHIN = 0.03  # Rounded parts add up to nearly 100, or 1.

_REPEATS = re.compile(
    r"rep(licate|eat)?s?|dup(licate)?|quad(rat)?|transect|frame|image|photo|drop|grab|core|haul|tow|dive|cast|run"
    r"|(sub)?sample|visit|survey|campaign|cruise|date|time|year|yr|month|day|season|period|observer|diver|annotator"
)
_CATEGORIES = re.compile(
    r"categor\w*|class|species|spp?|taxon|taxa|genus|family|scientific|variable|parameter|analyte|determinand"
    r"|measure(ment)?|metric|fraction|component|morphotype|lifeform|substrat\w*|benthos|habitat|label|scheme"
)
_AMOUNTS = re.compile(r"cover(age)?|pct|percent(age)?|proportion|share|count|abundance|value")
_ABSENCES = "A position without such a row then gives no sample, so add a row of 0 where it was absent."
_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}.*|[0-9]{1,2}:[0-9]{2}.*")


def shared_positions(positions: np.ndarray) -> list[np.ndarray]:
    """The rows at each of some positions that have several, unless such positions are rare.

    `positions` has a number for each row, which is the same at the same position, or NaN for a row to pass over.
    """
    rows = np.flatnonzero(~np.isnan(positions))
    repeats = len(rows) - len(np.unique(positions[rows]))
    # So it is for most tables, which spares the slower sort.
    if 2 * repeats < LEAST_SHARE_OF_ROWS * len(rows):
        return []
    rows = rows[np.argsort(positions[rows], kind="stable")]
    starts = np.flatnonzero(np.r_[True, positions[rows][1:] != positions[rows][:-1]])
    sizes = np.diff(starts, append=len(rows))
    shared = np.flatnonzero(sizes > 1)
    if len(shared) < LEAST_POSITIONS or sizes[shared].sum() < LEAST_SHARE_OF_ROWS * len(rows):
        return []
    step = 1 + len(shared) // MOST_POSITIONS
    return [rows[starts[group] : starts[group] + sizes[group]] for group in shared[::step]]


def mixed_amounts(table: Table, groups: Groups, fields: Sequence[str], amounts: np.ndarray) -> Problem | None:
    """Whether the `amounts` of the first of the `fields`, one for each row of the table, are of different things."""
    make_a_whole = _make_a_whole(amounts, groups)
    for column in _telling_columns(table, groups, fields, any_codes=make_a_whole):
        cells = table.texts(column)
        if _names_categories(table, column) or make_a_whole or _explains(cells, amounts, groups):
            return _told_apart(
                table, column, groups, f"Their values of “{fields[0]}” are averaged", _ABSENCES
            )
    if make_a_whole:
        return Problem(
            f"“{table.name}” has several rows at a position, whose values of “{fields[0]}” add up to a whole. "
            "They are averaged, as if they were of one thing.",
            "Keep only the rows of the part that is to be mapped.",
        )
    return None


def mixed_labels(table: Table, groups: Groups, field: str, labels: Sequence[str]) -> Problem | None:
    """Whether the rows at a position, with these `labels` from `field`, are no votes for a single class."""
    if not _tells_apart(labels, groups):
        return None
    for column in _telling_columns(table, groups, [field]):
        if _has_labels_of_its_own(table.texts(column), labels, groups):
            return _told_apart(table, column, groups, f"Their classes in “{field}” compete for the cell")
    # Points that were annotated on an image also differ, but their labels repeat, and the commonest wins.
    if not _nearly_all([len({labels[row] for row in rows}) == len(rows) for rows in groups]):
        return None
    remedy = "Keep one row for each position, such as that of its dominant class."
    amounts = [name for name in table.columns if name != field and _has_word(name, _AMOUNTS)]
    if amounts:
        statement = f"where={field}:{labels[groups[0][0]]}"
        remedy += f" Or map “{amounts[0]}” with “Map a quantity”, and {how_to_correct(statement)}."
    return Problem(
        f"“{table.name}” has several rows at a position, each with another class in “{field}”, so no class wins "
        "there, and each gets an equal share.",
        remedy,
    )


def _told_apart(table: Table, column: int, groups: Groups, outcome: str, advice: str = "") -> Problem:
    name = table.columns[column]
    rows = sorted(row for group in groups for row in group)
    categories = list(dict.fromkeys(filter(None, (table.cell(row, column) for row in rows))))
    return Problem(
        f"“{table.name}” has several rows at a position, which the column “{name}” tells apart "
        f"({quoted(categories, 5)}). {outcome}, as if they were of one thing.",
        f"To use one of them, {how_to_correct(f'where={name}:{categories[0]}')}. {advice}".strip(),
    )


def _telling_columns(
    table: Table, groups: Groups, fields: Sequence[str], any_codes: bool = False
) -> list[int]:
    """Those whose few values differ between the rows at a position. Those named for categories come first.

    Numbers are taken for other measurements, unless their name or `any_codes` says that they may be codes.
    """
    taken = {table.find(field) for field in fields}
    found = []
    for column, name in enumerate(table.columns):
        if column in taken or (_has_word(name, _REPEATS) and not _names_categories(table, column)):
            continue
        cells = table.texts(column)
        used = [cells[row] for rows in groups for row in rows]
        distinct = {cell for cell in used if not is_missing(cell)}
        if ROWS_FOR_EACH_CATEGORY * len(distinct) > len(used) or any(map(_DATE.fullmatch, distinct)):
            continue
        are_numbers = all(parse_number(cell) is not None for cell in distinct)
        if are_numbers and not (any_codes or _names_categories(table, column) or "code" in name_words(name)):
            continue
        if distinct and _tells_apart(cells, groups):
            found.append(column)
    return sorted(found, key=lambda column: not _names_categories(table, column))


def _tells_apart(cells: Sequence[str], groups: Groups) -> bool:
    """Whether no value has most of a position's rows. Each may have several, one for each replicate."""
    return _nearly_all(
        [2 * max(Counter(cells[row] for row in rows).values()) <= len(rows) for rows in groups]
    )


def _make_a_whole(amounts: np.ndarray, groups: Groups) -> bool:
    totals = np.array([amounts[list(rows)].sum() for rows in groups])
    return any(_nearly_all(np.abs(totals / whole - 1) <= WHOLE_WITHIN) for whole in (1, 100))


def _explains(cells: Sequence[str], amounts: np.ndarray, groups: Groups) -> bool:
    """An analysis of variance of the amounts' departures from the mean at their position."""
    departures = np.concatenate([amounts[list(rows)] - amounts[list(rows)].mean() for rows in groups])
    _, category = np.unique([cells[row] for rows in groups for row in rows], return_inverse=True)
    sizes = np.bincount(category)
    between = (np.bincount(category, departures) ** 2 / sizes).sum()
    by_chance = (len(sizes) - 1) / (len(departures) - len(groups))
    return bool(between > (EXPLAINED + by_chance) * (departures**2).sum())


def _has_labels_of_its_own(cells: Sequence[str], labels: Sequence[str], groups: Groups) -> bool:
    """Whether each label goes with one value of the column, and some value with several labels.

    So it is for a column that says whether a row gives the substrate or the biota. Where each value has one
    label, the column is only another name for the class.
    """
    pairs = {(cells[row], labels[row]) for rows in groups for row in rows}
    return len({label for _, label in pairs}) == len(pairs) > len({cell for cell, _ in pairs})


def _names_categories(table: Table, column: int) -> bool:
    name = table.columns[column]
    return _has_word(name, _CATEGORIES) and not _has_word(name, _AMOUNTS)


def _has_word(name: str, words: re.Pattern[str]) -> bool:
    return any(map(words.fullmatch, name_words(name)))


def _nearly_all(outcomes: Sequence[bool] | np.ndarray) -> bool:
    return bool(np.mean(outcomes) >= NEARLY_ALL)
