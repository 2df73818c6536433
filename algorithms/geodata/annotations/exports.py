"""Reading exports. Each row becomes a few numbers, so that millions of them fit in memory."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...corrections import split_corrections
from ...errors import SeabedError
from ...no_value import is_missing, is_missing_label, is_sheet_error
from ...phrases import number_of, quoted
from ...run import Run
from ..references import FilePath
from ..tables.archives import is_archive, unpacked_tables
from ..tables.coordinate_columns import POSITION_PARAMETERS
from ..tables.reader import Table, file_errors, split_uri
from ..tables.text_stream import TextBlock, TextStream
from . import programs
from .positions import NamedPositions, Positions, columns_of, position_axes, read_positions
from .programs import Columns, NamedColumns, NotAnnotations

NO_POINT = 0  # In place of a point's identity, where a row has none.

# CoralNet's classifier is "robot", and "Alleviate" once its labels are accepted unseen. Squidle+ has such users as
# "KelpBot". In a column "Verified", false marks a label that nobody has checked.
_MACHINE = re.compile(r"(?i:alleviate|false|(.*[\W_])?(ro)?bot([\W_].*)?)|.*[a-z](Bot|BOT)([\W_].*)?")


class Image(NamedTuple):
    """An image, a video or a site, as one table names it."""

    name: str
    deployment: str
    campaign: str
    id: str
    others: tuple[str, ...]
    line: int


@dataclass
class Export:
    """One table. The arrays have an entry for each row."""

    name: str
    columns: Columns
    column_names: list[str]
    images: list[Image]
    positions: Positions  # Of the images.
    spread: np.ndarray  # For each image, the metres from its position to that of its farthest row.
    labels: list[tuple[str, ...]]  # Each distinct label, as its cells.
    image: np.ndarray  # Indices into `images`.
    label: np.ndarray  # Indices into `labels`.
    point: np.ndarray  # A hash of the point's id, or of its pixel.
    machine: np.ndarray
    amount: np.ndarray

    @cached_property
    def stem(self) -> str:
        return Path(self.name).stem


class _Distinct:
    """Numbers the distinct combinations of some columns' cells, and keeps the line where each first stands."""

    def __init__(self, columns: Sequence[int | None]) -> None:
        self.columns = list(dict.fromkeys(column for column in columns if column is not None))
        self.numbers: dict[tuple[str, ...], int] = {}
        self.lines: list[int] = []
        self._blocks: list[np.ndarray] = []

    def add(self, block: TextBlock) -> None:
        numbers = self.numbers
        cells = zip(*map(block.texts, self.columns)) if self.columns else [()] * len(block.rows)
        found = np.array([numbers.setdefault(key, len(numbers)) for key in cells], np.int32)
        distinct, firsts = np.unique(found, return_index=True)
        self.lines += [block.lines[row] for row in firsts[distinct >= len(self.lines)]]
        self._blocks.append(found)

    def of_rows(self) -> np.ndarray:
        return np.concatenate(self._blocks)

    def texts(self, column: int | None) -> list[str]:
        if column is None:
            return [""] * len(self.numbers)
        place = self.columns.index(column)
        return [key[place] for key in self.numbers]


def read_exports(
    paths: Sequence[FilePath], named: NamedColumns, where: NamedPositions | None, folder: Path, run: Run
) -> list[Export]:
    """`where` is None if a table of stations gives the positions. ZIP files are unpacked into `folder`."""
    paths = list({os.path.realpath(path): path for path in paths}.values())
    exports: list[Export] = []
    unused: set[str] = set(filter(None, astuple(named)))
    for index, path in enumerate(paths):
        part = run.part(index / len(paths), (index + 1) / len(paths))
        for stream, columns in _tables(path, named, folder, part):
            unused -= {field for field in unused if programs.named_in(stream.head, field)}
            run.record(
                stream.head.name, stream.head.path, *programs.column_items(stream.head, columns, named)
            )
            exports.append(_read(stream, columns, where, part))
    if unused:
        raise SeabedError(
            f"No input has a column {quoted(sorted(unused))}. The columns of “{exports[0].name}” are: "
            f"{', '.join(exports[0].column_names)}."
        )
    return exports


