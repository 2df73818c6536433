"""The Processing provider: every algorithm under toolbox/, and the shipped models."""

from __future__ import annotations

import importlib
import pkgutil
from typing import Any

import qgis.core
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import toolbox
from .about import RESOURCES, version
from .toolbox.base import settings
from .toolbox.base.algorithm import GROUPS, SeabedAlgorithm
from .toolbox.manual import tool_address


class SeabedProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "seabed"

    def name(self) -> str:
        return "Seabed Mapper"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "seabed.svg")

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        self.refreshAlgorithms()
        QgsApplication.processingRegistry().providerAdded.connect(self._on_provider_added)
        return True

    def unload(self) -> None:
        """Must not use the registry, which is already gone when QGIS 3.44 calls this on quitting."""
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for group in GROUPS:
            package = importlib.import_module(f"{toolbox.__name__}.{group}")
            for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
                for item in vars(importlib.import_module(found.name)).values():
                    if (
                        isinstance(item, type)
                        and issubclass(item, SeabedAlgorithm)
                        and item.__module__ == found.name
                    ):
                        self.addAlgorithm(item())
        # A model looks its steps up in the registry, which lists a provider only once it has loaded.
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self._add_models()

    def _on_provider_added(self, provider_id: str) -> None:
        if provider_id == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._on_provider_added)
            self._add_models()
            self.algorithmsLoaded.emit()

    def _add_models(self) -> None:
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                address = tool_address(model.name(), model.displayName())
                model.setHelpContent({**model.helpContent(), "HELP_URL": address})
                self.addAlgorithm(model)

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """What QGIS 4 asks instead. It takes tuples, until it has a class for the pair."""
        pair = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [pair("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "csv"]
