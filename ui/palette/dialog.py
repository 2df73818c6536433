"""The Palette dialog: the names, colours and areas of a class map's classes."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayerProxyModel, QgsProviderRegistry
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QCloseEvent
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QMenu,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.stored.legend_update import file_stamp
from ...algorithms.geodata.stored.palette_file import read_palette, read_preset
from ...algorithms.methods.classes.legend import Legend
from ...algorithms.methods.classes.palette import Palette, class_list, restyle, shared_names
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layers import file_of, raster_file
from ...algorithms.toolbox.base.palette_choices import FILES_TO_READ, FILES_TO_WRITE, PRESET_LABELS
from ...algorithms.toolbox.base.styling import is_temporary
from ...algorithms.toolbox.base.translation import tr
from ...algorithms.workflows.refine_and_assess.apply_palette import export_legend
from ..help import add_help_button
from ..layer_box import layer_box
from ..messages import warn
from ..tasks import start_task
from ..tool_dialogs.output_folder import dated_folder
from .class_layer import (
    TEMPORARY,
    Look,
    StoredMap,
    copy_map,
    likely_class_map,
    move_layer,
    read_stored_map,
    show_legend,
    shown_band,
    shown_legend,
    start_saving,
)
from .legend_table import LegendTable

Answer = QMessageBox.StandardButton
Button = QDialogButtonBox.StandardButton


class PaletteDialog(QDialog):
    """An edit goes to the layer at once, so that it shows, and outlives the dialog. Save takes it to the file."""

    def __init__(self, iface: Any, parent: QWidget | None = None) -> None:
        super().__init__(parent or (iface and iface.mainWindow()))
        self.setWindowTitle(tr("Palette"))
        self.iface = iface
        self.task: Any = None
        self.stored: StoredMap | None = None
        self._disputed: Palette | None = None  # The last palette, if it has other names than the map.
        self._edited = False
        self._before: Look | None = None  # How the layer was drawn before the unsaved edits.
        self._lay_out()
        likely = likely_class_map(iface and iface.activeLayer())
        if likely is not None:
            self.layers.setLayer(likely)
        self.layers.layerChanged.connect(self._read_layer)
        self._read_layer()

    def _lay_out(self) -> None:
        self.layers = layer_box(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.layers.setAllowEmptyLayer(False)
        self.layers.setExcludedProviders(
            [p for p in QgsProviderRegistry.instance().providerList() if p != "gdal"]
        )
        self.table = LegendTable()
        self.table.edited.connect(self._show_edit)
        self.presets = QPushButton(tr("Preset"))
        self.presets.setMenu(QMenu(self.presets))
        for key, label in PRESET_LABELS.items():
            action = self.presets.menu().addAction(label)
            action.triggered.connect(lambda _=False, key=key: self._read_palette(partial(read_preset, key)))
        self.import_button = _button(tr("Import…"), self._import)
        self.export_button = _button(tr("Export…"), self._export)
        self.revert = _button(tr("Revert"), self._revert)
        self.revert.setToolTip(tr("Go back to the names and colours that were last saved"))
        self.take_names = _button(tr("Use its names"), self._take_names)
        self.keep = _button(tr("Keep the map…"), self._keep)
        self.status = QLabel()
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        buttons = QDialogButtonBox(Button.Save | Button.Close)
        add_help_button(buttons, "how-to/palettes.md")
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        self.save, self.close_button = buttons.button(Button.Save), buttons.button(Button.Close)
        form, tools, message, layout = QFormLayout(), QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        form.addRow(tr("Class map"), self.layers)
        for button in (self.presets, self.import_button, self.export_button):
            tools.addWidget(button)
        tools.addStretch()
        tools.addWidget(self.revert)
        message.addWidget(self.status, 1)
        message.addWidget(self.take_names)
        message.addWidget(self.keep)
        layout.addLayout(form)
        layout.addWidget(self.table, 1)
        layout.addLayout(tools)
        layout.addLayout(message)
        layout.addWidget(buttons)
        self.resize(90 * self.fontMetrics().averageCharWidth(), 28 * self.fontMetrics().height())

    def keyPressEvent(self, event: Any) -> None:
        # Enter ends a name; it presses no button.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.table.finish_typing()
        if not event.spontaneous():  # The plugin is unloading, and cannot wait for an answer.
            self._edited = False
        super().closeEvent(event)

    def reject(self) -> None:
        self.table.finish_typing()
        if self._edited and self.save.isEnabled() and self._unsaved():
            question = tr("Save the names and colours, so that the map has them when it is next opened?")
            choices = Answer.Save | Answer.Discard | Answer.Cancel
            answer = QMessageBox.question(self, tr("Palette"), question, choices, Answer.Save)
            if answer == Answer.Save:
                self._save(then=self.close)
            if answer != Answer.Discard:
                return
            if self._before is not None:
                self._before.restore(self.layers.currentLayer())
        if self.task is not None and self.stored is None:
            self.task.cancel()
        super().reject()

    def _read_layer(self) -> None:
        if self.task is not None and self.stored is None:
            self.task.cancel()
        self.task, self.stored, self._edited = None, None, False
        self.table.fill(Legend(()), {})
        layer = self.layers.currentLayer()
        if layer is None:
            self._say(tr("Add a class map to the project."))
            return

        def done(stored: StoredMap) -> None:
            self.stored = stored
            self.table.fill(shown_legend(layer, stored), stored.areas)
            self._before = Look(layer, self.table.legend)
            layer.dataSourceChanged.connect(self._follow_move)
            hint = tr("Double-click a name to change it. Untick a class to hide it.")
            self._say(f"{hint} {TEMPORARY}" if is_temporary(stored.path) else hint)

        work = partial(read_stored_map, raster_file(layer), shown_band(layer))
        self._start(tr("Measuring the classes…"), work, done)

    def _follow_move(self) -> None:
        """The panel's Save, and saving the project, move a temporary map to a lasting file."""
        layer = self.layers.currentLayer()
        path = "" if layer is None else file_of(layer)
        if self.stored is not None and path and is_temporary(self.stored.path) and not is_temporary(path):
            self.stored = replace(self.stored, path=path, stamp=file_stamp(path))
            self._say(tr("The map is now in “{}”.").format(path))

    def _start(self, description: str, work: Callable[[Run], Any], done: Callable[[Any], None]) -> None:
        def end(handle: Callable[[Any], None], result: Any) -> None:
            if self.task is task:  # Otherwise another layer has been chosen since.
                self.task = None
                handle(result)

        self.task = task = start_task(description, work, partial(end, done), partial(end, self._say))
        self._say(description)

    def _say(self, message: str, disputed: Palette | None = None) -> None:
        self.status.setText(message)
        self._disputed = disputed
        self.take_names.setVisible(disputed is not None)
        self.keep.setVisible(self.stored is not None and is_temporary(self.stored.path))
        ready = self.stored is not None and self.task is None
        for widget in (
            self.table,
            self.presets,
            self.import_button,
            self.export_button,
            self.save,
            self.keep,
        ):
            widget.setEnabled(ready)
        self.revert.setEnabled(ready and self._unsaved())
        self.layers.setEnabled(self.stored is None or ready)

    def _unsaved(self) -> bool:
        return self.stored is not None and self.table.legend != self.stored.legend

    def _show_edit(self, notes: tuple[str, ...] = (), disputed: Palette | None = None) -> None:
        if self.stored is None:
            return
        self._edited = True
        if self._before is not None and self.table.legend == self._before.legend:
            self._before.restore(self.layers.currentLayer())
        else:
            show_legend(self.layers.currentLayer(), self.stored, self.table.legend)
        for name in shared_names(self.table.legend)[:1]:
            notes += (tr("Several classes are named “{}”; “Merge classes” makes one of them.").format(name),)
        self._say(
            " ".join([*notes, tr("Not saved yet.") if self._unsaved() else tr("As last saved.")]), disputed
        )

    def _use(self, legend: Legend, notes: tuple[str, ...] = (), disputed: Palette | None = None) -> None:
        if self.stored is not None:
            self.table.fill(legend, self.stored.areas)
            self._show_edit(notes, disputed)

    def _revert(self) -> None:
        if self.stored is not None:
            self._use(self.stored.legend)

    def _import(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Import a palette"), self._folder(), FILES_TO_READ)
        if path:
            self._read_palette(partial(read_palette, path))

    def _read_palette(self, read: Callable[[Run], Palette]) -> None:
        self.table.finish_typing()
        self._start(tr("Reading the palette…"), lambda run: (read(run), run.warnings), self._apply)

    def _take_names(self) -> None:
        if self._disputed is not None:
            self._apply((self._disputed, []), "code")

    def _apply(self, read: tuple[Palette, list[str]], match: str = "name") -> None:
        palette, notes = read
        try:
            result = restyle(self.table.legend, palette, match)
        except SeabedError as error:
            self._say(str(error))
            return
        if result.unmatched:
            notes.append(tr("The palette has nothing for {}.").format(class_list(result.unmatched, 3)))
        for entry, name in result.disputed[:1]:
            note = tr("The palette has other names, such as “{}” for “{}”. Only its colours were taken.")
            notes.append(note.format(name, entry.name))
        self._use(result.legend, tuple(notes), palette if result.disputed else None)

    def _export(self) -> None:
        self.table.finish_typing()
        path, kind = QFileDialog.getSaveFileName(
            self, tr("Export the palette"), self._folder(), FILES_TO_WRITE
        )
        if not path:
            return
        try:
            if not Path(path).suffix:  # Some desktops do not add it, and so have not asked about replacing.
                path += (re.findall(r"\*(\.\w+)", kind) or [".csv"])[0]
                if Path(path).exists():
                    raise SeabedError(
                        tr("“{}” exists. To replace it, choose it by its full name.").format(path)
                    )
            export_legend(self.table.legend, path)
        except SeabedError as error:
            self._say(str(error))
        else:
            self._say(tr("Exported to “{}”.").format(Path(path).name))

    def _keep(self) -> None:
        stored, layer = self.stored, self.layers.currentLayer()
        if stored is None:
            return
        proposed = str(Path(self._folder()) / "Class map.tif")
        path, _ = QFileDialog.getSaveFileName(
            self, tr("Keep the map"), proposed, tr("GeoTIFF (*.tif *.tiff)")
        )

        def done(_: None) -> None:
            move_layer(layer, path)
            self.stored = replace(stored, path=path, stamp=file_stamp(path))
            kept = tr("The map is now in “{}”.").format(path)
            self._say(f"{kept} {tr('Your edits are not saved yet.')}" if self._unsaved() else kept)

        if path:
            self._start(tr("Copying the map…"), partial(copy_map, stored.path, path), done)

    def _folder(self) -> str:
        if self.stored is None:
            return ""
        return str(dated_folder().parent if is_temporary(self.stored.path) else Path(self.stored.path).parent)

    def _save(self, then: Callable[[], Any] = lambda: None) -> None:
        self.table.finish_typing()
        stored, legend, layer = self.stored, self.table.legend, self.layers.currentLayer()
        if stored is None:
            return
        show_legend(layer, stored, legend)

        def end(saved: bool, message: str) -> None:
            if sip.isdeleted(self) or self.task is not task:
                if not saved and self.iface:
                    warn(self.iface, message)
                return
            self.task = None
            if saved and self.stored is not None:
                self.stored = replace(self.stored, legend=legend, stamp=file_stamp(self.stored.path))
                self._before = Look(layer, legend)
            self._say(message)
            if saved:
                then()

        self.task = task = start_saving(self.iface, layer, stored, legend, end)
        self._say(tr("Saving the palette…"))


def _button(label: str, act: Callable[[], None]) -> QPushButton:
    button = QPushButton(label)
    button.clicked.connect(lambda: act())
    return button
