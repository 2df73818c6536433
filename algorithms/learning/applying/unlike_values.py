"""Naming the input whose values are unlike those in training, with the correction that would mend it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...corrections import MARK, how_to_correct
from ...features.survey import SurveyFiles
from ...geodata.rasters.source import FileBand, Source
from ...geodata.rasters.tile_sample import sample_tiles
from ...geodata.units import metres_in
from ...methods.learning.model import InputBand
from ...phrases import quoted
from ...run import Run
from ...spectral_bands import names_a_band
from . import differences
from .bands import is_spectral_band
from .differences import DEPTH_UNITS, Conversion, Difference
from .trained_inputs import percentiles_of

FEWEST_SCENE_BANDS = 3  # One band alone can be several times as bright in another scene.
SAME_UNIT = 0.001  # The international foot and the survey foot differ by less.
OTHERWISE = "If the values are right as they are, the model does not suit this survey: train one on it."


class _Pair(NamedTuple):
    """One band, as it was in training and as it is now."""

    trained: InputBand
    file: FileBand
    percentiles: tuple[float, ...]


def compare_values(
    role: str, source: Source, trained: Sequence[InputBand], files: SurveyFiles, run: Run
) -> None:
    """Reports a problem for each raster of an input that is on another scale than it was in training.

    An image has the model's bands in its order, and feature rasters have the model's names for theirs.
    """
    pairs = _pairs(role, source, trained, run)
    if not pairs:
        return
    if role == "extra":
        _compare_features(pairs, run)
    elif role == "depth":
        if difference := differences.depth_difference(*_arrays(pairs)):
            run.problem(_cause(pairs, difference), _depth_remedy(pairs[0].file, difference, files))
    elif role == "backscatter":
        if difference := differences.backscatter_difference(*_arrays(pairs)):
            run.problem(_cause(pairs, difference), _backscatter_remedy(pairs, difference))
        else:
            _warn_of_stated_unit(pairs[0], run)
    elif difference := differences.image_difference(*_arrays(pairs)):
        run.problem(_cause(pairs, difference), _scale_remedy(pairs[0].file, difference))
    elif len(pairs) == len(trained):
        _check_order(pairs, source, run)


def _check_order(pairs: Sequence[_Pair], image: Source, run: Run) -> None:
    """Bands that could not be matched by name may be in another order than in training."""
    if all(pair.trained.is_named for pair in pairs) and not any(image.unnamed):
        return
    if order := differences.better_order(*_arrays(pairs)):
        run.problem(
            f"The bands of “{image.label}” seem to be in another order than in training: their values fit the model's "
            f"in the order {quoted(image.names[band] for band in order)}.",
            "Give the image with its bands in that order.",
        )


def _pairs(role: str, source: Source, trained: Sequence[InputBand], run: Run) -> list[_Pair]:
    if role == "extra":
        by_position = {source.names.index(band.name): band for band in trained if band.name in source.names}
    else:
        by_position = dict(enumerate(trained[: len(source.names)]))
    positions = [position for position, band in by_position.items() if band.percentiles]
    if not positions:
        return []
    pairs = []
    for position, sample in zip(positions, sample_tiles(source.select(positions), run)):
        file = source.read_from[position]
        percentiles = percentiles_of(sample)
        if file and percentiles:
            pairs.append(_Pair(by_position[position], file, percentiles))
    return pairs


def _arrays(pairs: Sequence[_Pair]) -> tuple[np.ndarray, np.ndarray]:
    """The (bands, percentiles) of training and of now."""
    trained = np.array([pair.trained.percentiles for pair in pairs])
    return trained, np.array([pair.percentiles for pair in pairs])


def _compare_features(pairs: Sequence[_Pair], run: Run) -> None:
    """The bands of an image are judged together, and any other band by itself."""
    found: dict[str, Difference] = {}  # By the band's name.
    for scene in _scenes(pairs):
        of_scene = differences.image_difference(*_arrays(scene))
        # Unnamed bands may be measures of roughness, which are all several times as large at a rougher site.
        if of_scene and (of_scene.conversion or _is_spectral(scene[0].trained)):
            found.update({pair.trained.name: of_scene for pair in scene})
    for of_file in _by_file(pairs):
        unlike = defaultdict(list)
        for pair in of_file:
            difference = found.get(pair.trained.name) or _unit_difference(pair)
            difference = difference or differences.feature_difference(*_arrays([pair]))
            if difference:
                unlike[difference].append(pair)
            else:
                _warn_of_stated_unit(pair, run)
        for difference, bands in unlike.items():
            if len(bands) == len(of_file):
                run.problem(_cause(bands, difference), _scale_remedy(bands[0].file, difference))
            else:
                run.problem(_cause(bands, difference, name_bands=True), _band_remedy(difference))


def _by_file(pairs: Sequence[_Pair]) -> list[list[_Pair]]:
    by_path = defaultdict(list)
    for pair in pairs:
        by_path[pair.file.path].append(pair)
    return list(by_path.values())


def _scenes(pairs: Sequence[_Pair]) -> list[list[_Pair]]:
    """The groups of bands that may be an image: the spectral ones, from any files, and each file's unnamed ones."""
    spectral = [pair for pair in pairs if _is_spectral(pair.trained)]
    unnamed = [pair for pair in pairs if not pair.trained.is_named and pair not in spectral]
    return [group for group in (spectral, *_by_file(unnamed)) if len(group) >= FEWEST_SCENE_BANDS]


