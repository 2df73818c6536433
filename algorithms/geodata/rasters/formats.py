"""Opening a raster by its path or QGIS address, and what some formats need besides."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal

from ...errors import SeabedError
from ..crs import WGS84, to_wkt
from ..gdal_calls import gdal_errors
from ..scenes.as_image import scene_image
from .truncation import refuse_truncated

# HDF5 is often built without thread safety, and a text grid is scanned from its start by every handle.
ONE_HANDLE_DRIVERS = ("BAG", "HDF5", "HDF5Image", "S102", "netCDF", "AAIGrid", "XYZ")
PICTURE_SERVICES = ("WMS", "WMTS")
_SUBDATASET = re.compile(r'(\w{3,}):(?:"(.+)"|(.+\.\w+)):(.+)')


class Address(NamedTuple):
    """Such as survey.gpkg|layername=depth, survey.bag|option:RESX=2 or NETCDF:"survey.nc":z."""

    name: str  # What GDAL opens.
    file: str
    grid: str  # Which of the file's grids, if that is said.
    options: list[str]

    @classmethod
    def parse(cls, uri: str) -> Address:
        name, *extras = [uri] if os.path.exists(uri) else uri.split("|")
        options = [extra.removeprefix("option:") for extra in extras if extra.startswith("option:")]
        grid = next((extra.partition("=")[2] for extra in extras if extra.startswith("layername=")), "")
        inside = None if os.path.exists(name) else _SUBDATASET.fullmatch(name)
        if inside:
            return cls(name, inside[2] or inside[3], inside[4].strip("/"), options)
        return cls(name, name, grid, options)

    @property
    def label(self) -> str:
        return Path(self.file).name + (f" ({self.grid})" if self.grid else "")


def absolute(uri: str) -> str:
    """A worker on another machine has another working directory."""
    file = Address.parse(uri).file
    if os.path.isabs(file) or not os.path.exists(file):  # GDAL knows an open database by its spelling.
        return uri
    start = 0 if uri.startswith(file) else uri.index(file, uri.index(":"))
    return uri[:start] + os.path.abspath(file) + uri[start + len(file) :]


def open_dataset(uri: str) -> gdal.Dataset:
    """A variable-resolution BAG opens as one grid, not as the overview of its tiles.

    A satellite product opens as its bands of reflectance. Only a `Raster` leaves out its clouds.
    """
    address = Address.parse(uri)
    if scene := scene_image(address.name):
        if address.options:
            raise SeabedError(
                f"“{address.label}” is a satellite scene, which takes no options. Leave them out."
            )
        return _open(scene.bands_vrt, [])
    dataset = _open(address.name, address.options)
    if address.grid and address.name == address.file:
        grids = _grids(dataset)
        if grids and address.grid not in grids:
            raise SeabedError(
                f"“{address.file}” has no grid “{address.grid}”. Its grids are: {', '.join(grids)}."
            )
        dataset = _open(grids[address.grid], address.options) if grids else dataset
    if _is_variable(dataset) and not address.grid and not any(o.startswith("MODE=") for o in address.options):
        # The coarsest spacing is the one that leaves no holes between nodes.
        defaults = ["MODE=RESAMPLED_GRID", "VALUE_POPULATION=MEAN"]
        defaults += (
            [] if any(option.startswith("RES") for option in address.options) else ["RES_STRATEGY=MAX"]
        )
        dataset = _open(address.name, [*address.options, *defaults])
    return dataset


def check_dataset(dataset: gdal.Dataset, address: Address) -> None:
    """Refuses, by name, what is not one whole grid of values."""
    driver, label = dataset.GetDriver().ShortName, address.label
    if driver in PICTURE_SERVICES:
        raise SeabedError(
            f"“{label}” is a {driver} layer, not a file of values. Download the data and use that."
        )
    if dataset.RasterCount == 0:
        names = list(_grids(dataset))
        raise SeabedError(
            f"“{label}” holds several grids: {', '.join(names[:20])}. Add it to QGIS and choose one, or end the "
            f"path with |layername={names[0]}."
            if names
            else f"“{label}” holds no grid. Check that it is the right file."
        )
    if dataset.GetGeoTransform(can_return_null=True) is None and (
        dataset.GetGCPCount() or dataset.GetMetadata("GEOLOCATION") or dataset.GetMetadata("RPC")
    ):
        raise SeabedError(
            f"“{label}” is placed by control points or by a position for each cell, and is not a regular grid. "
            "Make it one with Raster ▸ Projections ▸ Warp."
        )
    refuse_truncated(dataset)
    if driver == "VRT":
        for part in dataset.GetFileList() or []:
            if not part.lower().endswith((".tif", ".tiff", ".vrt")):
                opened = None
                with suppress(SeabedError):  # It may be raw data, or fail in its own words when read.
                    opened = _open(part, [])
                if opened is not None and opened.RasterCount:
                    refuse_truncated(opened)


def crs_of(dataset: gdal.Dataset) -> str:
    """The file's CRS, also where it is stated in a way that GDAL passes over."""
    if dataset.GetProjection():
        return str(dataset.GetProjection())
    if dataset.GetDriver().ShortName == "BAG":
        xml = "".join(dataset.GetMetadata("xml:BAG") or [])
        code = re.search(
            r"<gmd:code>\s*<[^>]+>\s*(\d+)\s*<[^>]+>\s*</gmd:code>\s*<gmd:codeSpace>\s*<[^>]+>EPSG", xml
        )
        with suppress(SeabedError):
            return to_wkt(f"EPSG:{code[1]}") if code else ""
    units = {value for key, value in dataset.GetMetadata().items() if key.endswith("#units")}
    return to_wkt(WGS84) if {"degrees_east", "degrees_north"} <= units else ""


