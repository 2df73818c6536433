"""Which program wrote a table of annotations, and what its columns hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import SeabedError
from ...phrases import quoted
from ...readings import Evidence, Item
from ..tables.layout import bare_name
from ..tables.reader import Table

TRANSECT_MEASURE, SQUIDLE, BIIGLE, CORALNET = "TransectMeasure", "Squidle+", "BIIGLE", "CoralNet"
OTHER = "another table"

# What other tables call their columns, as `bare_name` gives it. The likeliest come first.
_ID = "(id|name|no|nr|number|code|key)?"
IMAGES = tuple(f"({word}){_ID}" for word in ("image|img|photo|picture", "file", "video"))
STATIONS = tuple(
    f"({word}){_ID}" for word in ("station|stn", "sample", "drop|period|opcode", "site", "quadrat|plot|frame")
)
DEPLOYMENTS = tuple(f"({word}){_ID}" for word in ("transect", "deployment", "dive|tow"))
LABELS = tuple(
    f"(benthic|cover)?({word})(name|type|class|code)?"
    for word in (
        "label",
        "category",
        "class",
        "habitat",
        "taxon|species",
        "substrate|substratum",
        "benthos|cover",
    )
)
COUNTS = ("(point)?counts?|(n|no|num|number)(of)?(points|pts)|points|hits|number|n",)
PERCENTS = (
    "(mean)?(percent|percentage|pct|perc|pc)(cover)?|(mean)?cover(age|percent|percentage|pct|perc|pc)?",
    "proportion|fraction",
)
_OF_CORALNET_ITSELF = re.compile("name|date|height|latitude|longitude|depth|row|column")


class NotAnnotations(SeabedError):
    """A table has no columns of stations and labels."""


@dataclass(frozen=True)
class NamedColumns:
    """The columns that the user named. They outrank a program's own."""

    station_field: str = ""
    label_field: str = ""
    count_field: str = ""
    percent_field: str = ""
    deployment_field: str = ""


@dataclass(frozen=True)
class Columns:
    """What the columns of one table hold, by their indices. None or nothing where it has no such column."""

    program: str
    image: int | None
    labels: tuple[int, ...]  # The levels of the hierarchy, from the top. One cell may hold several.
    plain_label: int | None = None  # For rows whose `labels` are empty.
    deployment: int | None = None
    campaign: tuple[int, ...] = ()  # What tells deployments of the same name apart.
    image_id: int | None = None
    others: tuple[int, ...] = ()  # Further names of an image's place, which a table of stations may use.
    point_id: int | None = None
    pixel: tuple[int, ...] = ()  # A point's place in its image, where it has no id.
    annotator: int | None = None
    shape: int | None = None
    amount: int | None = None  # Without it, each row is one point.
    is_percent: bool = False
    file_is_deployment: bool = False
    has_drops: bool = False  # Its deployments are a drop camera's, each at one place.


class _Header:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = [bare_name(name) for name in names]

    def first(self, *patterns: str) -> int | None:
        return next(iter(self.all(*patterns)), None)

    def all(self, *patterns: str) -> tuple[int, ...]:
        return tuple(
            c for pattern in patterns for c, name in enumerate(self.names) if re.fullmatch(pattern, name)
        )


def is_header(cells: Sequence[str], named: NamedColumns) -> bool:
    """Whether a row holds the names of a column of stations and of a column of labels."""
    header = _Header(cells)
    if _known_program(header):
        return True
    own = [re.escape(bare_name(name)) for name in (named.station_field, named.label_field.split(",")[0])]
    stations = [own[0]] if own[0] else [*IMAGES, *STATIONS, *DEPLOYMENTS]
    labels = header.all(own[1]) if own[1] else header.all(*LABELS) or _levels(header)
    return bool(header.all(*stations) and labels)


