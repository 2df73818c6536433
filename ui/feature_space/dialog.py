"""The feature-space editor's window: loading data, opening and saving the box table, and classifying."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingUtils, QgsProject, QgsRasterLayer
from qgis.gui import QgsApplicationExitBlockerInterface, QgsFileWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLabel,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.outputs.staging import Outputs
from ...algorithms.geodata.stored.box_table import read_boxes, write_boxes
from ...algorithms.methods.classes.boxes import BoxSet
from ...algorithms.run import Run
from ...algorithms.toolbox.base.parameters import TABLE_FILES
from ...algorithms.toolbox.base.placing import place_map
from ...algorithms.toolbox.base.translation import tr
from ...algorithms.toolbox.classify.box_classify import OVERLAPS
from ...algorithms.toolbox.manual import WINDOW_SECTIONS
from ...algorithms.workflows.classify.box_classify import BoxShares, box_classify
from ..help import add_help_button
from ..survey_layers import doubt_of_field
from ..tasks import start_task
from .draft import Draft, History
from .editor import BoxEditor, row_of
from .notice import SUCCESS, Notice
from .sources import SourcePanel

Answer = QMessageBox.StandardButton


class FeatureSpaceDialog(QDialog):
    def __init__(self, iface: Any, parent: QWidget | None = None) -> None:
        super().__init__(parent or (iface and iface.mainWindow()))
        self.iface, self.table_path, self.map_layer_id = iface, "", ""
        self.task: Any = None
        self._exit_blocker: Any = None
        self.messages, self.refusal, self.editor = Notice(), Notice(), BoxEditor()
        self.sources = SourcePanel(iface and iface.activeLayer())
        self.overlap, self.output = QComboBox(), QgsFileWidget()
        for key, name in OVERLAPS.items():
            self.overlap.addItem(name, key)
        self.output.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.output.setFilter(tr("GeoTIFF (*.tif)"))
        self.output.lineEdit().setPlaceholderText(tr("[Temporary layer]"))
        self.classify, self.progress = QPushButton(tr("Classify")), QProgressBar()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        add_help_button(buttons, WINDOW_SECTIONS["feature_space"])
        self.open_table, self.save_table, self.stop = (
            buttons.addButton(name, QDialogButtonBox.ButtonRole.ActionRole)
            for name in (tr("Open boxes…"), tr("Save boxes…"), tr("Stop"))
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self.sources)
        layout.addWidget(self.messages)
        layout.addWidget(self.editor, 1)
        run = row_of(QLabel(tr("Where classes overlap")), self.overlap, QLabel(tr("Class map")), self.output)
        run.addWidget(self.classify)
        layout.addLayout(run)
        last = row_of(self.progress, buttons)
        last.insertWidget(0, self.refusal, 3)  # Here it comes and goes without moving the plot.
        layout.addLayout(last)
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)  # Enter ends the typing of a limit, and nothing more.
        buttons.rejected.connect(self.reject)
        self.sources.load.clicked.connect(self._load)
        self.sources.class_field.fieldChanged.connect(self._check_field)
        self.open_table.clicked.connect(self._open)
        self.save_table.clicked.connect(self._save)
        self.classify.clicked.connect(self._classify)
        self.stop.clicked.connect(self._stop)
        self.editor.changed.connect(self._refresh)
        self.editor.refused.connect(self._warn)
        self._refresh()
        size = QSize(64, 42) * self.fontMetrics().height()
        self.resize(size.boundedTo(self.screen().availableSize() * 0.9))

    @property
    def unsaved(self) -> bool:
        return bool(self.editor.history and self.editor.history.unsaved)

    def may_lose_boxes(self, can_cancel: bool = True) -> bool:
        """Asks about unsaved boxes, and saves or discards them. False if the user would rather go on editing."""
        choices = Answer.Save | Answer.Discard
        while self.unsaved:
            answer = QMessageBox.question(
                self,
                tr("Feature-space editor"),
                tr("The boxes have changed. Save them?"),
                choices | Answer.Cancel if can_cancel else choices,
                Answer.Save,
            )
            if answer == Answer.Discard:
                self.editor.history.push(self.editor.history.saved)
                self.editor.start(self.editor.history)
            elif not (answer == Answer.Save and self._save()) and can_cancel:
                return False
        return True

    def showEvent(self, event: Any) -> None:
        # QGIS quits without closing its child windows.
        if self._exit_blocker is None and hasattr(self.iface, "registerApplicationExitBlocker"):
            self._exit_blocker = _ExitBlocker(self.may_lose_boxes)
            self.iface.registerApplicationExitBlocker(self._exit_blocker)
        super().showEvent(event)

    def closeEvent(self, event: Any) -> None:
        if not event.spontaneous():  # The plugin is being unloaded, which cannot be called off.
            self.may_lose_boxes(can_cancel=False)
        super().closeEvent(event)

    def reject(self) -> None:
        if self.may_lose_boxes():
            self._stop()
            if self._exit_blocker is not None:
                self.iface.unregisterApplicationExitBlocker(self._exit_blocker)
                self._exit_blocker = None
            super().reject()

    def _check_field(self, field: str) -> None:
        doubt = doubt_of_field(self.sources.truth.currentLayer(), field)
        self.refusal.say([doubt] if doubt else [])

    def _load(self) -> None:
        try:
            request = self.sources.request()
        except SeabedError as error:
            self._warn(str(error))
            return
        read = partial(request.read, self.editor.limit_rule)
        if not (self.unsaved or self.table_path):
            self._start(tr("Reading the feature space"), read, self._show)
            return
        text = tr("Keep the present boxes? Otherwise new ones are fitted to the samples.")
        answer = QMessageBox.question(
            self, tr("Feature-space editor"), text, Answer.Yes | Answer.No | Answer.Cancel
        )
        if answer == Answer.Yes:
            boxes = self.editor.draft.boxes
            kept = [band for band, name in enumerate(boxes.bands) if name not in request.unticked]
            boxes = boxes.select(kept) if kept else boxes
            self._start(
                tr("Reading the feature space"), lambda run: read(run).with_table(boxes, run), self._keep
            )
        elif answer == Answer.No and self.may_lose_boxes():
            self._start(tr("Reading the feature space"), read, self._show)

    def _show(self, draft: Draft, path: str = "") -> None:
        self.table_path = path
        self.editor.start(History(draft))

    def _keep(self, draft: Draft) -> None:
        history = History(draft)
        if self.unsaved:
            history.saved = Draft.of_samples(draft.samples, draft.rule, draft.scene)
        self.editor.start(history)

    def _open(self) -> None:
        if not self.may_lose_boxes():
            return
        path, _ = QFileDialog.getOpenFileName(self, tr("Open a box table"), self._start_path(), TABLE_FILES)
        present, rule = self.editor.history and self.editor.draft, self.editor.limit_rule

        def read(run: Run) -> Draft:
            boxes = read_boxes(path, run)
            return present.with_table(boxes, run) if present else Draft.of_boxes(boxes, rule)

        if path:
            self._start(tr("Reading the box table"), read, partial(self._show, path=path))

    def _save(self) -> bool:
        suggested = str(Path(self._start_path()).with_suffix(".csv"))
        path, _ = QFileDialog.getSaveFileName(
            self, tr("Save the box table"), suggested, tr("CSV files (*.csv)")
        )
        if not path:
            return False
        try:
            if not path.lower().endswith(".csv"):
                path += ".csv"
                if os.path.exists(path):  # The file dialog has not asked about this one.
                    raise SeabedError(
                        tr("“{}” is there already. To replace it, give its full name.").format(path)
                    )
            _write_table(self.editor.draft.boxes, path)
        except SeabedError as error:
            self._warn(str(error))
            return False
        self.table_path, self.editor.history.saved = path, self.editor.draft
        self._refresh()
        return True

    def _start_path(self) -> str:
        return self.table_path or str(Path(QgsProject.instance().homePath() or Path.home()) / "boxes.csv")

    def _classify(self) -> None:
        boxes, scene, overlap = self.editor.draft.boxes, self.editor.draft.scene, self.overlap.currentData()
        table = QgsProcessingUtils.generateTempFilename("boxes.csv")
        output = self.output.filePath() or QgsProcessingUtils.generateTempFilename("box_classes.tif")
        if scene is None:
            self._warn(tr("Tick the rasters to classify and press Load, keeping the present boxes."))
            return
        earlier = QgsProject.instance().mapLayer(self.map_layer_id)
        if earlier is not None and earlier.source() == output:  # Windows cannot replace an open file.
            QgsProject.instance().removeMapLayer(self.map_layer_id)

        def work(run: Run) -> BoxShares:
            _write_table(boxes, table)
            return box_classify(scene.rasters, table, output, mask=scene.mask, overlap=overlap, run=run)

        self._start(tr("Box classification"), work, partial(self._show_map, output))

    def _show_map(self, path: str, shares: BoxShares) -> None:
        """One temporary map takes the place of the last, so that trials do not pile up."""
        project, temporary = QgsProject.instance(), QgsProcessingUtils.tempFolder()
        earlier = project.mapLayer(self.map_layer_id)
        if earlier is not None and earlier.source().startswith(temporary):
            project.removeMapLayer(self.map_layer_id)
        layer = QgsRasterLayer(
            path, tr("Box classes (temporary)") if path.startswith(temporary) else Path(path).stem
        )
        project.addMapLayer(layer, False)
        place_map(layer)
        self.map_layer_id = layer.id()
        text = tr(
            "The map is added. {:.1%} of its cells are unclassified, and {:.1%} lie in several classes."
        )
        self.messages.say([text.format(*shares)], SUCCESS)

    def _start(self, description: str, work: Callable[[Run], Any], show: Callable[[Any], None]) -> None:
        def done(outcome: tuple[Any, list[str]]) -> None:
            self._end_task()
            show(outcome[0])
            if outcome[1]:
                self.messages.say([*self.messages.text().splitlines(), *outcome[1]])

        def failed(message: str) -> None:
            self._end_task()
            self._warn(message)

        self.messages.say([])
        self.progress.setValue(0)
        self.task = start_task(description, lambda run: (work(run), run.warnings), done, failed)
        self.task.progressChanged.connect(self._show_progress)
        self._refresh()

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _end_task(self) -> None:
        self.task = None
        self._refresh()

    def _stop(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def _warn(self, message: str) -> None:
        """It stays until the next change."""
        self.refusal.say([message])

    def _refresh(self) -> None:
        self.refusal.say([])
        idle, started = self.task is None, self.editor.history is not None
        has_boxes = started and bool(self.editor.draft.boxes.boxes)
        # Edits made while data loads would be lost when it arrives.
        self.editor.setEnabled(idle and started)
        self.sources.setEnabled(idle)
        self.open_table.setEnabled(idle)
        self.save_table.setEnabled(idle and has_boxes)
        self.classify.setEnabled(idle and has_boxes)
        self.progress.setVisible(not idle)
        self.stop.setVisible(not idle)
        name = f" – {Path(self.table_path).name}" if self.table_path else ""
        self.setWindowTitle(f"{tr('Feature-space editor')}{name}[*]")
        self.setWindowModified(self.unsaved)


class _ExitBlocker(QgsApplicationExitBlockerInterface):
    def __init__(self, ask: Callable[[], bool]) -> None:
        super().__init__()
        self.ask = ask

    def allowExit(self) -> bool:
        return self.ask()


def _write_table(boxes: BoxSet, path: str) -> None:
    with Outputs() as outputs:
        write_boxes(boxes, outputs.file(path))
