"""The peers' side: GeoTIFF in and uncompressed GeoTIFF out, as ours. Each is timed once for all cases."""

import os
from functools import cache

from support.qgis_process import succeed

from .grids import LEVELS, grid

GRASS_MEASURES = {"idm": "IDM", "contrast": "Contr", "entr": "Entr", "asm": "ASM", "corr": "Corr"}
R_TEXTURE = "GRASS `r.texture`, five measures, four directions, one core"
R_GEOMORPHON = "GRASS `r.geomorphon`, one core"
R_PARAM_SCALE = "GRASS `r.param.scale`, one core"


def _grass(bench, path, command, results):
    """Times GRASS's modules alone. Starting a session and linking the input are left off the clock."""
    location = bench.folder / f"grass_{path.stem}"
    if not location.exists():
        succeed(["grass", "-c", path, "-e", location])
    base = succeed(["grass", "--config", "path"]).strip()
    settings = location / "gisrc"
    settings.write_text(
        f"GISDBASE: {location.parent}\nLOCATION_NAME: {location.name}\nMAPSET: PERMANENT\n", encoding="utf-8"
    )
    environment = {
        **os.environ,
        "GISBASE": base,
        "GISRC": str(settings),
        "PATH": f"{base}/bin:{os.environ['PATH']}",
        "LD_LIBRARY_PATH": f"{base}/lib",
        "GRASS_OVERWRITE": "1",
        "GRASS_VERBOSE": "0",
    }
    # Linked files spare it an import and an export.
    succeed(["r.external", f"input={path}", "output=input"], env=environment)
    succeed(["r.external.out", f"directory={bench.out}", "format=GTiff", "extension=.tif"], env=environment)
    timing = bench.time(lambda: succeed(command.split(), env=environment), warm_up=False)
    assert sorted(file.stem for file in bench.out.glob("*.tif")) == sorted(results)
    return timing


@cache
def r_texture(bench, path):
    """It has no dissimilarity, so it does one measure fewer than we do."""
    command = f"r.texture input=input output=t size=11 method={','.join(GRASS_MEASURES)}"
    return _grass(bench, path, command, [f"t_{name}" for name in GRASS_MEASURES.values()])


@cache
def r_param_scale(bench):
    return _grass(
        bench, grid(bench, "depths"), "r.param.scale input=input output=s size=13 method=slope", ["s"]
    )


def r_geomorphon(bench, search):
    """Its map is left in `bench.out`, as forms.tif."""
    command = f"r.geomorphon elevation=input forms=forms search={search} skip=0 flat=1"
    return _grass(bench, grid(bench, "depths"), command, ["forms"])


def otb_haralick(bench, offsets):
    """A run gives its eight "simple" measures for one direction, on all cores."""
    settings = {"xrad": 5, "yrad": 5, "min": 0, "max": LEVELS - 1, "nbbin": LEVELS}
    command = ["otbcli_HaralickTextureExtraction", "-in", grid(bench, "levels"), "-ram", 2048, "-progress", 0]

    def job():
        for x, y in offsets:
            chosen = {**settings, "xoff": x, "yoff": y}
            options = [word for name, value in chosen.items() for word in (f"-parameters.{name}", value)]
            succeed([*command, *options, "-out", bench.out / f"otb_{x}_{y}.tif"])

    return bench.time(job, warm_up=False)


def gdaldem_slope(bench):
    return bench.time(
        lambda: succeed(["gdaldem", "slope", "-q", grid(bench, "depths"), bench.out / "gdal.tif"])
    )
