"""Opening a mosaic's inputs, and deciding what they hold and which of their bands go together."""

from __future__ import annotations

import copy
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...corrections import Corrections
from ...errors import SeabedError
from ...phrases import quoted
from ...readings import Evidence, Item
from ...run import Run
from ..crs import crs_name, vertical_axis
from ..rasters.content import (
    BACKSCATTER,
    CLASSES,
    DEPTH,
    IMAGE,
    OTHER,
    PICTURE,
    data_bands,
    is_spectral,
    named_kind,
)
from ..rasters.formats import open_dataset
from ..rasters.grid import Window
from ..rasters.inspection import Inspected, inspect
from ..rasters.raster import Raster
from ..rasters.source import Source
from ..rasters.tile_sample import TileSample
from ..references import RasterInput, as_raster_file
from ..units import metres_in

MODELLED = (BACKSCATTER, IMAGE, PICTURE)  # Their gain differs between surveys. Depths differ only by a datum.
KEPT_OPEN = 16  # Files, on each thread. Windows lets a program open 512 in all.
KEPT_VALUES = 2000  # Of each band,
ALL_KEPT_VALUES = 20_000  # and of all bands of an input together.
POINT_SPACING = 2  # Cells. It quarters the work of finding those with data.
_LAND_WORDS = re.compile(
    r"(?<![a-z])(d[est]m(?![a-z])|land|topo|terrain|srtm|elev|height|lake)", re.IGNORECASE
)
_DEPTH_WORDS = re.compile(r"bath[yi]|depth|sounding|profond|tiefe|batim", re.IGNORECASE)


@dataclass(frozen=True)
class Survey:
    given: RasterInput
    name: str
    raster: Raster  # Its data bands.
    said: Corrections
    kind: str
    evidence: Evidence  # For its kind.
    positive: str  # "up" or "down" if the user or the file says so, and else empty.
    samples: dict[int, np.ndarray]  # Equally many values of each band, by the band's number.
    points: np.ndarray  # (3, n) x, y and first band's value of some cells, in its own CRS.

    @property
    def sample(self) -> np.ndarray:
        """(bands, n) of its values."""
        return np.array([self.samples[band.number] for band in self.raster.bands])

    @property
    def values(self) -> np.ndarray:
        """Some of its first band's."""
        return self.samples[self.raster.bands[0].number]

    @property
    def unit(self) -> str:
        """As the user or the file gives it."""
        return self.raster.bands[0].declared.unit if self.said.unit is None else self.said.unit

    @property
    def metres(self) -> float | None:
        return metres_in(self.unit)

    @property
    def unit_evidence(self) -> Evidence:
        return Evidence.FILE if self.said.unit is None else Evidence.USER

    @property
    def sign_evidence(self) -> Evidence:
        return Evidence.FILE if self.said.positive is None else Evidence.USER

    @property
    def is_named_as_land(self) -> bool:
        return self._is_named(_LAND_WORDS) and not self._is_named(_DEPTH_WORDS)

    @property
    def is_named_as_depth(self) -> bool:
        return self._is_named(_DEPTH_WORDS) and not self._is_named(_LAND_WORDS)

    def _is_named(self, words: re.Pattern[str]) -> bool:
        return bool(words.search(f"{self.raster.label} {self.raster.names[0]}"))

    def record(self, run: Run, *items: Item) -> None:
        run.record(self.raster.label, self.raster.path, *items)


@dataclass(frozen=True)
class Surveys:
    each: list[Survey]
    kind: str
    evidence: Evidence

    @property
    def guessed(self) -> bool:
        return self.evidence is Evidence.VALUES

    @property
    def may_be_depths(self) -> bool:
        """Whether a unit or a sign may be changed. A guess of another kind may be wrong, but bytes are no depths."""
        if len(self.each[0].raster.names) > 1:
            return False
        if not self.guessed:
            return self.kind == DEPTH
        in_bytes = any(survey.raster.bands[0].stored_as == np.uint8 for survey in self.each)
        return self.kind == DEPTH or not (in_bytes or self._is_spectral)

    @property
    def is_brightness(self) -> bool:
        """Whether they are backscatter or images, also where only the number or the names of their bands show it."""
        if self.kind == OTHER and self.evidence is not Evidence.USER:
            first = self.each[0].raster
            return self._is_spectral or (len(first.names) >= 3 and all(first.unnamed))
        return self.kind in MODELLED

    @property
    def _is_spectral(self) -> bool:
        return is_spectral(self.each[0].raster.names[0])

    def sources(self) -> list[Source]:
        """The largest stay open, as many tiles read them. The others are opened for each tile."""
        rasters = [survey.raster for survey in self.each]
        largest = np.argsort([-r.grid.height * r.grid.width for r in rasters], kind="stable")[:KEPT_OPEN]
        return [raster if n in largest else _Reopened(raster) for n, raster in enumerate(rasters)]


