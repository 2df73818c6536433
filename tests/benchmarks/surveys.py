"""Whole jobs in qgis_process, from the start of QGIS to the last file."""

import shutil
from functools import partial

import numpy as np
from osgeo import gdal
from sklearn.ensemble import RandomForestClassifier

from seabed_mapper import api
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples
from support.files import NORTH, UTM, WEST, write_raster
from support.package import DATA

from .grids import size, survey
from .harness import Row, case, verdict

OUTPUTS = {"OUTPUT": "map.tif", "CONFIDENCE": "confidence.tif", "REPORT": "report.html"}


def map_seabed(bench, inputs):
    return bench.process("mapseabed", **inputs, **{name: bench.out / file for name, file in OUTPUTS.items()})


def constant_raster(bench):
    """A trivial native algorithm, whose time is that of starting QGIS with the same plugins."""
    settings = {"EXTENT": "0,10,0,10", "TARGET_CRS": UTM, "PIXEL_SIZE": 1}
    return bench.process("native:createconstantrasterlayer", **settings, OUTPUT=bench.out / "constant.tif")


def in_python(bench, inputs, use_numba=True, **more):
    """As in a QGIS that is already open."""
    settings = {name.lower(): value for name, value in inputs.items()}
    settings.update({name.lower(): bench.out / file for name, file in {**OUTPUTS, **more}.items()})
    return lambda: api.map_seabed(**settings, run=api.Run(use_numba=use_numba))


