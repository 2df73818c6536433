"""The check of Prepare satellite scenes. Whether GDAL reads JPEG 2000 inside a ZIP depends on how QGIS was built."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....algorithms.geodata.outputs.jpeg_2000 import has_jpeg_2000, write_synthetic_band
from .bench import Bench, Comparison, Skipped
from .expected import exactly, rounded

SIDE = 40  # Cells of 10 m.
PRODUCT = "S2A_MSIL2A_20230821T002712_N0509_R016_T56LMJ_20230821T021825"
# Clear, deep water in Sentinel-2's blue, green, red and near infrared.
REFLECTANCE = {"B02": 0.03, "B03": 0.02, "B04": 0.008, "B08": 0.004}
# Two of the classes in its scene classification, and where the cloud lies.
WATER, CLOUD = 6, 9
CLOUDY = np.s_[:10, :10]
CLOUD_REFLECTANCE = 0.55


def prepare_scenes(bench: Bench) -> Iterator[Comparison]:
    if not has_jpeg_2000():
        raise Skipped(
            "This QGIS has no OpenJPEG, so it may not read Sentinel-2's files. Try one of your own."
        )
    output = bench.path("reflectance.tif")
    bench.process("scenes", INPUTS=[_synthetic_product(bench)], REMOVE_GLINT=False, OUTPUT=output)
    green = bench.read(output, "green")
    yield Comparison("reflectance", green[-1, -1], rounded(REFLECTANCE["B03"]))
    yield Comparison("cells of cloud left", np.isfinite(green[CLOUDY]).sum(), exactly(0))


def _synthetic_product(bench: Bench) -> str:
    """A ZIP of band files, in the numbers that Sentinel-2 has stored since 2022."""
    is_cloud = np.zeros((SIDE, SIDE), bool)
    is_cloud[CLOUDY] = True
    bands = {"SCL": np.where(is_cloud, CLOUD, WATER)}
    for band, water in REFLECTANCE.items():
        bands[band] = np.rint(10_000 * np.where(is_cloud, CLOUD_REFLECTANCE, water)) + 1000
    path = bench.path(f"{PRODUCT}.zip")
    with zipfile.ZipFile(path, "w") as archive:
        for band, numbers in bands.items():
            file = Path(bench.path(f"T56LMJ_20230821T002712_{band}_10m.jp2"))
            write_synthetic_band(file, numbers)
            archive.write(file, f"{PRODUCT}.SAFE/{file.name}")
    return path
