"""Ground truth as labelled cells, with an account of every sample that was set aside."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...errors import SeabedError
from ...limits import MAX_CLASSES
from ...methods.classes.colours import is_colour
from ...methods.classes.legend import Legend, code_labels, label_key, label_text
from ...run import Run
from ..crs import crs_name
from ..rasters.grid import Grid
from ..rasters.source import Source
from ..references import Layer, LayerInput
from ..tiling.passes import cell_lots, values_at
from .layers import read_layer
from .shapes import burn, envelope, reproject, simple_parts

UNLABELLED = "without a class label"
NO_LOCATION = "without a location"
OFF_GRID = "off the raster"
ON_NODATA = "on nodata"
CONFLICT = "in conflict with another class in the same cell"
REPEAT = "in the same cell as another sample of that class"

CLASS_FIELDS = ("class", "habitat", "label", "substrate", "sediment")
COLOUR_FIELD = "class_colour"  # Not plain "colour", which in a table of grabs is the sediment's.
POLYGON_CELLS_PER_CLASS = 2000


class SetAside(NamedTuple):
    number: int  # The line of a table, or the feature's place in its layer, from 1.
    label: str
    reason: str


@dataclass(frozen=True)
class Samples:
    """Labelled cells. Each array has one entry for each."""

    layer: Layer
    grid: Grid
    legend: Legend  # Every class that the layer names, even one left with no sample.
    rows: np.ndarray
    cols: np.ndarray
    codes: np.ndarray
    features: np.ndarray  # The index in `layer` of the point or polygon that gave the cell.
    set_aside: tuple[SetAside, ...] = ()

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def metres(self) -> np.ndarray:
        return self.grid.metres(self.rows, self.cols)

    @property
    def labels(self) -> np.ndarray:
        """Positions in the legend."""
        return self.legend.positions(self.codes)

    @property
    def points(self) -> np.ndarray:
        """(n, 2) x and y of the cells' centres."""
        return np.column_stack(self.grid.centres(self.rows, self.cols))

    def without(self, drop: np.ndarray, reason: str) -> Samples:
        """Drops cells. A feature is listed as set aside once none of its cells is left."""
        gone, first = np.unique(self.features[drop], return_index=True)
        lost = ~np.isin(gone, self.features[~drop])
        names = dict(zip(self.legend.codes, self.legend.names))
        listed = [
            SetAside(_number(self.layer, feature), names[code], reason)
            for feature, code in zip(gone[lost].tolist(), self.codes[drop][first][lost].tolist())
        ]
        arrays = {name: getattr(self, name)[~drop] for name in ("rows", "cols", "codes", "features")}
        return replace(self, set_aside=(*self.set_aside, *listed), **arrays)

    def summary(self) -> str:
        used = f"“{self.layer.name}”: {len(self.layer.rows):,} features give {len(self):,} samples."
        numbers = defaultdict(list)
        for sample in self.set_aside:
            numbers[sample.reason].append(sample.number)
        unit = "line" if self.layer.lines else "feature"
        reasons = [
            f"{len(found):,} {reason} ({unit} {', '.join(map(str, sorted(found)[:5]))}{'…' if len(found) > 5 else ''})"
            for reason, found in numbers.items()
        ]
        return f"{used} Set aside: {'; '.join(reasons)}." if reasons else used


