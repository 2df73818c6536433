"""What QGIS loads: the Processing provider and, in the desktop, the menu and toolbar."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import SeabedProvider
from .ui import tasks
from .ui.setup import numba_guard, packages


class SeabedMapperPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: SeabedProvider | None = None
        self.menu: Any = None
        self.help_buttons: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            packages.activate()
            numba_guard.start()
            self.provider = SeabedProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        # Late, because qgis_process has no widgets.
        from .ui.help import HelpButtons
        from .ui.menu import SeabedMenu

        self.help_buttons = HelpButtons()  # Before the models are loaded, since each keeps its address.
        self.initProcessing()
        self.menu = SeabedMenu(self.iface)

    def unload(self) -> None:
        tasks.cancel_all()
        numba_guard.stop()
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self.help_buttons is not None:
            self.help_buttons.unload()
            self.help_buttons = None
        registry = QgsApplication.processingRegistry()
        # A registry that is gone has taken its providers with it.
        if self.provider is not None and registry is not None:
            registry.removeProvider(self.provider)
        self.provider = None
