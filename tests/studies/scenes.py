"""A composite of eight synthetic dates of Lizard Island, beside the best of those dates."""

import csv
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal, osr

import seabed_mapper.api as seabed
from support.files import write_raster
from support.synthetic.scene_products import numbers
from support.synthetic.weather import LAND_ABOVE, LIZARD_PLACE, NAMES, lizard_island, one_date

from .surveys import table

DATES = 8
FIRST_SEED = 200  # The method was developed on seeds below this.
STRIP = 40  # Cells. The soundings of every second strip are learnt from, and the others test.
# Each measure, and how it is written.
MEASURES = {
    "Error of reflectance where the best date is clear": "{:.4f}",
    "Error of reflectance in all water": "{:.4f}",
    "Test soundings given a depth": "{:.0%}",
    "RMSE of depth, where all three give one (m)": "{:.2f}",
    "RMS difference from the clean scene's depths (m)": "{:.2f}",
}


def study(surveys, seeds):
    clean = lizard_island(surveys.data)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        image = write_raster(folder / "clean.tif", clean, 10, names=NAMES, **LIZARD_PLACE)
        clean_depths = map_depths(image, surveys.data, folder)
        trials = [
            trial(clean, clean_depths, surveys.data, folder, seed)
            for seed in range(FIRST_SEED, FIRST_SEED + seeds)
        ]
    by_measure = np.transpose(trials, (1, 2, 0))
    rows = [
        [name, *(mean_and_range(figures, style) for figures in by_image)]
        for (name, style), by_image in zip(MEASURES.items(), by_measure)
    ]
    header = ["Measure", "Composite of eight dates", "Best single date", "Clean scene"]
    table("Satellite scenes: mean (range)", header, rows)


def mean_and_range(figures, style):
    if np.isnan(figures).all():
        return "–"
    return f"{style} ({style} to {style})".format(figures.mean(), figures.min(), figures.max())


def write_dates(clean, folder, seed):
    """Every second date has Sentinel-2's offset, and nothing says which."""
    random = np.random.default_rng(seed)
    paths = []
    for number in range(DATES):
        bands, scl = one_date(clean, random)
        stored = [
            *(numbers(band, offset=-0.1 * (number % 2)) for band in bands.values()),
            scl.astype(np.uint16),
        ]
        paths.append(
            write_raster(folder / f"date{number}.tif", stored, 10, names=[*NAMES, "SCL"], **LIZARD_PLACE)
        )
    return paths


def prepared(clean, inputs, output):
    """Each cell's mean square error in blue, green and red. It is NaN on land, and where there is no value."""
    seabed.prepare_scenes(inputs, output)
    squares = (gdal.Open(str(output)).ReadAsArray()[:3] - clean[:3]) ** 2
    return np.where(clean[3] < LAND_ABOVE, squares.mean(axis=0), np.nan)


def trial(clean, clean_depths, data, folder, seed):
    """Each of MEASURES for the composite, the best date and the clean scene, or NaN where it does not apply."""
    dates = write_dates(clean, folder, seed)
    singles = {folder / f"single{n}.tif": date for n, date in enumerate(dates)}
    errors = {path: prepared(clean, [date], path) for path, date in singles.items()}
    best = min(errors, key=lambda path: np.nanmean(errors[path]))
    error = prepared(clean, dates, folder / "composite.tif")
    mapped = [map_depths(image, data, folder) for image in (folder / "composite.tif", best)]
    maps, misses = zip(*mapped, clean_depths)
    tested, on_all = ~np.isnan(sum(misses)), ~np.isnan(sum(maps))
    return [
        [np.sqrt(np.nanmean(error[~np.isnan(errors[best])])), np.sqrt(np.nanmean(errors[best])), np.nan],
        [np.sqrt(np.nanmean(error)), np.nan, np.nan],
        [np.mean(~np.isnan(own)) for own in misses],
        [np.sqrt(np.mean(own[tested] ** 2)) for own in misses],
        [*(np.sqrt(np.mean((own - maps[2])[on_all] ** 2)) for own in maps[:2]), np.nan],
    ]


def map_depths(image, data, folder):
    """The map of Depth from an image, and its errors at the soundings that it did not learn from."""
    soundings = np.loadtxt(data / "lizard_island" / "depths.csv", delimiter=",")
    degrees, utm = osr.SpatialReference(), osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    utm.SetFromUserInput(LIZARD_PLACE["crs"])
    x, y, _ = np.array(
        osr.CoordinateTransformation(degrees, utm).TransformPoints(soundings[:, :2].tolist())
    ).T
    west, north = LIZARD_PLACE["origin"]
    rows, cols = ((north - y) // 10).astype(int), ((x - west) // 10).astype(int)
    learnt = rows // STRIP % 2 == 0
    with (folder / "soundings.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("x", "y", "depth"), *zip(x[learnt], y[learnt], soundings[learnt, 2])])
    seabed.image_depth(image, folder / "soundings.csv", folder / "depth.tif")
    elevation = gdal.Open(str(folder / "depth.tif")).ReadAsArray()
    return elevation, -elevation[rows[~learnt], cols[~learnt]] - soundings[~learnt, 2]
