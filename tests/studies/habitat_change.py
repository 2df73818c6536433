"""How much real change Habitat change finds, and how much it claims where there is none."""

from typing import NamedTuple

import numpy as np

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.methods.change.habitat_budget import Finding
from seabed_mapper.algorithms.methods.synthetic.seabed import HABITATS
from support.files import class_names, read_band

from .repeat_surveys import BEFORE, CHANGES, UNCHANGED, Trial
from .surveys import table

FIRST_SEED = 200  # The tool's constants were chosen on lower seeds.
SIZES = (600, 300)  # At the second, patches are fewer cells across, and more of each map is edge.
NOTABLE = 0.02  # A class has really changed if it gained or lost this much of the area in all.


class Outcome(NamedTuple):
    own_noise: bool
    found: float
    true: float
    apparent_true: float
    told: list  # For each class that really changed, whether that was told from none.
    wrong_way: (
        list  # For each class that was said to have grown or shrunk, whether it really did the opposite.
    )


def study(surveys, seeds):
    unchanged = {}
    for size in SIZES:
        trials = [Trial(FIRST_SEED + number, surveys.scratch, size) for number in range(2 * seeds)]
        by_kind = {kind: [with_change(trial, kind) for trial in trials] for kind in CHANGES}
        every = [outcome for outcomes in by_kind.values() for outcome in outcomes]
        by_kind["All"] = every
        by_kind["All, with the same sensor noise"] = [outcome for outcome in every if not outcome.own_noise]
        by_kind["All, with their own"] = [outcome for outcome in every if outcome.own_noise]
        table(
            f"Habitat change on synthetic surveys of {size} × {size} cells, 6% of which changed: mean (range)",
            [
                "Change",
                "Trials",
                "Real change that was flagged",
                "Flagged cells that really changed",
                "Differing cells that really changed",
                "Changed classes that were detected",
                "Net changes given the wrong sign",
            ],
            [changed_row(kind, outcomes) for kind, outcomes in by_kind.items()],
        )
        unchanged[f"Synthetic, {size} cells"] = [
            compare(trial.mapped(BEFORE), trial.mapped(UNCHANGED), surveys.scratch) for trial in trials
        ]
    for case in surveys.real:
        unchanged[case.name] = [
            compare(*mapped_from_halves(case, FIRST_SEED + number, surveys.scratch), surveys.scratch)
            for number in range(seeds)
        ]
    if surveys.real:
        unchanged["All real"] = [change for case in surveys.real for change in unchanged[case.name]]
    table(
        "Habitat change where nothing changed: mean (range)",
        [
            "Survey",
            "Trials",
            "Area where the maps differ",
            "Area flagged as likely change",
            "Classes said to have changed",
        ],
        [unchanged_row(name, changes) for name, changes in unchanged.items()],
    )


def compare(before, after, folder):
    return seabed.habitat_change(
        before[0],
        after[0],
        folder / "change.tif",
        before_probabilities=before[1],
        after_probabilities=after[1],
    )


def with_change(trial, kind):
    change = compare(trial.mapped(BEFORE), trial.mapped(kind), trial.folder)
    codes, names = read_band(trial.folder / "change.tif"), class_names(trial.folder / "change.tif")
    compared = np.isin(codes, list(names))
    flagged = np.isin(codes, [code for code, name in names.items() if "→" in name])
    differs = np.isin(codes, [code for code, name in names.items() if name != "No change"])
    was, became = trial.habitats(BEFORE), trial.habitats(kind)
    real = compared & (was != became)

    told, wrong_way = [], []
    for own in change.classes:
        gain, loss = ((side[real] == HABITATS.index(own.name)).sum() for side in (became, was))
        if gain + loss > NOTABLE * compared.sum():
            told.append(own.is_told_from_none)
        if own.finding is Finding.NET:
            wrong_way.append(own.net * (gain - loss) <= 0)
    hits = (flagged & real).sum()
    return Outcome(
        own_noise=trial.has_own_noise,
        found=hits / real.sum(),
        true=hits / max(flagged.sum(), 1),
        apparent_true=(differs & real).sum() / differs.sum(),
        told=told,
        wrong_way=wrong_way,
    )


def mapped_from_halves(case, seed, folder):
    """Two maps of one real survey with their probabilities, each from a random half of its samples."""
    header, *lines = case.truth.read_text(encoding="utf-8").splitlines()
    order = np.random.default_rng(seed).permutation(len(lines))
    for half in range(2):
        samples, paths = (
            folder / "half.csv",
            (folder / f"map {half}.tif", folder / f"probabilities {half}.tif"),
        )
        samples.write_text("\n".join([header, *(lines[n] for n in order[half::2])]), encoding="utf-8")
        seabed.map_seabed(
            case.files.bathymetry,
            paths[0],
            backscatter=case.files.backscatter,
            truth=samples,
            probabilities=paths[1],
        )
        yield paths


def changed_row(name, outcomes):
    shares = [
        [getattr(outcome, field) for outcome in outcomes] for field in ("found", "true", "apparent_true")
    ]
    told = [flag for outcome in outcomes for flag in outcome.told]
    wrong_way = [flag for outcome in outcomes for flag in outcome.wrong_way]
    return [name, str(len(outcomes)), *map(spread, shares), counted(told), counted(wrong_way)]


def unchanged_row(name, changes):
    return [
        name,
        str(len(changes)),
        spread([change.apparent_change for change in changes]),
        spread([change.likely_change for change in changes], 1),
        counted([own.is_told_from_none for change in changes for own in change.classes]),
    ]


def spread(shares, digits=0):
    return f"{np.mean(shares):.{digits}%} ({100 * min(shares):.{digits}f} to {100 * max(shares):.{digits}f})"


def counted(flags):
    return f"{sum(flags)} of {len(flags)}"
