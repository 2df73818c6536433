"""The dock's choice of rasters and samples."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFieldProxyModel, QgsMapLayer, QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QFormLayout, QHBoxLayout, QLabel, QMenu, QToolButton

from ...algorithms.errors import SeabedError
from ...algorithms.toolbox.base.layers import raster_file
from ...algorithms.toolbox.base.translation import tr
from ..layer_box import layer_box
from ..survey_layers import BACKSCATTER, BATHYMETRY, class_field, raster_named
from .project_state import DockState
from .samples.class_style import has_polygons
from .samples.layer_file import create_layer
from .session import Rasters, Session

HOLDS = {
    "elevation": tr("Depths, negative"),
    "depth": tr("Depths, positive"),
    "bands": tr("Image or features"),
}
FILTER = QgsMapLayerProxyModel.Filter


class Inputs(QgsCollapsibleGroupBoxBasic):
    def __init__(self, session: Session) -> None:
        super().__init__(tr("Layers"))
        self.session = session
        # Before the boxes hear of it: left alone, each would move on to some other layer.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._let_go)
        self.raster, self.second_raster = layer_box(FILTER.RasterLayer), layer_box(FILTER.RasterLayer)
        self.samples = layer_box(FILTER.PointLayer | FILTER.PolygonLayer)
        self.holds, self.field, self.second_label = QComboBox(), QgsFieldComboBox(), QLabel()
        for key, text in HOLDS.items():
            self.holds.addItem(text, key)
        self.field.setFilters(QgsFieldProxyModel.Filter.String | QgsFieldProxyModel.Filter.Numeric)
        self.field.setAllowEmptyFieldName(True)
        for box in (self.raster, self.second_raster, self.samples, self.holds, self.field):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(8)
        self.new = QToolButton()
        self.new.setText(tr("New"))
        self.new.setToolTip(tr("Make a training layer (GeoPackage)"))
        self.new.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.new.setMenu(QMenu(self.new))
        for kind, text in (
            ("points", tr("Layer of points…")),
            ("polygons", tr("Layer of polygons…")),
            ("copy", tr("Copy of these samples…")),
        ):
            self.new.menu().addAction(text).triggered.connect(lambda _, kind=kind: self._ask_for_file(kind))
        row = QHBoxLayout()
        row.addWidget(self.samples, 1)
        row.addWidget(self.new)
        form = QFormLayout(self)
        form.setVerticalSpacing(3)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("Raster"), self.raster)
        form.addRow(tr("It holds"), self.holds)
        form.addRow(self.second_label, self.second_raster)
        form.addRow(tr("Samples"), row)
        form.addRow(tr("Class field"), self.field)
        self.watched: list[QgsMapLayer] = []
        self.raster.layerChanged.connect(self._raster_chosen)
        self.holds.currentIndexChanged.connect(self._use_rasters)
        self.second_raster.layerChanged.connect(self._use_rasters)
        self.samples.layerChanged.connect(self._samples_chosen)
        self.field.fieldChanged.connect(self._use_samples)
        self._use_rasters()

    def shut_down(self) -> None:
        QgsProject.instance().layersWillBeRemoved["QStringList"].disconnect(self._let_go)
        for box in (self.samples, self.raster, self.second_raster):
            box.setLayer(None)
            box.blockSignals(True)

    def state(self, shown: bool) -> DockState:
        raster, second, samples = (
            _id(box.currentLayer()) for box in (self.raster, self.second_raster, self.samples)
        )
        return DockState(shown, raster, self.holds.currentData(), second, samples, self.field.currentField())

    def restore(self, state: DockState) -> None:
        project = QgsProject.instance()
        self.raster.setLayer(project.mapLayer(state.raster))
        self.holds.setCurrentIndex(max(0, self.holds.findData(state.holds)))
        self.second_raster.setLayer(project.mapLayer(state.second_raster))
        self.samples.blockSignals(True)  # The field is known, and must not be guessed.
        self.samples.setLayer(project.mapLayer(state.samples))
        self.samples.blockSignals(False)
        self._show_fields(state.class_field)

    def suggest(self) -> None:
        """Fills in rasters that their names give away. Never the samples: choosing those restyles them."""
        if self.raster.currentLayer() is None and raster_named(BATHYMETRY) is not None:
            self.raster.setLayer(raster_named(BATHYMETRY))
            self.second_raster.setLayer(raster_named(BACKSCATTER))

    def algorithm(self) -> tuple[str, dict[str, Any]]:
        """The algorithm that makes the full map, and its parameters."""
        state = self.state(True)
        truth = {"TRUTH": state.samples, "CLASS_FIELD": state.class_field}
        if state.holds == "bands":
            return "classify", {
                "FEATURES": [found for found in (state.raster, state.second_raster) if found],
                **truth,
            }
        survey = {"BATHYMETRY": state.raster, "BACKSCATTER": state.second_raster, **truth}
        given: dict[str, Any] = {name: value for name, value in survey.items() if value}
        return "mapseabed", {**given, "POSITIVE_DOWN": state.holds == "depth"}

    def make_layer(self, path: Path, kind: str) -> None:
        """`kind` is "points", "polygons", or "copy" for the samples in hand."""
        project, raster = QgsProject.instance(), self.raster.currentLayer()
        if kind == "copy":
            old = self.session.need_samples()
            classes = {entry.key: entry for entry in old.classes}
            rows = [
                (feature.geometry(), *classes.get(old.keys[feature.id()], ("", "")))
                for feature in old.layer.getFeatures()
            ]
            layer = create_layer(path, old.layer.crs(), has_polygons(old.layer), rows)
            node = project.layerTreeRoot().findLayer(old.layer.id())
            if node is not None:
                node.setItemVisibilityChecked(False)  # Or a deleted sample would seem to stay.
        else:
            layer = create_layer(path, project.crs() if raster is None else raster.crs(), kind == "polygons")
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        self.samples.setLayer(layer)

    def _ask_for_file(self, kind: str) -> None:
        with self.session.reporting():
            if kind == "copy":
                self.session.need_samples()
            elif self.raster.currentLayer() is None:
                raise SeabedError(tr("First choose a raster: the new layer takes its CRS."))
            name, _ = QFileDialog.getSaveFileName(
                self,
                tr("New training layer"),
                str(Path(QgsProject.instance().homePath() or Path.home()) / "training.gpkg"),
                tr("GeoPackage (*.gpkg)"),
                options=QFileDialog.Option.DontConfirmOverwrite,  # It is never overwritten.
            )
            if name:
                self.make_layer(Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg"), kind)

    def _let_go(self, ids: list[str]) -> None:
        for box in (self.samples, self.raster, self.second_raster):
            if _id(box.currentLayer()) in ids:
                box.setLayer(None)

    def _raster_chosen(self, layer: Any) -> None:
        if layer is not None and layer not in self.watched:
            # Two bands are most often a BAG's elevation and uncertainty.
            if layer.bandCount() > 2:
                self.holds.setCurrentIndex(self.holds.findData("bands"))
            elif self.holds.currentData() == "bands":
                self.holds.setCurrentIndex(0)
        self._use_rasters()

    def _use_rasters(self) -> None:
        first, second, holds = (
            self.raster.currentLayer(),
            self.second_raster.currentLayer(),
            self.holds.currentData(),
        )
        self.second_label.setText(tr("More bands") if holds == "bands" else tr("Backscatter"))
        # A new CRS or nodata value changes what the algorithms would read.
        for layer in self.watched:
            for signal in (layer.crsChanged, layer.repaintRequested):
                signal.disconnect(self._use_rasters)
        self.watched = list({layer for layer in (first, second) if layer is not None})
        for layer in self.watched:
            for signal in (layer.crsChanged, layer.repaintRequested):
                signal.connect(self._use_rasters)
        rasters = None
        with self.session.reporting():
            if first is not None:
                rasters = Rasters(raster_file(first), holds, None if second is None else raster_file(second))
        self.session.use_rasters(rasters)

    def _samples_chosen(self, layer: Any) -> None:
        if layer is not self.field.layer():
            self._show_fields("" if layer is None else class_field(layer))

    def _show_fields(self, field: str) -> None:
        self.field.blockSignals(True)
        self.field.setLayer(self.samples.currentLayer())
        self.field.setField(field)
        self.field.blockSignals(False)
        self._use_samples()

    def _use_samples(self) -> None:
        layer, field = self.samples.currentLayer(), self.field.currentField()
        self.session.use_samples(layer, field)
        if layer is not None and not field:
            self.session.said.emit(tr("Choose the field that holds the classes."), False)


def _id(layer: QgsMapLayer | None) -> str:
    return "" if layer is None else str(layer.id())
