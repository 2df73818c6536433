"""The tools that came with version 1.2, each at a usual size and at ten times that size. All inputs are synthetic."""

import math

import numpy as np

from seabed_mapper import api
from support.files import read_band, write_raster
from support.synthetic import shallow_sea, tracks

from ..grids import grid, size, survey
from ..harness import Row, case, verdict
from .annotations import write_squidle
from .depth_change import later_survey
from .downloads import products

TIMES = 10
USUAL_SIDE = 1000
USUAL_ANNOTATIONS = 50_000
USUAL_FIXES = 30_000  # A working day, at one fix a second.
FIXES_PER_OBSERVATION = 5
CELLS_PER_SOUNDING = 500
DATES = 4


def side_of(times):
    """Of a square grid with so many times the usual cells."""
    return round(USUAL_SIDE * math.sqrt(times))


def cells_of(bench, times):
    return f"{size(bench, side_of(times))} cells"


def check_data(bench, times):
    return cells_of(bench, times), survey(bench, bench.side(side_of(times)))


def first_design(bench, times):
    inputs = survey(bench, bench.side(side_of(times)))
    return cells_of(bench, times), {name: inputs[name] for name in ("BATHYMETRY", "BACKSCATTER")}


def scenes(bench, times):
    side = 2 * bench.side(side_of(times) / 2)
    folder = products(bench, side, "landsat", DATES)[0].parent
    return f"{DATES} dates of {side:,} × {side:,} cells", {"INPUTS": folder}


def annotations(bench, times):
    rows = round(USUAL_ANNOTATIONS * times * bench.scale)
    path = bench.folder / f"annotations_{rows}.csv"
    write_squidle(path, rows)
    return f"{rows:,} rows", {"INPUTS": path}


def track_points(bench, times):
    fixes = round(USUAL_FIXES * times * bench.scale)
    track = tracks.write_gpx(bench.folder / f"track_{fixes}.gpx", tracks.segment(range(fixes)))
    rows = [
        f"{tracks.moment(second).isoformat()}Z,{'sand' if second // 100 % 2 else 'reef'}\n"
        for second in range(0, fixes, FIXES_PER_OBSERVATION)
    ]
    log = bench.folder / f"log_{fixes}.csv"
    log.write_text("time,habitat\n" + "".join(rows), encoding="utf-8")
    return f"{fixes:,} fixes and {len(rows):,} observations", {"INPUT": log, "TRACK": track}


def habitat_change(bench, times):
    """The classes are five zones of depth, which lie half a metre deeper in the later map."""
    depths = read_band(grid(bench, "depths", side_of(times)))
    limits = np.percentile(depths, [20, 40, 60, 80])
    inputs = {"BEFORE_ACCURACY": 80, "AFTER_ACCURACY": 80}
    for name, rise in (("BEFORE", 0), ("AFTER", 0.5)):
        classes = np.digitize(depths + rise, limits).astype(np.uint8) + 1
        inputs[name] = write_raster(bench.folder / f"zones_{name}_{times}.tif", classes)
    return cells_of(bench, times), inputs


def depth_change(bench, times):
    before = grid(bench, "depths", side_of(times))
    after = later_survey(before, bench.folder / f"later_{times}_times.tif")
    return cells_of(bench, times), {"BEFORE": before, "AFTER": after, "ALIGN": "true"}


def image_depth(bench, times):
    coast = shallow_sea.coast(side=bench.side(side_of(times)))
    rows, cols, depths = coast.soundings(max(200, coast.depth.size // CELLS_PER_SOUNDING))
    inputs = {
        "IMAGE": coast.image(bench.folder / f"coast_{times}.tif"),
        "TRUTH": shallow_sea.write_soundings(bench.folder / f"coast_{times}.csv", rows, cols, depth=depths),
    }
    return f"{cells_of(bench, times)} and {len(depths):,} soundings", inputs


MAP = {"OUTPUT": "map.tif", "REPORT": "report.html"}
POINTS = {"OUTPUT": "points.gpkg", "REPORT": "report.html"}
# The algorithm, what makes its inputs and gives their size in words, and its outputs.
TOOLS = (
    ("checkdata", check_data, {"OUTPUT": "report.html"}),
    ("scenes", scenes, MAP),
    ("annotations", annotations, POINTS),
    ("trackpoints", track_points, POINTS),
    ("habitatchange", habitat_change, {**MAP, "TABLE": "change.csv"}),
    ("depthchange", depth_change, {**MAP, "DETECTED": "detected.tif"}),
    ("imagedepth", image_depth, MAP),
    ("mapseabed", first_design, {**MAP, "NEXT_SAMPLES": "stations.gpkg"}),
)


def compile_kernels(bench):
    """So that no timed run has to."""
    small = survey(bench, 200)
    for truth in (small["TRUTH"], None):
        bench.clear()
        api.map_seabed(
            small["BATHYMETRY"], bench.out / "map.tif", backscatter=small["BACKSCATTER"], truth=truth
        )


@case("new-tools-tenfold")
def new_tools_tenfold(bench):
    """Time and memory of the tools of version 1.2, at a usual size and at ten times that, once"""
    compile_kernels(bench)
    for algorithm, make_inputs, files in TOOLS:
        outputs = {name: bench.out / file for name, file in files.items()}
        usual_size, usual_inputs = make_inputs(bench, 1)
        large_size, large_inputs = make_inputs(bench, TIMES)
        usual = bench.process(algorithm, **usual_inputs, **outputs)
        large = bench.process(algorithm, **large_inputs, **outputs)
        time, memory = large.wall / usual.wall, large.gigabytes / usual.gigabytes
        tool = "A first survey's design" if make_inputs is first_design else f"`{algorithm}`"
        yield Row(
            f"{tool}, {large_size}, in `qgis_process`",
            str(large),
            f"{usual_size}: {usual}",
            f"{time:.2g}× the time ({large.cpu / usual.cpu:.2g}× by CPU time), {memory:.2g}× the memory",
            verdict(f"at most {TIMES}×", max(time, memory) <= TIMES),
        )
