"""Depth change on large grids."""

import numpy as np

from seabed_mapper.algorithms.geodata.outputs.geotiff import GeoTiffWriter
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.run import Run

from ..grids import grid, size
from ..harness import Row, case

SIDES = (2048, 7000)


def later_survey(path, output):
    """The same depths two cells further west and 0.2 m higher, with noise, stripes and a pit."""
    before, rng = Raster(path), np.random.default_rng(0)
    side = before.grid.width
    swaths = rng.normal(0, 0.04, side // 60 + 1)
    with GeoTiffWriter(output, before.grid, ["depths"], Run()) as writer:
        for window in before.grid.window.tiles(1024):
            rows, cols = np.ogrid[window.within(before.grid.window)]
            pit = np.hypot(rows - side / 2, cols - side / 2) < side / 6
            errors = 0.2 + swaths[cols // 60] + rng.normal(0, 0.05, window.shape)
            writer.write(window, before.read(window._replace(col=window.col + 2))[0] - pit + errors)
    return output


@case("depth-change")
def depth_change(bench):
    """Depth change with alignment, two rasters and the report"""
    for side in SIDES:
        before = grid(bench, "depths", side)
        after = later_survey(before, bench.folder / f"later_{side}.tif")
        names = {"OUTPUT": "change.tif", "DETECTED": "detected.tif", "REPORT": "report.html"}
        outputs = {name: bench.out / file for name, file in names.items()}
        usage = bench.process("depthchange", BEFORE=before, AFTER=after, ALIGN="true", **outputs)
        yield Row(f"Depth change, {size(bench, side)}", str(usage))