def usual_recipe(bench, inputs):
    """Five gdaldem measures, then scikit-learn's forest of 300 trees on all cores, with its confidence."""
    paths = [inputs["BATHYMETRY"], inputs["BACKSCATTER"]]
    for measure in ("slope", "aspect", "TRI", "TPI", "Roughness"):
        paths.append(bench.out / f"{measure}.tif")
        gdal.DEMProcessing(str(paths[-1]), str(paths[0]), measure, computeEdges=True)
    bands = np.array([gdal.Open(str(path)).ReadAsArray() for path in paths])
    samples, _ = read_samples(inputs["TRUTH"], "habitat", Raster(paths[0]), api.Run())
    has_depth, bands = ~np.isnan(bands[0]), np.nan_to_num(bands, nan=-9999)
    forest = RandomForestClassifier(300, n_jobs=-1).fit(bands[:, samples.rows, samples.cols].T, samples.codes)
    cells = bands[:, has_depth].T
    votes = np.concatenate(
        [forest.predict_proba(part) for part in np.array_split(cells, len(cells) // 10**6 + 1)]
    )
    for name, values in (("map", votes.argmax(axis=1)), ("confidence", votes.max(axis=1))):
        grid = np.zeros(has_depth.shape, np.float32)
        grid[has_depth] = values
        write_raster(bench.out / f"{name}.tif", grid)


@case("main-job")
def main_job(bench):
    """mapseabed on 9 million cells, beside the usual recipe"""
    in_python(bench, survey(bench, 200), RELIABILITY="reliability.tif")()
    inputs, work = (
        survey(bench, bench.side(3000)),
        f"`mapseabed`, {size(bench, 3000)}, with confidence and report",
    )
    more = {"RELIABILITY": "reliability.tif", "APPLICABILITY": "applicability.tif"}
    ours, fuller = bench.time_each(
        [in_python(bench, inputs), in_python(bench, inputs, **more)], warm_up=False
    )
    usual = bench.time(lambda: usual_recipe(bench, inputs), warm_up=False)
    yield bench.versus(work, ours, "The usual recipe", usual, at_least=12)
    yield bench.relative("The same with reliability and applicability", fuller, "Without", ours, at_most=1.5)
    slow = bench.time(in_python(bench, inputs, use_numba=False), warm_up=False)
    yield bench.versus("The same without numba", slow, "The usual recipe", usual, at_least=1)


def both_ways(bench, work, inputs, seconds):
    timing, used = bench.time(in_python(bench, inputs)), map_seabed(bench, inputs)
    yield Row(work, str(timing), target=verdict(f"under {seconds} s", timing.wall < seconds))
    yield Row(
        "The same in `qgis_process`", str(used), target=verdict(f"under {seconds} s", used.wall < seconds)
    )


@case("small-survey")
def small_survey(bench):
    """mapseabed where validation and the report are most of the work"""
    inputs = survey(bench, 200)
    timing = bench.time(in_python(bench, inputs))
    work = "`mapseabed`, 200 × 200, with all validation and the report"
    yield Row(work, str(timing), target=verdict("under 5 s", timing.wall < 5))

    memory = map_seabed(bench, inputs).gigabytes
    ours, trivial = bench.time_each([partial(map_seabed, bench, inputs), partial(constant_raster, bench)])
    more = ours.wall - trivial.wall
    yield Row(
        "The same in `qgis_process`",
        f"{ours}, {memory:.2f} GB",
        f"QGIS's own constant raster of 10 × 10 cells: {trivial}",
        f"{more:.2f} s more ({ours.cpu - trivial.cpu:.2f} s by CPU time)",
        verdict("at most 2 s more", more <= 2),
    )


@case("galapagos")
def galapagos(bench):
    """mapseabed on the Galápagos survey, where that is at hand"""
    folder, work = DATA / "galapagos", "`mapseabed` on the Galápagos survey, with confidence and report"
    if not folder.is_dir():
        yield Row(work, "Not run: the survey is not at ../shared/data")
        return
    # QGIS leaves a file of statistics beside each raster that it opens.
    folder = shutil.copytree(folder, bench.folder / "galapagos_copy", copy_function=shutil.copyfile)
    inputs = {name.upper(): folder / f"{name}.tif" for name in ("bathymetry", "backscatter")}
    yield from both_ways(
        bench, work, {**inputs, "TRUTH": folder / "ground_truth.csv", "CLASS_FIELD": "Class"}, 10
    )


@case("large-survey")
def large_survey(bench):
    """mapseabed on 100 million cells, once"""
    map_seabed(bench, survey(bench, 200))
    used = map_seabed(bench, survey(bench, bench.side(10_000)))
    target = verdict("under 180 s and 1 GB", used.wall < 180 and used.gigabytes < 1)
    yield Row(
        f"`mapseabed`, {size(bench, 10_000)}, with confidence and report, in `qgis_process`",
        str(used),
        target=target,
    )


@case("check-data")
def check_data(bench):
    """checkdata on 100 million cells, with and without overviews"""
    inputs = {name.lower(): value for name, value in survey(bench, bench.side(10_000)).items()}
    for overviews, limit in (("with", 5), ("without", 15)):
        rasters = {name: _copy(inputs[name], overviews) for name in ("bathymetry", "backscatter")}
        timing = bench.time(partial(api.check_data, output=bench.out / "check.html", **{**inputs, **rasters}))
        yield Row(
            f"`checkdata`, {size(bench, 10_000)}, depth and backscatter {overviews} overviews",
            f"{timing}; {timing.cpu:.2g} s of CPU time",
            target=verdict(f"under {limit} s", timing.wall < limit),
        )
        for path in rasters.values():
            path.unlink()


def _copy(path, overviews):
    """With overviews of means, as QGIS builds them, or without any."""
    copy = shutil.copy(path, path.with_name(f"{overviews}_{path.name}"))
    gdal.Open(str(copy), gdal.GA_Update).BuildOverviews("NONE", [])
    if overviews == "with":
        gdal.Open(str(copy), gdal.GA_Update).BuildOverviews("AVERAGE", [2, 4, 8, 16, 32])
    return copy


@case("quantity")
def quantity(bench):
    """mapquantity on 9 million cells with a million soundings, once"""
    inputs, path = survey(bench, bench.side(3000)), bench.folder / "million.csv"
    raster = Raster(inputs["BATHYMETRY"])
    depths = raster.read(raster.grid.window)[0]
    rows, cols = np.argwhere(~np.isnan(depths))[
        np.random.default_rng(0).integers(np.isfinite(depths).sum(), size=10**6)
    ].T
    np.savetxt(
        path,
        np.c_[np.column_stack(raster.grid.centres(rows, cols)), depths[rows, cols]],
        "%.2f",
        ",",
        header="x,y,z",
        comments="",
    )
    outputs = {
        name: bench.out / file
        for name, file in (("OUTPUT", "z.tif"), ("INTERVAL", "i.tif"), ("REPORT", "r.html"))
    }
    rasters = {name: inputs[name] for name in ("BATHYMETRY", "BACKSCATTER")}
    used = bench.process("mapquantity", **rasters, TRUTH=path, VALUE_FIELD="z", **outputs)
    yield Row(
        f"`mapquantity`, {size(bench, 3000)}, from 1,000,000 points, with range and report, in `qgis_process`",
        str(used),
    )


@case("designs")
def designs(bench):
    """A first survey's stations, and a spread sampling design, on 9 million cells"""
    inputs = survey(bench, bench.side(3000))
    rasters = {name: inputs[name] for name in ("BATHYMETRY", "BACKSCATTER")}
    clusters, stations = bench.folder / "clusters.tif", bench.out / "stations.gpkg"

    alone = bench.process("mapseabed", **rasters, OUTPUT=clusters)
    for count in (60, 500):
        ours = bench.process("mapseabed", **rasters, OUTPUT=clusters, NEXT_SAMPLES=stations, NEXT_COUNT=count)
        work = f"`mapseabed`, {size(bench, 3000)}, clusters and {count} stations"
        yield Row(work, str(ours), f"Clusters alone: {alone}", f"{ours.wall / alone.wall:.3g}× the time", "")

    simple, spread = (
        bench.process("samplingdesign", INPUT=clusters, OUTPUT=stations, SPREAD=on) for on in (0, 1)
    )
    work = f"`samplingdesign`, {size(bench, 3000)}, spread"
    yield Row(work, str(spread), f"Not spread: {simple}", f"{spread.wall / simple.wall:.3g}× the time", "")


@case("soundings")
def soundings(bench):
    """gridsoundings on 20 million rows of text, once"""
    side, path = bench.side(2000), bench.folder / "soundings.xyz"
    rng = np.random.default_rng(0)
    with open(path, "w", encoding="utf-8") as file:
        for row in range(side):  # Five soundings to a cell, a swath at a time.
            x, y = WEST + side * rng.random(5 * side), NORTH - row - rng.random(5 * side)
            values = np.column_stack([x, y, 5 * np.sin(x / 90) * np.cos(y / 70) - 40])
            file.write("%.2f %.2f %.2f\n" * len(values) % tuple(values.ravel().tolist()))
    used = bench.process("gridsoundings", INPUT=path, CRS=UTM, CELL_SIZE=1, OUTPUT=bench.out / "grid.tif")
    rows, megabytes = 5 * side * side, path.stat().st_size / 1e6
    path.unlink()
    target = verdict("under 60 s and 1 GB", used.wall < 60 and used.gigabytes < 1)
    yield Row(f"`gridsoundings`, mean, {rows:,} rows ({megabytes:.0f} MB of text)", str(used), target=target)
