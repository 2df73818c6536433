"""The toolbar and the Raster ▸ Seabed Mapper menu. Each entry imports its window when it is first used."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import Qgis, QgsMapLayerType, QgsMessageLog, QgsProject, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QDialog, QMenu

from ..algorithms.errors import MissingLibrary
from ..algorithms.libraries import naming_missing_packages
from ..algorithms.toolbox.base.translation import tr
from .deleting import delete_later
from .icons import icon
from .messages import warn
from .panel.dock import Panel, Windows
from .panel.tools import CHANGE_TOOLS, PREPARING_TOOLS
from .setup import numba_guard
from .setup.kernels import compile_ahead
from .tool_dialogs.opening import find_tool
from .training import project_state

TITLE = "Seabed Mapper"
COMPILE_AFTER_MS = 5000  # So as not to slow the start of QGIS.
# A setting. It is absent after installing, and the panel then opens.
PANEL_IS_OPEN = "seabed_mapper/panel_is_open"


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

        windows = (self.load_example, self.open_reading, self.add_samples, self.open_palette)
        self.panel = Panel(iface, Windows(*(partial(self._attempt, act) for act in windows)))
        self.watcher = self.panel.tools.watcher
        self.panel.tools.opened.connect(self._note_dialog)
        self._add_entries()
        self._place_panel()
        iface.rasterMenu().addMenu(self.menu)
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
        QgsSettings().setValue(PANEL_IS_OPEN, not self.panel.isHidden())
        self.panel.shut_down()
        self.iface.removeDockWidget(self.panel)
        delete_later(self.panel)
        if self.dock is not None:
            self.dock.shut_down()
            self.iface.removeDockWidget(self.dock)
            delete_later(self.dock)
        for dialog in self._open_dialogs():
            dialog.close()
        self.iface.rasterMenu().removeAction(self.menu.menuAction())
        for widget in (self.menu, self.toolbar):
            widget.setParent(None)  # At once: a reload makes a toolbar of the same name.
            delete_later(widget)

    def toggle_panel(self) -> None:
        self.panel.setUserVisible(self.actions["panel"].isChecked())

    def load_example(self) -> None:
        from .example import load_example

        def ended() -> None:
            self.example_task = None
            self.panel.setUserVisible(True)  # It has the next step.
            if self.dock is not None:
                self.dock.inputs.suggest()

        if self.example_task is None:
            self.example_task = load_example(self.iface, ended)

    def toggle_training(self) -> None:
        wanted = self.actions["training"].isChecked()
        self._training_dock().setUserVisible(wanted)
        if wanted:
            self.dock.inputs.suggest()

    def add_samples(self, samples: Any) -> None:
        """Opens the Training dock on a map's samples, unless it is at work on others."""
        dock = self._training_dock()
        dock.setUserVisible(True)
        dock.inputs.suggest()
        if samples is not None and dock.inputs.samples.currentLayer() is None:
            dock.inputs.samples.setLayer(samples)

    def open_feature_space(self) -> None:
        from .feature_space.dialog import FeatureSpaceDialog

        self._show(FeatureSpaceDialog)

    def open_palette(self, layer: Any = None) -> None:
        from .palette.dialog import PaletteDialog

        if layer is not None:
            self.iface.setActiveLayer(layer)  # A new window starts on that.
        dialog = self._show(PaletteDialog)
        if layer is not None:
            dialog.layers.setLayer(layer)

    def open_reading(self, layer_id: str = "") -> None:
        from .reading.dialog import ReadingDialog

        layer = QgsProject.instance().mapLayer(layer_id) if layer_id else self.iface.activeLayer()
        self._show(ReadingDialog).choose(layer)

    def open_setup(self) -> None:
        from .setup.dialog import SetupDialog

        self._show(SetupDialog)

    def open_help(self) -> None:
        from .help import open_help

        open_help()

    def _add_entries(self) -> None:
        result = self.panel.result
        self._add("panel", tr("Seabed Mapper panel"), "seabed", self.toggle_panel).setCheckable(True)
        self.menu.addSeparator()
        self._add("example", tr("Load example survey"), "example", self.load_example, on_toolbar=False)
        self._add_tool("check", "checkdata")
        self._add_reading()
        self._add_tool("join", "mosaic", tr("Join surveys…"))
        prepare = self.menu.addMenu(icon("prepare"), tr("Prepare data"))
        for tool in PREPARING_TOOLS:
            if tool != "mosaic":
                self._add_tool(tool, tool, menu=prepare)
        self.menu.addSeparator()
        self._add_tool("map", "mapseabed")
        self._add_tool("quantity", "mapquantity")
        self._add_tool("depth", "imagedepth")
        for tool in CHANGE_TOOLS:
            self._add_tool(tool, tool)
        self.menu.addSeparator()
        self._add("training", tr("Training"), "training", self.toggle_training).setCheckable(True)
        self._add("feature_space", tr("Feature-space editor…"), "feature_space", self.open_feature_space)
        self._add("palette", tr("Palette…"), "palette", self.open_palette)
        self._add_tool("sheet", "mapsheet", act=result.open_sheet_tool)
        self._add_tool("polygons", "mappolygons", act=result.open_polygon_tool)
        self.menu.addSeparator()
        self._add("setup", tr("Setup…"), "mActionOptions", self.open_setup, on_toolbar=False)
        self._add("help", tr("Help"), "mActionHelpContents", self.open_help)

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

    def _add_tool(
        self, key: str, name: str, text: str = "", act: Callable[[], None] | None = None, menu: Any = None
    ) -> None:
        tool = find_tool(name)
        if tool is not None:
            act = act or partial(self.panel.tools.open, name)
            action = self._add(key, text or f"{tool.displayName()}…", tool.groupId(), act, on_toolbar=False)
            if menu is not None:
                self.menu.removeAction(action)
                menu.addAction(action)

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

    def _attempt(self, act: Callable[..., None], *arguments: Any) -> None:
        try:
            with naming_missing_packages():
                act(*arguments)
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
            self._note_dialog(dialog)
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        return dialog

    def _note_dialog(self, dialog: QDialog) -> None:
        self.dialogs = [*(other for other in self._open_dialogs() if other is not dialog), dialog]

    def _open_dialogs(self) -> list[QDialog]:
        return [dialog for dialog in self.dialogs if not sip.isdeleted(dialog) and dialog.isVisible()]

    def _training_dock(self) -> Any:
        if self.dock is None:
            from .training.dock import TrainingDock

            self.dock = TrainingDock(self.iface, self.panel.tools.open_with)
            self.dock.visibilityChanged.connect(self.actions["training"].setChecked)
            self._add_as_tab(self.dock)
            self.dock.restore(project_state.read())
        return self.dock

    def _place_panel(self) -> None:
        self.panel.visibilityChanged.connect(self.actions["panel"].setChecked)
        self._add_as_tab(self.panel)
        self.panel.setUserVisible(QgsSettings().value(PANEL_IS_OPEN, True, bool))
        # At the start of QGIS, Processing may be loaded after this plugin.
        self.panel.tracker.ran.connect(lambda _: self._share_with_results_viewer(self.panel))

    def _add_as_tab(self, dock: Any) -> None:
        """Under the Results Viewer or the toolbox it would have no room."""
        self.iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock, [], True)
        self._share_with_results_viewer(dock)

    def _share_with_results_viewer(self, dock: Any) -> None:
        """It opens by itself after a run, and would take half of the dock's height."""
        from qgis.utils import plugins

        window, viewer = self.iface.mainWindow(), getattr(plugins.get("processing"), "resultsDock", None)
        if viewer is None or viewer.isFloating() or dock.isFloating() or not viewer.isHidden():
            return
        if window.dockWidgetArea(viewer) == window.dockWidgetArea(dock):
            window.tabifyDockWidget(dock, viewer)

    def _follow_project(self, *_: object) -> None:
        state = project_state.read()
        if self.dock is not None:
            self.dock.restore(state)
        if state.shown:
            self._attempt(lambda: self._training_dock().setUserVisible(True))
