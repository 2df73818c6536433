"""The toolbox's right-click entry for the shipped models. Processing offers its own only for the user's."""

from __future__ import annotations

from typing import Any

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from ..algorithms.toolbox.base.translation import tr


class EditCopyAction(ContextAction):
    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Edit a Copy…")

    def add(self) -> None:
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def remove(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, QgsProcessingModelAlgorithm) and self.itemData.id().startswith(
            "seabed:"
        )

    def execute(self) -> Any:
        from processing.modeler.ModelerDialog import ModelerDialog

        # The copy has no file, so saving asks for one and an upgrade cannot overwrite the user's work.
        copy = QgsProcessingModelAlgorithm()
        copy.loadVariant(self.itemData.toVariant())
        dialog = ModelerDialog.create(copy)
        dialog.update_model.connect(
            QgsApplication.processingRegistry().providerById("model").refreshAlgorithms
        )
        dialog.show()
        return dialog