def read_samples(
    truth: LayerInput,
    class_field: str | None,
    source: Source,
    run: Run,
    *,
    seed: int = 0,
    one_per_cell: bool = True,
    complete: bool = False,
) -> tuple[Samples, np.ndarray]:
    """The ground truth that lies on the source's data, and the (samples, bands) values there.

    A cell has data when any band has, or all if `complete`. With `one_per_cell`, as for training, a
    cell takes its commonest label and a tie is set aside. Large polygons are sampled.
    """
    samples = locate_samples(truth, class_field, source.grid, run, seed)
    values = values_at(source, samples.rows, samples.cols, run)
    missing = np.isnan(values).any(axis=1) if complete else np.isnan(values).all(axis=1)
    samples, values = samples.without(missing, ON_NODATA), values[~missing]
    if one_per_cell:
        for rule, reason in ((_outvoted, CONFLICT), (_repeated, REPEAT)):
            drop = rule(samples.rows * samples.grid.width + samples.cols, samples.codes)
            samples, values = samples.without(drop, reason), values[~drop]
    if not len(samples):
        raise SeabedError(
            f"No sample lies on the data of “{source.label}”. {samples.summary()} The likely cause is a wrong "
            f"CRS or swapped coordinates: the samples are read as {crs_name(samples.layer.crs)} and the "
            f"raster as {crs_name(source.grid.crs)}. Check that the two overlap on the map."
        )
    serious = any(sample.reason != REPEAT for sample in samples.set_aside)
    (run.warn if serious else run.info)(samples.summary())
    return samples, values


def read_labels(layer: Layer, class_field: str | None, run: Run) -> tuple[Legend, np.ndarray]:
    """The layer's classes, and each feature's code: -1 where it has no label."""
    class_field = class_field or _class_field(layer, run)
    labels = [label_text(value) for value in layer.column(class_field)]
    labelled = [index for index, label in enumerate(labels) if label_key(label)]
    distinct = {label_key(label) for label in set(labels)} - {""}
    if not distinct:
        raise SeabedError(
            f"The field “{class_field}” of “{layer.name}” is empty. Choose the field with the classes."
        )
    if len(distinct) > MAX_CLASSES or (
        len(distinct) > 20 and all(map(_is_measurement, distinct)) and "." in "".join(distinct)
    ):
        raise SeabedError(
            f"The field “{class_field}” has {len(distinct):,} different values, so it looks like a measurement "
            f"or an id. Choose a field with class names or codes; there can be up to {MAX_CLASSES}."
        )
    legend, found, joined = code_labels([labels[index] for index in labelled])
    for name, spellings in joined.items():
        run.info(f"The labels {', '.join(f'“{s}”' for s in spellings)} are read as one class, “{name}”.")
    codes = np.full(len(labels), -1, np.int32)
    codes[labelled] = found
    return _with_own_colours(legend, layer, codes), codes


def locate_samples(
    truth: LayerInput, class_field: str | None, grid: Grid, run: Run, seed: int = 0
) -> Samples:
    """The cells of all labelled features on the grid, whether or not they have data."""
    layer = read_layer(truth, run, grid)
    if grid.crs and not layer.crs:
        run.warn(f"“{layer.name}” has no CRS. It is taken to be in the raster's, {crs_name(grid.crs)}.")
    legend, codes = read_labels(layer, class_field, run)
    parts = [
        (i, part) for i in np.flatnonzero(codes >= 0).tolist() for part in simple_parts(layer.geometries[i])
    ]
    moved = reproject([part for _, part in parts], layer.crs, grid.crs)
    placed = [(feature, shape) for (feature, _), shape in zip(parts, moved) if shape is not None]

    points = np.array([(f, s.GetX(), s.GetY()) for f, s in placed if s.GetDimension() == 0]).reshape(-1, 3)
    rows, cols, inside = grid.cells(points[:, 1], points[:, 2])
    found = [np.column_stack([points[:, 0].astype(np.int64), rows, cols])[inside]]
    areas = [(feature, shape) for feature, shape in placed if shape.GetDimension() > 0]
    per_class = Counter(codes[feature] for feature, _ in areas)
    for feature, shape in areas:
        run.check()
        # An equal share for each polygon keeps one huge polygon from standing for its whole class.
        share = math.ceil(POLYGON_CELLS_PER_CLASS / per_class[codes[feature]])
        rows, cols, thinned = _covered_cells(shape, grid, share, seed)
        found.append(np.column_stack([np.full(len(rows), feature), rows, cols]))
        if thinned:
            run.info(
                f"Large polygons are sampled, to about {POLYGON_CELLS_PER_CLASS:,} cells for each class."
            )
    features, rows, cols = np.unique(np.concatenate(found), axis=0).T

    names, located = dict(zip(legend.codes, legend.names)), {feature for feature, _ in parts}
    set_aside = tuple(
        SetAside(
            _number(layer, i),
            names.get(codes[i], ""),
            UNLABELLED if codes[i] < 0 else OFF_GRID if i in located else NO_LOCATION,
        )
        for i in np.setdiff1d(np.arange(len(codes)), features).tolist()
    )
    return Samples(layer, grid, legend, rows, cols, codes[features], features, set_aside)


