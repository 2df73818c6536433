"""The features under samples that are being digitised: opened once, then asked many small questions."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...features.lfh import with_ranges
from ...features.recipe import SurveyFeatures, plan_recipe
from ...features.survey import Survey, SurveyFiles, open_survey
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source, Stack
from ...geodata.references import Layer
from ...geodata.tiling.passes import fixed_sample, values_at
from ...geodata.vectors.samples import Samples, read_samples
from ...methods.texture.lfh import LfhSettings
from ...run import Run
from .remembered import Remembered

PLAIN_WINDOW = 9
MIN_VALID = 25
SCOUTED_PLACES, SCOUTED_HALO = 24, 8
MOST_REMEMBERED = 100_000  # Cells.


@dataclass(frozen=True)
class BandSet:
    """Bands to show together, and the side in cells of the window that they describe."""

    positions: list[int]
    window: int


class AtSamples:
    """A source's values at samples. Each cell's are computed only the first time."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._known: dict[tuple[int, int], np.ndarray] = {}

    def values(self, samples: Samples, run: Run) -> np.ndarray:
        if len(self._known) > MOST_REMEMBERED:
            self._known = {}
        known, cells = self._known, list(zip(samples.rows.tolist(), samples.cols.tolist()))
        new = [cell for cell in cells if cell not in known]
        if new:
            rows, cols = np.array(new).T
            known.update(zip(new, values_at(self.source, rows, cols, run)))
        return np.array([known[cell] for cell in cells])


class TrainingFeatures:
    """`learnt` are the features of `map_seabed`. `charted` are a few that a person can read."""

    def __init__(self, files: SurveyFiles, run: Run) -> None:
        survey = _remembered(open_survey(files, run))
        self.footprint = survey.footprint  # Cheap to read, with data on the cells to be mapped.
        self.may_hide_land = survey.image is not None
        self.learnt = SurveyFeatures(survey, plan_recipe(survey, run.part(0, 0.2)), run.part(0.2, 0.6))
        self.charted, self.band_sets = _charted(survey, run.part(0.6, 0.8))
        self.usual = _usual(self.charted, self.footprint, run.part(0.8, 1))
        self.learnt_at, self.charted_at = AtSamples(self.learnt), AtSamples(self.charted)

    def has_data(self, row: int, col: int) -> bool:
        return self.footprint.tile(Window(row, col, 1, 1)) is not None

    def at(self, row: int, col: int) -> np.ndarray | None:
        """The charted bands."""
        values = self.charted.tile(Window(row, col, 1, 1))
        return None if values is None else values[:, 0, 0]

    def samples(self, truth: Layer, class_field: str, run: Run) -> Samples:
        """Those that `map_seabed` would use."""
        return read_samples(truth, class_field, self.footprint, run)[0]


def _remembered(survey: Survey) -> Survey:
    """The footprint is most often the depths themselves, and then shares their memory."""
    parts = {"footprint": survey.footprint, **survey.inputs}
    remembered = {source: Remembered(source) for source in parts.values()}
    return Survey(**{name: remembered[source] for name, source in parts.items()})


def _charted(survey: Survey, run: Run) -> tuple[Source, dict[str, BandSet]]:
    parts: dict[str, tuple[Source, int]] = {}
    if survey.depth:
        lfh = with_ranges(survey.depth, LfhSettings(use_depth=False, min_valid=MIN_VALID), run)
        window = {"windows": [PLAIN_WINDOW], "min_valid": MIN_VALID}
        plain = [
            _step("depth", "value", {}),
            _step("depth", "terrain", {**window, "measures": ["slope", "vrm"]}),
            _step("depth", "bpi", {"inner": 1, "outer": 3, "min_valid": MIN_VALID}),
            _step("backscatter", "statistics", window),
        ]
        texture = [_step("depth", "lfh", asdict(lfh))]
        parts["lfh"] = SurveyFeatures(survey, {"steps": texture}, run.part(1, 1)), lfh.block_size
        parts["values"] = SurveyFeatures(survey, {"steps": plain}, run.part(1, 1)), PLAIN_WINDOW
    for name in ("image", "extra"):
        if name in survey.inputs:
            parts[name] = survey.inputs[name], 1
    band_sets, start = {}, 0
    for name, (source, side) in parts.items():
        band_sets[name] = BandSet(list(range(start, start + len(source.names))), side)
        start += len(source.names)
    return Stack([source for source, _ in parts.values()]), band_sets


def _step(source: str, kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {"input": source, "kind": kind, "settings": settings}


def _usual(charted: Source, footprint: Source, run: Run) -> np.ndarray:
    """(2, bands): a low and a high value of each band, to scale a chart."""
    places, around = fixed_sample(footprint, run, SCOUTED_PLACES), []
    for row, col in zip(places.rows.tolist(), places.cols.tolist()):
        run.check()
        around.append(
            charted.read(Window(row, col, 1, 1).grown(SCOUTED_HALO)).reshape(len(charted.names), -1)
        )
    known = [band[~np.isnan(band)] for band in np.hstack(around)]
    return np.array([np.percentile(band, [1, 99]) if band.size else (0, 1) for band in known]).T
