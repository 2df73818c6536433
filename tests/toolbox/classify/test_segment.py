import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException
from scipy import ndimage

from seabed_mapper import api
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.classify.segment import segment
from support.files import read_band, write_raster


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    files = {name: folder / f"{name}.tif" for name in ("bathymetry", "backscatter", "habitats")}
    api.example_survey(**files, size=200, seed=4)
    return files


def bands_of(survey):
    return [survey["bathymetry"], survey["backscatter"]]


def misplaced(zones, classes):
    """The cells that are not of their zone's commonest class."""
    table = np.zeros((zones.max() + 1, classes.max() + 1), int)
    np.add.at(table, (zones, classes), 1)
    return table.sum() - table.max(axis=1).sum()


def test_segments_fit_habitats_better_than_as_many_squares(survey, tmp_path):
    count = segment(bands_of(survey), tmp_path / "ids.tif")
    ids, habitats = read_band(tmp_path / "ids.tif"), read_band(survey["habitats"])
    assert_array_equal(ids > 0, np.isfinite(read_band(survey["bathymetry"])))
    rows, cols = np.nonzero(ids)
    lattices = (
        np.unique(rows // side * 1000 + cols // side, return_inverse=True)[1]
        for side in np.arange(12, 5, -0.1)
    )
    squares = next(zones for zones in lattices if zones.max() + 1 >= count)
    assert misplaced(ids[rows, cols], habitats[rows, cols]) < 0.85 * misplaced(squares, habitats[rows, cols])


@pytest.mark.parametrize(("size", "compactness"), [(None, 1), (30, 0.05)])
def test_they_are_connected_and_the_same_for_any_tiles(survey, tmp_path, size, compactness):
    for side in (512, 41):
        settings = {"size": size, "compactness": compactness, "run": Run(tile_size=side)}
        count = segment(bands_of(survey), tmp_path / f"{side}.tif", **settings)
    ids = read_band(tmp_path / "41.tif")
    assert_array_equal(ids, read_band(tmp_path / "512.tif"))
    boxes = ndimage.find_objects(ids)
    assert len(boxes) == count
    assert all(ndimage.label(ids[box] == n)[1] == 1 for n, box in enumerate(boxes, 1))


@pytest.mark.parametrize("depth", [20, 6000])
def test_no_segment_crosses_a_step_at_any_depth(tmp_path, depth):
    rows, cols = np.indices((60, 70))
    upper = cols > 23 + rows / 3
    z = (upper + 0.05 * np.random.default_rng(0).normal(size=upper.shape) - depth).astype(np.float32)
    segment([write_raster(tmp_path / "z.tif", z)], tmp_path / "ids.tif")
    assert misplaced(read_band(tmp_path / "ids.tif"), upper.astype(int)) == 0


def test_the_size_is_in_metres_in_degrees_too(process, tmp_path):
    z = np.random.default_rng(0).normal(-30, 1, (60, 120))
    path = write_raster(tmp_path / "z.tif", z, 0.0001, "EPSG:4326", origin=(5, 60))  # 5.58 × 11.1 m
    found = process("segment", FEATURES=[path], SIZE=111, COMPACTNESS=100)
    assert found["SEGMENT_COUNT"] == 36
    assert {
        (down.stop - down.start, across.stop - across.start)
        for down, across in ndimage.find_objects(read_band(found["OUTPUT"]))
    } == {(10, 20)}


def test_polygons_are_the_segments_with_their_statistics(process, survey, tmp_path):
    found = process("segment", FEATURES=list(survey.values()), SIZE=50, COMPACTNESS=0.2, POLYGONS=True)
    ids, backscatter, habitats = map(read_band, (found["OUTPUT"], survey["backscatter"], survey["habitats"]))
    source = ogr.Open(found["POLYGONS"])
    burnt = gdal.GetDriverByName("MEM").CreateCopy("", gdal.Open(found["OUTPUT"]))
    burnt.GetRasterBand(1).Fill(0)
    gdal.RasterizeLayer(burnt, [1], source.GetLayer(), options=["ATTRIBUTE=segment"])
    assert_array_equal(burnt.ReadAsArray(), ids)
    assert source.GetLayer().GetFeatureCount() == ids.max()
    without_backscatter = 0
    for feature in source.GetLayer():
        cells = ids == feature["segment"]
        values = backscatter[cells & np.isfinite(backscatter)].astype(float)
        assert feature.geometry().IsValid()
        assert feature["area_m2"] == pytest.approx(cells.sum() * 36 / 0.9996**2, 1e-5)
        assert feature["class_majority"] == np.bincount(habitats[cells]).argmax()
        statistics = [feature["backscatter_mean"], feature["backscatter_std"]]
        if values.size:
            assert_allclose(statistics, [values.mean(), values.std()], atol=1e-9)
        else:
            without_backscatter += statistics == [None, None]
    assert without_backscatter


def test_the_zonal_tools_of_qgis_agree_with_the_polygons(process, survey):
    import processing

    zones = process("segment", FEATURES=list(survey.values()), SIZE=150, POLYGONS=True)["POLYGONS"]
    common = {"RASTER_BAND": 1, "COLUMN_PREFIX": "q_", "OUTPUT": "memory:"}
    depth, habitats = ({**common, "INPUT_RASTER": str(survey[name])} for name in ("bathymetry", "habitats"))
    means = processing.run("native:zonalstatisticsfb", {**depth, "INPUT": zones, "STATISTICS": [2]})["OUTPUT"]
    counts = processing.run("native:zonalhistogram", {**habitats, "INPUT_VECTOR": means})["OUTPUT"]
    surveyed = [zone for zone in counts.getFeatures() if zone["bathymetry_mean"] and zone["q_mean"]]
    assert len(surveyed) > 50
    for zone in surveyed:
        assert zone["q_mean"] == pytest.approx(zone["bathymetry_mean"])
        assert 1 + np.argmax([zone[f"q_{code}"] for code in range(1, 6)]) == zone["class_majority"]


def test_polygons_are_whole_across_tiles(tmp_path):
    z = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(30, 600)), 3) - 20
    path = write_raster(tmp_path / "z.tif", z)
    segment([path], tmp_path / "ids.tif", compactness=0.1, polygons=tmp_path / "ids.gpkg")
    source = ogr.Open(str(tmp_path / "ids.gpkg"))
    areas = sorted((feature["segment"], feature.geometry().GetArea()) for feature in source.GetLayer())
    assert areas == list(enumerate(np.bincount(read_band(tmp_path / "ids.tif").ravel())))[1:]


def test_class_codes_have_no_order(survey, tmp_path):
    codes = read_band(survey["habitats"])
    for name, table in {"a": [0, 1, 2, 3, 4, 5], "b": [0, 40, 2, 19, 1, 3]}.items():
        recoded = np.where(codes == 255, 255, np.take(table, codes, mode="clip")).astype(np.uint8)
        segment(
            [write_raster(tmp_path / f"{name}_classes.tif", recoded, nodata=255)], tmp_path / f"{name}.tif"
        )
    assert_array_equal(read_band(tmp_path / "a.tif"), read_band(tmp_path / "b.tif"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"SIZE": 6}, "at least 12 m"), ({"SIZE": 5000}, "at most 1,200 m"), ({"POLYGONS": "a.csv"}, "gpkg")],
)
def test_refusals(process, survey, settings, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(QgsProcessingException, match=message):
        process("segment", FEATURES=bands_of(survey), **settings)
