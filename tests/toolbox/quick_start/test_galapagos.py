"""The main job on a real survey, with its files as they come."""

import numpy as np
import pytest
from osgeo import gdal

from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples
from seabed_mapper.algorithms.learning.splits import plan_splits
from support.expected.recipe_by_hand import features_by_hand, score_by_hand
from support.files import class_names, read_band, report_text


def test_mapseabed_beats_the_recipe_by_hand_on_the_same_folds(process, data, run):
    depth, sonar, truth = (
        data / "galapagos" / name for name in ("bathymetry.tif", "backscatter.tif", "ground_truth.csv")
    )
    result = process(
        "mapseabed", BATHYMETRY=depth, BACKSCATTER=sonar, TRUTH=truth, CLASS_FIELD="Class", REPORT=True
    )

    samples, _ = read_samples(truth, "Class", Raster(depth, 1), run)
    split = plan_splits(samples, run)[0]
    _, kappa = score_by_hand(features_by_hand(depth, sonar, *samples.points.T), samples.labels, split.folds)
    assert split.block_size == 100 and "blocks of 100 m" in process.log
    assert result["KAPPA"] >= kappa + 0.03
    assert result["OVERALL_ACCURACY"] < 0.7, "So high a figure means leakage."

    dataset = gdal.Open(str(depth))
    band = dataset.GetRasterBand(1)
    has_depth = np.isfinite(band.ReadAsArray()) & (band.GetMaskBand().ReadAsArray() > 0)
    np.testing.assert_array_equal(read_band(result["OUTPUT"]) != 255, has_depth)
    assert len(class_names(result["OUTPUT"])) == 7
    text = report_text(result["REPORT"])
    assert float(text.split("% of the map has no backscatter")[0].split()[-1]) == pytest.approx(30, abs=1)
    assert "unlike any training sample" in text and "holds all the samples" in text
