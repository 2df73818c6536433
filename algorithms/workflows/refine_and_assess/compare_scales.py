"""The same measures in windows of several sizes, side by side."""

from __future__ import annotations

from collections.abc import Sequence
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
from ...learning.splits import Scheme, check_classes, plan_splits, warn_of_lone_classes
from ...learning.training import TrainingSet, cross_validate
from ...libraries import require_sklearn
from ...limits import MAX_WINDOW, check_choice, check_range, check_window
from ...methods.assessment.scales import COMPONENTS, Scale
from ...methods.assessment.validation import Validation
from ...methods.learning.training import Learner
from ...methods.terrain.measures import THESIS_MEASURES
from ...methods.texture.glcm import GlcmSettings
from ...methods.texture.lfh import LfhSettings
from ...reports.parts.page import Report
from ...reports.parts.samples import add_samples
from ...reports.scales import add_scales
from ...run import Run

FAMILIES = {"terrain": "terrain measures", "glcm": "GLCM textures", "lfh": "local Fourier histograms"}
MOST_WINDOWS = 30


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
    """Writes a CSV with a row for each window size: variance explained, accuracy and the measures' means.

    `family` is terrain, glcm (which alone heeds `detrend`) or lfh, whose windows are its block sizes. With
    `truth`, a random forest is validated on spatial blocks. All windows share the cells, samples and folds.
    """
    settings, run = dict(locals()), run or Run()
    sizes = _checked_sizes(family, windows)
    check_range("The least share of a window with data", min_valid, 0, 100)
    if truth is not None:
        require_sklearn()
    with Outputs(input, truth) as outputs:
        path, report_path = outputs.file(output), outputs.file(report)
        if family == "terrain":
            surface = open_elevation(input, run, band, positive_down, z_factor)
        else:
            surface = open_surface(input, run, band)
        check_fits(surface, sizes[-1])
        samples = (
            None if truth is None else read_samples(truth, class_field, surface, run.part(0, 0), seed=seed)[0]
        )
        sources, drawn = [], []
        for size, part in zip(sizes, _parts(run.part(0, 0.6), len(sizes))):
            sources.append(_measures(surface, family, size, detrend, min_valid, part.part(0, 0.3)))
            drawn.append(patch_sample(sources[-1], surface, part.part(0.3, 1), seed).values)
        shared = _with_values(drawn)
        if not shared.any():
            raise no_data_error(sources[-1])
        run.info(f"The windows are compared on {shared.sum():,} cells that have values in all of them.")
        validations: Sequence[Validation | None] = [None] * len(sizes)
        if samples is not None:
            samples, validations = _validate(
                samples, sources, sizes[-1], block_size, seed, run.part(0.6, 0.9)
            )
        cell = surface.grid.cell_metres
        scales = [
            cancellable(
                partial(Scale.of, size, size * cell, values[shared], validation, seed), run.part(0.9, 0.9)
            )
            for size, values, validation in zip(sizes, drawn, validations)
        ]
        measures = [name if family == "lfh" else name.rsplit("_", 1)[0] for name in sources[0].names]
        _write_table(path, scales, measures)
        if report_path:
            page = Report(f"Window sizes compared: {FAMILIES[family]}", settings, run.part(0.9, 1))
            add_scales(page, scales, measures)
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


def _measures(surface: Source, family: str, size: int, detrend: bool, min_valid: float, run: Run) -> Source:
    if family == "terrain":
        return TerrainSource(surface, [size], THESIS_MEASURES, min_valid, run.compiled())
    if family == "glcm":
        glcm = GlcmSettings(window=size, detrend=detrend, min_valid=min_valid)
        return GlcmSource(surface, with_edges(surface, glcm, run), run.compiled())
    lfh = LfhSettings(block_size=size, min_valid=min_valid)
    return LfhSource(surface, with_ranges(surface, lfh, run), run.compiled())


def _validate(
    samples: Samples, sources: Sequence[Source], largest: int, block_size: float | None, seed: int, run: Run
) -> tuple[Samples, Sequence[Validation | None]]:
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
    splits = plan_splits(samples, run, Scheme("spatial", block_size, seed=seed))
    if not splits:
        return samples, [None] * len(sources)
    warn_of_lone_classes(samples, splits[0], run)
    reach, block = largest * samples.grid.cell_metres, splits[0].block_size or 0
    if reach > 1.001 * block:
        run.warn(
            f"The largest window ({reach:,.4g} m) is wider than the validation blocks ({block:g} m). Test and training "
            "samples then share much of a window, which flatters large windows. Try larger blocks (BLOCK_SIZE)."
        )
    learner, bands = Learner("random_forest", seed=seed), [np.arange(len(sources[0].names))]
    return samples, [
        cross_validate(TrainingSet(samples, own[shared], sources[0].names, bands), learner, splits[0], part)
        for own, part in zip(values, _parts(run, len(values)))
    ]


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
