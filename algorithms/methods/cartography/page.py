"""Where the parts of a map sheet go, so that the map is as large as they allow. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .space import Box, EmptySpace

GAP = 3.0
TICK_LABELS = 4.5  # Left of the map and below it.
SCALE_STRIP = 9.0  # Below those, for the scale bar and the north arrow.
LEAST_MAP = 60.0  # Along its longer side.
LEAST_TEXT_WIDTH = 120.0
LEAST_SCALE_WIDTH = 40.0
LEAST_COLUMN = 38.0
# How much of the map's size each size of the legend's type is worth.
TYPE_WORTH = {10.0: 1.02, 9.0: 1.01, 8.0: 1.0, 7.0: 0.88, 6.0: 0.68}
LARGEST_JOURNAL_TYPE = 8.0
LEAST_NOTES_WIDTH = 45.0  # In a column beside the map.
INSET_SIDES = range(130, 39, -6)  # Of a square of the same area.
INSET_ASPECTS = (0.7, 1.4)  # The narrowest and the widest.
FULL_INSET = 90.0  # An inset of this size or more is worth `INSET_WORTH` of the map's size.
INSET_WORTH = 0.3
LEAST_ZOOM = 1.8  # An inset that enlarges less shows nothing new.
LEGEND_PADDING = 1.5  # Of its white ground, in the map's frame.
BELOW, BESIDE, WITHIN = "below", "beside", "within"


class Paper(NamedTuple):
    width: float
    height: float
    margin: float
    trimmed: bool = False  # It is cut to the height of what it holds, and never turned.


PAPERS = {
    "journal_page": Paper(180, 240, 2, trimmed=True),
    "journal_column": Paper(90, 240, 1.5, trimmed=True),
    "a4": Paper(210, 297, 12),
    "a3": Paper(297, 420, 15),
    "letter": Paper(215.9, 279.4, 12),
}


class Drawing(NamedTuple):
    """The map that a page is arranged around."""

    aspect: float  # Its width over its height.
    filled: np.ndarray | None = None  # A coarse grid over its frame, of where it shows something.
    inset: tuple[float, float] | None = None  # The shares of its width and height that need an inset.


class LegendShape(NamedTuple):
    points: float
    columns: int
    column_width: float  # Longer labels are wrapped.


class LegendSize(NamedTuple):
    width: float
    height: float
    wrapped: float  # The share of its labels that take more than a line.


class Ruler(Protocol):
    """Measures the words, in the fonts that will print them."""

    def legend_size(self, shape: LegendShape) -> LegendSize: ...
    def title_height(self, width: float) -> float: ...
    def notes_height(self, width: float) -> float: ...


class Page(NamedTuple):
    width: float
    height: float
    title: Box
    map: Box
    scale: Box
    legend: Box
    notes: Box
    legend_shape: LegendShape
    legend_place: str
    inset: Box | None = None
    spare: Box | None = None  # What is left of the column beside the map, or of the page under the figure.


def arrange(paper: Paper, drawing: Drawing, ruler: Ruler) -> Page | None:
    """The best page, or None if the words leave the map no room. It has no inset if none fits."""
    turned = paper._replace(width=paper.height, height=paper.width)
    pages = (
        _page(way, drawing, ruler, shape, place, inset_row)
        for way in ([paper] if paper.trimmed else [paper, turned])
        for shape, place in _legend_shapes(way)
        for inset_row in ((0, 45, 65) if drawing.inset and place != WITHIN else (0,))
    )
    fitting = [page for page in pages if page]
    return max(fitting, key=lambda page: _worth(page, ruler)) if fitting else None


def _worth(page: Page, ruler: Ruler) -> float:
    """The size of the map and its inset, less a little for small type, broken lines and a tall legend."""
    legend = ruler.legend_size(page.legend_shape)
    tidiness = 1 - 0.05 * legend.wrapped - (legend.height / 2000 if page.legend_place == BELOW else 0)
    inset = 0.0
    if page.inset:
        side = (page.inset.width * page.inset.height) ** 0.5
        inset = INSET_WORTH * (1 + min(side / FULL_INSET, 1))
    return page.map.width * TYPE_WORTH[page.legend_shape.points] * tidiness * (1 + inset)


def _legend_shapes(paper: Paper) -> Iterator[tuple[LegendShape, str]]:
    width = paper.width - 2 * paper.margin
    for points in TYPE_WORTH:
        if paper.trimmed and points > LARGEST_JOURNAL_TYPE:
            continue
        for columns, column_width in ((1, 50), (1, 65), (1, 90), (2, 55), (2, 75)):
            yield LegendShape(points, columns, column_width), BESIDE
            yield LegendShape(points, columns, column_width), WITHIN
        for columns in range(1, int(width // LEAST_COLUMN) + 1):
            yield LegendShape(points, columns, (width - TICK_LABELS + GAP) / columns - GAP), BELOW


def _page(
    paper: Paper, drawing: Drawing, ruler: Ruler, shape: LegendShape, place: str, inset_row: float
) -> Page | None:
    """`inset_row` is the height that is kept for an inset outside the map's frame."""
    room = Box(
        paper.margin + TICK_LABELS,
        paper.margin,
        paper.width - 2 * paper.margin - TICK_LABELS,
        paper.height - 2 * paper.margin,
    )
    if ruler.legend_size(shape).width > room.width:
        return None
    if place == BESIDE:
        page = _with_column(room, drawing, ruler, shape, inset_row) or _stacked(
            room, drawing, ruler, shape, place, 0
        )
    else:
        page = _stacked(room, drawing, ruler, shape, place, inset_row)
    if page is None or max(page.map.width, page.map.height) < LEAST_MAP:
        return None
    page = _into_the_frame(page, drawing)
    if page is None:
        return None
    if page.inset and drawing.inset:
        across, down = drawing.inset
        zoom = min(page.inset.width / (across * page.map.width), page.inset.height / (down * page.map.height))
        if zoom < LEAST_ZOOM:
            return None if inset_row else _page(paper, drawing._replace(inset=None), ruler, shape, place, 0)
    bottom = max(page.map.y + page.map.height + TICK_LABELS, page.notes.y + page.notes.height)
    if paper.trimmed:
        return page._replace(width=paper.width, height=bottom + paper.margin)
    under = Box(page.title.x, bottom + GAP, page.title.width, room.y + room.height - bottom - GAP)
    spare = max(page.spare or under, under, key=lambda box: box.width * box.height)
    return page._replace(width=paper.width, height=paper.height, spare=spare if spare.height > 0 else None)


