"""The layer of stations, and the table of labels."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...methods.classes.legend import Legend
from ...methods.classes.stations import POINTS_FIELD, STATION_FIELD, TRANSECT_FIELD
from ...run import Run
from ..outputs.csv_output import write_csv
from ..outputs.vector_styles import keep_style_inside, write_point_style
from ..references import Layer
from ..vectors.layers import with_points, write_layer
from .cover import Cover
from .labels import UNSCORABLE


def legend_of(cover: Cover) -> Legend:
    """The classes that dominate somewhere."""
    return Legend.of(sorted((cover.classes[index] for index in np.unique(cover.dominant)), key=str.casefold))


def write_stations(cover: Cover, path: Path, run: Run) -> None:
    columns: dict[str, list[Any]] = {STATION_FIELD: cover.names}
    if any(cover.transects):
        # A station outside any deployment is a group of its own.
        columns[TRANSECT_FIELD] = [transect or name for transect, name in zip(cover.transects, cover.names)]
    columns[POINTS_FIELD] = _counts(cover.points)
    columns["class"] = [cover.classes[index] for index in cover.dominant.tolist()]
    columns.update(zip(cover.fields, cover.percent.T.tolist()))
    columns["unscorable_points"] = _counts(cover.unscorable)
    columns["machine_points"] = _counts(cover.machine)
    layer = Layer("stations", list(columns), list(zip(*columns.values())), [])
    write_layer(with_points(layer, cover.positions.x, cover.positions.y, cover.positions.crs), path, run)
    if path.suffix.lower() != ".csv":
        write_point_style(path, "class", legend_of(cover))
        keep_style_inside(path)


def write_labels(cover: Cover, path: Path) -> None:
    """In the form that `read_class_table` reads."""
    rows = [
        (count.label, count.class_name or UNSCORABLE, f"{round(count.amount, 2):.12g}")
        for count in cover.labels
        if count.label
    ]
    write_csv(path, ["label", "class", "points"], rows)


def _counts(values: np.ndarray) -> list[float]:
    """NaN is written as an empty value."""
    return [value if math.isnan(value) else int(value) for value in values.tolist()]
