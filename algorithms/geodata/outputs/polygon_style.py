"""The style of a class map's polygons."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...methods.classes.legend import MapClass
from .geopackage import store_style
from .styles import attribute, style_path, write_style


def write_polygon_style(path: Path, field: str, classes: Sequence[tuple[int, MapClass]]) -> None:
    """Fills by the value in `field`. A GeoPackage holds the style itself too, so that it travels with the file."""
    categories = "\n".join(
        f'<category symbol="{n}" value="{value}" label="{attribute(entry.name)}" '
        f'render="{str(entry.visible).lower()}"/>'
        for n, (value, entry) in enumerate(classes)
    )
    # A hairline in the fill's colour hides the seams that antialiasing leaves between neighbours.
    symbols = "\n".join(
        f'<symbol type="fill" name="{n}" alpha="1"><layer class="SimpleFill" enabled="1"><Option type="Map">'
        f'<Option type="QString" name="color" value="{entry.colour}"/>'
        f'<Option type="QString" name="outline_color" value="{entry.colour}"/>'
        '<Option type="QString" name="outline_width" value="0"/></Option></layer></symbol>'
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
