"""Turning a band's numbers into metres, positive up, and saying where they are not fit for that."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run
from ..crs import crs_name, is_geographic, metres_per_unit
from .content import BACKSCATTER, CLASSES, IMAGE, PICTURE
from .inspection import Inspected
from .raster import Raster
from .reading.record import part_of, record
from .source import Source

DEEPEST = 11_100  # Metres.
HIGHEST_DRYING = 10  # Metres above chart datum.
# A lake or river above the sea is commonly much higher than it is deep. Positive values whose least is under this many
# times their range are more often depths.
INLAND_HEIGHT = 3
# Not after a number: "dem_3_ft" gives a cell size.
_ENDS_IN_A_UNIT = re.compile(r"[^\W\d_][\W_]+(ft|feet|fathoms?)\W*$", re.IGNORECASE)


def elevation_factor(
    found: Inspected,
    positive_down: bool,
    z_factor: float,
    run: Run,
    shown_down: bool = False,
    shown_metres: float | None = None,
) -> float:
    """What the first band is multiplied by. The file's own word counts where the settings are left alone.

    `shown_down` and `shown_metres` are the sign and the unit where another survey of the place has shown them. The
    caller records those.
    """
    if not 0 < z_factor < math.inf:
        raise SeabedError(f"The Z factor is {z_factor:g}. Give metres per unit of depth: 0.3048 for feet.")
    source, seen = found.raster, found.seen[0]
    _check_kind(found, run)
    metres = shown_metres or _metres_per_unit(source, z_factor, run)
    down = shown_down or _is_down(source, seen.values * metres, positive_down, run)
    furthest = float(np.abs(seen.values).max(initial=0))
    if furthest * metres > DEEPEST:
        extreme = source.bands[0].to_stored(seen.values[np.abs(seen.values).argmax()])
        run.problem(
            f"“{source.label}” reaches {furthest * metres:,.0f} m, and no sea is that deep.",
            f"If its values are in another unit, such as centimetres, {how_to_correct('unit=cm')}. If that value "
            f"is nodata, set nodata={extreme:.10g}.",
        )
    check_steps(found, metres, run)
    _check_distances(source, run)
    return -metres if down else metres


def check_steps(found: Inspected, metres: float, run: Run) -> None:
    """Warns where rounding has turned slopes into terraces."""
    label, seen = found.raster.label, found.seen[0]
    first, second = seen.pairs
    steps = np.abs(first - second)
    if not seen.is_whole or metres < 0.25 or len(seen.distinct) < 3 or not steps.any():
        return
    level = 0.3 if np.issubdtype(found.raster.bands[0].stored_as, np.integer) else 0.7
    if (steps == 0).mean() > level and (steps[steps > 0] == 1).mean() > 0.6:
        unit = "metres" if metres == 1 else f"units of {metres:.4g} m"
        run.warn(
            f"The depths of “{label}” are rounded to whole {unit}, so gentle slopes become steps, which show in "
            "slope, roughness and texture. Use the grid with its decimals if there is one, or larger windows."
        )


def _check_kind(found: Inspected, run: Run) -> None:
    label, band, kind = found.raster.label, found.raster.bands[0], found.kinds[0]
    if_depths = f"If it does hold depths, {how_to_correct('role=depth')}."
    if kind == PICTURE:
        raise SeabedError(
            f"“{label}” is a colour picture, not a grid of depths: its numbers are shades of red, green and blue. "
            f"Use the grid that it was drawn from, exported with its values and not as a rendered image. {if_depths}"
        )
    if band.declared.said.role:
        return  # `inspect` has compared it with this use.
    if kind in (CLASSES, IMAGE, BACKSCATTER) and not found.guessed[0]:
        holds = {CLASSES: "class codes", IMAGE: "an image", BACKSCATTER: "backscatter"}[kind]
        run.problem(
            f"“{label}” seems to hold {holds}, and is used as depths.",
            f"Check the layer and its band. {if_depths}",
        )
    elif (
        band.stored_as == np.uint8
        and band.scale == 1
        and not band.declared.unit
        and found.seen[0].values.max() > 200
    ):
        run.problem(
            f"“{label}” holds bytes from 0 to 255, as a hillshade or another picture does, and is used as depths.",
            f"If it is a picture, use the grid that it was drawn from. {if_depths}",
        )


def _metres_per_unit(source: Raster, z_factor: float, run: Run) -> float:
    declared = source.bands[0].declared
    _refuse_contradictions(source, z_factor)
    stated = declared.metres

    def note(unit: str, evidence: Evidence, detail: str = "") -> None:
        record(source, run, Item("unit", unit, evidence, detail, part_of(source)))

    if stated is not None and (z_factor == 1 or declared.said.unit):
        if stated != 1:
            evidence = Evidence.USER if declared.said.unit else Evidence.FILE
            note(declared.unit, evidence, "it is converted to metres")
        return stated
    if z_factor == 1:
        note("m", Evidence.ASSUMED)
        if declared.said.unit is None:
            _check_for_feet(source, run)
        return 1.0
    note(f"{z_factor:g} m", Evidence.USER, "the Z factor")
    if stated is not None and not _agree(z_factor, stated):
        run.warn(
            f"“{source.label}” gives its unit as “{declared.unit}”, but the Z factor (Z_FACTOR) of {z_factor:g} is "
            "used instead. Leave it at 1 to go by the file."
        )
    return z_factor


def _agree(first: float, second: float) -> bool:
    return abs(first / second - 1) <= 0.001  # The two kinds of foot do.


def _refuse_contradictions(source: Raster, z_factor: float) -> None:
    """A correction and the Z factor are both the user's word, so neither can overrule the other."""
    declared, label = source.bands[0].declared, source.label
    said = declared.said
    if said.unit and declared.metres is None:
        raise SeabedError(
            f"The unit of “{label}” is set to “{said.unit}”, which is no length, and it is used as depths. "
            "Give a unit such as m, cm, ft or fathoms, or choose another layer."
        )
    if z_factor == 1:
        return
    if said.unit and declared.metres and not _agree(z_factor, declared.metres):
        raise SeabedError(
            f"The unit of “{label}” is set to “{said.unit}”, which is {declared.metres:.4g} m, but the Z factor "
            f"(Z_FACTOR) is {z_factor:g}. Leave the Z factor at 1, or remove that correction."
        )
    if said.scale and _agree(z_factor, abs(said.scale)):
        raise SeabedError(
            f"The scale of “{label}” is set to {said.scale:g}, and the Z factor (Z_FACTOR) would apply that again. "
            "Leave the Z factor at 1, or remove that correction."
        )


