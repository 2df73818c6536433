"""Reading the survey as the tools will, off the main thread, for each layer's record and its problems."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from ...algorithms.features.survey import SurveyFiles
from ...algorithms.geodata.vectors.samples import Samples
from ...algorithms.learning.choices import ClassTruth, Scheme
from ...algorithms.learning.data_check import CheckedData, check_inputs
from ...algorithms.readings import Reading
from ...algorithms.run import Run, Silence
from ...algorithms.toolbox.base.results.wording import dialog_wording
from ...algorithms.toolbox.base.translation import tr
from ..reading.record import Features, read_raster, read_truth
from .sources import Source
from .survey import DEPTH, SURVEY_KINDS, Entry, Survey

MOST_READ_ALONE = 8  # The panel lists no more than these openly. “Correct” reads any other.
MOST_BYTES = 20_000_000  # A larger file of soundings is read only when asked for: it would slow QGIS down.


def check(survey: Survey, sources: list[Source], run: Run) -> Survey:
    """The layers of the survey are checked against each other, and each of the others alone."""
    by_id = {source.id: source for source in sources}
    checked = _check_together(survey, by_id, run) if survey.rasters else {}
    main = next((by_id[key].raster for key in survey.rasters.values()), None)
    others = [entry for entry in survey.entries if entry.kind in SURVEY_KINDS and entry.id not in checked]
    for entry in others[:MOST_READ_ALONE]:
        source, own = by_id[entry.id], _quiet(run)
        if source.raster is not None:
            read_raster(source.raster, source.name, own)
        # Until there is a raster, a table's coordinates may be beyond settling.
        elif main is not None and (not source.path or os.path.getsize(source.path) < MOST_BYTES):
            read_truth(source.truth, "" if entry.class_field else entry.value_field, main, own)
        checked[entry.id] = _with_findings(entry, own.readings, own.warnings, own)
    return replace(survey, entries=tuple(checked.get(entry.id, entry) for entry in survey.entries))


def _check_together(survey: Survey, sources: dict[str, Source], run: Run) -> dict[str, Entry]:
    entries = {entry.id: entry for entry in survey.entries}
    given: dict[str, Any] = {role.lower(): sources[key].raster for role, key in survey.rasters.items()}
    depths = survey.entry(survey.rasters.get("BATHYMETRY"))
    files = SurveyFiles(**given, positive_down=depths is not None and depths.positive_down)
    members, ground = list(survey.rasters.values()), None
    if survey.truth is not None:
        truth = sources[survey.truth].truth
        truth = truth.copy() if isinstance(truth, Features) else truth
        ground = ClassTruth(truth, entries[survey.truth].class_field)
        members.append(survey.truth)
    own = _quiet(run)
    data = check_inputs(files, ground, Scheme.by_blocks_or_groups(None, None, seed=0), own)

    readings = {key: [r for r in own.readings if _is_of(r, sources[key])] for key in members}
    checked = {}
    for key in members:
        warnings = [warning for warning in own.warnings if _subject(warning, readings, sources) == key]
        entry = _with_count(entries[key], data) if key == survey.truth else entries[key]
        checked[key] = _with_findings(entry, readings[key], warnings, own)
    return checked


def _is_of(reading: Reading, source: Source) -> bool:
    if source.raster is not None:
        return reading.path == source.raster.path
    return reading.path == source.path if source.path else reading.label == source.name


def _subject(warning: str, readings: dict[str, list[Reading]], sources: dict[str, Source]) -> str:
    """The samples, which come last, unless it names only rasters. Then it is the one that is named first."""
    mentions = [
        (warning.index(f"“{name}”"), key)
        for key, own in readings.items()
        for name in (os.path.basename(sources[key].path), *(reading.label for reading in own))
        if f"“{name}”" in warning
    ]
    named = [key for _, key in sorted(mentions)]
    samples = [key for key in named if sources[key].raster is None]
    return (samples or named or list(readings)[-1:])[0]


def _with_count(entry: Entry, data: CheckedData) -> Entry:
    if not isinstance(data.samples, Samples):
        return entry
    summary = tr("Ground truth, {} classes in “{}”")
    return replace(entry, summary=summary.format(len(data.samples.legend.classes), entry.class_field))


def _with_findings(entry: Entry, readings: list[Reading], warnings: list[str], run: Run) -> Entry:
    items = [item for reading in readings for item in reading.items]
    unit = next((item.value for item in items if item.what == "unit"), "")
    kind, comma, rest = entry.summary.partition(",")
    problems = [str(problem) for problem in run.problems]
    return replace(
        entry,
        summary=tr("{} in {}").format(kind, unit) + comma + rest
        if unit and entry.kind == DEPTH
        else entry.summary,
        readings=tuple(map(str, items)),
        problems=tuple(warning for warning in warnings if warning in problems),
        warnings=tuple(warning for warning in warnings if warning not in problems),
    )


def _quiet(run: Run) -> Run:
    """Nobody asked for this reading, so it stays out of the log, and leaves the other cores free."""
    quiet = Run(Silence(run.feedback), threads=1, use_numba=False)
    # That dialog is where the user will look for a setting that a warning names.
    quiet.wording = dialog_wording("mapseabed")
    return quiet