def _is_spectral(band: InputBand) -> bool:
    """A band without a name has that of its file, which may hold a scene's date and place too."""
    return is_spectral_band(band.name) if band.is_named else names_a_band(band.name)


def _warn_of_stated_unit(pair: _Pair, run: Run) -> None:
    """Units other than lengths have many spellings, so another one is no proof of another unit."""
    trained, now = pair.trained.unit, pair.file.unit
    if (
        not trained
        or not now
        or trained.casefold() == now.casefold()
        or (metres_in(trained) and metres_in(now))
    ):
        return
    if not differences.are_alike(*_arrays([pair])):
        run.warn(
            f"“{pair.file.label}” gives its unit as “{now}”, and the model was trained on “{trained}”. If those are "
            "not the same unit, convert the values: set scale and offset in “How this layer is read”."
        )


def _unit_difference(pair: _Pair) -> Difference | None:
    """Where both files state a length, and the values have not been converted since."""
    trained, now = metres_in(pair.trained.unit), metres_in(pair.file.unit)
    if not trained or not now or math.isclose(trained, now, rel_tol=SAME_UNIT):
        return None
    conversion = Conversion(now / trained)
    return Difference("unit", conversion) if differences.is_nearer(*_arrays([pair]), conversion) else None


def _cause(pairs: Sequence[_Pair], difference: Difference, name_bands: bool = False) -> str:
    first = pairs[0]
    subject = f"“{first.file.label}”"
    if name_bands:
        subject = f"{quoted(pair.trained.name for pair in pairs)} in {subject}"
    they_run = f"Those of “{first.trained.name}” run" if len(pairs) > 1 else "They run"
    if first.trained.role == "depth":
        they_run = "As heights they run"
        now, before = _span(first.percentiles, "m"), _span(first.trained.percentiles, "m")
    else:
        now = _span(first.percentiles, first.file.unit)
        before = _span(first.trained.percentiles, first.trained.unit)
    is_plural = " and " in difference.what
    if difference.conversion:
        verb = "differ" if is_plural else "differs"
    else:
        verb = "seem to differ" if is_plural else "seems to differ"
    return (
        f"The values of {subject} are unlike those that the model was trained on: their {difference.what} {verb}. "
        f"{they_run} from about {now}, and in training from {before}."
    )


def _span(percentiles: Sequence[float], unit: str) -> str:
    low, high = (float(f"{value:.3g}") for value in (percentiles[0], percentiles[-1]))
    return f"{low:,g} to {high:,g} {unit}".strip()


def _depth_remedy(file: FileBand, difference: Difference, files: SurveyFiles) -> str:
    """The setting that made the depths wrong is the one to change. `file.factor` is what they were multiplied by."""
    if difference.conversion is None:
        example = ["positive=down", "unit=cm"] if "sign" in difference.what else ["unit=cm"]
        return f"State the {difference.what} that they have: for example, {_set(example)}. {OTHERWISE}"
    factor = file.factor * difference.conversion.factor
    steps = []
    statements = []
    if difference.conversion.factor < 0:
        if files.positive_down:
            steps.append("switch off “Depths are positive” (POSITIVE_DOWN)")
        else:
            statements.append("positive=down" if factor < 0 else "positive=up")
    if abs(difference.conversion.factor) != 1:
        units = [
            name for name, size in DEPTH_UNITS.items() if math.isclose(size, abs(factor), rel_tol=SAME_UNIT)
        ]
        if units and files.z_factor == 1:
            statements.append(f"unit={units[0]}")
        else:
            steps.append(f"set the Z factor (Z_FACTOR) to {abs(factor):.6g}")
    if statements:
        steps.append(_set(statements))
    return f"To read them as in training, {', and '.join(steps)}. {OTHERWISE}"


def _backscatter_remedy(pairs: Sequence[_Pair], difference: Difference) -> str:
    if difference.conversion:
        return _scale_remedy(pairs[0].file, difference)
    return (
        "Give backscatter in the same unit as in training, such as decibels or grey levels. If you know how these "
        "values convert to it, set scale and offset in “How this layer is read”. Otherwise train a model on them."
    )


def _scale_remedy(file: FileBand, difference: Difference) -> str:
    conversion = difference.conversion
    if conversion is None:
        return (
            "Set the scale and offset that turn them into those of training, in “How this layer is read” (in a "
            f"script, add {MARK}scale=… and {MARK}offset=… to its path). {OTHERWISE}"
        )
    # A correction takes the place of the file's own scale or offset.
    scale = file.scale * conversion.factor
    offset = file.offset * conversion.factor + conversion.shift
    statements = []
    if conversion.factor != 1:
        statements.append(f"scale={scale:.6g}")
    if conversion.shift or file.offset:
        statements.append(f"offset={round(offset, 10) + 0:.6g}")
    return f"To read them as in training, {_set(statements)}. {OTHERWISE}"


def _band_remedy(difference: Difference) -> str:
    """A correction is for all the bands of a file, so it cannot mend just some."""
    how = "Compute them as for training, in the same unit"
    if conversion := difference.conversion:
        how += f", which is these values × {conversion.factor:.6g}"
        if conversion.shift:
            how += f" {conversion.shift:+.6g}"
    return f"{how}. {OTHERWISE}"


def _set(statements: Sequence[str]) -> str:
    """`how_to_correct` for one or more statements."""
    in_script = MARK.join(statements)
    return how_to_correct(in_script).replace(in_script, " and ".join(statements), 1)
