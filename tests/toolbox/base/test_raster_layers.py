"""Rasters as QGIS hands them over."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsRasterLayer, QgsRasterRange

from support.files import read_band, read_bands, write_raster


def test_nodata_and_crs_set_on_the_layer(process, tmp_path):
    layer = QgsRasterLayer(
        str(write_raster(tmp_path / "côte 1.tif", np.array([[-9999, 1, 5]], np.float32), crs=""))
    )
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-9999, -9999), QgsRasterRange(4, 6)])
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32617"))
    output = process("stack", FEATURES=[layer])["OUTPUT"]
    np.testing.assert_array_equal(read_band(output), [[np.nan, 1, np.nan]])
    assert gdal.Open(output).GetSpatialRef().GetAuthorityCode(None) == "32617"
    assert "looks like nodata" not in process.log


@pytest.mark.parametrize("as_layer", [False, True])
def test_a_netcdf_subdataset(process, tmp_path, as_layer):
    two = write_raster(tmp_path / "two.tif", np.arange(8, dtype=np.float32).reshape(2, 2, 2))
    gdal.Translate(str(tmp_path / "two grids.nc"), str(two), format="netCDF")
    uri = f'NETCDF:"{tmp_path / "two grids.nc"}":Band2'
    output = process("stack", FEATURES=[QgsRasterLayer(uri) if as_layer else uri])["OUTPUT"]
    assert read_bands(output)["Band2"].tolist() == [[4, 5], [6, 7]]


def test_a_grid_chosen_by_name(process, tmp_path):
    two = write_raster(tmp_path / "two.tif", np.arange(8, dtype=np.float32).reshape(2, 2, 2))
    gdal.Translate(str(tmp_path / "two.nc"), str(two), format="netCDF")
    output = process("stack", FEATURES=[f"{tmp_path / 'two.nc'}|layername=Band2"])["OUTPUT"]
    assert read_band(output).tolist() == [[4, 5], [6, 7]]


def test_a_web_map_is_refused_by_name(process, tmp_path):
    tiles = QgsRasterLayer(f"type=xyz&url={tmp_path.as_uri()}/{{z}}/{{x}}/{{y}}.png", "Chart", "wms")
    with pytest.raises(QgsProcessingException, match="“Chart” is a WMS layer"):
        process("stack", FEATURES=[tiles])


@pytest.mark.parametrize(("crs", "metres"), [("EPSG:2249", 1200 / 3937), ("", 1)])
def test_slope_on_oblong_cells_in_feet_or_without_a_crs(process, tmp_path, crs, metres):
    rows, cols = np.indices((9, 9))
    plane = -50 + metres * (0.6 * 2 * cols + 0.8 * 5 * rows)
    path = write_raster(tmp_path / "a.tif", plane, (2, 5), crs, origin=(700_000, 2_900_000))
    slope = read_band(process("terrain", INPUT=path, WINDOWS="3", MEASURES=[0])["OUTPUT"])
    assert slope[4, 4] == pytest.approx(45, abs=1e-3)


@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("Sample_VR_BAG-gzip.bag", (100, 100)),
        ("JD211_public_Release_1-4_UTM.bag", (1478, 1707)),
        ("mb.par.surf.1km.sq.nc", (160, 160)),
    ],
)
def test_real_formats(process, data, tmp_path, name, shape, as_layer):
    path = tmp_path / name  # QGIS writes statistics beside a layer's file.
    path.write_bytes((data / "formats" / name).read_bytes())
    depths = read_band(process("stack", FEATURES=[QgsRasterLayer(str(path)) if as_layer else path])["OUTPUT"])
    assert depths.shape == shape
    assert -5022 < np.nanmin(depths) < np.nanmax(depths) < -20
