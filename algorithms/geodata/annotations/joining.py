"""The table of stations, and the columns that join it to the exports."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...errors import SeabedError
from ...no_value import is_missing_label
from ...phrases import quoted
from ...readings import Evidence, Item
from ...run import Run
from ..references import TABLE_SUFFIXES, Layer, LayerInput
from ..tables.coordinate_columns import POSITION_PARAMETERS
from ..tables.layout import bare_name, line_list
from ..tables.reader import Table, read_table, split_uri
from ..vectors.layers import as_table, read_layer
from .exports import Export
from .names import loose_key, name_key, without_view
from .positions import NamedPositions, Positions, read_positions
from .programs import DEPLOYMENTS, IMAGES, STATIONS

NO_ROW = -1
IMAGE, DEPLOYMENT, CAMPAIGN, DROP = "image", "deployment", "campaign", "drop"

_NAMES_A_PLACE = re.compile(
    "|".join([*IMAGES, *STATIONS, *DEPLOYMENTS, "opcode|period|name|key|.*mediakey|.*deploymentkey"])
)
# Whole numbers in these can equal the stations' names by chance.
_MEASURED = re.compile(
    r"depth.*|.*depth|time|date|year|lat.*|lon.*|easting|northing|x|y|z|temp.*|fid|objectid"
)
# A column that is named for places is preferred, unless another matches over twice as many images.
LEAST_SHARE_IF_NAMED = 0.5
# A column with so many times more rows to a name than another is no key, but may narrow one.
MOST_BREADTH = 20


@dataclass
class StationTable:
    table: Table
    positions: Positions
    _lookups: dict[int, _Lookup] = field(default_factory=dict)

    def rows_named(self, column: int, name: str) -> list[int]:
        if column not in self._lookups:
            self._lookups[column] = _Lookup(self.table.texts(column))
        return self._lookups[column].rows(name)

    def one_place(self, rows: Sequence[int]) -> int:
        """The row that stands for all of these, or NO_ROW if they are at different places."""
        if len(rows) < 2:
            return rows[0] if rows else NO_ROW
        placed = np.array(rows)[np.isfinite(self.positions.x[rows])]
        if not len(placed):
            return rows[0]
        is_one = np.ptp(self.positions.x[placed]) == np.ptp(self.positions.y[placed]) == 0
        return int(placed[0]) if is_one else NO_ROW


class _Lookup:
    """A name's own rows. Only a name without any is tried again without its leading zeros."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.exact: dict[str, list[int]] = {}
        self.loose: dict[str, list[int]] = {}
        for row, cell in enumerate(cells):
            if not is_missing_label(cell):
                self.exact.setdefault(name_key(cell), []).append(row)
                self.loose.setdefault(loose_key(cell), []).append(row)

    def rows(self, name: str) -> list[int]:
        return self.exact.get(name_key(name)) or self.loose.get(loose_key(name), [])


class Join(NamedTuple):
    """How one export is joined. The lists have an entry for each of its images."""

    key: str  # IMAGE, DEPLOYMENT, CAMPAIGN, DROP, or the name of another column.
    column: int  # In the table of stations.
    names: list[str]
    candidates: list[list[int]]  # The rows with that name.
    rows: list[int]  # The one that gives the position, or NO_ROW.

    @property
    def matched(self) -> int:
        return len(self.rows) - self.rows.count(NO_ROW)


def read_stations(source: LayerInput, named: NamedPositions, run: Run) -> StationTable:
    if not isinstance(source, Layer) and split_uri(source)[0].suffix.lower() in TABLE_SUFFIXES:
        table = read_table(source, parameters=POSITION_PARAMETERS, run=run)
        table.record(run)
        table.refuse_long_rows()
        return StationTable(table, read_positions(table, named, run))
    layer = read_layer(source, run, located=False)
    table = as_table(layer)
    table.parameters = POSITION_PARAMETERS
    if not any(layer.geometries) or named.x_field or layer.corrections.x:
        return StationTable(table, read_positions(table, named, run))
    positions = Positions.none(len(layer.rows))
    positions.crs = named.crs or layer.crs
    for row, wkb in enumerate(layer.geometries):
        middle = ogr.CreateGeometryFromWkb(wkb).Centroid() if wkb else None
        if middle is not None and (middle.GetX() or middle.GetY()):
            positions.x[row], positions.y[row] = middle.GetX(), middle.GetY()
    return StationTable(table, positions)


def join_export(export: Export, stations: StationTable, join_field: str, run: Run) -> Join | None:
    """The pair of columns that places most of the export's images. None if no name is in both tables."""
    table = stations.table
    if join_field:
        columns = [table.named_or_numbered(join_field)]
    else:
        columns = [c for c, name in enumerate(table.columns) if not _MEASURED.fullmatch(bare_name(name))]
    keys = _keys(export)
    joins = []
    for key, names in keys.items():
        distinct = set(names) - {""}
        for column in columns:
            run.check()
            found = {name: stations.rows_named(column, name) for name in distinct}
            if any(found.values()):
                places = {name: stations.one_place(rows) for name, rows in found.items()}
                candidates = [found.get(name, []) for name in names]
                joins.append(
                    Join(key, column, names, candidates, [places.get(name, NO_ROW) for name in names])
                )
    if not joins:
        return None
    joins = [_narrowed(join, joins, export, stations) for join in joins]
    best = _best(joins, export, stations)
    evidence = Evidence.USER if join_field else Evidence.VALUES
    words = f"“{table.columns[best.column]}” of “{table.name}” names its {describe_key(best.key)}"
    run.record(table.name, table.path, Item("join", words, evidence, part=f"“{export.name}”"))
    return best


