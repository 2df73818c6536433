"""Classifying rasters by a table of boxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...features.imagery import image_sample
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.box_table import match_bands, read_boxes
from ...geodata.stored.class_map import MAX_MAP_CLASSES, ClassMapWriter
from ...geodata.tiling.passes import no_data_error
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...limits import check_choice
from ...methods.classes.boxes import OVERLAP_COLOUR, OVERLAP_RULES, BoxSet, assign, overlap_code
from ...methods.classes.legend import MAX_CODE, NO_CLASS, Legend, MapClass
from ...reports.boxes import add_box_map
from ...reports.parts.methods import add_methods, data_in_words
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...run import Run
from ...settings import MASK, choice, data

# Shares of the cells above which the log warns.
MANY_UNCLASSIFIED = 0.5
MANY_INCOMPLETE = 0.05


class BoxShares(NamedTuple):
    """How well a table of boxes covers a raster, whatever the overlap rule then made of the cells.

    Attributes
    ----------
    unclassified : float
        The share of the mapped cells that lie in no box, from 0 to 1.
    overlapping : float
        The share of the mapped cells that lie in the boxes of several classes, from 0 to 1.
    """

    unclassified: float
    overlapping: float


class _Tally(NamedTuple):
    """Counts of cells, in one tile or in all."""

    by_classes: np.ndarray  # Those in the boxes of no class, of one, and of several.
    incomplete: int  # Those that have some of the bands but not all.
    shared: np.ndarray  # (classes, classes) cells in both; on the diagonal, all of a class's cells.
    overlaps: np.ndarray  # The codes given to cells in several classes.

    @classmethod
    def empty(cls, classes: int) -> _Tally:
        return cls(np.zeros(3, np.int64), 0, np.zeros((classes, classes), np.int64), np.empty(0, np.int32))

    def plus(self, other: _Tally) -> _Tally:
        return _Tally(
            by_classes=self.by_classes + other.by_classes,
            incomplete=self.incomplete + other.incomplete,
            shared=self.shared + other.shared,
            overlaps=np.union1d(self.overlaps, other.overlaps),
        )

    @property
    def shares(self) -> np.ndarray:
        """`by_classes` as shares of the cells that have every band."""
        return self.by_classes / self.by_classes.sum()


@dataclass(frozen=True)
class _Settings:
    """The arguments of `box_classify`, in the order that its report lists them."""

    features: Sequence[RasterInput] = data("feature rasters")
    boxes: FilePath = ""
    output: FilePath = ""
    mask: RasterInput | None = data(MASK, None)
    overlap: str = choice("overlap")
    report: FilePath | None = None


def box_classify(
    features: Sequence[RasterInput],
    boxes: FilePath,
    output: FilePath,
    *,
    mask: RasterInput | None = None,
    overlap: str = "overlap",
    report: FilePath | None = None,
    run: Run | None = None,
) -> BoxShares:
    """Give each cell the class whose box holds its values in every band.

    A cell in no box is unclassified. One that lacks a band that the boxes limit is nodata.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters that hold the table's bands, which match by name or else by order. They are used on the
        grid of the first.
    boxes : str or Path
        The table of boxes, with the columns class, code and colour, and for each band one that ends in _min
        and one in _max. The limits are in the bands' own units.

        `signatures` writes such a table.
    output : str or Path
        The class map to write, as a GeoTIFF.
    mask : str, Path or RasterFile, optional
        A raster on any grid. Cells where its first band is 0 or nodata are left out. Without it, all cells
        with data are used.
    overlap : str
        What a cell in the boxes of several classes becomes: a grey class of its own, the class with the
        nearest box centre, the class that is first in the table, or the sum of the classes' codes.

        The keys are ``"overlap"``, ``"nearest"``, ``"first"`` and ``"sum"``.
    report : str or Path, optional
        An HTML report with the map, the boxes and their overlaps.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    BoxShares
        The shares of the cells that lie in no box, and in the boxes of several classes, from 0 to 1.

    Raises
    ------
    SeabedError
        If the table is faulty or its bands do not match the rasters', if its codes cannot be summed for that
        rule, if no cell has every band, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("bathymetry.tif", "backscatter.tif", truth="truth.gpkg", size=100)
    >>> features = ["bathymetry.tif", "backscatter.tif"]
    >>> seabed.signatures(features, "truth.gpkg", "boxes.csv", class_field="habitat")
    >>> shares = seabed.box_classify(features, "boxes.csv", "map.tif", overlap="nearest")
    >>> shares.unclassified < 0.5
    True
    """
    run = run or Run()
    settings = _Settings(
        features=features, boxes=boxes, output=output, mask=mask, overlap=overlap, report=report
    )
    check_choice("overlap rule", overlap, OVERLAP_RULES)
    with Outputs(features, boxes, mask) as outputs:
        map_path = outputs.raster(output)
        report_path = outputs.file(report)
        table = read_boxes(boxes, run)
        if overlap == "sum":
            _check_sums(table.legend)
        source = open_features(features, run, mask, keep=table.bands)
        positions = match_bands(table.bands, source.names, run)
        source = source.select([positions[band] for band in table.limited])
        table = replace(table.select(table.limited), bands=source.names)
        tally = _write_map(source, table.at_precision(source.dtypes), overlap, map_path, run.part(0, 0.7))
        unclassified, _, overlapping = tally.shares
        _judge(table.legend, tally, overlap, run)
        if report_path:
            page = Report("Box classification", [settings], run)
            picture = map_picture(map_path, run.part(0.7, 0.9))
            image = image_sample(source, run.part(0.9, 1))
            add_box_map(page, picture, table, tally.shares, tally.shared, image)
            rule = (
                f"Each cell took the class whose box of band values held it; {unclassified:.0%} of the cells "
                "lay in no box. The map was not validated."
            )
            add_methods(page, [data_in_words(page.settings, source.grid), rule])
            page.save(report_path)
    return BoxShares(float(unclassified), float(overlapping))


def _check_sums(legend: Legend) -> None:
    if 0 in legend.codes or sum(legend.codes) > MAX_CODE:
        raise SeabedError(
            f"To be summed, the codes must be above 0 and add up to at most {MAX_CODE:,}. "
            "Code the classes 1, 2, 4, 8 and so on, or choose another overlap rule."
        )


def _write_map(source: Source, boxes: BoxSet, rule: str, path: Path, run: Run) -> _Tally:
    classes = boxes.legend
    # The highest code that can occur settles the file's data type.
    highest = []
    if rule == "overlap":
        highest = [overlap_code(classes)]
    elif rule == "sum":
        highest = [sum(classes.codes)]
    total = _Tally.empty(len(classes.codes))
    tiles = plan_tiles(source.grid, run, len(source.names) + len(boxes.boxes))
    writer = ClassMapWriter(path, source.grid, _legend(classes, rule, highest), run)
    with writer:
        for window, (codes, tally) in map_tiles(partial(_classify_tile, source, boxes, rule), tiles, run):
            writer.write(window, codes)
            total = total.plus(tally)
        if not total.by_classes.any():
            raise no_data_error(source)
        if len(total.overlaps) + len(classes.codes) >= MAX_MAP_CLASSES:
            raise SeabedError(
                "The codes give too many different sums for a legend. Choose another overlap rule."
            )
        if rule == "sum":
            writer.legend = _legend(classes, rule, total.overlaps.tolist())
    return total


def _legend(classes: Legend, rule: str, overlaps: Sequence[int]) -> Legend:
    """The table's classes, the unclassified cells, and a grey class for each further code."""
    legend = classes.with_unclassified()
    added = [
        MapClass(code, _overlap_name(classes, rule, code), OVERLAP_COLOUR)
        for code in overlaps
        if code not in legend.codes
    ]
    return replace(legend, classes=(*legend.classes, *added))