class _Reopened(Source):
    def __init__(self, raster: Raster) -> None:
        super().__init__(raster.grid, raster.names, raster.label, raster.dtypes)
        self.inherit(raster)
        self.raster = raster

    def tile(self, window: Window) -> np.ndarray | None:
        return copy.copy(self.raster).tile(window)  # A copy has handles of its own, which end with it.


def open_surveys(inputs: Sequence[RasterInput], kind: str | None, by_depth: bool, run: Run) -> Surveys:
    """Without a `kind`, the inputs' own signs decide it. `by_depth` says that the user wants them levelled by depth."""
    surveys = []
    for done, raster in enumerate(inputs):
        run.progress(done / len(inputs))
        surveys.append(_open_survey(raster, kind, run))
    surveys = _named_apart(surveys)
    kind, evidence = (kind, Evidence.USER) if kind else _common_kind(surveys, run)
    detail = ""
    if by_depth and (evidence is Evidence.VALUES or (kind == OTHER and evidence is not Evidence.USER)):
        kind = BACKSCATTER if len(surveys[0].raster.names) == 1 else IMAGE
        evidence = Evidence.ASSUMED
        detail = "you gave a bathymetry to level it by"
    _record_kinds(surveys, kind, evidence, detail, run)
    _check_crs(surveys, run)
    surveys = [replace(survey, raster=_read_as(survey.raster, kind)) for survey in surveys]
    return Surveys(_same_bands(surveys, kind, run), kind, evidence)


