"""Removing sun glint from the visible bands of an image."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from ...features.imagery import FEW_CELLS, check_infrared, open_bands, polygon_values, write_image
from ...features.land import FEWEST_LAND_CELLS, SAMPLED_CELLS, land_threshold
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.masks import masked
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import fixed_sample, thumbnail
from ...methods.imagery.water_column import Fit, glint_fit, remove_glint
from ...reports.imagery import PICTURE_SIDE, add_glint
from ...reports.parts.page import Report
from ...run import Run
from ...settings import MASK, data

WEAK_R2 = 0.5  # The log warns where the infrared explains less of a band's variance than this.
DECISIVE_SHARE = 0.6  # It also warns where a hundredth of the cells hold more of the infrared's than this.
# Land is brighter in the infrared than glint that is as bright in the visible, so the correction takes it below the
# level of deep water. It must do so by this share of the correction, which is more than the slopes are usually off.
LAND_OVERSHOOT = 0.15
WATER_PERCENTILE = 99  # Of the sample's infrared. A boat in the polygons does not move it.
LEAST_GLINT_SLOPE = 0.7  # Glint is nearly white.


class Deglinted(Source):
    """All bands of `image` but the last, which is the near infrared. Land above `shore` in that band is nodata."""

    def __init__(self, image: Source, fits: Sequence[Fit], shore: float | None) -> None:
        super().__init__(image.grid, image.names[:-1], image.label)
        self.image = image
        self.shore = shore
        self.slopes = np.array([fit.slope for fit in fits])
        self.least_nir = float(fits[0].x.min())
        self.deep_water = np.array([np.median(fit.y - fit.slope * (fit.x - self.least_nir)) for fit in fits])

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        if values is None:
            return None
        corrected: np.ndarray = remove_glint(values[:-1], values[-1], self.slopes, self.least_nir)
        corrected = corrected.astype(self.dtype, copy=False)
        if self.shore is not None:
            corrected[:, self.is_land(values)] = np.nan
        return corrected

    def is_land(self, values: np.ndarray) -> np.ndarray:
        """For (bands, …) values of `image`. Strong glint also passes the shore's infrared, but is no land."""
        nir = values[-1]
        brightening = np.min([band - level for band, level in zip(values[:-1], self.deep_water)], axis=0)
        # Without glint the slopes mean nothing, and glint's own is near 1.
        slope = self.slopes.min() if self.slopes.min() > LEAST_GLINT_SLOPE else 1.0
        outshines_glint = brightening < (1 - LAND_OVERSHOOT) * slope * (nir - self.least_nir)
        return np.asarray((nir > self.shore) & outshines_glint)


@dataclass(frozen=True)
class _Settings:
    """The arguments of `deglint`, in the order that its report lists them."""

    input: RasterInput = data("the raster")
    sample: LayerInput = ""
    output: FilePath = ""
    bands: Sequence[str | int] = ()
    nir_band: str | int = 4
    mask: RasterInput | None = data(MASK, None)
    keep_land: bool = False
    report: FilePath | None = None


