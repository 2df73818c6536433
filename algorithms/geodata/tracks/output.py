"""The layer of placed observations, and its style."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...methods.classes.colours import default_colours
from ...methods.classes.legend import label_key, label_text
from ...methods.classes.stations import TIME_FIELD, TRANSECT_FIELD
from ...run import Run
from ..outputs.styles import attribute, write_style
from ..outputs.vector_styles import (
    ONLY_SYMBOLS,
    Category,
    categories_renderer,
    keep_style_inside,
    single_renderer,
    symbol_options,
)
from ..references import Layer
from ..tables.layout import distinct_columns
from ..vectors.layers import point_wkb, write_layer
from ..vectors.samples import CLASS_FIELDS
from .log import Log
from .observations import Observations
from .photos import PATH_FIELD

CLASS = "class"
MOST_COLOURED = 40  # More labels than this are remarks, and no legend could show them.
PLAIN_COLOUR = "#e67e22"
# The path as a URL. Whatever could end the address, or the HTML around it, is written as a code.
_CODES = ", ".join(f"char({ord(mark)}), '%{ord(mark):02X}'" for mark in "#?\"'&<>")
_PATH = f"replace(replace(replace(\"{PATH_FIELD}\", '%', '%25'), char(92), '/'), map({_CODES}))"
_URL = f"'file:' || if(left({_PATH}, 2) = '//', '', if(left({_PATH}, 1) = '/', '//', '///')) || {_PATH}"


def write_points(
    path: Path, log: Log, found: Observations, x: np.ndarray, y: np.ndarray, crs: str, dated: bool, run: Run
) -> None:
    rows = found.placed.rows.tolist()
    added: dict[str, list[Any]] = {}
    label_field = _label_field(log)
    if label_field == CLASS and log.label is not None and log.layer.fields[log.label] != CLASS:
        added[CLASS] = [log.layer.rows[row][log.label] for row in rows]
    added[TIME_FIELD] = _iso_times(found.placed.times, dated)
    added[TRANSECT_FIELD] = [found.transects[row] for row in rows]

    kept = _kept_fields(log, found, list(added), run)
    own = [[values[column] for column in kept] for values in log.layer.rows]
    features = [(*own[row], *more) for row, *more in zip(rows, *added.values())]
    points = list(map(point_wkb, x.tolist(), y.tolist()))
    write_layer(Layer(path.stem, [*kept.values(), *added], list(features), points, crs), path, run)
    if path.suffix.lower() != ".csv":
        labels = [] if log.label is None else [log.layer.rows[row][log.label] for row in dict.fromkeys(rows)]
        _write_style(path, label_field, labels, log.is_photos)


def _label_field(log: Log) -> str:
    """The log's own, if the learning tools would find it, and no other."""
    if log.label is None:
        return ""
    name = log.layer.fields[log.label]
    usual = [field for field in log.layer.fields if label_key(field) in CLASS_FIELDS]
    return name if usual == [name] or label_key(name) == CLASS else CLASS


def _kept_fields(log: Log, found: Observations, added: list[str], run: Run) -> dict[int, str]:
    """The name in the output of each column. One that has the name of a new field gives way."""
    kept = {}
    for column, name in enumerate(log.layer.fields):
        if label_key(name) == TRANSECT_FIELD and _is_repeated_by(log.table.texts(column), found.transects):
            continue
        kept[column] = name
        if label_key(name) in added:
            kept[column] = distinct_columns([*log.layer.fields, f"log_{name}"])[-1]
            run.info(f"The log's column “{name}” is kept as “{kept[column]}”.")
    return kept


def _is_repeated_by(cells: Sequence[str], transects: Sequence[str]) -> bool:
    return all(cell in ("", transect, f"{transect}.0") for cell, transect in zip(cells, transects))


def _iso_times(seconds: np.ndarray, dated: bool) -> list[str]:
    milliseconds = np.round(1000 * seconds).astype("int64")
    texts = np.datetime_as_string(
        milliseconds.astype("datetime64[ms]"), "ms" if (milliseconds % 1000).any() else "s"
    )
    return [f"{text if dated else text.partition('T')[2]}Z" for text in texts.tolist()]


def _write_style(path: Path, field: str, labels: list[Any], is_photos: bool) -> None:
    values = sorted({str(label) for label in labels if label is not None})
    if 0 < len(values) <= MOST_COLOURED:
        colours = default_colours(list(map(label_text, values)))
        categories = [Category(value, value, _dot(colour)) for value, colour in zip(values, colours)]
        # The category without a value takes all other points.
        body = categories_renderer(field, "marker", [*categories, Category("", "", _dot("#ffffff"))])
    else:
        body = single_renderer("marker", _dot(PLAIN_COLOUR))
    if is_photos:
        write_style(
            path, body + _showing_photos(), ' styleCategories="Symbology|Fields|Forms|Actions|MapTips"'
        )
    else:
        write_style(path, body, ONLY_SYMBOLS)
    keep_style_inside(path)


def _dot(colour: str) -> str:
    return symbol_options(name="circle", color=colour, outline_color="#333333", size=2.4)


def _showing_photos() -> str:
    """In the point's form, as its map tip, and by an action that opens the computer's own viewer."""
    viewer = symbol_options(
        DocumentViewer="1",
        DocumentViewerWidth="480",
        DocumentViewerHeight="0",
        FileWidget="true",
        UseLink="true",
    )
    tip = f'<img src="[% {_URL} %]" width="360">'
    return (
        f'\n<fieldConfiguration><field name="{PATH_FIELD}"><editWidget type="ExternalResource">'
        f"<config>{viewer}</config></editWidget></field></fieldConfiguration>"
        '\n<attributeactions><actionsetting type="5" name="Open the photograph" shortTitle="Open" '
        f'id="{{5f0c6f0e-7c1d-4b52-9a55-0d3c1b6e8a41}}" action="{attribute(f"[% {_URL} %]")}">'
        '<actionScope id="Feature"/><actionScope id="Canvas"/></actionsetting></attributeactions>'
        f"\n<previewExpression>filename</previewExpression>\n<mapTip>{attribute(tip)}</mapTip>"
    )
