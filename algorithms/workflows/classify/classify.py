"""Supervised classification of feature rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from ...features.categories import categories_in, find_categories, with_indicators
from ...features.directions import with_directions
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import fixed_sample
from ...geodata.vectors.samples import read_samples
from ...learning.choices import ClassTruth, FeatureFiles, OutputFiles, Scheme
from ...learning.class_maps import map_classes
from ...learning.class_training import train_classes
from ...learning.cross_validation import TrainingSet
from ...learning.maps.products import Products
from ...learning.maps.summary import Coverage
from ...learning.splits import check_classes, plan_validation
from ...libraries import require_sklearn
from ...limits import check_choice
from ...methods.assessment.validation import Accuracy
from ...methods.learning.learners import CLASSIFIERS, ClassLearner
from ...methods.learning.model import ClassModel
from ...methods.learning.submodels import PATTERN_CELLS, band_subsets
from ...reports.parts.page import Report
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
from ...run import Run
from ...settings import choice


@dataclass(frozen=True)
class _Method:
    method: str = choice("random_forest")
    tune: bool | None = None  # None for a method that has nothing to tune.


def classify(
    features: Sequence[RasterInput],
    truth: LayerInput,
    output: FilePath,
    *,
    class_field: str | None = None,
    method: str = "random_forest",
    tune: bool = True,
    validation: str = "spatial",
    block_size: float | None = None,
    group_field: str | None = None,
    mask: RasterInput | None = None,
    seed: int = 0,
    confidence: FilePath | None = None,
    probabilities: FilePath | None = None,
    applicability: FilePath | None = None,
    reliability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Train a classifier on feature rasters and ground truth, test it, and map every cell with data.

    Use it when you have computed features of your own. `map_seabed` computes them for you.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters whose bands describe each cell, in any units. All their bands of data are used, on the
        grid of the first.
    truth : str or Path
        Points or polygons with a class, in any CRS, or a table with coordinate columns.
    output : str or Path
        The GeoTIFF of classes to write. It holds its legend and its accuracy.
    class_field : str, optional
        The field of `truth` that holds the class. Without it, a field that looks like one is used, and the
        log names it.
    method : str
        The classifier. Only the random forest and the SVM need scikit-learn.

        It is ``random_forest``, ``svm``, ``maximum_likelihood``, ``minimum_distance``, ``box`` or ``blend``.
    tune : bool
        Whether to compare a few settings of the classifier, anew within each validation fold.
    validation : str
        How samples are held out to test the map. Random folds flatter it, because neighbours then test each
        other.

        It is ``spatial`` (blocks of `block_size`), ``random``, ``group`` (by `group_field`), ``none``, or
        ``distance`` (matched to the distances of the map's cells).
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
    group_field : str, optional
        The field of `truth` that names the dive or transect, for validation by group. The map is then tested
        on whole dives or transects that it did not learn from.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    seed : int
        The seed of the random numbers that deal the folds and fit the model. The same seed gives the same
        result.
    confidence : str or Path, optional
        A GeoTIFF of the probability, from 0 to 1, that the model gives each cell's class. It is not
        calibrated.

        None writes no file.
    probabilities : str or Path, optional
        A GeoTIFF with a band for each class, holding its probability from 0 to 1.

        None writes no file.
    applicability : str or Path, optional
        A GeoTIFF that is 1 where the seabed resembles the training samples and 0 elsewhere. Its second band
        is the dissimilarity, in mean distances between samples.

        None writes no file.
    reliability : str or Path, optional
        A GeoTIFF of each cell's chance of being right, from 0 to 1, as calibrated on held-out samples.

        None writes no file.
    next_samples : str or Path, optional
        A layer of the places where more samples would help most, as GeoPackage, GPX, CSV, shapefile or
        GeoJSON.

        None writes no file.
    next_count : int
        How many places `next_samples` has, from 1 to 500.
    model : str or Path, optional
        A .seabed file of the trained model, with which another survey can be mapped.

        None writes no file.
    report : str or Path, optional
        An HTML report with the map, its accuracy, and a Methods section.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    Accuracy
        The accuracy of the whole map with its range, and the overall accuracy and kappa on held-out samples.
        Without validation they are all None.

    Raises
    ------
    SeabedError
        If a setting is not known, if no band varies, if the samples miss the rasters or are all of one class,
        or if a file cannot be read or written.
    MissingLibrary
        If the method needs scikit-learn, and that is not installed.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("depth.tif", "backscatter.tif", truth="samples.gpkg", size=150)
    >>> accuracy = seabed.classify(
    ...     ["depth.tif", "backscatter.tif"],
    ...     "samples.gpkg",
    ...     "habitats.tif",
    ...     class_field="habitat",
    ...     method="maximum_likelihood",
    ... )
    >>> accuracy.kappa > 0
    True
    """
    run = run or Run()
    check_choice("method", method, CLASSIFIERS)
    if CLASSIFIERS[method].needs_sklearn:
        require_sklearn()
    can_be_tuned = len(CLASSIFIERS[method].candidates) > 1
    scheme = Scheme(validation, block_size, group_field, seed)
    wanted = OutputFiles(
        output,
        confidence=confidence,
        probabilities=probabilities,
        applicability=applicability,
        reliability=reliability,
        next_samples=next_samples,
        next_count=next_count,
        model=model,
        report=report,
    )
    with Outputs(features, truth, mask) as outputs:
        products = Products.staged(outputs, wanted)
        rasters = open_features(features, run, mask)
        source = with_directions(rasters, run)
        source = with_indicators(source, find_categories(source, run.part(0, 0)))
        samples, values = read_samples(truth, class_field, source, run.part(0, 0.05), seed=seed)
        check_classes(samples, run)
        plan = plan_validation(samples, source, scheme, run.part(0.05, 0.08))
        _check_bands_vary(source, values, run)

        subsets = band_subsets(fixed_sample(source, run.part(0.08, 0.1), PATTERN_CELLS).values)
        unnamed = tuple(np.flatnonzero(source.unnamed).tolist())
        known = TrainingSet(
            samples, values, source.names, subsets, unnamed=unnamed, inputs={"extra": rasters}
        )
        training = train_classes(known, ClassLearner(method, tune, seed), plan, run.part(0.1, 0.6))
        findings, coverage = map_classes(training, source, products, run.part(0.6, 0.9))

        notes = _notes_on_gaps(training.model, coverage)
        if tune and can_be_tuned:
            notes.append(_note_on_tuning(training.model))
        for note in notes:
            run.info(note)
        if products.report:
            title = f"Supervised classification: {method.replace('_', ' ').replace('svm', 'SVM')}"
            learning = _Method(method, tune if can_be_tuned else None)
            settings = [
                FeatureFiles(features, mask),
                ClassTruth(truth, class_field),
                learning,
                scheme,
                wanted,
            ]
            page = Report(title, settings, run.part(0.9, 1))
            result = SupervisedMap(
                products.maps.output, training.model, samples, findings, products.maps.applicability
            )
            add_supervised_map(page, result, notes=notes)
            add_supervised_methods(page, result, tuned=tune and can_be_tuned)
            page.save(products.report)
    return findings.accuracy


