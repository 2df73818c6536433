"""Planning the cross-validation of a set of samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..errors import SeabedError
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.tiles import cancellable
from ..geodata.vectors.samples import SampledCells, Samples
from ..limits import check_choice
from ..methods.assessment.distance_folds import Neighbourhoods, fold_distances, match_distances, slices
from ..methods.assessment.folds import FOLDS, default_block_size, make_folds, spatial_blocks
from ..methods.assessment.validation import Split
from ..methods.classes.legend import label_key, label_text
from ..methods.classes.stations import TRANSECT_FIELD, has_own_transects
from ..readings import Evidence, Item
from ..run import Run
from .choices import Scheme
from .evidence import class_counts, scored

VALIDATIONS = ("spatial", "random", "group", "none", "distance")
FEW_SAMPLES = 2 * FOLDS  # With fewer, a fold has one sample or none to test.
FEWEST_TRANSECTS = 3  # With fewer, each model would learn from one transect, and blocks tell more.
MAP_CELLS = 3000  # A sample of the map's cells that is ample to show their distances from the ground truth.
NEIGHBOURHOODS = 12  # Few enough to be far apart, and enough to give a variance among them.
COARSE_SLICES = (2, 4)  # Halves and quarters of the samples test at the greatest distances that they allow.


@dataclass(frozen=True)
class Plan:
    splits: tuple[Split, ...]  # The one that was asked for, then a random one. Empty if there can be none.
    # Those that calibrate the map: first the one matched to its distances, then coarse ones, and last a near one.
    map_splits: tuple[Split, ...]
    neighbourhoods: np.ndarray  # Of each sample.
    cells: int  # How many the map has.
    # Metres to the nearest scored sample from random cells of the map. Empty if there are no `map_splits`.
    map_distances: np.ndarray

    @property
    def asked(self) -> Split | None:
        return self.splits[0] if self.splits else None

    @property
    def judging(self) -> Split | None:
        """The split that judges importance and applicability. Random folds would flatter both."""
        if self.asked and self.asked.kind == "random" and self.map_splits:
            return self.map_splits[-1]
        return self.asked


def plan_validation(samples: SampledCells, footprint: Source, scheme: Scheme, run: Run) -> Plan:
    """`footprint` has data on the cells of the map."""
    check_choice("validation", scheme.validation, VALIDATIONS)
    scheme = _by_own_transects(scheme, samples, run)
    map_cells = fixed_sample(footprint, run, MAP_CELLS)
    by_distance = scheme.validation == "distance"
    splits = plan_splits(samples, run, replace(scheme, validation="spatial") if by_distance else scheme)
    if splits and isinstance(samples, Samples):
        warn_of_lone_classes(samples, splits[0], run)

    tests = samples.take(scored(samples))
    units = _field_groups(tests, scheme.group_field) if scheme.group_field else tests.places
    if not splits or len(np.unique(units)) < 2:
        return Plan(tuple(splits), (), np.zeros(len(samples), int), map_cells.population, np.empty(0))

    near = Neighbourhoods(tests.metres, units)
    cell_metres = samples.grid.metres(map_cells.rows, map_cells.cols)
    deal = partial(make_folds, tests.strata, seed=scheme.seed)
    groups, folds = cancellable(
        partial(match_distances, tests.metres, near, cell_metres, deal), run.part(1, 1)
    )
    matched = _split("distance", samples, groups, folds)
    nearby = splits[0]
    if nearby.kind == "random":
        # Blocks show what happens near the samples. Random folds would show only how alike neighbours are.
        nearby = _block_split(samples, scheme.seed) or matched
    if by_distance:
        splits[0] = matched
    return Plan(
        splits=tuple(splits),
        map_splits=(matched, *_coarse_splits(samples, tests.metres, units), nearby),
        neighbourhoods=_with_drawn_samples(samples, near.groups(NEIGHBOURHOODS)),
        cells=map_cells.population,
        map_distances=cKDTree(tests.metres).query(cell_metres)[0],
    )


def plan_splits(samples: SampledCells, run: Run, scheme: Scheme | None = None) -> list[Split]:
    """The split that was asked for, then a random one to show beside it. Empty if there can be none."""
    scheme = _by_own_transects(scheme or Scheme(), samples, run)
    if scheme.validation == "none":
        return []
    tests = samples.take(scored(samples))
    block_size = None
    if scheme.validation == "spatial":
        groups, block_size = sample_blocks(tests, scheme.block_size)
    elif scheme.validation == "group":
        groups = _field_groups(tests, scheme.group_field)
    else:
        groups = tests.places

    count = len(np.unique(groups))
    unit = _group_in_words(scheme.validation, block_size)
    if count < 2:
        run.warn(
            f"All samples lie in one {unit}, so the map cannot be validated. Add samples from other places."
        )
        return []
    if count < FOLDS:
        run.warn(
            f"The samples form only {count} groups (one for each {unit}), so the accuracy is very uncertain."
        )
    asked = _split(scheme.validation, samples, groups, make_folds(tests.strata, groups, scheme.seed))
    if scheme.validation == "random":
        return [asked]
    random = _split("random", samples, tests.places, make_folds(tests.strata, tests.places, scheme.seed))
    return [replace(asked, block_size=block_size), random]


def sample_blocks(samples: SampledCells, block_size: float | None = None) -> tuple[np.ndarray, float]:
    """Each sample's spatial block, and the blocks' size in metres."""
    cell = samples.grid.cell_metres
    if block_size is not None and not block_size >= cell * 0.999:  # A cell's true size is seldom round.
        raise SeabedError(
            f"The block size of {block_size:g} m is less than a cell ({cell:g} m). Give it in metres."
        )
    size = block_size or default_block_size(samples.metres, cell, samples.places)
    return spatial_blocks(samples.metres, size, samples.places), size


def check_classes(samples: Samples, run: Run) -> None:
    """Refuses ground truth of one class, and warns of classes that are too thin to learn or to test."""
    counts = dict(zip(samples.legend.names, class_counts(samples)))
    present = [name for name, count in counts.items() if count]
    if len(present) < 2:
        if len(counts) > 1:
            cause = "The samples of the other classes were set aside: check their CRS and that they lie on the data."
        else:
            cause = (
                "Check that the class field is the right one, and that no filter or selection hides the rest."
            )
        raise SeabedError(
            f"All usable samples are of one class, “{present[0]}”; a map needs two or more. {cause}"
        )
    lost = [f"“{name}”" for name, count in counts.items() if not count]
    if lost:
        run.warn(f"No usable sample is left of {', '.join(lost)}, so the map cannot show it.")
    thin = [f"“{name}” ({count})" for name, count in counts.items() if 0 < count < FEW_SAMPLES]
    if thin:
        message = (
            f"Classes with fewer than {FEW_SAMPLES} samples are learnt and tested poorly: {', '.join(thin)}."
        )
        if sum(counts.values()) < len(samples):
            message += " A polygon counts as one."
        run.warn(message)


def warn_of_lone_classes(samples: Samples, split: Split, run: Run) -> None:
    groups = split.groups[split.scored]
    labels = samples.labels[split.scored]
    unit = _group_in_words(split.kind, split.block_size)
    for label, name in enumerate(samples.legend.names):
        if len(np.unique(groups[labels == label])) == 1:
            run.warn(
                f"All samples of “{name}” lie in one {unit}. No model that is tested on them has seen the class, so "
                "they all count as wrong. Sample it in a second place."
            )


def _by_own_transects(scheme: Scheme, samples: SampledCells, run: Run) -> Scheme:
    """The transects that our own tools name are held out whole, unless the user has chosen how to validate."""
    is_default = scheme.validation == "spatial" and scheme.block_size is None
    lacks_its_field = scheme.validation == "group"
    if (
        scheme.group_field
        or not (is_default or lacks_its_field)
        or not has_own_transects(samples.layer.fields)
    ):
        return scheme
    names = _group_names(samples.take(scored(samples)), TRANSECT_FIELD)
    if is_default and ((names == "").any() or len(np.unique(names)) < FEWEST_TRANSECTS):
        return scheme
    layer = samples.layer
    run.record(layer.name, layer.path, Item("group field", f"“{TRANSECT_FIELD}”", Evidence.NAME))
    run.info(
        f"Each of the {len(np.unique(names)):,} groups in “{TRANSECT_FIELD}” is held out whole. To validate on square "
        "blocks instead, give BLOCK_SIZE."
    )
    return replace(scheme, validation="group", group_field=TRANSECT_FIELD)


def _group_in_words(validation: str, block_size: float | None) -> str:
    if block_size:
        return f"block of {block_size:g} m"
    return "group" if validation == "group" else "feature"


def _field_groups(samples: SampledCells, group_field: str | None) -> np.ndarray:
    if not group_field:
        raise SeabedError(
            "Validation by group needs a group field (GROUP_FIELD), such as the transect's name."
        )
    keys = _group_names(samples, group_field)
    if (keys == "").any():
        empty = len(np.unique(samples.features[keys == ""]))
        raise SeabedError(
            f"The group field “{group_field}” is empty for {empty} features. Give each a group."
        )
    _, groups = np.unique(keys, return_inverse=True)
    return groups


def _group_names(samples: SampledCells, group_field: str) -> np.ndarray:
    of_features = np.array([label_key(label_text(value)) for value in samples.layer.column(group_field)])
    return np.asarray(of_features[samples.features])


def _block_split(samples: SampledCells, seed: int) -> Split | None:
    """The split that the default validation makes, if the samples lie in two blocks or more."""
    tests = samples.take(scored(samples))
    blocks, size = sample_blocks(tests)
    if len(np.unique(blocks)) < 2:
        return None
    split = _split("spatial", samples, blocks, make_folds(tests.strata, blocks, seed))
    return replace(split, block_size=size)


def _coarse_splits(samples: SampledCells, metres: np.ndarray, units: np.ndarray) -> list[Split]:
    """`metres` and `units` are those of the scored samples."""
    all_folds = [slices(metres, units, count) for count in COARSE_SLICES]
    return [_split("coarse", samples, folds, folds) for folds in all_folds if folds.max() > 0]


def _split(kind: str, samples: SampledCells, groups: np.ndarray, folds: np.ndarray) -> Split:
    """From the groups and folds of the scored samples."""
    chosen = scored(samples)
    tests = samples.take(chosen)
    distances = fold_distances(tests.metres, folds)
    return Split(
        kind,
        groups=_with_drawn_samples(samples, groups),
        folds=_with_drawn_samples(samples, folds),
        gap=float(np.median(distances)),
        distances=distances,
        scored=chosen,
        weights=tests.weights / tests.weights.mean() if np.ptp(tests.weights) else None,
        places=len(np.unique(tests.places)),
    )


def _with_drawn_samples(samples: SampledCells, of_scored: np.ndarray) -> np.ndarray:
    """From a group or fold for each scored sample, to one for every sample.

    A drawn sample goes with the nearest observed one, so that it cannot give that one's class away.
    """
    chosen = scored(samples)
    if chosen.all():
        return of_scored
    _, nearest = cKDTree(samples.metres[chosen]).query(samples.metres)
    return np.asarray(of_scored[nearest])
