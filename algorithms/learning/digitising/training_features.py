"""The features under samples that are being digitised: opened once, then asked many small questions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...features.directions import with_directions
from ...features.recipe import Recipe, SurveyFeatures, open_survey, plan_recipe
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source
from ...geodata.references import Layer, RasterFile, RasterInput
from ...geodata.tiling.passes import fixed_sample, values_at
from ...geodata.vectors.samples import Samples, read_samples
from ...methods.learning.training import band_subsets
from ...methods.texture.lfh import LfhSettings
from ...run import Run

# Of the recipe's many bands, those that a person can read. The widest spans PLAIN_WINDOW cells.
PLAIN_BANDS = ("depth", "slope_9", "vrm_9", "bpi_1_3", "backscatter_mean_9", "backscatter_deviation_9")
PLAIN_WINDOW = 9
SCOUTED_PLACES, SCOUTED_HALO = 24, 8


class Rasters(NamedTuple):
    """Each in its part as an input of `map_seabed`. There is a bathymetry or an image."""

    bathymetry: RasterFile | None = None
    backscatter: RasterFile | None = None
    image: RasterFile | None = None
    extra: RasterFile | None = None
    positive_down: bool = False

    @property
    def first(self) -> RasterFile | None:
        """The one whose grid the map has."""
        return self.bathymetry or self.image


@dataclass(frozen=True)
class BandSet:
    """Bands to show together, and the side in cells of the window that they describe."""

    positions: list[int]
    window: int


@dataclass(frozen=True)
class TrainingFeatures:
    source: Source
    footprint: Source  # Cheap to read, with data on the same cells.
    subsets: Sequence[np.ndarray]
    band_sets: dict[str, BandSet]  # "values", and for bathymetry "lfh".
    reach: int  # How many cells away the widest feature looks.
    usual: np.ndarray  # (2, bands): a low and a high value of each band, to scale a chart.
    _known: dict[tuple[int, int], np.ndarray] = field(default_factory=dict, repr=False)

    def has_data(self, row: int, col: int) -> bool:
        return self.footprint.tile(Window(row, col, 1, 1)) is not None

    def at(self, row: int, col: int) -> np.ndarray | None:
        values = self.source.tile(Window(row, col, 1, 1))
        return None if values is None else values[:, 0, 0]

    def sample(self, truth: Layer, class_field: str, run: Run) -> tuple[Samples, np.ndarray]:
        """As `read_samples`, but each cell's features are computed only the first time."""
        samples, _ = read_samples(truth, class_field, self.footprint, run.part(0, 0.1))
        cells = list(zip(samples.rows.tolist(), samples.cols.tolist()))
        new = [cell for cell in cells if cell not in self._known]
        if new:
            rows, cols = np.array(new).T
            self._known.update(zip(new, values_at(self.source, rows, cols, run.part(0.1, 1))))
        return samples, np.array([self._known[cell] for cell in cells])


def open_training_features(rasters: Rasters, run: Run) -> TrainingFeatures:
    if rasters.bathymetry is None:
        return band_features([file for file in (rasters.image, rasters.extra) if file], run)
    return survey_features(rasters.bathymetry, rasters.backscatter, rasters.positive_down, run)


def survey_features(
    bathymetry: RasterInput, backscatter: RasterInput | None, positive_down: bool, run: Run
) -> TrainingFeatures:
    """The features of `map_seabed`, less the slowest."""
    survey = open_survey(bathymetry, run, backscatter=backscatter, positive_down=positive_down)
    source = SurveyFeatures(survey, _quick(plan_recipe(survey, run.part(0, 0.6))), run.compiled())
    names = source.names
    band_sets = {
        "lfh": BandSet([n for n, name in enumerate(names) if name.startswith("lfh")], LfhSettings.block_size),
        "values": BandSet([names.index(name) for name in PLAIN_BANDS if name in names], PLAIN_WINDOW),
    }
    reach = max(getattr(part, "halo", 0) for part in source.parts)
    places = fixed_sample(survey.depth, run.part(0.6, 0.8), SCOUTED_PLACES)
    around = []
    for row, col in zip(places.rows.tolist(), places.cols.tolist()):
        run.check()
        around.append(source.read(Window(row, col, 1, 1).grown(SCOUTED_HALO)).reshape(len(names), -1))
    return TrainingFeatures(source, survey.depth, source.subsets, band_sets, reach, _usual(np.hstack(around)))


def band_features(rasters: Sequence[RasterInput], run: Run) -> TrainingFeatures:
    """The features of `classify`."""
    source = with_directions(open_features(rasters, run), run)
    values = fixed_sample(source, run, 5000).values
    band_sets = {"values": BandSet(list(range(len(source.names))), 1)}
    return TrainingFeatures(source, source, band_subsets(values), band_sets, 0, _usual(values.T))


def _quick(recipe: Recipe) -> Recipe:
    """Without numba, co-occurrence and the residuals take three quarters of the time."""
    steps = [step for step in recipe["steps"] if step["kind"] != "glcm"]
    for settings in (step["settings"] for step in steps if step["kind"] == "terrain"):
        settings["measures"] = [name for name in settings["measures"] if not name.startswith("residual")]
    return {"steps": steps}


def _usual(bands: np.ndarray) -> np.ndarray:
    known = [band[~np.isnan(band)] for band in bands]
    return np.array([np.percentile(band, [1, 99]) if band.size else (0, 1) for band in known]).T