def format_notes(dataset: gdal.Dataset, address: Address) -> list[str]:
    if dataset.GetDriver().ShortName != "BAG" or address.grid:
        return []
    overview, label = _open(address.name, []), address.label
    if not _is_variable(overview):
        return []
    finest, coarsest = (float(overview.GetMetadataItem(f"{end}_RESOLUTION_X")) for end in ("MIN", "MAX"))
    note = f"“{label}” has variable resolution, and is read as one grid of {dataset.GetGeoTransform()[1]:.4g} m cells."
    if coarsest > 1.01 * finest:
        note += (
            f" Its nodes are {finest:.4g} to {coarsest:.4g} m apart. For another cell size, end the path with "
            "|option:RESX=2|option:RESY=2; coarser parts then have holes."
        )
    return [note]


def _open(name: str, options: list[str]) -> gdal.Dataset:
    inside = _SUBDATASET.fullmatch(name)
    if inside and inside[1].upper() == "GPKG":
        # Given GPKG:file:table, GDAL reads the header itself, which drops QGIS's lock (see `databases`).
        name = inside[2] or inside[3]
        options = [*options, f"TABLE={inside[4]}"]
    dataset = None
    try:
        with gdal_errors(f"“{name}” cannot be opened as a raster", "Check that the file is there and whole."):
            dataset = gdal.OpenEx(name, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=options)
            if dataset is None:
                raise RuntimeError("no such grid")
    except SeabedError as error:
        # Older GDAL objects to a BAG whose CRS is a code, and then opens it well.
        if dataset is None or "not in WKT" not in str(error):
            raise
    return dataset


def _grids(dataset: gdal.Dataset) -> dict[str, str]:
    return {Address.parse(name).grid: name for name, _ in dataset.GetSubDatasets()}


def _is_variable(dataset: gdal.Dataset) -> bool:
    return dataset.GetDriver().ShortName == "BAG" and bool(dataset.GetMetadataItem("MAX_RESOLUTION_X"))