def _tables(
    path: FilePath, named: NamedColumns, folder: Path, run: Run
) -> Iterator[tuple[TextStream, Columns]]:
    def opened(uri: FilePath) -> tuple[TextStream, Columns]:
        stream = TextStream(uri, run, lambda cells: programs.is_header(cells, named), POSITION_PARAMETERS)
        return stream, programs.find_columns(stream.head, named)

    address, said = split_corrections(path)
    file = split_uri(address)[0]
    with file_errors(file):
        is_zip = is_archive(file)
    if not is_zip:
        yield opened(path)
        return
    refusals, found = [], False
    for member in unpacked_tables(file, folder, run):
        try:
            stream, columns = opened(f"{member}{said.after_path()}")
        except SeabedError as error:  # Such as a volume without annotations, or a list of labels.
            refusals.append(str(error))
            continue
        stream.head.path = f"{file}/{member.name}"
        found = True
        yield stream, columns
    if not found:
        cause = refusals[0] if refusals else "Give the CSV report of the annotations."
        raise NotAnnotations(f"“{file.name}” holds no table of annotations. {cause}")
    for refusal in refusals:
        run.warn(f"A file in “{file.name}” is passed over. {refusal}")


def _read(stream: TextStream, columns: Columns, where: NamedPositions | None, run: Run) -> Export:
    head = stream.head
    coordinates = _coordinate_columns(head, columns, where)
    naming = [columns.image, columns.deployment, columns.image_id, *columns.campaign, *columns.others]
    spots = _Distinct([*naming, *coordinates])
    labels = _Distinct([*columns.labels, columns.plain_label])
    annotators, amounts, shapes = (_Distinct([c]) for c in (columns.annotator, columns.amount, columns.shape))
    points = []
    for block in stream.blocks(run):
        for distinct in (spots, labels, annotators, amounts, shapes):
            distinct.add(block)
        points.append(_point_identities(block, columns))
    if not points:
        raise SeabedError(f"“{head.name}” has no rows of data. Check that it is the right file and is whole.")

    images, image_of_spot = _images(spots, columns)
    of_spots = _positions(head, spots, coordinates, where, run)
    positions = of_spots.means(image_of_spot, len(images))
    spread = np.zeros(len(images))
    np.fmax.at(spread, image_of_spot, of_spots.metres_to(positions.take(image_of_spot)))
    is_machine = np.array([bool(_MACHINE.fullmatch(name)) for name in annotators.texts(columns.annotator)])
    export = Export(
        head.name,
        columns,
        head.columns,
        images,
        positions,
        spread,
        _label_cells(labels, columns),
        image_of_spot[spots.of_rows()],
        labels.of_rows(),
        np.concatenate(points),
        is_machine[annotators.of_rows()],
        _amounts(head, amounts, columns)[amounts.of_rows()],
    )
    _note_shapes(head, shapes, columns, run)
    _doubt_single_rows(export, run)
    return _without_nameless(export, run)


def _coordinate_columns(head: Table, columns: Columns, where: NamedPositions | None) -> list[int]:
    try:
        axes = position_axes(head, where or NamedPositions())
    except SeabedError:
        if where is None:
            return []
        raise
    is_stated = bool(where and where.x_field) or bool(head.corrections.x)
    # Plain x and y are a point's place in its image, unless nothing else can give the positions.
    may_be_pixels = where is None or columns.program != programs.OTHER
    if not axes or (not is_stated and axes[0].kind == "x" and may_be_pixels):
        return []
    return columns_of(axes)


def _positions(
    head: Table, spots: _Distinct, coordinates: list[int], where: NamedPositions | None, run: Run
) -> Positions:
    if not coordinates:
        return Positions.none(len(spots.lines))
    names = [head.columns[column] for column in coordinates]
    rows: list[Any] = list(zip(*map(spots.texts, coordinates)))  # Tuples, since there may be a million.
    table = replace(head, columns=names, rows=rows, lines=spots.lines)
    if where is not None:
        if where.x_field:  # A column's number is another in this narrower table.
            x, y = (head.columns[head.named_or_numbered(field)] for field in (where.x_field, where.y_field))
            where = replace(where, x_field=x, y_field=y)
        return read_positions(table, where, run)
    try:
        positions = read_positions(table, NamedPositions(), run)
    except SeabedError:  # They would only have filled the gaps in the table of stations.
        return Positions.none(len(rows))
    return positions if positions.crs else Positions.none(len(rows))


def _point_identities(block: TextBlock, columns: Columns) -> np.ndarray:
    identity = columns.pixel if columns.point_id is None else [columns.point_id]
    if not identity:
        return np.full(len(block.rows), NO_POINT, np.int64)
    cells = [block.texts(column) for column in identity]
    hashes = np.fromiter(map(hash, zip(*cells)), np.int64, len(block.rows))
    hashes[[cell in ("", "NA") for cell in cells[0]]] = NO_POINT
    return hashes


