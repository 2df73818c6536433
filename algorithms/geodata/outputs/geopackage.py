"""Adding layers to a GeoPackage that holds others, which stay as they are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal, ogr

from ...errors import SeabedError
from ..gdal_calls import close_dataset, gdal_errors

STYLES = "layer_styles"  # The table in which QGIS keeps a GeoPackage's styles.
_STYLE_TEXTS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"),
    *("styleName", "styleQML", "styleSLD", "description", "owner", "ui"),
)
REMEDY = "If it is being edited in QGIS or another program, save the edits there. Or choose another file."


class NewLayer(NamedTuple):
    name: str
    written: Path  # A GeoPackage of this one layer, perhaps with a style inside it or beside it.


def own_layer_name(path: Path) -> str:
    """What a file's layer is called when no name is given."""
    return re.sub(r"^(?=gpkg|sqlite_|\W)", "layer_", path.stem)


def contents(path: Path) -> dict[str, str]:
    """The kind of each table, by its name in lower case. Empty for a file that is no database."""
    if not _is_sqlite(path):
        return {}
    with gdal_errors(f"“{path}” cannot be read, so it is not replaced", REMEDY):
        database = _open_to_read(path)
        # GDAL's own lists show either the layers or the rasters.
        rows = database.ExecuteSQL("SELECT table_name, data_type FROM gpkg_contents")
        try:
            tables = [(row.GetField(0), row.GetField(1)) for row in rows]
        finally:
            database.ReleaseResultSet(rows)
    return {name.lower(): kind for name, kind in tables if name != STYLES}


def _is_sqlite(path: Path) -> bool:
    """Only GDAL may look: a plain `open` or Python's own SQLite would drop QGIS's lock (see `databases`)."""
    with suppress(SeabedError), gdal_errors("", ""):
        return path.is_file() and bool(gdal.IdentifyDriverEx(str(path), allowed_drivers=["GPKG", "SQLite"]))
    return False


def _open_to_read(path: Path) -> gdal.Dataset:
    kinds = gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
    with suppress(SeabedError), gdal_errors("", ""):
        if dataset := gdal.OpenEx(str(path), kinds, ["GPKG"]):
            return dataset
    return gdal.OpenEx(str(path), kinds | gdal.OF_UPDATE, ["GPKG"])  # One without layers opens only so.


def holds_others(path: Path) -> bool:
    """Whether replacing the file would lose more than an earlier output of the same name."""
    if path.suffix.lower() != ".gpkg":
        return False
    tables = contents(path)
    own = tables.get(own_layer_name(path).lower()) in ("features", "attributes")
    return len(tables) > own


def check_layer_name(path: Path, name: str) -> None:
    if path.suffix.lower() != ".gpkg":
        raise SeabedError(f"Only a GeoPackage holds named layers. End the name “{path.name}” with .gpkg.")
    if re.match(rf"gpkg|sqlite_|rtree_|{STYLES}$|\W", name, re.IGNORECASE):
        raise SeabedError(f"A GeoPackage cannot have a layer called “{name}”. Choose another name.")
    tables = contents(path)
    if tables.get(name.lower(), "features") not in ("features", "attributes"):
        raise SeabedError(f"“{name}” in “{path.name}” is a raster. Choose another name for the layer.")
    if path.is_file() and path.stat().st_size and not _is_sqlite(path):
        raise SeabedError(
            f"“{path.name}” is not a GeoPackage, so no layer can be added. Choose another file."
        )


def add_layers(path: Path, layers: Sequence[NewLayer]) -> None:
    """All or none, in one transaction: the file may be open in QGIS. A layer of the same name is replaced."""
    fault = f"“{path.name}” cannot be written"
    with gdal_errors(fault, REMEDY):
        if path.is_file() and path.stat().st_size:
            target = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        else:
            target = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        try:
            with gdal_errors(fault, REMEDY):  # Raises before the commit.
                target.StartTransaction()
                for layer in layers:
                    _copy(layer, target)
            target.CommitTransaction()
        except SeabedError:
            # Closing may fail too, over the layer that is gone again. The first failure is the cause.
            with suppress(SeabedError), gdal_errors("", ""):
                target.RollbackTransaction()
                close_dataset(target)
            raise
        else:
            close_dataset(target)
        finally:
            target = None


def _copy(layer: NewLayer, target: gdal.Dataset) -> None:
    source = gdal.OpenEx(str(layer.written), gdal.OF_VECTOR)
    tables = (source.GetLayer(n) for n in range(source.GetLayerCount()))
    features = next(table for table in tables if table.GetName() != STYLES)
    for index in reversed(range(target.GetLayerCount())):
        if target.GetLayer(index).GetName().lower() == layer.name.lower():
            target.DeleteLayer(index)
    geometry = features.GetGeometryColumn()
    options = [f"FID={features.GetFIDColumn()}", *[f"GEOMETRY_NAME={geometry}"] * bool(geometry)]
    if description := features.GetMetadataItem("DESCRIPTION"):
        options.append(f"DESCRIPTION={description}")
    # Not CopyLayer, which insists on a transaction of its own.
    copied = target.CreateLayer(layer.name, features.GetSpatialRef(), features.GetGeomType(), options)
    copied.CreateFields(features.schema)
    for feature in features:
        row = ogr.Feature(copied.GetLayerDefn())
        row.SetFrom(feature)
        if copied.CreateFeature(row) != ogr.OGRERR_NONE:
            raise RuntimeError("it is cut short")
    beside, inside = layer.written.with_suffix(".qml"), source.GetLayerByName(STYLES)
    styles = (
        [beside.read_text(encoding="utf-8")] if beside.exists() else [row["styleQML"] for row in inside or ()]
    )
    for style in styles[:1]:
        _store_style(target, layer.name, geometry, style)


def store_style(path: Path, style: str) -> None:
    """Makes it the default style of a new GeoPackage's one layer."""
    with gdal_errors(f"“{path.name}” cannot be written", "Check that the disk has free space."):
        target = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        try:
            _store_style(target, target.GetLayer(0).GetName(), target.GetLayer(0).GetGeometryColumn(), style)
            close_dataset(target)
        finally:
            target = None


def _store_style(target: gdal.Dataset, name: str, geometry: str, style: str) -> None:
    """Inside the file, since a style beside it would apply to all of its layers."""
    table = target.GetLayerByName(STYLES)
    if table is None:
        table = target.CreateLayer(STYLES, None, ogr.wkbNone, ["FID=id"])
        for field in _STYLE_TEXTS:
            table.CreateField(ogr.FieldDefn(field, ogr.OFTString))
        flag = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
        flag.SetSubType(ogr.OFSTBoolean)
        table.CreateField(flag)
        table.CreateField(ogr.FieldDefn("update_time", ogr.OFTDateTime))
    for row in [row for row in table if row["f_table_name"] == name]:
        if row["styleName"] == name:
            table.DeleteFeature(row.GetFID())
        else:
            row["useAsDefault"] = 0
            table.SetFeature(row)
    row = ogr.Feature(table.GetLayerDefn())
    values = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": name,
        "f_geometry_column": geometry,
    }
    for field, value in {**values, "styleName": name, "styleQML": style, "useAsDefault": 1}.items():
        row[field] = value
    table.CreateFeature(row)
