"""Giving the classes of a thematic raster the codes that they had in training."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...features.categories import MOST_CATEGORIES
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import FileBand, Source
from ...geodata.rasters.tile_sample import sample_tiles
from ...methods.classes.legend import Legend, MapClass, label_key
from ...methods.learning.model import InputBand
from ...phrases import listed, quoted, share_in_words
from ...readings import Evidence, Item
from ...run import Run
from .trained_inputs import code_shares

MUCH_UNSEEN = 0.05  # Unknown classes on less of a raster than this spoil only patches of the map.


class _Recoded(Source):
    """A source with other codes in some bands. `changes` has {old code: new code} for each, by its position."""

    def __init__(self, source: Source, changes: Mapping[int, Mapping[int, int]]) -> None:
        super().__init__(source.grid, source.names, source.label, source.dtypes)
        self.source = source
        self.changes = changes
        self.inherit(source)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        for band, new_codes in self.changes.items():
            before = values[band].copy()
            for old, new in new_codes.items():
                values[band][before == old] = new
        return values


def with_model_codes(source: Source, trained: Sequence[InputBand], run: Run) -> Source:
    """The source, whose bands have the model's names, with its classes under the model's codes."""
    changes = {}
    for band in trained:
        if not band.classes or band.name not in source.names:
            continue
        position = source.names.index(band.name)
        file = source.read_from[position]
        samples = sample_tiles(source.select([position]), run)
        if file is None or not samples:
            continue
        shares = code_shares(samples[0])
        matches = _match_classes(
            band.classes, {**dict.fromkeys(shares, ""), **file.class_names}, file.class_labels
        )
        _record_matches(band, file, matches, run)
        _report_unseen(band, file, {code: shares[code] for code in shares if code not in matches}, run)
        new_codes = _new_codes(band, matches, {*shares, *file.class_names})
        if new_codes:
            changes[position] = new_codes
    return _Recoded(source, changes) if changes else source


def _match_classes(
    trained: Mapping[int, str], given: Mapping[int, str], labels: Mapping[int, tuple[str, ...]]
) -> dict[int, int]:
    """The model's code for each of the given ones that it knows. Codes count only where a name is lacking."""
    named = [code for code, name in trained.items() if name]
    known = Legend.of([trained[code] for code in named], range(len(named)))  # A legend holds no code below 0.
    classes = [MapClass(code, name, "", labels=labels.get(code, ())) for code, name in given.items() if name]
    matches = {}
    for entry, match in zip(classes, known.match(classes)):
        if match:
            # Codes can share a name.
            keeps_code = label_key(match.name) == label_key(trained.get(entry.code, ""))
            matches[entry.code] = entry.code if keeps_code else named[match.code]
    taken = set(matches.values())
    for code, name in given.items():
        if code in trained and code not in matches and code not in taken and not (name and trained[code]):
            matches[code] = code
    return matches


def _new_codes(band: InputBand, matches: Mapping[int, int], codes: set[int]) -> dict[int, int]:
    """The codes that change. An unknown class must not pass for the one that had its code in training."""
    spare = max(band.classes) + 1
    new_codes = {code: spare for code in codes if code not in matches and code in band.classes}
    new_codes.update({code: in_model for code, in_model in matches.items() if code != in_model})
    return new_codes


def _record_matches(band: InputBand, file: FileBand, matches: Mapping[int, int], run: Run) -> None:
    had_names = any(band.classes.values())
    if had_names and file.class_names:
        moved = [
            f"“{file.class_names[code]}” {code} as {new}" for code, new in matches.items() if code != new
        ]
        item = Item("classes", "the model's of the same names", Evidence.NAME, listed(moved), band.name)
    else:
        item = Item("classes", "the model's of the same codes", Evidence.ASSUMED, part=band.name)
    run.record(file.label, file.path, item)
    if had_names and not file.class_names:
        legend = listed([f"{code} for “{name}”" for code, name in band.classes.items() if name])
        run.warn(
            f"The classes of “{file.label}” have no names, so they are matched to the model's by their codes: "
            f"{legend}. Check that they are the same."
        )


def _report_unseen(band: InputBand, file: FileBand, shares: Mapping[int, float], run: Run) -> None:
    # Of more classes than it tells apart, a model may have seen some that it does not list.
    if not shares or len(band.classes) >= MOST_CATEGORIES:
        return
    share = sum(shares.values())
    extent = share_in_words(share)
    unseen = quoted(file.class_names.get(code, str(code)) for code in shares)
    known = quoted(name or str(code) for code, name in band.classes.items())
    noun = "classes" if len(shares) > 1 else "class"
    cause = f"The model never saw the {noun} {unseen} of “{file.label}”, on {extent} of it. It knows {known}."
    remedy = (
        "If a class is one of those, give it the same name, or code if they have none. "
        "Otherwise the map is untested there: leave it out with a mask (MASK), or train anew."
    )
    if share >= MUCH_UNSEEN:
        run.problem(cause, remedy)
    else:
        run.warn(f"{cause} {remedy}")
