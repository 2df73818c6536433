"""Filling the template of a map sheet, and fitting its parts to the page."""

from __future__ import annotations

from functools import cache
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItemMapGrid,
    QgsLayoutPoint,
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
from ....methods.cartography.page import PAPERS, Box, LegendShape, LegendSize, Page, arrange
from ....methods.cartography.steps import (
    GRATICULE_MM,
    crowded_lines,
    graticule_step,
    round_step,
    scale_bar_length,
)
from ....reports.sheet.content import Sheet
from .legend import SheetLegend
from .words import literal, text_height

TEMPLATE = RESOURCES / "layouts" / "map_sheet.qpt"
TITLE_POINTS, NOTES_POINTS = 11, 7  # As in the template.
ARROW_WIDTH = 5.0


class _Ruler:
    def __init__(self, sheet: Sheet, legend: SheetLegend) -> None:
        self.sheet, self.legend = sheet, legend
        self._legend_size = cache(legend.reshape)

    def legend_size(self, shape: LegendShape) -> LegendSize:
        return self._legend_size(shape)

    def title_height(self, width: float) -> float:
        return text_height(self.sheet.title, width, TITLE_POINTS, bold=True) + 2 if self.sheet.title else 0

    def notes_height(self, width: float) -> float:
        return text_height("\n".join(self.sheet.notes), width, NOTES_POINTS)


def build_layout(sheet: Sheet, paper: str, layers: list[QgsMapLayer], project: QgsProject) -> QgsPrintLayout:
    """`layers` are those of `sheet_layers`, and belong to the project."""
    document = QDomDocument()
    document.setContent(TEMPLATE.read_bytes())
    layout = QgsPrintLayout(project)
    layout.loadFromTemplate(document, QgsReadWriteContext())
    overlays = layers[len(layers) - len(sheet.overlays) :]
    legend = SheetLegend(layout.itemById("legend"), sheet, layers[0], overlays)
    west, east, south, north = sheet.extent
    page = arrange(PAPERS[paper], (east - west) / (north - south), _Ruler(sheet, legend))
    if page is None:
        raise SeabedError(
            f"The legend of {len(legend.labels)} classes and the text leave no room for the map on this paper. "
            "Choose a larger paper (PAPER), merge some classes, or shorten their names."
        )
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(page.width, page.height))
    legend.reshape(page.legend_shape)
    _place(legend.item, page.legend)
    for name, text, box in (
        ("title", sheet.title, page.title),
        ("notes", "\n".join(sheet.notes), page.notes),
    ):
        label = layout.itemById(name)
        label.setText(literal(text))
        label.setVisibility(bool(text))
        _place(label, box._replace(height=max(box.height, 1)))

    frame = layout.itemById("map")
    _place(frame, page.map)
    frame.setCrs(layers[0].crs())
    frame.setLayers(layers[::-1])
    frame.setKeepLayerSet(True)
    frame.zoomToExtent(QgsRectangle(west, south, east, north))
    layout.setReferenceMap(frame)
    _fit_graticule(frame.grid(), sheet, page.map)
    _fit_scale(layout, sheet, page)
    return layout


def _place(item: Any, box: Box) -> None:
    item.attemptResize(QgsLayoutSize(box.width, box.height))
    item.attemptMove(QgsLayoutPoint(box.x, box.y))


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
    """The bar counts in the map's own units, so that it does not depend on the project's ellipsoid."""
    strip, bar, arrow = page.scale, layout.itemById("scale bar"), layout.itemById("north arrow")
    metres_per_mm = (sheet.extent[1] - sheet.extent[0]) * sheet.metres_per_unit / page.map.width
    length = scale_bar_length(
        min(55, strip.width - ARROW_WIDTH - 10, max(strip.width / 2.5, 25)) * metres_per_mm
    )
    unit, label = (1000, "km") if length >= 2000 else (1, "m")
    segments = 2
    if f"{length:e}".startswith("5"):
        segments = 5 if length / metres_per_mm > 10 * len(f"{length / unit:g}") + 12 else 1
    bar.setUnitLabel(label)
    bar.setMapUnitsPerScaleBarUnit(unit / sheet.metres_per_unit)
    bar.setNumberOfSegments(segments)
    bar.setUnitsPerSegment(length / segments / sheet.metres_per_unit)
    _place(bar, Box(strip.x, strip.y + 1.5, 1, 1))  # It grows to the size that it needs.
    _place(arrow, Box(strip.x + strip.width - ARROW_WIDTH, strip.y + 0.5, ARROW_WIDTH, strip.height - 0.5))
    if sheet.degrees is None:
        arrow.setNorthMode(type(arrow).NorthMode.GridNorth)
