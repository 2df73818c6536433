"""The ground truth on a sheet."""

from __future__ import annotations

import struct
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...geodata.crs import crs_name
from ...geodata.rasters.grid import Grid
from ...geodata.references import Layer, LayerInput
from ...geodata.vectors.layers import read_layer, write_layer
from ...geodata.vectors.samples import evidence_in
from ...geodata.vectors.shapes import envelope, reproject, simple_parts
from ...methods.classes.evidence import counts_as_drawn
from ...methods.classes.legend import Legend, label_text
from ...run import Run
from .content import COLOUR_FIELD, Overlay

PLAIN = "#ffffff"
# The share of a field's values that must be classes of the map, for it to be the class field.
LEAST_MATCH = 0.6
LABELS = {"outlines": "Sample areas", "drawn": "Samples placed by eye", "observed": "Ground truth"}


def write_samples(
    samples: LayerInput,
    class_field: str | None,
    legend: Legend | None,
    own: Grid,
    frame: Grid,
    folder: Path,
    run: Run,
    used: int | None = None,
    may_be_none: bool = False,
) -> list[Overlay]:
    """Those in the frame, in the colours of their classes if there is a `legend`. `own` is the map's grid.

    `used` is how many samples made the map, if that is known. A count that differs is called one of symbols.
    With `may_be_none`, the frame shows only part of the map, and need hold no sample.
    """
    layer = read_layer(samples, run, own)
    if own.crs and not layer.crs:
        run.warn(f"“{layer.name}” has no CRS. It is taken to be in the map's, {crs_name(own.crs)}.")
    colours = _colours(layer, class_field, legend, run) if legend else [PLAIN] * len(layer.rows)
    drawn = [counts_as_drawn(value) for value in evidence_in(layer) or ()]

    parts = [(index, part) for index, wkb in enumerate(layer.geometries) for part in simple_parts(wkb)]
    moved = reproject([part for _, part in parts], layer.crs or own.crs, frame.crs)
    groups: dict[str, list[tuple[str, bytes]]] = defaultdict(list)
    reach: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for (index, _), shape in zip(parts, moved):
        if shape is None or envelope(shape, frame) is None:
            continue
        if shape.GetDimension() == 0:
            kind = "drawn" if drawn and drawn[index] else "observed"
            groups[kind].append((colours[index], bytes(shape.ExportToIsoWkb())))
        else:
            line = shape.GetGeometryRef(0) if shape.GetDimension() == 2 else shape
            kind = "outlines"
            groups[kind].append((colours[index], _line_wkb(line.GetPoints())))
        west, east, south, north = shape.GetEnvelope()
        reach[kind] += {(west, south), (east, north)}
    shown = sum(map(len, groups.values()))
    if not shown and not may_be_none:
        raise SeabedError(
            f"No sample of “{layer.name}” ({crs_name(layer.crs)}) lies on the map ({crs_name(own.crs)}). "
            "Check the CRS of both, and that the coordinates are not swapped."
        )
    if shown < len(parts):
        run.info(
            f"{len(parts) - shown:,} samples of “{layer.name}” lie outside the sheet, and are not counted."
        )

    overlays = []
    for kind in (kind for kind in LABELS if kind in groups):
        path, found = folder / f"{kind}.gpkg", groups[kind]
        rows, shapes = [(colour,) for colour, _ in found], [wkb for _, wkb in found]
        write_layer(Layer(kind, [COLOUR_FIELD], list(rows), list(shapes), frame.crs), path, run)
        coloured = kind != "outlines" and any(colour != PLAIN for colour, _ in found)
        count = f"n\u00a0=\u00a0{len(found):,}" if used in (None, shown) else f"{len(found):,}\u00a0shown"
        label = f"{LABELS[kind]}{', by class' if coloured else ''} ({count})"
        overlays.append(Overlay(kind, path, label, len(found), np.array(reach[kind])))
    return overlays


def _line_wkb(points: list[tuple[float, float]]) -> bytes:
    return struct.pack("<BII", 1, 2, len(points)) + b"".join(struct.pack("<dd", *point) for point in points)


def _colours(layer: Layer, class_field: str | None, legend: Legend, run: Run) -> list[str]:
    if not class_field:
        found = {field: _looked_up(layer.column(field), legend, numbers=False) for field in layer.fields}
        field = min(found, key=lambda name: found[name].count(PLAIN), default=None)
        if field is None or found[field].count(PLAIN) > (1 - LEAST_MATCH) * len(layer.rows):
            return [PLAIN] * len(layer.rows)
        run.info(f"The samples are coloured by their field “{field}”.")
        return found[field]
    values = layer.column(class_field)
    colours = _looked_up(values, legend, numbers=True)
    if colours.count(PLAIN) > (1 - LEAST_MATCH) * len(colours):
        subject = f"The field “{class_field}” of “{layer.name}”"
        if any(isinstance(value, float) and value % 1 > 0 for value in values):
            raise SeabedError(
                f"{subject} holds measurements, not classes. Choose another, or leave it empty."
            )
        run.warn(f"{subject} names few of the map's classes or none. Samples of other classes are white.")
    return colours


def _looked_up(values: list[object], legend: Legend, numbers: bool) -> list[str]:
    """Bare `numbers` count only in a field that was chosen: they would match a transect's number too."""
    labels = [label_text(value) for value in values]
    names = [label for label in set(labels) if numbers or not label.isdecimal()]
    known = {str(entry.code): entry.colour for entry in legend.classes if numbers}
    known |= {name: entry.colour for name, entry in zip(names, legend.match(names)) if entry}
    return [known.get(label, PLAIN) for label in labels]
