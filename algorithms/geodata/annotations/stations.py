"""Placing the images of all exports, and grouping them into stations."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...phrases import number_of, quoted
from ...run import Run
from ..crs import transform_points
from ..tables.layout import bare_name, line_list
from . import joining
from .exports import Export
from .joining import NO_ROW, Join, StationTable
from .names import distinct_names, name_key, without_ending
from .positions import Positions, shared_crs

AUTOMATIC, BY_IMAGE, BY_DEPLOYMENT = GROUPINGS = ("automatic", "image", "deployment")
SAME_PLACE = 10  # Metres. Namesakes in two files that lie further apart than a GPS errs are different images.
WIDE_STATION = 100  # Metres from its middle. A station any wider spans many cells of most rasters.


class _Entry(NamedTuple):
    """An image of one export, once the table of stations has had its say."""

    export: Export
    line: int
    name: str
    deployment: str
    campaign: str
    id: str
    row: int  # In the table of stations.
    is_joined_by_deployment: bool
    is_of_a_drop: bool

    @property
    def has_only_a_file(self) -> bool:
        return self.export.columns.file_is_deployment and self.deployment == self.export.stem


@dataclass
class Stations:
    names: list[str]
    transects: list[str]  # Empty for a station that is no image of a deployment.
    positions: Positions
    sources: list[tuple[str, int]]  # The file and line where each first stands.
    image_of: list[np.ndarray]  # For each export, its images' numbers among those of all exports.
    station_of_image: np.ndarray
    # The name and line of each row of the table of stations that has no annotations.
    unused_rows: list[tuple[str, int]]


def find_stations(
    exports: Sequence[Export], table: StationTable | None, join_field: str, group_by: str, run: Run
) -> Stations:
    joins = [joining.join_export(export, table, join_field, run) if table else None for export in exports]
    entries = _entries(exports, joins, table)
    if group_by == BY_IMAGE:  # An image's own position is finer than its deployment's.
        has_own = np.concatenate([export.positions.known for export in exports])
        entries = [
            entry._replace(row=NO_ROW) if is_known and entry.is_joined_by_deployment else entry
            for entry, is_known in zip(entries, has_own)
        ]
    positions = _positions(exports, entries, table)
    if table:
        _check_joins(exports, joins, table, positions, run)

    entries = _without_moving_drops(entries, positions)
    image = _same_images(entries, positions)
    firsts = np.unique(image, return_index=True)[1]
    images = [entries[index] for index in firsts]
    if group_by == BY_DEPLOYMENT and not any(entry.deployment for entry in images):
        raise SeabedError(
            f"“{exports[0].name}” names no deployments to group by. Name their column with DEPLOYMENT_FIELD, or "
            "group by image."
        )
    whole = [_is_whole_deployment(entry, group_by) for entry in images]
    station = _numbered(
        [_deployment_key(entry) if is_whole else n for n, (entry, is_whole) in enumerate(zip(images, whole))]
    )
    leaders = np.unique(station, return_index=True)[1].tolist()
    of_images = positions.means(image, len(images))
    of_stations = of_images.means(station, len(leaders))
    names = distinct_names([_name_choices(images[n], whole[n]) for n in leaders])
    transects = _transects([None if whole[n] else images[n] for n in leaders])

    reach = positions.metres_to(of_stations.take(station[image]))
    reach += np.concatenate([export.spread for export in exports]) * [
        entry.row == NO_ROW for entry in entries
    ]
    _warn_of_wide([names[n] for n in np.unique(station[image][reach > WIDE_STATION])], run)
    unused_rows = _unused_rows(joins, table) if table else []
    if table and unused_rows:
        unused, lines = zip(*unused_rows)
        run.warn(
            f"“{table.table.name}” has {number_of(len(unused), 'row')} without annotations: {quoted(unused, 20)} "
            f"({line_list(lines)})."
        )
    _note_grouping(sum(whole[n] for n in leaders), transects, of_stations, run)
    return Stations(
        names,
        transects,
        of_stations,
        [(images[n].export.name, images[n].line) for n in leaders],
        np.split(image, np.cumsum([len(export.images) for export in exports])[:-1]),
        station,
        unused_rows,
    )


def _entries(
    exports: Sequence[Export], joins: Sequence[Join | None], table: StationTable | None
) -> list[_Entry]:
    listed = joining.deployments_in(table) if table else []
    entries = []
    for export, join in zip(exports, joins):
        of_file = export.stem if export.columns.file_is_deployment else ""
        by_deployment = join is not None and join.key != joining.IMAGE
        other_names = [bare_name(export.column_names[column]) for column in export.columns.others]
        for index, image in enumerate(export.images):
            row = join.rows[index] if join else NO_ROW
            deployment, campaign = image.deployment, image.campaign
            if join and join.key not in (joining.IMAGE, joining.DEPLOYMENT) and join.names[index]:
                deployment, campaign = join.names[index], ""
            elif not deployment:
                others = dict(zip(other_names, image.others))
                deployment = others.get("transect") or (listed[row] if row != NO_ROW else "") or of_file
                campaign = campaign or others.get("site", "")
            is_drop = export.columns.has_drops and bool(image.deployment)
            entries.append(
                _Entry(
                    export,
                    image.line,
                    image.name,
                    deployment,
                    campaign,
                    image.id,
                    row,
                    by_deployment,
                    is_drop,
                )
            )
    return entries


def _positions(exports: Sequence[Export], entries: Sequence[_Entry], table: StationTable | None) -> Positions:
    """Of each entry. The table of stations outranks an export's own."""
    rows = np.array([entry.row for entry in entries])
    listed = Positions.none(len(entries))
    if table:
        listed = table.positions.take(rows)
        listed.x[rows == NO_ROW] = np.nan
    sources = [(table.table.name, listed)] if table else []
    if not listed.known.all():
        sources += [(export.name, export.positions) for export in exports]
    crs = shared_crs(sources)
    own = [transform_points(e.positions.x, e.positions.y, e.positions.crs, crs) for e in exports]
    x, y = (np.concatenate(axis) for axis in zip(*own))
    return Positions(np.where(listed.known, listed.x, x), np.where(listed.known, listed.y, y), crs)


