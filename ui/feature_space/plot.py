"""The plot of two bands, where boxes are dragged and drawn and samples are picked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPalette, QPen, QPixmap
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...algorithms.methods.classes.boxes import view_range
from ...algorithms.toolbox.base.translation import tr
from . import gestures, painting
from .draft import Draft
from .view import Axis, View

ADJUST, ADD_BOX, NEW_CLASS, LEAVE_OUT = "adjust", "add box", "new class", "leave out"
SLIP = 3  # A press that moves by fewer pixels is a click.


@dataclass
class _Drag:
    start: QPointF
    end: QPointF
    grip: gestures.Grip | None
    pans: bool
    moved: bool = False

    @property
    def area(self) -> QRectF:
        return QRectF(self.start, self.end).normalized()


class FeatureSpacePlot(QWidget):
    """It shows a draft and tells what the user did to it, but changes nothing itself."""

    box_selected = pyqtSignal(object)  # Its index, or None.
    edited = pyqtSignal(object)  # The new draft.
    box_drawn = pyqtSignal(tuple, tuple)
    delete_pressed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.draft: Any = None
        self.selected: int | None = None
        self.tool = ADJUST
        self._view = View(Axis(0, 0, 1), Axis(0, 0, 1))
        self._drag: _Drag | None = None
        self._backdrop: tuple[tuple, QPixmap] | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(360, 260)

    @property
    def view(self) -> View:
        line = self.fontMetrics().height()
        return self._view.framed(QRectF(self.rect()).adjusted(4.6 * line, 4, -line, -2 * line - 8))

    def show_draft(self, draft: Draft, selected: int | None) -> None:
        if draft is not self.draft:
            self._drag = None
        self.draft, self.selected = draft, selected
        self.update()

    def show_bands(self, across: int, up: int, with_image: bool = True) -> None:
        """Zooms to the boxes and samples in these bands, and to the image's values."""
        draft, axes = self.draft, []
        scene = draft.scene if with_image else None
        for band in (across, up):
            marks = np.concatenate(
                [draft.boxes.low[:, band], draft.boxes.high[:, band], draft.samples.values[:, band]]
            )
            axes.append(Axis(band, *view_range(marks, None if scene is None else scene.values[:, band])))
        self._look_at(View(*axes))

    def paintEvent(self, _event: Any) -> None:
        painter, view, drag = QPainter(self), self.view, self._drag
        if self.draft is None:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Base))
            painter.setPen(painting.ink(self.palette(), 170))
            text = tr("Choose rasters and ground truth above and press Load,\nor open a box table.")
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
            return
        painter.drawPixmap(0, 0, self._still_parts(view))
        painter.setClipRect(view.frame)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painting.draw_boxes(painter, view, self._dragged_draft().boxes, self.selected, self.palette())
        if drag and drag.moved and not drag.grip and not drag.pans:
            painter.setPen(QPen(painting.ink(self.palette()), 1, Qt.PenStyle.DashLine))
            painter.drawRect(drag.area)

    def mousePressEvent(self, event: Any) -> None:
        point = QPointF(event.pos())
        if self.draft is None or self._drag or not self.view.frame.contains(point):
            return
        left = event.button() == Qt.MouseButton.LeftButton
        grip = self._grip(point) if left else None
        self._drag = _Drag(point, point, grip, not left or (self.tool == ADJUST and grip is None))
        if grip:
            self.box_selected.emit(grip.box)

    def mouseMoveEvent(self, event: Any) -> None:
        point, drag, view = QPointF(event.pos()), self._drag, self.view
        if drag is None:
            grip = self._grip(point)
            idle = Qt.CursorShape.ArrowCursor if self.tool == ADJUST else Qt.CursorShape.CrossCursor
            self.setCursor(grip.cursor if grip else idle)
            return
        drag.moved = drag.moved or (point - drag.start).manhattanLength() > SLIP
        if drag.pans:
            self._look_at(
                View(view.x.panned(point.x() - drag.end.x()), view.y.panned(point.y() - drag.end.y()))
            )
        drag.end = point
        self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        if self._drag is None:
            return
        self.mouseMoveEvent(event)
        drag, draft, view = self._drag, self._dragged_draft(), self.view
        self._drag = None
        if drag.grip:
            if draft.boxes != self.draft.boxes:
                self.edited.emit(draft)
        elif drag.pans:
            if not drag.moved and self.tool == ADJUST:
                self.box_selected.emit(None)
        elif self.tool == LEAVE_OUT:
            values = draft.samples.values
            picked = (
                gestures.samples_in(view, values, drag.area)
                if drag.moved
                else gestures.samples_at(view, values, drag.start)
            )
            if len(picked):
                self.edited.emit(draft.toggled(picked))
        elif min(drag.area.width(), drag.area.height()) > SLIP:
            self.box_drawn.emit(*gestures.drawn(view, len(draft.boxes.bands), drag.start, drag.end))

    def wheelEvent(self, event: Any) -> None:
        if self._drag is None:
            point, factor, view = event.position(), 0.8 ** (event.angleDelta().y() / 120), self.view
            self._look_at(View(view.x.zoomed(point.x(), factor), view.y.zoomed(point.y(), factor)))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape and self._drag:
            self._drag = None
            self.update()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_pressed.emit()
        else:
            super().keyPressEvent(event)

    def _look_at(self, view: View) -> None:
        self._view = view
        self.update()

    def _grip(self, point: QPointF) -> gestures.Grip | None:
        if self.draft is None or self.tool != ADJUST or not self.view.frame.contains(point):
            return None
        return gestures.grip_at(self.view, self.draft.boxes.boxes, self.selected, point)

    def _dragged_draft(self) -> Draft:
        drag, draft = self._drag, self.draft
        if not (drag and drag.grip and drag.moved):
            return draft
        box = gestures.dragged(self.view, draft.boxes.boxes[drag.grip.box], drag.grip, drag.start, drag.end)
        return draft.with_box(drag.grip.box, box)

    def _still_parts(self, view: View) -> QPixmap:
        """Axes, density and samples, kept so that a box follows the mouse over thousands of samples."""
        ratio, palette = self.devicePixelRatioF(), self.palette()
        key = view, self.draft, ratio, palette.cacheKey()
        if self._backdrop is None or self._backdrop[0] != key:
            picture = QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(Qt.GlobalColor.transparent)
            painter = QPainter(picture)
            painter.setFont(self.font())
            painting.draw_axes(painter, view, self.draft.boxes.bands, palette)
            painter.setClipRect(view.frame)
            if self.draft.scene:
                painting.draw_density(painter, view, self.draft.scene.values, palette)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painting.draw_samples(painter, view, self.draft, palette)
            painter.end()
            self._backdrop = key, picture
        return self._backdrop[1]
