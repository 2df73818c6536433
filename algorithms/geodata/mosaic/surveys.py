"""Opening a mosaic's inputs, and deciding what they hold and which of their bands go together."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...phrases import quoted
from ...run import Run
from ..crs import crs_name
from ..rasters.content import BACKSCATTER, CLASSES, DEPTH, OTHER, data_bands
from ..rasters.grid import Window
from ..rasters.inspection import inspect
from ..rasters.raster import Raster
from ..rasters.source import Source
from ..references import RasterInput

KEPT_OPEN = 16  # Files, on each thread. Windows lets a program open 512 in all.
KEPT_VALUES = 2000


@dataclass(frozen=True)
class Survey:
    given: RasterInput
    name: str
    raster: Raster  # Its data bands.
    kind: str
    guessed: bool
    values: np.ndarray  # Some of its first band's.


@dataclass(frozen=True)
class Surveys:
    each: list[Survey]
    kind: str
    guessed: bool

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


def open_surveys(inputs: Sequence[RasterInput], kind: str | None, run: Run) -> Surveys:
    """Without a `kind`, the inputs' own signs decide it."""
    surveys = []
    for done, raster in enumerate(inputs):
        run.progress(done / len(inputs))
        found = inspect(raster, run, used_as=kind if kind in (DEPTH, BACKSCATTER) else None, most=8)
        values = found.seen[0].values
        some = values[:: 1 + len(values) // KEPT_VALUES].copy()
        data = found.raster.select(data_bands(found.raster))
        surveys.append(Survey(raster, data.label, data, found.kinds[0], found.guessed[0], some))
    surveys = _named_apart(surveys)
    kind, guessed = (kind, False) if kind else _common_kind(surveys, run)
    _check_crs(surveys, run)
    surveys = [replace(survey, raster=_read_as(survey.raster, kind)) for survey in surveys]
    return Surveys(_same_bands(surveys, kind, run), kind, guessed)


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


def _common_kind(surveys: Sequence[Survey], run: Run) -> tuple[str, bool]:
    """The first that a file or its name states, or else the commonest guess."""
    stated: dict[str, str] = {}
    for survey in surveys:
        if not survey.guessed and survey.kind != OTHER:
            stated.setdefault(survey.kind, survey.name)
    if len(stated) > 1:
        found = ", ".join(f"{kind} in “{name}”" for kind, name in stated.items())
        run.warn(f"The inputs seem to hold different things: {found}. Join each kind on its own.")
    if stated:
        return next(iter(stated)), False
    if any(not survey.guessed for survey in surveys):
        return OTHER, False
    if any(survey.raster.bands[0].declared.metres for survey in surveys):
        return DEPTH, False
    guesses = Counter(survey.kind for survey in surveys)
    if (
        len(guesses) > 1
    ):  # One flat tile of whole numbers can look like classes, and positive depths like nothing.
        del guesses[CLASSES], guesses[OTHER]
    return (guesses.most_common(1)[0][0] if guesses else OTHER), True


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
