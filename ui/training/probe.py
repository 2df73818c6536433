"""What follows the cursor: the footprint on the map, and the chart's tab in the dock."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox, QVBoxLayout, QWidget

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.rasters.grid import Window
from ...algorithms.learning.digitising.training_features import TrainingFeatures
from ...algorithms.toolbox.base.translation import tr
from .canvas.marks import Mark
from .chart import Chart, Series
from .session import Session

READ_AFTER_MS = 30
TITLES = {
    "lfh": tr("Texture (LFH)"),
    "values": tr("Band values"),
    "image": tr("Image bands"),
    "extra": tr("More bands"),
}


class Probe(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.features: TrainingFeatures | None = None
        self.cell: tuple[int, int] | None = None
        self.values: np.ndarray | None = None
        self.footprint = Mark(session.canvas, "#ffffff")
        self.kind, self.chart = QComboBox(), Chart()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.addWidget(self.kind)
        layout.addWidget(self.chart, 1)
        # The mouse moves faster than features are computed.
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.setInterval(READ_AFTER_MS)
        self.timer.timeout.connect(self._read)
        self.kind.activated.connect(self._draw)
        session.changed.connect(self._draw)
        session.reviewed.connect(self._draw)

    def follow(self, place: QgsPointXY) -> None:
        self.leave()
        if self.session.samples is None or self.features is None:
            return
        with suppress(SeabedError):  # Outside the CRS there is nothing to show.
            placing = self.session.placing()
            self.cell = placing.cell(placing.to_layer(QgsGeometry.fromPointXY(place)))
            if self.cell is not None:
                (row, col), side = self.cell, self.features.band_sets[self.kind.currentData()].window
                block = Window(row - side // 2, col - side // 2, side, side)
                self.footprint.show_shape(placing.outline(block), placing.layer)
        if not self.timer.isActive():
            self.timer.start()

    def leave(self) -> None:
        self.cell = None
        self.footprint.clear()

    def shut_down(self) -> None:
        self.timer.stop()
        self.footprint.remove()

    def _read(self) -> None:
        self.values = None
        if self.features is not None and self.cell is not None:
            with self.session.reporting():
                self.values = self.features.at(*self.cell)
        self._draw()

    def _draw(self) -> None:
        features, entry = self.session.features, self.session.current
        if features is not self.features:
            self.features, self.values = features, None
            self.leave()
            self.kind.clear()
            for key in features.band_sets if features else ():
                self.kind.addItem(TITLES[key], key)
        self.kind.setVisible(self.kind.count() > 1)
        if features is None:
            self.chart.show_series(None)
            return
        bands = features.band_sets[self.kind.currentData()].positions
        unknown = np.full((2, len(features.charted.names)), np.nan)
        mean, deviation = self.session.review.signatures.get(entry.key if entry else "", unknown)[:, bands]
        cursor = (unknown[0] if self.values is None else self.values)[bands]
        names = [features.charted.names[band] for band in bands]
        name, colour = entry or ("", "")
        histograms = self.kind.currentData() == "lfh"
        self.chart.show_series(
            Series(names, features.usual[:, bands], cursor, mean, deviation, name, colour, histograms)
        )
