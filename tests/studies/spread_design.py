"""What spreading the points of Sampling design does to their evenness, and to the intervals of Confusion matrix."""

import numpy as np
from osgeo import gdal, ogr
from scipy.spatial import cKDTree

import seabed_mapper.api as seabed
from support.files import write_features

from .first_design import named
from .surveys import table

DRAWS_PER_SEED = 40
SIZE = 150
COUNT = 300


def study(surveys, seeds):
    case, folder = surveys.synthetic(0, size=SIZE), surveys.scratch
    path = folder / "assessed.tif"
    seabed.map_seabed(case.files.bathymetry, path, backscatter=case.files.backscatter, truth=case.truth)
    mapped, habitats = named(path), named(case.habitats)
    truth = np.mean((mapped == habitats)[mapped != ""])
    rows = []
    for name, spread in (("Simple random", False), ("Spread", True)):
        draws = [assessed(path, habitats, spread, seed, folder) for seed in range(DRAWS_PER_SEED * seeds)]
        estimates, low, high, gaps = np.transpose(draws)
        rows.append(
            [
                name,
                f"{gaps.mean():.1f} m",
                f"{100 * (estimates.mean() - truth):+.1f}",
                f"{100 * estimates.std(ddof=1):.2f}",
                f"±{50 * np.mean(high - low):.1f}",
                f"{np.mean((low <= truth) & (truth <= high)):.1%}",
            ]
        )
    header = [
        "Points",
        "Mean distance to the nearest point of the same class",
        "Bias",
        "Standard deviation of the estimates",
        "Reported 95% margin",
        "Assessments with the truth within the margin",
    ]
    table(f"Overall accuracy from {COUNT} stratified points (true value {truth:.1%})", header, rows)


def assessed(path, habitats, spread, seed, folder):
    """The estimated accuracy, its interval, and the mean distance from a point to the nearest of its class."""
    seabed.sampling_design(path, folder / "design.gpkg", count=COUNT, spread=spread, seed=seed)
    dataset = ogr.Open(str(folder / "design.gpkg"))
    design = np.array([(f["easting"], f["northing"], f["code"]) for f in dataset.GetLayer(0)])
    west, cell, _, north, _, _ = gdal.Open(str(path)).GetGeoTransform()
    found = []
    for x, y, _ in design.tolist():
        habitat = habitats[int((north - y) / cell), int((x - west) / cell)]
        found.append(({"type": "Point", "coordinates": [x, y]}, {"habitat": habitat}))
    truth = write_features(folder / "found.geojson", found, "EPSG:32756")
    result = seabed.confusion_matrix(path, folder / "matrix.csv", truth=truth, stratified=True)

    classes = [design[design[:, 2] == code, :2] for code in np.unique(design[:, 2])]
    gaps = np.concatenate([cKDTree(points).query(points, 2)[0][:, 1] for points in classes])
    return result.overall_accuracy, *result.interval, gaps.mean()
