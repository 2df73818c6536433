"""A small job for every algorithm, on a synthetic survey with awkward paths, band names and labels."""

import numpy as np
from osgeo import gdal, ogr

from .files import write_features
from .qgis_app import Processor

MARKUP, FORMULA, QUOTED, MATHEMATICS = LABELS = ["<b>Reef&amp;</b>", "=1+1", "\"Sand\", 'fine'", r"$\frac$ x"]

# Values that name a file of `make_inputs` stand for its path.
DEPTH = {"INPUT": "depth.tif"}
CLASSES = {"INPUT": "classes.tif"}
FEATURES = {"FEATURES": ["depth.tif", "backscatter.tif"]}
TRUTH = {"TRUTH": "truth.gpkg", "CLASS_FIELD": "habitat"}
JOBS = {
    "examplesurvey": {"SIZE": 64},
    "mapseabed": {"BATHYMETRY": "depth.tif", "BACKSCATTER": "backscatter.tif", **TRUTH},
    "mapquantity": {
        "BATHYMETRY": "depth.tif",
        "BACKSCATTER": "backscatter.tif",
        "TRUTH": "truth.gpkg",
        "VALUE_FIELD": "size",
    },
    "checkdata": {"BATHYMETRY": "depth.tif", "BACKSCATTER": "backscatter.tif", **TRUTH},
    "imagedepth": {"IMAGE": "image.tif", "TRUTH": "truth.gpkg"},
    "scenes": {"INPUTS": ["image.tif"]},
    "importpoints": {"INPUT": "samples.csv"},
    "trackpoints": {"INPUT": "log.csv", "TRACK": "track.csv", "UTC_OFFSET": 10},
    "annotations": {"INPUTS": ["annotations.csv"], "STATIONS": "stations.csv"},
    "gridsoundings": {"INPUT": "soundings.csv", "CRS": "EPSG:32756", "CELL_SIZE": 10},
    "heavecorrection": {"INPUT": "soundings.csv", "FILTER_SIZE": 10},
    "stack": FEATURES,
    "sedimentclass": {"INPUT": "truth.gpkg", "DIAMETER_FIELD": "size"},
    "mosaic": {"INPUTS": ["depth.tif", "depth.tif"], "HARMONISE": True, "FEATHER": 3},
    "context": {**DEPTH, "BACKSCATTER": "backscatter.tif"},
    "geomorphons": DEPTH,
    "segment": FEATURES,
    "lfm": DEPTH,
    "lfmrgb": DEPTH,
    "lfh": {**DEPTH, "BINS": 3},
    "glcm": {**DEPTH, "WINDOWS": "5", "LEVELS": 8, "MEASURES": [1]},
    "terrain": {**DEPTH, "WINDOWS": "5", "MEASURES": [0, 6]},
    "bpi": DEPTH,
    "landmask": {"INPUT": "image.tif", "BAND": 4, "WATER": "deep.gpkg", "IMAGE": "image.tif"},
    "deglint": {"INPUT": "image.tif", "BANDS": [1, 2], "NIR_BAND": 4, "SAMPLE": "deep.gpkg"},
    "depthinvariant": {
        "INPUT": "image.tif",
        "BANDS": [1, 2],
        "DEEP_WATER": "deep.gpkg",
        "SAME_BOTTOM": "sand.gpkg",
    },
    "lfhcluster": {**DEPTH, "CLUSTERS": 3},
    "lfhprototypes": {**DEPTH, **TRUTH},
    "lfhclassify": {**DEPTH, "PROTOTYPES": "prototypes.csv"},
    "pca": {**FEATURES, "COMPONENTS": 2},
    "cluster": {**FEATURES, "CLUSTERS": 3, "COMPONENTS": 2, "MASK": "classes.tif"},
    "labelclusters": {**CLASSES, **TRUTH},
    "ksvm": {**FEATURES, **TRUTH, "CLUSTERS": 4, "GROW_RADIUS": 1},
    "signatures": {**FEATURES, **TRUTH},
    "boxclassify": {**FEATURES, "BOXES": "boxes.csv"},
    "benthiczones": {
        **DEPTH,
        "DICTIONARY": "zones.csv",
        "BROAD_INNER": 3,
        "BROAD_OUTER": 8,
        "FINE_INNER": 1,
        "FINE_OUTER": 3,
    },
    "classify": {**FEATURES, **TRUTH, "METHOD": 3, "MASK": "classes.tif"},
    "applymodel": {**FEATURES, "MODEL": "model.seabed"},
    "smooth": CLASSES,
    "mergeclasses": {**CLASSES, "MAPPING": [QUOTED, FORMULA]},
    "applypalette": {**CLASSES, "PALETTE": "palette.csv"},
    "mappolygons": {
        **CLASSES,
        "MIN_AREA": 2000,
        "SMOOTH": True,
        "RELIABILITY": "backscatter.tif",
        "ZONES": "sand.gpkg",
    },
    "mapsheet": {**CLASSES, "BATHYMETRY": "depth.tif", "SAMPLES": "truth.gpkg", "PAPER": 1},
    "confusionmatrix": {**CLASSES, **TRUTH},
    "habitatchange": {"BEFORE": "classes.tif", "AFTER": "classes.tif", "BEFORE_ACCURACY": 80},
    "depthchange": {"BEFORE": "depth.tif", "AFTER": "depth.tif", "ALIGN": True, "ZONES": "sand.gpkg"},
    "splitsamples": TRUTH,
    "samplingdesign": {**CLASSES, "COUNT": 40, "MIN_PER_CLASS": 5, "MIN_SPACING": 1},
    "comparescales": {**DEPTH, **TRUTH, "WINDOWS": "3,5"},
}


