"""Planning the cross-validation of a set of samples."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import SeabedError
from ..geodata.vectors.samples import Samples
from ..limits import check_choice
from ..methods.assessment.folds import FOLDS, default_block_size, make_folds, spatial_blocks
from ..methods.assessment.validation import Split
from ..methods.classes.legend import label_key, label_text
from ..run import Run

VALIDATIONS = ("spatial", "random", "group", "none")
FEW_SAMPLES = 10


def check_classes(samples: Samples, run: Run) -> None:
    """Refuses ground truth of one class, and warns of classes that are too thin to learn or to test."""
    counts = dict(
        zip(samples.legend.names, np.bincount(samples.labels, minlength=len(samples.legend.classes)))
    )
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
        )


def plan_splits(
    samples: Samples,
    run: Run,
    validation: str = "spatial",
    block_size: float | None = None,
    group_field: str | None = None,
    seed: int = 0,
) -> list[Split]:
    """The split that was asked for, then a random one to show beside it. Empty if there can be none."""
    check_choice("validation", validation, VALIDATIONS)
    if validation == "none":
        return []
    groups, size = samples.features, None
    if validation == "spatial":
        groups, size = sample_blocks(samples, block_size)
    elif validation == "group":
        groups = _field_groups(samples, group_field)
    count = len(np.unique(groups))
    unit = f"block of {size:g} m" if size else "group" if validation == "group" else "feature"
    if count < 2:
        run.warn(
            f"All samples lie in one {unit}, so the map cannot be validated. Add samples from other places."
        )
        return []
    if count < FOLDS:
        run.warn(
            f"The samples form only {count} groups (one for each {unit}), so the accuracy is very uncertain."
        )
    splits = [_split(validation, samples, groups, seed, size)]
    for label, name in enumerate(samples.legend.names):
        if len(np.unique(groups[samples.labels == label])) == 1:
            run.warn(
                f"All samples of “{name}” lie in one {unit}. No model that is tested on them has seen the class, "
                "so they all count as wrong. Sample it in a second place."
            )
    return (
        splits
        if validation == "random"
        else [*splits, _split("random", samples, samples.features, seed, None)]
    )


def sample_blocks(samples: Samples, block_size: float | None = None) -> tuple[np.ndarray, float]:
    """Each sample's spatial block, and the blocks' size in metres."""
    cell = samples.grid.cell_metres
    if block_size is not None and not block_size >= cell * 0.999:
        raise SeabedError(
            f"The block size of {block_size:g} m is less than a cell ({cell:g} m). Give it in metres."
        )
    size = block_size or default_block_size(samples.metres, cell, samples.features)
    return spatial_blocks(samples.metres, size, samples.features), size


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


def _split(kind: str, samples: Samples, groups: np.ndarray, seed: int, size: float | None) -> Split:
    folds, metres = make_folds(samples.labels, groups, seed), samples.metres
    gaps = [cKDTree(metres[folds != fold]).query(metres[folds == fold])[0] for fold in range(folds.max() + 1)]
    return Split(kind, groups, folds, float(np.median(np.concatenate(gaps))), size)
