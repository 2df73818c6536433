"""The sign, the datum and the unit of soundings. What the file and the user leave open, the image is asked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...geodata.units import metres_in
from ...geodata.vectors.measurements.cells import Measurements, Returns
from ...geodata.vectors.measurements.depth_columns import ABOVE_ELLIPSOID, ABOVE_GEOID, is_named
from ...geodata.vectors.measurements.screening import DEEPEST_IN_AN_IMAGE
from ...methods.imagery.depth_clues import darkening, redness, shallows_of
from ...methods.soundings.photons import surface_height
from ...readings import Evidence, Item
from ...run import Run

HIGHEST_SOUNDING = 1.0  # Metres above the water. The tide can leave a true sounding a little above the datum.
UPSIDE_DOWN = -0.4  # As `darkening` gives it.
# Metres by which soundings may put the shallowest water deeper than its colour does. Turbid water has the colour of
# shallows too, so more is allowed where no shore shows that there are any.
MARGIN_BY_A_SHORE = 1.5
MARGIN_OFFSHORE = 6.0
NEAR_THE_SHORE = 2.5  # Metres deep.
SELDOM_SEEN = 25.0  # Metres. An image whose shallowest bottom lies deeper would show next to nothing.
BEYOND_RED = (8.0, 13.0)  # Metres. No red light comes back from here, but it does from as many feet.
REDNESS_OF_FEET = 0.1
NEVER_SEEN = 60.0  # Metres.

GIVE_THE_LEVEL = (
    "Give the height of the sea in the soundings' datum (WATER_LEVEL), or give depths below the surface."
)


class Datum(NamedTuple):
    """How the values of a file become depths below the water."""

    positive: str  # "up" or "down".
    level: float  # Metres above the datum.
    level_evidence: Evidence
    has_surface: bool  # Returns from the sea's surface lie among the soundings.

    def depths(self, metres: np.ndarray) -> np.ndarray:
        return self.level + (metres if self.positive == "down" else -metres)


def settle_datum(
    measured: Measurements, returns: Returns, logs: np.ndarray, water_level: float | None, run: Run
) -> tuple[Datum, np.ndarray]:
    """Also each sounding's depth. `logs` are those of the visible bands in each of the measured cells."""
    layer = measured.layer
    field = measured.names[0]
    said = layer.corrections.of_field(field)
    unit = metres_in(measured.unit) or 1.0
    metres = returns.values * unit

    positive, evidence = said.positive, Evidence.USER
    if positive is None and is_named(field, *ABOVE_GEOID, *ABOVE_ELLIPSOID):
        positive, evidence = "up", Evidence.NAME
    surface = None
    for sign in ("up", "down") if said.outliers is None else ():
        if surface is None and positive in (None, sign):
            surface = surface_height(metres if sign == "up" else -metres, returns.samples)
            if surface is not None and positive is None:
                positive, evidence = sign, Evidence.VALUES

    level, level_evidence = 0.0, Evidence.ASSUMED
    if water_level is not None:
        level, level_evidence = water_level, Evidence.USER
    elif surface is not None:
        level, level_evidence = surface, Evidence.VALUES
    elif is_named(field, *ABOVE_GEOID) and abs(returns.surface or 0) > HIGHEST_SOUNDING:
        level, level_evidence = returns.surface or 0.0, Evidence.FILE  # A lake, or a sea far from the geoid.
    if positive is None:
        positive, evidence = _likely_sign(measured.amounts[:, 0] * unit, level, logs), Evidence.VALUES

    run.record(
        layer.name,
        layer.path,
        Item("positive", positive, evidence, part=field),
        Item("water level", f"{level:.2f} m", level_evidence),
    )
    datum = Datum(positive, level, level_evidence, surface is not None)
    return datum, datum.depths(metres)


def _likely_sign(metres: np.ndarray, level: float, logs: np.ndarray) -> str:
    """The one that puts most soundings under water. Where both do, deep water is the darker."""
    usual = float(np.median(metres))
    if abs(usual) < level and level + abs(usual) < DEEPEST_IN_AN_IMAGE:
        return "down" if darkening(logs, metres) > 0 else "up"
    return "down" if usual > max(level, 0) or 0 < usual <= -level else "up"


