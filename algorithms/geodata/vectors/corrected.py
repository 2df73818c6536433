"""A layer as the user's corrections have it."""

from __future__ import annotations

from dataclasses import replace

from ...readings import Evidence, Item
from ...run import Run
from ..crs import crs_name, to_wkt
from ..references import Layer
from ..tables.reader import THOUSANDS_FOR_DECIMAL
from ..tables.stated import RowChoice, check_corrections


def corrected(layer: Layer, run: Run) -> Layer:
    """Obeys `where`, `decimal` and `crs` for features that did not come through the reader of tables.

    What must be done only once is taken off the layer's corrections.
    """
    said = layer.corrections
    check_corrections(said, layer.name, layer.fields)
    if said.encoding:
        run.warn(
            f"The correction encoding={said.encoding} is not used for “{layer.name}”, whose text QGIS or the "
            "file's format has already decoded. In QGIS, choose the encoding in the layer's properties."
        )
    if said.where:
        choice = RowChoice(said.where, layer.name, layer.fields)
        layer = layer.subset(choice.rows_among(row[choice.column] for row in layer.rows))
        run.record(layer.name, layer.path, choice.outcome())
    if said.decimal:
        layer = replace(layer, thousands=THOUSANDS_FOR_DECIMAL[said.decimal])
        mark = f"{said.decimal}, in fields of text; fields of numbers stay as they are"
        run.record(layer.name, layer.path, Item("decimal", mark, Evidence.USER))
    if said.crs:
        layer = replace(layer, crs=to_wkt(said.crs))
    if any(layer.geometries) and layer.crs:
        evidence = Evidence.USER if said.crs else Evidence.FILE
        run.record(layer.name, layer.path, Item("crs", crs_name(layer.crs), evidence))
    return replace(layer, corrections=replace(said, encoding=None, where=None, decimal=None))
