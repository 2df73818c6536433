"""Reading a survey and its ground truth as the mapping tools do, and going on where they would stop.

There is no check here. They are all in the readers, so that what passes here is what a map is made from.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import Cancelled, MissingLibrary, SeabedError
from ..features.survey import Survey, SurveyFiles, open_survey
from ..geodata.rasters.inputs import open_raster
from ..geodata.rasters.source import Source
from ..geodata.references import Layer, LayerInput, RasterInput
from ..geodata.vectors.layers import read_layer
from ..geodata.vectors.measurements import read_measurements
from ..geodata.vectors.samples import SampledCells, Samples, read_samples
from ..run import Run, Silence
from .choices import ClassTruth, QuantityTruth, Scheme
from .quantity_maps import check_measurements
from .splits import check_classes, plan_splits, warn_of_lone_classes
from .survey_checks import check_survey

STOPS_THE_MAP = "No map can be made until this is put right."  # A refusal names its own remedy.
MAIN_RASTERS = ("bathymetry", "image", "backscatter")  # Each can be mapped alone.


@dataclass
class CheckedData:
    """As much as could be read."""

    survey: Survey | None = None
    refused: list[Source] = field(default_factory=list)  # Rasters that open, and that the survey cannot take.
    samples: SampledCells | None = None
    layer: Layer | None = None  # The ground truth, even if it gives no sample.


def check_inputs(
    files: SurveyFiles, ground: ClassTruth | QuantityTruth | None, scheme: Scheme, run: Run
) -> CheckedData:
    """What is wrong is left in `run.problems` and `run.warnings`."""
    data = CheckedData()
    with refusal_as_problem(run):
        data.survey = open_survey(files, run.part(0, 0.5), quick=True)
    if data.survey is None:
        _open_what_can_be(data, files, run.part(0.5, 0.6))

    if ground is not None and data.survey is not None:
        with refusal_as_problem(run):
            data.samples = _read_truth(ground, data.survey.footprint, scheme, run.part(0.6, 0.8))
    if data.samples is not None:
        data.layer = data.samples.layer
        with refusal_as_problem(run):
            _check_samples(data.samples, scheme, run.part(0.8, 0.85))
    elif ground is not None:
        data.layer = _read_alone(ground.truth, data.survey, run.part(0.8, 0.85))

    if data.survey is not None:
        with refusal_as_problem(run):
            check_survey(data.survey, data.samples, run.part(0.85, 1))
    return data


@contextmanager
def refusal_as_problem(run: Run) -> Iterator[None]:
    """Bad input ends the block and is counted, where it would have ended the job."""
    try:
        yield
    except (Cancelled, MissingLibrary):
        raise
    except SeabedError as error:
        run.problem(str(error), STOPS_THE_MAP)


def _open_what_can_be(data: CheckedData, files: SurveyFiles, run: Run) -> None:
    """Adds the rasters one at a time. That finds every refusal, and the survey of those that are left."""
    taken = replace(files, bathymetry=None, image=None, backscatter=None, extra=(), mask=None)
    has_main = False
    for role, raster in _given_rasters(files):
        change: dict[str, Any] = {role: (*taken.extra, raster) if role == "extra" else raster}
        opened = None
        with refusal_as_problem(run):
            if has_main or role in MAIN_RASTERS:
                opened = open_survey(replace(taken, **change), _trial(run), quick=True)
            elif role == "extra":
                open_raster(raster, run)
        if opened is None:
            data.refused += _opened_alone(raster, run)
        else:
            taken = replace(taken, **change)
            has_main = True
    if has_main:
        with refusal_as_problem(run):
            data.survey = open_survey(taken, run, quick=True)


def _given_rasters(files: SurveyFiles) -> list[tuple[str, RasterInput]]:
    given = [(role, getattr(files, role)) for role in MAIN_RASTERS]
    given += [("extra", raster) for raster in files.extra]
    given.append(("mask", files.mask))
    return [(role, raster) for role, raster in given if raster is not None]


def _opened_alone(raster: RasterInput, run: Run) -> Sequence[Source]:
    """Nothing if it cannot be opened, which is a problem already."""
    with suppress(SeabedError):
        return [open_raster(raster, _trial(run))]
    run.check()
    return []


def _read_truth(
    ground: ClassTruth | QuantityTruth, footprint: Source, scheme: Scheme, run: Run
) -> SampledCells:
    if isinstance(ground, ClassTruth):
        samples, _ = read_samples(ground.truth, ground.class_field, footprint, run)
        return samples
    whole_layer = bool(scheme.group_field)
    return read_measurements(ground.truth, ground.fields, footprint, run, whole_layer=whole_layer)


def _check_samples(samples: Any, scheme: Scheme, run: Run) -> None:
    if isinstance(samples, Samples):
        check_classes(samples, run)
    else:
        check_measurements(samples)
    splits = plan_splits(samples, run, scheme)
    if splits and isinstance(samples, Samples):
        warn_of_lone_classes(samples, splits[0], run)


def _read_alone(truth: LayerInput, survey: Survey | None, run: Run) -> Layer | None:
    """Ground truth that gave no samples, so that the page can still show where it lies."""
    with refusal_as_problem(run):
        # Without a grid, a table's coordinates may be beyond settling, and that is no fault of the table.
        return read_layer(truth, run, survey.grid if survey else None, located=survey is not None)
    return None


def _trial(run: Run) -> Run:
    """A run whose messages go nowhere. What it warns of may be put right by a raster that is yet to be added."""
    return Run(Silence(run.feedback), threads=run.threads, use_numba=False)
