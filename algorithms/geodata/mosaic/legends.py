"""One legend for several class maps, whose codes may stand for different classes."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...methods.classes.legend import Legend, label_key
from ...run import Run
from ..stored.class_map import open_class_map
from .surveys import Survey


def common_legend(surveys: Sequence[Survey], run: Run) -> tuple[Legend, list[np.ndarray]]:
    """Classes are matched by name. For each input, a table gives the new code of each old one, and last NaN."""
    joined, tables = Legend(()), []
    for done, survey in enumerate(surveys):
        own = open_class_map(survey.given, run.part(done / len(surveys), (done + 1) / len(surveys))).legend
        table = np.full(max(own.codes) + 2, np.nan, np.float32)
        for entry, match in zip(own.classes, joined.match(own.classes)):
            unnamed = label_key(entry.name) == str(entry.code) and entry.code in joined.codes
            same = joined.by_code(entry.code) if unnamed else match or joined.by_name(entry.name)
            if same is None:
                taken = {*joined.codes, *own.codes}
                free = next(code for code in itertools.count(1) if code not in taken)
                same = replace(entry, code=free) if entry.code in joined.codes else entry
                joined = replace(joined, classes=(*joined.classes, same))
            if entry.code == own.unclassified and joined.unclassified is None:
                joined = replace(joined, unclassified=same.code)
            if not unnamed and label_key(same.name) != label_key(entry.name):
                run.info(
                    f"“{entry.name}” of “{survey.name}” joins “{same.name}”, as the two once had one name."
                )
                both = same.made_of([joined.by_code(same.code), entry])
                joined = replace(joined, classes=tuple(both if c == same else c for c in joined.classes))
            if same.code != entry.code:
                run.info(
                    f"“{entry.name}” has code {entry.code} in “{survey.name}”, and {same.code} in the mosaic."
                )
            table[entry.code] = same.code
        tables.append(table)
    return joined, tables
