"""Checks of the tools that make maps, against what the synthetic survey is known to hold."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from qgis.core import QgsGeometry
from qgis.PyQt.QtGui import QImage

from ....algorithms.geodata.rasters.raster import Raster
from ....algorithms.geodata.vectors.layers import read_layer
from . import expected
from .bench import Bench, Comparison
from .expected import CELL, SIZE, TRUE_CELL_AREA, Range, exactly, near, rounded


def example_survey(bench: Bench) -> Iterator[Comparison]:
    files = {
        "BATHYMETRY": bench.path("bathymétrie.tif"),
        "BACKSCATTER": bench.path("backscatter.tif"),
        "IMAGE": bench.path("satellite image.tif"),
        "HABITATS": bench.path("true habitats.tif"),
        "TRUTH": bench.path("vérité terrain.gpkg"),
    }
    bench.process("examplesurvey", SIZE=SIZE, **files)
    bench.keep(**files)
    depth = bench.read(files["BATHYMETRY"])
    yield Comparison("cells", np.isfinite(depth).sum(), expected.SURVEYED_CELLS)
    yield Comparison("mean depth", np.nanmean(depth), expected.MEAN_DEPTH)
    yield Comparison(
        "mean backscatter", np.nanmean(bench.read(files["BACKSCATTER"])), expected.MEAN_BACKSCATTER
    )


def check_data(bench: Bench) -> Iterator[Comparison]:
    results = bench.process("checkdata", **_sonar(bench), **_truth(bench), OUTPUT=bench.path("check.html"))
    yield Comparison("problems", results["PROBLEMS"], exactly(0))
    yield _has_figures(results["OUTPUT"])


def map_seabed(bench: Bench) -> Iterator[Comparison]:
    output, model, report = map(bench.path, ("habitats.tif", "modèle.seabed", "habitats.html"))
    results = bench.process(
        "mapseabed", **_sonar(bench), **_truth(bench), OUTPUT=output, MODEL=model, REPORT=report
    )
    bench.keep(MAP=output, MODEL=model)
    yield Comparison("cells", np.isfinite(bench.read(output)).sum(), expected.SURVEYED_CELLS)
    yield Comparison("share right", _agreement(bench, output), expected.MAP_AGREEMENT)
    yield Comparison("stated accuracy", results["MAP_ACCURACY"], expected.STATED_ACCURACY)
    yield _has_figures(report)


def apply_model(bench: Bench) -> Iterator[Comparison]:
    output = bench.path("applied.tif")
    bench.process("applymodel", MODEL=bench["MODEL"], **_sonar(bench), OUTPUT=output)
    yield _differing_cells(bench.read(output), bench.read(bench["MAP"]))


def map_quantity(bench: Bench) -> Iterator[Comparison]:
    # A made-up quantity, which is known in every cell.
    known = 100 + bench.read(bench["BATHYMETRY"]) + 2 * bench.read(bench["BACKSCATTER"])
    samples, output = _sampled(bench, "index", known), bench.path("quantity.tif")
    bench.process("mapquantity", **_sonar(bench), TRUTH=samples, VALUE_FIELD="index", OUTPUT=output)
    errors = (bench.read(output) - known)[np.isfinite(known)]
    yield Comparison(
        "relative error", np.sqrt(np.mean(errors**2)) / np.nanstd(known), expected.QUANTITY_ERROR
    )


def image_depth(bench: Bench) -> Iterator[Comparison]:
    known = bench.read(bench["BATHYMETRY"])
    soundings, output = _sampled(bench, "depth", known), bench.path("depth from image.tif")
    bench.process("imagedepth", IMAGE=bench["IMAGE"], TRUTH=soundings, VALUE_FIELD="depth", OUTPUT=output)
    errors = (bench.read(output) - known)[np.nan_to_num(known, nan=-99) > -12]
    # The bottom shows at these depths, but a cell at the shore may be taken for land.
    yield Comparison("share mapped", np.isfinite(errors).mean(), Range(0.95, 1))
    yield Comparison("error in metres", np.sqrt(np.nanmean(errors**2)), expected.IMAGE_DEPTH_ERROR)


def random_forest(bench: Bench) -> Iterator[Comparison]:
    output, features = bench.path("forest.tif"), list(_sonar(bench).values())
    untuned_forest = {"METHOD": 0, "TUNE": False, "VALIDATION": 3}
    bench.process("classify", FEATURES=features, **_truth(bench), **untuned_forest, OUTPUT=output)
    yield Comparison("share right", _agreement(bench, output), expected.FOREST_AGREEMENT)


def cluster(bench: Bench) -> Iterator[Comparison]:
    output, features = bench.path("clusters.tif"), list(_sonar(bench).values())
    bench.process("cluster", FEATURES=features, CLUSTERS=3, COMPONENTS=2, OUTPUT=output)
    clusters, bands = bench.read(output), np.array([bench.read(path) for path in features])
    complete = np.isfinite(bands).all(axis=0)
    codes, values = clusters[complete], bands[:, complete]
    yield Comparison("clusters", len(np.unique(codes)), exactly(3))
    within = sum(values[:, codes == code].var(axis=1) * np.mean(codes == code) for code in np.unique(codes))
    yield Comparison(
        "variance explained", 1 - np.mean(within / values.var(axis=1)), expected.CLUSTERED_VARIANCE
    )


def box_classify(bench: Bench) -> Iterator[Comparison]:
    lines = ["class,code,bathymetry_min,bathymetry_max", "Récif,1,-10,0", "Lagon,2,-100,-10"]
    boxes, output = bench.write_table("boxes.csv", lines), bench.path("boxes.tif")
    bench.process("boxclassify", FEATURES=[bench["BATHYMETRY"]], BOXES=boxes, OUTPUT=output)
    depth = bench.read(bench["BATHYMETRY"])
    yield _differing_cells(bench.read(output), np.digitize(depth, [0, -10]) + 0 * depth)


def map_polygons(bench: Bench) -> Iterator[Comparison]:
    output = bench.path("polygons.gpkg")
    bench.process("mappolygons", INPUT=bench["HABITATS"], OUTPUT=output)
    layer, habitats = read_layer(output, bench.run), bench.read(bench["HABITATS"])
    is_reef = np.array(layer.column("name")) == "reef"
    reef_cells = np.sum(habitats == 2)
    drawn = np.array([_area(shape) for shape in layer.geometries])
    yield Comparison("area of all", drawn.sum(), rounded(np.isfinite(habitats).sum() * CELL**2))
    yield Comparison("area of reef", drawn[is_reef].sum(), rounded(reef_cells * CELL**2))
    stated = np.array(layer.column("area_m2"))
    yield Comparison("its true area", stated[is_reef].sum(), rounded(reef_cells * TRUE_CELL_AREA))


def map_sheet(bench: Bench) -> Iterator[Comparison]:
    inputs = {"INPUT": bench["HABITATS"], "BATHYMETRY": bench["BATHYMETRY"], "ADD_LAYOUT": False}
    picture, document = bench.path("sheet.png"), bench.path("sheet.pdf")
    bench.process("mapsheet", **inputs, TITLE="Relevé synthétique", OUTPUT=picture)
    small = QImage(picture).scaled(50, 50)
    coloured = [small.pixelColor(x, y).saturationF() > 0.1 for x, y in np.ndindex(50, 50)]
    yield Comparison("share in colour", float(np.mean(coloured)), expected.COLOURED_SHARE)
    bench.process("mapsheet", **inputs, OUTPUT=document)
    content = Path(document).read_bytes()
    yield Comparison("whole PDFs", content.startswith(b"%PDF") and b"%%EOF" in content[-32:], exactly(1))


def habitat_change(bench: Bench) -> Iterator[Comparison]:
    before = bench.read(bench["HABITATS"])
    # All the seagrass turns to sand.
    after = np.where(before == 5, 4, before)
    maps = {
        "BEFORE": bench.write_raster("before.tif", before),
        "AFTER": bench.write_raster("after.tif", after),
    }
    results = bench.process("habitatchange", **maps, OUTPUT=bench.path("habitat change.tif"))
    share = np.sum(before == 5) / np.isfinite(before).sum()
    yield Comparison("share changed", results["APPARENT_CHANGE"], rounded(share))


def depth_change(bench: Bench) -> Iterator[Comparison]:
    later = bench.read(bench["BATHYMETRY"])
    # A mound 2 m high, on 100 cells.
    later[80:90, 60:70] += 2
    surveys = {"BEFORE": bench["BATHYMETRY"], "AFTER": bench.write_raster("later depth.tif", later)}
    results = bench.process(
        "depthchange", **surveys, DETECTION_LEVEL=0.5, OUTPUT=bench.path("depth change.tif")
    )
    yield Comparison("volume gained", results["GAIN_VOLUME"], rounded(2 * 100 * TRUE_CELL_AREA))
    # A cubic metre is under a thousandth of a millimetre over the survey.
    yield Comparison("volume lost", results["LOSS_VOLUME"], near(0, 1))


def _sonar(bench: Bench) -> dict[str, str]:
    return {"BATHYMETRY": bench["BATHYMETRY"], "BACKSCATTER": bench["BACKSCATTER"]}


def _truth(bench: Bench) -> dict[str, str]:
    return {"TRUTH": bench["TRUTH"], "CLASS_FIELD": "habitat"}


def _sampled(bench: Bench, field: str, values: np.ndarray) -> str:
    """A table of every eighth cell of every eighth row."""
    rows, cols = 3 + 8 * np.array(np.nonzero(np.isfinite(values[3::8, 3::8])))
    eastings, northings = Raster(bench["BATHYMETRY"]).grid.centres(rows, cols)
    lines = [f"{x:.1f},{y:.1f},{value:.3f}" for x, y, value in zip(eastings, northings, values[rows, cols])]
    return bench.write_table(f"{field}.csv", [f"easting,northing,{field}", *lines])


def _agreement(bench: Bench, path: str) -> float:
    """The share of mapped cells that have their true habitat."""
    mapped = bench.read(path)
    return float(np.mean((mapped == bench.read(bench["HABITATS"]))[np.isfinite(mapped)]))


def _differing_cells(found: np.ndarray, wanted: np.ndarray) -> Comparison:
    differ = np.nan_to_num(found, nan=-1) != np.nan_to_num(wanted, nan=-1)
    return Comparison("cells that differ", differ.sum(), exactly(0))


def _has_figures(report: str) -> Comparison:
    return Comparison("reports with figures", "<img" in Path(report).read_text(encoding="utf-8"), exactly(1))


def _area(wkb: bytes | None) -> float:
    shape = QgsGeometry()
    shape.fromWkb(wkb or b"")
    return float(shape.area())