def _check_for_feet(source: Raster, run: Run) -> None:
    """For depths that are taken as metres only because no unit is given."""
    crs, label = source.grid.crs, source.label
    names = (source.bands[0].declared.description, Path(label).stem)
    named = next(filter(None, map(_ENDS_IN_A_UNIT.search, names)), None)
    if named:
        sign, unit = f"“{label}” has “{named[1]}” in a name", named[1].casefold()
    elif crs and not is_geographic(crs) and abs(metres_per_unit(crs) - 0.3048) < 0.001:
        sign, unit = f"The CRS of “{label}” is in feet", "ft"
    else:
        return
    run.problem(
        f"{sign}, and the file does not give the unit of its depths. They are taken as metres.",
        f"If they are not, {how_to_correct(f'unit={unit}')}. If they are, set unit=m.",
    )


def _is_down(source: Raster, values: np.ndarray, positive_down: bool, run: Run) -> bool:
    declared, label = source.bands[0].declared, source.label
    said = declared.said.positive
    above, below = int((values > 0).sum()), int((values < 0).sum())

    def note(direction: str, evidence: Evidence, detail: str = "") -> None:
        record(source, run, Item("positive", direction, evidence, detail, part_of(source)))

    if positive_down and said == "up":
        raise SeabedError(
            f"“{label}” is set to be read as positive up, but “Depths are positive” (POSITIVE_DOWN) is on. "
            f"Switch that off, or {how_to_correct('positive=down')}."
        )
    if positive_down or said == "down":
        note("down", Evidence.USER)
        if below > 9 * above:
            setting = (
                "“Depths are positive” (POSITIVE_DOWN) is on" if positive_down else "positive=down is set"
            )
            undo = "Switch it off" if positive_down else "Set positive=up instead"
            run.problem(
                f"The values of “{label}” are negative, but {setting}, so the seabed is turned upside down.",
                f"{undo}, unless they are heights on land.",
            )
        return True
    if said == "up":
        return False
    if declared.down and above > below:
        return True
    if declared.down:  # Many a grid of negative heights is labelled as depth.
        note("up", Evidence.VALUES, "the file says down, which would put most of it on land")
    elif above > 9 * below or (above > 2 * below and values.min() > -HIGHEST_DRYING):
        note("up", Evidence.ASSUMED)
        _say_positive(source, values, nearly_all=above > 9 * below, run=run)
    else:
        note("up", Evidence.VALUES if below > above else Evidence.ASSUMED)
    return False


def _say_positive(source: Raster, values: np.ndarray, nearly_all: bool, run: Run) -> None:
    """Positive values are depths that will be mapped upside down, or the bed of a lake or river above the sea."""
    if values.min() > 0:
        which = "Every value"
    elif nearly_all:
        which = "Nearly every value"
    else:
        which = "The greater part"
    cause = f"{which} of “{source.label}” is positive, so it is read as heights above the sea."
    remedy = (
        f"If they are depths, switch on “Depths are positive” (POSITIVE_DOWN), or {how_to_correct('positive=down')}. "
        "If they are heights, as in a lake or river, set positive=up."
    )
    called_depth = "depth" in (source.bands[0].declared.description or source.label).casefold()
    if called_depth or values.min() < INLAND_HEIGHT * np.ptp(values):
        run.problem(cause, remedy)
    else:
        run.warn(f"{cause} {remedy}")


def _check_distances(source: Source, run: Run) -> None:
    grid = source.grid
    if not grid.crs:
        west, east, south, north = grid.extent
        degrees = (
            west >= -180.5 and east <= 360.5 and south >= -90.5 and north <= 90.5 and grid.cell_width < 0.1
        )
        cause = f"“{source.label}” has no CRS, so its cells are taken to be {grid.cell_width:g} m wide."
        remedy = "If that is wrong, set the layer's CRS and run again."
        if degrees:
            run.problem(
                f"{cause} Its coordinates look like degrees, which would make slopes far too steep.", remedy
            )
        else:
            run.warn(f"{cause} {remedy}")
    elif not is_geographic(grid.crs):
        stretch = grid.cell_metres / grid.true_cell_metres - 1
        if abs(stretch) > 0.03:
            run.warn(
                f"{crs_name(grid.crs)} distorts distances here by {stretch:+.0%}, and slopes with them. "
                f"Reproject “{source.label}” to its UTM zone for true values."
            )
