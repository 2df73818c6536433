"""Finding a model's bands among those of other rasters: by name where they have names, and else by order."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import SeabedError
from ...features.categories import categories_in
from ...geodata.rasters.source import Source, Stack
from ...methods.learning.model import InputBand
from ...phrases import listed, quoted
from ...readings import Evidence, Item
from ...run import Run
from ...spectral_bands import NIR, band_kinds, band_numbers, names_a_band

# What a spectral band's own name can hold beside its kind or number. "blue_mean_9" is a measure of one.
FILLER_WORDS = re.compile(r"band|near|infra|infrared|short|wave|edge|sr|rrs|rho[swt]?|nm|\d|\d{3,4}", re.I)


def match_image_bands(trained: Sequence[InputBand], image: Source, run: Run) -> list[int]:
    """The position in the image of each band that the model was trained on."""
    if not trained:
        return list(range(len(image.names)))
    wanted = [band.name if band.is_named else "" for band in trained]
    given = ["" if unnamed else name for name, unnamed in zip(image.names, image.unnamed)]
    by_name = _match_names(wanted, given, run)
    by_order = _match_the_rest(wanted, given, by_name)
    matches = {**by_name, **by_order}
    if len(matches) < len(wanted):
        raise _lacking_bands(wanted, given, matches, image.label)
    positions = [matches[band] for band in range(len(wanted))]

    pairs = []
    for band, position in enumerate(positions):
        here = f"“{given[position]}”" if given[position] else f"band {position + 1}"
        pairs.append(f"{here} for “{wanted[band]}”" if wanted[band] not in ("", given[position]) else here)
    evidence = Evidence.ASSUMED if by_order else Evidence.NAME
    how = "by their order" if by_order else "by their names"
    _record(image, positions[0], Item("bands", listed(pairs), evidence, how, "the model's bands"), run)
    if any(wanted[band] for band in by_order):
        run.warn(
            f"The names of the bands of “{image.label}” do not tell which are the model's, so they are matched by "
            f"their order: {listed(pairs)}. Check that it is the same."
        )
    unused = [name for position, name in enumerate(image.names) if position not in positions]
    if unused:
        run.info(f"The model was trained without these bands of “{image.label}”: {quoted(unused)}.")
    return positions


def with_model_names(source: Source, bands: Sequence[str], unnamed: Sequence[int], run: Run) -> Source:
    """Feature rasters, with each band under the name that the model's `bands` have for it.

    A band with no description is named after its file, which the next survey's is not, so such bands match by order.
    `unnamed` are those among `bands`. If the model does not say, any that is otherwise missing is taken for one.
    """
    # An indicator of a category is looked for under the name of its thematic band.
    needed = [next(iter(categories_in([band])), band) for band in bands]
    available = {*source.names, *(f"{name}_{part}" for name in source.names for part in ("sin", "cos"))}
    missing = list(dict.fromkeys(name for name in needed if name not in available))
    spare = [name for name in source.names if name not in needed]

    new_names = _other_spellings(missing, spare, run)
    for here, in_model in new_names.items():
        item = Item("bands", f"“{here}”", Evidence.NAME, part=f"the model's “{in_model}”")
        _record(source, source.names.index(here), item, run)

    missing = [name for name in missing if name not in new_names.values()]
    spare = [name for name in spare if name not in new_names and source.unnamed[source.names.index(name)]]
    # If a band that had a description is missing, its order says nothing.
    were_unnamed = not unnamed or set(missing) <= {needed[band] for band in unnamed}
    if missing and len(spare) == len(missing) and were_unnamed:
        for here, in_model in zip(spare, missing):
            new_names[here] = in_model
            item = Item("bands", f"“{here}”", Evidence.ASSUMED, "by their order", f"the model's “{in_model}”")
            _record(source, source.names.index(here), item, run)
        matches = listed([f"“{here}” for “{in_model}”" for here, in_model in zip(spare, missing)])
        run.warn(
            f"Bands without a description are matched to the model's by their order: {matches}. "
            "Check that it is the same."
        )
    if not new_names:
        return source
    return Stack([source], [new_names.get(name, name) for name in source.names])


def is_spectral_band(name: str) -> bool:
    """Whether a name is that of an image's band and no more, as "SR_B5" and "Near infrared" are."""
    words = re.findall(r"[^\W_]+", name)
    return names_a_band(name) and all(names_a_band(word) or FILLER_WORDS.fullmatch(word) for word in words)


def _other_spellings(missing: Sequence[str], spare: Sequence[str], run: Run) -> dict[str, str]:
    """The model's name for each spare band that differs from it in case, or that is the same spectral band."""
    by_folded = {name.casefold(): name for name in missing}
    found = {name: by_folded.pop(name.casefold()) for name in spare if name.casefold() in by_folded}
    wanted = [name for name in by_folded.values() if is_spectral_band(name)]
    given = [name for name in spare if name not in found and is_spectral_band(name)]
    for band, position in _match_names(wanted, given, run).items():
        found[given[position]] = wanted[band]
    return found


