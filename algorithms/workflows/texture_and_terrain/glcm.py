"""Grey-level co-occurrence textures of a raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...features.glcm import GlcmSource, with_edges
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_surface
from ...geodata.rasters.source import Stack, check_fits
from ...geodata.references import FilePath, RasterInput
from ...limits import check_bands
from ...methods.texture.glcm import GlcmSettings
from ...methods.texture.settings import USUAL_GLCM_MEASURES
from ...run import Run


def glcm(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    windows: Sequence[int] | int = (11,),
    levels: int = 32,
    quantise: str = "equal_probability",
    minimum: float | None = None,
    maximum: float | None = None,
    detrend: bool = False,
    distance: int = 1,
    measures: Sequence[str] | str = USUAL_GLCM_MEASURES,
    min_valid: float = 25,
    run: Run | None = None,
) -> None:
    """Writes a band `<measure>_<window>` for each of the `measures` in each of the `windows` (odd, in cells).

    `quantise` is equal_probability or equal_range. `detrend` first takes its window's mean from each cell.
    """
    run = run or Run()
    sizes = [windows] if isinstance(windows, (int, np.integer)) else list(dict.fromkeys(windows))
    if not sizes:
        raise SeabedError("No window size was given. Give one or more, such as 7,9,11.")
    names = (measures,) if isinstance(measures, str) else tuple(measures)
    plans = [
        GlcmSettings(
            window=size,
            levels=levels,
            quantise=quantise,
            minimum=minimum,
            maximum=maximum,
            detrend=detrend,
            distance=distance,
            measures=names,
            min_valid=min_valid,
        )
        for size in sizes
    ]
    check_bands(len(plans) * len(plans[0].measures))
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        surface = open_surface(input, run, band)
        check_fits(surface, max(sizes))
        for n, plan in enumerate(plans):
            if n and not detrend:  # Only detrending makes the levels depend on the window.
                plans[n] = replace(plans[0], window=plan.window)
                continue
            plans[n] = with_edges(surface, plan, run.part(0.2 * n / len(plans), 0.2 * (n + 1) / len(plans)))
            if quantise == "equal_range":
                run.info(f"{levels} equal grey levels span {plans[n].minimum!r} to {plans[n].maximum!r}.")
        write_features(Stack([GlcmSource(surface, p, run.compiled()) for p in plans]), path, run.part(0.2, 1))