def _with_column(
    room: Box, drawing: Drawing, ruler: Ruler, shape: LegendShape, inset_row: float
) -> Page | None:
    """The legend, the inset, the scale and the notes stand in a column beside the map."""
    legend_width, legend_height, _ = ruler.legend_size(shape)
    title = ruler.title_height(room.width)
    least_column = max(legend_width, LEAST_NOTES_WIDTH, inset_row)
    map_width = min(room.width - GAP - least_column, (room.height - title - TICK_LABELS) * drawing.aspect)
    if map_width <= 0:
        return None
    frame = Box(room.x, room.y + title, map_width, map_width / drawing.aspect)
    left, width = frame.x + frame.width + GAP, room.width - GAP - map_width
    notes_height = ruler.notes_height(width)
    notes = Box(left, frame.y + frame.height - notes_height, width, notes_height)
    scale = Box(left, notes.y - GAP - SCALE_STRIP, width, SCALE_STRIP)
    legend = Box(left, frame.y, legend_width, legend_height)
    top = legend.y + legend.height + GAP
    spare = scale.y - GAP - top
    if spare < inset_row:
        return None
    page = Page(0, 0, Box(room.x, room.y, room.width, title), frame, scale, legend, notes, shape, BESIDE)
    if inset_row:
        return page._replace(inset=Box(left, top, width, min(spare, width / INSET_ASPECTS[0])))
    return page._replace(spare=Box(left, top + GAP, width, spare - GAP))