def _open_survey(given: RasterInput, kind: str | None, run: Run) -> Survey:
    file = as_raster_file(given)
    said = file.corrections
    found = inspect(file, run, used_as=kind if kind in (DEPTH, BACKSCATTER) else None, most=8)
    positions = data_bands(found.raster)
    data = found.raster.select(positions)
    count = min(KEPT_VALUES, ALL_KEPT_VALUES // len(positions))
    samples = {band.number: _some_values(found.seen[n], count) for n, band in zip(positions, data.bands)}
    positive = said.positive or _declared_direction(data)
    return Survey(
        given, data.label, data, said, *_own_kind(found, said), positive, samples, _some_points(found)
    )


def _some_values(seen: TileSample, count: int) -> np.ndarray:
    if not seen.values.size:
        return np.zeros(count)
    return seen.values[np.linspace(0, seen.values.size - 1, count).astype(int)]


def _some_points(found: Inspected) -> np.ndarray:
    grid, seen = found.raster.grid, found.seen[0]
    points = [np.empty((3, 0))]
    for window, tile in zip(seen.windows, seen.tiles):
        rows, cols = np.nonzero(~np.isnan(tile[::POINT_SPACING, ::POINT_SPACING]))
        x = grid.west + (window.col + cols * POINT_SPACING) * grid.cell_width
        y = grid.north - (window.row + rows * POINT_SPACING) * grid.cell_height
        some = np.array([x, y, tile[rows * POINT_SPACING, cols * POINT_SPACING]])
        points.append(some[:, :: 1 + len(x) * len(seen.tiles) // KEPT_VALUES])
    return np.hstack(points)


def _declared_direction(raster: Raster) -> str:
    band = raster.bands[0]
    if band.declared.down:
        return "down"
    dataset = open_dataset(raster.path)
    stated = dataset.GetRasterBand(band.number).GetMetadataItem("positive") or ""
    vertical_unit, _ = vertical_axis(raster.grid.crs)
    return "up" if vertical_unit or stated.strip().casefold() == "up" else ""


def _own_kind(found: Inspected, said: Corrections) -> tuple[str, Evidence]:
    """What one input holds, judged alone."""
    kind, raster = found.kinds[0], found.raster
    if said.role:
        return (kind if said.role == "mask" else said.role), Evidence.USER
    names = (raster.bands[0].declared.description, Path(raster.label).stem)
    if found.guessed[0]:
        return kind, Evidence.VALUES
    return kind, Evidence.NAME if kind in map(named_kind, names) else Evidence.FILE


def _record_kinds(surveys: Sequence[Survey], kind: str, evidence: Evidence, detail: str, run: Run) -> None:
    for survey in surveys:
        if survey.kind == kind and not detail and evidence is not Evidence.USER:
            survey.record(run, Item("role", kind, survey.evidence))
        else:
            survey.record(run, Item("role", kind, evidence, detail or "for all the inputs"))
    overruled = [survey.name for survey in surveys if survey.said.role and survey.kind != kind]
    if overruled:
        run.warn(
            f"The role that you gave {quoted(overruled)} is not used. All inputs are joined as one kind, and "
            f"“The inputs hold” (KIND) or the role of an earlier input says “{kind}”."
        )


def _named_apart(surveys: list[Survey]) -> list[Survey]:
    """Tiles often have one name in many folders."""
    for prefix in (lambda _, survey: f"{Path(survey.raster.path).parent.name}/", lambda n, _: f"{n}: "):
        counts = Counter(survey.name for survey in surveys)
        surveys = [
            replace(survey, name=prefix(n, survey) + survey.raster.label)
            if counts[survey.name] > 1
            else survey
            for n, survey in enumerate(surveys, 1)
        ]
    return surveys


def _common_kind(surveys: Sequence[Survey], run: Run) -> tuple[str, Evidence]:
    """The first that the user gives, or that a file or its name states, or else the commonest guess."""
    stated: dict[str, Survey] = {}
    for survey in surveys:
        if survey.evidence is not Evidence.VALUES and survey.kind != OTHER:
            stated.setdefault(survey.kind, survey)
    if len(stated) > 1:
        found = ", ".join(f"{kind} in “{survey.name}”" for kind, survey in stated.items())
        run.warn(f"The inputs seem to hold different things: {found}. Join each kind on its own.")
    given = [survey for survey in surveys if survey.evidence is Evidence.USER]
    named = [survey for survey in surveys if survey.evidence is Evidence.NAME]
    for survey in (*given, *stated.values(), *named):
        return survey.kind, survey.evidence
    # A band's name that means nothing here, such as "layer", does not outrank a unit of length or a sign.
    if any(survey.metres or survey.positive for survey in surveys):
        return DEPTH, Evidence.ASSUMED
    if any(survey.evidence is not Evidence.VALUES for survey in surveys):
        return OTHER, Evidence.ASSUMED
    guesses = Counter(survey.kind for survey in surveys)
    if DEPTH in guesses and any(_is_grey_levels(survey) for survey in surveys):
        return BACKSCATTER, Evidence.VALUES  # Smoothed decibels look like depths.
    # One flat tile of whole numbers can look like classes, and positive depths like nothing.
    if len(guesses) > 1:
        del guesses[CLASSES], guesses[OTHER]
    return (guesses.most_common(1)[0][0] if guesses else OTHER), Evidence.VALUES


def _is_grey_levels(survey: Survey) -> bool:
    """Bytes that reach into the upper half of their range, as those of a sonar mosaic do."""
    return survey.raster.bands[0].stored_as == np.uint8 and survey.values.max() > 127


def _check_crs(surveys: Sequence[Survey], run: Run) -> None:
    without = [survey.name for survey in surveys if not survey.raster.grid.crs]
    crs = next((survey.raster.grid.crs for survey in surveys if survey.raster.grid.crs), "")
    if without and crs:
        run.warn(
            f"No CRS is set for {quoted(without)}, so {crs_name(crs)} is assumed. If that is wrong, set it."
        )


def _read_as(raster: Raster, kind: str) -> Raster:
    """Each tile was judged alone, but all must be resampled alike."""
    if len(raster.bands) > 1:
        return raster.with_bands([replace(band, categorical=band.declared.thematic) for band in raster.bands])
    return raster.with_bands([replace(raster.bands[0], categorical=kind == CLASSES)])


def _same_bands(surveys: list[Survey], kind: str, run: Run) -> list[Survey]:
    """Bands are matched by name where two files have the same names, and else by position."""
    first = surveys[0]
    odd = next((survey for survey in surveys if len(survey.raster.names) != len(first.raster.names)), None)
    if odd and kind in (DEPTH, BACKSCATTER):
        run.warn(
            f"“{odd.name}” and “{first.name}” differ in their number of bands, so only band 1 is joined."
        )
        return [replace(survey, raster=survey.raster.select([0])) for survey in surveys]
    if odd:
        raise SeabedError(
            f"“{first.name}” has {len(first.raster.names)} bands and “{odd.name}” has {len(odd.raster.names)}. "
            "Pick the same bands from each with “Stack and resample bands”, and join those."
        )
    wanted, matched = [name.casefold() for name in first.raster.names], []
    for survey in surveys:
        names = [name.casefold() for name in survey.raster.names]
        if sorted(set(names)) == sorted(wanted):
            survey = replace(survey, raster=survey.raster.select([names.index(name) for name in wanted]))
        elif len(names) > 1 and not any(first.raster.unnamed + survey.raster.unnamed):
            run.warn(
                f"The bands of “{survey.name}” have other names than those of “{first.name}”, and are joined "
                "in their order."
            )
        matched.append(survey)
    return matched
