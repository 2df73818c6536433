"""Planning the cross-validation of a set of samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import SeabedError
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.tiles import cancellable
from ..geodata.vectors.samples import Samples
from ..limits import check_choice
from ..methods.assessment.distance_folds import Neighbourhoods, fold_distances, match_distances, slices
from ..methods.assessment.folds import FOLDS, default_block_size, make_folds, spatial_blocks
from ..methods.assessment.validation import Split
from ..methods.classes.legend import label_key, label_text
from ..run import Run
from .evidence import class_counts, places, scored

VALIDATIONS = ("spatial", "random", "group", "none", "distance")
FEW_SAMPLES = 10
MAP_CELLS = 3000
NEIGHBOURHOODS = 12
COARSE = ((2, 0), (4, 0))  # How many slices, and along which axis of the samples.


@dataclass(frozen=True)
class Scheme:
    """The validation that the user asked for."""

    validation: str = "spatial"
    block_size: float | None = None
    group_field: str | None = None
    seed: int = 0


@dataclass(frozen=True)
class Plan:
    splits: tuple[Split, ...]  # The one that was asked for, then a random one. Empty if there can be none.
    map_splits: tuple[
        Split, ...
    ]  # Those that test at the map's own distances: the matched one first, a near one last.
    neighbourhoods: np.ndarray  # Of each sample.
    cells: int  # How many the map has.


def plan_validation(
    samples: Samples, footprint: Source, scheme: Scheme, run: Run, classes: bool = True
) -> Plan:
    """`footprint` has data on the cells of the map. Without `classes`, the labels only spread the samples evenly."""
    check_choice("validation", scheme.validation, VALIDATIONS)
    drawn = fixed_sample(footprint, run, MAP_CELLS)
    splits = plan_splits(
        samples, run, replace(scheme, validation="spatial") if scheme.validation == "distance" else scheme
    )
    if splits and classes:
        warn_of_lone_classes(samples, splits[0], run)
    tests = samples.take(scored(samples))
    units = _field_groups(tests, scheme.group_field) if scheme.group_field else places(tests)
    if not splits or len(np.unique(units)) < 2:
        return Plan(tuple(splits), (), np.zeros(len(samples), int), drawn.population)
    cells, near = samples.grid.metres(drawn.rows, drawn.cols), Neighbourhoods(tests.metres, units)
    groups, folds = cancellable(
        lambda: match_distances(
            tests.metres, near, cells, lambda g: make_folds(tests.labels, g, scheme.seed)
        ),
        run.part(1, 1),
    )
    far = [_split("distance", samples, groups, folds)]
    for count, axis in COARSE:
        folds = slices(tests.metres, units, count, axis)
        far += [_split("coarse", samples, folds, folds)] if folds.max() else []
    # Blocks show what happens near the samples. Random folds would show only how alike neighbours are.
    near_by = [split for split in splits if split.kind != "random"]
    if scheme.validation == "distance":
        splits[0] = far[0]
    return Plan(
        tuple(splits),
        (*far, *(near_by or far[:1])),
        _to_all(samples, near.groups(NEIGHBOURHOODS)),
        drawn.population,
    )


def check_classes(samples: Samples, run: Run) -> None:
    """Refuses ground truth of one class, and warns of classes that are too thin to learn or to test."""
    counts = dict(zip(samples.legend.names, class_counts(samples)))
    present = [name for name, count in counts.items() if count]
    if len(present) < 2:
        cause = (
            "The samples of the other classes were set aside: check their CRS and that they lie on the data."
            if len(counts) > 1
            else "Check that the class field is the right one, and that no filter or selection hides the rest."
        )
        raise SeabedError(
            f"All usable samples are of one class, “{present[0]}”; a map needs two or more. {cause}"
        )
    lost = [f"“{name}”" for name, count in counts.items() if not count]
    if lost:
        run.warn(f"No usable sample is left of {', '.join(lost)}, so the map cannot show it.")
    thin = [f"“{name}” ({count})" for name, count in counts.items() if 0 < count < FEW_SAMPLES]
    if thin:
        run.warn(
            f"Classes with fewer than {FEW_SAMPLES} samples are learnt and tested poorly: {', '.join(thin)}."
            + " A polygon counts as one." * bool(sum(counts.values()) < len(samples))
        )


def plan_splits(samples: Samples, run: Run, scheme: Scheme | None = None) -> list[Split]:
    """The split that was asked for, then a random one to show beside it. Empty if there can be none."""
    scheme = scheme or Scheme()
    validation, tests = scheme.validation, samples.take(scored(samples))
    if validation == "none":
        return []
    groups, size = places(tests), None
    if validation == "spatial":
        groups, size = sample_blocks(tests, scheme.block_size)
    elif validation == "group":
        groups = _field_groups(tests, scheme.group_field)
    count = len(np.unique(groups))
    unit = _unit(validation, size)
    if count < 2:
        run.warn(
            f"All samples lie in one {unit}, so the map cannot be validated. Add samples from other places."
        )
        return []
    if count < FOLDS:
        run.warn(
            f"The samples form only {count} groups (one for each {unit}), so the accuracy is very uncertain."
        )
    asked = _split(validation, samples, groups, make_folds(tests.labels, groups, scheme.seed))
    if validation == "random":
        return [asked]
    random = _split("random", samples, places(tests), make_folds(tests.labels, places(tests), scheme.seed))
    return [replace(asked, block_size=size), random]


def warn_of_lone_classes(samples: Samples, split: Split, run: Run) -> None:
    groups, labels = split.groups[split.scored], samples.labels[split.scored]
    for label, name in enumerate(samples.legend.names):
        if len(np.unique(groups[labels == label])) == 1:
            run.warn(
                f"All samples of “{name}” lie in one {_unit(split.kind, split.block_size)}. No model that is tested on "
                "them has seen the class, so they all count as wrong. Sample it in a second place."
            )


def _unit(validation: str, size: float | None) -> str:
    return f"block of {size:g} m" if size else "group" if validation == "group" else "feature"


def sample_blocks(samples: Samples, block_size: float | None = None) -> tuple[np.ndarray, float]:
    """Each sample's spatial block, and the blocks' size in metres."""
    cell = samples.grid.cell_metres
    if block_size is not None and not block_size >= cell * 0.999:
        raise SeabedError(
            f"The block size of {block_size:g} m is less than a cell ({cell:g} m). Give it in metres."
        )
    size = block_size or default_block_size(samples.metres, cell, places(samples))
    return spatial_blocks(samples.metres, size, places(samples)), size


def _field_groups(samples: Samples, group_field: str | None) -> np.ndarray:
    if not group_field:
        raise SeabedError(
            "Validation by group needs a group field (GROUP_FIELD), such as the transect's name."
        )
    keys = np.array([label_key(label_text(value)) for value in samples.layer.column(group_field)])[
        samples.features
    ]
    if (keys == "").any():
        empty = len(np.unique(samples.features[keys == ""]))
        raise SeabedError(
            f"The group field “{group_field}” is empty for {empty} features. Give each a group."
        )
    return np.unique(keys, return_inverse=True)[1]


def _split(kind: str, samples: Samples, groups: np.ndarray, folds: np.ndarray) -> Split:
    """From the groups and folds of the scored samples."""
    chosen = scored(samples)
    tests = samples.take(chosen)
    distances = fold_distances(tests.metres, folds)
    return Split(
        kind,
        _to_all(samples, groups),
        _to_all(samples, folds),
        gap=float(np.median(distances)),
        distances=distances,
        scored=chosen,
        weights=tests.weights / tests.weights.mean() if np.ptp(tests.weights) else None,
        places=len(np.unique(places(tests))),
    )


def _to_all(samples: Samples, of_scored: np.ndarray) -> np.ndarray:
    """A drawn sample goes with the nearest observed one, so that it cannot give that one's class away."""
    chosen = scored(samples)
    if chosen.all():
        return of_scored
    return np.asarray(of_scored[cKDTree(samples.metres[chosen]).query(samples.metres)[1]])
