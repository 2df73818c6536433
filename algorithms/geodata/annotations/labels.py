"""From the labels of a hierarchy to classes: at one level of it, or by the user's table."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import SeabedError
from ...methods.classes.legend import label_key, label_text
from ...no_value import is_missing_label, is_unscorable
from ...phrases import quoted
from ...run import Run
from ..references import FilePath
from ..tables.layout import bare_name
from ..tables.reader import read_table
from ..vectors.labels import report_joined
from .programs import TRANSECT_MEASURE

Lineage = tuple[str, ...]  # A label with those above it, from the top.

SEPARATOR = " > "
UNSCORABLE = "Unscorable"

_SEPARATOR = re.compile(r"\s+>\s+|(?<=[^\W\d_])\s*>(?=[^\W\d_])")  # Not that of "Boulders (>256 mm)".
# The number of "1.1 Biota", and not that of "2 m ripples".
_NUMBERING = re.compile(r"^[0-9]+(\.[0-9]+)*\.?\s+(?=[A-Z][A-Za-z])")
# These head whole schemes, and say little of a habitat.
_ROOTS = {"biota", "physical", "abiotic", "biotic", "catami", "benthos", "animalia", "root"}
# These often mean that the seabed was hidden, but a scheme may use them otherwise.
_MAY_BE_UNSCORABLE = re.compile(
    r"unk|unkn|unc|unclear|unid|unidentifi\w+|indeterminate|shad|shadow|dark|blur\w*|tape|wand|tws|frame|off|water"
    r"|laser(point|dot)?s?|equipment|transecthardware"
)
_LABEL_COLUMNS = ("label", "labels", "labelname", "labelcode", "code", "shortcode", "from", "original", "old")
_CLASS_COLUMNS = (
    "class",
    "classes",
    "classname",
    "newclass",
    "habitat",
    "to",
    "new",
    "group",
    "functionalgroup",
)


class Label(NamedTuple):
    """A label as it was found."""

    program: str
    lineage: Lineage


@dataclass
class ClassTable:
    name: str
    classes: dict[Lineage, str]  # By the keys of a label. An empty class leaves its points out.
    spellings: dict[Lineage, str]

    def match(self, lineage: Lineage) -> tuple[int, Lineage] | None:
        """How deep the finest listed part of a lineage ends, and that entry."""
        keys = _keys(lineage)
        for end in range(len(keys), 0, -1):
            for start in range(end):
                if keys[start:end] in self.classes:
                    return end, keys[start:end]
        return None


@dataclass
class Classes:
    """The lists have an entry for each label."""

    class_of: list[str]  # Empty for a label that is left out.
    shown_as: list[str]  # The label down to the level that decided its class.


def lineage_of(cells: Sequence[str]) -> Lineage:
    parts = (
        label_text(unicodedata.normalize("NFC", part)) for cell in cells for part in _SEPARATOR.split(cell)
    )
    return tuple(_NUMBERING.sub("", part) for part in parts if not is_missing_label(part))


def read_class_table(path: FilePath, run: Run) -> ClassTable:
    def is_header(cells: Sequence[str]) -> bool:
        names = set(map(bare_name, cells))
        return bool(names & set(_LABEL_COLUMNS) and names & set(_CLASS_COLUMNS))

    table = read_table(path, is_header=is_header, run=run)
    table.log(run)
    table.refuse_long_rows()
    if len(table.columns) < 2:
        raise SeabedError(f"“{table.name}” has only one column. Give it the two columns label and class.")
    names = [bare_name(name) for name in table.columns]
    label = next((names.index(name) for name in _LABEL_COLUMNS if name in names), None)
    target = next((names.index(name) for name in _CLASS_COLUMNS if name in names), None)
    is_unnamed = label is None and target is None
    label = int(target == 0) if label is None else label
    target = int(label == 0) if target is None else target
    rows = list(zip(table.lines, table.texts(label), table.texts(target)))
    if is_unnamed and table.has_header:  # Among words, a first row cannot be told from a header.
        first, second = table.columns[:2]
        is_repeat = second.casefold() == f"{first}_2".casefold()
        rows.insert(0, (table.lines[0] - 1, first, second[:-2] if is_repeat else second))

    found = ClassTable(table.name, {}, {})
    lines: dict[Lineage, int] = {}
    for line, text, name in rows:
        keys = _keys(lineage_of([text]))
        name = (
            ""
            if is_missing_label(name) or is_unscorable(name)
            else label_text(unicodedata.normalize("NFC", name))
        )
        if keys and label_key(found.classes.setdefault(keys, name)) != label_key(name):
            raise SeabedError(
                f"Lines {lines[keys]} and {line} of “{table.name}” give “{text}” different classes. Keep one of them."
            )
        lines.setdefault(keys, line)
        found.spellings[keys] = text
    return found


def find_classes(
    labels: Sequence[Label], rows: Sequence[int], level: int, table: ClassTable | None, run: Run
) -> Classes:
    """`rows` says how often each label stands, so that a class takes its commonest spelling."""
    usable = [_usable_part(label.lineage) for label in labels]
    depths = _depths(labels, usable, level, run)
    cut = [lineage[: depths[label.program]] for label, lineage in zip(labels, usable)]
    names = _short_names([lineage for lineage in cut if lineage])
    classes = Classes(
        [names[lineage] if lineage else "" for lineage in cut],
        [SEPARATOR.join(part or label.lineage) for label, part in zip(labels, cut)],
    )
    listed = _apply_table(classes, labels, usable, table, run) if table else [False] * len(labels)
    _join_spellings(classes, rows, run)
    _advise(
        [name for name, is_listed in zip(classes.class_of, listed) if name and not is_listed],
        labels,
        level,
        run,
    )
    return classes


def field_names(classes: Sequence[str], run: Run) -> list[str]:
    """Such as macroalgae_pct. Classes that differ only in their marks are numbered."""
    fields: list[str] = []
    for name in classes:
        stem = "_".join(re.findall(r"[^\W_]+", name.lower())) or "label"
        field, repeat = f"{stem}_pct", 1
        while field in fields:
            repeat += 1
            field = f"{stem}_{repeat}_pct"
        if repeat > 1:
            first = classes[fields.index(f"{stem}_pct")]
            run.warn(
                f"“{first}” has the field {stem}_pct, so “{name}” has {field}. If they are one class, give them the "
                "same one in a table of classes (CLASSES)."
            )
        fields.append(field)
    return fields


def _keys(lineage: Lineage) -> Lineage:
    return tuple(map(_key, lineage))


def _key(label: str) -> str:
    """Labels that differ only in case, spacing or a stray last mark are one."""
    return label_key(label).rstrip(".,;:") or label_key(label)


def _usable_part(lineage: Lineage) -> Lineage:
    """Nothing for a point that cannot be scored. An unknown kind of sponge is a sponge still."""
    for depth, part in enumerate(lineage):
        if is_unscorable(part):
            is_of_a_kind = label_key(part) == "unknown" and not set(_keys(lineage[:depth])) <= _ROOTS
            return lineage[:depth] if is_of_a_kind else ()
    return lineage


def _depths(labels: Sequence[Label], usable: Sequence[Lineage], level: int, run: Run) -> dict[str, int]:
    """For each program, `level`, or the first level below it at which its labels differ."""
    programs = list(dict.fromkeys(label.program for label in labels))
    depths = dict.fromkeys(programs, level)
    for program in programs:
        own = [lineage for label, lineage in zip(labels, usable) if lineage and label.program == program]
        deepest = max(map(len, own), default=0)
        distinct = (d for d in range(level, deepest + 1) if len({_keys(lineage[:d]) for lineage in own}) > 1)
        depth = next(distinct, level)
        # TransectMeasure's first column is never a root, and neither is what other inputs have as a class.
        is_root = depth > level and (
            label_key(own[0][0]) in _ROOTS or (len(programs) == 1 and program != TRANSECT_MEASURE)
        )
        if is_root:
            depths[program] = depth
            run.warn(
                f"Every label is under “{SEPARATOR.join(own[0][: depth - 1])}”, so the classes are those of "
                f"level {depth}."
            )
    deepest = max(map(len, usable), default=0)
    if level > deepest > 0:
        run.info(f"The labels go no deeper than level {deepest}, so they are used in full.")
    return depths


def _short_names(lineages: Sequence[Lineage]) -> dict[Lineage, str]:
    """The last part of each, with as many before it as tell it from a namesake on another branch."""
    namesakes = defaultdict(set)
    for lineage in lineages:
        namesakes[_key(lineage[-1])].add(_keys(lineage))
    names = {}
    for lineage in set(lineages):
        keys = _keys(lineage)
        # Schemes that differ only in how far up they go name the same thing.
        rivals = [other for other in namesakes[keys[-1]] if other[-len(keys) :] != keys[-len(other) :]]
        length = 1
        while any(other[-length:] == keys[-length:] for other in rivals):
            length += 1
        names[lineage] = SEPARATOR.join(lineage[-length:])
    return names


def _apply_table(
    classes: Classes, labels: Sequence[Label], usable: Sequence[Lineage], table: ClassTable, run: Run
) -> list[bool]:
    """Changes the classes, and says of each label whether the table has it."""
    matches = [table.match(label.lineage) for label in labels]
    if not any(matches):
        raise SeabedError(
            f"“{table.name}” has none of the labels, such as "
            f"{quoted(list(dict.fromkeys(filter(None, classes.shown_as)))[:3])}. "
            "Have this tool write the table of labels (LABELS), and edit that."
        )
    missing = []
    for index, (label, match) in enumerate(zip(labels, matches)):
        if match is None:
            missing += [classes.shown_as[index]] * bool(usable[index])
        # Only an entry for the unscorable label itself brings its points back.
        elif usable[index] or any(map(is_unscorable, label.lineage[: match[0]])):
            classes.class_of[index] = table.classes[match[1]]
            classes.shown_as[index] = SEPARATOR.join(label.lineage[: match[0]])
    if missing:
        run.warn(
            f"“{table.name}” has no row for {quoted(dict.fromkeys(missing))}, so these keep their own names as "
            "classes. "
            "Add a row for each that belongs in one of yours."
        )
    used = {match[1] for match in matches if match}
    if unused := [table.spellings[keys] for keys in table.classes if keys not in used]:
        run.info(f"No point takes its class from the rows {quoted(unused)} of “{table.name}”.")
    if emptied := [
        table.spellings[keys] for keys, name in table.classes.items() if keys in used and not name
    ]:
        run.info(f"As “{table.name}” says, the points of {quoted(emptied)} are left out.")
    return [match is not None for match in matches]


def _join_spellings(classes: Classes, rows: Sequence[int], run: Run) -> None:
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for name, count in zip(classes.class_of, rows):
        spellings[_key(name)][name] += count
    commonest = {key: min(found, key=lambda name: (-found[name], name)) for key, found in spellings.items()}
    classes.class_of = [commonest[_key(name)] for name in classes.class_of]
    report_joined({commonest[key]: sorted(found) for key, found in spellings.items() if len(found) > 1}, run)


def _advise(names: Sequence[str], labels: Sequence[Label], level: int, run: Run) -> None:
    """`names` are the classes that the user's table did not choose."""
    names = list(dict.fromkeys(names))
    if doubtful := [name for name in names if _MAY_BE_UNSCORABLE.fullmatch(bare_name(name))]:
        run.warn(
            f"{quoted(doubtful)} counts as seabed. If it marks points that could not be scored, give it the class "
            f"{UNSCORABLE} in a table of classes (CLASSES)."
        )
    roots = [name for name in names if label_key(name) in _ROOTS]
    if level == 1 and len(roots) > 1 and any(len(label.lineage) > 1 for label in labels):
        run.warn(
            f"The top of the hierarchy has such broad classes as {quoted(roots)}. For habitats, set LEVEL to 2 or 3."
        )
