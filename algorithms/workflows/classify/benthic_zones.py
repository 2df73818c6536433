"""Benthic zones from bathymetry and a Benthic Terrain Modeler dictionary."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...features.bpi import BpiSource, check_radii, standardised
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_elevation
from ...geodata.rasters.source import Source, Windowed
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.class_map import ClassMapWriter
from ...geodata.stored.zone_dictionary import read_dictionary
from ...geodata.tiling.passes import no_data_error
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.classes.legend import NO_CLASS, Legend, label_key
from ...methods.classes.zones import DEPTH, Rule, apply_rules, is_upside_down, rule_fault
from ...methods.terrain.bpi import horn_slope
from ...reports.parts.methods import add_methods, data_in_words
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.zones import add_zones
from ...run import Run
from ...settings import data

PLOTTED_CELLS = 250_000  # The grid is thinned to about this many cells for the report's plots.
MANY_UNCLASSIFIED = 0.05  # Above this share of the cells, the note about them becomes a warning.


class HornSlope(Windowed):
    def __init__(self, surface: Source) -> None:
        super().__init__(surface, ["slope"], 1)

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return horn_slope(z, *self.grid.spacing(window))[None]


class _Tally(NamedTuple):
    """Of one tile, or of all."""

    counts: np.ndarray  # For each rule, the cells that meet it and the cells that it takes.
    cells: int
    lowest: np.ndarray  # Of each layer.
    highest: np.ndarray
    sample: np.ndarray  # (layers, cells)


@dataclass(frozen=True)
class _Settings:
    """The arguments of `benthic_zones`, in the order that its report lists them."""

    input: RasterInput = data("the raster")
    dictionary: FilePath = ""
    output: FilePath = ""
    band: int = 1
    broad_inner: int = 10
    broad_outer: int = 30
    fine_inner: int = 5
    fine_outer: int = 10
    btm_rounding: bool = True
    min_valid: float = 25
    positive_down: bool = False
    z_factor: float = 1.0
    report: FilePath | None = None


def benthic_zones(
    input: RasterInput,
    dictionary: FilePath,
    output: FilePath,
    *,
    band: int = 1,
    broad_inner: int = 10,
    broad_outer: int = 30,
    fine_inner: int = 5,
    fine_outer: int = 10,
    btm_rounding: bool = True,
    min_valid: float = 25,
    positive_down: bool = False,
    z_factor: float = 1.0,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Map crests, slopes, flats and depressions by the rules of a Benthic Terrain Modeler dictionary.

    Each cell takes the class of the first rule that it meets, and is unclassified if it meets none. With the
    same radii and with `btm_rounding`, the map is that of Benthic Terrain Modeler.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths.
    dictionary : str or Path
        The rules, as a CSV file, a spreadsheet or XML. They bound the broad and the fine bathymetric position
        index (BPI), where 100 is one standard deviation; the slope in degrees; and the depth in metres,
        negative below the surface.
    output : str or Path
        The class map to write, as a GeoTIFF with the dictionary's codes and names.
    band : int
        The band of `input` to use, counted from 1.
    broad_inner : int
        The inner radius of the broad BPI's ring, in cells.
    broad_outer : int
        The outer radius of the broad BPI's ring, in cells.
    fine_inner : int
        The inner radius of the fine BPI's ring, in cells.
    fine_outer : int
        The outer radius of the fine BPI's ring, in cells.
    btm_rounding : bool
        Whether to round the index to whole numbers, as Benthic Terrain Modeler does. That loses relief of
        less than about a metre, and `min_valid` is then not used.
    min_valid : float
        The least share of a ring that must have data for its cell to get a value, in percent.
    positive_down : bool
        Whether depths are stored as positive numbers. Otherwise they are read as negative below the surface,
        unless the file says that they are positive.
    z_factor : float
        Metres per unit of depth, such as 0.3048 for feet. At 1, the unit that the file declares is used, or
        else metres.
    report : str or Path, optional
        An HTML report with the map, and the cells that each rule caught.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the dictionary is faulty, if the radii are out of order or a ring does not fit the raster, if the
        input is a colour picture or has no data, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        input=input,
        dictionary=dictionary,
        output=output,
        band=band,
        broad_inner=broad_inner,
        broad_outer=broad_outer,
        fine_inner=fine_inner,
        fine_outer=fine_outer,
        btm_rounding=btm_rounding,
        min_valid=min_valid,
        positive_down=positive_down,
        z_factor=z_factor,
        report=report,
    )
    check_radii(broad_inner, broad_outer, "The broad")
    check_radii(fine_inner, fine_outer, "The fine")
    with Outputs(input, dictionary) as outputs:
        map_path = outputs.raster(output)
        report_path = outputs.file(report)
        rules = read_dictionary(dictionary, run)
        legend = _legend(rules, run)
        surface = open_elevation(input, run, band, positive_down, z_factor)
        broad, fine = _position_indices(surface, settings, run.part(0, 0.35))
        layers = (broad, fine, HornSlope(surface), surface)
        tally = _write_zones(layers, rules, legend, map_path, run.part(0.35, 0.85))
        _warn_of_rules(rules, tally, run)
        if report_path:
            page = Report("Benthic zones", [settings], run)
            picture = map_picture(map_path, run.part(0.85, 1), surface)
            rings = surface.grid.cell_metres * np.array(
                [(broad_inner, broad_outer), (fine_inner, fine_outer)]
            )
            add_zones(page, picture, rules, tally.counts, tally.sample, rings)
            rule = (
                f"The bathymetric position index was found in rings of {broad_inner} to {broad_outer} and "
                f"{fine_inner} to {fine_outer} cells, and standardised. With slope and depth, it gave each cell a "
                "zone by the rules of a Benthic Terrain Modeler dictionary. The map was not validated."
            )
            add_methods(page, [data_in_words(page.settings, surface.grid), rule])
            page.save(report_path)


def _position_indices(surface: Source, settings: _Settings, run: Run) -> tuple[Source, Source]:
    """The broad and the fine BPI, both standardised."""
    compiled = run.compiled()
    if settings.broad_outer <= settings.fine_outer:
        run.warn("The broad ring is no wider than the fine one. Check that the radii are not swapped.")

    def index(inner: int, outer: int) -> BpiSource:
        return BpiSource(surface, inner, outer, settings.min_valid, compiled, settings.btm_rounding)

    broad = index(settings.broad_inner, settings.broad_outer)
    fine = index(settings.fine_inner, settings.fine_outer)
    return standardised(broad, run.part(0, 0.55)), standardised(fine, run.part(0.55, 1))


def _legend(rules: Sequence[Rule], run: Run) -> Legend:
    names: dict[int, str] = {}
    for rule in rules:
        if not rule.is_empty and label_key(names.setdefault(rule.code, rule.name)) != label_key(rule.name):
            run.warn(
                f"Class {rule.code} is both “{names[rule.code]}” and “{rule.name}”. The first name is used."
            )
    if 0 in names:
        run.warn(f"Class 0 (“{names[0]}”) is mapped like any other; BTM would take it for unclassified.")
    codes = sorted(names)
    return Legend.of([names[code] for code in codes], codes).with_unclassified()


def _write_zones(
    layers: Sequence[Source], rules: Sequence[Rule], legend: Legend, path: Path, run: Run
) -> _Tally:
    grid = layers[0].grid
    tallies = []
    job = partial(_zone_tile, layers, rules, legend.unclassified or 0)
    with ClassMapWriter(path, grid, legend, run) as writer:
        for window, (codes, tally) in map_tiles(job, plan_tiles(grid, run, len(layers)), run):
            writer.write(window, codes)
            tallies.append(tally)
        if not tallies:
            raise no_data_error(layers[0])
    counts, cells, lowest, highest, samples = zip(*tallies)
    return _Tally(np.sum(counts, 0), sum(cells), np.min(lowest, 0), np.max(highest, 0), np.hstack(samples))


def _zone_tile(
    layers: Sequence[Source], rules: Sequence[Rule], unclassified: int, window: Window
) -> tuple[np.ndarray, _Tally] | None:
    if layers[-1].tile(window) is None:
        return None
    values = [layer.read(window)[0] for layer in layers]
    codes, counts = apply_rules(values, rules, unclassified)
    mapped = codes != NO_CLASS
    if not mapped.any():
        return None
    step = math.ceil(math.sqrt(layers[0].grid.height * layers[0].grid.width / PLOTTED_CELLS))
    thin = np.s_[-window.row % step :: step, -window.col % step :: step]
    found = np.array([layer[mapped] for layer in values])
    sample = np.array([layer[thin][mapped[thin]] for layer in values])
    return codes, _Tally(counts, found.shape[1], found.min(axis=1), found.max(axis=1), sample)


def _warn_of_rules(rules: Sequence[Rule], tally: _Tally, run: Run) -> None:
    if is_upside_down(rules) and tally.lowest[DEPTH] < 0:
        run.warn(
            "The dictionary's crests ask for negative BPI, or its depressions for positive, so their names are "
            "upside down on this map, as they would be in BTM. It may have been written for positive depths: "
            "change the sign of its BPI and depth bounds, and swap lower and upper."
        )
    ranges = list(zip(tally.lowest, tally.highest))
    for rule, (met, taken) in zip(rules, tally.counts):
        subject = f"The rule for class {rule.code}, “{rule.name}” ({rule.place}),"
        if fault := rule_fault(rule, ranges, met, taken):
            run.warn(f"{subject} {fault}.")
        elif not met:
            run.info(f"{subject} matches no cell of this survey.")
    left = tally.cells - int(tally.counts[:, 1].sum())
    if left:
        say = run.warn if left > MANY_UNCLASSIFIED * tally.cells else run.info
        say(
            f"{left:,} cells ({left / tally.cells:.1%}) meet no rule and are unclassified. Close the gaps between "
            "rules; a value that lies exactly on one of a pair of bounds does not meet them."
        )
