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


def study(surveys, seeds):
    clean = lizard_island(surveys.data)
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        image = write_raster(folder / "clean.tif", clean, 10, names=NAMES, **LIZARD_PLACE)
        clean_depths = map_depths(image, surveys.data, folder)
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            rows.append([str(seed), *trial(clean, clean_depths, surveys.data, folder, seed)])
    header = [
        "Seed",
        "Error of reflectance in the best date's clear water",
        "The composite's in all water",
        "Test soundings with a depth",
        "Depth RMSE where all three have one",
        "Depths' RMS difference from the clean scene's",
    ]
    table("Satellite scenes: composite / best date (/ clean scene)", header, rows)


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
    dates = write_dates(clean, folder, seed)
    singles = {folder / f"single{n}.tif": date for n, date in enumerate(dates)}
    errors = {path: prepared(clean, [date], path) for path, date in singles.items()}
    best = min(errors, key=lambda path: np.nanmean(errors[path]))
    error = prepared(clean, dates, folder / "composite.tif")
    mapped = [map_depths(image, data, folder) for image in (folder / "composite.tif", best)]
    maps, misses = zip(*mapped, clean_depths)
    tested, on_all = ~np.isnan(sum(misses)), ~np.isnan(sum(maps))
    return [
        f"{np.sqrt(np.nanmean(error[~np.isnan(errors[best])])):.4f} / {np.sqrt(np.nanmean(errors[best])):.4f}",
        f"{np.sqrt(np.nanmean(error)):.4f}",
        " / ".join(f"{np.mean(~np.isnan(own)):.0%}" for own in misses),
        " / ".join(f"{np.sqrt(np.mean(own[tested] ** 2)):.2f}" for own in misses) + " m",
        " / ".join(f"{np.sqrt(np.mean((own - maps[2])[on_all] ** 2)):.2f}" for own in maps[:2]) + " m",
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
