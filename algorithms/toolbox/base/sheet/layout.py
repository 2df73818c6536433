"""Filling the template of a map sheet, and fitting its parts to the page."""

from __future__ import annotations

import re
from functools import cache
from html import escape

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayoutItem,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemMapOverview,
    QgsLayoutItemPage,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsReadWriteContext,
    QgsRectangle,
)
from qgis.PyQt.QtXml import QDomDocument

from ....about import RESOURCES
from ....errors import SeabedError
from ....methods.cartography.page import (
    LEGEND_PADDING,
    PAPERS,
    WITHIN,
    Drawing,
    LegendShape,
    LegendSize,
    Page,
    arrange,
)
from ....methods.cartography.space import Box
from ....methods.cartography.steps import (
    GRATICULE_MM,
    crowded_lines,
    graticule_step,
    round_step,
    scale_bar_length,
)
from ....reports.sheet.content import Sheet
from .chart import add_chart
from .items import place
from .layers import INSET, top_down
from .legend import SheetLegend
from .words import literal, text_height, typeface

TEMPLATE = RESOURCES / "layouts" / "map_sheet.qpt"
TITLE_POINTS, NOTES_POINTS = 11, 7  # As in the template.
ARROW_WIDTH = 5.0
INSET_LINE = 0.35
Extent = tuple[float, float, float, float]  # West, east, south, north.
INSET_NOTE = " The inset enlarges the box, where the samples cluster."


class _Ruler:
    def __init__(self, sheet: Sheet, legend: SheetLegend) -> None:
        self.sheet, self.legend = sheet, legend
        self._legend_size = cache(legend.reshape)

    def legend_size(self, shape: LegendShape) -> LegendSize:
        return self._legend_size(shape)

    def title_height(self, width: float) -> float:
        return text_height(self.sheet.title, width, TITLE_POINTS, bold=True) + 2 if self.sheet.title else 0

    def notes_height(self, width: float) -> float:
        return text_height(_notes(self.sheet, bool(self.sheet.inset)), width, NOTES_POINTS)


def _notes(sheet: Sheet, has_inset: bool) -> str:
    return "\n".join(sheet.notes) + (INSET_NOTE if has_inset else "")


def _template() -> bytes:
    """With all its text in a typeface that is present."""
    text = TEMPLATE.read_text(encoding="utf-8")
    return re.sub(r'(?<=")Arial(?=[",])', lambda _: escape(typeface()), text).encode()


def build_layout(sheet: Sheet, paper: str, layers: list[QgsMapLayer], project: QgsProject) -> QgsPrintLayout:
    """`layers` are those of `sheet_layers`, and belong to the project."""
    document = QDomDocument()
    document.setContent(_template())
    layout = QgsPrintLayout(project)
    layout.loadFromTemplate(document, QgsReadWriteContext())
    overlays = layers[len(layers) - len(sheet.overlays) :]
    legend = SheetLegend(layout.itemById("legend"), sheet, layers[0], overlays)
    page = arrange(PAPERS[paper], _drawing(sheet), _Ruler(sheet, legend))
    if page is None:
        raise SeabedError(
            f"The legend of {len(legend.labels)} classes and the text leave no room for the map on this paper. "
            "Choose a larger paper (PAPER), merge some classes, or shorten their names."
        )
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(page.width, page.height))
    legend.reshape(page.legend_shape)
    if page.legend_place == WITHIN:
        legend.item.setBackgroundEnabled(True)  # It hides the graticule.
        legend.item.setBoxSpace(LEGEND_PADDING)
    place(legend.item, page.legend)
    for name, text, box in (
        ("title", sheet.title, page.title),
        ("notes", _notes(sheet, bool(page.inset)), page.notes),
    ):
        label = layout.itemById(name)
        label.setText(literal(text))
        label.setVisibility(bool(text))
        place(label, box._replace(height=max(box.height, 1)))

    frame = layout.itemById("map")
    _show(frame, page.map, sheet.extent, top_down(sheet, layers), layers[0].crs())
    layout.setReferenceMap(frame)
    _fit_graticule(frame.grid(), sheet, page.map)
    _fit_scale(layout, sheet, page)
    if sheet.inset and page.inset:
        _add_inset(layout, sheet.inset, page.inset, sheet.metres_per_unit)
    if page.spare:
        _use_spare_room(layout, sheet, page, page.spare)
    return layout


