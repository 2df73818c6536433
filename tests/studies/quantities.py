"""Map a quantity beside the usual recipe, on the same samples and folds."""

import numpy as np
from scipy.spatial import cKDTree
from sklearn.ensemble import RandomForestRegressor
from sklearn.metrics import r2_score

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.features.survey import SurveyFiles
from seabed_mapper.algorithms.geodata.vectors.measurements import read_measurements
from seabed_mapper.algorithms.learning.choices import Scheme
from seabed_mapper.algorithms.learning.quantity_training import train_quantity
from seabed_mapper.algorithms.learning.splits import plan_validation
from seabed_mapper.algorithms.methods.learning.quantity import Quantity

from .surveys import Case, comparison_folds, table

CASES = (
    ("ningaloo", "bathymetry.tif", "ground_truth.csv", "sand_pct"),
    ("southwest_corner", "bathymetry.tif", "ground_truth.csv", "macroalgae_pct"),
    ("montebello", "bathymetry.tif", "ground_truth.csv", "coral_pct"),
    ("corsica", "bathymetry.tif", "ground_truth.csv", "mud_pct"),
    ("corsica", "bathymetry.tif", "ground_truth.csv", "mean_grain_um"),
)


def study(surveys, seeds):
    rows, figures = [], []
    for name, raster, truth, field in CASES:
        folder = surveys.data / name
        files = SurveyFiles(folder / raster)
        case = Case(name, files, folder / truth, quantity=True)
        measured = read_measurements(case.truth, [field], case.survey.footprint, seabed.Run())
        figures.append(np.mean([on_folds(case, measured, seed) for seed in range(seeds)], axis=0))
        ours, other, error, other_error, held = figures[-1]
        rows.append(
            [
                f"{name}, {field}",
                f"{ours:.2f}",
                f"{other:.2f}",
                f"{error:.3g}",
                f"{other_error:.3g}",
                f"{held:.0%}",
            ]
        )
    ours, other, *_, held = np.mean(figures, axis=0)
    rows.append(["Mean", f"{ours:.2f}", f"{other:.2f}", "", "", f"{held:.0%}"])
    header = [
        "Survey and field",
        "Our R²",
        "Usual recipe's R²",
        "Our RMSE",
        "Usual recipe's RMSE",
        "True values within our 90% range",
    ]
    table("Quantities", header, rows)


def on_folds(case, samples, seed):
    truth = samples.amounts[:, 0]
    known, by_hand, folds = case.at(samples), case.by_hand(samples), comparison_folds(samples, seed)
    mapped, held = np.zeros((2, len(truth))), np.zeros(len(truth), bool)
    for test in (folds == fold for fold in range(5)):
        quantity = Quantity.of(samples.names, samples.amounts[~test], samples.bounds)
        part = known.take(~test)
        plan = plan_validation(part.samples, case.survey.footprint, Scheme(), seabed.Run())
        model = train_quantity(part, quantity, plan, 0, seabed.Run()).model
        found = model.predict(known.values[test])
        amounts, distances = (
            quantity.amounts(found.estimates),
            cKDTree(part.samples.metres).query(samples.metres[test])[0],
        )
        low, high = quantity.interval(amounts, model.calibration.margin(found.spread, distances))
        mapped[0, test], held[test] = amounts[:, 0], (low <= truth[test]) & (truth[test] <= high)
        mapped[1, test] = (
            RandomForestRegressor(300, random_state=0)
            .fit(by_hand[~test], truth[~test])
            .predict(by_hand[test])
        )
    return (
        *(r2_score(truth, own) for own in mapped),
        *np.sqrt(((mapped - truth) ** 2).mean(axis=1)),
        held.mean(),
    )
