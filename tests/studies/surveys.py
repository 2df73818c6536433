"""The surveys, their features as the tools compute them, and the folds on which recipes are compared."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from sklearn.cluster import KMeans

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.features.recipe import SurveyFeatures, plan_recipe
from seabed_mapper.algorithms.features.survey import SurveyFiles, open_survey
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.references import Layer
from seabed_mapper.algorithms.geodata.tiling.passes import fixed_sample, values_at
from seabed_mapper.algorithms.geodata.vectors.samples import Samples, read_samples
from seabed_mapper.algorithms.learning.choices import Scheme
from seabed_mapper.algorithms.learning.class_training import train_classes
from seabed_mapper.algorithms.learning.cross_validation import TrainingSet
from seabed_mapper.algorithms.learning.splits import plan_validation
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.methods.learning.learners import ClassLearner
from seabed_mapper.algorithms.methods.learning.predictions import predict_classes
from support.expected.recipe_by_hand import features_by_hand

BLEND = ClassLearner("blend", compiled=seabed.Run().compiled())
# The files of each public survey, in a folder of that name. docs/accuracy.md says what they hold.
SAMPLED_GRID = ("bathymetry.tif", "ground_truth.csv")
FILES = {
    "corsica": SAMPLED_GRID,
    "galapagos": (*SAMPLED_GRID, "backscatter.tif"),
    "marsdiep": SAMPLED_GRID,
    "montebello": SAMPLED_GRID,
    "ningaloo": SAMPLED_GRID,
    "queen_charlotte": SAMPLED_GRID,
    "southwest_corner": SAMPLED_GRID,
    "lizard_island": ("sentinel2.tif", "depths.csv"),
    "ponce": ("image.tif", "reference_depth.tif"),
    "seribu": ("image.tif", "ground_truth.csv"),
}
WITH_CLASSES = tuple(name for name, files in FILES.items() if "bathymetry.tif" in files)


def missing_files(folder, names):
    """The files of these surveys that the folder lacks."""
    expected = (f"{name}/{file}" for name in sorted(names) for file in FILES[name])
    return [path for path in expected if not (folder / path).is_file()]


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def comparison_folds(samples, seed):
    """k-means of the positions into 25 groups, which are dealt into five folds."""
    groups = KMeans(25, n_init=1, random_state=seed).fit_predict(samples.metres)
    return (np.random.default_rng(seed).permutation(25) % 5)[groups]


@dataclass(frozen=True)
class Case:
    name: str
    files: SurveyFiles
    truth: object
    habitats: object = None  # The true map of a synthetic survey.
    quantity: bool = False

    @cached_property
    def survey(self):
        return open_survey(self.files, seabed.Run())

    @cached_property
    def features(self):
        return SurveyFeatures(
            self.survey, plan_recipe(self.survey, seabed.Run(), self.quantity), seabed.Run()
        )

    @cached_property
    def known(self):
        return self.at(read_samples(self.truth, None, self.survey.footprint, seabed.Run())[0])

    @cached_property
    def map_cells(self):
        """The positions in metres and the features of random cells of the map."""
        cells = fixed_sample(self.survey.footprint, seabed.Run(), 3000, seed=1)
        values = values_at(self.features, cells.rows, cells.cols, seabed.Run())
        return self.survey.grid.metres(cells.rows, cells.cols), values

    @cached_property
    def everywhere(self):
        """Random cells of a synthetic survey, with their true habitats."""
        cells = fixed_sample(self.survey.footprint, seabed.Run(), 30_000, seed=1)
        codes = values_at(Raster(self.habitats), cells.rows, cells.cols, seabed.Run())[:, 0]
        wet, grid = ~np.isnan(codes), self.survey.grid
        numbers = np.arange(wet.sum())
        layer, legend = Layer("cells", [], [], []), Legend.of(list("abcde"))
        samples = Samples(
            layer,
            grid,
            cells.rows[wet],
            cells.cols[wet],
            features=numbers,
            places=numbers,
            weights=np.ones(len(numbers)),
            set_aside=(),
            legend=legend,
            codes=codes[wet].astype(int),
        )
        return self.at(samples)

    def at(self, samples):
        values = values_at(self.features, samples.rows, samples.cols, seabed.Run())
        return TrainingSet(samples, values, self.features.names, self.features.subsets)

    def by_hand(self, samples):
        """The features of the usual recipe: an image's bands, or the inputs and gdaldem's measures."""
        if self.files.image:
            return values_at(Raster(self.files.image), samples.rows, samples.cols, seabed.Run())
        return features_by_hand(self.files.bathymetry, self.files.backscatter, *samples.points.T)

    def trained(self, known, seed=0):
        """As Map the seabed trains and calibrates."""
        plan = plan_validation(known.samples, self.survey.footprint, Scheme(seed=seed), seabed.Run())
        return train_classes(known, replace(BLEND, seed=seed), plan, seabed.Run())


def predicted(known, values):
    """The labels that Map the seabed gives to these values after learning from `known`."""
    samples = known.samples
    submodels = [BLEND.fit(known.values, samples.labels, samples.places, bands) for bands in known.subsets]
    return predict_classes(submodels, values, len(samples.legend.classes), BLEND.compiled).labels


class Surveys:
    def __init__(self, data, scratch):
        self.data, self.scratch = data, scratch
        self.synthetic = cache(self._synthetic)

    @cached_property
    def real(self):
        """Each folder with a bathymetry.tif and a ground_truth.csv of classes."""
        cases = []
        for truth in sorted(self.data.glob("*/ground_truth.csv")):
            depth, sonar = (truth.with_name(name) for name in ("bathymetry.tif", "backscatter.tif"))
            if depth.exists():
                files = SurveyFiles(depth, backscatter=sonar if sonar.exists() else None)
                cases.append(Case(truth.parent.name, files, truth))
        return cases

    def _synthetic(self, seed, image=False, size=600):
        names = ("depth.tif", "sonar.tif", "image.tif", "truth.gpkg", "habitats.tif")
        depth, sonar, picture, truth, habitats = paths = [
            self.scratch / f"{seed}_{size}_{name}" for name in names
        ]
        if not depth.exists():
            seabed.example_survey(*paths, seed=seed, size=size)
        files = SurveyFiles(image=picture) if image else SurveyFiles(depth, backscatter=sonar)
        return Case(f"synthetic {seed}", files, truth, habitats)
