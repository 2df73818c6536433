"""Checking soundings against an image, before anything is learnt from them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...features.recipe import SurveyFeatures
from ...geodata.tables.layout import line_list
from ...geodata.tiling.passes import patch_sample
from ...geodata.vectors.measurements import Measurements
from ...methods.imagery.false_returns import are_false
from ...methods.imagery.open_water import OpenWater, find_open_water
from ...methods.imagery.optical_depth import find_limits
from ...methods.soundings.photons import are_daylight, wave_height
from ...run import Run
from ..cross_validation import TrainingSet
from ..quantity_maps import check_measurements
from ..splits import FEW_SAMPLES
from .colours import find_colours, mean_of
from .datum import HIGHEST_SOUNDING, Doubts, settle_datum
from .ledger import Ledger

SURFACE = "from the sea's surface"
DAYLIGHT = "of stray light"
DRY = "more than a metre above the water"
FALSE_SHOAL = "false: shallow, but in open water"
CONTRADICTED = "false: unlike the depths of water that looks the same"
TOO_DEEP = "in water too deep for the bottom to show"
HAZY = "under haze, glint or surf"

MANY = 0.1  # More of the soundings than this, set aside for one reason, is a warning.
MANY_FALSE = 0.02  # Nearly any survey has a few that miss the edge of a reef.
MANY_DRY = 0.05  # Some lie on a beach, in cells that are mostly water.
# Of the depth to which the bottom shows. A sounding in open water that is shallower cannot be true.
SHOAL = 0.6


@dataclass(frozen=True)
class CheckedSoundings:
    features: SurveyFeatures  # Of only the cells whose bottom shows.
    known: TrainingSet[Measurements]  # Elevations in metres, negative down.
    set_aside: dict[str, np.ndarray]  # For each reason, the (n, 2) x and y of the cells.
    water: np.ndarray  # The (cells, features) values at a sample of the cells whose bottom shows.


def check_soundings(
    features: SurveyFeatures,
    known: TrainingSet[Measurements],
    infrared_band: int | None,
    water_level: float | None,
    seed: int,
    run: Run,
) -> CheckedSoundings:
    measured = known.samples
    returns = measured.returns
    if returns is None:
        raise ValueError("the measurements were not read as soundings")
    sample = patch_sample(features, features.footprint, run, seed)
    water = sample.values.T
    image = known.inputs["image"]
    colours, infrared_is_guess = find_colours(image, infrared_band, features.names, water)
    # Half of the cell and half of its neighbourhood: the one has the waves' noise, and the other blurs a reef's edge.
    logs, water_logs = (
        (values[:, colours.cells] + values[:, colours.means]).astype(float) / 2
        for values in (known.values, sample.values)
    )

    datum, depths = settle_datum(measured, returns, logs, water_level, run)
    ledger = Ledger(measured, returns, depths)
    doubts = Doubts(measured, returns, datum, run)
    if datum.has_surface:
        _leave_out_surface_and_daylight(ledger)
        _require_enough(ledger, run)
    doubts.of_all(ledger.cells()[1])
    wet_and_dry = ledger.kept.sum()
    if (dry := ledger.set_aside(depths < -HIGHEST_SOUNDING, DRY)) > MANY_DRY * wet_and_dry:
        doubts.of_dry(dry / wet_and_dry)
    _require_enough(ledger, run)

    may_guess = measured.layer.corrections.of_field(measured.names[0]).outliers is None
    # False returns elsewhere would hide how well the bands follow depth, and so pass a dark bottom off as open water.
    doubtful = _contradicted(ledger, logs, seed) if may_guess else None
    cells, cell_depths = ledger.cells(without=doubtful)
    open_water = find_open_water(water, known.values[cells].T, cell_depths, colours, infrared_is_guess)
    if open_water:
        seen_to = np.percentile(cell_depths[~open_water.covers(known.values[cells].T)], 90)
        open_water = _leave_out_open_water(ledger, open_water, known.values.T, seen_to, may_guess)
    _require_enough(ledger, run)
    if may_guess:
        ledger.set_aside(_contradicted(ledger, logs, seed), CONTRADICTED)
    cells, cell_depths = ledger.cells()
    doubts.of_direction(logs[cells], cell_depths)

    means = [
        features.names.index(name) for name in map(mean_of, range(len(image.names))) if name in features.names
    ]
    bands = [*colours.means, *(band for band in means if band not in colours.means)]
    limits = find_limits(
        known.values[cells][:, bands].astype(float), cell_depths, water[bands].T.astype(float)
    )
    names = [features.names[band] for band in bands]
    limited = features.limited(
        [{"weights": dict(zip(names, weights.tolist())), "most": most} for weights, most in limits],
        open_water,
    )
    ledger.set_aside(limited.beyond_limits(known.values.T)[ledger.samples], TOO_DEEP)
    _require_enough(ledger, run)
    cells, cell_depths = ledger.cells()
    shows = ~limited.beyond_limits(water)
    has_shore = any(item.what == "land" for reading in run.readings for item in reading.items)
    doubts.of_the_seen(logs[cells], cell_depths, water_logs, has_shore)

    _log_set_aside(ledger, run)
    run.info(
        f"About {1 - shows.mean():.0%} of the water gets no depth: it is too deep for the bottom to show, under "
        "haze, or deeper than the soundings go."
    )
    soundings = ledger.elevations(run)
    check_measurements(soundings)
    return CheckedSoundings(
        features=limited,
        known=replace(known, samples=soundings, values=known.values[cells], recipe=limited.recipe),
        set_aside=ledger.places_set_aside(),
        water=sample.values[shows],
    )


def _leave_out_surface_and_daylight(ledger: Ledger) -> None:
    heights = -ledger.depths
    ledger.set_aside(np.abs(heights) <= wave_height(heights), SURFACE)
    stray = heights > 0
    metres = ledger.measured.metres[ledger.samples[ledger.kept]]
    stray[ledger.kept] |= are_daylight(metres, heights[ledger.kept])
    ledger.set_aside(stray, DAYLIGHT)


def _contradicted(ledger: Ledger, logs: np.ndarray, seed: int) -> np.ndarray:
    false = np.zeros(len(ledger.depths), bool)
    false[ledger.kept] = are_false(logs, ledger.samples[ledger.kept], ledger.depths[ledger.kept], seed)
    return false


def _leave_out_open_water(
    ledger: Ledger, open_water: OpenWater, at_soundings: np.ndarray, seen_to: float, may_guess: bool
) -> OpenWater | None:
    """Returns the open water, unless the user vouches for shoals in it. The bottom shows down to `seen_to`."""
    inside = open_water.covers(at_soundings)
    is_shoal = ledger.kept & (ledger.depths < SHOAL * seen_to)
    false = is_shoal & open_water.without_haze().covers(at_soundings)[ledger.samples]
    if false.any():
        if not may_guess:
            return None
        # Others of their kind lie at the edge of the open water, where the means are brightened by the shallows.
        ledger.set_aside(false | (is_shoal & open_water.could_be(at_soundings)[ledger.samples]), FALSE_SHOAL)
    # White water at the shore, or on a reef's crest, looks like haze. Its soundings are no use, but may be true.
    ledger.set_aside(is_shoal & inside[ledger.samples], HAZY)
    ledger.set_aside(inside[ledger.samples], TOO_DEEP)
    return open_water


def _require_enough(ledger: Ledger, run: Run) -> None:
    cells, _ = ledger.cells()
    if len(cells) < FEW_SAMPLES:
        _log_set_aside(ledger, run)
        reasons = "; ".join(f"{len(some):,} {reason}" for reason, some in ledger.unused.items())
        raise SeabedError(
            f"Only {len(cells)} cells have a usable sounding; a map needs {FEW_SAMPLES} or more. Set aside: "
            f"{reasons}. Add soundings of a bottom that shows in the image, and check their sign and their datum "
            "(WATER_LEVEL)."
        )


def _log_set_aside(ledger: Ledger, run: Run) -> None:
    layer = ledger.measured.layer
    noun = "feature" if layer.rows and not layer.lines else "line"
    for reason, some in ledger.unused.items():
        share = len(some) / len(ledger.depths)
        lines = line_list(np.unique(ledger.lines[some])[:6].tolist(), noun)
        message = (
            f"In “{layer.name}”, {len(some):,} of {len(ledger.depths):,} soundings are {reason}, and are set aside "
            f"({lines})."
        )
        if reason == FALSE_SHOAL or (reason == CONTRADICTED and share > MANY_FALSE):
            run.warn(
                f"{message} The report shows where. If they are true, {how_to_correct('outliers=none')}."
            )
        elif share > MANY:
            run.warn(message)
        else:
            run.info(message)
