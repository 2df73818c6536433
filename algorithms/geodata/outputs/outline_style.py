"""The style of polygons that must not hide the map beneath."""

from __future__ import annotations

from pathlib import Path

from .styles import write_style


def write_outline_style(path: Path, colour: str, millimetres: float) -> None:
    write_style(
        path,
        '<renderer-v2 type="singleSymbol"><symbols><symbol type="fill" name="0" alpha="1">'
        f'<layer class="SimpleFill" enabled="1"><prop k="style" v="no"/><prop k="outline_color" v="{colour}"/>'
        f'<prop k="outline_width" v="{millimetres}"/></layer></symbol></symbols></renderer-v2>',
        ' styleCategories="Symbology"',
    )
