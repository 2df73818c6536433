"""The live chart: what lies under the cursor, against the class in hand."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.toolbox.base.translation import tr

PLAIN_NAMES = {
    "depth": tr("Elevation (m)"),
    "slope_9": tr("Slope (°)"),
    "vrm_9": tr("Ruggedness"),
    "bpi_1_3": tr("Position (BPI)"),
    "backscatter_mean_9": tr("Backscatter"),
    "backscatter_deviation_9": tr("Its deviation"),
}
MIDDLE = Qt.AlignmentFlag.AlignVCenter


class Series(NamedTuple):
    """One value of each for every band. Those that are not known are NaN."""

    names: Sequence[str]
    usual: np.ndarray  # (2, bands): low and high.
    cursor: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    class_name: str
    colour: str
    histograms: bool


class Chart(QWidget):
    """Painted by Qt, so that it follows the theme and keeps up with the mouse."""

    def __init__(self) -> None:
        super().__init__()
        self.series: Series | None = None
        self.setMinimumHeight(7 * self.fontMetrics().height() + 8)

    def show_series(self, series: Series | None) -> None:
        self.series = series
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        # QGIS's dark themes leave a plain widget's text colour too dim to read.
        dark = self.palette().color(self.backgroundRole()).lightness() < 128
        self.ink = QColor("#dddddd" if dark else "#000000")
        self.faint = QColor(self.ink)
        self.faint.setAlpha(70)
        painter.setPen(self.ink)
        line, whole = self.fontMetrics().height(), QRectF(self.rect()).adjusted(2, 0, -2, -2)
        if self.series is None:
            painter.drawText(whole, Qt.AlignmentFlag.AlignCenter, tr("Choose a raster."))
        else:
            self._key(painter, self.series, QRectF(whole.left(), 0, whole.width(), line))
            plot = whole.adjusted(0, line + 4, 0, 0)
            fits = not self.series.histograms and len(self.series.names) * line <= plot.height()
            (self._rows if fits else self._columns)(painter, self.series, plot)
        painter.end()

    def _key(self, painter: QPainter, series: Series, box: QRectF) -> None:
        side, cursor = box.height(), tr("Cursor")
        self._dot(painter, QPointF(box.left() + side / 2, box.center().y()))
        self._text(painter, box.adjusted(side, 0, 0, 0), cursor)
        if not np.isnan(series.mean).all():
            box = box.adjusted(2 * side + self.fontMetrics().horizontalAdvance(cursor), 0, 0, 0)
            self._bar(
                painter, QRectF(box.left(), box.top() + side / 5, side * 0.7, side * 0.6), series.colour
            )
            self._text(painter, box.adjusted(side, 0, 0, 0), tr("Mean of {}").format(series.class_name))

    def _rows(self, painter: QPainter, series: Series, plot: QRectF) -> None:
        """For each band, the class's mean and a deviation to each side."""
        low, mean, high, cursor = _scaled(
            series, series.mean - series.deviation, series.mean, series.mean + series.deviation, series.cursor
        )
        height, names, numbers = plot.height() / len(mean), 0.34 * plot.width(), 0.22 * plot.width()
        for band, name in enumerate(series.names):
            row = QRectF(plot.left(), plot.top() + band * height, plot.width(), height)
            left, width, y = row.left() + names + 4, row.width() - names - numbers - 10, row.center().y()
            self._text(painter, row.adjusted(0, 0, names - row.width(), 0), PLAIN_NAMES.get(name, name))
            painter.setPen(self.faint)
            painter.drawLine(QPointF(left, y), QPointF(left + width, y))
            if not np.isnan(mean[band]):
                spread = QRectF(left + low[band] * width, y - 4, (high[band] - low[band]) * width, 8)
                self._bar(painter, spread, series.colour)
                self._bar(painter, QRectF(left + mean[band] * width - 1, y - 6, 2, 12), series.colour)
            if not np.isnan(cursor[band]):
                self._dot(painter, QPointF(left + cursor[band] * width, y))
                self._text(
                    painter, row.adjusted(row.width() - numbers, 0, 0, 0), _figure(series.cursor[band])
                )

    def _columns(self, painter: QPainter, series: Series, plot: QRectF) -> None:
        """Bars for the class and a line for the cursor. Each histogram has a panel of its own."""
        if series.histograms:
            top = np.nanmax([0.5, *series.mean, *series.cursor])
            mean, cursor = series.mean / top, series.cursor / top
            titles = [name.split("_")[0].replace("lfh", "LFH ") for name in series.names]
        else:
            mean, cursor = _scaled(series, series.mean, series.cursor)
            titles = [f"{series.names[0]} … {series.names[-1]}"] * len(mean)
        panels, line = list(dict.fromkeys(titles)), self.fontMetrics().height()
        for number, title in enumerate(panels):
            across = plot.width() / len(panels)
            box = QRectF(plot.left() + number * across + 3, plot.top(), across - 6, plot.height() - line)
            bands = [band for band, own in enumerate(titles) if own == title]
            step, points = box.width() / len(bands), []
            for place, band in enumerate(bands):
                left = box.left() + place * step
                if not np.isnan(mean[band]):
                    self._bar(
                        painter, QRectF(left, box.bottom(), step, -mean[band] * box.height()), series.colour
                    )
                if not np.isnan(cursor[band]):
                    points.append(QPointF(left + step / 2, box.bottom() - cursor[band] * box.height()))
            painter.setPen(self.faint)
            painter.drawLine(box.bottomLeft(), box.bottomRight())
            painter.setPen(QPen(self.ink, 1.5))
            painter.drawPolyline(QPolygonF(points))
            for point in points if step > 6 else ():
                self._dot(painter, point)
            self._text(painter, QRectF(box.left(), box.bottom(), box.width(), line), title, centred=True)

    def _bar(self, painter: QPainter, box: QRectF, colour: str) -> None:
        painter.setPen(self.faint)
        painter.setBrush(QColor(colour))
        painter.drawRect(box.normalized())

    def _dot(self, painter: QPainter, point: QPointF) -> None:
        painter.setPen(self.palette().color(self.backgroundRole()))
        painter.setBrush(self.ink)
        painter.drawEllipse(point, 3.5, 3.5)

    def _text(self, painter: QPainter, box: QRectF, text: str, centred: bool = False) -> None:
        painter.setPen(self.ink)
        text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter if centred else MIDDLE, text)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def _scaled(series: Series, *values: np.ndarray) -> list[np.ndarray]:
    """From 0 to 1 over each band's usual range, widened to hold the class."""
    low = np.fmin(series.usual[0], series.mean - series.deviation)
    high = np.fmax(series.usual[1], series.mean + series.deviation)
    return [np.clip((value - low) / np.where(high > low, high - low, 1), 0, 1) for value in values]
