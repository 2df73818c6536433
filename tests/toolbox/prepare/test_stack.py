import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange

from support.files import NORTH, WEST, read_band, read_bands, write_raster

RAMP = np.arange(48, dtype=np.float32).reshape(6, 8)


def test_bands_keep_names_and_places(process, tmp_path):
    first = write_raster(tmp_path / "a.tif", [RAMP, -RAMP], names=["depth", "slope"])
    shifted = write_raster(tmp_path / "sonar.tif", RAMP, origin=(WEST + 2, NORTH - 1))
    bands = read_bands(process("stack", FEATURES=[first, shifted], BANDS="sonar, 2")["OUTPUT"])
    assert list(bands) == ["sonar", "slope"]
    np.testing.assert_array_equal(bands["slope"], -RAMP)
    np.testing.assert_array_equal(bands["sonar"][1:, 2:], RAMP[:-1, :-2])
    assert np.isnan(bands["sonar"][0]).all() and np.isnan(bands["sonar"][:, :2]).all()


def test_larger_cells_are_means_of_the_cells_with_data(process, tmp_path):
    holed = RAMP.copy()
    holed[0, 0] = -1
    result = process("stack", FEATURES=[write_raster(tmp_path / "a.tif", holed, nodata=-1)], CELL_SIZE=2)
    expected = RAMP.reshape(3, 2, 4, 2).mean(axis=(1, 3))
    expected[0, 0] = (1 + 8 + 9) / 3
    np.testing.assert_allclose(read_band(result["OUTPUT"]), expected)


def test_nodata_set_in_the_layer_counts(process, tmp_path):
    layer = QgsRasterLayer(str(write_raster(tmp_path / "a.tif", RAMP)))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(3, 5)])
    stacked = read_band(process("stack", FEATURES=[layer])["OUTPUT"])
    np.testing.assert_array_equal(np.isnan(stacked), (RAMP >= 3) & (RAMP <= 5))


def test_a_mistyped_cell_size_is_refused(process, data):
    with pytest.raises(QgsProcessingException, match="Check the cell size"):
        process("stack", FEATURES=[data / "massachusetts/bathy5m.tif"], CELL_SIZE=0.001)


def test_an_unknown_band_is_named(process, tmp_path):
    with pytest.raises(QgsProcessingException, match="no band “slop”.*depth"):
        process("stack", FEATURES=[write_raster(tmp_path / "a.tif", RAMP, names=["depth"])], BANDS="slop")


def test_galapagos_rasters_of_different_extents(process, data):
    files = [data / "galapagos" / name for name in ("bathymetry.tif", "backscatter.tif")]
    output = process("stack", FEATURES=files, BANDS="Depth,Intensity")["OUTPUT"]
    depth, intensity = read_bands(output).values()
    original = read_band(files[1])
    # The backscatter's corner lies 2,660 m south and 3,340 m east of the bathymetry's.
    np.testing.assert_array_equal(
        intensity[266:, 334:][:1591, :2750], np.where(original > 1e38, np.nan, original)
    )
    assert np.isnan(depth).mean() == pytest.approx(0.89, abs=0.01)
    assert gdal.Open(output).GetGeoTransform() == gdal.Open(str(files[0])).GetGeoTransform()
    assert QgsRasterLayer(output).renderer().type() == "singlebandpseudocolor"
