"""The same measures in windows of several sizes, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.glcm import GlcmSource, with_edges
from ...features.lfh import LfhSource, with_ranges
from ...features.terrain import TerrainSource
from ...geodata.outputs.csv_output import write_csv
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_elevation, open_surface
from ...geodata.rasters.source import Source, check_fits
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import no_data_error, patch_sample, values_at
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.samples import Samples, read_samples
from ...learning.choices import ClassTruth, OutputFiles, Scheme
from ...learning.class_training import validate_classes
from ...learning.cross_validation import TrainingSet
from ...learning.splits import check_classes, plan_splits, warn_of_lone_classes
from ...libraries import require_sklearn
from ...limits import MAX_WINDOW, check_choice, check_range, check_window
from ...methods.assessment.scales import COMPONENTS, Scale
from ...methods.assessment.validation import Validation
from ...methods.learning.learners import ClassLearner
from ...methods.terrain.measures import THESIS_MEASURES
from ...methods.texture.glcm import GlcmSettings
from ...methods.texture.lfh import LfhSettings
from ...reports.parts.page import Report
from ...reports.parts.samples import add_samples
from ...reports.scales import add_scales
from ...run import Run
from ...settings import data

FAMILIES = {"terrain": "terrain measures", "glcm": "GLCM textures", "lfh": "local Fourier histograms"}
MOST_WINDOWS = 30  # The samples of all the windows are held in memory together.


@dataclass(frozen=True)
class _Measures:
    """What is measured, and on what."""

    input: RasterInput = data("the raster")
    band: int = 1
    family: str = "terrain"
    windows: Sequence[int] = ()
    detrend: bool = False
    min_valid: float = 25
    positive_down: bool = False
    z_factor: float = 1.0

    def open_surface(self, run: Run) -> Source:
        if self.family == "terrain":
            return open_elevation(self.input, run, self.band, self.positive_down, self.z_factor)
        return open_surface(self.input, run, self.band)

    def in_window(self, surface: Source, size: int, run: Run) -> Source:
        if self.family == "terrain":
            return TerrainSource(surface, [size], THESIS_MEASURES, self.min_valid, run.compiled())
        if self.family == "glcm":
            glcm = GlcmSettings(window=size, detrend=self.detrend, min_valid=self.min_valid)
            return GlcmSource(surface, with_edges(surface, glcm, run), run.compiled())
        lfh = LfhSettings(block_size=size, min_valid=self.min_valid)
        return LfhSource(surface, with_ranges(surface, lfh, run), run.compiled())

    def names(self, source: Source) -> list[str]:
        """Of a source's bands, without the size of the window."""
        if self.family == "lfh":
            return list(source.names)
        return [name.rsplit("_", 1)[0] for name in source.names]