def _images(spots: _Distinct, columns: Columns) -> tuple[list[Image], np.ndarray]:
    """The images, and the image of each spot. The rows of one site may each have their own position."""

    def texts(column: int | None) -> list[str]:
        cells = spots.texts(column)
        empty = {cell for cell in set(cells) if is_missing_label(cell)}
        return ["" if cell in empty else cell for cell in cells]

    def together(some: Sequence[int]) -> list[tuple[str, ...]]:
        return list(zip(*map(texts, some))) if some else [()] * len(spots.lines)

    numbers: dict[tuple[object, ...], int] = {}
    images: list[Image] = []
    image_of_spot = []
    for name, deployment, wider, image_id, others, line in zip(
        texts(columns.image),
        texts(columns.deployment),
        together(columns.campaign),
        texts(columns.image_id),
        together(columns.others),
        spots.lines,
    ):
        number = numbers.setdefault((name, deployment, wider, image_id, others), len(numbers))
        if number == len(images):
            campaign = " / ".join(filter(None, wider))
            if columns.has_drops and not deployment:
                deployment, campaign = campaign, ""  # Without periods, each OpCode is a deployment.
            images.append(Image(name, deployment, campaign, image_id, others, line))
        image_of_spot.append(number)
    return images, np.array(image_of_spot, np.int32)


def _label_cells(labels: _Distinct, columns: Columns) -> list[tuple[str, ...]]:
    levels = zip(*map(labels.texts, columns.labels))
    plain = labels.texts(columns.plain_label)
    return [(name,) if all(map(is_missing_label, cells)) else cells for cells, name in zip(levels, plain)]


def _amounts(head: Table, amounts: _Distinct, columns: Columns) -> np.ndarray:
    if columns.amount is None:
        return np.ones(1)
    values = []
    for text, line in zip(amounts.texts(columns.amount), amounts.lines):
        value = 0.0 if is_missing(text) and not is_sheet_error(text) else head.parse(text.strip("<% "))
        found = f"Line {line} of “{head.name}” has “{text}” under “{head.columns[columns.amount]}”."
        if value is None or value < 0 or (columns.is_percent and value > 100):
            raise SeabedError(
                f"{found} Put a number {'from 0 to 100' if columns.is_percent else 'of 0 or more'} there."
            )
        if not columns.is_percent and (not value.is_integer() or text.endswith("%")):
            raise SeabedError(
                f"{found} A count is a whole number. If these are percentages, give PERCENT_FIELD."
            )
        values.append(value / 2 if text.startswith("<") else value)  # "<1" lies halfway to its limit.
    return np.array(values)


def _note_shapes(head: Table, shapes: _Distinct, columns: Columns, run: Run) -> None:
    counts = Counter(dict(zip(shapes.texts(columns.shape), np.bincount(shapes.of_rows()).tolist())))
    drawn = [shape for shape in counts if shape.casefold() not in ("", "point", "wholeframe")]
    if drawn:
        run.warn(
            f"“{head.name}” has {number_of(sum(counts[shape] for shape in drawn), 'drawn shape')} ({quoted(drawn)}). "
            "Each counts as one point, so the percentages are shares of the annotations, and not of the area."
        )


def _doubt_single_rows(export: Export, run: Run) -> None:
    """Among points, a station's labels repeat. Where none does, a column of amounts has probably been missed."""
    if export.columns.program != programs.OTHER or export.columns.amount is not None:
        return
    pairs = np.unique(export.image.astype(np.int64) * len(export.labels) + export.label)
    if len(pairs) == len(export.image) > len(export.images):
        run.problem(
            f"Each row of “{export.name}” is counted as one point, yet no label stands twice at a station.",
            "If a column holds counts or percent cover, name it with COUNT_FIELD or PERCENT_FIELD.",
        )


def _without_nameless(export: Export, run: Run) -> Export:
    nameless = np.array([not (image.name or image.deployment) for image in export.images])
    if not nameless.any():
        return export
    kept = ~nameless[export.image]
    lines = [image.line for image, lacks in zip(export.images, nameless) if lacks]
    run.problem(
        f"“{export.name}” names no image or station on {number_of((~kept).sum(), 'row')}, starting with line "
        f"{lines[0]}. Such rows are left out.",
        "Fill in the name on every row.",
    )
    rows = {name: getattr(export, name)[kept] for name in ("image", "label", "point", "machine", "amount")}
    return replace(export, **rows)