def _covered_cells(
    shape: ogr.Geometry, grid: Grid, most: int, seed: int
) -> tuple[np.ndarray, np.ndarray, bool]:
    window = envelope(shape, grid)
    if window is None:
        return np.empty(0, np.int64), np.empty(0, np.int64), False
    # A huge polygon is tested only at every n-th cell. An odd n keeps the tested points on cell centres.
    step = 1 if shape.GetDimension() == 1 else math.ceil(math.sqrt(window.height * window.width / 4e6)) | 1
    coarse = grid.part(window).with_cells(grid.cell_width * step, grid.cell_height * step)
    hits = [
        np.argwhere(burn([shape], coarse.part(t))) + np.array([t.row, t.col])
        for t in coarse.window.tiles(2048)
    ]
    rows, cols = (np.concatenate(hits) * step + step // 2 + (window.row, window.col)).T
    on_grid = (rows < grid.height) & (cols < grid.width)
    rows, cols = rows[on_grid], cols[on_grid]
    if not len(rows):  # Too small to hold a cell's centre.
        centre = shape.Centroid()
        rows, cols, inside = grid.cells(np.array([centre.GetX()]), np.array([centre.GetY()]))
        return rows[inside], cols[inside], False
    if len(rows) <= most:
        return rows, cols, step > 1
    chosen = np.argpartition(cell_lots(rows * grid.width + cols, seed), most)[:most]
    return rows[chosen], cols[chosen], True


def _outvoted(cells: np.ndarray, codes: np.ndarray) -> np.ndarray:
    votes: dict[int, Counter[int]] = defaultdict(Counter)
    for cell, code in zip(cells.tolist(), codes.tolist()):
        votes[cell][code] += 1
    winners = {}
    for cell, counts in votes.items():
        (code, most), *others = counts.most_common(2)
        winners[cell] = code if not others or most > others[0][1] else None
    return np.array([winners[cell] != code for cell, code in zip(cells.tolist(), codes.tolist())], bool)


def _repeated(cells: np.ndarray, _codes: np.ndarray) -> np.ndarray:
    repeated = np.ones(len(cells), bool)
    repeated[np.unique(cells, return_index=True)[1]] = False
    return repeated


def _with_own_colours(legend: Legend, layer: Layer, codes: np.ndarray) -> Legend:
    """Each class takes the commonest colour that its features name, if they name any."""
    if COLOUR_FIELD not in layer.fields:
        return legend
    votes: dict[int, Counter[str]] = defaultdict(Counter)
    for code, colour in zip(codes.tolist(), layer.column(COLOUR_FIELD)):
        if is_colour(str(colour)):
            votes[code][colour.lower()] += 1
    classes = [
        replace(entry, colour=votes[entry.code].most_common(1)[0][0]) if entry.code in votes else entry
        for entry in legend.classes
    ]
    return replace(legend, classes=tuple(classes))


def _class_field(layer: Layer, run: Run) -> str:
    likely = [field for field in layer.fields if label_key(field) in CLASS_FIELDS]
    if len(likely) != 1:
        raise SeabedError(
            f"Choose the class field (CLASS_FIELD) of “{layer.name}”: {', '.join(layer.fields)}."
        )
    run.info(f"No class field was chosen, so “{likely[0]}” is used.")
    return likely[0]


def _is_measurement(label: str) -> bool:
    return label.lstrip("+-").replace(".", "", 1).isdecimal()


def _number(layer: Layer, feature: int) -> int:
    return layer.lines[feature] if layer.lines else feature + 1
