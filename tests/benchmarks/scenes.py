"""Prepare satellite scenes beside GDAL's reading of the same windows, and its memory for more and more dates."""

import shutil

import numpy as np
from osgeo import gdal

import seabed_mapper.api as seabed
from support.files import NORTH, WEST
from support.scenes.products import landsat, sentinel
from support.scenes.weather import one_date

from .harness import Row, case, verdict

DATES = 8
SEA = np.array([0.03, 0.02, 0.008, 0.004, 0.002], np.float32)


def products(bench, side, kind):
    """Two synthetic dates, copied under further dates. Their cells are noisy, as real ones are."""
    folder = bench.folder / f"scenes_{kind}"
    if not folder.exists():
        random = np.random.default_rng(0)
        for number in range(2):
            weather = one_date(np.tile(SEA[:, None, None], (side, side)), random)
            if kind == "sentinel":
                sentinel(folder / f"{number:02}", *weather)
            else:
                compress(landsat(folder / f"{number:02}", *weather, cell=10).parent)
        for number in range(2, 3 * DATES):
            shutil.copytree(folder / f"{number % 2:02}", folder / f"{number:02}")
    return sorted(folder.iterdir())


def compress(folder):
    """As Landsat's files are."""
    for path in folder.glob("*.TIF"):
        plain = path.rename(path.with_suffix(".plain"))
        gdal.Translate(
            str(path), str(plain), creationOptions=["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2"]
        )
        plain.unlink()


def read_windows(dates, cells):
    for path in (path for date in dates for ending in ("*.jp2", "*.TIF") for path in date.rglob(ending)):
        dataset = gdal.Open(str(path))
        side = round(cells * 10 / dataset.GetGeoTransform()[1])
        dataset.ReadAsArray(0, 0, side, side)


@case("scenes")
def scenes(bench):
    """A composite of eight dates, and its memory for 4 and 24"""
    side = 2 * bench.side(1200)
    cells = 2 * bench.side(1024)
    extent = (WEST, WEST + 10 * cells, NORTH - 10 * cells, NORTH)
    for kind, words in (("sentinel", "Sentinel-2 (JPEG 2000)"), ("landsat", "Landsat (GeoTIFF)")):
        dates = products(bench, side, kind)[:DATES]
        ours, reading = bench.time_each(
            [
                lambda dates=dates: seabed.prepare_scenes(dates, bench.out / "composite.tif", extent=extent),
                lambda dates=dates: read_windows(dates, cells),
            ],
            warm_up=False,
        )
        work = f"Composite of {DATES} dates of {words}, {cells:,} × {cells:,} cells"
        row = bench.relative(work, ours, "GDAL reads those windows", reading, at_most=2)
        yield row._replace(result=f"{row.result} ({ours.cpu / reading.cpu:.3g}× by CPU time)")

    usage = []
    for count in (4, 3 * DATES):
        folder = bench.folder / f"scenes_{count}_dates"
        for date in products(bench, side, "landsat")[:count]:
            shutil.copytree(date, folder / date.name)
        usage.append(bench.process("scenes", INPUTS=folder, OUTPUT=bench.out / "composite.tif"))
    ratio = usage[1].gigabytes / usage[0].gigabytes
    flat = verdict("flat", ratio < 1.15)
    yield Row(
        f"Composite of {3 * DATES} dates",
        str(usage[1]),
        f"4 dates: {usage[0]}",
        f"{ratio:.2f}× the memory",
        flat,
    )
