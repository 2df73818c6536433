"""Two class maps on one grid, with their classes paired."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import SeabedError
from ...methods.change.habitat_budget import Transitions
from ...methods.change.habitat_classes import Pairing, best_agreement, has_names, pair_classes
from ...methods.classes.legend import MAX_CODE, NO_CLASS, MapClass, label_key
from ...phrases import listed, quoted
from ...run import Run
from ..crs import crs_name
from ..rasters.align import on_grid
from ..rasters.grid import Grid, Window
from ..rasters.source import Source
from ..references import RasterInput
from ..stored.class_map import ClassMap, open_class_map, to_codes, with_names_joined

UNLIKE_CELLS = 1.5  # From this ratio of cell sizes, one map shows patches that the other cannot.
MUCH_BETTER = 0.15  # Codes are in doubt if another pairing of them would add this much agreement.
LITTLE_OVERLAP = 0.5
NAMING_REMEDY = "Give the same habitat the same name in both, with “Merge classes” or the Palette dialog."


@dataclass(frozen=True)
class MapPair:
    before: ClassMap
    after: ClassMap
    after_on_grid: Source
    pairing: Pairing

    @property
    def grid(self) -> Grid:
        return self.before.grid

    @property
    def labels(self) -> tuple[str, str]:
        """Two maps often have one name in two folders."""
        before, after = self.before.raster.label, self.after.raster.label
        return (
            (f"“{before}”", f"“{after}”")
            if before != after
            else (f"“{before}” (before)", f"“{after}” (after)")
        )

    @property
    def class_count(self) -> int:
        return len(self.pairing.legend.classes)

    @cached_property
    def _positions(self) -> np.ndarray:
        """For each map, the position of each code. The last entry serves NO_CLASS."""
        tables = np.full((2, MAX_CODE + 2), NO_CLASS, np.int32)
        for table, positions in zip(tables, (self.pairing.before, self.pairing.after)):
            table[list(positions)] = list(positions.values())
        return tables

    def classes(self, window: Window) -> np.ndarray | None:
        """(2, rows, columns) positions in the pairing's legend. Both are NO_CLASS where either map has no class."""
        before = self.before.codes(window)
        after = None if before is None else self.after_on_grid.tile(window)
        if before is None or after is None:
            return None
        both = np.stack([self._positions[0][before], self._positions[1][to_codes(after[0])]])
        missing = (both[0] == NO_CLASS) | (both[1] == NO_CLASS)
        np.copyto(both, NO_CLASS, where=missing)
        return None if missing.all() else both


def open_map_pair(before: RasterInput, after: RasterInput, bands: tuple[int, int], run: Run) -> MapPair:
    """On the earlier map's grid. Refuses maps that lie apart or share no class."""
    first = with_names_joined(open_class_map(before, run.part(0, 0.5), bands[0]))
    second = with_names_joined(open_class_map(after, run.part(0.5, 1), bands[1]))
    try:
        aligned = on_grid(second.raster, first.grid, run, categorical=True)
    except SeabedError as error:
        raise SeabedError(
            f"“{first.raster.label}” ({crs_name(first.grid.crs)}) and “{second.raster.label}” "
            f"({crs_name(second.grid.crs)}) do not overlap. Check that both cover the same place and that each "
            "has its right CRS."
        ) from error

    classes = [_habitats(first), _habitats(second)]
    stored = [
        {c.code: class_map.stored_code(c.code) for c in own}
        for class_map, own in zip((first, second), classes)
    ]
    pair = MapPair(first, second, aligned, pair_classes(classes[0], classes[1], stored))
    if not _share_a_class(pair):
        lists = [
            f"{label} has {quoted(c.name for c in own) or 'none'}" for label, own in zip(pair.labels, classes)
        ]
        raise SeabedError(f"The maps share no class: {lists[0]}, and {lists[1]}. {NAMING_REMEDY}")
    _say_how_paired(pair, classes, run)
    _warn_of_unlike_cells(pair, run)
    return pair


def _habitats(class_map: ClassMap) -> list[MapClass]:
    """The classes that the map could show. Another program's table may name some that cover no cell."""
    legend = class_map.legend
    classes = [entry for entry in legend.classes if entry.code != legend.unclassified]
    known = {label_key(name) for entry in legend.classes for name in entry.all_names} | {"unclassified"}
    taken = {*legend.codes, *class_map.recoded}
    for code, name in sorted(class_map.raster.bands[0].declared.class_names.items()):
        if 0 <= code <= MAX_CODE and code not in taken and label_key(name) not in known:
            known.add(label_key(name))
            classes.append(MapClass(code, name, "#ffffff"))
    return classes