def describe_key(key: str) -> str:
    known = {IMAGE: "images or sites", DEPLOYMENT: "deployments", CAMPAIGN: "groups of deployments"}
    return {**known, DROP: "images, less the direction that ends each name"}.get(key, f"“{key}”")


def report_ambiguous(join: Join, stations: StationTable, run: Run) -> None:
    ambiguous = {
        name: rows
        for name, rows, row in zip(join.names, join.candidates, join.rows)
        if rows and row == NO_ROW
    }
    if ambiguous:
        table = stations.table
        lines = [table.lines[row] for row in next(iter(ambiguous.values()))]
        run.problem(
            f"“{table.name}” gives several positions for {quoted(ambiguous)} (the first on {line_list(lines)}), "
            "so none "
            "of them is used.",
            "Keep one row for each station, or add a column with the deployment or campaign that tells them apart.",
        )


def _keys(export: Export) -> dict[str, list[str]]:
    """The names that the export has for each image's place, from the finest."""
    images = export.images
    keys = {IMAGE: [image.name for image in images], DEPLOYMENT: [image.deployment for image in images]}
    for place, column in enumerate(export.columns.others):
        if column != export.columns.deployment:
            keys[export.column_names[column]] = [image.others[place] for image in images]
    keys[CAMPAIGN] = [image.campaign for image in images]
    drops = [without_view(image.name) for image in images]
    if any(name_key(drop) != name_key(image.name) for drop, image in zip(drops, images)):
        keys[DROP] = drops
    return keys


def _narrowed(join: Join, joins: Sequence[Join], export: Export, stations: StationTable) -> Join:
    """Where a name has rows at several places, another pair of columns, or the export's file name, may choose one."""
    open_images = [n for n, rows in enumerate(join.candidates) if rows and join.rows[n] == NO_ROW]
    if not open_images or _breadth(join) > min(map(_breadth, joins)) * MOST_BREADTH:
        return join
    others = [other for other in joins if other.key != join.key and other.column != join.column]
    in_file_name = _rows_in_file_name(export.name, stations.table, join.column)
    rows = list(join.rows)
    chosen: dict[tuple[str, ...], int] = {}
    for image in open_images:
        names = (join.names[image], *(other.names[image] for other in others))
        if names not in chosen:
            left = join.candidates[image]
            for other, name in zip(others, names[1:]):
                cells = (stations.table.cell(row, other.column) for row in left)
                left = [row for row, cell in zip(left, cells) if loose_key(cell) == loose_key(name)] or left
            chosen[names] = stations.one_place([row for row in left if row in in_file_name] or left)
        rows[image] = chosen[names]
    return join._replace(rows=rows)


def _breadth(join: Join) -> float:
    """How many rows have an image's name, on average."""
    sizes = [len(rows) for rows in join.candidates if rows]
    return sum(sizes) / len(sizes)


def _rows_in_file_name(file_name: str, table: Table, but: int) -> set[int]:
    """The rows whose campaign, or the like, is part of the export's file name."""

    def words(text: str) -> str:
        return " " + " ".join(re.findall(r"[^\W_]+", text.casefold())) + " "

    name = words(file_name)
    for column in range(len(table.columns)):
        cells = table.texts(column)
        distinct = set(cells)
        # Fewer than three characters are in a name by chance.
        inside = [cell for cell in distinct if len(cell) > 2 and words(cell) in name]
        if inside and column != but and len(distinct) > 1:
            longest = max(sorted(inside), key=len)
            return {row for row, cell in enumerate(cells) if cell == longest}
    return set()


def _best(joins: Sequence[Join], export: Export, stations: StationTable) -> Join:
    table = stations.table
    most = max(join.matched for join in joins)

    def rank(join: Join) -> tuple[bool, bool, int, bool, int]:
        name = bare_name(table.columns[join.column])
        is_named = bool(_NAMES_A_PLACE.fullmatch(name)) or name in map(bare_name, export.column_names)
        # Words do not agree by chance, as numbers do.
        has_words = not all(
            loose_key(own).isdecimal() for own, rows in zip(join.names, join.candidates) if rows
        )
        is_likely = (
            (is_named and not name.startswith("field")) or has_words
        ) and join.matched >= LEAST_SHARE_IF_NAMED * most
        own_column = export.columns.deployment if join.key == DEPLOYMENT else export.columns.image
        same_name = own_column is not None and name == bare_name(export.column_names[own_column])
        return is_likely, same_name and is_likely, join.matched, join.key != DROP, len(set(join.rows))

    ranks = [rank(join) for join in joins]
    best = joins[ranks.index(max(ranks))]
    for rival, its_rank in zip(joins, ranks):
        if its_rank == max(ranks) and rival.key == best.key and rival.rows != best.rows:
            raise SeabedError(
                f"The names in “{export.name}” fit both “{table.columns[best.column]}” and "
                f"“{table.columns[rival.column]}” "
                f"of “{table.name}”, which give different positions. Name the right column with JOIN_FIELD."
            )
    return best


def deployments_in(stations: StationTable) -> list[str]:
    """Each row's transect or dive, if the table has such a column and its values are shared."""
    table = stations.table
    for pattern in DEPLOYMENTS:
        for column, name in enumerate(table.columns):
            cells = ["" if is_missing_label(cell) else cell for cell in table.texts(column)]
            if (
                re.fullmatch(pattern, bare_name(name))
                and max(Counter(filter(None, cells)).values(), default=0) > 1
            ):
                return cells
    return [""] * len(table.rows)
