"""Map the seabed beside the usual recipe, on the same samples and folds."""

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from seabed_mapper.algorithms.methods.assessment.accuracy import ConfusionMatrix

from .surveys import comparison_folds, predicted, table

HEADER = [
    "Survey",
    "Sampled cells",
    "Our kappa",
    "Usual recipe's kappa",
    "Our accuracy",
    "Usual recipe's accuracy",
    "Our mean recall",
    "Usual recipe's mean recall",
]


def study(surveys, seeds):
    real = surveys.real
    compare("Real surveys", [(case.name, *on_folds(case, case.known, seeds)) for case in real])
    thinned = [(case, dominated(case.known)) for case in real]
    compare(
        "Thinned until one class has 75% or more",
        [(case.name, *on_folds(case, known, seeds)) for case, known in thinned if len(known.samples) >= 100],
    )
    for title, image in (("sonar", False), ("the image alone", True)):
        cases = [surveys.synthetic(seed, image) for seed in range(min(seeds, 3))]
        compare(
            f"Synthetic, from {title}, against the true habitats", [(c.name, *on_truth(c)) for c in cases]
        )


def dominated(known):
    """All of the commonest class, and a third as many of the next two."""
    labels = known.samples.labels
    first, *others = np.argsort(-np.bincount(labels), kind="stable")[:3]
    common, rare = np.flatnonzero(labels == first), np.flatnonzero(np.isin(labels, others))
    return known.take(np.sort(np.r_[common, np.random.default_rng(0).permutation(rare)[: len(common) // 3]]))


def usual(values, labels, cells):
    return RandomForestClassifier(300, random_state=0).fit(values, labels).predict(cells)


def scores(mapped, labels, classes, weights=None):
    matrix = ConfusionMatrix.of(mapped, labels, classes, weights)
    return matrix.kappa, matrix.overall, np.nanmean(matrix.producers)


def on_folds(case, known, seeds):
    labels, by_hand, found = known.samples.labels, case.by_hand(known.samples), []
    for seed in range(seeds):
        folds, mapped = comparison_folds(known.samples, seed), np.zeros((2, len(labels)), int)
        for test in (folds == fold for fold in range(5)):
            mapped[0, test] = predicted(known.take(~test), known.values[test])
            mapped[1, test] = usual(by_hand[~test], labels[~test], by_hand[test])
        found.append(
            [scores(own, labels, len(known.samples.legend.classes), known.samples.weights) for own in mapped]
        )
    return len(np.unique(known.samples.cells)), np.mean(found, axis=0)


def on_truth(case):
    known, cells = case.known, case.everywhere
    mapped = (
        predicted(known, cells.values),
        usual(case.by_hand(known.samples), known.samples.labels, case.by_hand(cells.samples)),
    )
    return len(known.samples), np.array([scores(own, cells.samples.labels, 5) for own in mapped])


def compare(title, results):
    def row(name, count, figures):
        (kappa, other_kappa), *shares = figures.T
        return [
            name,
            count,
            f"{kappa:.2f}",
            f"{other_kappa:.2f}",
            *(f"{share:.0%}" for share in np.ravel(shares)),
        ]

    mean = row("Mean", "", np.mean([figures for *_, figures in results], axis=0))
    table(title, HEADER, [*(row(name, str(count), figures) for name, count, figures in results), mean])
