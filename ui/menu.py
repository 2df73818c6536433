"""The toolbar and the Raster ▸ Seabed Mapper menu. Each entry imports its window when it is first used."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMapLayerType, QgsMessageLog, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QDialog, QMenu

from ..algorithms.errors import MissingLibrary
from ..algorithms.libraries import naming_missing_packages
from ..algorithms.toolbox.base.translation import tr
from .icons import icon
from .messages import warn
from .setup import numba_guard
from .setup.kernels import compile_ahead
from .tool_dialogs.watcher import DialogWatcher
from .training import project_state

TITLE = "Seabed Mapper"
COMPILE_AFTER_MS = 5000  # So as not to slow the start of QGIS.


class SeabedMenu:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.dock: Any = None
        self.example_task: Any = None
        self.dialogs: list[QDialog] = []
        self.actions: dict[str, QAction] = {}
        self.layer_actions: list[QAction] = []  # In the context menu of the Layers panel.
        self.menu = QMenu(TITLE, iface.mainWindow())
        self.menu.setIcon(icon("seabed"))
        self.toolbar = iface.addToolBar(TITLE)
        self.toolbar.setObjectName("SeabedMapperToolbar")

        self._add("map", tr("Map the seabed…"), "seabed", self.map_the_seabed)
        self._add_tool("quantity", tr("Map a quantity…"), "mapquantity", self.map_a_quantity)
        self._add_tool("check", tr("Check my data…"), "checkdata", self.check_my_data)
        self._add("example", tr("Load example survey"), "example", self.load_example)
        self.menu.addSeparator()
        self._add_reading()
        self._add("training", tr("Training"), "training", self.toggle_training).setCheckable(True)
        self._add("feature_space", tr("Feature-space editor…"), "feature_space", self.open_feature_space)
        self._add("palette", tr("Palette…"), "palette", self.open_palette)
        self._add_tool("sheet", tr("Map sheet…"), "mapsheet", self.map_sheet)
        self.menu.addSeparator()
        self._add("setup", tr("Setup…"), "mActionOptions", self.open_setup, on_toolbar=False)
        self._add("help", tr("Help"), "mActionHelpContents", self.open_help)
        iface.rasterMenu().addMenu(self.menu)
        self.watcher = DialogWatcher(iface.mainWindow())
        self.edit_copy = self._add_edit_copy()
        if numba_guard.take_news_of_crash():
            text = tr(
                "QGIS stopped while it was loading numba, so numba is now switched off. The tools give the same "
                "results without it, more slowly."
            )
            self._offer_setup(text)
        self.compile_timer = QTimer(self.menu)
        self.compile_timer.setSingleShot(True)
        self.compile_timer.timeout.connect(compile_ahead)
        self.compile_timer.start(COMPILE_AFTER_MS)

        QgsProject.instance().readProject.connect(self._follow_project)
        self._follow_project()  # After a reload of the plugin, a project is open already.

    def remove(self) -> None:
        self.compile_timer.stop()
        QgsProject.instance().readProject.disconnect(self._follow_project)
        if self.edit_copy is not None:
            self.edit_copy.remove()
        for action in self.layer_actions:
            self.iface.removeCustomActionForLayerType(action)
        self.watcher.shut_down()
        if self.dock is not None:
            self.dock.shut_down()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        for dialog in self._open_dialogs():
            dialog.close()
        self.iface.rasterMenu().removeAction(self.menu.menuAction())
        for widget in (self.menu, self.toolbar):
            widget.setParent(None)  # At once: a reload makes a toolbar of the same name.
            widget.deleteLater()

    def map_the_seabed(self) -> None:
        from .survey_layers import likely_parameters

        self.open_algorithm("mapseabed", likely_parameters())

    def map_a_quantity(self) -> None:
        from .survey_layers import likely_parameters

        self.open_algorithm("mapquantity", likely_parameters())

    def check_my_data(self) -> None:
        from .survey_layers import likely_parameters

        self.open_algorithm("checkdata", likely_parameters())

    def map_sheet(self) -> None:
        from .tool_dialogs.sheet_inputs import likely_sheet_inputs

        self.open_algorithm("mapsheet", likely_sheet_inputs(self.iface.activeLayer()))

    def open_algorithm(self, name: str, parameters: dict[str, Any]) -> None:
        from qgis.utils import plugins

        if "processing" not in plugins:
            warn(
                self.iface,
                tr("Switch on “Processing” under Plugins ▸ Manage and Install Plugins ▸ Installed."),
            )
            return
        from qgis import processing

        from .tool_dialogs.output_folder import LastingOutputs

        dialog = processing.createAlgorithmDialog(f"seabed:{name}", parameters)
        self.dialogs = [*self._open_dialogs(), dialog]
        form = self.watcher.form_of(dialog.mainWidget(), has_its_layers=True)
        if form is not None:
            LastingOutputs(form, self.iface)
        dialog.show()

    def load_example(self) -> None:
        from .example import load_example

        def ended() -> None:
            self.example_task = None
            if self.dock is not None:
                self.dock.inputs.suggest()

        if self.example_task is None:
            self.example_task = load_example(self.iface, ended)

    def toggle_training(self) -> None:
        wanted = self.actions["training"].isChecked()
        self._training_dock().setUserVisible(wanted)
        if wanted:
            self.dock.inputs.suggest()

    def open_feature_space(self) -> None:
        from .feature_space.dialog import FeatureSpaceDialog

        self._show(FeatureSpaceDialog)

    def open_palette(self) -> None:
        from .palette.dialog import PaletteDialog

        self._show(PaletteDialog)

    def open_reading(self) -> None:
        from .reading.dialog import ReadingDialog

        self._show(ReadingDialog).choose(self.iface.activeLayer())

    def open_setup(self) -> None:
        from .setup.dialog import SetupDialog

        self._show(SetupDialog)

    def open_help(self) -> None:
        from .help import open_help

        open_help()

    def _add(
        self, key: str, text: str, picture: str, act: Callable[[], None], on_toolbar: bool = True
    ) -> QAction:
        action = self.actions[key] = QAction(icon(picture), text, self.menu)
        action.setObjectName(f"seabed_{key}")
        action.setMenuRole(QAction.MenuRole.NoRole)  # Or macOS takes Setup for QGIS's preferences.
        action.triggered.connect(lambda: self._attempt(act))
        self.menu.addAction(action)
        if on_toolbar:
            self.toolbar.addAction(action)
        return action

    def _add_tool(self, key: str, text: str, tool: str, act: Callable[[], None]) -> None:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"seabed:{tool}")
        if algorithm is not None:
            self._add(key, text, algorithm.groupId(), act, on_toolbar=False)

    def _add_reading(self) -> None:
        text = tr("How this layer is read…")
        entry = self._add("reading", text, "mActionPropertiesWidget", self.open_reading, on_toolbar=False)
        for kind in (QgsMapLayerType.RasterLayer, QgsMapLayerType.VectorLayer):
            action = QAction(entry.icon(), text, self.menu)  # QGIS removes an action from one kind only.
            action.triggered.connect(entry.trigger)
            self.iface.addCustomActionForLayerType(action, "", kind, True)
            self.layer_actions.append(action)

    def _add_edit_copy(self) -> Any:
        try:
            from .model_action import EditCopyAction

            action = EditCopyAction(self.watcher.watch)
            action.add()
        except (ImportError, AttributeError) as error:  # It rests on Processing's insides, which change.
            text = tr("This QGIS cannot offer “Edit a Copy…” for the models ({}).").format(error)
            QgsMessageLog.logMessage(text, TITLE, Qgis.MessageLevel.Warning, False)
            return None
        return action

    def _attempt(self, act: Callable[[], None]) -> None:
        try:
            with naming_missing_packages():
                act()
        except MissingLibrary as error:
            self.actions["training"].setChecked(self.dock is not None and self.dock.isVisible())
            self._offer_setup(str(error))

    def _offer_setup(self, text: str) -> None:
        warn(self.iface, text, (tr("Setup…"), self.open_setup))

    def _show(self, kind: Any) -> Any:
        """One window of each kind. A closed one is made anew, so that it starts from today's layers."""
        dialog: Any = next((found for found in self._open_dialogs() if isinstance(found, kind)), None)
        if dialog is None:
            dialog = kind(self.iface, self.iface.mainWindow())
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.dialogs = [*self._open_dialogs(), dialog]
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        return dialog

    def _open_dialogs(self) -> list[QDialog]:
        return [dialog for dialog in self.dialogs if not sip.isdeleted(dialog) and dialog.isVisible()]

    def _training_dock(self) -> Any:
        if self.dock is None:
            from .training.dock import TrainingDock

            self.dock = TrainingDock(self.iface, self.open_algorithm)
            # As a tab: under the Results Viewer or the toolbox it would have no room.
            self.iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock, [], True)
            self._share_with_results_viewer()
            self.dock.visibilityChanged.connect(self.actions["training"].setChecked)
            self.dock.inputs.restore(project_state.read())
        return self.dock

    def _share_with_results_viewer(self) -> None:
        """It opens by itself after a run, and would take half of the dock's height."""
        from qgis.utils import plugins

        window, viewer = self.iface.mainWindow(), getattr(plugins.get("processing"), "resultsDock", None)
        if viewer is None or viewer.isFloating() or self.dock.isFloating():
            return
        if window.dockWidgetArea(viewer) == window.dockWidgetArea(self.dock):
            window.tabifyDockWidget(self.dock, viewer)
            self.dock.raise_()

    def _follow_project(self, *_: object) -> None:
        state = project_state.read()
        if self.dock is not None:
            self.dock.inputs.restore(state)
        if state.shown:
            self._attempt(lambda: self._training_dock().setUserVisible(True))
