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
    """Measure texture from grey-level co-occurrence matrices (GLCM) in moving windows.

    The values are turned into grey levels, and pairs of cells are counted in four directions, after Haralick
    et al. (1973) and Sun and Shyue (2017).

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of backscatter, depths or an image.
    output : str or Path
        The GeoTIFF to write. It has a band for each measure in each window, named like entropy_11.
    band : int
        The band of `input` to use, counted from 1.
    windows : int or sequence of int
        The widths of the square windows, as odd numbers of cells from 3 to 501.
    levels : int
        The number of grey levels, from 2 to 256.
    quantise : str
        How values become grey levels. With equal probability each level holds the same share of the cells,
        and with equal range each spans the same range of values.

        The keys are ``"equal_probability"`` and ``"equal_range"``.
    minimum : float, optional
        The value at which the grey levels start, in the raster's unit and after any local mean is removed.
        Without it, they start at the lowest value.
    maximum : float, optional
        The value at which the grey levels end, in the raster's unit and after any local mean is removed.
        Without it, they end at the highest value.
    detrend : bool
        Whether to subtract from each cell the mean of its window first. This suits depths, whose range would
        otherwise hide their texture.
    distance : int
        The distance between the two cells of a pair, in cells. It must be less than the smallest window.
    measures : str or sequence of str
        The measures to compute in each window. They describe the grey levels, and so have no unit.

        The keys are ``"homogeneity"``, ``"contrast"``, ``"dissimilarity"``, ``"entropy"``, ``"asm"``,
        ``"correlation"``, ``"mean"`` and ``"variance"``.
    min_valid : float
        The least share of a window that must have data for its cell to get a value, in percent.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a window is even or does not fit the raster, if a measure is not known, if a setting is out of
        range, if no value lies between the minimum and the maximum, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey(None, backscatter="backscatter.tif", size=100)
    >>> seabed.glcm("backscatter.tif", "texture.tif", windows=7, measures=["entropy", "contrast"])
    >>> from osgeo import gdal
    >>> [band["description"] for band in gdal.Info("texture.tif", format="json")["bands"]]
    ['entropy_7', 'contrast_7']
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
