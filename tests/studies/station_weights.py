"""Whether stations of few annotated points should weigh less in training.

The surveys' covers stand for the truth. Each station is annotated anew by drawing points from its covers, and the
maps learnt from those draws are tested against the measured covers of the held-out stations.
"""

import numpy as np
from sklearn.metrics import cohen_kappa_score, r2_score

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.features.survey import SurveyFiles
from seabed_mapper.algorithms.geodata.vectors.measurements import read_measurements
from seabed_mapper.algorithms.methods.classes.stations import station_weights
from seabed_mapper.algorithms.methods.learning.learners import fit_quantity_submodel
from seabed_mapper.algorithms.methods.learning.predictions import predict_classes, predict_quantities

from .surveys import BLEND, Case, comparison_folds, table

SURVEYS = ("ningaloo", "montebello", "southwest_corner")
POINTS = {"5 or 80": (5, 80), "1, 5, 20 or 80": (1, 5, 20, 80), "40 to 80": range(40, 81)}


def study(surveys, seeds):
    known = {name: covers_of(surveys.data / name) for name in SURVEYS}
    rows = []
    for title, choices in POINTS.items():
        figures = [
            np.mean([trial(known[name], choices, seed) for seed in range(seeds)], 0) for name in SURVEYS
        ]
        for name, found in zip([*SURVEYS, "Mean"], [*figures, np.mean(figures, axis=0)]):
            rows.append([title, name, *(f"{figure:.3f}" for figure in found)])
    header = [
        "Points at a station",
        "Survey",
        "Kappa with weights",
        "Kappa without weights",
        "R² of the covers with weights",
        "R² of the covers without weights",
    ]
    table("Stations of unequal numbers of points", header, rows)


def covers_of(folder):
    truth = folder / "ground_truth.csv"
    header = truth.read_text(encoding="utf-8").splitlines()[0].split(",")
    fields = [field for field in header if field.endswith("_pct")]
    case = Case(folder.name, SurveyFiles(folder / "bathymetry.tif"), truth)
    return case.at(read_measurements(truth, fields, case.survey.footprint, seabed.Run()))


def trial(known, choices, seed):
    """Kappa of the dominant cover, and R² of the covers, each with and without weights."""
    rng = np.random.default_rng(seed)
    covers = known.samples.amounts / known.samples.amounts.sum(axis=1, keepdims=True)
    points = rng.choice(choices, len(covers))
    drawn = np.array([rng.multinomial(count, shares) / count for count, shares in zip(points, covers)])
    centre, scale = drawn.mean(axis=0), drawn[:, 0].std()
    bands = np.arange(known.values.shape[1])
    folds = comparison_folds(known.samples, seed)

    labels = np.zeros((2, len(covers)), int)
    amounts = np.zeros((2, *covers.shape))
    for test in (folds == fold for fold in range(5)):
        values, groups, cells = known.values[~test], folds[~test], known.values[test]
        for index, weights in enumerate([station_weights(points[~test].astype(float)), None]):
            classifier = BLEND.fit(values, drawn[~test].argmax(axis=1), groups, bands, weights)
            labels[index, test] = predict_classes([classifier], cells, covers.shape[1], BLEND.compiled).labels
            targets = (drawn[~test] - centre) / scale
            regression = fit_quantity_submodel(values, targets, groups, bands, 0, BLEND.compiled, weights)
            amounts[index, test] = (
                predict_quantities([regression], cells, BLEND.compiled).estimates * scale + centre
            )
    kappas = [cohen_kappa_score(covers.argmax(axis=1), found) for found in labels]
    return [
        *kappas,
        *(r2_score(covers, found.clip(0, 1), multioutput="variance_weighted") for found in amounts),
    ]