def _overlap_name(classes: Legend, rule: str, code: int) -> str:
    if rule != "sum":
        return "Overlap"
    # Only when no two codes share a bit does a sum tell which classes made it.
    if sum(classes.codes) != np.bitwise_or.reduce(classes.codes):
        return f"Overlap (sum {code})"
    return "Overlap: " + " + ".join(entry.name for entry in classes.classes if entry.code & code)


def _classify_tile(
    source: Source, boxes: BoxSet, rule: str, window: Window
) -> tuple[np.ndarray, _Tally] | None:
    values = source.tile(window)
    if values is None:
        return None
    missing = np.isnan(values)
    complete = ~missing.any(axis=0)
    found, held = assign(boxes, np.array([band[complete] for band in values], np.float64).T, rule)
    codes = np.full(window.shape, NO_CLASS, np.int32)
    codes[complete] = found
    count = held.sum(axis=0)
    contested = held[:, count > 1].astype(np.float64)
    shared = (contested @ contested.T).astype(np.int64)
    np.fill_diagonal(shared, held.sum(axis=1))
    return codes, _Tally(
        by_classes=np.bincount(np.minimum(count, 2), minlength=3),
        incomplete=np.count_nonzero(~complete & ~missing.all(axis=0)),
        shared=shared,
        overlaps=np.unique(found[count > 1]),
    )


def _judge(legend: Legend, tally: _Tally, rule: str, run: Run) -> None:
    outside, _, several = tally.shares
    run.info(
        f"{outside:.1%} of the cells are unclassified, and {several:.1%} lie in boxes of several classes."
    )
    if outside > MANY_UNCLASSIFIED:
        run.warn(
            f"{outside:.0%} of the cells lie in no box. Mask land and deep water, add samples or widen the boxes, "
            "and check that the table was made for these bands."
        )
    if empty := [f"“{name}”" for name, cells in zip(legend.names, tally.shared.diagonal()) if not cells]:
        run.warn(f"No cell lies in the boxes of {', '.join(empty)}.")
    if tally.incomplete:
        share = tally.incomplete / (tally.incomplete + tally.by_classes.sum())
        say = run.warn if share > MANY_INCOMPLETE else run.info
        say(
            f"{tally.incomplete:,} cells ({share:.1%}) have some of the bands but not all, and are left as nodata."
        )
    mistaken = [f"“{entry.name}”" for entry in legend.classes if entry.code in tally.overlaps]
    if rule == "sum" and mistaken:
        run.warn(
            f"Some overlaps add up to the code of a class, and are wrongly mapped as {', '.join(mistaken)}. "
            "Code the classes 1, 2, 4, 8 and so on, or choose another overlap rule."
        )
