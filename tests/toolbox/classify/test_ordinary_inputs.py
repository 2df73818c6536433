"""Dissolved ground truth, and a model on the next scene."""

import numpy as np

from seabed_mapper.algorithms.workflows.classify.apply_model import apply_model
from seabed_mapper.algorithms.workflows.classify.classify import classify
from support.files import box, read_band, write_features, write_raster

COLS = np.indices((60, 60))[1]
EXPECTED = np.where(COLS < 30, 2, 1)  # Sand, then Rock.


def scene(path, seed):
    return write_raster(
        path, 500 + 400 * (COLS >= 30) + np.random.default_rng(seed).normal(0, 9, (3, 60, 60))
    )


def test_dissolved_classes_are_validated_and_their_model_maps_the_next_scene(tmp_path):
    patches = {
        name: [box(row, west + col, 2, 2)["coordinates"] for row in range(2, 60, 10) for col in (2, 12, 22)]
        for name, west in (("Sand", 0), ("Rock", 30))
    }
    features = [
        ({"type": "MultiPolygon", "coordinates": parts}, {"class": name}) for name, parts in patches.items()
    ]
    truth, model = write_features(tmp_path / "t.geojson", features), tmp_path / "m.seabed"
    may = scene(tmp_path / "may.tif", 0)
    found = classify([may], truth, tmp_path / "a.tif", method="minimum_distance", model=model)
    assert found.overall_accuracy == 1
    apply_model(model, tmp_path / "b.tif", features=[scene(tmp_path / "june.tif", 1)])
    assert (read_band(tmp_path / "b.tif") == EXPECTED).all()
