"""Zones, such as those of a marine park, and how much of each polygon of a map lies in them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...errors import SeabedError
from ...methods.classes.legend import Legend, label_key, label_text
from ...run import Run
from ..crs import crs_name, is_geographic, metres_per_unit, same_crs, transform_points
from ..gdal_calls import gdal_errors
from ..local_crs import equal_area_crs
from ..rasters.grid import Grid
from ..references import Layer, LayerInput
from ..tables.stated import OF_VALUES, note_unused
from .layers import read_layer
from .patches import Patches
from .places import on_earth
from .shapes import lay_on_grid, simple_parts

NAME_FIELDS = ("zone", "zonename", "zone_name", "name")
UNNAMED = "(no name)"
SLIVER = 1e-6  # Of a cell: what rounding leaves where two lines coincide.


class Zone(NamedTuple):
    name: str
    shape: ogr.Geometry  # In the map's CRS, and empty for one that is far from the map.


def read_zones(zones: LayerInput, field: str | None, grid: Grid, run: Run) -> list[Zone]:
    """Polygons of the same name are one zone."""
    layer = read_layer(zones, run, grid, located=False)
    note_unused(layer.corrections, OF_VALUES, layer.name, "it reads only outlines and names", run)
    if grid.crs and not layer.crs:
        run.warn(f"“{layer.name}” has no CRS. It is taken to be in the map's, {crs_name(grid.crs)}.")
    parts: dict[str, list[ogr.Geometry]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for name, wkb in zip(_names(layer, field, run), layer.geometries):
        polygons = [part for part in simple_parts(wkb) if part.GetDimension() == 2]
        if polygons:
            parts[spellings.setdefault(label_key(name), name)] += polygons
    if not parts:
        raise SeabedError(f"“{layer.name}” has no polygons. Choose a layer with the outlines of the zones.")
    found = []
    for name, polygons in parts.items():
        run.check()
        with gdal_errors(f"The zone “{name}” cannot be measured", "Run “Fix geometries” on the layer."):
            found.append(Zone(name, _placed(polygons, layer.crs, grid)))
    return found


def _names(layer: Layer, field: str | None, run: Run) -> list[str]:
    if not field:
        named = [name for key in NAME_FIELDS for name in layer.fields if label_key(name) == key]
        texts = [name for name in layer.fields if any(isinstance(v, str) and v for v in layer.column(name))]
        field = next(iter(named + texts), None)
        if field is None:
            return [f"Zone {number}" for number in range(1, len(layer.rows) + 1)]
        run.info(f"No field was chosen for the zones' names (ZONE_FIELD), so “{field}” is used.")
    return [label_text(value) or UNNAMED for value in layer.column(field)]


def _placed(polygons: list[ogr.Geometry], crs: str, grid: Grid) -> ogr.Geometry:
    if not same_crs(crs, grid.crs):
        for polygon in polygons:
            # A border along a parallel is a curve in another CRS. One across the date line must keep its jump.
            west, east, south, north = polygon.GetEnvelope()
            if not (is_geographic(crs) and east - west > 270):
                polygon.Segmentize(max(east - west, north - south, 1e-9) / 500)
    return union(copy for copies in lay_on_grid(polygons, crs, grid) for copy in copies)


def union(shapes: Iterable[ogr.Geometry]) -> ogr.Geometry:
    """Of any polygons, valid or not."""
    together = ogr.Geometry(ogr.wkbMultiPolygon)
    for shape in shapes:
        for part in simple_parts(bytes(shape.MakeValid().ExportToWkb())):
            if part.GetDimension() == 2:
                together.AddGeometry(part)
    return together if together.IsEmpty() else together.UnionCascaded()


def areas_within(patches: Patches, shapes: list[ogr.Geometry], legend: Legend, run: Run) -> np.ndarray:
    """(shapes, classes) true square metres. Polygons are cut along the shapes' outlines, not by cells."""
    inside, classes = np.zeros((len(shapes), len(legend.classes))), legend.positions(patches.codes)
    boxes = np.array([shape.GetEnvelope() for shape in shapes])
    prepared = [None if shape.IsEmpty() else shape.CreatePreparedGeometry() for shape in shapes]
    plane = equal_area_crs(patches.grid) if on_earth(patches.grid.crs) else ""
    pieces: dict[tuple[int, int], bytes] = {}
    with gdal_errors("The zones cannot be laid over the map", "Run “Fix geometries” on their layer."):
        for index, wkb in enumerate(patches.shapes()):
            if index % 256 == 0:
                run.progress(index / len(patches))
            polygon = ogr.CreateGeometryFromWkb(wkb)
            west, east, south, north = polygon.GetEnvelope()
            near = (boxes[:, 0] < east) & (boxes[:, 1] > west) & (boxes[:, 2] < north) & (boxes[:, 3] > south)
            for zone in np.flatnonzero(near).tolist():
                tester = prepared[zone]
                if tester is None or not tester.Intersects(polygon):
                    continue
                if tester.Contains(polygon):
                    inside[zone, classes[index]] += patches.areas[index]
                else:
                    run.check()
                    pieces[zone, index] = bytes(polygon.Intersection(shapes[zone]).ExportToWkb())
    for (zone, index), area in zip(pieces, _true_areas(list(pieces.values()), patches.grid, plane)):
        if area > SLIVER * patches.grid.cell_metres**2:
            inside[zone, classes[index]] += min(area, patches.areas[index])
    return inside


def _true_areas(shapes: list[bytes], grid: Grid, plane: str) -> np.ndarray:
    """By the shoelace formula on an equal-area plane."""
    rings, owners, signs = [], [], []
    for owner, wkb in enumerate(shapes):
        for polygon in (part for part in simple_parts(wkb) if part.GetDimension() == 2):
            polygon.Segmentize(max(grid.width * grid.cell_width, grid.height * grid.cell_height) / 500)
            for number in range(polygon.GetGeometryCount()):
                rings.append(np.array(polygon.GetGeometryRef(number).GetPoints()))
                owners.append(owner)
                signs.append(-1 if number else 1)
    if not rings:
        return np.zeros(len(shapes))
    x, y = np.concatenate(rings).T
    points = np.column_stack(transform_points(x, y, grid.crs, plane)) * (
        1 if plane else metres_per_unit(grid.crs)
    )
    areas = []
    for ring in np.split(points, np.cumsum([len(ring) for ring in rings])[:-1]):
        x, y = (ring - ring[0]).T
        areas.append(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)
    return np.bincount(owners, np.multiply(areas, signs), len(shapes))
