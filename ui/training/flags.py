"""The list of what to look at again: thin classes, and samples that are unusable or look like another class."""

from __future__ import annotations

from qgis.core import QgsFeatureRequest, QgsGeometry
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem

from ...algorithms.learning.splits import FEW_SAMPLES
from ...algorithms.toolbox.base.translation import tr
from ..icons import icon
from .canvas.marks import Mark
from .session import Session

SUBJECT = Qt.ItemDataRole.UserRole  # A class's name, or a feature's id.


class FlagList(QListWidget):
    """While it is in sight, its samples have a ring on the map."""

    counted = pyqtSignal(int)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.rings = Mark(session.canvas, "#ff3399", 2)
        self.setWordWrap(True)
        self.setIconSize(QSize(16, 16))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setToolTip(tr("Click on a line to go to its sample."))
        self.setSizePolicy(self.sizePolicy().horizontalPolicy(), self.sizePolicy().Policy.Ignored)
        self.itemClicked.connect(self._go_to)
        self.itemActivated.connect(self._go_to)
        session.reviewed.connect(self._fill)
        session.canvas.destinationCrsChanged.connect(self._ring)

    def shut_down(self) -> None:
        self.session.canvas.destinationCrsChanged.disconnect(self._ring)
        self.session.reviewed.disconnect(self._fill)
        self.rings.remove()

    def showEvent(self, _event: QShowEvent) -> None:
        self._ring()

    def hideEvent(self, _event: QHideEvent) -> None:
        self._ring()

    def _fill(self) -> None:
        scrolled = self.verticalScrollBar().value()
        self.clear()
        samples, review, ids = self.session.samples, self.session.review, self.session.reviewed_ids
        if samples is not None:
            counts, names = review.counts, {entry.key: entry.name for entry in samples.classes}
            for key, name in names.items() if self.session.features else ():
                if counts[key] < FEW_SAMPLES:
                    text = tr("“{}” is thin: {} of at least {} samples").format(
                        name, counts[key], FEW_SAMPLES
                    )
                    self._add(text, name, "mIconWarning")
            for position, other in review.lookalikes.items():
                own = names.get(samples.keys.get(ids[position], ""), "")
                self._add(tr("This “{}” looks like “{}”").format(own, other), ids[position], "mActionZoomIn")
            for position, reason in review.set_aside.items():
                self._add(tr("Not used: a sample {}").format(reason), ids[position], "mActionZoomIn")
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        self.counted.emit(self.count())
        self._ring()

    def _add(self, text: str, subject: str | int, picture: str) -> None:
        item = QListWidgetItem(icon(picture), text)
        item.setData(SUBJECT, subject)
        self.addItem(item)

    def _ring(self) -> None:
        if sip.isdeleted(self.rings):  # The list is hidden after the dock or the canvas has gone.
            return
        samples = self.session.samples
        if samples is None or not self.isVisible():
            self.rings.clear()
            return
        subjects = [self.item(row).data(SUBJECT) for row in range(self.count())]
        request = QgsFeatureRequest().setFilterFids([found for found in subjects if isinstance(found, int)])
        centres = [
            found.geometry().centroid() for found in samples.layer.getFeatures(request) if found.hasGeometry()
        ]
        self.rings.show_shape(QgsGeometry.collectGeometry(centres), samples.layer)

    def _go_to(self, item: QListWidgetItem) -> None:
        samples, subject = self.session.samples, item.data(SUBJECT)
        if samples is None:
            return
        if isinstance(subject, int):
            self.session.canvas.panToFeatureIds(samples.layer, [subject])
            self.session.canvas.flashFeatureIds(samples.layer, [subject])
        entry = samples.find(subject if isinstance(subject, str) else samples.keys.get(subject, ""))
        if entry is not None:
            self.session.choose(entry)