def _check_joins(
    exports: Sequence[Export],
    joins: Sequence[Join | None],
    table: StationTable,
    positions: Positions,
    run: Run,
) -> None:
    for export, join in zip(exports, joins):
        if join:
            joining.report_ambiguous(join, table, run)
            found = zip(join.names, join.candidates, export.positions.known)
            if unlisted := [name for name, rows, is_known in found if is_known and not rows]:
                run.warn(
                    f"“{table.table.name}” has no row for {quoted(dict.fromkeys(unlisted))}, so these keep the "
                    f"positions in “{export.name}”."
                )
            continue
        examples = quoted(list(dict.fromkeys(image.name for image in export.images))[:3])
        first_row = quoted(filter(None, table.table.rows[0]), 6)
        cause = (
            f"No column of “{table.table.name}” holds the names in “{export.name}”, such as {examples}. Its line "
            f"{table.table.lines[0]} has {first_row}."
        )
        remedy = "Check that the two are of one survey, and that the table has a column of those names."
        if not positions.known.any():
            raise SeabedError(f"{cause} {remedy}")
        run.warn(f"{cause} {remedy}")


def _numbered(keys: Sequence[Hashable]) -> np.ndarray:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _same_images(entries: Sequence[_Entry], positions: Positions) -> np.ndarray:
    """A number for each entry, which those of one image share."""
    keys: list[Hashable] = []
    places: dict[Hashable, list[int]] = {}  # For each name, an entry at each of its places.
    for index, (entry, is_known) in enumerate(zip(entries, positions.known.tolist())):
        # Two exports of one volume may have different file names.
        deployment = "" if entry.has_only_a_file else entry.deployment
        name = (name_key(entry.name), name_key(deployment), entry.campaign.casefold(), entry.id)
        earlier = places.setdefault(name, [])
        place = 0
        if is_known and earlier:
            near = positions.take(earlier).metres_to(positions.take([index])) <= SAME_PLACE
            place = int(near.argmax()) if near.any() else len(earlier)
        if is_known and place == len(earlier):
            earlier.append(index)
        keys.append((name, place))
    return _numbered(keys)