def with_paths(job, folder):
    def path(value):
        if isinstance(value, list):
            return [path(item) for item in value]
        return folder / value if isinstance(value, str) and (folder / value).is_file() else value

    return {name: path(value) for name, value in job.items()}


def make_inputs(folder, size=64):
    process = Processor(folder)
    names = {
        "BATHYMETRY": "depth.tif",
        "BACKSCATTER": "backscatter.tif",
        "IMAGE": "image.tif",
        "TRUTH": "frames.gpkg",
    }
    names.update(DEEP_WATER="deep.gpkg", SAME_BOTTOM="sand.gpkg")
    process("examplesurvey", SIZE=size, **{output: folder / name for output, name in names.items()})
    backscatter = gdal.Open(str(folder / "backscatter.tif"), gdal.GA_Update)
    backscatter.GetRasterBand(1).SetDescription(MARKUP + MATHEMATICS)
    del backscatter
    _write_truth(folder)
    _write_tables(folder)
    for name, outputs in {
        "classify": {"OUTPUT": "classes.tif", "MODEL": "model.seabed", "MASK": None},
        "signatures": {"OUTPUT": "boxes.csv"},
        "lfhprototypes": {"OUTPUT": "prototypes.csv"},
    }.items():
        process(
            name,
            **{
                **with_paths(JOBS[name], folder),
                **{key: file and folder / file for key, file in outputs.items()},
            },
        )


def _write_truth(folder):
    """Points on a lattice, labelled by quarters of the depth."""
    dataset = gdal.Open(str(folder / "depth.tif"))
    depth, step = dataset.ReadAsArray(), dataset.RasterXSize // 10
    rows, cols = step * np.array(np.nonzero(np.isfinite(depth[::step, ::step])))
    quarters = depth[rows, cols].argsort().argsort() * len(LABELS) // len(rows)
    places = [gdal.ApplyGeoTransform(dataset.GetGeoTransform(), c + 0.5, r + 0.5) for r, c in zip(rows, cols)]
    features = [
        (
            {"type": "Point", "coordinates": place},
            {"habitat": LABELS[quarter], "size": 0.011 * (n + 1), "depth": float(depth[rows[n], cols[n]])},
        )
        for n, (place, quarter) in enumerate(zip(places, quarters))
    ]
    source = ogr.Open(str(write_features(folder / "truth.geojson", features, "EPSG:32756")))
    ogr.GetDriverByName("GPKG").CopyDataSource(source, str(folder / "truth.gpkg"))


def _write_tables(folder):
    quoted = ['"' + label.replace('"', '""') + '"' for label in LABELS]
    pings = [(ping, beam) for ping in range(60) for beam in range(12)]
    tables = {
        "samples.csv": [
            "longitude,latitude,habitat",
            *(f"153.{n},-14.5,{label}" for n, label in enumerate(quoted)),
        ],
        "log.csv": [
            "local_date_time,habitat",
            *(f"2024-03-25 10:0{n},{label}" for n, label in enumerate(quoted)),
        ],
        "track.csv": ["longitude,latitude,time", *(f"153.00{n},-14.5,2024-03-25T00:0{n}Z" for n in range(6))],
        "annotations.csv": [
            "Name,Row,Column,Label",
            *(f"{n}.jpg,{row},5,{label}" for n, label in enumerate(quoted) for row in range(3)),
        ],
        "stations.csv": ["sample,longitude,latitude", *(f"{n},153.{n},-14.5" for n in range(4))],
        "soundings.csv": [
            "Easting,Northing,Depth,Ping,Beam",
            *(
                f"{500_000 + 10 * b},{8_400_000 + 10 * p},{-20 + 0.2 * np.sin(p):.3f},{p},{b}"
                for p, b in pings
            ),
        ],
        "zones.csv": [
            "Class,Zone,Broad_Lower,Broad_Upper,Fine_Lower,Fine_Upper,Slope_Lower,Slope_Upper,Depth_Lower,Depth_Upper",
            *(f"{n + 1},{label},{100 - 100 * n},,,,,,," for n, label in enumerate(quoted)),
        ],
        "palette.csv": [
            "code,name,colour",
            *(f"{n + 1},{label},#{n}0a0c0" for n, label in enumerate(quoted)),
        ],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
