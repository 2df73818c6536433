"""The dock's choice of rasters and samples."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFieldProxyModel,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QFormLayout, QHBoxLayout, QLabel, QMenu, QToolButton

from ...algorithms.errors import SeabedError
from ...algorithms.features.survey import SurveyFiles
from ...algorithms.geodata.rasters.content import BACKSCATTER, CLASSES, DEPTH, IMAGE, OTHER, PICTURE
from ...algorithms.geodata.references import Layer, LayerInput
from ...algorithms.toolbox.base.layer_corrections import PROPERTY
from ...algorithms.toolbox.base.layers import file_of, raster_file
from ...algorithms.toolbox.base.translation import tr
from ..layer_box import layer_box
from ..survey_layers import (
    class_field,
    content_of,
    doubt_of_field,
    ground_truth,
    has_positive_depths,
    survey_rasters,
)
from ..tasks import LatestTask
from ..tool_dialogs.output_folder import lasting_folder
from .canvas.layer_order import add_above, bring_into_sight, set_shown
from .project_state import DockState
from .samples.class_style import POINTS, POLYGONS, shapes_of
from .samples.ground_truth import FILES, editable_copy, free_path, open_file, read_points
from .samples.layer_file import create_layer, training_rows
from .session import Session

HOLDS = {
    "elevation": tr("Depths, negative"),
    "depth": tr("Depths, positive"),
    "backscatter": tr("Backscatter or sidescan"),
    "image": tr("Image or features"),
}
# The parameter of “Map the seabed” that the first raster fills, by what it holds.
FIRST = {"elevation": "BATHYMETRY", "depth": "BATHYMETRY", "backscatter": "BACKSCATTER", "image": "IMAGE"}
SECOND = {"BACKSCATTER": tr("Backscatter"), "IMAGE": tr("Image"), "EXTRA": tr("More bands")}
COPY = "copy"
FILTER = QgsMapLayerProxyModel.Filter


class Inputs(QgsCollapsibleGroupBoxBasic):
    rasters_changed = pyqtSignal()  # The choice of them, or how they are drawn.

    def __init__(self, session: Session) -> None:
        super().__init__(tr("Layers"))
        self.session, self.importing = session, LatestTask()
        self.table: LayerInput | None = None  # One that was chosen, and is not yet copied.
        # Before the boxes hear of it: left alone, each would move on to some other layer.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._let_go)
        self.raster, self.second_raster = layer_box(FILTER.RasterLayer), layer_box(FILTER.RasterLayer)
        self.samples = layer_box(FILTER.VectorLayer)
        self.holds, self.field, self.second_label = QComboBox(), QgsFieldComboBox(), QLabel()
        for key, text in HOLDS.items():
            self.holds.addItem(text, key)
        self.field.setFilters(QgsFieldProxyModel.Filter.String | QgsFieldProxyModel.Filter.Numeric)
        self.field.setAllowEmptyFieldName(True)
        for box in (self.raster, self.second_raster, self.samples, self.holds, self.field):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(8)
        self.browse, self.new = QToolButton(), QToolButton()
        self.browse.setText("…")
        self.browse.setToolTip(
            tr("Open ground truth: a table with coordinates, or points, lines or polygons")
        )
        self.browse.clicked.connect(self._browse)
        self.new.setText(tr("New"))
        self.new.setToolTip(tr("Make a training layer (GeoPackage)"))
        self.new.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.new.setMenu(QMenu(self.new))
        for kind, text in (
            (POINTS, tr("Layer of points…")),
            (POLYGONS, tr("Layer of polygons…")),
            (COPY, tr("Copy of these samples…")),
        ):
            self.new.menu().addAction(text).triggered.connect(lambda _, kind=kind: self._ask_for_file(kind))
        row = QHBoxLayout()
        row.addWidget(self.samples, 1)
        row.addWidget(self.browse)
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
        self.described: object = None  # The raster, as corrected, for which “It holds” was proposed.
        self.proposed = ("", "")
        # After the boxes, and a project that is being read, have had their turn.
        self.suggest_soon = QTimer(self)
        self.suggest_soon.setSingleShot(True)
        self.suggest_soon.timeout.connect(self.suggest)
        QgsProject.instance().layersAdded.connect(self._layers_added)
        self.raster.layerChanged.connect(self._raster_chosen)
        self.holds.currentIndexChanged.connect(self._use_rasters)
        self.second_raster.layerChanged.connect(self._use_rasters)
        self.samples.layerChanged.connect(self._samples_chosen)
        self.field.fieldChanged.connect(self._use_samples)
        self._use_rasters()

    def shut_down(self) -> None:
        QgsProject.instance().layersWillBeRemoved["QStringList"].disconnect(self._let_go)
        QgsProject.instance().layersAdded.disconnect(self._layers_added)
        self.suggest_soon.stop()
        self._forget_table()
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
        # Version 1.0 stored an image as "bands", and took any raster of three bands for one.
        raster = self.raster.currentLayer()
        if not (state.holds == "bands" and raster is not None and raster.bandCount() > 2):
            holds = "image" if state.holds == "bands" else state.holds
            self.holds.setCurrentIndex(max(0, self.holds.findData(holds)))
        self.second_raster.setLayer(project.mapLayer(state.second_raster))
        self.samples.blockSignals(True)  # The field is known, and must not be guessed.
        self.samples.setLayer(project.mapLayer(state.samples))
        self.samples.blockSignals(False)
        self._forget_table()
        self._show_fields(state.class_field)

    def suggest(self) -> None:
        """Fills in the project's survey. Never the samples: choosing those restyles them."""
        chosen = (_id(self.raster.currentLayer()), _id(self.second_raster.currentLayer()))
        # Rasters come one at a time, so a proposal gives way to a better one until work begins.
        if not chosen[0] or (chosen == self.proposed and self.session.samples is None):
            found = survey_rasters()
            first, second = found.get("BATHYMETRY", found.get("IMAGE")), found.get("BACKSCATTER")
            if first is None:
                first, second = second, None
            if first is not None:
                self.proposed = (_id(first), _id(second))
                self.raster.setLayer(first)
                self.second_raster.setLayer(second)

    def _layers_added(self, layers: list[QgsMapLayer]) -> None:
        if self.isVisible() and any(isinstance(layer, QgsRasterLayer) for layer in layers):
            self.suggest_soon.start()

    @property
    def positive_down(self) -> bool:
        return bool(self.holds.currentData() == "depth")

    def roles(self) -> dict[str, QgsRasterLayer]:
        """The rasters, by the parameter of “Map the seabed” that each fills."""
        first = FIRST[self.holds.currentData()]
        layers = {first: self.raster.currentLayer(), self._second_role(): self.second_raster.currentLayer()}
        return {role: layer for role, layer in layers.items() if layer is not None}

    def parameters(self) -> dict[str, Any]:
        """For “Map the seabed”."""
        given: dict[str, Any] = {
            role: [layer.id()] if role == "EXTRA" else layer.id() for role, layer in self.roles().items()
        }
        if "BATHYMETRY" in given:
            given["POSITIVE_DOWN"] = self.positive_down
        if self.samples.currentLayer() is not None:
            given.update(TRUTH=self.samples.currentLayer().id(), CLASS_FIELD=self.field.currentField())
        return given

    def make_layer(self, path: Path, kind: str) -> None:
        """`kind` is POINTS, POLYGONS, or COPY for the samples in hand."""
        raster = self.raster.currentLayer()
        if kind == COPY:
            old = self.session.need_samples()
            rows = training_rows(
                old.snapshot()[0], old.field, {entry.key: entry.colour for entry in old.classes}
            )
            layer = create_layer(path, old.layer.crs(), shapes_of(old.layer), rows)
            set_shown(old.layer, False)  # Or a deleted sample would seem to stay.
        else:
            layer = create_layer(path, QgsProject.instance().crs() if raster is None else raster.crs(), kind)
        self._take_up(layer)

    def _take_up(self, layer: QgsVectorLayer) -> None:
        if QgsProject.instance().mapLayer(layer.id()) is None:
            add_above(layer, None)
        self.samples.setLayer(layer)

    def _folder(self) -> Path:
        """The project's, or else the survey's."""
        raster = self.raster.currentLayer()
        return lasting_folder("" if raster is None else file_of(raster))

    def _browse(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Open ground truth"), str(self._folder()), FILES)
        with self.session.reporting():
            found = open_file(Path(name), self) if name else None
            if isinstance(found, str):
                self.samples.setLayer(None)
                self._import(found)
            elif found is not None:
                self._take_up(found)

    def _import(self, table: LayerInput) -> None:
        """If it fails it is tried again with the next raster, which may settle its coordinates."""
        rasters = self.session.rasters
        self.table = table
        raster = None if rasters is None else rasters.bathymetry or rasters.image or rasters.backscatter

        def done(outcome: tuple[Layer, list[str]]) -> None:
            points, warnings = outcome
            with self.session.watching("table"):
                layer = editable_copy(points)
                self._take_up(layer)
                text = tr("“{}” stays as it is. Its samples are in {}, where you can edit them.")
                said = [text.format(points.name, Path(file_of(layer)).name), *warnings]
                self.session.said.emit(" ".join(said), False)

        self.session.set_problem("table")
        self.importing.start(
            tr("Reading the ground truth"),
            lambda run: (read_points(table, raster, run), run.warnings),
            done,
            partial(self.session.set_problem, "table"),
        )

    def _forget_table(self) -> None:
        self.table = None
        self.importing.cancel()
        self.session.set_problem("table")

    def _ask_for_file(self, kind: str) -> None:
        with self.session.reporting():
            if kind == COPY:
                self.session.need_samples()
            elif self.raster.currentLayer() is None:
                raise SeabedError(tr("First choose a raster: the new layer takes its CRS."))
            name, _ = QFileDialog.getSaveFileName(
                self,
                tr("New training layer"),
                str(free_path(self._folder(), "training")),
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
        described = (layer, _said(layer, "role", "positive"))
        content = None if layer is None or described == self.described else content_of(layer)
        self.described = described
        if content is not None:
            # A lone band that nothing else explains is most often depths.
            depths = content.kind == DEPTH or (
                content.kind == OTHER and content.guessed and len(content.data_bands) < 3
            )
            if depths:
                holds = "depth" if has_positive_depths(layer) else "elevation"
            else:
                holds = "backscatter" if content.kind == BACKSCATTER else "image"
            self.holds.blockSignals(True)
            self.holds.setCurrentIndex(self.holds.findData(holds))
            self.holds.blockSignals(False)
        self._use_rasters()

    def _raster_changed(self) -> None:
        self._raster_chosen(self.raster.currentLayer())

    def _second_role(self) -> str:
        layer = self.second_raster.currentLayer()
        content = None if layer is None else content_of(layer)
        if self.holds.currentData() == "image":
            return "BACKSCATTER" if content is not None and content.kind == BACKSCATTER else "EXTRA"
        if self.holds.currentData() == "backscatter":
            return "IMAGE" if content is not None and content.kind in (IMAGE, PICTURE) else "EXTRA"
        if (
            content is None
            or content.kind == BACKSCATTER
            or (content.guessed and len(content.data_bands) == 1 and content.kind != CLASSES)
        ):
            return "BACKSCATTER"
        return "IMAGE" if content.kind in (IMAGE, PICTURE) else "EXTRA"

    def _use_rasters(self) -> None:
        first, second = self.raster.currentLayer(), self.second_raster.currentLayer()
        self.second_label.setText(SECOND[self._second_role()])
        # A new CRS, nodata value or correction changes what the algorithms would read.
        for layer in self.watched:
            for signal in (layer.crsChanged, layer.repaintRequested):
                signal.disconnect(self._raster_changed)
        self.watched = list({layer for layer in (first, second) if layer is not None})
        for layer in self.watched:
            for signal in (layer.crsChanged, layer.repaintRequested):
                signal.connect(self._raster_changed)
        rasters = None
        with self.session.watching("rasters"):
            if first is not None:
                files: dict[str, Any] = {
                    role.lower(): raster_file(layer) for role, layer in self.roles().items()
                }
                extra = (files.pop("extra"),) if "extra" in files else ()
                rasters = SurveyFiles(**files, extra=extra, positive_down=self.positive_down)
        changed = rasters != self.session.rasters
        self.session.use_rasters(rasters)
        self.rasters_changed.emit()
        if changed and self.table is not None:
            self._import(self.table)

    def _samples_chosen(self, layer: Any) -> None:
        if layer is not None and layer is self.field.layer():
            return
        self._forget_table()
        self._show_fields("" if layer is None else class_field(layer))
        if layer is not None and layer.isSpatial():
            bring_into_sight(layer)
        elif layer is not None:
            layer.repaintRequested.connect(self._table_changed)
            self._import(ground_truth(layer))

    def _table_changed(self) -> None:
        """A table that could not be read may have been corrected."""
        layer = self.samples.currentLayer()
        if layer is not None and not layer.isSpatial() and ground_truth(layer) != self.table:
            self._import(ground_truth(layer))

    def _show_fields(self, field: str) -> None:
        self.field.blockSignals(True)
        self.field.setLayer(self.samples.currentLayer())
        self.field.setField(field)
        self.field.blockSignals(False)
        self._use_samples()

    def _use_samples(self) -> None:
        layer, field = self.samples.currentLayer(), self.field.currentField()
        layer = layer if layer is not None and layer.isSpatial() else None
        self.session.use_samples(layer, field)
        unsettled = layer is not None and not field
        doubt = tr("Choose the field that holds the classes.") if unsettled else doubt_of_field(layer, field)
        if unsettled and layer is not None and layer.fields().isEmpty():
            doubt = tr("“{}” has no fields, and so no classes. Choose other samples.").format(layer.name())
        if not doubt and _said(layer, "where", "crs"):
            doubt = tr(
                "The dock works on the features as QGIS draws them. Only the full map obeys the corrections of “{}”."
            ).format(self.samples.currentText())
        self.session.set_problem("field", doubt)


def _said(layer: QgsMapLayer | None, *items: str) -> list[str]:
    """The layer's corrections of these items."""
    statements = [] if layer is None else str(layer.customProperty(PROPERTY, "")).splitlines()
    return [statement for statement in statements if statement.partition("=")[0] in items]


def _id(layer: QgsMapLayer | None) -> str:
    return "" if layer is None else str(layer.id())
