"""A folder of photographs as a log, with the times that the camera wrote into them."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run
from ..gdal_calls import gdal_errors
from ..gdal_options import gdal_options
from ..references import FilePath, Layer
from ..vectors.layers import as_table
from .log import Log
from .spelling import parse_moment
from .times import Times

PATH_FIELD = "path"
FIELDS = ["filename", PATH_FIELD, "camera_time"]
READ = (".jpg", ".jpeg", ".jpe", ".tif", ".tiff")
# These are listed as left out, unless a JPEG of the same name lies beside them.
NOT_READ = (
    ".png",
    ".heic",
    ".heif",
    ".webp",
    ".bmp",
    ".dng",
    ".gpr",
    ".cr2",
    ".cr3",
    ".nef",
    ".arw",
    ".orf",
    ".rw2",
)
# Each time with its fraction of a second and its zone, by GDAL's names. DateTime is when a picture was last edited.
_TAGS = (
    ("DateTimeOriginal", "SubSecTime_Original", "OffsetTimeOriginal"),
    ("DateTimeDigitized", "SubSecTime_Digitized", "OffsetTimeDigitized"),
)
# Or GDAL lists the folder again for each picture.
_FILE_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_CAMERA_FOLDER = re.compile(r"DCIM|[1-9]\d\d[A-Z_][A-Z0-9_]{4}")  # Such as 100GOPRO.


def find_photos(folder: FilePath) -> list[Path]:
    """In the folder and those inside it. Hidden ones are thumbnails, or a Mac's notes on a file."""
    if not os.path.isdir(folder):
        raise SeabedError(f"“{folder}” is not a folder. Choose the folder that holds the photographs.")
    files = []
    for parent, folders, names in os.walk(os.path.abspath(folder)):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    read = [file for file in files if file.suffix.lower() in READ]
    stems = {file.with_suffix("") for file in read}
    others = [file for file in files if file.suffix.lower() in NOT_READ and file.with_suffix("") not in stems]
    if not read + others:
        raise SeabedError(f"“{folder}” holds no photographs. Choose a folder with JPEG or TIFF files.")
    return sorted(read + others)


def read_photos(folder: FilePath, files: list[Path], run: Run) -> Log:
    root = Path(os.path.abspath(folder))
    typed = []
    for count, file in enumerate(files):
        run.progress(count / len(files))
        typed.append(_time_taken(file) if file.suffix.lower() in READ else "")
    times = Times.of([parse_moment(text) for text in typed])
    if np.isnan(times.seconds).all():
        raise SeabedError(
            f"No picture in “{root.name}”, such as “{files[0].name}”, says when it was taken. Use the camera's "
            "own JPEG or TIFF files, since editing can remove their EXIF times. Or list the names and times in "
            "a table, and give that as the log (INPUT)."
        )
    run.record(root.name, str(root), Item("time", "when each picture was taken, from EXIF", Evidence.FILE))
    rows = [(file.name, str(file), text) for file, text in zip(files, typed)]
    layer = Layer(root.name, FIELDS, list(rows), [None] * len(rows), path=str(root))
    folders = [
        "/".join(part for part in file.parent.relative_to(root).parts if not _CAMERA_FOLDER.fullmatch(part))
        for file in files
    ]
    no_ends = np.full(len(rows), np.nan)
    return Log(
        layer, as_table(layer), times, np.zeros(len(rows)), no_ends, typed, None, folders, is_photos=True
    )


def _time_taken(file: Path) -> str:
    """As 2024-03-25 14:05:30.25+08:00, or nothing."""
    try:
        with gdal_errors("", ""), gdal_options(_FILE_ALONE):
            picture = gdal.OpenEx(str(file), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, ["JPEG", "GTiff"])
            found = {**(picture.GetMetadata() or {}), **(picture.GetMetadata("EXIF") or {})}
    except SeabedError:  # One damaged picture is listed with those that have no time.
        return ""
    tags = {name.removeprefix("EXIF_"): text.strip() for name, text in found.items() if isinstance(text, str)}
    for time_tag, fraction_tag, zone_tag in _TAGS:
        time = re.sub(r"^(\d{4}):(\d\d):", r"\1-\2-", tags.get(time_tag, ""))
        if not parse_moment(time):
            continue
        if not re.search(r" \d\d:\d\d:\d\d$", time):  # It has its own fraction or zone.
            return time
        fraction = tags.get(fraction_tag, "")
        zone = tags.get(zone_tag) or tags.get("OffsetTime", "")
        time += f".{fraction}" if fraction.isdecimal() else ""
        return time + zone if parse_moment(time + zone) else time
    return ""
