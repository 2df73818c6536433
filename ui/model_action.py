"""The toolbox's right-click entry for the shipped models. Processing offers its own only for the user's."""

from __future__ import annotations

from typing import Any, Callable

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis import gui
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt import sip

from ..algorithms.toolbox.base.translation import tr


class EditCopyAction(ContextAction):
    def __init__(self, opened: Callable[[Any], None] = lambda designer: None) -> None:
        super().__init__()
        self.name = tr("Edit a Copy…")
        self.opened = opened

    def add(self) -> None:
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def remove(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        model = self.itemData
        return isinstance(model, QgsProcessingModelAlgorithm) and model.id().startswith("seabed:")

    def execute(self) -> Any:
        # The copy has no file, so saving asks for one and an upgrade cannot overwrite the user's work.
        copy = QgsProcessingModelAlgorithm()
        copy.loadVariant(self.itemData.toVariant())
        # QGIS crashes on running a model that has no provider. That of the user's models outlasts ours.
        models = QgsApplication.processingRegistry().providerById("model")
        copy.setProvider(models)
        designer, saved = _designer_of(copy)
        saved.connect(models.refreshAlgorithms)
        designer.show()
        self.opened(designer)
        return designer


def _designer_of(model: QgsProcessingModelAlgorithm) -> tuple[Any, Any]:
    """The window, and its signal that the model was saved."""
    if hasattr(gui.QgsModelDesignerDialog, "modelUpdated"):  # QGIS 4.4 has all of it in C++.
        designer = gui.QgsModelDesignerDialog()
        sip.transferto(designer, None)  # It deletes itself when it is closed.
        designer.setModel(model)
        return designer, designer.modelUpdated
    from processing.modeler.ModelerDialog import ModelerDialog

    designer = ModelerDialog.create(model)
    return designer, designer.update_model
