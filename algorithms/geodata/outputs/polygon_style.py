"""The style of a class map's polygons, and of points that have a class."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...methods.classes.legend import MapClass
from .geopackage import store_style
from .styles import attribute, style_path, write_style


def write_polygon_style(path: Path, field: str, classes: Sequence[tuple[int, MapClass]]) -> None:
    """Fills by the value in `field`."""
    # A hairline in the fill's colour hides the seams that antialiasing leaves between neighbours.
    outline = (
        '<Option type="QString" name="outline_color" value="{colour}"/>'
        '<Option type="QString" name="outline_width" value="0"/>'
    )
    _write_categories(path, field, classes, "fill", outline)


def write_point_style(path: Path, field: str, classes: Sequence[MapClass]) -> None:
    """Dots by the class name in `field`."""
    size = '<Option type="QString" name="size" value="2.6"/>'
    _write_categories(path, field, [(entry.name, entry) for entry in classes], "marker", size)


def _write_categories(
    path: Path, field: str, classes: Sequence[tuple[object, MapClass]], kind: str, options: str
) -> None:
    """A GeoPackage holds the style itself too, so that it travels with the file."""
    categories = "\n".join(
        f'<category symbol="{n}" value="{attribute(str(value))}" label="{attribute(entry.name)}" '
        f'render="{str(entry.visible).lower()}"/>'
        for n, (value, entry) in enumerate(classes)
    )
    symbols = "\n".join(
        f'<symbol type="{kind}" name="{n}" alpha="1"><layer class="Simple{kind.title()}" enabled="1">'
        f'<Option type="Map"><Option type="QString" name="color" value="{entry.colour}"/>'
        f"{options.format(colour=entry.colour)}</Option></layer></symbol>"
        for n, (_, entry) in enumerate(classes)
    )
    write_style(
        path,
        f'<renderer-v2 type="categorizedSymbol" attr="{attribute(field)}"><categories>\n{categories}\n'
        f"</categories><symbols>\n{symbols}\n</symbols></renderer-v2>",
        ' styleCategories="Symbology"',
    )
    if path.suffix.lower() == ".gpkg":
        store_style(path, style_path(path).read_text(encoding="utf-8"))
