"""Points and polygons on a grid: which cells they cover."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import gdal, ogr

from ...errors import SeabedError
from ...run import Run
from ..crs import is_geographic, same_crs, transform_points
from ..gdal_calls import gdal_errors
from ..rasters.grid import Grid, Window
from ..rasters.source import Source
from ..references import Layer, LayerInput
from ..tables.stated import OF_VALUES, note_unused
from .layers import read_layer

LONGEST_EDGE = 270  # Degrees of longitude.


def simple_parts(wkb: bytes | None) -> list[ogr.Geometry]:
    """The single points, lines and polygons of any geometry, flat and without curves."""
    shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
    return [] if shape is None else list(_parts(shape.GetLinearGeometry()))


def _parts(shape: ogr.Geometry) -> Iterator[ogr.Geometry]:
    if shape.GetGeometryName() in ("POINT", "LINESTRING", "POLYGON"):
        if not shape.IsEmpty():
            part = shape.Clone()
            part.FlattenTo2D()
            yield part
    else:
        for index in range(shape.GetGeometryCount()):
            yield from _parts(shape.GetGeometryRef(index))


def reproject(shapes: Sequence[ogr.Geometry], source: str, target: str) -> list[ogr.Geometry | None]:
    """Moves simple parts in place, with one transformation for all. None for those that cannot move."""
    if same_crs(source, target) or not shapes:
        return list(shapes)
    paths = [(index, path) for index, shape in enumerate(shapes) for path in _paths(shape)]
    points = np.array([point[:2] for _, path in paths for point in path.GetPoints() or []])
    moved = zip(*transform_points(points[:, 0], points[:, 1], source, target))
    lost = set()
    for index, path in paths:
        for vertex in range(path.GetPointCount()):
            x, y = next(moved)
            path.SetPoint_2D(vertex, float(x), float(y))
            if math.isnan(x):
                lost.add(index)
    return [None if index in lost else shape for index, shape in enumerate(shapes)]


def lay_on_grid(shapes: Sequence[ogr.Geometry], crs: str, grid: Grid) -> list[list[ogr.Geometry]]:
    """For each simple part, its copies in the grid's coordinates. It changes the parts.

    Longitudes run from -180 or from 0, so a shape may be a turn away, or lie on both ends of a global grid.
    """
    moved = reproject(shapes, crs, grid.crs)
    if not is_geographic(grid.crs or crs):
        return [[] if shape is None else [shape] for shape in moved]
    return [[] if shape is None else _turned(shape, grid) for shape in moved]


def _turned(shape: ogr.Geometry, grid: Grid) -> list[ogr.Geometry]:
    if shape.GetDimension() == 0:  # `Grid.cells` turns points.
        return [shape]
    west, east, _, _ = shape.GetEnvelope()
    if LONGEST_EDGE < east - west < 360:
        _join_across_meridian(shape)
        west, east, _, _ = shape.GetEnvelope()
    copies = []
    for turn in (0, 360, -360):
        if west + turn < grid.extent[1] and east + turn > grid.west:
            copies.append(shape.Clone())
            for path in _paths(copies[-1]) if turn else ():
                for vertex, (x, y) in enumerate(path.GetPoints()):
                    path.SetPoint_2D(vertex, x + turn, y)
    return copies


def _join_across_meridian(shape: ogr.Geometry) -> None:
    """An edge from 179.9 to -179.9 is a short one."""
    paths = [(path, np.array(path.GetPoints())) for path in _paths(shape) if path.GetPointCount()]
    outline = paths[0][1][:, 0]
    if np.abs(np.diff(outline)).max() > LONGEST_EDGE:
        for path, points in paths:
            for vertex, (x, y) in enumerate(points.tolist()):
                path.SetPoint_2D(vertex, x - 360 * round((x - outline[0]) / 360), y)


def _paths(shape: ogr.Geometry) -> list[ogr.Geometry]:
    return [shape.GetGeometryRef(n) for n in range(shape.GetGeometryCount())] or [shape]


def envelope(shape: ogr.Geometry, grid: Grid) -> Window | None:
    """The part of the grid that a shape can touch."""
    west, east, south, north = shape.GetEnvelope()
    row, col = (
        math.floor((grid.north - north) / grid.cell_height),
        math.floor((west - grid.west) / grid.cell_width),
    )
    bottom, right = (grid.north - south) // grid.cell_height, (east - grid.west) // grid.cell_width
    return Window(row, col, int(bottom) - row + 1, int(right) - col + 1).overlap(grid.window)


def burn(shapes: Sequence[ogr.Geometry], grid: Grid) -> np.ndarray:
    """True for the cells whose centre is in a polygon, or that a line crosses."""
    with gdal_errors("The polygons cannot be drawn on the grid", "Run “Fix geometries” on the layer."):
        driver = gdal.GetDriverByName("MEM")
        raster = driver.Create("", grid.width, grid.height, 1, gdal.GDT_Byte)
        raster.SetGeoTransform(grid.geotransform)
        # GDAL 3.11 folded the vector Memory driver into MEM.
        if not driver.GetMetadataItem(gdal.DCAP_VECTOR):
            driver = gdal.GetDriverByName("Memory")
        vector = driver.Create("", 0, 0, 0, gdal.GDT_Unknown)
        layer = vector.CreateLayer("shapes")
        for shape in shapes:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(shape)
            layer.CreateFeature(feature)
        gdal.RasterizeLayer(raster, [1], layer, burn_values=[1])
        return raster.ReadAsArray().astype(bool)


class PolygonMask(Source):
    """1 in the cells whose centre lies in a layer's polygons, nodata elsewhere. Use it with `Masked`."""

    def __init__(self, polygons: LayerInput, grid: Grid, run: Run) -> None:
        layer: Layer = read_layer(polygons, run, grid, located=False)
        note_unused(layer.corrections, OF_VALUES, layer.name, "it reads only outlines", run)
        super().__init__(grid, ["inside"], layer.name)
        parts = [p for wkb in layer.geometries for p in simple_parts(wkb) if p.GetGeometryName() == "POLYGON"]
        if not parts:
            raise SeabedError(f"“{layer.name}” has no polygons. Choose a polygon layer.")
        laid = [copy for copies in lay_on_grid(parts, layer.crs, grid) for copy in copies]
        placed = [(envelope(polygon, grid), bytes(polygon.ExportToWkb())) for polygon in laid]
        self.polygons = [(window, wkb) for window, wkb in placed if window]
        if not self.polygons:
            raise SeabedError(f"The polygons of “{layer.name}” lie off the raster. Check the CRS of both.")

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        near = [ogr.CreateGeometryFromWkb(wkb) for box, wkb in self.polygons if part and box.overlap(part)]
        if part is None or not near:
            return None
        inside = burn(near, self.grid.part(part))
        return self.padded(np.where(inside, 1, np.nan)[None], part, window) if inside.any() else None