def _is_whole_deployment(entry: _Entry, group_by: str) -> bool:
    if group_by != AUTOMATIC or not entry.deployment:
        return group_by == BY_DEPLOYMENT and bool(entry.deployment)
    return entry.is_joined_by_deployment or entry.is_of_a_drop


def _without_moving_drops(entries: list[_Entry], positions: Positions) -> list[_Entry]:
    """A period or an OpCode whose images lie far apart is a transect, and no drop."""
    if not any(entry.is_of_a_drop for entry in entries):
        return entries
    drop = _numbered([(id(entry.export), entry.campaign, entry.deployment) for entry in entries])
    middles = positions.means(drop, drop.max() + 1).take(drop)
    moving = np.isin(drop, drop[positions.metres_to(middles) > WIDE_STATION])
    return [entry._replace(is_of_a_drop=False) if moves else entry for entry, moves in zip(entries, moving)]


def _deployment_key(entry: _Entry) -> Hashable:
    # Two campaigns may use one name, which only their rows in the table of stations tell apart.
    row = entry.row if entry.is_joined_by_deployment else NO_ROW
    return entry.campaign.casefold(), name_key(entry.deployment), row


def _name_choices(entry: _Entry, is_whole: bool) -> list[str]:
    file = entry.export.stem
    if is_whole:
        return [entry.deployment, "", entry.campaign, file]
    return [without_ending(entry.name) or entry.deployment, entry.deployment, entry.campaign, file]


def _transects(images: Sequence[_Entry | None]) -> list[str]:
    """Each station's deployment, under a name that no other deployment has."""
    keys = [(entry.deployment, entry.campaign) if entry and entry.deployment else None for entry in images]
    distinct = list(dict.fromkeys(filter(None, keys)))
    # One file is no sign of one deployment: it may hold a whole survey.
    if len(distinct) == 1 and any(entry and entry.has_only_a_file for entry in images):
        return [""] * len(images)
    names = dict(zip(distinct, distinct_names(distinct)))
    return [names[key] if key else "" for key in keys]


def _unused_rows(joins: Sequence[Join | None], stations: StationTable) -> list[tuple[str, int]]:
    made = [join for join in joins if join]
    used: set[int] = set()
    for join in made:
        for rows, row in {
            (id(rows), row): (rows, row) for rows, row in zip(join.candidates, join.rows)
        }.values():
            is_narrowed = row != NO_ROW and stations.one_place(rows) == NO_ROW
            used.update([row] if is_narrowed else rows)
    table = stations.table
    column = made[0].column if made else 0
    return [(table.cell(row, column), line) for row, line in enumerate(table.lines) if row not in used]


def _warn_of_wide(names: Sequence[str], run: Run) -> None:
    if names:
        run.problem(
            f"The annotations of {quoted(names, 6)} lie over {WIDE_STATION} m from their mean position, which is where "
            "the station is put.",
            "For a towed camera or a vehicle, group by image. If two places share a name, give each its own.",
        )


def _note_grouping(deployments: int, transects: Sequence[str], positions: Positions, run: Run) -> None:
    if deployments:
        run.info(f"The images are grouped into {number_of(deployments, 'deployment')}.")
    placed = zip(transects, positions.x.tolist(), positions.y.tolist(), positions.known)
    on_transects = [(transect, x, y) for transect, x, y, is_known in placed if transect and is_known]
    if len(on_transects) > len(set(on_transects)) == len({place[0] for place in on_transects}):
        run.warn(
            "The images of each deployment share one position, as with a drop camera. To make one station of them, "
            "group by deployment (GROUP_BY)."
        )
