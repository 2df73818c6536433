"""The styles of points and polygons."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...methods.classes.legend import Legend, MapClass
from .geopackage import store_style
from .styles import attribute, style_path, write_style

ONLY_SYMBOLS = ' styleCategories="Symbology"'


class Category(NamedTuple):
    """How the features with one value of a field are drawn."""

    value: object
    label: str
    options: str  # From `symbol_options`.
    visible: bool = True


def write_polygon_style(path: Path, field: str, classes: Sequence[tuple[int, MapClass]]) -> None:
    """Fills by the value in `field`."""
    categories = []
    for value, entry in classes:
        # A hairline in the fill's colour hides the seams that antialiasing leaves between neighbours.
        options = symbol_options(color=entry.colour, outline_color=entry.colour, outline_width=0)
        categories.append(Category(value, entry.name, options, entry.visible))
    write_style(path, categories_renderer(field, "fill", categories), ONLY_SYMBOLS)
    keep_style_inside(path)


def write_point_style(path: Path, field: str, legend: Legend) -> None:
    """Points coloured by the class name in `field`."""
    categories = [
        Category(name, name, symbol_options(color=colour, outline_color="#ffffff", size=2.4))
        for name, colour in zip(legend.names, legend.colours)
    ]
    write_style(path, categories_renderer(field, "marker", categories), ONLY_SYMBOLS)


def write_numbered_style(path: Path, field: str) -> None:
    """Points that show the number in `field`."""
    diamond = symbol_options(name="diamond", color="#e4007c", outline_color="#ffffff", size=3.2)
    write_style(
        path,
        f"{single_renderer('marker', diamond)}\n"
        f'<labeling type="simple"><settings><text-style fieldName="{attribute(field)}" fontSize="8" '
        'textColor="0,0,0,255">'
        '<text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255"/></text-style>'
        '<placement placement="0" dist="1.2"/></settings></labeling>',
        ' styleCategories="Symbology|Labeling" labelsEnabled="1"',
    )


def keep_style_inside(path: Path) -> None:
    """A GeoPackage can hold its style itself too, so that it travels with the file."""
    if path.suffix.lower() == ".gpkg":
        store_style(path, style_path(path).read_text(encoding="utf-8"))


def symbol_options(**values: object) -> str:
    options = "".join(
        f'<Option type="QString" name="{name}" value="{value}"/>' for name, value in values.items()
    )
    return f'<Option type="Map">{options}</Option>'


def single_renderer(kind: str, options: str) -> str:
    """`kind` is "marker" or "fill"."""
    return f'<renderer-v2 type="singleSymbol"><symbols>{_symbol(0, kind, options)}</symbols></renderer-v2>'


def categories_renderer(field: str, kind: str, categories: Sequence[Category]) -> str:
    entries = "\n".join(
        f'<category symbol="{number}" value="{attribute(category.value)}" label="{attribute(category.label)}" '
        f'render="{str(category.visible).lower()}"/>'
        for number, category in enumerate(categories)
    )
    symbols = "\n".join(_symbol(number, kind, category.options) for number, category in enumerate(categories))
    return (
        f'<renderer-v2 type="categorizedSymbol" attr="{attribute(field)}"><categories>\n{entries}\n'
        f"</categories><symbols>\n{symbols}\n</symbols></renderer-v2>"
    )


def _symbol(number: int, kind: str, options: str) -> str:
    return (
        f'<symbol type="{kind}" name="{number}" alpha="1">'
        f'<layer class="Simple{kind.title()}" enabled="1">{options}</layer></symbol>'
    )