def _use_spare_room(layout: QgsPrintLayout, sheet: Sheet, page: Page, spare: Box) -> None:
    """For a chart. If none fits under the figure, that moves to the middle of the page."""
    is_under = spare.y > page.notes.y
    box = spare._replace(y=page.notes.y) if is_under else spare  # The notes stay last.
    if len(sheet.bars) > 1 and add_chart(layout, sheet.bars, box, page.legend_shape.points):
        if is_under:
            layout.itemById("notes").attemptMoveBy(
                0, spare.y + spare.height - page.notes.y - page.notes.height
            )
    elif is_under:
        for item in layout.items():
            if isinstance(item, QgsLayoutItem) and not isinstance(item, QgsLayoutItemPage):
                item.attemptMoveBy(0, spare.height / 2)


def _drawing(sheet: Sheet) -> Drawing:
    west, east, south, north = sheet.extent
    drawing = Drawing((east - west) / (north - south), sheet.filled)
    if sheet.inset is None:
        return drawing
    left, right, bottom, top = sheet.inset
    return drawing._replace(inset=((right - left) / (east - west), (top - bottom) / (north - south)))


def _show(
    item: QgsLayoutItemMap,
    box: Box,
    extent: Extent,
    layers: list[QgsMapLayer],
    crs: QgsCoordinateReferenceSystem,
) -> None:
    """The extent is widened to the box's shape."""
    west, east, south, north = extent
    place(item, box)
    item.setCrs(crs)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.zoomToExtent(QgsRectangle(west, south, east, north))


def _add_inset(layout: QgsPrintLayout, extent: Extent, box: Box, metres_per_unit: float) -> None:
    """With its own scale bar, and its outline on the main map."""
    frame, inset = layout.itemById("map"), QgsLayoutItemMap(layout)
    inset.setId(INSET)
    layout.addLayoutItem(inset)
    _show(inset, box, extent, frame.layers(), frame.crs())
    inset.setFrameEnabled(True)
    inset.setFrameStrokeWidth(QgsLayoutMeasurement(INSET_LINE))

    def line(colour: str, width: float) -> QgsFillSymbol:
        look = {"style": "no", "outline_color": colour, "outline_width": str(width), "joinstyle": "miter"}
        return QgsFillSymbol.createSimple(look)

    outline, top = line("white", 2.5 * INSET_LINE), line("black", INSET_LINE)
    outline.appendSymbolLayer(top.symbolLayer(0).clone())
    overview = QgsLayoutItemMapOverview("Inset", frame)
    overview.setFrameSymbol(outline)
    frame.overviews().addOverview(overview)
    overview.setLinkedMap(inset)

    main_bar, bar = layout.itemById("scale bar"), QgsLayoutItemScaleBar(layout)
    bar.setId("inset scale bar")
    layout.addLayoutItem(bar)
    bar.setLinkedMap(inset)
    bar.setUnits(main_bar.units())
    bar.setTextFormat(main_bar.textFormat())
    bar.setLineSymbol(main_bar.lineSymbol().clone())
    bar.setHeight(main_bar.height())
    bar.setLabelBarSpace(main_bar.labelBarSpace())
    bar.setNumberOfSegmentsLeft(0)
    bar.setBoxContentSpace(1)
    bar.setBackgroundEnabled(True)
    _set_length(bar, box.width / 3, inset.extent().width() / box.width, metres_per_unit)
    place(bar, Box(box.x, box.y, 1, 1))
    size = bar.rect()
    place(bar, Box(box.x + box.width - size.width() - 1, box.y + box.height - size.height() - 1, 1, 1))