def _stacked(
    room: Box, drawing: Drawing, ruler: Ruler, shape: LegendShape, place: str, inset_row: float
) -> Page | None:
    """The title, the map, its scale and the notes, one under the other."""
    legend_width, legend_height, _ = ruler.legend_size(shape)
    side = GAP + legend_width if place == BESIDE else 0
    if room.width - side < LEAST_SCALE_WIDTH:
        return None
    shares_row = room.width - legend_width - GAP >= inset_row  # The inset fits beside the legend.
    row = max(legend_height, inset_row) if shares_row else legend_height + GAP + inset_row
    below = TICK_LABELS + SCALE_STRIP + (GAP + row if place == BELOW else 0)
    # The words are as wide as the figure, which is as large as their height allows.
    for width in (room.width, *range(int(room.width) - 10, int(LEAST_TEXT_WIDTH), -10)):
        title, notes = ruler.title_height(width), ruler.notes_height(width)
        room_height = room.height - title - notes - GAP
        map_width = min(room.width - side, (room_height - below) * drawing.aspect)
        figure_width = (
            room.width if inset_row else max(max(map_width, LEAST_SCALE_WIDTH) + side, legend_width)
        )
        if figure_width > width - 10:
            break
    if legend_height > room_height or map_width <= 0:
        return None

    width = max(width, figure_width)
    left = room.x + (room.width - width) / 2
    frame = Box(left, room.y + title, map_width, map_width / drawing.aspect)
    scale = Box(left, frame.y + frame.height + TICK_LABELS, max(map_width, LEAST_SCALE_WIDTH), SCALE_STRIP)
    under_scale = scale.y + SCALE_STRIP + GAP
    corners = {
        BESIDE: (left + scale.width + GAP, frame.y),
        BELOW: (left, under_scale),
        WITHIN: (left, frame.y),
    }
    legend = Box(*corners[place], legend_width, legend_height)
    bottom = max(under_scale, legend.y + legend_height + GAP)
    inset = None
    if inset_row:
        x, y = (left + legend_width + GAP, legend.y) if shares_row else (left, bottom)
        inset_width = left + width - x
        height = min(room.y + room.height - notes - GAP - y, inset_width / INSET_ASPECTS[0], FULL_INSET)
        inset_width = min(inset_width, 2 * height)
        inset = Box(left + width - inset_width, y, inset_width, height)
        bottom = max(bottom, y + height + GAP)
    return Page(
        0,
        0,
        Box(left, room.y, width, title),
        frame,
        scale,
        legend,
        Box(left, bottom, width, notes),
        shape,
        place,
        inset,
    )


def _into_the_frame(page: Page, drawing: Drawing) -> Page | None:
    """Puts a legend that is meant for it, and any inset that has no place yet, where the map shows nothing."""
    if drawing.filled is None:
        return None if page.legend_place == WITHIN else page
    frame = page.map
    space = EmptySpace(drawing.filled, frame.width, frame.height)
    if page.legend_place == WITHIN:
        found = space.take(page.legend.width + 2 * LEGEND_PADDING, page.legend.height + 2 * LEGEND_PADDING)
        if found is None:
            return None
        page = page._replace(legend=found._replace(x=frame.x + found.x, y=frame.y + found.y))
    if drawing.inset and page.inset is None:
        aspect = min(
            max(drawing.aspect * drawing.inset[0] / drawing.inset[1], INSET_ASPECTS[0]), INSET_ASPECTS[1]
        )
        sizes = ((side * shape**0.5, side / shape**0.5) for side in INSET_SIDES for shape in (aspect, 1))
        found = next(filter(None, (space.take(*size) for size in sizes)), None)
        if found:
            page = page._replace(inset=found._replace(x=frame.x + found.x, y=frame.y + found.y))
    return page
