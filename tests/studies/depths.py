"""Depth from an image, run as users run it, and tested on depths that it was not given."""

import re

import numpy as np
from osgeo import gdal

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.measurements import read_measurements
from support.files import read_band
from support.synthetic.shallow_sea import coast

from .surveys import comparison_folds, table

PONCE_COLUMNS = (60, 69, 200, 209, 330, 339)  # Three pairs of tracks, 90 m apart as ICESat-2's are.
HEADER = [
    "Case",
    "Test cells given a depth",
    "True RMSE (m)",
    "Reported RMSE (m)",
    "Reported RMSE divided by true",
    "True depths within the 90% range",
    "RMSE of the log-ratio method (m)",
]


def study(surveys, seeds):
    trial = Trial(surveys.scratch)
    rows = [
        row("Seribu", on_folds(trial, surveys.data / "seribu", "image.tif", "ground_truth.csv", seeds)),
        row(
            "Lizard Island",
            on_folds(trial, surveys.data / "lizard_island", "sentinel2.tif", "depths.csv", seeds),
        ),
    ]
    image = surveys.data / "ponce/image.tif"
    truth = read_band(surveys.data / "ponce/reference_depth.tif")
    truth[truth == -9999] = np.nan
    down, across = np.indices(truth.shape)

    def tracks(lines, starts):
        return np.isin(lines, np.add.outer(starts, [0, 9]))

    shifts = [np.random.default_rng(seed).random(3) for seed in range(seeds)]
    layouts = {
        "Ponce, six columns": [np.isin(across, PONCE_COLUMNS)] * seeds,
        "Ponce, other columns": [
            tracks(across, (144 * (np.arange(3) + shift)).astype(int)) for shift in shifts
        ],
        "Ponce, rows": [tracks(down, (90 * (np.arange(3) + shift)).astype(int)) for shift in shifts],
        "Ponce, the east only": [tracks(across, (260 + 55 * (np.arange(3) + s)).astype(int)) for s in shifts],
    }
    for name, sounded in layouts.items():
        rows.append(row(name, [[trial(image, truth, cells, seed)] for seed, cells in enumerate(sounded)]))

    found = []
    for seed in range(seeds):
        sea = coast(100 + seed, side=160, noise=1e-3)
        sounded = tracks(np.indices(sea.depth.shape)[0], [20, 75, 130]) & sea.slope
        elevations = np.where(sea.slope, -sea.depth, np.nan)
        found.append([trial(sea.image(surveys.scratch / "coast.tif"), elevations, sounded, seed)])
    table("Depths", HEADER, [*rows, row("Synthetic coasts", found)])


class Trial:
    def __init__(self, scratch):
        self.soundings, self.output, self.interval = (
            scratch / name for name in ("z.csv", "z.tif", "range.tif")
        )

    def __call__(self, image, truth, sounded, seed):
        """Trains on the `sounded` cells of a grid of true elevations, and tests on all its others."""
        rows, cols = np.nonzero(sounded & np.isfinite(truth))
        points = np.column_stack([*Raster(image).grid.centres(rows, cols), truth[rows, cols]])
        np.savetxt(self.soundings, points, "%.3f", ",", header="x,y,elevation", comments="")
        run = seabed.Run()
        accuracy = seabed.image_depth(
            image, self.soundings, self.output, interval=self.interval, seed=seed, run=run
        )
        tested = np.isfinite(truth) & ~sounded
        low, high = gdal.Open(str(self.interval)).ReadAsArray()[:, tested]
        return {
            "errors": (read_band(self.output) - truth)[tested],
            "held": (low <= truth[tested]) & (truth[tested] <= high),
            "claimed": accuracy.map_rmse,
            "log ratio": float(re.search(r"Stumpf et al. has an RMSE of ([\d.]+)", " ".join(run.notes))[1]),
        }


def on_folds(trial, folder, image, soundings, seeds):
    """For each seed, a trial for each fold. Soundings on land are tested too, and count as not mapped."""
    raster = Raster(folder / image, 1)
    samples = read_measurements(folder / soundings, [None], raster, seabed.Run(), soundings=True)
    truth = np.full((raster.grid.height, raster.grid.width), np.nan)
    truth[samples.rows, samples.cols] = -samples.amounts[:, 0]
    found = []
    for seed in range(seeds):
        folds = np.full(truth.shape, -1)
        folds[samples.rows, samples.cols] = comparison_folds(samples, seed)
        found.append([trial(folder / image, truth, folds != fold, seed) for fold in range(5)])
    return found


def row(name, by_seed):
    """Means over the seeds, with the range of the two figures that should be near 1 and 90%."""
    figures = []
    for trials in by_seed:
        errors, held = (np.concatenate([trial[key] for trial in trials]) for key in ("errors", "held"))
        mapped = np.isfinite(errors)
        rmse = np.sqrt(np.mean(errors[mapped] ** 2))
        claimed, ratio = (np.mean([trial[key] for trial in trials]) for key in ("claimed", "log ratio"))
        figures.append([mapped.mean(), rmse, claimed, claimed / rmse, held[mapped].mean(), ratio])
    mapped, rmse, claimed, over, held, ratio = np.array(figures).T
    return [
        name,
        f"{mapped.mean():.0%}",
        f"{rmse.mean():.2f}",
        f"{claimed.mean():.2f}",
        f"{over.mean():.2f} ({over.min():.2f} to {over.max():.2f})",
        f"{held.mean():.0%} ({held.min():.0%} to {held.max():.0%})",
        f"{ratio.mean():.2f}",
    ]
