"""Prepare satellite scenes beside GDAL's reading of the same windows, and its memory for more and more dates."""

import shutil

from osgeo import gdal

import seabed_mapper.api as seabed
from support.files import NORTH, WEST

from ..harness import Row, case, verdict
from .downloads import DATES, products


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
