"""GLCM beside GRASS and Orfeo Toolbox, and local Fourier histograms."""

from seabed_mapper import api

from . import jobs, peers
from .grids import IMAGE, grid, size
from .harness import Row, case, verdict

DIRECTIONS = ((1, 0), (1, 1), (0, 1), (-1, 1))
GLCM = "GLCM 11×11, 32 levels, six measures, four directions"
# The time of r.texture grows with the number of grey levels in a window.
GROUNDS = {
    "levels": "synthetic speckle",
    "image_levels": "the Lizard Island green band",
    "smooth_levels": "smooth synthetic depths in equal-range levels",
}
QUANTISERS = {"equal_range": "equal ranges, as the peer's", "equal_probability": "equal shares, the default"}


@case("glcm")
def glcm(bench):
    """GLCM against r.texture on speckle, an image and smooth depths, with and without numba"""
    for kind, ground in GROUNDS.items():
        if kind == "image_levels" and not IMAGE.exists():
            yield Row(f"GLCM of {ground}", "left out: the real surveys are absent")
            continue
        grass = peers.R_TEXTURE, peers.r_texture(bench, grid(bench, kind))
        work = f"{GLCM}, {size(bench)} of {ground}"
        yield bench.versus(work, bench.time(jobs.glcm(bench, kind=kind)), *grass, 30)
        plain = bench.time(jobs.glcm(bench, {"use_numba": False}, kind=kind), warm_up=False)
        yield bench.versus("The same without numba", plain, *grass, 1)
    grass = f"{peers.R_TEXTURE}, on ready levels", peers.r_texture(bench, grid(bench, "smooth_levels"))
    for quantise, levels in QUANTISERS.items():
        work = f"{GLCM}, {size(bench)} of smooth Float32 depths, with quantising to {levels}"
        yield bench.versus(work, bench.time(jobs.glcm_of_depths(bench, quantise)), *grass, 35)


@case("glcm_otb")
def glcm_otb(bench):
    """GLCM against Orfeo Toolbox"""
    otb = "OTB, eight measures, a run for each of four directions, all cores"
    ours, theirs = bench.time(jobs.glcm(bench)), peers.otb_haralick(bench, DIRECTIONS)
    yield bench.versus(f"{GLCM}, {size(bench)} of synthetic speckle", ours, otb, theirs, 10)


@case("lfh")
def lfh(bench):
    """Per-cell LFH classes against 30 prototypes"""
    path, prototypes = grid(bench, "depths", 2400, 2900), bench.folder / "prototypes.csv"
    api.lfh_prototypes(path, prototypes, random_count=30)
    output = bench.out / "classes.tif"
    bench.process("lfhclassify", INPUT=path, PROTOTYPES=prototypes, OUTPUT=output)
    used = bench.process("lfhclassify", INPUT=path, PROTOTYPES=prototypes, OUTPUT=output)
    work = f"`lfhclassify` per cell, 30 prototypes, {size(bench, 2400, 2900)}, in `qgis_process`"
    yield Row(
        work, str(used), target=verdict("under 10 s and 0.5 GB", used.wall < 10 and used.gigabytes < 0.5)
    )
