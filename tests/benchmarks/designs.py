"""What planning a survey adds to the jobs that it goes with."""

from .grids import size, survey
from .harness import Row, case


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
