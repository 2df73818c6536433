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

    def initProcessing(self) -> None:
        if self.provider is None:
            packages.activate()
            numba_guard.start()
            self.provider = SeabedProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .ui.menu import SeabedMenu  # Late, because qgis_process has no widgets.

        self.initProcessing()
        self.menu = SeabedMenu(self.iface)

    def unload(self) -> None:
        tasks.cancel_all()
        numba_guard.stop()
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        registry = QgsApplication.processingRegistry()
        # A registry that is gone has taken its providers with it.
        if self.provider is not None and registry is not None:
            registry.removeProvider(self.provider)
        self.provider = None
