"""Default class colours: colour-blind-safe, and fitting for the common seabed names."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count

import numpy as np

UNCLASSIFIED_COLOUR = "#000000"

# Paul Tol's muted scheme, then seven that stay as far from it, from black and from one another when red, green
# or blue blindness is simulated. Tests hold the shipped palettes to these three tables.
DISTINCT = (
    *("#332288", "#88ccee", "#44aa99", "#117733", "#999933", "#ddcc77", "#cc6677", "#882255", "#aa4499"),
    *("#ffaa33", "#2277ee", "#dddddd", "#663300", "#ccff77", "#223333", "#aa99ee"),
)
FITTING = {
    "seagrass": "#117733",
    "coral": "#cc6677",
    "reef": "#cc6677",
    "algae": "#999933",
    "kelp": "#999933",
    "rubble": "#ffaa33",
    "gravel": "#ffaa33",
    "rock": "#882255",
    "bedrock": "#882255",
    "boulder": "#223333",
    "mud": "#663300",
    "sand": "#ddcc77",
}
SPECTRUM = ("#d7191c", "#ffe135", "#1a9641", "#2b57c9")  # Red, yellow, green, blue.


def is_colour(text: str) -> bool:
    """Whether it has the form #rrggbb."""
    return re.fullmatch(r"#[0-9a-fA-F]{6}", text) is not None


def default_colours(names: Sequence[str]) -> list[str]:
    """One colour for each name, no two alike."""
    chosen = fitting_colours(names, FITTING)
    spare = spare_colours(DISTINCT, chosen.values())
    return [chosen.get(index) or next(spare) for index in range(len(names))]


def fitting_colours(
    names: Sequence[str], fitting: Mapping[str, str], taken: Iterable[str] = ()
) -> dict[int, str]:
    """By each name's index, the colour of the first phrase in it. The plainest name gets a contested colour."""
    chosen: dict[int, str] = {}
    used, phrases = set(taken), {_words(phrase): colour for phrase, colour in fitting.items()}
    for index in sorted(range(len(names)), key=lambda i: len(names[i])):
        words = _words(names[index])
        colour = next(
            (colour for phrase, colour in phrases.items() if phrase.strip() and phrase in words), ""
        )
        if colour and colour not in used:
            chosen[index] = colour
            used.add(colour)
    return chosen


def spare_colours(first: Sequence[str], taken: Iterable[str]) -> Iterator[str]:
    """Those of `first` that are not taken, and then others without end."""
    used = set(taken)
    return (colour for colour in chain(first, _endless_colours()) if colour not in used)


def ramp_colours(stops: Sequence[str], steps: int) -> list[str]:
    """Colours at even steps from the first stop to the last."""
    places, channels = np.linspace(0, len(stops) - 1, steps), np.transpose([to_rgb(c) for c in stops])
    return [to_hex(*(float(np.interp(p, range(len(stops)), c)) for c in channels)) for p in places]


def to_rgb(colour: str) -> tuple[int, int, int]:
    return int(colour[1:3], 16), int(colour[3:5], 16), int(colour[5:7], 16)


def to_hex(red: float, green: float, blue: float) -> str:
    """From three values of 0 to 255."""
    return f"#{round(red):02x}{round(green):02x}{round(blue):02x}"


def _words(name: str) -> str:
    """Singular words in lower case, with a space on either side of each."""
    words = re.findall(r"[^\W\d_]+|\d+", name.casefold())
    return f" {' '.join(word.rstrip('s') or word for word in words)} "


def _endless_colours() -> Iterator[str]:
    for step in count(1):
        # Steps of the golden angle keep neighbouring hues far apart.
        rgb = colorsys.hsv_to_rgb(step * 0.618034 % 1, 0.45 + 0.2 * (step % 3), 0.95 - 0.25 * (step % 2))
        yield to_hex(*(255 * part for part in rgb))