def find_columns(table: Table, named: NamedColumns) -> Columns:
    header = _Header(table.columns)
    known = _known_program(header)
    columns = known or _other_table(table, header)
    columns = _with_named(columns, table, named, strict=known is None)
    for missing, what, parameter in (
        (columns.image is None, "the station or image", "STATION_FIELD"),
        (not columns.labels, "the labels", "LABEL_FIELD"),
    ):
        if missing:
            kind = (
                f"an export of {columns.program}"
                if known
                else "no export of TransectMeasure, Squidle+, BIIGLE or CoralNet"
            )
            raise NotAnnotations(
                f"“{table.name}” is {kind}, and no column is known to hold {what}. Its columns are: "
                f"{', '.join(table.columns[:40])}. Name the column with {parameter}. A table of positions belongs "
                "under STATIONS, and one with a column for each label can go straight to “Map a quantity”."
            )
    return columns


def column_items(table: Table, columns: Columns, named: NamedColumns) -> list[Item]:
    """For the record of how the table was read."""
    items = [Item("program", columns.program, Evidence.NAME)]
    amount = "percent cover" if columns.is_percent else "counts"
    for what, found, stated in (
        ("images or sites", [columns.image], named.station_field),
        ("deployments", [columns.deployment], named.deployment_field),
        ("labels", columns.labels, named.label_field),
        (amount, [columns.amount], named.count_field or named.percent_field),
    ):
        if names := [table.columns[column] for column in found if column is not None]:
            items.append(Item(what, quoted(names), Evidence.USER if stated else Evidence.NAME))
    return items


def named_in(table: Table, field: str) -> list[int]:
    """The columns in a list such as "group, species". Nothing unless the table has them all."""
    if table.find(field) is not None:
        return [table.require(field)]
    try:
        return [table.named_or_numbered(name.strip()) for name in re.split("[,;]", field)]
    except SeabedError:
        return []


def _known_program(header: _Header) -> Columns | None:
    return _squidle(header) or _biigle(header) or _coralnet(header) or _transect_measure(header)


def _squidle(header: _Header) -> Columns | None:
    image = header.first("(point)?mediakey", "pointmediaid", "pointmediapathbest")
    if image is None:
        return None
    names = header.all("labellineagenames", "labelname", "labeltranslatedlineagenames", "labeltranslatedname")
    return Columns(
        SQUIDLE,
        image,
        names[:1],
        plain_label=header.first("labelname"),
        deployment=header.first(*(f"(point)?mediadeployment{end}" for end in ("key", "name", "id"))),
        campaign=header.all(*(f"(point)?mediadeploymentcampaign{end}" for end in ("key", "name", "id")))[:1],
        point_id=header.first("pointid"),
        pixel=header.all("pointx", "pointy", "pointt"),
        annotator=header.first("userusername"),
    )


def _biigle(header: _Header) -> Columns | None:
    video = header.first("videofilename", "videoname")
    image = header.first("filename") if video is None else video
    names = header.all("labelhierarchy", "labelname")
    if image is None or not names or not header.all("labelhierarchy|annotationid|.*labelid"):
        return None
    return Columns(
        BIIGLE,
        image,
        names[:1],
        plain_label=names[-1],
        image_id=header.first("imageid|videoid"),
        point_id=header.first("annotationid", "(video)?annotationlabelid"),
        shape=header.first("shapename"),
        file_is_deployment=video is None,  # A report has a file for each volume, which is usually a dive.
    )


def _coralnet(header: _Header) -> Columns | None:
    image, pixel = header.first("name"), header.all("row", "column")
    labels = header.all("label", "labelcode", "labelid")
    if image is None or len(pixel) != 2 or not labels:
        return None
    # The source's own fields, such as Site and Transect, stand between the date and the other metadata.
    date = header.first("date")
    start = image if date is None or date > pixel[0] else date
    own = []
    for column in range(start + 1, pixel[0]):
        if _OF_CORALNET_ITSELF.fullmatch(header.names[column]):
            break
        own.append(column)
    places = [column for column in header.all(*DEPLOYMENTS, *STATIONS[:-1]) if column in own]
    return Columns(
        CORALNET,
        image,
        labels[:1],
        deployment=places[0] if places else None,
        campaign=tuple(column for column in own if places and column < places[0]),
        others=tuple(own),
        pixel=pixel,
        annotator=header.first("annotator", "verified"),
    )