def _fit_graticule(grid: QgsLayoutItemMapGrid, sheet: Sheet, box: Box) -> None:
    formats = QgsLayoutItemMapGrid.AnnotationFormat
    if sheet.degrees is None:
        step = round_step((sheet.extent[1] - sheet.extent[0]) * GRATICULE_MM / box.width)
        steps = [step, step]
        grid.setCrs(QgsCoordinateReferenceSystem())
        grid.setAnnotationFormat(formats.Decimal)
        grid.setAnnotationPrecision(0 if step >= 1 else 5)
    else:
        west, east, south, north = sheet.degrees
        steps = [graticule_step(west, east, box.width), graticule_step(south, north, box.height)]
        grid.setAnnotationFormat(formats.CustomFormat)
        crowded = {
            "x": crowded_lines(west, east, box.width, steps[0]),
            "y": crowded_lines(south, north, box.height, steps[1]),
        }
        grid.setAnnotationExpression(_unless(crowded, _degrees_expression(min(steps))))
    grid.setIntervalX(steps[0])
    grid.setIntervalY(steps[1])


def _unless(lines: dict[str, list[float]], label: str) -> str:
    """Leaves out the labels of these lines, by axis. QGIS's own margin to a corner heeds only slanting ones."""
    tenths, turn = 36_000, 360 * 36_000  # Lines are compared in tenths of a second, and within one turn.
    place = f"round((@grid_number + 360) * {tenths}) % {turn}"
    tests = [
        f"(@grid_axis = '{axis}' AND {place} = {round(line * tenths) % turn})"
        for axis, degrees in lines.items()
        for line in degrees
    ]
    return f"if({' OR '.join(tests)}, '', {label})" if tests else label


def _degrees_expression(step: float) -> str:
    """Such as 14°30′S, with no more parts than the step needs."""
    parts = ["floor(@s / 3600) || '°'"]
    if step < 1:
        parts.append("lpad(floor(@s % 3600 / 60), 2, '0') || '′'")
    if step < 0.99 / 60:
        parts.append("if(@s % 60 < 10, '0', '') || round(@s % 60, 1) || '″'")
    parts.append(
        "if(@s IN (0, 648000), '', if(@grid_axis = 'x', if(@d < 0, 'W', 'E'), if(@d < 0, 'S', 'N')))"
    )
    degrees = "if(@grid_number > 180, @grid_number - 360, @grid_number)"
    return (
        f"with_variable('d', {degrees}, with_variable('s', round(abs(@d) * 3600, 1), {' || '.join(parts)}))"
    )


def _fit_scale(layout: QgsPrintLayout, sheet: Sheet, page: Page) -> None:
    strip, bar, arrow = page.scale, layout.itemById("scale bar"), layout.itemById("north arrow")
    longest = min(55, strip.width - ARROW_WIDTH - 10, max(strip.width / 2.5, 30))
    _set_length(bar, longest, (sheet.extent[1] - sheet.extent[0]) / page.map.width, sheet.metres_per_unit)
    place(bar, Box(strip.x, strip.y + 1.5, 1, 1))  # It grows to the size that it needs.
    place(arrow, Box(strip.x + strip.width - ARROW_WIDTH, strip.y + 0.5, ARROW_WIDTH, strip.height - 0.5))
    if sheet.degrees is None:
        arrow.setNorthMode(type(arrow).NorthMode.GridNorth)


def _set_length(
    bar: QgsLayoutItemScaleBar, longest: float, units_per_mm: float, metres_per_unit: float
) -> None:
    """The bar counts in the map's own units, so that it does not depend on the project's ellipsoid."""
    metres_per_mm = units_per_mm * metres_per_unit
    length = scale_bar_length(longest * metres_per_mm)
    unit, label = (1000, "km") if length >= 2000 else (1, "m")
    segments = 2 if length / metres_per_mm > 4 * len(f"{length / unit:g}") + 4 else 1
    if f"{length:e}".startswith("5"):
        segments = 5 if length / metres_per_mm > 10 * len(f"{length / unit:g}") + 12 else 1
    bar.setUnitLabel(label)
    bar.setMapUnitsPerScaleBarUnit(unit / metres_per_unit)
    bar.setNumberOfSegments(segments)
    bar.setUnitsPerSegment(length / segments / metres_per_unit)
