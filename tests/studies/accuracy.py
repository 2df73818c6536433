"""Compares mapseabed with a recipe by hand, compares the classifiers, and moves a model between halves."""

import argparse
import logging
from pathlib import Path

import numpy as np
from osgeo import gdal

from support.expected.recipe_by_hand import features_by_hand, score_by_hand
from support.package import load_package

load_package()

import seabed_mapper.api as seabed  # noqa: E402
from seabed_mapper.algorithms.geodata.rasters.raster import Raster  # noqa: E402
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples  # noqa: E402
from seabed_mapper.algorithms.methods.learning.training import CLASSIFIERS  # noqa: E402


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def score(overall, kappa):
    return f"{overall:.1%} ({kappa:.2f})"


def scores(accuracy):
    return [score(found.matrix.overall, found.matrix.kappa) for found in accuracy.validations]


def beside_the_recipe(survey, samples):
    values = features_by_hand(survey.bathymetry, survey.backscatter, *samples.points.T)
    for seed in range(survey.seeds):
        ours = seabed.map_seabed(survey.bathymetry, survey.folder / "map.tif", **inputs_of(survey), seed=seed)
        by_hand = score_by_hand(values, samples.labels, ours.validations[0].split.folds, seed)
        yield [str(seed), *scores(ours), score(*by_hand), f"{ours.kappa - by_hand[1]:+.2f}"]


def classifiers(survey):
    features = [survey.folder / f"{name}.tif" for name in ("depth", "backscatter", "terrain", "bpi")]
    seabed.stack([survey.bathymetry], features[0], bands=[1])
    seabed.stack([survey.backscatter], features[1], bands=[1])
    seabed.terrain(
        features[0], features[2], windows=[3, 13], measures=["slope", "eastness", "northness", "vrm"]
    )
    seabed.bpi(features[0], features[3], inner=3, outer=15)
    for method in CLASSIFIERS:
        output = survey.folder / f"{method}.tif"
        found = seabed.classify(features, survey.truth, output, class_field=survey.class_field, method=method)
        yield [method, *scores(found)]


def halves(survey, samples):
    """The cut runs north to south, with half of the samples on each side."""
    grid, cut = samples.grid, int(np.median(samples.cols))
    paths = {side: survey.folder / f"{side}.vrt" for side in ("west", "east")}
    for path, (start, width) in zip(paths.values(), ((0, cut), (cut, grid.width - cut))):
        gdal.Translate(str(path), str(survey.bathymetry), srcWin=[start, 0, width, grid.height])
    for here, there in (("west", "east"), ("east", "west")):
        model, output, known = (
            survey.folder / name for name in (f"{here}.seabed", f"{there}.tif", f"{there}_applicability.tif")
        )
        own = seabed.map_seabed(paths[here], survey.folder / "map.tif", **inputs_of(survey), model=model)
        seabed.apply_model(
            model, output, bathymetry=paths[there], backscatter=survey.backscatter, applicability=known
        )
        tested = seabed.confusion_matrix(
            output, survey.folder / f"{there}.csv", truth=survey.truth, class_field=survey.class_field
        )
        applicable = Raster(known, 1)
        _, at_samples = read_samples(survey.truth, survey.class_field, applicable, seabed.Run())
        share = np.nanmean(applicable.read(applicable.grid.window))
        yield [
            here,
            scores(own)[0],
            score(tested.overall_accuracy, tested.kappa),
            f"{share:.0%}",
            f"{at_samples.mean():.0%}",
        ]


def inputs_of(survey):
    return {name: getattr(survey, name) for name in ("backscatter", "truth", "class_field")}


def main():
    parser = argparse.ArgumentParser("scripts/accuracy", description=__doc__)
    for name in ("bathymetry", "backscatter", "truth"):
        parser.add_argument(name, type=lambda path: Path(path).resolve())
    parser.add_argument("class_field")
    parser.add_argument("folder", type=Path, help="where the maps and models go")
    parser.add_argument("--seeds", type=int, default=5)
    survey = parser.parse_args()
    survey.folder.mkdir(parents=True, exist_ok=True)
    logging.getLogger("seabed_mapper").setLevel(logging.ERROR)
    samples, _ = read_samples(survey.truth, survey.class_field, Raster(survey.bathymetry, 1), seabed.Run())
    table(
        ["Seed", "Spatial blocks", "Random folds", "By hand, same blocks", "Gain in kappa"],
        beside_the_recipe(survey, samples),
    )
    table(["Classifier", "Spatial blocks", "Random folds"], classifiers(survey))
    table(
        [
            "Trained on",
            "Its own blocks",
            "The other half",
            "Cells applicable there",
            "Samples applicable there",
        ],
        halves(survey, samples),
    )


if __name__ == "__main__":
    main()
