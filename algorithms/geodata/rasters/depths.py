"""Turning a band's numbers into metres, positive up, and saying where they are not fit for that."""

from __future__ import annotations

import math

import numpy as np

from ...errors import SeabedError
from ...run import Run
from ..crs import crs_name, is_geographic, metres_per_unit
from .content import BACKSCATTER, CLASSES, IMAGE, PICTURE
from .declared import Declared
from .grid import Window
from .inspection import Inspected
from .source import Source

DEEPEST = 11_100  # Metres.
HIGHEST_DRYING = 10  # Metres above chart datum.


def elevation_factor(found: Inspected, positive_down: bool, z_factor: float, run: Run) -> float:
    """What the first band is multiplied by. The file's own word counts where the settings are left alone."""
    if not 0 < z_factor < math.inf:
        raise SeabedError(f"The Z factor is {z_factor:g}. Give metres per unit of depth: 0.3048 for feet.")
    source, seen = found.raster, found.seen[0]
    declared = source.bands[0].declared
    _check_kind(found, run)
    metres = _metres_per_unit(source, declared, z_factor, run)
    down = _is_down(source.label, declared, seen.values * metres, positive_down, run)
    furthest = float(np.abs(seen.values).max(initial=0))
    if furthest * metres > DEEPEST:
        run.warn(
            f"“{source.label}” reaches {furthest * metres:,.0f} m, and no sea is that deep. If its values are in "
            "another unit, set the Z factor (Z_FACTOR): 0.01 for centimetres, 0.3048 for feet. If that is its "
            "nodata value, add it under Layer Properties ▸ Transparency."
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
    if kind == PICTURE:
        raise SeabedError(
            f"“{label}” is a colour picture, not a grid of depths: its numbers are shades of red, green and blue. "
            "Use the grid that it was drawn from, exported with its values and not as a rendered image."
        )
    if kind in (CLASSES, IMAGE, BACKSCATTER) and not found.guessed[0]:
        holds = {CLASSES: "class codes", IMAGE: "an image", BACKSCATTER: "backscatter"}[kind]
        run.warn(f"“{label}” seems to hold {holds}, and is used as depths. Check the layer and its band.")
    elif (
        band.stored_as == np.uint8
        and band.scale == 1
        and not band.declared.unit
        and found.seen[0].values.max() > 200
    ):
        run.warn(
            f"“{label}” holds bytes from 0 to 255, as a hillshade or another picture does, and is used as depths. "
            "If it is a picture, use the grid that it was drawn from."
        )


def _metres_per_unit(source: Source, declared: Declared, z_factor: float, run: Run) -> float:
    stated, label, crs = declared.metres, source.label, source.grid.crs
    if stated is None:
        if z_factor == 1 and crs and not is_geographic(crs) and abs(metres_per_unit(crs) - 0.3048) < 0.001:
            run.warn(
                f"The CRS of “{label}” is in feet, and the file does not give the unit of its depths. They are "
                "taken as metres. If they are feet, set the Z factor (Z_FACTOR) to 0.3048."
            )
        return z_factor
    if z_factor == 1:
        if stated != 1:
            run.info(f"“{label}” gives its unit as “{declared.unit}”, so its values are converted to metres.")
        return stated
    if abs(z_factor / stated - 1) > 0.001:
        run.warn(
            f"“{label}” gives its unit as “{declared.unit}”, but the Z factor (Z_FACTOR) of {z_factor:g} is used "
            "instead. Leave it at 1 to go by the file."
        )
    return z_factor


def _is_down(label: str, declared: Declared, values: np.ndarray, positive_down: bool, run: Run) -> bool:
    above, below = int((values > 0).sum()), int((values < 0).sum())
    if positive_down:
        if below > 9 * above:
            run.warn(
                f"“Depths are positive” (POSITIVE_DOWN) is on, but the values of “{label}” are negative, so the "
                "seabed is turned upside down. Switch it off, unless they are heights on land."
            )
        return True
    if declared.down and above > below:  # Many a grid of negative heights is labelled as depth.
        run.info(f"“{label}” says that its depths are positive, and is read so.")
        return True
    if above > 9 * below or (above > 2 * below and values.min() > -HIGHEST_DRYING):
        which = (
            "Every value"
            if values.min() > 0
            else "Nearly every value"
            if above > 9 * below
            else "The greater part"
        )
        run.warn(
            f"{which} of “{label}” is positive, so it is read as heights above the sea. "
            "If they are depths, switch on “Depths are positive” (POSITIVE_DOWN)."
        )
    return False


def _check_distances(source: Source, run: Run) -> None:
    grid = source.grid
    if not grid.crs:
        west, east, south, north = grid.extent
        degrees = (
            west >= -180.5 and east <= 360.5 and south >= -90.5 and north <= 90.5 and grid.cell_width < 0.1
        )
        run.warn(
            f"“{source.label}” has no CRS, so its cells are taken to be {grid.cell_width:g} m wide. "
            + (
                "Its coordinates look like degrees, which would make slopes far too steep. "
                if degrees
                else ""
            )
            + "If that is wrong, set the layer's CRS and run again."
        )
    elif not is_geographic(grid.crs):
        true_size = math.sqrt(grid.cell_areas(Window(grid.height // 2, grid.width // 2, 1, 1))[0, 0])
        stretch = grid.cell_metres / true_size - 1
        if abs(stretch) > 0.03:
            run.warn(
                f"{crs_name(grid.crs)} distorts distances here by {stretch:+.0%}, and slopes with them. "
                f"Reproject “{source.label}” to its UTM zone for true values."
            )
