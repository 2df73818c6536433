"""Loading the plugin, and the first run of each algorithm that has kernels."""

import statistics
import sys
from pathlib import Path

from seabed_mapper import api
from seabed_mapper.algorithms.methods.terrain.measures import MEASURES
from support.qgis_process import succeed

from .grids import survey
from .harness import Row, Timing, case, seconds, verdict


@case("load")
def load(bench):
    """Loading the plugin into a running QGIS"""
    command = [sys.executable, Path(__file__).with_name("_load_plugin.py"), bench.folder / "load_profile"]
    succeed(command)  # Python compiles the sources once.
    times = [float(succeed(command).split()[-1]) for _ in range(bench.repeats)]
    timing = Timing(statistics.median(times), 0, len(times))
    work = "Loading the plugin: provider, models and menu"
    yield Row(work, str(timing), target=verdict("under 0.2 s", timing.wall < 0.2))


@case("compile")
def first_compile(bench):
    """What compiling adds to each algorithm's first run"""
    inputs, prototypes = survey(bench, 200), bench.folder / "few_prototypes.csv"
    depths = {"INPUT": inputs["BATHYMETRY"]}
    learning = {
        "FEATURES": inputs["BATHYMETRY"],
        "TRUTH": inputs["TRUTH"],
        "CLASS_FIELD": "habitat",
        "TUNE": "false",
    }
    api.lfh_prototypes(inputs["BATHYMETRY"], prototypes, random_count=5)
    for algorithm, parameters in {
        "terrain": {**depths, "MEASURES": ",".join(map(str, range(len(MEASURES))))},
        "bpi": depths,
        "glcm": depths,
        "lfhclassify": {**depths, "PROTOTYPES": prototypes},
        "classify": learning,
        "mapseabed": inputs,
    }.items():
        empty_cache = {"NUMBA_CACHE_DIR": str(bench.folder / f"numba_{algorithm}")}
        first, second = (
            bench.process(algorithm, empty_cache, **parameters, OUTPUT=bench.out / "first.tif")
            for _ in range(2)
        )
        added = first.wall - second.wall
        yield Row(
            f"First run of `{algorithm}`",
            seconds(first.wall),
            f"Second run: {seconds(second.wall)}",
            f"{seconds(added)} to compile",
            verdict("under 15 s, with a message", added < 15 and "compil" in first.log),
        )
