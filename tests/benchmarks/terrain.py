"""Slope and landforms beside GRASS and GDAL, and the whole of Dennison's (2017) method."""

from seabed_mapper import api
from support.files import read_band

from . import jobs, peers
from .grids import grid, size
from .harness import Row, case, verdict


@case("slope")
def slope(bench):
    """Slope against r.param.scale and gdaldem, in a wide window, and without numba"""
    small, usual, wide = bench.time_each([jobs.slope(bench, window=window) for window in (3, 13, 65)])
    grass = peers.R_PARAM_SCALE, peers.r_param_scale(bench)
    yield bench.versus(f"Slope 13×13, {size(bench)}", usual, *grass, 20)
    yield bench.versus(
        "The same without numba", bench.time(jobs.slope(bench, {"use_numba": False})), *grass, 1
    )
    yield bench.relative("Slope 65×65", wide, "13×13", usual, 2)
    yield bench.versus("Slope 3×3", small, "`gdaldem slope`, one core", peers.gdaldem_slope(bench))


@case("geomorphons")
def geomorphons(bench):
    """Landforms against r.geomorphon: the time, and the cells that agree"""
    path, output = grid(bench, "depths"), bench.out / "landforms.tif"
    for search in (3, 10, 25):
        grass = peers.r_geomorphon(bench, search)
        theirs = read_band(bench.out / "forms.tif")
        ours = bench.time(lambda search=search: api.geomorphons(path, output, search=search))
        work = f"Geomorphons, search {search}, {size(bench)}"
        yield bench.versus(work, ours, peers.R_GEOMORPHON, grass, 5)
        agreed = (read_band(output) == theirs)[search:-search, search:-search].mean()
        yield Row("Interior cells with GRASS's form", f"{agreed:.2%}", target=verdict("95%", agreed >= 0.95))


@case("thesis")
def thesis(bench):
    """Twelve measures, PCA and five clusters on 7 million cells"""
    measure = jobs.twelve(bench, height=2400, width=2917)

    def job():
        measure()
        api.cluster([bench.out / "terrain.tif"], bench.out / "clusters.tif", clusters=5, components=5)

    ours = bench.time(job)
    work = f"Twelve measures 13×13, PCA and five clusters, {size(bench, 2400, 2917)}"
    yield Row(work, str(ours), target=verdict("under 30 s", ours.wall < 30))