def _match_names(wanted: Sequence[str], given: Sequence[str], run: Run) -> dict[int, int]:
    """The position in `given` of each wanted band that has the same name, satellite's number or kind there."""
    wanted_kinds, given_kinds = _kinds(wanted), _kinds(given)
    wanted_satellite, wanted_numbers = band_numbers(wanted)
    given_satellite, given_numbers = band_numbers(given)
    matches: dict[int, int] = {}

    def match_equal(wanted_keys: Sequence[str | None], given_keys: Sequence[str | None]) -> None:
        for band, key in enumerate(wanted_keys):
            for position, other in enumerate(given_keys):
                is_free = band not in matches and position not in matches.values()
                # Landsat's B5 is infrared, and Sentinel-2's is not.
                kinds = {wanted_kinds[band], given_kinds[position]} - {None}
                if is_free and key and key == other and len(kinds) < 2:
                    matches[band] = position

    match_equal([name.casefold() for name in wanted], [name.casefold() for name in given])
    match_equal(wanted_numbers, given_numbers)
    if wanted_satellite and wanted_satellite == given_satellite:
        return matches  # Another number is another band, even if it is of the same kind.

    for kind in dict.fromkeys(filter(None, wanted_kinds)):
        bands = [band for band, its in enumerate(wanted_kinds) if its == kind and band not in matches]
        rivals = [at for at, its in enumerate(given_kinds) if its == kind and at not in matches.values()]
        if not bands or len(rivals) < len(bands):
            continue
        bands.sort(key=lambda band: _in_number_order(wanted[band]))
        rivals.sort(key=lambda position: _in_number_order(given[position]))
        matches.update(zip(bands, rivals))
        # A satellite's near-infrared bands are much alike over water. Its other bands of one kind are not.
        if len(rivals) > len(bands) and kind != NIR:
            run.warn(
                f"The bands {quoted(given[at] for at in rivals)} are all {kind}, and “{given[rivals[0]]}” is taken "
                f"for the model's “{wanted[bands[0]]}”. If that is wrong, give the right one that name."
            )
    return matches


def _kinds(names: Sequence[str]) -> list[str | None]:
    """Bands that are merely counted, from b1, say nothing of B2 to B4 being blue, green and red."""
    _, numbers = band_numbers(names)
    return band_kinds(names, guess="1" not in numbers)


def _in_number_order(name: str) -> tuple[list[int], str]:
    """Among bands of one kind, numbers rise with the wavelength: swir1 and swir2, or B11 and B12."""
    return [int(number) for number in re.findall(r"\d+", name)], name


def _match_the_rest(wanted: Sequence[str], given: Sequence[str], matches: dict[int, int]) -> dict[int, int]:
    """By their order, if as many bands are left on each side, and their names do not speak against it."""
    bands = [band for band in range(len(wanted)) if band not in matches]
    positions = [position for position in range(len(given)) if position not in matches.values()]
    if len(bands) != len(positions):
        return {}
    wanted_kinds, given_kinds = _kinds(wanted), _kinds(given)
    _, wanted_numbers = band_numbers(wanted)
    _, given_numbers = band_numbers(given)
    for band, position in zip(bands, positions):
        if wanted_kinds[band] and given_kinds[position]:
            return {}
        if not (matches and wanted[band] and given[position]):
            continue
        # The other names agree, so these two should too, unless just one is a number of an unknown satellite.
        if bool(wanted_numbers[band]) == bool(given_numbers[position]):
            return {}
    return dict(zip(bands, positions))


def _lacking_bands(
    wanted: Sequence[str], given: Sequence[str], matches: dict[int, int], label: str
) -> SeabedError:
    if not any(wanted) or not any(given):
        names = f" ({quoted(wanted)})" if all(wanted) else ""
        return SeabedError(
            f"The model was trained on an image of {len(wanted)} bands{names}, and “{label}” has {len(given)}. "
            "Give the same bands, in the same order."
        )
    missing = [name or str(band + 1) for band, name in enumerate(wanted) if band not in matches]
    noun = "bands" if len(missing) > 1 else "band"
    return SeabedError(
        f"“{label}” lacks the model's {noun} {quoted(missing)}; it has {quoted(filter(None, given))}. "
        "Give an image with the bands that the model was trained on. If it has them under other names, set bands in "
        "“How this layer is read”."
    )


def _record(source: Source, position: int, item: Item, run: Run) -> None:
    file = source.read_from[position]
    if file:
        run.record(file.label, file.path, item)
