"""A table with coordinate columns as a point layer."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial

import numpy as np

from ...geodata.crs import to_wkt
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath
from ...geodata.tables.coordinates import table_points
from ...geodata.tables.layout import line_list
from ...geodata.tables.reader import read_table
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.layers import check_layer_path, table_layer, with_points, write_layer
from ...run import Run


def import_points(
    table: FilePath,
    output: FilePath,
    *,
    x_field: str = "",
    y_field: str = "",
    crs: str = "",
    sheet: str = "",
    encoding: str = "",
    decimal: str = "",
    run: Run | None = None,
) -> None:
    """Writes the rows of a text table or spreadsheet as points, with every column as a field.

    The keywords settle what the file leaves open: the coordinate columns (by name, or by number from 1),
    their `crs`, the `sheet`, the text's `encoding`, and the `decimal` mark ("point" or "comma").
    """
    run = run or Run()
    with Outputs(table) as outputs:
        path = outputs.file(output)
        check_layer_path(path)
        uri = f"{os.fspath(table)}|layername={sheet}" if sheet else table
        rows = read_table(uri, encoding=encoding, decimal=decimal, run=run)
        rows.log(run)
        layer = table_layer(rows, run=run)
        x, y, found_crs = cancellable(
            partial(table_points, rows, run, None, x_field, y_field, to_wkt(crs)), run.part(0, 0.4)
        )
        placed = np.isfinite(x)
        lost = np.array(rows.lines)[~placed].tolist()
        if lost:
            run.warn(f"{len(lost):,} rows have no readable position and are left out ({line_list(lost)}).")
        if not found_crs:
            run.warn(
                f"“{rows.name}” does not say its CRS, so the points have none. Give it (CRS) to place them on a map."
            )
        run.progress(0.5)
        points = with_points(layer, x, y, found_crs).subset(np.flatnonzero(placed).tolist())
        write_layer(replace(points, lines=None), path, run)
        run.info(f"{len(points.rows):,} points are written.")
