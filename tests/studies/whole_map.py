"""What Map the seabed claims of its maps, beside what is true of them."""

import numpy as np
from scipy.spatial import cKDTree

from seabed_mapper.algorithms.methods.assessment.class_shares import class_shares
from seabed_mapper.algorithms.methods.assessment.whole_map import Overview, map_accuracy
from seabed_mapper.algorithms.methods.learning.calibration import untested_ceiling
from seabed_mapper.algorithms.methods.learning.predictions import judge_familiarity

from .surveys import BLEND, table

DESIGNS = ("random", "8 clumps", "4 clumps", "one corner")
SURVEYS = 4
TESTED_CELLS = 4000


def study(surveys, seeds):
    rows, trials = [], []
    for design in DESIGNS:
        found = np.array([on_truth(*trial) for trial in synthetic_trials(surveys, design, seeds)])
        trials.append(found)
        rows.append(row(design, found))
    header = [
        "Where the samples lie",
        "Trials",
        "Bias of the estimate",
        "Mean size of its error",
        "Worst error",
        "Trials with the truth in the 90% range",
        "Width of that range",
        "Bias of the spatial blocks",
        "Class areas within their 90% range",
    ]
    table("The whole map, on synthetic surveys (points)", header, [*rows, row("All", np.concatenate(trials))])
    for title, ways_to_split in (("the other half", halves), ("the other depths", depth_splits)):
        misses = {
            case.name: np.array([on_the_rest(case, part) for part in ways_to_split(case)])
            for case in surveys.real
        }
        misses["All"] = np.concatenate(list(misses.values()))
        table(
            f"Mean reliability less accuracy on {title} of a real survey (points)",
            ["Survey", "Bias", "Mean size of the error"],
            [
                [name, f"{100 * own.mean():+.1f}", f"{100 * np.abs(own).mean():.1f}"]
                for name, own in misses.items()
            ],
        )


def synthetic_trials(surveys, design, seeds):
    for number in range(SURVEYS):
        case = surveys.synthetic(number, size=(600, 400)[number % 2])
        for seed in range(seeds):
            known = sampled(
                case.everywhere, design, np.random.default_rng([number, seed, DESIGNS.index(design)])
            )
            if len(np.unique(known.samples.labels)) > 1:
                yield case, known


def sampled(cells, design, rng):
    metres, count = cells.samples.metres, rng.choice([120, 200, 320])
    side, pool = np.ptp(metres, axis=0).max(), np.arange(len(metres))
    if design == "one corner":
        corner = np.where(rng.random(2) < 0.5, metres.min(axis=0), metres.max(axis=0))
        pool = np.flatnonzero(np.abs(metres - corner).max(axis=1) < rng.uniform(0.35, 0.5) * side)
    elif design != "random":
        centres = metres[rng.choice(pool, int(design[0]))]
        pool = np.flatnonzero(cKDTree(centres).query(metres)[0] < rng.uniform(0.04, 0.08) * side)
    return cells.take(rng.permutation(pool)[:count])


def ratings(training, metres, values):
    """Each cell's class, applicability, distance from a sample, and chance of being right before any cap."""
    model = training.model
    found = model.predict(values, BLEND.compiled)
    applicable = judge_familiarity(model.submodels, values).applicable
    distances = cKDTree(training.known.samples.metres).query(metres)[0]
    return (
        found.labels,
        applicable,
        distances,
        model.calibration.chance(found.confidence, distances, found.labels),
    )


def overview_of(training, cells):
    """For cells that stand for the whole map."""
    labels, applicable, distances, chance = ratings(training, cells.samples.metres, cells.values)
    overview = Overview(1, cells.samples.rows, cells.samples.cols, labels, applicable, distances, 1 - chance)
    return overview.with_untested_capped(training.model.class_count)


def on_truth(case, known):
    training, cells = case.trained(known), case.everywhere.take(slice(TESTED_CELLS))
    overview = overview_of(training, cells)
    claim = map_accuracy(
        overview, training.held_out, training.model.calibration, training.plan.neighbourhoods
    )
    real = np.mean(overview.labels == cells.samples.labels)
    misses = np.array([claim.estimate, claim.low, claim.high, training.validations[0].matrix.overall]) - real

    classes = training.model.class_count
    shares = class_shares(overview, training.matched, claim, classes)
    true_shares = np.bincount(cells.samples.labels, minlength=classes) / len(cells.values)
    held = (shares.low <= true_shares) & (true_shares <= shares.high)
    return np.append(misses, held[np.unique(known.samples.labels)].mean())


def row(name, trials):
    claimed, low, high, blocks, areas_held = 100 * trials.T
    figures = [
        f"{claimed.mean():+.1f}",
        f"{np.abs(claimed).mean():.1f}",
        f"{claimed[np.abs(claimed).argmax()]:+.0f}",
    ]
    held = np.mean((low <= 0) & (high >= 0))
    return [
        name,
        str(len(trials)),
        *figures,
        f"{held:.0%}",
        f"{np.mean(high - low):.0f}",
        f"{blocks.mean():+.1f}",
        f"{areas_held.mean():.0f}%",
    ]


def halves(case):
    """The west, east, north and south halves of the samples."""
    return [
        side
        for axis in case.known.samples.metres.T
        for side in (axis < np.median(axis), axis >= np.median(axis))
    ]


def depth_splits(case):
    """The shallower and the deeper 60% of the samples."""
    elevations = case.known.values[:, case.known.bands.index("depth")]
    return [elevations >= np.nanpercentile(elevations, 40), elevations <= np.nanpercentile(elevations, 60)]


def on_the_rest(case, part):
    rest = case.known.take(~part)
    training = case.trained(case.known.take(part))
    # The cap on untested cells comes from the whole map, and not from the few cells that test it here.
    _, inside, _, chance = ratings(training, *case.map_cells)
    ceiling = untested_ceiling(chance[inside].sum(), inside.sum(), training.model.class_count)
    labels, inside, _, chance = ratings(training, rest.samples.metres, rest.values)
    claimed = np.where(inside, chance, np.minimum(chance, ceiling))
    return np.average(claimed - (labels == rest.samples.labels), weights=rest.samples.weights)
