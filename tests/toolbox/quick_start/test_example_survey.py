import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.methods.synthetic.seabed import scene
from seabed_mapper.algorithms.workflows.quick_start.example_survey import example_survey
from support.files import class_names, read_band, read_bands

RASTERS = ("BATHYMETRY", "BACKSCATTER", "IMAGE", "HABITATS")
EVERYTHING = dict.fromkeys((*RASTERS, "TRUTH", "DEEP_WATER", "SAME_BOTTOM"), True)


def features_on(raster, path):
    """Each feature's fields, and the slices of the raster that it covers."""
    west, cell, _, north, _, _ = gdal.Open(raster).GetGeoTransform()
    dataset = ogr.Open(path)
    for feature in dataset.GetLayer():
        x0, x1, y0, y1 = feature.GetGeometryRef().GetEnvelope()
        row, col = int((north - y1) / cell), int((x0 - west) / cell)
        height, width = max(1, round((y1 - y0) / cell)), max(1, round((x1 - x0) / cell))
        yield feature.items(), (slice(row, row + height), slice(col, col + width))


@pytest.mark.parametrize(("size", "seed"), [(64, 3), (100, 0), (301, 1)])
def test_the_parts_describe_one_place(process, size, seed):
    out = process("examplesurvey", SIZE=size, SEED=seed, **EVERYTHING)
    depth, sonar, habitats = (read_band(out[name]) for name in ("BATHYMETRY", "BACKSCATTER", "HABITATS"))
    image, names = read_bands(out["IMAGE"]), class_names(out["HABITATS"])
    assert list(names.values()) == ["mud", "reef", "rubble", "sand", "seagrass"]
    assert list(image) == ["blue", "green", "red", "nir"]
    assert depth.shape == (size, size)
    assert np.nanmax(depth) < 0
    assert 0.7 < np.isfinite(depth).mean() < 0.95
    assert 0.01 < np.isnan(sonar[np.isfinite(depth)]).mean() < 0.1

    land = habitats == 255
    assert np.isnan(depth[land]).all()
    assert image["nir"][land].min() > np.percentile(image["nir"][~land], 95)

    frames = list(features_on(out["HABITATS"], out["TRUTH"]))
    agreement = np.mean([fields["habitat"] == names[habitats[at].item()] for fields, at in frames])
    assert 0.8 < agreement < 0.99
    assert {fields["habitat"] for fields, _ in frames} == set(names.values())
    assert len({fields["transect"] for fields, _ in frames}) > 30

    sand = [at for _, at in features_on(out["HABITATS"], out["SAME_BOTTOM"])]
    assert {names[code] for at in sand for code in habitats[at].ravel()} == {"sand"}
    assert np.ptp([image["green"][at].mean() for at in sand]) > 0.05
    ((_, deep),) = features_on(out["HABITATS"], out["DEEP_WATER"])
    assert np.nanmax(depth[deep]) < -35
    assert np.corrcoef(image["red"][deep].ravel(), image["nir"][deep].ravel())[0, 1] > 0.9  # Glint.

    for name in RASTERS:
        assert "Synthetic" in gdal.Open(out[name]).GetMetadataItem("TIFFTAG_IMAGEDESCRIPTION")


def test_a_tile_equals_that_part_of_the_whole():
    whole = scene(np.arange(120), np.arange(120), 120, 0)
    tile = scene(np.arange(37, 90), np.arange(61, 120), 120, 0)
    for everything, part in zip(whole, tile):
        np.testing.assert_allclose(part, everything[..., 37:90, 61:], atol=1e-12)


def test_the_seed_alone_decides_the_survey(tmp_path):
    for name, seed in (("a", 0), ("b", 0), ("c", 1)):
        example_survey(tmp_path / f"{name}.tif", size=64, seed=seed)
    a, b, c = ((tmp_path / f"{name}.tif").read_bytes() for name in "abc")
    assert a == b != c


def test_a_run_without_outputs_is_refused(process):
    with pytest.raises(QgsProcessingException, match="No output was chosen"):
        process("examplesurvey")
