"""Our side of the work that several cases time. Each gives a job that runs from file to file."""

from functools import partial

from seabed_mapper import api

from .grids import LEVELS, grid


def glcm(bench, run=None, kind="levels", **shape):
    """11 × 11, 32 levels, the six default measures, four directions."""
    settings = {"windows": [11], "levels": LEVELS, "quantise": "equal_range", "minimum": 0, "maximum": LEVELS}
    return _job(api.glcm, grid(bench, kind, **shape), bench.out / "glcm.tif", run, **settings)


def glcm_of_depths(bench, quantise):
    """The same, of smooth Float32 depths, whose grey levels it must find first."""
    settings = {"windows": [11], "levels": LEVELS, "quantise": quantise}
    return _job(api.glcm, grid(bench, "smooth_depths"), bench.out / "glcm.tif", None, **settings)


def slope(bench, run=None, window=13, **shape):
    path = grid(bench, "depths", **shape)
    return _job(api.terrain, path, bench.out / "slope.tif", run, windows=[window], measures=["slope"])


def twelve(bench, run=None, **shape):
    """The thesis's measures at 13 × 13."""
    return _job(api.terrain, grid(bench, "depths", **shape), bench.out / "terrain.tif", run, windows=[13])


def _job(workflow, path, output, run, **settings):
    """`run` holds the arguments of the Run, which must be new each time."""
    job = partial(workflow, path, output, **settings)
    return lambda: job(run=api.Run(**(run or {})))


WORK = {"GLCM 11×11": glcm, "Twelve measures 13×13": twelve, "Slope 13×13": slope}
