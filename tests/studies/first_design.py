"""Maps from the stations that Map the seabed proposes without ground truth, and from as many random ones."""

import numpy as np
from osgeo import gdal, ogr
from scipy.spatial import cKDTree

import seabed_mapper.api as seabed
from support.files import class_names, read_band, write_features

from .surveys import table

# Twenty trials, at the usual five seeds. The design's constants were chosen on surveys 100 to 119.
TRIALS_PER_SEED = 4
SIZE = 300
COUNTS = (20, 30, 60)  # The smaller are the beginnings of the one design.


def study(surveys, seeds):
    compare([surveys.synthetic(seed, size=SIZE) for seed in range(TRIALS_PER_SEED * seeds)], surveys.scratch)


def compare(cases, folder, counts=COUNTS):
    results = np.array([trial(case, seed, folder, counts) for seed, case in enumerate(cases)])
    rows = []
    for index, count in enumerate(counts):
        (proposed, at_random), (near, far) = results[:, index].transpose(2, 1, 0)
        lead = 100 * (proposed - at_random)
        rows.append(
            [
                str(count),
                f"{proposed.mean():.1%}",
                f"{at_random.mean():.1%}",
                f"{lead.mean():+.1f} ± {lead.std(ddof=1) / np.sqrt(len(lead)):.1f}",
                f"{np.sum(lead > 0)} of {len(lead)}",
                f"{near.mean():.0f} m",
                f"{far.mean():.0f} m",
            ]
        )
    header = [
        "Stations",
        "Accuracy from proposed stations",
        "Accuracy from random stations",
        "Difference",
        "Trials in which the proposed did better",
        "Mean distance to a proposed station",
        "Mean distance to a random station",
    ]
    table("True accuracy of maps from a first survey", header, rows)


def trial(case, seed, folder, counts):
    """For each count, and for proposed and random stations: the map's accuracy and its mean distance to them."""
    files = case.files
    inputs = {"backscatter": files.backscatter, "image": files.image}
    stations = folder / "stations.gpkg"
    seabed.map_seabed(
        files.bathymetry, folder / "clusters.tif", **inputs, next_samples=stations, next_count=max(counts)
    )
    dataset = ogr.Open(str(stations))
    proposed = np.array([feature.GetGeometryRef().GetPoint_2D() for feature in dataset.GetLayer(0)])

    habitats = named(case.habitats)
    at_sea = (named(folder / "clusters.tif") != "") & (habitats != "")
    west, cell, _, north, _, _ = gdal.Open(str(case.habitats)).GetGeoTransform()
    rows, cols = np.nonzero(at_sea)
    everywhere = np.column_stack([west + (cols + 0.5) * cell, north - (rows + 0.5) * cell])
    at_random = np.random.default_rng(seed).choice(everywhere, max(counts), replace=False)

    def judged(points):
        found = [
            (
                {"type": "Point", "coordinates": [x, y]},
                {"habitat": habitats[int((north - y) / cell), int((x - west) / cell)]},
            )
            for x, y in points.tolist()
        ]
        truth = write_features(folder / "found.geojson", found, "EPSG:32756")
        seabed.map_seabed(files.bathymetry, folder / "map.tif", **inputs, truth=truth)
        accuracy = np.mean(named(folder / "map.tif")[at_sea] == habitats[at_sea])
        return accuracy, cKDTree(points).query(everywhere)[0].mean()

    return [[judged(points[:count]) for points in (proposed, at_random)] for count in counts]


def named(path):
    """The name of each cell's class, or an empty one."""
    names = class_names(path)
    return np.array([names.get(code, "") for code in range(256)])[read_band(path)]