class Doubts:
    """Refusals and warnings of soundings that cannot be metres below the water in this image."""

    def __init__(self, measured: Measurements, returns: Returns, datum: Datum, run: Run) -> None:
        field = measured.names[0]
        self.subject = f"“{field}” of “{measured.layer.name}”"
        self.run = run
        self.level_is_assumed = datum.level_evidence is Evidence.ASSUMED
        self.unit_is_assumed = returns.unit_evidence is Evidence.ASSUMED
        self.sign_is_stated = measured.layer.corrections.of_field(field).positive is not None
        self.is_of_ellipsoid = is_named(field, *ABOVE_ELLIPSOID) and self.level_is_assumed
        self.is_unrefracted = datum.has_surface and not is_named(field, *ABOVE_GEOID, "ellipse_h")

    def of_all(self, depths: np.ndarray) -> None:
        """What the cells' depths show without the image."""
        shallowest, usual, deepest = np.percentile(depths, [2, 50, 98])
        if self.is_of_ellipsoid:
            self._doubt(
                f"{self.subject} is named as a height above the ellipsoid, which lies up to 100 m from the sea's "
                f"surface. Its values run from {-deepest:.1f} to {-shallowest:.1f} m.",
                GIVE_THE_LEVEL,
                refuse=not -HIGHEST_SOUNDING <= shallowest <= NEAR_THE_SHORE,
            )
        if self.is_unrefracted:
            self.run.problem(
                f"{self.subject} holds returns from the sea's surface, as raw photons do. A laser's depths are a "
                "third too deep until they are corrected for refraction, and no correction is made here.",
                "If they are photons of ATL03, give those of ATL24 instead, or correct them first.",
            )
        if usual < -HIGHEST_SOUNDING and not self.sign_is_stated:
            self._doubt(
                f"Most values of {self.subject} lie above the water, so they are in another datum.",
                GIVE_THE_LEVEL,
                refuse=True,
            )

    def of_dry(self, share: float) -> None:
        self.run.problem(
            f"{share:.0%} of the soundings in {self.subject} lie more than a metre above the water, where the image "
            "shows no land. They are set aside, but the rest are too shallow if the datum lies below the sea's "
            "surface, as that of a chart or an ellipsoid can.",
            GIVE_THE_LEVEL,
        )

    def of_direction(self, logs: np.ndarray, depths: np.ndarray) -> None:
        if darkening(logs, depths) < UPSIDE_DOWN:
            self._doubt(
                f"The image is brighter where {self.subject} is deeper, so it looks like heights above an ellipsoid "
                "or another datum.",
                GIVE_THE_LEVEL,
                refuse=self.level_is_assumed and not self.sign_is_stated and depths.min() > NEAR_THE_SHORE,
            )

    def of_the_seen(
        self, logs: np.ndarray, depths: np.ndarray, in_water: np.ndarray, has_shore: bool
    ) -> None:
        """From the cells whose bottom shows, and a sample of all the water."""
        shallows = shallows_of(in_water, logs, depths)
        shallowest, deepest = np.percentile(depths, [2, 90])
        is_at_odds = shallows.depth > shallows.by_colour + (
            MARGIN_BY_A_SHORE if has_shore else MARGIN_OFFSHORE
        )
        other_units = (
            f"If they are in another unit, such as cm, dm or ft, {how_to_correct('unit=cm')}, with that unit."
        )
        if deepest - shallowest > NEVER_SEEN:
            self._doubt(
                f"{self.subject} would have the image show the bottom down to {deepest:,.0f} m, and no light comes "
                "back from there. Its unit may not be metres.",
                other_units,
                refuse=self.unit_is_assumed and deepest - shallowest > DEEPEST_IN_AN_IMAGE,
            )
        elif shallows.depth > SELDOM_SEEN or is_at_odds:
            self._doubt(
                f"By {self.subject}, even the shallowest water in the image is {shallows.depth:.1f} m deep, which "
                "does not fit its colour. The values may be in another datum, such as heights above the ellipsoid.",
                GIVE_THE_LEVEL,
                refuse=self.level_is_assumed and is_at_odds and shallows.depth > SELDOM_SEEN,
            )
        elif self.unit_is_assumed and deepest > 2 * BEYOND_RED[1]:
            beyond_red = (depths > BEYOND_RED[0]) & (depths < BEYOND_RED[1])
            if redness(logs[beyond_red], in_water) > REDNESS_OF_FEET:
                self.run.problem(
                    f"{self.subject} is read as metres, but the image shows red light where it is over "
                    f"{BEYOND_RED[0]:g} deep. Either the water is turbid, or the unit is a smaller one.",
                    f"If it is feet, {how_to_correct('unit=ft')}.",
                )

    def _doubt(self, cause: str, remedy: str, refuse: bool) -> None:
        if refuse:
            raise SeabedError(f"{cause} {remedy}")
        self.run.problem(cause, remedy)
