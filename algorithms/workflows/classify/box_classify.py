"""Classifying rasters by a table of boxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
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


class BoxShares(NamedTuple):
    """Of the cells with data, from 0 to 1, whatever the overlap rule then made of them."""

    unclassified: float
    overlapping: float


class _Tally(NamedTuple):
    cells: np.ndarray  # In no class, in one, in several, and lacking some of the bands.
    shared: np.ndarray  # (classes, classes) cells in both; on the diagonal, all of a class's cells.
    overlaps: np.ndarray  # The codes given to cells in several classes.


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
    """Gives each cell the class of the box in the table `boxes` that holds its values.

    `overlap` settles a cell in the boxes of several classes: overlap (a grey class of its own), nearest (box
    centre), first (in the table) or sum (of the classes' codes).
    """
    settings, run = dict(locals()), run or Run()
    check_choice("overlap rule", overlap, OVERLAP_RULES)
    with Outputs(features, boxes, mask) as outputs:
        map_path, report_path = outputs.raster(output), outputs.file(report)
        table = read_boxes(boxes, run)
        if overlap == "sum":
            _check_sums(table.legend)
        source = open_features(features, run, mask, keep=table.bands)
        positions = match_bands(table.bands, source.names, run)
        source = source.select([positions[band] for band in table.limited])
        table = replace(table.select(table.limited), bands=source.names)
        tally = _write_map(source, table.at_precision(source.dtypes), overlap, map_path, run.part(0, 0.7))
        shares = tally.cells[:3] / tally.cells[:3].sum()
        _judge(table.legend, tally, shares, overlap, run)
        if report_path:
            page = Report("Box classification", settings, run)
            picture, image = map_picture(map_path, run.part(0.7, 0.9)), image_sample(source, run.part(0.9, 1))
            add_box_map(page, picture, table, shares, tally.shared, image)
            rule = (
                f"Each cell took the class whose box of band values held it; {shares[0]:.0%} of the cells "
                "lay in no box. The map was not validated."
            )
            add_methods(page, [data_in_words(page.settings, source.grid), rule])
            page.save(report_path)
    return BoxShares(float(shares[0]), float(shares[2]))


def _check_sums(legend: Legend) -> None:
    if 0 in legend.codes or sum(legend.codes) > MAX_CODE:
        raise SeabedError(
            f"To be summed, the codes must be above 0 and add up to at most {MAX_CODE:,}. "
            "Code the classes 1, 2, 4, 8 and so on, or choose another overlap rule."
        )


def _write_map(source: Source, boxes: BoxSet, rule: str, path: Path, run: Run) -> _Tally:
    classes = boxes.legend
    highest = {"overlap": [overlap_code(classes)], "sum": [sum(classes.codes)]}.get(rule, [])
    total = _Tally(
        np.zeros(4, np.int64), np.zeros((len(classes.codes),) * 2, np.int64), np.empty(0, np.int32)
    )
    tiles = plan_tiles(source.grid, run, len(source.names) + len(boxes.boxes))
    # The highest code that can occur settles the file's data type.
    writer = ClassMapWriter(path, source.grid, _legend(classes, rule, highest), run)
    with writer:
        for window, (codes, tally) in map_tiles(partial(_classify_tile, source, boxes, rule), tiles, run):
            writer.write(window, codes)
            overlaps = np.union1d(total.overlaps, tally.overlaps)
            total = _Tally(total.cells + tally.cells, total.shared + tally.shared, overlaps)
        if not total.cells[:3].any():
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
    # Only when no two codes share a bit does a sum tell which classes made it.
    readable = rule == "sum" and sum(classes.codes) == np.bitwise_or.reduce(classes.codes)
    added = []
    for code in overlaps:
        parts = " + ".join(entry.name for entry in classes.classes if entry.code & code)
        name = f"Overlap: {parts}" if readable else f"Overlap (sum {code})" if rule == "sum" else "Overlap"
        if code not in legend.codes:
            added.append(MapClass(code, name, OVERLAP_COLOUR))
    return replace(legend, classes=(*legend.classes, *added))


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
    partial_cells = np.count_nonzero(~complete & ~missing.all(axis=0))
    cells = np.append(np.bincount(np.minimum(count, 2), minlength=3), partial_cells)
    return codes, _Tally(cells, shared, np.unique(found[count > 1]))


def _judge(legend: Legend, tally: _Tally, shares: np.ndarray, rule: str, run: Run) -> None:
    outside, _, several = shares
    run.info(
        f"{outside:.1%} of the cells are unclassified, and {several:.1%} lie in boxes of several classes."
    )
    if outside > 0.5:
        run.warn(
            f"{outside:.0%} of the cells lie in no box. Mask land and deep water, add samples or widen the boxes, "
            "and check that the table was made for these bands."
        )
    if empty := [f"“{name}”" for name, cells in zip(legend.names, tally.shared.diagonal()) if not cells]:
        run.warn(f"No cell lies in the boxes of {', '.join(empty)}.")
    if lacking := tally.cells[3] / tally.cells.sum():
        say = run.warn if lacking > 0.05 else run.info
        say(
            f"{tally.cells[3]:,} cells ({lacking:.1%}) have some of the bands but not all, and are left as nodata."
        )
    mistaken = [
        f"“{entry.name}”" for entry in legend.classes if rule == "sum" and entry.code in tally.overlaps
    ]
    if mistaken:
        run.warn(
            f"Some overlaps add up to the code of a class, and are wrongly mapped as {', '.join(mistaken)}. "
            "Code the classes 1, 2, 4, 8 and so on, or choose another overlap rule."
        )
