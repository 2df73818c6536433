"""A GeoTIFF's creation options: ours, and over them the user's from the Processing settings."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from osgeo import gdal

from ...errors import SeabedError
from ...run import Run

BLOCK_SIDE = 256
LAYOUT = (
    "TILED=YES",
    f"BLOCKXSIZE={BLOCK_SIDE}",
    f"BLOCKYSIZE={BLOCK_SIDE}",
    "INTERLEAVE=BAND",
    "SPARSE_OK=TRUE",
    "BIGTIFF=IF_SAFER",
)
# Class maps shrink many times over. Float measures shrink by a fifth at best, and take about twice as long.
FOR_INTEGERS = ("COMPRESS=DEFLATE", "ZLEVEL=1")
# These would change the values, or drop the band names and legend.
REFUSED = r"COMPRESS=(JPEG|WEBP|JXL|CCITT).*|(NBITS|DISCARD_LSB|MAX_Z_ERROR|PIXELTYPE|PROFILE|PHOTOMETRIC)=.*"


def creation_options(dtype: type, own: Sequence[str], run: Run) -> list[str]:
    """`own` are the options that this kind of output needs."""
    whole_numbers = np.issubdtype(dtype, np.integer)
    given = (*LAYOUT, *(FOR_INTEGERS if whole_numbers else ()), *own, *map(_checked, run.creation_options))
    chosen = dict(option.split("=", 1) for option in given)
    # One setting serves all outputs, and 3 is for floats.
    if whole_numbers and chosen.get("PREDICTOR") == "3":
        del chosen["PREDICTOR"]
    return [f"{name}={value}" for name, value in chosen.items()]


def _checked(option: str) -> str:
    """GDAL would pass over an option that it does not know, with a warning that nobody sees."""
    known = gdal.GetDriverByName("GTiff").GetMetadataItem("DMD_CREATIONOPTIONLIST")
    name, _, value = option.upper().partition("=")
    if not value or f"name='{name}'" not in known:
        fault = "is not one that GeoTIFF has"
    elif name == "COMPRESS" and f"<Value>{value}</Value>" not in known:
        fault = "names a compression that this GDAL lacks"
    elif re.fullmatch(REFUSED, f"{name}={value}"):
        fault = "would change the values or lose their names"
    else:
        return f"{name}={value}"
    raise SeabedError(
        f"The creation option “{option}” {fault}. Correct it in the Processing settings of Seabed Mapper; "
        "COMPRESS=DEFLATE PREDICTOR=3 is a safe choice."
    )
