"""A sheet's legend, in whatever shape the page has room for."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ....methods.cartography.page import LegendShape, LegendSize
from ....reports.sheet.content import Sheet
from .words import literal, wrapped

LABEL_INDENT = 1.8  # From the swatch, as in the template.


class SheetLegend:
    def __init__(
        self,
        item: QgsLayoutItemLegend,
        sheet: Sheet,
        theme: QgsRasterLayer,
        overlays: Sequence[QgsVectorLayer],
    ) -> None:
        self.item, self.heading, self.labels = item, sheet.heading, sheet.labels
        item.setAutoUpdateModel(False)
        tree = item.model().rootGroup()
        tree.clear()
        self.theme, self.overlays = tree.addLayer(theme), [tree.addLayer(layer) for layer in overlays]
        QgsLegendRenderer.setNodeLegendStyle(self.theme, QgsLegendStyle.Style.Hidden)
        # Some versions of QGIS put "Band 1: class (Palette)" before the classes.
        count = len(item.model().layerLegendNodes(self.theme))
        self.positions = list(range(count - len(self.labels), count))
        QgsMapLayerLegendUtils.setLegendNodeOrder(self.theme, self.positions)

    def reshape(self, shape: LegendShape) -> LegendSize:
        item = self.item
        item.setColumnCount(shape.columns)
        item.setSymbolWidth(shape.points * 0.6)
        item.setSymbolHeight(shape.points * 0.37)
        for part in (QgsLegendStyle.Style.Title, QgsLegendStyle.Style.SymbolLabel):
            _set_size(item.rstyle(part), shape.points)
        width = shape.column_width - item.symbolWidth() - LABEL_INDENT

        def fitted(text: str) -> str:
            return literal("\n".join(wrapped(text, width, shape.points)))

        heading = wrapped(self.heading, shape.columns * shape.column_width, shape.points, bold=True)
        item.setTitle(literal("\n".join(heading)))
        for position, label in zip(self.positions, self.labels):
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(self.theme, position, fitted(label))
        for node in self.overlays:
            node.setCustomProperty("legend/title-label", fitted(node.layer().name()))
        for node in (self.theme, *self.overlays):
            item.model().refreshLayerLegend(node)
        texts = [*self.labels, *(node.layer().name() for node in self.overlays)]
        broken = sum("\n" in fitted(text) for text in texts)
        for part in (QgsLegendStyle.Style.Symbol, QgsLegendStyle.Style.SymbolLabel):
            # Entries of several lines need more space between them than within.
            item.setStyleMargin(part, QgsLegendStyle.Side.Top, shape.points * (0.22 if broken > 2 else 0.16))
        size = QgsLegendRenderer(item.model(), item.legendSettings()).minimumSize()
        return LegendSize(size.width(), size.height(), broken / len(texts))


def _set_size(style: QgsLegendStyle, points: float) -> None:
    if hasattr(style, "textFormat"):  # From QGIS 3.30.
        text = style.textFormat()
        text.setSize(points)
        style.setTextFormat(text)
    else:
        font = style.font()
        font.setPointSizeF(points)
        style.setFont(font)
