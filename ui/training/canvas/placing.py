"""Between the canvas, the layer of samples and the raster, each of which may have its own CRS."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas

from ....algorithms.errors import SeabedError
from ....algorithms.geodata.crs import is_geographic
from ....algorithms.geodata.rasters.grid import Window
from ....algorithms.geodata.references import Layer
from ....algorithms.geodata.tiling.passes import values_at
from ....algorithms.geodata.vectors.coverage import PATCH_POINTS
from ....algorithms.geodata.vectors.samples import locate_samples
from ....algorithms.learning.digitising.training_features import TrainingFeatures
from ....algorithms.run import Run
from ....algorithms.toolbox.base.layers import crs_wkt
from ....algorithms.toolbox.base.translation import tr
from ..samples.class_style import POINTS, POLYGONS, shapes_of


class Placing:
    """A place goes to the raster by way of the layer, as it does when the algorithms read the samples."""

    def __init__(self, canvas: QgsMapCanvas, layer: QgsVectorLayer, features: TrainingFeatures) -> None:
        self.canvas, self.layer, self.features, self.grid = canvas, layer, features, features.footprint.grid
        self.canvas_crs = canvas.mapSettings().destinationCrs()
        self.raster_crs = QgsCoordinateReferenceSystem.fromWkt(self.grid.crs)

    def to_layer(self, shape: QgsGeometry) -> QgsGeometry:
        return _moved(shape, self.canvas_crs, self.layer.crs())

    def cell(self, point: QgsGeometry) -> tuple[int, int] | None:
        """The row and column under a point of the layer."""
        place = _moved(point, self.layer.crs(), self.raster_crs).asPoint()
        rows, cols, inside = self.grid.cells(np.array([place.x()]), np.array([place.y()]))
        return (int(rows[0]), int(cols[0])) if inside[0] else None

    def outline(self, window: Window) -> QgsGeometry:
        """In the layer's CRS."""
        return _moved(QgsGeometry.fromRect(self._rectangle(window)), self.raster_crs, self.layer.crs())

    def point_sample(self, clicked: QgsPointXY) -> list[QgsGeometry]:
        """The point. In a layer of polygons it is its cell, and in one of lines a stroke within that."""
        point = self.to_layer(QgsGeometry.fromPointXY(clicked))
        cell = self._usable_cell(point)
        if shapes_of(self.layer) == POINTS:
            return [point]
        square = self.outline(Window(*cell, 1, 1))
        if shapes_of(self.layer) == POLYGONS:
            return [square]
        middle, step = square.centroid().asPoint(), square.boundingBox().width() / 8
        return [QgsGeometry.fromPolylineXY([QgsPointXY(middle.x() + dx, middle.y()) for dx in (-step, step)])]

    def line_sample(self, corners: list[QgsPointXY]) -> list[QgsGeometry]:
        line = self.to_layer(QgsGeometry.fromPolylineXY(corners))
        self._usable_cells(line)
        return [line]

    def polygon_sample(self, corners: list[QgsPointXY]) -> list[QgsGeometry]:
        """The polygon, or in a layer of points some of its cells, evenly spread."""
        polygon = self.to_layer(QgsGeometry.fromPolygonXY([corners]))
        if not polygon.isGeosValid():
            raise SeabedError(tr("Not added: the outline crosses itself. Draw it again."))
        rows, cols = self._usable_cells(polygon)
        if shapes_of(self.layer) == POLYGONS:
            return [polygon]
        for step in range(max(1, math.isqrt(len(rows) // PATCH_POINTS)), len(rows) + 1):
            middle = len(rows) // 2
            kept = ((rows - rows[middle]) % step == 0) & ((cols - cols[middle]) % step == 0)
            if kept.sum() <= PATCH_POINTS:
                break
        points = [QgsPointXY(x, y) for x, y in zip(*self.grid.centres(rows[kept], cols[kept]))]
        return _moved(
            QgsGeometry.fromMultiPointXY(points), self.raster_crs, self.layer.crs()
        ).asGeometryCollection()

    def check_on_data(self, shape: QgsGeometry) -> None:
        if shape.constGet().nCoordinates() > 1:
            self._usable_cells(shape)
        else:
            self._usable_cell(shape.centroid())

    def view(self) -> Window:
        """The cells that the canvas shows."""
        # Cut to the raster first: a view of the world has no place in a regional CRS.
        whole = QgsGeometry.fromRect(self._rectangle(self.grid.window)).densifyByCount(20)
        seen = _moved(whole, self.raster_crs, self.canvas_crs).boundingBox().intersect(self.canvas.extent())
        if not seen.isEmpty():
            box = _moved(QgsGeometry.fromRect(seen).densifyByCount(20), self.canvas_crs, self.raster_crs)
            x, y = np.array([(vertex.x(), vertex.y()) for vertex in box.vertices()]).T
            if is_geographic(self.grid.crs):  # Longitudes run from -180 or from 0.
                x += 360 * np.round((sum(self.grid.extent[:2]) / 2 - x) / 360)
            rows = (self.grid.north - y) / self.grid.cell_height
            cols = (x - self.grid.west) / self.grid.cell_width
            row, col = math.floor(rows.min()), math.floor(cols.min())
            window = Window(row, col, math.ceil(rows.max()) - row, math.ceil(cols.max()) - col)
            inside = window.overlap(self.grid.window)
            if inside:
                return inside
        raise SeabedError(
            tr("“{}” is out of view. Move the map onto it.").format(self.features.footprint.label)
        )

    def _usable_cell(self, point: QgsGeometry) -> tuple[int, int]:
        cell, name = self.cell(point), self.features.footprint.label
        if cell is None:
            raise SeabedError(tr("No sample can go there: it is off the raster “{}”.").format(name))
        if not self.features.has_data(*cell):
            raise self._no_data()
        return cell

    def _usable_cells(self, shape: QgsGeometry) -> tuple[np.ndarray, np.ndarray]:
        alone = Layer("", ["class"], [["any"]], [bytes(shape.asWkb())], crs_wkt(self.layer.crs()))
        run = Run(threads=1)
        found = locate_samples(alone, "class", self.grid, run)
        usable = ~np.isnan(values_at(self.features.footprint, found.rows, found.cols, run)).all(axis=1)
        if not usable.any():
            raise self._no_data()
        return found.rows[usable], found.cols[usable]

    def _no_data(self) -> SeabedError:
        text = tr("No sample can go there: “{}” has no data.")
        if self.features.may_hide_land:
            text = tr("No sample can go there: “{}” shows land, or has no data.")
        return SeabedError(text.format(self.features.footprint.label))

    def _rectangle(self, window: Window) -> QgsRectangle:
        west, east, south, north = self.grid.part(window).extent
        return QgsRectangle(west, south, east, north)


def _moved(
    shape: QgsGeometry, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    moved = QgsGeometry(shape)
    try:
        moved.transform(QgsCoordinateTransform(source, target, QgsProject.instance()))
    except QgsCsException:
        raise SeabedError(
            tr("This place lies outside the CRS “{}”. Check the CRS of each layer.").format(
                target.description()
            )
        ) from None
    return moved
