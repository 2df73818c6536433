"""Noticing rasters that are cut short, in the formats where GDAL does not.

It reads the missing part of an ENVI or classic netCDF file as zeros and of a GeoPackage as nodata, and it
can take for ever to give up on an ESRI ASCII grid.
"""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import SeabedError

_NETCDF_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}


def refuse_truncated(dataset: gdal.Dataset) -> None:
    path = next(iter(dataset.GetFileList() or []), "")
    if not os.path.isfile(path):
        return
    driver, status = dataset.GetDriver().ShortName, os.stat(path)
    cells = dataset.RasterXSize * dataset.RasterYSize
    if driver == "AAIGrid":
        whole = _count_values(path, status.st_size, status.st_mtime_ns) >= cells
    elif driver == "ENVI":
        header = dataset.GetMetadata("ENVI")
        kind = gdal_array.GDALTypeCodeToNumericTypeCode(dataset.GetRasterBand(1).DataType)
        size = cells * dataset.RasterCount * np.dtype(kind).itemsize
        whole = header.get("file_compression") == "1" or status.st_size >= size + int(
            header.get("header_offset", 0)
        )
    elif driver == "GPKG":
        whole = status.st_size >= _sqlite_size(dataset, path)
    elif driver == "netCDF":
        with open(path, "rb") as file:
            whole = status.st_size >= _netcdf_size(file)
    else:
        return
    if not whole:
        raise SeabedError(
            f"“{os.path.basename(path)}” is cut short: it is smaller than its header says. Copy it again."
        )


def holds_all_blocks(path: Path) -> bool:
    """Whether a GeoTIFF reaches the end of every block that it lists."""
    dataset, size = gdal.Open(str(path)), path.stat().st_size
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    overviews = [band.GetOverview(n) for band in bands for n in range(band.GetOverviewCount())]
    for band in bands + overviews:
        width, height = band.GetBlockSize()
        for x, y in itertools.product(
            range(math.ceil(band.XSize / width)), range(math.ceil(band.YSize / height))
        ):
            items = (band.GetMetadataItem(f"BLOCK_{item}_{x}_{y}", "TIFF") for item in ("OFFSET", "SIZE"))
            if sum(int(item or 0) for item in items) > size:
                return False
    return True


@lru_cache(maxsize=16)
def _count_values(path: str, *_version: int) -> int:
    """The words of an ESRI ASCII grid, less those of its header."""
    with open(path, "rb") as file:
        keywords = (b"ncols", b"nrows", b"xll", b"yll", b"cellsize", b"dx", b"dy", b"nodata")
        count = -2 * sum(word.startswith(keywords) for word in file.read(1024).lower().split())
        file.seek(0)
        last = b" "
        while block := file.read(2**22):
            filled = np.frombuffer(last + block, np.uint8) > ord(" ")
            count, last = count + np.count_nonzero(filled[1:] > filled[:-1]), block[-1:]
    return count


def _sqlite_size(dataset: gdal.Dataset, path: str) -> int:
    """It asks the open database, as a plain `open` would drop QGIS's lock on it (see `databases`)."""
    log = f"{os.path.realpath(path)}-wal"
    if os.path.exists(log) and os.path.getsize(log):  # Some pages may be in that write-ahead log.
        return 0
    return _pragma(dataset, "page_count") * _pragma(dataset, "page_size")


def _pragma(dataset: gdal.Dataset, name: str) -> int:
    rows = dataset.ExecuteSQL(f"PRAGMA {name}")
    try:
        return int(rows.GetNextFeature().GetField(0))
    finally:
        dataset.ReleaseResultSet(rows)


def _netcdf_size(file: BinaryIO) -> int:
    """Where the last variable ends, by a classic file's header. netCDF-4 checks its own length."""
    magic = file.read(4)
    if magic not in (b"CDF\x01", b"CDF\x02"):
        return 0

    def number(size: int = 4) -> int:
        return int.from_bytes(file.read(size), "big")

    def skip(size: int) -> None:
        file.seek(size + -size % 4, os.SEEK_CUR)

    def named_entries() -> Iterator[None]:
        number()  # The list's tag.
        for _ in range(number()):
            skip(number())
            yield

    def skip_attributes() -> None:
        for _ in named_entries():
            skip(_NETCDF_TYPE_BYTES[number()] * number())

    records = number()
    lengths = [number() for _ in named_entries()]
    skip_attributes()
    ends, record_sizes, record_starts = [0], [], []
    for _ in named_entries():
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _NETCDF_TYPE_BYTES[number()] * math.prod(filter(None, shape))
        number()  # The size with padding.
        start = number(4 * magic[3])
        if 0 in shape:  # The dimension that grows.
            record_sizes.append(size)
            record_starts.append(start)
        else:
            ends.append(start + size)
    if record_starts and records != 0xFFFFFFFF:
        ends.append(min(record_starts) + records * sum(record_sizes))
    return max(ends)
