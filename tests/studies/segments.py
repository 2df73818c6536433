"""What segments and a majority filter do to the accuracy of mapseabed's maps."""

import tempfile
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans
from sklearn.metrics import cohen_kappa_score

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples
from support.files import class_names, read_band, write_features

from .surveys import table

REAL = {
    "galapagos": "Class",
    **dict.fromkeys(("ningaloo", "montebello", "southwest_corner", "corsica"), "label"),
}
SYNTHETIC = ((300, 0), (300, 1), (600, 0), (600, 1))  # Size and seed.
SIZES = (5, 10, 20)  # Of segments, in cells.
FOLDS, GROUPS = 5, 25


def study(surveys, _seeds):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        on_synthetic = np.mean([synthetic(*case, folder) for case in SYNTHETIC], axis=0)
        on_real = {survey: real(surveys.data / survey, folder) for survey in REAL}
    figures = {
        "Synthetic, mean of four": on_synthetic,
        **on_real,
        "Mean of the real surveys": np.mean(list(on_real.values()), axis=0),
    }
    table(
        "Change from the map of cells, in points of accuracy (and in kappa)",
        ["Survey", "Majority filter, 5 × 5", *(f"Segments of {size} cells" for size in SIZES)],
        [row(survey, own) for survey, own in figures.items()],
    )


class Survey:
    def __init__(self, rasters, folder):
        self.rasters, self.folder = rasters, folder
        self.segments = [folder / f"segments_{size}.tif" for size in SIZES]
        cell = Raster(rasters[0]).grid.cell_metres
        for size, path in zip(SIZES, self.segments):
            seabed.segment(rasters, path, size=size * cell)

    def classes_at(self, rows, cols, truth, field):
        """The names that each kind of map gives these cells."""
        cells, smoothed = self.folder / "cells.tif", self.folder / "smoothed.tif"
        backscatter = self.rasters[1] if len(self.rasters) > 1 else None
        seabed.map_seabed(self.rasters[0], cells, backscatter=backscatter, truth=truth, class_field=field)
        found = [names_at(cells, rows, cols)]
        for settings in ({"size": 5}, *({"segments": path} for path in self.segments)):
            seabed.smooth(cells, smoothed, **settings)
            found.append(names_at(smoothed, rows, cols))
        return found


def names_at(path, rows, cols):
    names = class_names(path)
    return np.array([names.get(code, "") for code in range(256)], object)[read_band(path)[rows, cols]]


def scores(true, maps):
    return [
        (np.mean(true == found), cohen_kappa_score(true.astype(str), found.astype(str))) for found in maps
    ]


def synthetic(size, seed, folder):
    """Every surveyed cell is tested against the true habitats."""
    depth, backscatter, truth, habitats = (folder / name for name in ("z.tif", "b.tif", "t.gpkg", "h.tif"))
    seabed.example_survey(depth, backscatter, truth=truth, habitats=habitats, size=size, seed=seed)
    rows, cols = np.nonzero(np.isfinite(read_band(depth)))
    maps = Survey([depth, backscatter], folder).classes_at(rows, cols, truth, "habitat")
    return scores(names_at(habitats, rows, cols), maps)


def real(data, folder):
    """The samples are clustered by position, and the clusters dealt into folds that are held out in turn."""
    rasters = [path for stem in ("bathymetry", "backscatter") if (path := data / f"{stem}.tif").exists()]
    survey, depth = Survey(rasters, folder), Raster(rasters[0], 1)
    samples, _ = read_samples(data / "ground_truth.csv", REAL[data.name], depth, seabed.Run())
    labels = np.array([samples.legend.by_code(code).name for code in samples.codes], object)
    places = np.column_stack(depth.grid.centres(samples.rows, samples.cols))
    folds = KMeans(GROUPS, n_init=3, random_state=0).fit_predict(places) % FOLDS
    maps = np.empty((2 + len(SIZES), len(labels)), object)
    for held in (folds == fold for fold in range(FOLDS)):
        points = [
            ({"type": "Point", "coordinates": place.tolist()}, {"label": label})
            for place, label in zip(places[~held], labels[~held])
        ]
        truth = write_features(folder / "training.geojson", points, depth.grid.crs)
        maps[:, held] = survey.classes_at(samples.rows[held], samples.cols[held], truth, "label")
    return scores(labels, maps)


def row(name, figures):
    of_cells, *smoothed = np.array(figures)
    return [name, *(f"{100 * right:+.1f} ({kappa:+.2f})" for right, kappa in smoothed - of_cells)]
