"""Loading the plugin, and the first run of each algorithm that has kernels."""

import statistics
import sys
import time
from pathlib import Path

from seabed_mapper.algorithms import compiler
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
    """The first map after an install, and the compiling that it starts"""
    inputs, cache = survey(bench, 200), bench.folder / "empty_cache"
    fresh = {"NUMBA_CACHE_DIR": str(cache), compiler.SWITCH: "1"}
    start = time.monotonic()
    first = bench.process("mapseabed", fresh, **inputs, OUTPUT=bench.out / "first.tif")
    while not list(cache.glob("*.done")) and time.monotonic() - start < compiler.PATIENCE:
        time.sleep(0.2)
    ready = time.monotonic() - start
    second = bench.process("mapseabed", fresh, **inputs, OUTPUT=bench.out / "first.tif")
    yield Row(
        "First `mapseabed` after an install, 200 × 200, in `qgis_process`",
        seconds(first.wall),
        f"Once compiled: {seconds(second.wall)}",
        f"Compiled in the background within {seconds(ready)}",
        verdict("no waiting", "in the background" in first.log and "Using numba" in second.log),
    )