def _check_bands_vary(source: Source, values: np.ndarray, run: Run) -> None:
    constant = [
        name for name, band in zip(source.names, values.T) if len(np.unique(band[~np.isnan(band)])) < 2
    ]
    if len(constant) == len(source.names):
        raise SeabedError(
            "No band varies among the samples, so nothing tells the classes apart. Choose other features."
        )
    # It is no surprise when no sample lies on one of a thematic raster's categories.
    constant = [name for name in constant if not categories_in([name])]
    if constant:
        run.warn(
            f"These bands are the same or missing at every sample, and play no part: {', '.join(constant)}."
        )


def _notes_on_gaps(model: ClassModel, coverage: Coverage) -> list[str]:
    notes = []
    for submodel, cells in zip(model.submodels, coverage.by_submodel):
        lacking = np.delete(model.origin.bands, submodel.bands)
        if cells and lacking.size:
            notes.append(
                f"{cells / coverage.cells:.0%} of the map lacks {', '.join(lacking)}, "
                "and is classified from the other bands."
            )
    return notes


def _note_on_tuning(model: ClassModel) -> str:
    chosen = ", ".join(f"{name} = {value:g}" for name, value in model.submodels[0].chosen.items())
    return f"Tuning chose {chosen or 'the default settings'}. Each validation fold was tuned on its own."
