"""Choosing the rasters and the ground truth, and reading them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsRasterLayer
from qgis.gui import QgsCheckableComboBox, QgsFieldComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QPushButton, QWidget

from ...algorithms.errors import SeabedError
from ...algorithms.features.imagery import image_sample
from ...algorithms.geodata.rasters.content import data_bands
from ...algorithms.geodata.rasters.inputs import distinct_names, open_features
from ...algorithms.geodata.rasters.raster import Raster
from ...algorithms.geodata.references import LayerInput, RasterFile
from ...algorithms.methods.classes.signatures import LimitRule
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layers import raster_file
from ...algorithms.toolbox.base.translation import tr
from ...algorithms.workflows.classify.signatures import sampled_signatures, tabled_signatures
from ..layer_box import layer_box
from ..survey_layers import class_field, ground_truth, likely_truth
from .draft import Draft, Scene, no_samples


@dataclass(frozen=True)
class Request:
    """What was chosen, free of QGIS's objects so that a task can read it."""

    rasters: tuple[RasterFile, ...]
    unticked: frozenset[str]  # Bands.
    mask: RasterFile | None
    truth: LayerInput | None
    class_field: str
    value_fields: list[str]

    def read(self, rule: LimitRule, run: Run) -> Draft:
        if self.truth and not self.rasters:
            return Draft.of_samples(
                tabled_signatures(self.truth, self.class_field, self.value_fields, run)[0], rule
            )
        source = open_features(self.rasters, run, self.mask)
        source = source.select([band for band, name in enumerate(source.names) if name not in self.unticked])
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
        self.bands = QgsCheckableComboBox()
        self.bands.setToolTip(
            tr("Untick the bands to leave out, and press Load. A sample needs a value in all the others.")
        )
        self.value_fields.setDefaultText(tr("Only without rasters"))
        self.value_fields.setToolTip(
            tr("The fields of the ground truth that already hold the bands' values.")
        )
        self.mask_layer = layer_box(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.truth = layer_box(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.class_field = QgsFieldComboBox()
        self.class_field.setAllowEmptyFieldName(True)
        self.load = QPushButton(tr("Load"))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for row, column, label, combo in (
            (0, 0, tr("Rasters"), self.rasters),
            (0, 2, tr("Bands"), self.bands),
            (0, 4, tr("Mask"), self.mask_layer),
            (1, 0, tr("Ground truth"), self.truth),
            (1, 2, tr("Class field"), self.class_field),
            (1, 4, tr("Value fields"), self.value_fields),
        ):
            combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            combo.setMinimumContentsLength(12)
            grid.addWidget(QLabel(label), row, column)
            grid.addWidget(combo, row, column + 1)
            grid.setColumnStretch(column + 1, 1)
        grid.addWidget(self.load, 1, 6)
        self.truth.layerChanged.connect(self._list_fields)
        self.rasters.checkedItemsChanged.connect(self._list_bands)
        # The mask's list already follows the project's rasters as they come, go and are renamed.
        listed = self.mask_layer.model()
        for signal in (listed.rowsInserted, listed.rowsRemoved, listed.dataChanged):
            signal.connect(self._list_rasters)
        self._list_rasters()
        if isinstance(active_layer, QgsRasterLayer) and self.rasters.findData(active_layer.id()) >= 0:
            self.rasters.setItemCheckState(self.rasters.findData(active_layer.id()), Qt.CheckState.Checked)
        self._list_bands()
        self.truth.setLayer(likely_truth())

    def request(self) -> Request:
        rasters, fields = self._files(), self.value_fields.checkedItems()
        mask, truth = self.mask_layer.currentLayer(), self.truth.currentLayer()
        if not rasters and (truth is None or not fields):
            raise SeabedError(
                tr("Tick a raster, or choose ground truth and the fields that hold its values.")
            )
        if self.bands.count() and not self.bands.checkedItems():
            raise SeabedError(tr("Tick one band or more."))
        return Request(
            rasters,
            self._unticked(),
            None if mask is None else raster_file(mask),
            None if truth is None else ground_truth(truth),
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
        self._list_bands()

    def _list_fields(self, layer: Any) -> None:
        self.class_field.setLayer(layer)
        self.value_fields.clear()
        names = [] if layer is None else layer.fields().names()
        for name in names:
            self.value_fields.addItemWithCheckState(name, Qt.CheckState.Unchecked)
        self.class_field.setField("" if layer is None else class_field(layer))

    def _files(self) -> tuple[RasterFile, ...]:
        layers = map(QgsProject.instance().mapLayer, self.rasters.checkedItemsData())
        return tuple(raster_file(layer) for layer in layers if layer is not None)

    def _unticked(self) -> frozenset[str]:
        return frozenset(map(self.bands.itemText, range(self.bands.count()))) - set(self.bands.checkedItems())

    def _list_bands(self, *_: object) -> None:
        """Those that the algorithms would use, under the names that they would give them."""
        unticked = self._unticked()
        self.bands.clear()
        with suppress(SeabedError):  # Load says what is wrong.
            parts = [Raster(file) for file in self._files()]
            is_data = [band in data_bands(part) for part in parts for band in range(len(part.names))]
            for name in compress(distinct_names(parts), is_data):
                self.bands.addItemWithCheckState(
                    name, Qt.CheckState.Unchecked if name in unticked else Qt.CheckState.Checked
                )
        self.bands.setEnabled(self.bands.count() > 0)
        self.value_fields.setEnabled(not self.rasters.checkedItems())
