"""Naming a run's layers after what they show. A name that the user chose stays."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from qgis.core import QgsMapLayer, QgsPalettedRasterRenderer, QgsProject

from ....geodata.references import layer_address
from ..styling import is_temporary
from ..translation import tr
from .output import MAIN, RANGE, Kind, Output

# What each of these tools does to the map that it is given.
CHANGES = {"smooth": tr("smoothed"), "mergeclasses": tr("merged"), "applypalette": tr("recoloured")}
DEPTH_BAND = "elevation"  # What Depth from an image calls its band.
MOST_LISTED = 3  # Of the parts in a group's title.
# A custom property of the layers that share a file: a name for the whole of it.
WHOLE = "seabed_mapper/whole"


def name_layers(outputs: Sequence[Output], main: Output | None) -> str:
    """Gives the title for their group. One number serves all, so that they are seen to belong together."""
    named = [pair for output in outputs for pair in zip(output.layers(), _names(output))]
    own = [layer for layer, _ in named]
    others = [layer for layer in QgsProject.instance().mapLayers().values() if layer not in own]
    taken = {lasting_name(layer) for layer in others}
    chosen = [layer for output in outputs if _chosen_name(output) for layer in output.layers()]
    ours = [name for layer, name in named if layer not in chosen]
    endings = ("" if number == 1 else f" {number}" for number in count(1))
    ending = next(ending for ending in endings if not any(name + ending in taken for name in ours))
    for layer, name in named:
        if layer not in chosen:
            name = _unused(name + ending, taken)  # Two steps of a model can have one label.
        taken.add(name)
        is_lost = is_temporary(layer.source().split("|")[0])
        layer.setName(tr("{} (temporary)").format(name) if is_lost else name)
    for output in outputs:
        for layer in output.layers() if len(output.bands) > 1 else ():
            layer.setCustomProperty(WHOLE, _whole_name(output))
    if main is None:
        return outputs[0].origin + ending
    return _chosen_name(main) or _whole_name(main) + ending


def lasting_name(layer: QgsMapLayer) -> str:
    return str(layer.name()).removesuffix(tr("{} (temporary)").format(""))


def quantity_name(band: str) -> str:
    return tr("Depth") if band == DEPTH_BAND else band


def _names(output: Output) -> list[str]:
    """One for each of its layers."""
    whole = _whole_name(output)
    if len(output.bands) < 2:
        return [whole]
    if output.name == MAIN and not _chosen_name(output):
        return list(output.bands)
    return [f"{whole}: {band}" for band in output.bands]


def _whole_name(output: Output) -> str:
    chosen, label = _chosen_name(output), _without_remark(output.label)
    if chosen:
        return chosen
    if output.name == RANGE and output.subject:
        return f"{output.subject}, {label}"
    if output.name != MAIN or output.kind is not Kind.RASTER:
        return label
    if output.bands:
        listed = [quantity_name(band) for band in output.bands[:MOST_LISTED]]
        return ", ".join(listed + ["…"] * (len(output.bands) > MOST_LISTED))
    if output.tool in CHANGES and output.subject:
        return f"{output.subject}, {CHANGES[output.tool]}"
    return _classes_name(output.layers()[0]) if _says_only_map(label) else label


def _chosen_name(output: Output) -> str:
    """The name of its file, or failing that the one that a model or a script gave it. Labels do not count."""
    file, table = layer_address(output.path)
    name = table or Path(file).stem
    is_named = output.kind is not Kind.HATCHING and not is_temporary(file)
    if is_named and not any(_is_proposed(name, label) for label in (output.label, output.given_name)):
        return name
    is_telling = output.given_name not in (output.label, output.name, tr("Map"))
    return output.given_name if is_telling else ""


def _is_proposed(stem: str, label: str) -> bool:
    """The plugin's dialogs propose a file that is named after the label, with a number from the second run on."""
    words = re.sub(r"[^\w-]+", " ", _without_remark(label)).strip()
    return bool(words and re.fullmatch(rf"{re.escape(words)}( \d+)?", stem))


def _says_only_map(label: str) -> bool:
    """Such as "Class map" or "Smoothed map"."""
    return label.casefold().split()[-1] == tr("Map").casefold()


def _classes_name(layer: QgsMapLayer) -> str:
    renderer = layer.renderer()
    classes = renderer.classes() if isinstance(renderer, QgsPalettedRasterRenderer) else []
    are_clusters = classes and all(re.fullmatch(r"Cluster \d+|Unclassified", c.label) for c in classes)
    return tr("Clusters") if are_clusters else tr("Habitats")


def _without_remark(label: str) -> str:
    return label.partition(" (")[0]


def _unused(name: str, taken: set[str]) -> str:
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(name for name in names if name not in taken)
