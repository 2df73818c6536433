"""The features under samples that are being digitised: opened once, then asked many small questions."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...features.lfh import with_ranges
from ...features.recipe import SurveyFeatures, plan_recipe, recipe_of
from ...features.steps import Step
from ...features.survey import Survey, SurveyFiles, open_survey
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source, Stack
from ...geodata.references import Layer
from ...geodata.tiling.passes import fixed_sample, values_at
from ...geodata.vectors.samples import Samples, read_samples
from ...methods.texture.lfh import LfhSettings
from ...run import Run
from ..survey_checks import check_survey
from .tile_cache import CachedSource

# The settings of the charted measures. They shape only the chart, and never a map.
CHART_WINDOW = 9  # In cells.
CHART_BPI = {"inner": 1, "outer": 3}  # Radii in cells.
MIN_VALID = 25  # The least percentage of a window with data, as in the tools by default.

# The chart's scale comes from patches around a few random cells, which spares a pass of every measure over the survey.
SCALE_PATCHES = 24
SCALE_PATCH_HALO = 8  # In cells.
SCALE_PERCENTILES = (1, 99)

# With more, the cache of values at samples starts afresh, which bounds its memory.
MOST_CACHED_CELLS = 100_000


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
        """The (samples, bands) values."""
        if len(self._known) > MOST_CACHED_CELLS:
            self._known = {}
        known = self._known  # Another thread may start a new cache meanwhile.
        cells = list(zip(samples.rows.tolist(), samples.cols.tolist()))
        new = [cell for cell in cells if cell not in known]
        if new:
            rows, cols = np.array(new).T
            known.update(zip(new, values_at(self.source, rows, cols, run)))
        return np.array([known[cell] for cell in cells])


class TrainingFeatures:
    """A survey as the Training dock uses it.

    footprint   One band that is cheap to read, with data on the cells to be mapped.
    learnt      The features of `map_seabed`. `learnt_at` gives them at samples.
    charted     A few features that a person can read. `charted_at` gives them at samples.
    band_sets   Which of the charted bands are shown together.
    usual       A (2, bands) array of a low and a high value of each charted band, to scale the chart.
    """

    def __init__(self, files: SurveyFiles, run: Run) -> None:
        survey = open_survey(files, run)
        check_survey(survey, None, run)
        survey = _with_caches(survey)
        self.footprint = survey.footprint
        self.may_hide_land = survey.image is not None or bool(survey.footprint.exclusions)
        recipe = plan_recipe(survey, run.part(0, 0.2))
        self.learnt = SurveyFeatures(survey, recipe, run.part(0.2, 0.6))
        self.charted, self.band_sets = _charted(survey, run.part(0.6, 0.8))
        self.usual = _usual_range(self.charted, self.footprint, run.part(0.8, 1))
        self.learnt_at = AtSamples(self.learnt)
        self.charted_at = AtSamples(self.charted)

    def has_data(self, row: int, col: int) -> bool:
        """Whether the cell is one to be mapped."""
        return self.footprint.tile(Window(row, col, 1, 1)) is not None

    def at(self, row: int, col: int) -> np.ndarray | None:
        """The charted bands at one cell, or None if it has no data."""
        values = self.charted.tile(Window(row, col, 1, 1))
        return None if values is None else values[:, 0, 0]

    def samples(self, truth: Layer, class_field: str, run: Run) -> Samples:
        """The samples that `map_seabed` would take from the layer."""
        return read_samples(truth, class_field, self.footprint, run)[0]


def _with_caches(survey: Survey) -> Survey:
    """The footprint is most often the depths themselves, and then shares their cache."""
    parts = {"footprint": survey.footprint, **survey.inputs}
    cached = {source: CachedSource(source) for source in parts.values()}
    changes: dict[str, Any] = {name: cached[source] for name, source in parts.items()}
    return replace(survey, **changes)


def _charted(survey: Survey, run: Run) -> tuple[Source, dict[str, BandSet]]:
    """All the bands that the chart can show, and the sets that they fall into."""
    sources: list[Source] = []
    band_sets: dict[str, BandSet] = {}

    def add(name: str, source: Source, window: int) -> None:
        first = sum(len(earlier.names) for earlier in sources)
        band_sets[name] = BandSet(list(range(first, first + len(source.names))), window)
        sources.append(source)

    if survey.depth:
        lfh = with_ranges(survey.depth, LfhSettings(use_depth=False, min_valid=MIN_VALID), run)
        histograms = recipe_of([Step("depth", "lfh", asdict(lfh))])
        add("lfh", SurveyFeatures(survey, histograms, run.part(1, 1)), lfh.block_size)
        add("values", SurveyFeatures(survey, recipe_of(_readable_steps()), run.part(1, 1)), CHART_WINDOW)
    elif survey.backscatter:
        add("values", SurveyFeatures(survey, recipe_of(_readable_steps()), run.part(1, 1)), CHART_WINDOW)
    if survey.image:
        add("image", survey.image, window=1)
    if survey.extra:
        add("extra", survey.extra, window=1)
    return Stack(sources), band_sets


def _readable_steps() -> list[Step]:
    window = {"windows": [CHART_WINDOW], "min_valid": MIN_VALID}
    return [
        Step("depth", "value"),
        Step("depth", "terrain", {**window, "measures": ["slope", "vrm"]}),
        Step("depth", "bpi", {**CHART_BPI, "min_valid": MIN_VALID}),
        Step("backscatter", "statistics", window),
    ]


def _usual_range(charted: Source, footprint: Source, run: Run) -> np.ndarray:
    """A (2, bands) array of a low and a high value of each band. A band without data there gets 0 and 1."""
    centres = fixed_sample(footprint, run, SCALE_PATCHES)
    patches = []
    for row, col in zip(centres.rows.tolist(), centres.cols.tolist()):
        run.check()
        patch = charted.read(Window(row, col, 1, 1).grown(SCALE_PATCH_HALO))
        patches.append(patch.reshape(len(charted.names), -1))
    ranges = []
    for band in np.hstack(patches):
        known = band[~np.isnan(band)]
        ranges.append(np.percentile(known, SCALE_PERCENTILES) if known.size else (0, 1))
    return np.array(ranges).T