def compare_scales(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    family: str = "terrain",
    windows: Sequence[int] = (5, 9, 13, 21),
    truth: LayerInput | None = None,
    class_field: str | None = None,
    detrend: bool = False,
    block_size: float | None = None,
    min_valid: float = 25,
    positive_down: bool = False,
    z_factor: float = 1.0,
    seed: int = 0,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Compute the same measures in windows of several sizes, and compare them.

    With ground truth, a random forest on each window's measures is tested on spatial blocks. All windows
    share the same cells, samples and folds.

    Parameters
    ----------
    input : str, Path or RasterFile
        The bathymetry, or for texture any raster such as backscatter.
    output : str or Path
        The CSV table to write. It has a row for each window, with its size in metres, the variance in the
        first components and the accuracy from 0 to 1, and each measure's mean.
    band : int
        The band of `input` to use, counted from 1.
    family : str
        The kind of measures to compare.

        It is ``terrain``, ``glcm`` or ``lfh``.
    windows : sequence of int
        Up to 30 sides of windows, as odd numbers of cells. For local Fourier histograms they are the sides of
        the blocks, and may be even.
    truth : str or Path, optional
        Points or polygons with a class, in any CRS, or a table with coordinate columns. Without it, there are
        no accuracies.
    class_field : str, optional
        The field of `truth` that holds the class. Without it, a field that looks like one is used, and the
        log names it.
    detrend : bool
        Whether GLCM texture is measured after the local trend is taken off. The other measures ignore it.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
    min_valid : float
        The least share of a window, in percent, that must have data for its measures to count.
    positive_down : bool
        Whether greater values are deeper.
    z_factor : float
        The metres in one unit of depth, such as 0.3048 for feet.
    seed : int
        The seed of the random numbers that deal the folds and fit the model. The same seed gives the same
        result.
    report : str or Path, optional
        An HTML report with charts of the variance and the accuracy against the window's size.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a window size is not allowed or is larger than the raster, if no sample has data in every window,
        or if a file cannot be read or written.
    MissingLibrary
        If there is ground truth, and scikit-learn is not installed.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    sizes = _checked_sizes(family, windows)
    check_range("The least share of a window with data", min_valid, 0, 100)
    if truth is not None:
        require_sklearn()
    measures = _Measures(input, band, family, windows, detrend, min_valid, positive_down, z_factor)
    scheme = Scheme("spatial", block_size, seed=seed)
    with Outputs(input, truth) as outputs:
        path = outputs.file(output)
        report_path = outputs.file(report)
        surface = measures.open_surface(run)
        check_fits(surface, sizes[-1])
        samples = None
        if truth is not None:
            samples, _ = read_samples(truth, class_field, surface, run.part(0, 0), seed=seed)

        sources = []
        cells_by_window = []
        for size, part in zip(sizes, _parts(run.part(0, 0.6), len(sizes))):
            source = measures.in_window(surface, size, part.part(0, 0.3))
            sources.append(source)
            cells_by_window.append(patch_sample(source, surface, part.part(0.3, 1), seed).values)
        shared = _with_values(cells_by_window)
        if not shared.any():
            raise no_data_error(sources[-1])
        run.info(f"The windows are compared on {shared.sum():,} cells that have values in all of them.")

        validations: Sequence[Validation | None] = [None] * len(sizes)
        if samples is not None:
            samples, validations = _validate(samples, sources, sizes[-1], scheme, run.part(0.6, 0.9))
        scales = []
        for size, values, validation in zip(sizes, cells_by_window, validations):
            describe = partial(
                Scale.of, size, size * surface.grid.cell_metres, values[shared], validation, seed
            )
            scales.append(cancellable(describe, run.part(0.9, 0.9)))

        names = measures.names(sources[0])
        _write_table(path, scales, names)
        if report_path:
            settings: list[object] = [measures, scheme, OutputFiles(output, report=report)]
            if truth is not None:
                settings.insert(1, ClassTruth(truth, class_field))
            page = Report(f"Window sizes compared: {FAMILIES[family]}", settings, run.part(0.9, 1))
            add_scales(page, scales, names)
            if samples is not None:
                add_samples(page, samples.legend, samples.codes, samples.set_aside)
            page.save(report_path)


def _checked_sizes(family: str, windows: Sequence[int]) -> list[int]:
    check_choice("family", family, FAMILIES)
    sizes = np.unique(windows).tolist()
    if not 0 < len(sizes) <= MOST_WINDOWS or any(size != int(size) for size in sizes):
        raise SeabedError(f"Give up to {MOST_WINDOWS} window sizes in whole cells, such as 5,9,13.")
    for size in sizes:
        if family == "lfh":
            check_range("The block size", size, 2, MAX_WINDOW)
        else:
            check_window(size)
    return [int(size) for size in sizes]


def _validate(
    samples: Samples, sources: Sequence[Source], largest: int, scheme: Scheme, run: Run
) -> tuple[Samples, Sequence[Validation | None]]:
    """The samples that every window can use, and each window's validation on the same folds."""
    values = [values_at(source, samples.rows, samples.cols, run.part(0, 0)) for source in sources]
    shared = _with_values(values)
    if not shared.any():
        raise SeabedError("No sample has enough data around it for every window. Use smaller windows.")
    if not shared.all():
        run.warn(
            f"{(~shared).sum():,} samples have too little data around them for some window, and are left out."
        )
    samples = samples.without(~shared, "too little data in a window")
    check_classes(samples, run)
    splits = plan_splits(samples, run, scheme)
    if not splits:
        return samples, [None] * len(sources)
    warn_of_lone_classes(samples, splits[0], run)
    reach = largest * samples.grid.cell_metres
    block = splits[0].block_size or 0
    if reach > 1.001 * block:  # A cell's true size is seldom round.
        run.warn(
            f"The largest window ({reach:,.4g} m) is wider than the validation blocks ({block:g} m). Test and training "
            "samples then share much of a window, which flatters large windows. Try larger blocks (BLOCK_SIZE)."
        )
    forest = ClassLearner("random_forest", seed=scheme.seed)
    all_bands = [np.arange(len(sources[0].names))]
    validations = []
    for own, part in zip(values, _parts(run, len(values))):
        known = TrainingSet(samples, own[shared], sources[0].names, all_bands)
        validations.append(validate_classes(known, forest, splits[0], part))
    return samples, validations


def _with_values(by_window: Sequence[np.ndarray]) -> np.ndarray:
    return np.logical_and.reduce([~np.isnan(values).all(axis=1) for values in by_window])


def _parts(run: Run, count: int) -> list[Run]:
    return [run.part(index / count, (index + 1) / count) for index in range(count)]


def _write_table(path: Path, scales: Sequence[Scale], measures: Sequence[str]) -> None:
    header = ["window", "window_m", "variance_pc1", f"variance_first_{COMPONENTS}"]
    header += ["accuracy", "accuracy_low", "accuracy_high", "kappa", *(f"mean_{name}" for name in measures)]
    rows = []
    for scale in scales:
        found = scale.validation
        accuracy = [found.matrix.overall, *found.interval, found.matrix.kappa] if found else [np.nan] * 4
        rows.append(
            [scale.window, scale.metres, scale.first_share, scale.explained, *accuracy, *scale.means.tolist()]
        )
    write_csv(path, header, rows)
