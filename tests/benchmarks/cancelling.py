"""How long a cancel can go unnoticed, at any moment of any algorithm."""

import time

import numpy as np

from support.every_algorithm import JOBS, make_inputs, with_paths
from support.qgis_app import Processor, start_qgis

from .grids import size
from .harness import Row, case, seconds, verdict

SIDE = 2000
UNWINDING = 0.5  # The longest that the tile loop waits for running tiles after a cancel.


@case("cancel")
def cancel(bench):
    """The longest time between two looks for a cancel, in each algorithm"""
    start_qgis(bench.folder / "cancel_profile")
    from seabed_mapper.algorithms.toolbox.base.algorithm import ProcessingLog
    from support.interface import algorithms

    folder, looks, gaps = bench.folder / "cancel", [], {}
    folder.mkdir()
    make_inputs(folder, bench.side(SIDE))
    ProcessingLog.cancelled = lambda _: looks.append(time.perf_counter())
    for name, job in JOBS.items():
        outputs = {output.name(): True for output in algorithms()[name].destinationParameterDefinitions()}
        settings = {"SIZE": bench.side(SIDE)} if name == "examplesurvey" else with_paths(job, folder)
        bench.clear()
        looks[:] = [time.perf_counter()]
        Processor(bench.out)(name, **settings, **outputs)
        gaps[name] = np.diff(sorted([*looks, time.perf_counter()])).max()
    worst = sorted(gaps, key=gaps.get, reverse=True)[:3]
    yield Row(
        f"Longest time without a look for a cancel: {len(gaps)} algorithms, all outputs, {size(bench, SIDE)}",
        ", ".join(f"`{name}` {seconds(gaps[name])}" for name in worst),
        result=f"Stops within {seconds(gaps[worst[0]] + UNWINDING)}",
        target=verdict("2 s", gaps[worst[0]] + UNWINDING < 2),
    )
