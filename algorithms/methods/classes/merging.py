"""Turning classes into others: by a table, or by the vote of the samples that lie in them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from .colours import UNCLASSIFIED_COLOUR
from .legend import Legend, MapClass, label_key, label_text

UNCLASSIFIED = "unclassified"


def count_votes(
    clusters: np.ndarray, labels: np.ndarray, shape: tuple[int, int], weights: np.ndarray | None = None
) -> np.ndarray:
    """(clusters, classes) counts of samples, from each one's positions in the two legends."""
    return np.bincount(clusters * shape[1] + labels, weights, minlength=shape[0] * shape[1]).reshape(shape)


def winning_classes(votes: np.ndarray) -> np.ndarray:
    """Each cluster's commonest class, or -1 without samples.

    A tie goes to the class with fewer samples in all, since more of that class lies in the cluster.
    """
    tied = votes == votes.max(axis=1, keepdims=True)
    return np.where(votes.any(axis=1), np.where(tied, votes.sum(axis=0), np.inf).argmin(axis=1), -1)


def merge_legend(legend: Legend, pairs: Iterable[tuple[object, object]]) -> tuple[Legend, list[int]]:
    """The legend after all (from, to) pairs act at once, and the new code of each old class.

    Either side is a class's name or else its code. A new name takes the code and colour of the first class
    that goes to it. A new number is a new code.
    """
    targets = _read_pairs(legend, pairs)
    goes_to = {entry: targets.get(entry, entry) for entry in legend.classes}
    made = {target: target for target in goes_to.values() if isinstance(target, MapClass)}
    new = list(dict.fromkeys(target for target in targets.values() if isinstance(target, str)))
    named: dict[str, MapClass] = {}
    unclassified = legend.unclassified if any(entry.code == legend.unclassified for entry in made) else None
    for text in sorted(new, key=lambda text: not _is_code(text)):  # Codes that were asked for come first.
        sources = [entry for entry, target in targets.items() if target == text]
        first, taken = sources[0], [*made, *named.values()]
        if _is_code(text):
            keeps_name = len(sources) == 1 and not _is_code(first.name) and first not in made
            named[text] = MapClass(int(text), first.name if keeps_name else text, first.colour)
            unclassified = (
                int(text) if sources == [first] and first.code == legend.unclassified else unclassified
            )
            continue
        blank = label_key(text) == UNCLASSIFIED and unclassified is None
        wished = itertools.chain([0] * blank, [first.code], itertools.count(1))
        code = next(code for code in wished if all(code != entry.code for entry in taken))
        named[text] = replace(
            first, code=code, name=text, colour=UNCLASSIFIED_COLOUR if blank else first.colour
        )
        unclassified = code if blank else unclassified
    results = [named[target] if isinstance(target, str) else target for target in goes_to.values()]
    classes = sorted(set(results), key=lambda entry: (entry.code == unclassified, entry.code))
    return Legend(tuple(classes), unclassified), [entry.code for entry in results]


def _read_pairs(legend: Legend, pairs: Iterable[tuple[object, object]]) -> dict[MapClass, MapClass | str]:
    targets: dict[MapClass, MapClass | str] = {}
    spellings: dict[str, str] = {}
    for row, pair in enumerate(pairs, 1):
        source, target = map(label_text, pair)
        if not source and not target:
            continue
        if not source or not target:
            raise SeabedError(
                f"Row {row} of the table has only “{source or target}”. Give both “from” and “to”."
            )
        entry = _find(legend, source)
        if entry is None:
            known = ", ".join(f"{c.code} “{c.name}”" for c in legend.classes[:30])
            raise SeabedError(
                f"The map has no class “{source}” (row {row}). Give a code or a name from: {known}."
            )
        goal = _find(legend, target) or spellings.setdefault(label_key(target), target)
        if targets.setdefault(entry, goal) != goal:
            raise SeabedError(f"Row {row} sends “{entry.name}” to a second class. Give each class one row.")
    if not targets:
        raise SeabedError("The table of classes to merge is empty. Give rows such as: Cluster 1, Sand.")
    return targets


def _find(legend: Legend, text: str) -> MapClass | None:
    by_code = legend.by_code(int(text)) if _is_code(text) and int(text) in legend.codes else None
    return legend.by_name(text) or by_code


def _is_code(text: str) -> bool:
    return re.fullmatch(r"-?[0-9]{1,9}", text) is not None
