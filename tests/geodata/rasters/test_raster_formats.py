"""Each raster format and oddity is read to the right values, or refused by name."""

import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.crs import crs_name, same_crs
from seabed_mapper.algorithms.geodata.rasters.inputs import open_raster
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.references import RasterFile
from support.files import NORTH, UTM, WEST, write_raster

DEPTHS = np.random.default_rng(0).normal(-30, 3, (300, 280)).astype(np.float32)
DEPTHS[5, 7] = np.nan
FORMATS = {
    "tif": ("GTiff", []),
    "tiled.tif": ("GTiff", ["TILED=YES", "COMPRESS=DEFLATE"]),
    "asc": ("AAIGrid", []),
    "bil": ("ENVI", []),
    "gpkg": ("GPKG", []),
    "nc": ("netCDF", []),
    "64.nc": ("netCDF", ["FORMAT=NC2"]),
    "4.nc": ("netCDF", ["FORMAT=NC4"]),
    "bag": ("BAG", []),
}


def values(raster, band=None):
    source = Raster(raster, band)
    return source.read(source.grid.window)


def saved_as(folder, suffix):
    original = write_raster(folder / "original.tif", np.nan_to_num(DEPTHS, nan=-9999), nodata=-9999)
    path = folder / "relevé côtier" / f"baie nº 1.{suffix}"
    path.parent.mkdir()
    driver, options = FORMATS[suffix]
    gdal.Translate(str(path), str(original), format=driver, creationOptions=options)
    return path


def as_vrt(path):
    gdal.Translate(str(path.with_name("mosaic.vrt")), str(path), format="VRT")
    return path.with_name("mosaic.vrt")


@pytest.mark.parametrize("suffix", FORMATS)
def test_formats_give_the_same_grid_on_any_thread(tmp_path, suffix):
    path = saved_as(tmp_path, suffix)
    source = pickle.loads(pickle.dumps(Raster(path, 1)))
    assert source.grid.geotransform == pytest.approx((WEST, 1, 0, NORTH, 0, -1))
    assert same_crs(source.grid.crs, UTM) and source.grid.crs
    assert source.names == ("elevation" if suffix == "bag" else path.stem,)
    windows = source.grid.window.tiles(100)[::-1]
    with ThreadPoolExecutor(3) as pool:
        for window, tile in zip(windows, pool.map(source.read, windows)):
            np.testing.assert_array_equal(tile[0], DEPTHS[window.within(source.grid.window)])
    np.testing.assert_array_equal(values(as_vrt(path), 1)[0], DEPTHS)


@pytest.mark.parametrize("kept", [0.995, 0.6, 0.0001])
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_truncated_file_is_refused_also_behind_a_vrt(tmp_path, suffix, kept):
    path = saved_as(tmp_path, suffix)
    vrt = as_vrt(path)
    os.truncate(path, int(path.stat().st_size * kept))
    for raster in (path, vrt):
        with pytest.raises(SeabedError, match=r"cut short|there and whole"):
            values(raster)


def test_a_vrt_whose_file_is_gone(tmp_path):
    path = saved_as(tmp_path, "tif")
    vrt = as_vrt(path)
    path.unlink()
    with pytest.raises(SeabedError, match="baie nº 1.tif"):
        values(vrt)


def test_netcdf_subdatasets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gdal.Translate("two.nc", str(write_raster("two.tif", np.stack([DEPTHS, DEPTHS + 1]))), format="netCDF")
    with pytest.raises(SeabedError, match=r"several grids: Band1, Band2.*\|layername=Band1"):
        Raster("two.nc")
    with pytest.raises(SeabedError, match="no grid “z”"):
        Raster("two.nc|layername=z")
    sources = [
        Raster(uri) for uri in ('NETCDF:"two.nc":Band2', "NETCDF:two.nc:Band2", "two.nc|layername=Band2")
    ]
    monkeypatch.chdir(tmp_path.parent)
    for source in sources:
        assert (source.label, source.names) == ("two.nc (Band2)", ("Band2",))
        np.testing.assert_array_equal(source.read(source.grid.window)[0], DEPTHS + 1)


def test_geopackage_tables(tmp_path):
    path = saved_as(tmp_path, "gpkg")
    second = write_raster(tmp_path / "b.tif", np.full((4, 4), 7, np.float32))
    gdal.Translate(str(path), str(second), creationOptions=["APPEND_SUBDATASET=YES", "RASTER_TABLE=echo"])
    with pytest.raises(SeabedError, match=r"several grids.*echo"):
        Raster(path)
    for uri in (f"GPKG:{path}:echo", f"{path}|layername=echo", f"{path}|option:TABLE=echo"):
        assert (values(uri) == 7).all()


def test_netcdf_in_degrees_without_a_datum_is_wgs84(tmp_path):
    plain = write_raster(tmp_path / "a.tif", DEPTHS, 0.01, "EPSG:4326", origin=(200, 20))
    gdal.Translate(str(tmp_path / "a.nc"), str(plain), format="netCDF")
    content = (tmp_path / "a.nc").read_bytes().replace(b"grid_mapping", b"unused_label")
    (tmp_path / "b.nc").write_bytes(content)
    assert crs_name(Raster(tmp_path / "b.nc").grid.crs) == "WGS 84"


