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
from ...geodata.tables.stated import OF_VALUES, note_unused
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.layers import check_layer_path, table_layer, with_points, write_layer
from ...geodata.vectors.set_aside import NO_LOCATION, record_set_aside
from ...run import Run

PARAMETERS = ("X_FIELD", "Y_FIELD", "CRS", "ENCODING", "DECIMAL")  # Remedies name these, not corrections.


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
    """Turn a text table or a spreadsheet into a point layer.

    The optional arguments settle what the file leaves open. Rows without a readable position are left out,
    with a warning.

    Parameters
    ----------
    table : str or Path
        A text table or a spreadsheet with two columns of coordinates.
    output : str or Path
        The point layer to write, as a GeoPackage, Shapefile, GeoJSON or CSV file. Every column becomes a
        field.
    x_field : str, optional
        The column of longitudes or eastings, by name or by number from 1. Without it, the column is found
        from the table.
    y_field : str, optional
        The column of latitudes or northings, by name or by number from 1. Without it, the column is found
        from the table.
    crs : str, optional
        The CRS of the coordinates. Without it, longitudes and latitudes are taken as WGS 84, and eastings and
        northings may be left with no CRS.

        Give a code such as ``"EPSG:32755"``, or WKT.
    sheet : str, optional
        The name of the sheet to read from a spreadsheet. Without it, the first that holds a table is read.
    encoding : str, optional
        The encoding of a text table, such as cp1250. Without it, the encoding is found from the file.
    decimal : str, optional
        The decimal mark of the numbers, if the file does not show it clearly.

        The keys are ``"point"`` and ``"comma"``. An empty string goes by the file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the coordinate columns or the sheet are not found, if the CRS or the encoding is not known, or if a
        file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    with Outputs(table) as outputs:
        path = outputs.file(output)
        check_layer_path(path)
        uri = f"{os.fspath(table)}|layername={sheet}" if sheet else table
        rows = read_table(uri, encoding=encoding, decimal=decimal, parameters=PARAMETERS, run=run)
        rows.record(run)
        note_unused(rows.corrections, OF_VALUES, rows.name, "it copies the values as they are", run)
        layer = table_layer(rows, run=run)
        x, y, found_crs = cancellable(
            partial(table_points, rows, run, None, x_field, y_field, to_wkt(crs)), run.part(0, 0.4)
        )
        placed = np.isfinite(x)
        lost = np.array(rows.lines)[~placed].tolist()
        record_set_aside(rows.name, rows.path, {NO_LOCATION: len(lost)} if lost else {}, run)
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
