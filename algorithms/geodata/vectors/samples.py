"""Ground truth as labelled cells, with an account of every sample that was set aside."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...errors import SeabedError
from ...methods.classes.class_field import is_unique, likely_class_field
from ...methods.classes.colours import is_colour
from ...methods.classes.evidence import (
    EVIDENCE_FIELD,
    MAPPED,
    are_unmarked_polygons,
    counts_as_drawn,
    evidence_key,
)
from ...methods.classes.legend import Legend, code_labels, label_key
from ...methods.classes.stations import POINTS_FIELD, counted_points, station_weights
from ...readings import Evidence, Item
from ...run import Run
from ..rasters.grid import Grid
from ..rasters.masks import check_excluded_samples
from ..rasters.source import Source
from ..references import Layer, LayerInput
from ..tables.long_format import mixed_labels, shared_positions
from ..tables.stated import OF_VALUES, note_unused
from ..tiling.passes import values_at
from .coverage import POLYGON_CELLS_PER_CLASS, cover_cells
from .labels import field_labels, report_joined
from .layers import as_table, position_numbers, read_layer
from .set_aside import (
    CONFLICT,
    NO_LOCATION,
    OFF_GRID,
    ON_NODATA,
    REPEAT,
    UNLABELLED,
    no_sample_left,
    record_set_aside,
)

CLASS_FIELDS = ("class", "habitat", "label", "substrate", "sediment")
COLOUR_FIELD = "class_colour"  # Not plain "colour", which in a table of grabs is the sediment's.


class SetAside(NamedTuple):
    number: int  # The line of a table, or the feature's place in its layer, from 1.
    label: str
    reason: str


Cells = TypeVar("Cells", bound="SampledCells")


@dataclass(frozen=True)
class SampledCells(ABC):
    """The cells that ground truth of any kind lies in. Each array, here and in a subclass, has an entry for each."""

    layer: Layer
    grid: Grid
    rows: np.ndarray
    cols: np.ndarray
    features: np.ndarray  # The index in `layer` of the point or polygon that gave the cell.
    places: np.ndarray  # One number for each point, and for each part of a line or polygon.
    # How many cells each stands for: 1 unless its polygon was thinned, or its cell is mixed.
    weights: np.ndarray
    set_aside: tuple[SetAside, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    @abstractmethod
    def strata(self) -> np.ndarray:
        """Groups of like samples, numbered from 0, which folds and thinning spread evenly."""

    @property
    def cells(self) -> np.ndarray:
        """Each sample's cell, counted row by row."""
        return np.asarray(self.rows * self.grid.width + self.cols)

    @property
    def metres(self) -> np.ndarray:
        return self.grid.metres(self.rows, self.cols)

    @property
    def points(self) -> np.ndarray:
        """(n, 2) x and y of the cells' centres."""
        return np.column_stack(self.grid.centres(self.rows, self.cols))

    @property
    def drawn(self) -> np.ndarray:
        """True for the samples that were drawn by eye or made from a map, as against those that were observed."""
        evidence = evidence_in(self.layer)
        if evidence is None:
            return np.zeros(len(self), bool)
        return np.array([counts_as_drawn(value) for value in evidence], bool)[self.features]

    @property
    def training_weights(self) -> np.ndarray | None:
        """Less for a station of few annotated points than for one of many. None if the layer does not tell them."""
        return station_weights(points_in(self.layer)[self.features])

    def take(self: Cells, chosen: np.ndarray) -> Cells:
        """The samples at these indices, or where this is true."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value[chosen] for name, value in values.items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Samples(SampledCells):
    """Cells that are labelled with a class."""

    legend: Legend  # Every class that the layer names, even one left with no sample.
    codes: np.ndarray

    @property
    def labels(self) -> np.ndarray:
        """Positions in the legend."""
        return self.legend.positions(self.codes)

    @property
    def strata(self) -> np.ndarray:
        return self.labels

    def without(self, drop: np.ndarray, reason: str) -> Samples:
        """Drops cells. A feature is listed as set aside once none of its cells is left."""
        gone, first = np.unique(self.features[drop], return_index=True)
        lost = ~np.isin(gone, self.features[~drop])
        names = dict(zip(self.legend.codes, self.legend.names))
        listed = [
            SetAside(_number(self.layer, feature), names[code], reason)
            for feature, code in zip(gone[lost].tolist(), self.codes[drop][first][lost].tolist())
        ]
        return replace(self.take(~drop), set_aside=(*self.set_aside, *listed))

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
    share_ties: bool = True,
    complete: bool = False,
    most: int = POLYGON_CELLS_PER_CLASS,
    by_area: bool = False,
) -> tuple[Samples, np.ndarray]:
    """The ground truth that lies on the source's data, and the (samples, bands) values there.

    A cell has data when any band has, or all if `complete`. With `one_per_cell`, as for training, a
    cell takes its commonest label. With `share_ties`, observed points that tie each keep a share of their cell; any
    other tie is set aside. `cover_cells` explains `most` and `by_area`.
    """
    samples = locate_samples(truth, class_field, source.grid, run, seed, most=most, by_area=by_area)
    _warn_if_made_from_a_map(samples.layer, run)
    values = values_at(source, samples.rows, samples.cols, run)
    missing = np.isnan(values).any(axis=1) if complete else np.isnan(values).all(axis=1)
    check_excluded_samples(source, samples.rows, samples.cols, ~missing, samples.layer.name, run)
    samples, values = samples.without(missing, ON_NODATA), values[~missing]
    if one_per_cell:
        if is_unique(samples.codes[np.unique(samples.places, return_index=True)[1]].tolist()):
            run.warn(
                f"The class of “{samples.layer.name}” differs for every feature, so each is a class of its own. "
                "Check that the right class field is chosen."
            )
        drop = _outvoted(samples, share_ties)
        samples, values = samples.without(drop, CONFLICT), values[~drop]
        drop = _repeated(samples)
        samples, values = _with_shares(samples.without(drop, REPEAT), run), values[~drop]
    counts = Counter(sample.reason for sample in samples.set_aside)
    record_set_aside(samples.layer.name, samples.layer.path, counts, run)
    if not len(samples):
        raise no_sample_left(samples.layer, source, counts, samples.summary())
    serious = any(sample.reason != REPEAT for sample in samples.set_aside)
    (run.warn if serious else run.info)(samples.summary())
    return samples, values


def read_labels(layer: Layer, class_field: str | None, run: Run) -> tuple[Legend, np.ndarray]:
    """The layer's classes, and each feature's code: -1 where it has no label."""
    if class_field:
        evidence = Evidence.USER
    else:
        class_field = _class_field(layer)
        evidence = Evidence.NAME if label_key(class_field) in CLASS_FIELDS else Evidence.VALUES
    run.record(layer.name, layer.path, Item("class field", f"“{class_field}”", evidence))
    note_unused(layer.corrections, OF_VALUES, layer.name, "it reads classes, and no quantity", run)
    labels = field_labels(layer, class_field, run)
    labelled = [index for index, label in enumerate(labels) if label]
    legend, found, joined = code_labels([labels[index] for index in labelled])
    report_joined(joined, run)
    codes = np.full(len(labels), -1, np.int32)
    codes[labelled] = found
    return _with_own_colours(legend, layer, codes), codes


def locate_samples(
    truth: LayerInput,
    class_field: str | None,
    grid: Grid,
    run: Run,
    seed: int = 0,
    *,
    most: int = POLYGON_CELLS_PER_CLASS,
    by_area: bool = False,
) -> Samples:
    """The cells of all labelled features on the grid, whether or not they have data."""
    layer = read_layer(truth, run, grid)
    legend, codes = read_labels(layer, class_field, run)
    names = dict(zip(legend.codes, legend.names))
    _check_one_class_for_a_position(layer, class_field, [names.get(code, "") for code in codes.tolist()], run)
    cells = cover_cells(layer, grid, run, codes, seed=seed, most=most, by_area=by_area)
    set_aside = tuple(
        SetAside(
            _number(layer, i),
            names.get(codes[i], ""),
            UNLABELLED if codes[i] < 0 else OFF_GRID if i in cells.located else NO_LOCATION,
        )
        for i in np.setdiff1d(np.arange(len(codes)), cells.features).tolist()
    )
    return Samples(
        layer,
        grid,
        legend=legend,
        rows=cells.rows,
        cols=cells.cols,
        codes=codes[cells.features],
        features=cells.features,
        places=cells.places,
        weights=cells.weights,
        set_aside=set_aside,
    )


def _check_one_class_for_a_position(
    layer: Layer, class_field: str | None, labels: list[str], run: Run
) -> None:
    """Warns of a table in long format."""
    labelled = np.array([bool(label) for label in labels])
    groups = [rows.tolist() for rows in shared_positions(np.where(labelled, position_numbers(layer), np.nan))]
    if groups:
        problem = mixed_labels(as_table(layer), groups, class_field or _class_field(layer), labels)
        if problem:
            run.problem(problem.cause, problem.remedy)


def points_in(layer: Layer) -> np.ndarray:
    """How many annotated points each feature rests on, or NaN where the layer does not say."""
    if POINTS_FIELD not in map(label_key, layer.fields):
        return np.full(len(layer.rows), np.nan)
    return counted_points(layer.column(POINTS_FIELD))


def evidence_in(layer: Layer) -> list[str] | None:
    """What each feature rests on, if the layer says."""
    if are_unmarked_polygons(layer.fields):
        return [MAPPED] * len(layer.rows)
    if EVIDENCE_FIELD not in map(label_key, layer.fields):
        return None
    return [evidence_key(value) for value in layer.column(EVIDENCE_FIELD)]


def _warn_if_made_from_a_map(layer: Layer, run: Run) -> None:
    mapped = (evidence_in(layer) or []).count(MAPPED)
    if mapped:
        run.warn(
            f"{mapped:,} features of “{layer.name}” were made from a map, and not observed on the seabed. They count "
            "as drawn: agreement with them is no accuracy. Set the field “evidence” to “observed” for any that you "
            "have checked in the field."
        )


def _outvoted(samples: Samples, share_ties: bool) -> np.ndarray:
    """Polygons or drawings that overlap are a slip of the hand. Observed points that disagree show a mixed seabed."""
    cells = samples.cells
    drawn = samples.drawn
    voting = ~(drawn & np.isin(cells, cells[~drawn]))  # Where something was observed, drawing has no say.
    is_point = np.bincount(samples.places)[samples.places] == 1
    unshared_cells = set(cells[voting & (drawn | ~is_point)].tolist())

    votes: dict[int, Counter[int]] = defaultdict(Counter)
    for cell, code in zip(cells[voting].tolist(), samples.codes[voting].tolist()):
        votes[cell][code] += 1
    winners = {}
    for cell, counts in votes.items():
        most = max(counts.values())
        leaders = [code for code, count in counts.items() if count == most]
        may_share = share_ties and cell not in unshared_cells
        winners[cell] = leaders if len(leaders) == 1 or may_share else []
    return np.array(
        [code not in winners[cell] for cell, code in zip(cells.tolist(), samples.codes.tolist())], bool
    )


def _repeated(samples: Samples) -> np.ndarray:
    """All but one sample of each class in a cell."""
    observed_first = np.argsort(samples.drawn, kind="stable")
    cell_and_class = samples.cells * len(samples.legend.classes) + samples.labels
    _, first = np.unique(cell_and_class[observed_first], return_index=True)
    repeated = np.ones(len(samples), bool)
    repeated[observed_first[first]] = False
    return repeated


def _with_shares(samples: Samples, run: Run) -> Samples:
    """The samples in a mixed cell share its weight. They are one place, and so are held out together."""
    _, first, cell, counts = np.unique(
        samples.cells, return_index=True, return_inverse=True, return_counts=True
    )
    mixed = np.count_nonzero(counts > 1)
    if not mixed:
        return samples
    run.info(
        f"In {mixed:,} cells the classes tie. Each has an equal share of its cell, in training and in testing."
    )
    return replace(samples, places=samples.places[first][cell], weights=samples.weights / counts[cell])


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


def _class_field(layer: Layer) -> str:
    likely = [field for field in layer.fields if label_key(field) in CLASS_FIELDS]
    likely = [field for field in likely if label_key(field) == "class"] or likely
    if not likely:
        likely = [likely_class_field({field: layer.column(field) for field in layer.fields})]
    if len(likely) != 1 or not likely[0]:
        raise SeabedError(
            f"Choose the class field (CLASS_FIELD) of “{layer.name}”: {', '.join(layer.fields)}."
        )
    return likely[0]


def _number(layer: Layer, feature: int) -> int:
    return layer.lines[feature] if layer.lines else feature + 1
