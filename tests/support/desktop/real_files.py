"""Copies of the real surveys for a tour, which writes its maps beside them."""

import csv
import shutil

from osgeo import gdal, ogr, osr

# West, north, east and south of the dives, and of the lagoon with its polygons.
CUTS = {
    "galapagos": (-91.682, -0.284, -91.652, -0.308),
    "lizard_island": (145.446, -14.672, 145.498, -14.698),
}
# By depth: the tour needs some classes, not true ones.
ZONES = (
    (3, "reef flat"),
    (8, "lagoon"),
    (99, "slope"),
)


def copy_surveys(data, folder, whole=False):
    """Unless `whole`, the rasters are cut down to their samples. Their bands stay as they are."""
    for survey, cut in CUTS.items():
        (folder / survey).mkdir()
        for file in (data / survey).iterdir():
            if file.suffix == ".tif" and not whole:
                gdal.Translate(
                    str(folder / survey / file.name), str(file), projWin=cut, projWinSRS="EPSG:4326"
                )
            elif file.suffix in (".tif", ".csv", ".geojson"):
                shutil.copyfile(file, folder / survey / file.name)
    _write_zones(folder / "lizard_island")


def _write_zones(folder):
    """A GeoPackage, whose first field is fid."""
    degrees = osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(folder / "zones.gpkg"))
    layer = package.CreateLayer("zones", degrees, ogr.wkbPoint)
    layer.CreateField(ogr.FieldDefn("habitat", ogr.OFTString))
    with open(folder / "depths.csv", encoding="utf-8", newline="") as table:
        for latitude, longitude, depth in list(csv.reader(table))[::10]:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT ({longitude} {latitude})"))
            feature["habitat"] = next(name for deepest, name in ZONES if float(depth) <= deepest)
            layer.CreateFeature(feature)
