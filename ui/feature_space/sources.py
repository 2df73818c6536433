"""Choosing the rasters and the ground truth, and reading them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsRasterLayer
from qgis.gui import QgsCheckableComboBox, QgsFieldComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QPushButton, QWidget

from ...algorithms.errors import SeabedError
from ...algorithms.features.imagery import image_sample
from ...algorithms.geodata.rasters.inputs import open_features
from ...algorithms.geodata.references import Layer, RasterFile
from ...algorithms.geodata.vectors.samples import CLASS_FIELDS
from ...algorithms.methods.classes.signatures import LimitRule
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layers import file_of, plain_layer, raster_file
from ...algorithms.toolbox.base.translation import tr
from ...algorithms.workflows.classify.signatures import sampled_signatures, tabled_signatures
from ..layer_box import layer_box
from .draft import Draft, Scene, no_samples


@dataclass(frozen=True)
class Request:
    """What was chosen, free of QGIS's objects so that a task can read it."""

    rasters: tuple[RasterFile, ...]
    mask: RasterFile | None
    truth: Layer | None
    class_field: str
    value_fields: list[str]

    def read(self, rule: LimitRule, run: Run) -> Draft:
        if self.truth and not self.rasters:
            return Draft.of_samples(
                tabled_signatures(self.truth, self.class_field, self.value_fields, run)[0], rule
            )
        source = open_features(self.rasters, run, self.mask)
        samples = no_samples(source.names, source.dtypes)
        if self.truth:
            samples = sampled_signatures(self.truth, self.class_field, source, run.part(0, 0.3))[0]
        return Draft.of_samples(
            samples, rule, Scene(self.rasters, self.mask, image_sample(source, run.part(0.3, 1)))
        )


class SourcePanel(QWidget):
    def __init__(self, active_layer: Any) -> None:
        super().__init__()
        self.rasters, self.value_fields = QgsCheckableComboBox(), QgsCheckableComboBox()
        self.rasters.setDefaultText(tr("Tick one or more"))
        self.value_fields.setDefaultText(tr("Only without rasters"))
        self.value_fields.setToolTip(
            tr("The fields of the ground truth that already hold the bands' values.")
        )
        self.mask_layer = layer_box(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.truth = layer_box(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.class_field = QgsFieldComboBox()
        self.load = QPushButton(tr("Load"))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for row, column, span, label, combo in (
            (0, 0, 3, tr("Rasters"), self.rasters),
            (0, 4, 1, tr("Mask"), self.mask_layer),
            (1, 0, 1, tr("Ground truth"), self.truth),
            (1, 2, 1, tr("Class field"), self.class_field),
            (1, 4, 1, tr("Value fields"), self.value_fields),
        ):
            combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            combo.setMinimumContentsLength(12)
            grid.addWidget(QLabel(label), row, column)
            grid.addWidget(combo, row, column + 1, 1, span)
            grid.setColumnStretch(column + 1, 1)
        grid.addWidget(self.load, 1, 6)
        self.truth.layerChanged.connect(self._list_fields)
        self.rasters.checkedItemsChanged.connect(self._enable_fields)
        # The mask's list already follows the project's rasters as they come, go and are renamed.
        listed = self.mask_layer.model()
        for signal in (listed.rowsInserted, listed.rowsRemoved, listed.dataChanged):
            signal.connect(self._list_rasters)
        self._list_rasters()
        if isinstance(active_layer, QgsRasterLayer) and self.rasters.findData(active_layer.id()) >= 0:
            self.rasters.setItemCheckState(self.rasters.findData(active_layer.id()), Qt.CheckState.Checked)
        self._enable_fields()

    def request(self) -> Request:
        layers = map(QgsProject.instance().mapLayer, self.rasters.checkedItemsData())
        rasters, fields = tuple(map(raster_file, layers)), self.value_fields.checkedItems()
        mask, truth = self.mask_layer.currentLayer(), self.truth.currentLayer()
        if not rasters and (truth is None or not fields):
            raise SeabedError(
                tr("Tick a raster, or choose ground truth and the fields that hold its values.")
            )
        return Request(
            rasters,
            None if mask is None else raster_file(mask),
            None if truth is None else plain_layer(truth, truth.getFeatures(), file_of(truth)),
            self.class_field.currentField(),
            fields,
        )

    def _list_rasters(self, *_: object) -> None:
        ticked = self.rasters.checkedItemsData()
        self.rasters.clear()
        for layer in map(self.mask_layer.layer, range(self.mask_layer.count())):
            if layer is not None:
                state = Qt.CheckState.Checked if layer.id() in ticked else Qt.CheckState.Unchecked
                self.rasters.addItemWithCheckState(layer.name(), state, layer.id())
        self._enable_fields()

    def _list_fields(self, layer: Any) -> None:
        self.class_field.setLayer(layer)
        self.value_fields.clear()
        names = [] if layer is None else layer.fields().names()
        for name in names:
            self.value_fields.addItemWithCheckState(name, Qt.CheckState.Unchecked)
        self.class_field.setField(next((name for name in names if name.casefold() in CLASS_FIELDS), ""))

    def _enable_fields(self, *_: object) -> None:
        self.value_fields.setEnabled(not self.rasters.checkedItems())
