"""A palette, and how its names and colours find the classes of a map."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import SeabedError
from ...phrases import listed
from .colours import DISTINCT, FITTING, default_colours, fitting_colours, ramp_colours, spare_colours
from .legend import Legend, MapClass, is_placeholder, label_key

MATCHES = ("name", "code")


@dataclass(frozen=True)
class Swatch:
    """With neither a code nor a name, it is a spare colour for a class that nothing else fits."""

    code: int | None
    name: str
    colour: str
    visible: bool = True


@dataclass(frozen=True)
class Palette:
    name: str
    swatches: Sequence[Swatch]
    is_ramp: bool = False  # Its colours are spread over the classes, from the lowest code to the highest.


@dataclass(frozen=True)
class Restyled:
    legend: Legend
    unmatched: list[MapClass]  # They are as they were.
    disputed: list[tuple[MapClass, str]]  # They kept their names; the palette has these for their codes.


def restyle(legend: Legend, palette: Palette, match: str = "name") -> Restyled:
    """The legend in the palette's colours. Codes never change.

    Matching by "name" falls back on codes, but replaces only names such as "3" or "Cluster 3": two maps seldom
    code their classes alike, and a wrong name would go unseen. Matching by "code" replaces any name.
    """
    if match not in MATCHES:
        raise SeabedError(f"Classes cannot be matched by “{match}”. Give “name” or “code”.")
    found = _named(legend, palette) if match == "name" else {}
    if all(swatch.code in (None, code) for code, swatch in found.items()):
        found = {**{s.code: s for s in palette.swatches if s.code in legend.codes}, **found}  # type: ignore[dict-item]
    if match == "name" or palette.is_ramp:
        found.update(_suited(legend, palette, found))
    if not found:
        raise SeabedError(
            f"No {'name or ' if match == 'name' else ''}code in “{palette.name}” is that of a class in the map, "
            f"which has: {class_list(legend.classes)}. Choose another palette, or put these codes in it."
        )
    classes, disputed = [], []
    for entry in legend.classes:
        swatch = found.get(entry.code) or Swatch(entry.code, "", entry.colour, entry.visible)
        name = entry.name
        if swatch.name and (match == "code" or is_placeholder(name)):
            name = swatch.name
        elif not is_placeholder(swatch.name or "0") and label_key(swatch.name) != label_key(name):
            disputed.append((entry, swatch.name))
        classes.append(
            replace(entry, name=name, colour=swatch.colour, visible=swatch.visible).made_of([entry])
        )
    unmatched = [c for c in legend.classes if c.code not in found and c.code != legend.unclassified]
    return Restyled(replace(legend, classes=tuple(classes)), unmatched, disputed)


def shared_names(legend: Legend) -> list[str]:
    """The names that more than one class bears."""
    keys = [label_key(name) for name in legend.names]
    return [name for n, name in enumerate(legend.names) if keys[:n].count(keys[n]) == 1]


def class_list(classes: Sequence[MapClass], most: int = 8) -> str:
    return listed([c.name if c.name == str(c.code) else f"“{c.name}” ({c.code})" for c in classes], most)


def _named(legend: Legend, palette: Palette) -> dict[int, Swatch]:
    """By each class's code, the swatch of the same name. Among several, one of the same code comes first."""
    swatches = defaultdict(list)
    # With spare colours to hand, "Coral" and "Reef" need not share one: `_suited` settles which has it.
    has_spares = any(swatch.code is None and not swatch.name for swatch in palette.swatches)
    for swatch in palette.swatches:
        if swatch.code is not None or not has_spares:
            swatches[label_key(swatch.name)].append(swatch)
    return {
        entry.code: next((swatch for swatch in alike if swatch.code == entry.code), alike[0])
        for entry in legend.classes
        if entry.name and (alike := swatches.get(label_key(entry.name)))
    }


def _suited(legend: Legend, palette: Palette, found: dict[int, Swatch]) -> dict[int, Swatch]:
    """Colours for the other classes from swatches without a code: by a word in the name, then the spares."""
    rest = [c for c in legend.classes if c.code not in found and c.code != legend.unclassified]
    rest.sort(key=lambda entry: entry.code)
    free = [swatch for swatch in palette.swatches if swatch.code is None]
    spares = [swatch.colour for swatch in free if not swatch.name]
    taken = [swatch.colour for swatch in found.values()]
    if palette.is_ramp:
        colours = dict(enumerate(ramp_colours(spares, len(rest))))
    elif {s.name: s.colour for s in free if s.name} == FITTING and tuple(spares) == DISTINCT:
        colours = dict(enumerate(default_colours([c.name for c in rest], taken)))  # As for a new map.
    else:
        colours = fitting_colours([c.name for c in rest], {s.name: s.colour for s in free}, taken)
        if spares:
            spare = spare_colours(spares, [*taken, *colours.values()])
            colours = {index: colours.get(index) or next(spare) for index in range(len(rest))}
    return {rest[n].code: Swatch(None, "", colour, rest[n].visible) for n, colour in colours.items()}
