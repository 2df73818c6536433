"""Where the parts of a map sheet go, so that the map is as large as they allow. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

GAP = 3.0
TICK_LABELS = 4.5  # Left of the map and below it.
SCALE_STRIP = 9.0  # Below those, for the scale bar and the north arrow.
LEAST_MAP = 60.0  # Along its longer side.
LEAST_TEXT_WIDTH = 120.0
LEAST_SCALE_WIDTH = 40.0
LEAST_COLUMN = 38.0
# How much of the map's size each size of the legend's type is worth.
TYPE_WORTH = {8.0: 1.0, 7.0: 0.88, 6.0: 0.68}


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


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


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


def arrange(paper: Paper, aspect: float, ruler: Ruler) -> Page | None:
    """The best page for a map `aspect` times as wide as high, or None if the words leave it no room."""
    turned = paper._replace(width=paper.height, height=paper.width)
    pages = (
        _page(way, aspect, ruler, shape, beside)
        for way in ([paper] if paper.trimmed else [paper, turned])
        for shape, beside in _legend_shapes(way.width - 2 * way.margin)
    )
    fitting = [page for page in pages if page]
    return max(fitting, key=lambda page: _worth(page, ruler)) if fitting else None


def _worth(page: Page, ruler: Ruler) -> float:
    """The map's size, less a little for small type, broken lines and a tall legend."""
    legend = ruler.legend_size(page.legend_shape)
    tidiness = 1 - 0.05 * legend.wrapped - legend.height / 2000
    return page.map.width * TYPE_WORTH[page.legend_shape.points] * tidiness


def _legend_shapes(width: float) -> Iterator[tuple[LegendShape, bool]]:
    """Each with whether it stands beside the map."""
    for points in TYPE_WORTH:
        for columns, column_width in ((1, 50), (1, 65), (1, 90), (2, 55), (2, 75)):
            yield LegendShape(points, columns, column_width), True
        for columns in range(1, int(width // LEAST_COLUMN) + 1):
            yield LegendShape(points, columns, (width - TICK_LABELS + GAP) / columns - GAP), False


def _page(paper: Paper, aspect: float, ruler: Ruler, shape: LegendShape, beside: bool) -> Page | None:
    room_width = paper.width - 2 * paper.margin - TICK_LABELS
    legend_width, legend_height, _ = ruler.legend_size(shape)
    side = GAP + legend_width if beside else 0
    below = TICK_LABELS + SCALE_STRIP + (0 if beside else GAP + legend_height)
    if legend_width > room_width or room_width - side < LEAST_SCALE_WIDTH:
        return None
    # The words are as wide as the figure, which is as large as their height allows.
    for width in (room_width, *range(int(room_width) - 10, int(LEAST_TEXT_WIDTH), -10)):
        title, notes = ruler.title_height(width), ruler.notes_height(width)
        room_height = paper.height - 2 * paper.margin - title - notes - GAP
        map_width = min(room_width - side, (room_height - below) * aspect)
        figure_width = max(max(map_width, LEAST_SCALE_WIDTH) + side, legend_width)
        if figure_width > width - 10:
            break
    map_height = map_width / aspect
    if max(map_width, map_height) < LEAST_MAP or legend_height > room_height:
        return None

    width = max(width, figure_width)
    left = paper.margin + TICK_LABELS + (room_width - width) / 2
    top = paper.margin + title
    scale = Box(left, top + map_height + TICK_LABELS, max(map_width, LEAST_SCALE_WIDTH), SCALE_STRIP)
    corner = (left + scale.width + GAP, top) if beside else (left, scale.y + SCALE_STRIP + GAP)
    legend = Box(*corner, legend_width, legend_height)
    notes_top = max(scale.y + SCALE_STRIP, legend.y + legend_height) + GAP
    return Page(
        paper.width,
        notes_top + notes + paper.margin if paper.trimmed else paper.height,
        title=Box(left, paper.margin, width, title),
        map=Box(left, top, map_width, map_height),
        scale=scale,
        legend=legend,
        notes=Box(left, notes_top, width, notes),
        legend_shape=shape,
    )
