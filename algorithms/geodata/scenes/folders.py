"""Listing and reading the files of folders and archives alike. Paths inside an archive are GDAL's, as /vsizip/…."""

from __future__ import annotations

import os
import posixpath
from contextlib import suppress

from osgeo import gdal

from ...errors import SeabedError
from ..gdal_calls import gdal_errors

ARCHIVES = {".zip": "/vsizip/", ".tar": "/vsitar/", ".tar.gz": "/vsitar/", ".tgz": "/vsitar/"}
RASTER_ENDINGS = (".tif", ".tiff", ".jp2", ".nc", ".img", ".vrt")
DOWNLOAD_AGAIN = "If it is damaged or cut short, download it again."


def full_path(path: str) -> str:
    """Absolute, and with forward slashes, which Windows takes too."""
    return path if path.startswith("/vsi") else os.path.abspath(path).replace(os.sep, "/")


def is_archive(path: str) -> bool:
    return path.lower().endswith(tuple(ARCHIVES)) and os.path.isfile(path)


def archive_behind(name: str) -> str:
    """QGIS may call a layer /vsizip/scene.zip when it means the whole archive. Other names stay."""
    for prefix in ARCHIVES.values():
        if name.startswith(prefix) and is_archive(name.removeprefix(prefix)):
            return name.removeprefix(prefix)
    return name


def files_in(path: str) -> list[str]:
    """All files at any depth of a folder or an archive, but hidden ones. Archives in a folder are not opened."""
    if is_archive(path):
        root = next(prefix for ending, prefix in ARCHIVES.items() if path.lower().endswith(ending)) + path
        with gdal_errors(f"“{posixpath.basename(path)}” cannot be opened", DOWNLOAD_AGAIN):
            names = gdal.ReadDirRecursive(root)
        if not names:
            raise SeabedError(f"“{posixpath.basename(path)}” is empty, or cannot be opened. {DOWNLOAD_AGAIN}")
    else:
        root = path
        names = gdal.ReadDirRecursive(root) or []
    names = [name.replace("\\", "/") for name in names]
    return sorted(f"{root}/{name}" for name in names if not name.endswith("/") and not _is_hidden(name))


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part != "." for part in name.split("/"))


def files_beside(path: str) -> list[str]:
    """What is in the same folder."""
    folder = posixpath.dirname(path)
    names: list[str] = []
    with suppress(SeabedError), gdal_errors("", ""):
        names = gdal.ReadDir(folder or "/") or []
    return sorted(f"{folder}/{name}" for name in names if not name.startswith("."))


def read_text(path: str) -> str:
    with gdal_errors(f"“{posixpath.basename(path)}” cannot be read", DOWNLOAD_AGAIN):
        status = gdal.VSIStatL(path)
        file = gdal.VSIFOpenL(path, "rb") if status else None
        if file is None:
            raise RuntimeError("it is not there")
        try:
            content = gdal.VSIFReadL(1, status.size, file) if status.size else b""
        finally:
            gdal.VSIFCloseL(file)
    return bytes(content or b"").decode("utf-8-sig", errors="replace")


def stem_of(path: str) -> str:
    return posixpath.splitext(posixpath.basename(path))[0]
