"""The tools that add, move, relabel, mark and delete samples on the map."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence

from ....algorithms.errors import SeabedError
from ....algorithms.methods.classes.evidence import DRAWN, OBSERVED
from ....algorithms.toolbox.base.translation import tr
from ..samples.class_style import LINES, POINTS, shapes_of
from ..session import Session
from .marks import Mark

PICK_PIXELS = 8
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class SampleTool(QgsMapTool):
    """In every tool the number keys pick the class, and the footprint follows the cursor."""

    hovered = pyqtSignal(QgsPointXY)
    picture = title = hint = ""

    def __init__(self, session: Session) -> None:
        super().__init__(session.canvas)
        self.session = session
        self.sketch = Mark(session.canvas, "#ff3399", 2)
        self.double_click = False
        self.setCursor(Qt.CursorShape.CrossCursor)

    def click(self, place: QgsPointXY) -> None:
        raise NotImplementedError

    def abandon(self) -> None:
        """Drops what is half done."""
        self.sketch.clear()

    def deactivate(self) -> None:
        self.abandon()
        super().deactivate()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        self.hovered.emit(event.mapPoint())

    def canvasDoubleClickEvent(self, _event: QgsMapMouseEvent) -> None:
        self.double_click = True

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        # A double click would otherwise add, or delete, two samples.
        repeated, self.double_click = self.double_click, False
        if event.button() == LEFT and not repeated:
            with self.session.reporting():
                self.click(event.mapPoint())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        samples = self.session.samples
        if event.key() == Qt.Key.Key_Escape:
            self.abandon()
        # QGIS's own shortcuts come first, but they serve only the active layer.
        elif samples and event.matches(QKeySequence.StandardKey.Undo):
            samples.layer.undoStack().undo()
        elif samples and event.matches(QKeySequence.StandardKey.Redo):
            samples.layer.undoStack().redo()
        else:
            self.session.choose_by_key(event.text())
        event.ignore()  # Or QGIS goes on to delete the selected features on Delete and Backspace.

    def sample_at(self, place: QgsPointXY) -> QgsFeature:
        layer, reach = self.session.need_samples().layer, PICK_PIXELS * self.canvas().mapUnitsPerPixel()
        around = QgsRectangle.fromCenterAndSize(place, 2 * reach, 2 * reach)
        request = QgsFeatureRequest().setFilterRect(self.toLayerCoordinates(layer, around))
        request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        point = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, place))
        near = list(layer.getFeatures(request))
        if not near:
            raise SeabedError(tr("There is no sample here. Click on one."))
        return min(near, key=lambda feature: (feature.geometry().distance(point), feature.geometry().area()))

    def say(self, text: str) -> None:
        self.session.said.emit(text, False)

    def say_changed(self, text: str, feature: int, was_drawn: bool) -> None:
        if not was_drawn and feature in self.session.need_samples().drawn:
            text += " " + tr("It is no longer as observed, so it counts as drawn.")
        self.say(text)


class PointTool(SampleTool):
    picture, title = "mActionCapturePoint", tr("Add points")
    hint = tr("Click on the map to add a sample. The number keys pick the class.")

    def click(self, place: QgsPointXY) -> None:
        entry = self.session.need_class()
        self.session.need_samples().add_sample(
            self.session.placing().point_sample(place), entry, self.session.evidence
        )
        self.say(tr("Added a sample of “{}”.").format(entry.name))


class PolygonTool(SampleTool):
    picture, title = "mActionCapturePolygon", tr("Draw a polygon")
    hint = tr("Click each corner, then right-click. Backspace takes a corner back, and Esc all of them.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.corners: list[QgsPointXY] = []

    def click(self, place: QgsPointXY) -> None:
        self.session.need_class()
        self.corners.append(place)
        self._draw(self.corners)

    def abandon(self) -> None:
        self.corners = []
        super().abandon()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        super().canvasMoveEvent(event)
        if self.corners:
            self._draw([*self.corners, event.mapPoint()])

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        ends = event.button() == RIGHT or self.double_click
        super().canvasReleaseEvent(event)
        if ends:
            self._finish()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            self.corners = self.corners[:-1]
            self._draw(self.corners)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        super().keyPressEvent(event)

    def _draw(self, corners: list[QgsPointXY]) -> None:
        self.sketch.show_shape(
            QgsGeometry.fromPolylineXY(corners if self._open() else [*corners, *corners[:1]])
        )

    def _open(self) -> bool:
        """In a layer of lines, such as video transects, the tool draws a line."""
        return self.session.samples is not None and shapes_of(self.session.samples.layer) == LINES

    def _finish(self) -> None:
        if not self.corners:
            return
        with self.session.reporting():
            if len(self.corners) < (2 if self._open() else 3):
                raise SeabedError(tr("That is too few corners. Click another, or press Esc."))
            samples, entry, placing = (
                self.session.need_samples(),
                self.session.need_class(),
                self.session.placing(),
            )
            corners = self.corners
            self.abandon()
            parts = placing.line_sample(corners) if self._open() else placing.polygon_sample(corners)
            samples.add_sample(parts, entry, self.session.evidence)
            if shapes_of(samples.layer) != POINTS:
                self.say(tr("Added a sample of “{}”.").format(entry.name))
            else:
                self.say(tr("Added a patch of “{}”, as {} points.").format(entry.name, len(parts)))


class MoveTool(SampleTool):
    picture, title = "mActionMoveFeaturePoint", tr("Move samples")
    hint = tr("Drag a sample to its new place.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.held: tuple[QgsFeature, QgsPointXY] | None = None

    def abandon(self) -> None:
        self.held = None
        super().abandon()

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == LEFT:
            with self.session.reporting():
                self.held = self.sample_at(event.mapPoint()), event.mapPoint()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        super().canvasMoveEvent(event)
        if self.held:
            with self.session.reporting():
                self.sketch.show_shape(
                    self._dragged(*self.held, event.mapPoint()), self.session.need_samples().layer
                )

    def click(self, place: QgsPointXY) -> None:
        held = self.held
        self.abandon()
        if held and held[1] != place:
            shape = self._dragged(*held, place)
            self.session.placing().check_on_data(shape)
            samples, feature = self.session.need_samples(), held[0].id()
            was_drawn = feature in samples.drawn
            samples.move_sample(feature, shape, self.session.evidence)
            self.say_changed(tr("Moved the sample."), feature, was_drawn)

    def _dragged(self, feature: QgsFeature, start: QgsPointXY, end: QgsPointXY) -> QgsGeometry:
        placing = self.session.placing()
        first, last = (placing.to_layer(QgsGeometry.fromPointXY(place)).asPoint() for place in (start, end))
        shape = QgsGeometry(feature.geometry())
        shape.translate(last.x() - first.x(), last.y() - first.y())
        return shape


class RelabelTool(SampleTool):
    picture, title = "relabel", tr("Relabel samples")
    hint = tr("Pick a class, then click on a sample to give it that class.")

    def click(self, place: QgsPointXY) -> None:
        entry = self.session.need_class()
        samples, feature = self.session.need_samples(), self.sample_at(place).id()
        was_drawn = feature in samples.drawn
        samples.relabel_sample(feature, entry, self.session.evidence)
        self.say_changed(tr("The sample is now “{}”.").format(entry.name), feature, was_drawn)


class EvidenceTool(SampleTool):
    picture, title = "evidence", tr("Mark samples as observed or drawn")
    hint = tr("Click on a sample to switch it between observed (a circle) and drawn (a triangle).")

    def click(self, place: QgsPointXY) -> None:
        samples, feature = self.session.need_samples(), self.sample_at(place).id()
        if feature in samples.drawn:
            samples.mark_samples([feature], OBSERVED)
            self.say(tr("The sample is now observed: it trains the map and tests it."))
        else:
            samples.mark_samples([feature], DRAWN)
            self.say(tr("The sample is now drawn: it trains the map, but does not test it."))


class DeleteTool(SampleTool):
    picture, title = "mActionDeleteSelected", tr("Delete samples")
    hint = tr("Click on a sample to delete it.")

    def click(self, place: QgsPointXY) -> None:
        self.session.need_samples().delete_sample(self.sample_at(place).id())
        self.say(tr("Deleted the sample. Undo brings it back."))


TOOLS = {
    "point": PointTool,
    "polygon": PolygonTool,
    "move": MoveTool,
    "relabel": RelabelTool,
    "evidence": EvidenceTool,
    "delete": DeleteTool,
}
