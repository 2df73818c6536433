"""The dock's buttons for the backdrop, and the offer of one where the map does not show the seabed."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsMultiBandColorRenderer, QgsProject, QgsRasterLayer, QgsSingleBandGrayRenderer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from ...algorithms.learning.digitising.looks import DepthLook, ImageLook, depth_look, image_look, true_colour
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layers import raster_file
from ...algorithms.toolbox.base.translation import tr
from ..survey_layers import content_of
from ..tasks import LatestTask
from .canvas import backdrop
from .canvas.layer_order import bring_into_sight
from .inputs import Inputs
from .session import Session

TITLES = {"BATHYMETRY": tr("Shaded depth"), "BACKSCATTER": tr("Backscatter"), "IMAGE": tr("Image")}


class BackdropBar(QWidget):
    def __init__(self, session: Session, inputs: Inputs) -> None:
        super().__init__()
        self.session, self.inputs, self.measuring = session, inputs, LatestTask()
        self.offer = QLabel(tr("The seabed is hard to see on the map. Choose a backdrop:"))
        self.offer.setWordWrap(True)
        self.offer.setStyleSheet("background: #fff3bf; color: black; padding: 3px")
        self.buttons = {role: QPushButton(title) for role, title in TITLES.items()}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.addWidget(self.offer, 0, 0, 1, len(TITLES) + 2)
        grid.setColumnStretch(len(TITLES) + 1, 1)
        grid.addWidget(QLabel(tr("Backdrop")), 1, 0)
        for column, (role, button) in enumerate(self.buttons.items(), 1):
            button.setCheckable(True)
            button.setToolTip(tr("The layer's own style stays, under Styles in its menu"))
            button.clicked.connect(partial(self._choose, role))
            grid.addWidget(button, 1, column)
        # QGIS signals while it is still changing its layers.
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.timeout.connect(self._refresh)
        self.signals = (inputs.rasters_changed, QgsProject.instance().layerTreeRoot().visibilityChanged)
        for signal in self.signals:
            signal.connect(self._refresh_soon)
        self._refresh()

    def shut_down(self) -> None:
        self.measuring.cancel()
        self.timer.stop()
        for signal in self.signals:
            signal.disconnect(self._refresh_soon)

    def _layers(self) -> dict[str, QgsRasterLayer]:
        chosen = self.inputs.roles() if self.session.rasters else {}
        return {role: layer for role, layer in chosen.items() if role in TITLES}

    def _choose(self, role: str, *_: object) -> None:
        """Every raster that has no backdrop yet is given one, and this one is shown."""
        layers, down = self._layers(), self.inputs.positive_down
        files = {key: raster_file(layer) for key, layer in layers.items() if not _is_drawn(key, layer)}

        def measure(run: Run) -> dict[str, DepthLook | ImageLook]:
            return {
                key: depth_look(file, down, run) if key == "BATHYMETRY" else image_look(file, run)
                for key, file in files.items()
            }

        def draw(looks: dict[str, DepthLook | ImageLook]) -> None:
            if role in layers and self._layers() == layers:
                for key, look in looks.items():
                    backdrop.draw(layers[key], look)
                backdrop.show(layers[role], list(layers.values()))
                self._look_at(layers[role])
                if self.session.samples is not None:
                    bring_into_sight(self.session.samples.layer)
            self._refresh()

        def failed(message: str) -> None:
            self._refresh()
            self.session.said.emit(message, True)

        self.measuring.start(tr("Preparing the backdrop"), measure, draw, failed)

    def _look_at(self, layer: QgsRasterLayer) -> None:
        """Only if it is out of view."""
        canvas = self.session.canvas
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        if not extent.intersects(canvas.extent()):
            canvas.setExtent(extent)
            canvas.refresh()

    def _refresh_soon(self, *_: object) -> None:
        self.timer.start()

    def _refresh(self) -> None:
        layers = self._layers()
        shown = backdrop.on_top(list(layers.values()))
        self.setVisible(bool(layers))
        for role, button in self.buttons.items():
            button.setVisible(role in layers)
            button.setChecked(shown is not None and layers.get(role) is shown and _is_drawn(role, shown))
        self.offer.setVisible(
            shown is None or any(layer is shown and _is_poor(role, layer) for role, layer in layers.items())
        )


def _is_drawn(role: str, layer: QgsRasterLayer) -> bool:
    relief = backdrop.relief_layer()
    shaded = relief is not None and relief.source() == layer.source()
    return backdrop.is_backdrop(layer) and (shaded or role != "BATHYMETRY")


def _is_poor(role: str, layer: QgsRasterLayer) -> bool:
    """Whether it is drawn as QGIS draws a file that it knows nothing of. A style of the user's own is left be."""
    renderer, content = layer.renderer(), content_of(layer)
    if backdrop.is_backdrop(layer) or content is None:
        return False
    if not isinstance(renderer, QgsMultiBandColorRenderer):
        return role == "BATHYMETRY" and isinstance(renderer, QgsSingleBandGrayRenderer)
    bands = [renderer.redBand(), renderer.greenBand(), renderer.blueBand()]
    wrong_colours = bands == [1, 2, 3] and true_colour(content.names, content.data_bands) not in ([], bands)
    return role == "BATHYMETRY" or wrong_colours or (layer.bandCount() > 1 and len(content.data_bands) == 1)