def _levels(header: _Header) -> tuple[int, ...]:
    """The columns of a hierarchy, under the names that TransectMeasure's users give them."""
    if header.all("broad"):
        return header.all("broad", "morphology", "type", "fine")
    if numbered := header.all(*(f"level{n}" for n in range(1, 10))):
        return numbered + header.all("scientific")
    return header.all(*(f"c{n}" for n in range(1, 10)))


def _transect_measure(header: _Header) -> Columns | None:
    image, pixel = header.first("filename"), header.all("imagerow", "imagecol")
    labels = _levels(header)
    # Without pixels, a table with amounts is a summary that someone made.
    if image is None or not (pixel or (labels and not header.all(*COUNTS, *PERCENTS))):
        return None
    return Columns(
        TRANSECT_MEASURE,
        image,
        labels,
        deployment=header.first("period"),
        campaign=header.all("opcode"),
        others=header.all("sample", "site", "transect", "location", "campaign(id)?"),
        pixel=pixel and pixel + header.all("frame"),
        has_drops=True,
    )


def _other_table(table: Table, header: _Header) -> Columns:
    def holds_numbers(column: int) -> bool:
        return any(table.parse(cell.strip("<% ")) is not None for cell in table.texts(column))

    counts = [column for column in header.all(*COUNTS) if holds_numbers(column)]
    if header.all("e"):  # Then N is a northing.
        counts = [column for column in counts if header.names[column] != "n"]
    marked = [column for column, name in enumerate(table.columns) if "%" in name]
    percents = [column for column in (*header.all(*PERCENTS), *marked) if holds_numbers(column)]
    # Beside a percentage, a number of points is the whole site's if it repeats down the site's rows.
    places = header.all(*IMAGES, *STATIONS, *DEPLOYMENTS)
    if percents and places:
        counts = [column for column in counts if not _goes_with(table, places[0], column)]
    amount = next(iter(counts + percents), None)
    wider = [column for column in header.all(*DEPLOYMENTS, *STATIONS[:-1]) if column != places[0]]
    if places and header.names[places[0]].startswith("site"):  # A site may hold transects, or lie on one.
        wider = [column for column in wider if _goes_with(table, places[0], column)]
    return Columns(
        OTHER,
        places[0] if places else None,
        tuple(column for column in header.all(*LABELS) if column not in percents)[:1] or _levels(header),
        deployment=wider[0] if wider else None,
        campaign=(*header.all(f"(campaign|survey|cruise){_ID}"), *wider[1:]),
        annotator=header.first("annotator"),
        amount=amount,
        is_percent=not counts and bool(percents),
    )


def _goes_with(table: Table, place: int, column: int) -> bool:
    """Whether the column has one value for each place."""
    places = table.texts(place)
    return len(set(zip(places, table.texts(column)))) == len(set(places))


def _with_named(columns: Columns, table: Table, named: NamedColumns, strict: bool) -> Columns:
    """Unless it is `strict`, a name that the table lacks is meant for another of the inputs."""

    def find(field: str) -> list[int]:
        found = named_in(table, field) if field else []
        if field and strict and not found:
            raise NotAnnotations(
                f"“{table.name}” has no column “{field}”. Its columns are: {', '.join(table.columns)}."
            )
        return found

    if find(named.station_field) or find(named.deployment_field):
        columns = replace(columns, has_drops=False)
    if found := find(named.station_field):
        # The user's stations are not split by deployments that were only guessed.
        columns = replace(columns, image=found[-1], campaign=tuple(found[:-1]), image_id=None, pixel=())
        if (
            columns.deployment in found
            or columns.deployment is None
            or not _goes_with(table, found[-1], columns.deployment)
        ):
            columns = replace(columns, deployment=None)
    if found := find(named.label_field):
        columns = replace(columns, labels=tuple(found), plain_label=None)
    if found := find(named.deployment_field):
        columns = replace(columns, deployment=found[-1], campaign=tuple(found[:-1]), file_is_deployment=False)
    if found := find(named.count_field or named.percent_field):
        columns = replace(columns, amount=found[0], is_percent=bool(named.percent_field))
    return columns