def _share_a_class(pair: MapPair) -> bool:
    """A name that both tables hold and no cell has, such as Background, does not count."""
    shared = pair.pairing.shared
    return any(
        shared[position] and class_map.cells.get(code)
        for class_map, positions in ((pair.before, pair.pairing.before), (pair.after, pair.pairing.after))
        for code, position in positions.items()
    )


def _paired_by_old_names(pair: MapPair, classes: Sequence[Sequence[MapClass]]) -> list[str]:
    names = pair.pairing.legend.names
    return [
        f"“{entry.name}” of {label} counts as “{names[positions[entry.code]]}”"
        for label, own, positions in zip(pair.labels, classes, (pair.pairing.before, pair.pairing.after))
        for entry in own
        if label_key(entry.name) != label_key(names[positions[entry.code]])
    ]


def _say_how_paired(pair: MapPair, classes: list[list[MapClass]], run: Run) -> None:
    named = [has_names(own) for own in classes]
    if not any(named):
        run.warn(
            "Neither map names its classes, so they are matched by code. Check that each code means the same in both."
        )
    elif not all(named):
        bare = named.index(False)
        positions = (pair.pairing.before, pair.pairing.after)[bare]
        names = pair.pairing.legend.names
        pairs = [
            f"{entry.name} is “{names[positions[entry.code]]}”"
            for entry in classes[bare]
            if pair.pairing.shared[positions[entry.code]]
        ]
        run.warn(
            f"{pair.labels[bare]} does not name its classes, so they are matched by code: {listed(pairs, 12)}. "
            "If that is wrong, name them with “Merge classes” or the Palette dialog."
        )
    elif renamed := _paired_by_old_names(pair, classes):
        run.info(
            f"These classes are matched by their names from before a renaming or merging: {listed(renamed, 12)}."
        )
    elif all(re.fullmatch(r"Cluster \d+", entry.name) for entry in classes[0] + classes[1]):
        run.warn(
            "Both maps show clusters, whose numbers mean the same only if one saved model made both. Otherwise name "
            "them first, with “Label clusters”."
        )


def _warn_of_unlike_cells(pair: MapPair, run: Run) -> None:
    sizes = [pair.before.grid.true_cell_metres, pair.after.grid.true_cell_metres]
    if max(sizes) > UNLIKE_CELLS * min(sizes):
        run.warn(
            f"The cells of {pair.labels[0]} are {sizes[0]:.3g} m wide and those of {pair.labels[1]} {sizes[1]:.3g} m. "
            "Patches and edges that only the finer map can show count as apparent change."
        )


def check_comparison(pair: MapPair, found: Transitions, run: Run) -> None:
    """Refuses maps with no cell in common, and says what their table of transitions shows to be doubtful."""
    compared = float(found.areas.sum())
    if not compared:
        raise SeabedError(
            f"{pair.labels[0]} and {pair.labels[1]} do not overlap: no cell has a class in both. Check that they "
            "cover the same place and that each has its right CRS."
        )
    shares = []
    for label, class_map in zip(pair.labels, (pair.before, pair.after)):
        shares.append(min(compared / sum(class_map.areas.values()), 1))
        if class_map.cells.get(class_map.legend.unclassified):  # type: ignore[arg-type]
            run.info(f"The unclassified cells of {label} are not compared.")
    say = run.warn if max(shares) < LITTLE_OVERLAP else run.info
    say(
        f"The maps are compared where both have a class, which is {shares[0]:.0%} of {pair.labels[0]} and "
        f"{shares[1]:.0%} of {pair.labels[1]}."
    )

    names, shared = np.array(pair.pairing.legend.names), pair.pairing.shared
    for label, cells in zip(pair.labels, (found.cells.sum(axis=1), found.cells.sum(axis=0))):
        alone = names[~shared & (cells > 0)]
        if len(alone):
            run.warn(
                f"Only {label} has {quoted(alone)}, so all of that counts as change. It is real only if the other "
                f"survey looked for it. {NAMING_REMEDY}"
            )
    agreement, best = (
        np.trace(found.areas) / compared,
        best_agreement(found.areas) if pair.pairing.by_code else 0,
    )
    if best > agreement + MUCH_BETTER:
        run.problem(
            f"The codes of the two maps may mean different things: they agree on {agreement:.0%} of the area, but "
            f"would on {best:.0%} if they were paired in another way.",
            NAMING_REMEDY,
        )
