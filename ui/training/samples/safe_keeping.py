"""No digitised sample is lost: edits are saved when the dock lets go of a layer, and copied until then."""

from __future__ import annotations

import hashlib
import itertools
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ....algorithms.errors import SeabedError
from ....algorithms.toolbox.base.translation import tr
from ...messages import warn
from .layer_file import save_style, write_copy

COPY_AFTER_MS = 2000


def rescue_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "seabed_mapper" / "rescued_samples"


class SafeKeeping(QObject):
    """Saving empties QGIS's undo stack, so unsaved edits go to a spare copy instead.

    The copy is dropped once they are saved. If they never are, it is given a date and kept.
    """

    def __init__(self, iface: Any, layer: QgsVectorLayer) -> None:
        super().__init__()
        self.iface, self.layer = iface, layer
        self.edited = False  # By the dock. Until then the layer is not ours to save.
        self.began_editing = False
        digest = hashlib.sha256(layer.source().split("|subset=")[0].encode()).hexdigest()[:16]
        self.spare = rescue_folder() / f"unsaved_{digest}.gpkg"
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.setInterval(COPY_AFTER_MS)
        self.timer.timeout.connect(self._copy)
        self.links = (
            (layer.undoStack().indexChanged, self._copy_soon),
            (layer.afterCommitChanges, self._saved),
            (layer.beforeRollBack, self._discarding),
        )
        for signal, slot in self.links:
            signal.connect(slot)
        if self.spare.exists():
            self._keep(tr("QGIS last ended with unsaved samples in “{}”."))

    def begin_editing(self) -> None:
        if not self.layer.isEditable():
            if not self.layer.startEditing():
                raise SeabedError(
                    tr(
                        "“{}” cannot be edited. Choose New ▸ Copy of these samples, and go on with that."
                    ).format(self.layer.name())
                )
            self.began_editing = True
        self.edited = True

    def save(self, stop_editing: bool = False) -> bool:
        if not self.layer.isEditable():
            return True
        self._copy()  # A commit that fails half way has already taken samples out of the edit buffer.
        if self.layer.commitChanges(stop_editing):
            return True
        cause = " ".join(" ".join(self.layer.commitErrors()).split()).replace("{", "{{").replace("}", "}}")
        self._keep(tr("“{}” could not be saved.") + f" {cause[:200]}")
        return False

    def release(self) -> None:
        if self.edited:
            self.save(self.began_editing)
            if self.layer.isTemporary() and self._copy():
                self._keep(tr("“{}” is a temporary layer, which ends with its project."))
        self.timer.stop()
        for signal, slot in self.links:
            signal.disconnect(slot)

    def _copy_soon(self) -> None:
        if self.edited and not self.timer.isActive():
            self.timer.start()

    def _copy(self) -> bool:
        self.timer.stop()
        if not (self.layer.isModified() or self.layer.isTemporary()):
            self.spare.unlink(missing_ok=True)  # All was undone.
            return False
        try:
            write_copy(self.layer, self.spare)
        except SeabedError as error:
            warn(
                self.iface,
                tr("No spare copy of the samples could be made, so save them now. {}").format(error),
            )
            return False
        return True

    def _saved(self) -> None:
        if self.edited:
            save_style(self.layer)
        if not self.layer.isTemporary():
            self.spare.unlink(missing_ok=True)

    def _discarding(self) -> None:
        if self.edited and self.layer.isModified() and self._copy():
            self._keep(tr("The edits to “{}” were discarded."))

    def _keep(self, what_happened: str) -> None:
        message = what_happened.format(self.layer.name())
        if not self.spare.exists():
            warn(self.iface, message)
            return
        stem = re.sub(r"[^\w -]", "_", self.layer.name())[:60] + datetime.now().strftime(" %Y-%m-%d %H%M%S")
        names = itertools.chain([stem], (f"{stem} {number}" for number in itertools.count(2)))
        kept = next(
            path for path in (self.spare.with_name(f"{name}.gpkg") for name in names) if not path.exists()
        )
        self.spare.rename(kept)
        warn(
            self.iface,
            message + " " + tr("A copy with all its samples is in {}").format(kept),
            (
                tr("Open the copy"),
                lambda: QgsProject.instance().addMapLayer(QgsVectorLayer(str(kept), kept.stem)),
            ),
        )
