"""Opening a map's class probabilities, and making sure that they are that map's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...methods.change.habitat_bands import Votes, as_probabilities, classes_of_bands
from ...methods.classes.legend import NO_CLASS, label_key
from ...phrases import listed, quoted
from ...readings import Evidence, Item
from ...run import Run
from ..rasters.align import on_grid
from ..rasters.grid import Window
from ..rasters.raster import Raster
from ..rasters.reading.record import declared_items, record
from ..rasters.source import Source
from ..rasters.tile_sample import sample_tiles
from ..references import RasterInput
from ..tiling.tiles import map_tiles
from .habitat_maps import MapPair

PARAMETERS = ("BEFORE_PROBABILITIES", "AFTER_PROBABILITIES")
LEAST_KAPPA = 0.4  # Even heavy smoothing leaves a map closer to its probabilities than this.
OWN_FIT = 0.95  # Below this agreement, the map was changed or the probabilities are those of another.
WELL_COVERED = 0.99


@dataclass(frozen=True)
class Probabilities:
    source: Source  # On the pair's grid.
    classes: np.ndarray  # Each band's position in the pair's legend. Merged classes have several bands.
    class_count: int
    confidence: float  # The mean probability of the class that the map shows.

    def read(self, window: Window) -> np.ndarray:
        """(classes, rows, columns), with NaN in the cells that have none."""
        bands = as_probabilities(self.source.read(window))
        by_class = np.zeros((self.class_count, *window.shape), np.float32)
        for position, band in zip(self.classes, bands):
            by_class[position] += band
        by_class[:, np.isnan(bands[0])] = np.nan
        return by_class


def open_probabilities(
    raster: RasterInput, pair: MapPair, side: int, windows: Sequence[Window], compared: int, run: Run
) -> Probabilities:
    """For the earlier map if `side` is 0, and the later if 1. `windows` hold the `compared` cells of the pair."""
    class_map = (pair.before, pair.after)[side]
    positions = (pair.pairing.before, pair.pairing.after)[side]
    file = _open(raster, len(positions), side, run)
    try:
        # The nearest cell, as for the map, so that each cell keeps the probabilities that gave it its class.
        source = on_grid(file, pair.grid, run, categorical=True)
    except SeabedError as error:
        raise _not_its_own(file, pair, side, "it lies elsewhere") from error
    votes = None
    for _, more in map_tiles(partial(_tile_votes, source, pair, side), windows, run):
        votes = more if votes is None else votes + more
    if votes is None:
        raise _not_its_own(file, pair, side, "it has no probabilities where the maps are compared")

    known = {label_key(pair.pairing.legend.names[position]): position for position in positions.values()}
    names = [band.declared.description for band in file.bands]
    own = zip(names, class_map.legend.match(names))
    known |= {
        label_key(name): positions[entry.code] for name, entry in own if entry and entry.code in positions
    }
    by_name = np.array([known.get(label_key(name), NO_CLASS) for name in names])
    classes = classes_of_bands(votes, by_name, [positions[code] for code in sorted(positions)])

    _check_fit(file, pair, side, votes, classes, run)
    _record_bands(file, pair, classes, by_name, run)
    if votes.cells < WELL_COVERED * compared:
        run.warn(
            f"“{file.label}” has probabilities for only {votes.cells / compared:.0%} of the cells that are compared. "
            "In the rest, a difference is uncertain."
        )
    return Probabilities(source, classes, pair.class_count, votes.confidence(classes))


def _open(raster: RasterInput, classes: int, side: int, run: Run) -> Raster:
    """No fill is guessed, since flat areas of 0, 100 or 255 are ordinary here."""
    file = Raster(raster)
    if len(file.bands) < classes and file.marked_alpha:  # GDAL marks the fourth of four bands of bytes.
        file = Raster(raster, as_data=file.marked_alpha)
    if not sample_tiles(file, run, 2):
        raise SeabedError(f"“{file.label}” holds only nodata. Check its nodata value.")
    if len(file.bands) == 1:
        raise SeabedError(
            f"“{file.label}” has one band, and {PARAMETERS[side]} needs one for each class. Choose the class "
            "probabilities, and not the map, its confidence or its reliability."
        )
    record(file, run, *declared_items(file))
    return file


def _tile_votes(source: Source, pair: MapPair, side: int, window: Window) -> Votes | None:
    classes, values = pair.classes(window), source.tile(window)
    if classes is None or values is None:
        return None
    probabilities = as_probabilities(values)
    known = (classes[0] != NO_CLASS) & ~np.isnan(probabilities[0])
    if not known.any():
        return None
    return Votes.of(probabilities[:, known], classes[side][known], classes[1 - side][known], pair.class_count)


def _check_fit(file: Raster, pair: MapPair, side: int, votes: Votes, classes: np.ndarray, run: Run) -> None:
    own, other = votes.agreement(classes), votes.agreement_with_other(classes)
    if other > own:
        raise SeabedError(
            f"“{file.label}” is given as {PARAMETERS[side]}, but it fits {pair.labels[1 - side]} better than "
            f"{pair.labels[side]}: its most probable class is theirs in {other:.1%} and {own:.1%} of the cells. "
            "Check that the two files of probabilities are not swapped, or the same."
        )
    if votes.kappa(classes) < LEAST_KAPPA:
        raise _not_its_own(file, pair, side, "its most probable class has little to do with that map's")

    verdict = (pair.before, pair.after)[side].verdict
    differs = f"the most probable class of “{file.label}” differs from it in {1 - own:.1%} of the cells"
    if verdict and "smoothing" in verdict.changes:
        run.info(
            f"{pair.labels[side]} was smoothed, and {differs}. No change that they contradict is likely."
        )
    elif own < OWN_FIT:
        run.problem(
            f"The probabilities may not be those of {pair.labels[side]}: {differs}.",
            "Unless the map was smoothed or edited afterwards, choose the probabilities that were written with it.",
        )
    without_band = np.setdiff1d(np.flatnonzero(votes.own.any(axis=0)), classes)
    if len(without_band):
        run.warn(
            f"“{file.label}” has no band for {quoted(pair.pairing.legend.names[n] for n in without_band)} of "
            f"{pair.labels[side]}, so change there is rarely found. If it has one, "
            f"{how_to_correct('bands=first class,second class')}."
        )


def _not_its_own(file: Raster, pair: MapPair, side: int, why: str) -> SeabedError:
    return SeabedError(
        f"“{file.label}” does not hold the class probabilities of {pair.labels[side]}: {why}. Choose those that "
        f"were written with that map, or leave {PARAMETERS[side]} empty."
    )


def _record_bands(file: Raster, pair: MapPair, classes: np.ndarray, by_name: np.ndarray, run: Run) -> None:
    names = pair.pairing.legend.names
    judged = [
        f"{band.declared.description or f'band {band.number}'} is “{names[position]}”"
        for band, position, named in zip(file.bands, classes, by_name)
        if position != named
    ]
    if judged:
        record(
            file,
            run,
            Item("bands", listed(judged, 12), Evidence.VALUES, "the map's classes there"),
        )
    else:
        record(file, run, Item("bands", "a probability for each class", Evidence.NAME))
