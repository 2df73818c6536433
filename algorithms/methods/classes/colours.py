"""Default class colours: colour-blind-safe, and fitting for the common seabed names."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count

import numpy as np

from .vision import least_differences

UNCLASSIFIED_COLOUR = "#000000"
PAPER = "#ffffff"

# Paul Tol's muted scheme, then seven that stay as far from it, from black and from one another when red, green
# or blue blindness is simulated. Tests hold the shipped palettes to the tables here.
DISTINCT = (
    *("#332288", "#88ccee", "#44aa99", "#117733", "#999933", "#ddcc77", "#cc6677", "#882255", "#aa4499"),
    *("#ffaa33", "#2277ee", "#dddddd", "#663300", "#ccff77", "#223333", "#aa99ee"),
)
# Those that suggest no kind of seabed, light ones first: relief and hatching show better on them.
NEUTRAL = ("#88ccee", "#aa99ee", "#2277ee", "#aa4499", "#332288", "#44aa99", "#dddddd")
# The conventional hues, each moved just far enough to stay apart likewise, and from black and the white of paper.
SAND, MUD, GRAVEL, RUBBLE = "#ddcc77", "#705338", "#c77901", "#eeb4ac"
ROCK, BOULDER, LAVA = "#92979f", "#2a384d", "#482827"
REEF, CORAL, SPONGE = "#bb3e6b", "#fd787d", "#8853bd"
SEAGRASS, KELP, ALGAE = "#2c9955", "#4a5005", "#b1c540"
# The first that a name holds decides: cover comes before what it grows on, and a noun before its adjective.
_WORDS = (
    (SEAGRASS, "seagrass, sea grass, eelgrass, posidonia, zostera, thalassia, halophila, cymodocea"),
    (KELP, "kelp, laminaria, ecklonia, macrocystis"),
    (SPONGE, "sponge, porifera"),
    (ALGAE, "algae, alga, algal, macroalgae, macroalgal, seaweed, sargassum, halimeda"),
    (RUBBLE, "rubble"),
    (SAND, "coral sand"),
    (CORAL, "coral"),
    (LAVA, "lava, basalt, volcanic"),
    (REEF, "reef"),
    (BOULDER, "boulder"),
    (ROCK, "rock, bedrock, outcrop, pavement, hardground"),
    (GRAVEL, "gravel, pebble, cobble, shingle, coarse sediment"),
    (MUD, "mud, silt, clay, ooze"),
    (SAND, "sand, sandy"),
    (MUD, "muddy, soft sediment"),
    (ROCK, "rocky, hard bottom, hard substrate"),
)
FITTING = {word: colour for colour, words in _WORDS for word in words.split(", ")}
FOLK = {"G": "gravel", "M": "mud", "S": "sand"}
APART = 15  # The least difference, in ΔE, at which two areas of a map are told apart at a glance.
SHADES = (0.45, -0.35, 0.7, -0.55, 0.3, -0.2)  # Shares of white, or below 0 of black.
SPECTRUM = ("#d7191c", "#ffe135", "#1a9641", "#2b57c9")  # Red, yellow, green, blue.


def is_colour(text: str) -> bool:
    """Whether it has the form #rrggbb."""
    return re.fullmatch(r"#[0-9a-fA-F]{6}", text) is not None


def default_colours(names: Sequence[str], taken: Iterable[str] = ()) -> list[str]:
    """One colour for each name, no two alike. Names that share a seabed word get shades of its colour."""
    wanted = _conventional(names)
    used = list(taken)
    chosen: dict[int, str] = {}
    plainest_first = sorted(wanted, key=lambda index: (len(names[index]), index))
    for index in plainest_first:
        if wanted[index] not in used:
            chosen[index] = wanted[index]
            used.append(wanted[index])
    for index in plainest_first:
        shades = [] if index in chosen else _clear_of([_shade(wanted[index], s) for s in SHADES], used)
        if shades:
            chosen[index] = shades[0]
            used.append(shades[0])
    spare = spare_colours(_neutral_first(used) if wanted else DISTINCT, used)
    return [chosen.get(index) or next(spare) for index in range(len(names))]


def _conventional(names: Sequence[str]) -> dict[int, str]:
    """By each name's index, the colour that it asks for."""
    folk = [re.fullmatch(r"(?:\(g\)|[gms])*([GMS])", name) for name in names]
    if len(names) > 1 and all(folk):
        names = [FOLK[code[1]] for code in folk if code]
    phrases = {_words(phrase): colour for phrase, colour in FITTING.items()}
    # "Sand without seagrass" is sand, and "non-reef" is anything but reef.
    affirmed = [re.sub(r" (no|non|not|without) \S+", "", _words(name)) for name in names]
    found = {index: _first_fit(words, phrases) for index, words in enumerate(affirmed)}
    return {index: colour for index, colour in found.items() if colour}


def _neutral_first(used: Sequence[str]) -> list[str]:
    """The spare colours: first those that could not be taken for a kind of seabed, last those near a used one."""
    clear = _clear_of(DISTINCT, used)
    neutral = [colour for colour in NEUTRAL if colour in clear]
    return list(dict.fromkeys([*neutral, *clear, *DISTINCT]))


def _clear_of(colours: Sequence[str], used: Sequence[str]) -> list[str]:
    nearest = least_differences(colours, [*used, UNCLASSIFIED_COLOUR, PAPER])
    return [colour for colour, difference in zip(colours, nearest) if difference > APART]


def _shade(colour: str, share: float) -> str:
    towards = 255 if share > 0 else 0
    return to_hex(*(part + (towards - part) * abs(share) for part in to_rgb(colour)))


def fitting_colours(
    names: Sequence[str], fitting: Mapping[str, str], taken: Iterable[str] = ()
) -> dict[int, str]:
    """By each name's index, the colour of the first phrase in it. The plainest name gets a contested colour."""
    chosen: dict[int, str] = {}
    used, phrases = set(taken), {_words(phrase): colour for phrase, colour in fitting.items()}
    for index in sorted(range(len(names)), key=lambda i: len(names[i])):
        colour = _first_fit(_words(names[index]), phrases)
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


def _first_fit(words: str, phrases: Mapping[str, str]) -> str:
    return next((colour for phrase, colour in phrases.items() if phrase.strip() and phrase in words), "")


def _words(name: str) -> str:
    """Singular words in lower case, with a space on either side of each."""
    words = re.findall(r"[^\W\d_]+|\d+", name.casefold())
    return f" {' '.join(word.rstrip('s') or word for word in words)} "


def _endless_colours() -> Iterator[str]:
    for step in count(1):
        # Steps of the golden angle keep neighbouring hues far apart.
        rgb = colorsys.hsv_to_rgb(step * 0.618034 % 1, 0.45 + 0.2 * (step % 3), 0.95 - 0.25 * (step % 2))
        yield to_hex(*(255 * part for part in rgb))