def test_packed_integers_with_nodata_of_the_file_and_of_the_layer(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[-32768, 0, 10, 20]], np.int16), nodata=-32768)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.5)
    dataset.GetRasterBand(1).SetOffset(-100)
    dataset = None
    np.testing.assert_array_equal(values(path), [[[np.nan, -100, -95, -90]]])
    np.testing.assert_array_equal(
        values(RasterFile(str(path), "", ((1, -95, -95),))), [[[np.nan, -100, np.nan, -90]]]
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounded_nodata_and_infinity(tmp_path, dtype):
    cells = np.array([[np.finfo(np.float32).min, np.inf, 3]], dtype)
    np.testing.assert_array_equal(
        values(write_raster(tmp_path / "a.tif", cells, nodata=-3.4e38)), [[[np.nan, np.nan, 3]]]
    )


@pytest.mark.parametrize(
    ("dtype", "count", "nodata"), [(np.uint8, 3, None), (np.float32, 1, None), (np.uint16, 5, 9)]
)
def test_alpha_hides_cells_and_is_no_feature(tmp_path, dtype, count, nodata):
    bands = np.array([[[5, 6]]] * count + [[[0, 255]]], dtype)
    path = write_raster(tmp_path / "a.tif", bands, nodata=nodata)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(count + 1).SetColorInterpretation(gdal.GCI_AlphaBand)
    dataset = None
    np.testing.assert_array_equal(values(path), [[[np.nan, 6]]] * count)
    assert values(path, count + 1).tolist() == [[[0, 255]]]


def test_a_mask_band_together_with_nodata(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[1, 2, 3]], np.float32), nodata=3)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(np.array([[0, 255, 255]], np.uint8))
    dataset = None
    np.testing.assert_array_equal(values(path), [[[np.nan, 2, np.nan]]])


@pytest.mark.parametrize("across", [1, -1])
def test_south_up_and_mirrored_grids_with_oblong_cells(tmp_path, across):
    transform = (WEST if across > 0 else WEST + 560, 2 * across, 0, NORTH - 900, 0, 3)
    source = Raster(write_raster(tmp_path / "a.tif", DEPTHS[::-1, ::across], transform=transform))
    assert source.grid.geotransform == (WEST, 2, 0, NORTH, 0, -3)
    for window in source.grid.window.tiles(128):
        np.testing.assert_array_equal(source.read(window)[0], DEPTHS[window.within(source.grid.window)])


def test_what_is_not_a_regular_grid_of_values(tmp_path):
    with pytest.raises(SeabedError, match=r"rotated grid.*Warp"):
        Raster(write_raster(tmp_path / "a.tif", DEPTHS, transform=(WEST, 1, 0.2, NORTH, 0.2, -1)))
    corners = [gdal.GCP(x, y, 0, x, y) for x, y in ((0, 0), (9, 0), (0, 9))]
    gdal.Translate(str(tmp_path / "b.tif"), str(tmp_path / "a.tif"), GCPs=corners)
    with pytest.raises(SeabedError, match=r"control points.*Warp"):
        Raster(tmp_path / "b.tif")
    with pytest.raises(SeabedError, match="complex numbers"):
        Raster(write_raster(tmp_path / "c.tif", np.ones((2, 2), np.complex64)))


@pytest.mark.parametrize("fill", [-9999, 3.4e38, -3.4e38])
def test_undeclared_nodata_gets_a_warning(tmp_path, run, fill):
    open_raster(write_raster(tmp_path / "a.tif", np.nan_to_num(DEPTHS, nan=fill)), run)
    assert f"holds the value {fill:g}, which looks like nodata" in run.warnings[0]


def test_real_bag(data):
    path = data / "formats" / "JD211_public_Release_1-4_UTM.bag"
    elevation, uncertainty = values(path)
    assert Raster(path).names == ("elevation", "uncertainty")
    # The ranges that the file itself states.
    assert (np.nanmin(elevation), np.nanmax(elevation)) == pytest.approx((-52.957, -50.987), abs=1e-3)
    assert np.nanmax(uncertainty) == pytest.approx(0.664, abs=1e-3)


def test_real_variable_resolution_bag(data):
    path = data / "formats" / "Sample_VR_BAG-gzip.bag"
    source = Raster(path, 1)
    assert (source.grid.window.shape, crs_name(source.grid.crs)) == ((100, 100), "NAD83(2011) / UTM zone 10N")
    assert "one grid of 2.007 m cells" in source.notes[0]
    # Each cell of the coarse grid that the file also holds lies within the range of its own nodes.
    tiles, coarse = values(path, 1).reshape(4, 25, 4, 25), values(f"{path}|option:MODE=LOW_RES_GRID", 1)[0]
    lowest, highest = np.fmin.reduce(tiles, (1, 3)), np.fmax.reduce(tiles, (1, 3))
    np.testing.assert_array_equal((lowest <= coarse) & (coarse <= highest), np.isfinite(coarse))
    assert Raster(f"{path}|option:RESX=10|option:RESY=10").grid.cell_width == 10


def test_real_packed_netcdf(data, tmp_path):
    path = data / "formats" / "mb.par.surf.1km.sq.nc"
    depths = values(path)
    assert (depths.min(), depths.max()) == pytest.approx((-5021.01, -2200.43), abs=0.05)
    assert Raster(path).grid.crs == ""