def deglint(
    input: RasterInput,
    sample: LayerInput,
    output: FilePath,
    *,
    bands: Sequence[str | int],
    nir_band: str | int = 4,
    mask: RasterInput | None = None,
    keep_land: bool = False,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Remove the sun's reflection off waves from the visible bands of an image (Hedley et al. 2005).

    Each band becomes ``band − slope × (NIR − least NIR)``. Its slope against the near infrared (NIR), and the
    least NIR, are found in the `sample`.

    Parameters
    ----------
    input : str, Path or RasterFile
        A satellite, aerial or drone image with a near-infrared band.
    sample : str or Path
        Polygons over deep water with both weak and strong glint, clear of boats, breaking waves and cloud.
    output : str or Path
        The GeoTIFF to write. It holds only the corrected bands, in the order chosen and in the image's unit.
    bands : sequence of int or str
        The visible bands to correct.

        Give each by name, or by number from 1.
    nir_band : int or str
        The near-infrared band, which measures the glint in each cell.

        Give it by name, or by number from 1.
    mask : str, Path or RasterFile, optional
        A raster on any grid. Cells where its first band is 0 or nodata are left out. Without it, all cells
        with data are used.
    keep_land : bool
        Whether land keeps its corrected values, which mean nothing. Otherwise it becomes nodata, since the
        output has no infrared band by which a later tool could find it.
    report : str or Path, optional
        An HTML report with each band's line against the infrared, and the image before and after.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If no band is chosen, if one is not found or is chosen twice, if the polygons hold too few cells or
        the infrared does not vary in them, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        input=input,
        sample=sample,
        output=output,
        bands=bands,
        nir_band=nir_band,
        mask=mask,
        keep_land=keep_land,
        report=report,
    )
    if not bands:
        raise SeabedError("No band was chosen. Choose the visible bands to correct.")
    with Outputs(input, sample, mask) as outputs:
        path = outputs.raster(output)
        report_path = outputs.file(report)
        image, _ = open_bands(input, [*bands, nir_band], run)
        image = masked(image, mask, run)
        check_infrared(image.names[-1], run)
        *visible, nir = polygon_values(image, sample, "glint", run.part(0, 0.2))
        if len(nir) < 3 or not np.ptp(nir):
            raise SeabedError(
                f"“{image.names[-1]}” does not vary over the {len(nir):,} cells of the sample, or they are too few "
                "for a line. Draw the polygons over deep water with both weak and strong glint."
            )
        fits = [glint_fit(nir, band) for band in visible]
        _judge(fits, image.names, run)
        shore = None if keep_land else _find_shore(image, nir, run.part(0.2, 0.3))
        corrected = Deglinted(image, fits, shore)
        write_image(corrected, path, run.part(0.3, 0.8))
        if report_path:
            page = Report("Sun glint removal", [settings], run)
            values = thumbnail(image, image.grid.window, run.part(0.8, 1), PICTURE_SIDE)
            after = remove_glint(values[:1], values[-1], corrected.slopes[:1], corrected.least_nir)
            add_glint(page, image.names, fits, values[0], after[0])
            page.save(report_path)


def _find_shore(image: Source, water_nir: np.ndarray, run: Run) -> float | None:
    """The infrared above which a cell may be land, or None if the image shows none. It is above the sampled water."""
    sample = fixed_sample(image, run, SAMPLED_CELLS, complete=True).values
    threshold = land_threshold(sample, band=len(image.names) - 1)
    if threshold is None or np.count_nonzero(sample[:, -1] > threshold) < FEWEST_LAND_CELLS:
        return None
    shore = max(threshold, float(np.percentile(water_nir, WATER_PERCENTILE)))
    run.info(
        f"Land becomes nodata: the cells above {shore:g} in “{image.names[-1]}” that glint cannot explain. "
        "To keep it, set KEEP_LAND."
    )
    return shore


def _judge(fits: Sequence[Fit], names: Sequence[str], run: Run) -> None:
    nir = fits[0].x
    run.info(f"The least value of “{names[-1]}” in the sample is {nir.min():g}.")
    if len(nir) < FEW_CELLS:
        run.warn(f"The sample has only {len(nir)} cells, so the slopes are uncertain. Draw larger polygons.")
    squares = np.sort((nir - nir.mean()) ** 2)
    hundredth = len(nir) // 100
    if hundredth and squares[-hundredth:].sum() > DECISIVE_SHARE * squares.sum():
        run.warn(
            "A hundredth of the sample's cells decides the slopes. Keep boats, breaking waves, cloud and land "
            "out of the polygons."
        )
    for name, fit in zip(names, fits):
        run.info(f"“{name}”: slope {fit.slope:.4g}, R² {fit.correlation**2:.2f}.")
    if falling := [f"“{name}”" for name, fit in zip(names, fits) if fit.slope <= 0]:
        run.warn(
            f"Glint makes a band rise with the infrared, but in the sample {', '.join(falling)} did not, so the "
            "correction does harm. Draw the polygons over deep water with glint, or leave this step out."
        )
    rising = {name: fit.correlation**2 for name, fit in zip(names, fits) if fit.slope > 0}
    if weak := [f"{share:.0%} of “{name}”" for name, share in rising.items() if share < WEAK_R2]:
        run.warn(
            f"The infrared explains little of the sample's variance: {', '.join(weak)}. Draw the polygons over "
            "deep water with both weak and strong glint. An image without glint is better left as it is."
        )
