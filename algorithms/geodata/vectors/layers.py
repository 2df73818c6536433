"""Reading and writing vector layers. A table with coordinate columns is read as points."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...corrections import Corrections, split_corrections
from ...errors import SeabedError
from ...no_value import is_missing
from ...readings import Evidence, Item
from ...run import Run
from ..crs import WGS84, crs_name, is_geographic, same_crs, spatial_reference
from ..gdal_calls import close_dataset, gdal_errors
from ..outputs.csv_output import write_csv
from ..outputs.geopackage import own_layer_name
from ..rasters.grid import Grid
from ..references import TABLE_SUFFIXES, Layer, LayerInput
from ..tables.coordinates import table_points
from ..tables.encoding import known_encoding
from ..tables.layout import distinct_columns
from ..tables.reader import Table, checked, read_table, split_uri
from ..tables.stated import note_unused
from .corrected import corrected

Feature = tuple[Sequence[Any], bytes]  # A row and its geometry as WKB.

DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}
INDEXED_FEATURES = 150_000  # A spatial index is built on closing, and that cannot be cancelled.
# Digits that a number would change: 007, 12E3, and more of them than a float holds.
_ID = re.compile(r"0[0-9]+|[0-9]+[eE][0-9]+|[0-9]{16,}")
_NAMES_CODES = re.compile(
    r"(?<![a-z])(class|code|habitat|label|biotope|id|site|station|sample)$", re.IGNORECASE
)


def point_wkb(x: float, y: float) -> bytes | None:
    return struct.pack("<BIdd", 1, 1, x, y) if math.isfinite(x + y) else None


def read_layer(layer: LayerInput, run: Run, grid: Grid | None = None, located: bool = True) -> Layer:
    """A vector file ("file.gpkg|layername=x" chooses a layer), a table or a `Layer`.

    With `located`, a table's coordinate columns become points, and `grid` helps to tell which they are. The
    corrections of rows and positions are obeyed here; those of values stay with the layer.
    """
    table = None
    if isinstance(layer, Layer):
        # One with lines has been through the reader of tables.
        layer = layer if layer.lines else corrected(layer, run)
    elif split_uri(layer)[0].suffix.lower() in TABLE_SUFFIXES:
        table = read_table(layer, run=run)
        table.record(run)
        layer = table_layer(table, table.path, run)
    else:
        layer = corrected(_read_vector(*split_corrections(layer), run), run)
    if not layer.rows:
        raise SeabedError(f"“{layer.name}” has no features. Check its filter, and “Selected features only”.")

    has_shapes = any(layer.geometries)
    if not located:
        if has_shapes:
            note_unused(layer.corrections, ("x", "y"), layer.name, "it takes the layer's own shapes", run)
        return layer
    # Columns that the user names take the place of a layer's own shapes. A table's came from them.
    if has_shapes and (layer.lines or not (layer.corrections.x or layer.corrections.y)):
        return layer
    return with_points(layer, *table_points(table or as_table(layer), run, grid))


def with_points(layer: Layer, x: np.ndarray, y: np.ndarray, crs: str) -> Layer:
    return replace(layer, geometries=list(map(point_wkb, x.tolist(), y.tolist())), crs=crs)


def position_numbers(layer: Layer) -> np.ndarray:
    """A number for each feature, which those of the same geometry share. NaN for one without a geometry."""
    numbers: dict[bytes, int] = {}
    return np.array(
        [numbers.setdefault(wkb, len(numbers)) if wkb else np.nan for wkb in layer.geometries], float
    )


def as_table(layer: Layer) -> Table:
    rows = [[_as_text(value, layer.thousands) for value in row] for row in layer.rows]
    return Table(
        layer.name,
        layer.fields,
        rows,
        layer.lines or list(range(1, len(rows) + 1)),
        thousands=layer.thousands,
        units=dict(layer.units),
        path=layer.path,
        corrections=layer.corrections,
    )


def _as_text(value: Any, thousands: str) -> str:
    if thousands == "." and isinstance(value, float):  # Or 1.234 would be read back as a thousand.
        return str(value).replace(".", ",")
    return "" if value is None else str(value).strip()


def table_layer(table: Table, path: str = "", run: Run | None = None) -> Layer:
    """A table as features without geometry. Columns that hold only numbers become numbers."""
    table.refuse_long_rows()
    columns = []
    for column in range(len(table.columns)):
        if run:
            run.check()
        columns.append(_typed(table.texts(column), table, table.columns[column]))
    layer = Layer(
        table.name, table.columns, list(zip(*columns)), [None] * len(table.rows), "", path, table.lines
    )
    return replace(
        layer,
        typed=table.rows,
        units=tuple(table.units.items()),
        corrections=table.corrections,
        thousands=table.thousands,
    )


def _typed(texts: list[str], table: Table, name: str) -> list[Any]:
    numbers: dict[str, Any] = {}
    for text in set(texts):
        if not is_missing(text):
            numbers[text] = table.parse(text)
            if numbers[text] is None or _ID.fullmatch(text):
                return [text or None for text in texts]
    if not numbers or _are_codes(numbers, name):
        return [text or None for text in texts]
    if all(number.is_integer() and abs(number) < 2**53 for number in numbers.values()):
        numbers = {text: int(number) for text, number in numbers.items()}
    return [numbers.get(text) for text in texts]


def _are_codes(numbers: dict[str, float], name: str) -> bool:
    """Whether digits would be lost that tell labels apart: in a list of numbered classes, 1.10 is not 1.1."""
    if _NAMES_CODES.search(name) and not all(number.is_integer() for number in numbers.values()):
        return any(text != f"{number:.15g}" for text, number in numbers.items())
    numbered = all(re.fullmatch(r"[0-9]{1,2}\.[1-9][0-9]?", text) for text in numbers)
    return numbered and len(set(numbers.values())) < len(numbers)


def single_parts(layer: Layer) -> Layer:
    """Each point, line or polygon of a multipart feature as a feature of its own, with the same fields."""
    parts = [(index, part) for index, wkb in enumerate(layer.geometries) for part in _split(wkb)]
    if len(parts) == len(layer.geometries):
        return layer
    return replace(layer.subset([index for index, _ in parts]), geometries=[part for _, part in parts])


def _split(wkb: bytes | None) -> list[bytes | None]:
    shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
    if shape is None or not ogr.GT_IsSubClassOf(shape.GetGeometryType(), ogr.wkbGeometryCollection):
        return [wkb]
    members = (bytes(shape.GetGeometryRef(n).ExportToIsoWkb()) for n in range(shape.GetGeometryCount()))
    return [part for member in members for part in _split(member)] or [None]


def _read_vector(uri: str, said: Corrections, run: Run) -> Layer:
    file, wanted = split_uri(uri)
    path = uri.split("|")[0]
    options = dict(option.partition("=")[::2] for option in uri.split("|")[1:])
    open_options = []
    if said.encoding and file.suffix.lower() in (".shp", ".dbf"):  # Other formats fix their encoding.
        encoding = known_encoding(said.encoding)
        open_options.append(f"ENCODING={encoding.upper()}")
        run.record(file.name, path, Item("encoding", encoding, Evidence.USER))
        said = replace(said, encoding=None)
    with gdal_errors(f"“{path}” cannot be read as a vector layer", "Check that the file is there and whole."):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, open_options=open_options)
        names = [dataset.GetLayer(n).GetName() for n in range(dataset.GetLayerCount())]
        wanted = wanted or {str(n): name for n, name in enumerate(names)}.get(options.get("layerid", ""), "")
        names = [name for name in names if name != "layer_styles"]
        if wanted not in names if wanted else len(names) != 1:
            raise SeabedError(
                f"“{path}” holds the layers {', '.join(names) or '(none)'}. Choose one with |layername=NAME."
            )
        layer = dataset.GetLayerByName(wanted or names[0])
        layer.SetAttributeFilter(options.get("subset"))
        fields = [definition.GetName() for definition in layer.schema]
        rows: list[Sequence[Any]] = []
        geometries = []
        for feature in layer:
            run.check()
            rows.append([feature.GetField(n) for n in range(len(fields))])
            geometry = feature.GetGeometryRef()
            geometries.append(
                None if geometry is None or geometry.IsEmpty() else bytes(geometry.ExportToIsoWkb())
            )
        reference = layer.GetSpatialRef()
        # A GeoPackage marks an unknown CRS with one that is called undefined.
        known = reference is not None and not reference.GetName().lower().startswith("undefined")
        crs = reference.ExportToWkt() if known else ""
    return Layer(file.name, fields, rows, geometries, crs, path, table=wanted or names[0], corrections=said)


def check_layer_path(path: Path) -> None:
    if path.suffix.lower() not in (*DRIVERS, ".csv"):
        raise SeabedError(
            f"“{path.name}” cannot be written. End its name with .gpkg, .shp, .geojson or .csv."
        )


def write_layer(
    layer: Layer, path: Path, run: Run, more: Iterable[Feature] = (), total: int = 0, description: str = ""
) -> None:
    """Writes GeoPackage, Shapefile, GeoJSON or CSV, by the path's suffix.

    `more` gives further features one by one, up to `total` in all, so that a large layer need not be in
    memory. They are typed like the layer's own. Only a GeoPackage or GeoJSON file can hold a `description`.
    """
    check_layer_path(path)
    shapes = [wkb and ogr.CreateGeometryFromWkb(wkb) for wkb in checked(layer.geometries, run)]
    if path.suffix.lower() == ".csv":
        later = list(more)
        shapes += [ogr.CreateGeometryFromWkb(wkb) for _, wkb in later]
        _write_as_csv(replace(layer, rows=[*layer.rows, *(row for row, _ in later)]), shapes, path, run)
        return
    driver = DRIVERS[path.suffix.lower()]
    kinds = {shape.GetGeometryType() for shape in checked(shapes, run) if shape} or {ogr.wkbNone}
    if driver == "ESRI Shapefile" and not any(shapes):
        raise SeabedError(f"“{layer.name}” has no geometry. End the name “{path.name}” with .gpkg or .csv.")
    if driver == "GeoJSON" and any(shapes) and not _geojson_can_name(layer.crs):
        raise SeabedError(
            f"GeoJSON would take these coordinates ({crs_name(layer.crs)}) for degrees. "
            f"End the name “{path.name}” with .gpkg."
        )
    layer = replace(layer, fields=distinct_columns(layer.fields))
    # The feature ids and the geometry need names that no field has.
    key, geometry = distinct_columns([*layer.fields, "fid", "geom"])[-2:]
    options = {"GPKG": [f"FID={key}", f"GEOMETRY_NAME={geometry}"], "ESRI Shapefile": ["ENCODING=UTF-8"]}
    if max(len(shapes), total) > INDEXED_FEATURES:
        options["GPKG"].append("SPATIAL_INDEX=NO")
    if description and driver in ("GPKG", "GeoJSON"):
        options.setdefault(driver, []).append(f"DESCRIPTION={description}")
    name = own_layer_name(path) if driver == "GPKG" else path.stem
    with gdal_errors(f"“{path.name}” cannot be written", "Check that the disk has free space."):
        dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        try:
            reference = spatial_reference(layer.crs) if layer.crs else None
            kind = kinds.pop() if len(kinds) == 1 else ogr.wkbUnknown
            if driver == "GPKG" and reference is None:  # Or older GDAL marks it as being in degrees.
                reference = spatial_reference('LOCAL_CS["Undefined Cartesian SRS"]')
            target = dataset.CreateLayer(name, reference, kind, options.get(driver, []))
            _fill(target, layer, chain(zip(layer.rows, shapes), _with_shapes(more)), run)
        finally:
            close_dataset(dataset)
            dataset = None
    if driver == "GeoJSON" and not path.read_bytes().rstrip().endswith(b"]\n}"):  # GDAL ignores a full disk.
        raise SeabedError(f"“{path.name}” cannot be written. Check that the disk has free space.")


def _geojson_can_name(crs: str) -> bool:
    return bool(crs) and (is_geographic(crs) or spatial_reference(crs).GetAuthorityName(None) == "EPSG")


def _with_shapes(features: Iterable[Feature]) -> Iterator[tuple[Sequence[Any], ogr.Geometry]]:
    return ((row, ogr.CreateGeometryFromWkb(wkb)) for row, wkb in features)


def _fill(target: ogr.Layer, layer: Layer, features: Iterable[tuple[Sequence[Any], Any]], run: Run) -> None:
    casts: list[type] = []
    for index, name in enumerate(layer.fields):
        run.check()
        values = [row[index] for row in layer.rows if row[index] is not None]
        kinds = set(map(type, values))
        real = kinds and all(issubclass(kind, (int, float, np.number)) for kind in kinds)
        whole = real and all(issubclass(kind, (int, np.integer)) for kind in kinds)
        whole = whole and -(2**63) < min(values) <= max(values) < 2**63
        casts.append(int if whole else float if real else str)
        target.CreateField(
            ogr.FieldDefn(name, ogr.OFTInteger64 if whole else ogr.OFTReal if real else ogr.OFTString)
        )
    cut = [
        f"“{old}” to “{new.GetName()}”"
        for old, new in zip(layer.fields, target.schema)
        if old != new.GetName()
    ]
    if cut:
        run.warn(f"This format shortens the field names {', '.join(cut)}. A GeoPackage keeps them.")
    target.StartTransaction()
    definition = target.GetLayerDefn()
    for row, shape in checked(features, run):
        feature = ogr.Feature(definition)
        for index, (value, cast) in enumerate(zip(row, casts)):
            if value is not None and value == value:
                (feature.SetFieldInteger64 if cast is int else feature.SetField)(index, cast(value))
        if shape:
            feature.SetGeometry(shape)
        target.CreateFeature(feature)
    target.CommitTransaction()


def _write_as_csv(layer: Layer, shapes: list[Any], path: Path, run: Run) -> None:
    if layer.lines is not None or not any(shapes):  # A table still has its own coordinate columns.
        write_csv(path, layer.fields, checked(layer.rows, run))
        return
    if any(shape and "POINT" not in shape.GetGeometryName() for shape in checked(shapes, run)):
        raise SeabedError(f"A CSV file holds only points. End the name “{path.name}” with .gpkg.")
    header = ["longitude", "latitude"] if is_geographic(layer.crs) else ["easting", "northing"]
    if not same_crs(layer.crs, WGS84):
        run.info(f"A CSV file does not record its CRS. “{path.name}” is in {crs_name(layer.crs)}.")
    rows = (
        (*place, *row) for shape, row in checked(zip(shapes, layer.rows), run) for place in _places(shape)
    )
    write_csv(path, distinct_columns([*header, *layer.fields]), rows)


def _places(shape: ogr.Geometry | None) -> list[tuple[float | None, float | None]]:
    """A multipoint takes one row for each of its points."""
    if not shape:
        return [(None, None)]
    points = [shape.GetGeometryRef(n) for n in range(shape.GetGeometryCount())] or [shape]
    return [(point.GetX(), point.GetY()) for point in points]
