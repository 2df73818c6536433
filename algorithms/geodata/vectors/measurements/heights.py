"""Soundings whose depths are the Z of their points."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from osgeo import gdal, ogr

from ....corrections import how_to_correct
from ....errors import SeabedError
from ....readings import Evidence
from ....run import Run
from ...crs import is_geographic, metres_per_unit, same_crs, vertical_axis
from ...gdal_calls import gdal_errors
from ...references import Layer
from ...units import metres_in
from ..layers import single_parts
from .amounts import Amounts

# How a multipoint starts in little-endian order: with Z, with Z and M, and with Z in the form before ISO's.
WKB_MULTIPOINTS_WITH_Z = (b"\x01\xec\x03\x00\x00", b"\x01\xbc\x0b\x00\x00", b"\x01\x04\x00\x00\x80")


def own_heights(
    layer: Layer, lines: np.ndarray, has_field: bool
) -> tuple[Layer, np.ndarray, np.ndarray] | None:
    """The layer's single points, the line of each one's feature, and their Z. None if Z does not hold the depths.

    A field of depths comes first, unless the points of a multipoint differ in Z, as on a chart.
    """
    if has_field and not any(wkb and wkb.startswith(WKB_MULTIPOINTS_WITH_Z) for wkb in layer.geometries):
        return None
    points = single_parts(replace(layer, lines=lines.tolist()))
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in points.geometries]
    is_3d_point = [bool(shape and shape.GetDimension() == 0 and shape.Is3D()) for shape in shapes]
    if not any(is_3d_point):
        return None
    heights = np.array(
        [shape.GetZ() if shape and is_3d else np.nan for shape, is_3d in zip(shapes, is_3d_point)]
    )
    point_lines = np.array(points.lines)
    differ_in_a_feature = (np.diff(point_lines) == 0) & (np.abs(np.diff(heights)) > 0)
    if has_field and not differ_in_a_feature.any():
        return None
    return replace(points, lines=layer.lines and points.lines), point_lines, heights


def in_unit_of_crs(heights: Amounts, layer: Layer, run: Run) -> Amounts:
    if heights.unit_evidence is Evidence.USER:
        return heights
    unit = vertical_axis(layer.crs)[0] or _vertical_unit_in_file(layer)
    if metres_in(unit):
        return heights._replace(unit=unit, unit_evidence=Evidence.FILE)
    if not is_geographic(layer.crs) and metres_per_unit(layer.crs) != 1:
        run.problem(
            f"The positions of “{layer.name}” are not in metres, and its CRS gives no unit for Z, which is read as "
            "metres.",
            f"If Z is in feet, {how_to_correct('unit=ft')}.",
        )
    return heights


def _vertical_unit_in_file(layer: Layer) -> str:
    """QGIS can hand a layer over with only the horizontal part of its CRS."""
    if not layer.path:
        return ""
    units = set()
    with suppress(SeabedError), gdal_errors("", ""):
        dataset = gdal.OpenEx(layer.path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        for index in range(dataset.GetLayerCount()):
            stored = dataset.GetLayer(index)
            reference = stored.GetSpatialRef()
            is_this_layer = not layer.table or stored.GetName() == layer.table
            if is_this_layer and reference and same_crs(reference.ExportToWkt(), layer.crs):
                units.add(vertical_axis(reference.ExportToWkt())[0])
    return units.pop() if len(units) == 1 else ""
