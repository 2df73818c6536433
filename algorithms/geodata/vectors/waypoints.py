"""Places to go to, with latitude and longitude for a ship's plotter."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...run import Run
from ..crs import WGS84, transform_points
from ..outputs.styles import attribute
from ..references import Layer
from .layers import check_layer_path, point_wkb, write_layer
from .places import on_earth


def check_waypoint_path(path: Path) -> None:
    if path.suffix.lower() != ".gpx":
        try:
            check_layer_path(path)
        except SeabedError as error:
            raise SeabedError(f"{error} For a plotter, end it with .gpx.") from None


def check_waypoint_crs(path: Path, crs: str) -> None:
    if path.suffix.lower() == ".gpx" and not on_earth(crs):
        raise SeabedError(
            "The raster has no CRS that places it on the Earth, so there is no latitude for GPX. "
            "Set its CRS, or write a .gpkg."
        )


def write_waypoints(
    fields: Sequence[str],
    rows: Sequence[Sequence[object]],
    points: np.ndarray,
    crs: str,
    path: Path,
    run: Run,
) -> None:
    """In GPX, the first field is each waypoint's name and the second its description."""
    check_waypoint_crs(path, crs)
    degrees: list[Sequence[float | None]] = [(None, None)] * len(rows)
    if on_earth(crs):
        longitudes, latitudes = transform_points(points[:, 0], points[:, 1], crs, WGS84)
        degrees = np.column_stack([latitudes, (longitudes + 180) % 360 - 180]).round(7).tolist()
    if path.suffix.lower() == ".gpx":
        marks = [
            f'<wpt lat="{latitude:.7f}" lon="{longitude:.7f}"><name>{attribute(row[0])}</name>'
            f"<desc>{attribute(row[1])}</desc></wpt>"
            for row, (latitude, longitude) in zip(rows, degrees)
        ]
        head = '<gpx version="1.1" creator="Seabed Mapper" xmlns="http://www.topografix.com/GPX/1/1">'
        path.write_text(
            "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', head, *marks, "</gpx>\n"]), "utf-8"
        )
        return
    table: list[Sequence[object]] = [(*row, *place) for row, place in zip(rows, degrees)]
    shapes = [point_wkb(x, y) for x, y in points.tolist()]
    write_layer(Layer(path.stem, [*fields, "latitude", "longitude"], table, shapes, crs), path, run)
