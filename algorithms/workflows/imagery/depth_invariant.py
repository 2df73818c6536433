"""Lyzenga's depth-invariant bottom index, for each pair of visible bands."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from ...features.imagery import FEW_CELLS, open_bands, polygon_values
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.masks import masked
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import thumbnail
from ...limits import check_range
from ...methods.imagery.water_column import Fit, attenuation_fit, log_signal
from ...reports.imagery import PICTURE_SIDE, add_deep_water, add_indices
from ...reports.parts.page import Report
from ...run import Run
from ...settings import MASK, data

WEAK_CORRELATION = 0.8  # Below it, the log warns that depth stays in the index.
LEAST_FITTED = 0.9  # The log warns when a smaller share of the same-bottom cells is brighter than deep water.
NARROW_SPREAD = 0.05  # The SD of X: the signal varies by 5%, as it does over about a metre of clear water.


class BottomIndices(Source):
    """`ratios` has the attenuation ratio of each pair of the image's bands."""

    def __init__(
        self,
        image: Source,
        numbers: Sequence[int],
        deep: np.ndarray,
        least: np.ndarray,
        ratios: Mapping[tuple[int, int], float],
    ) -> None:
        super().__init__(image.grid, [f"dii_{numbers[i]}_{numbers[j]}" for i, j in ratios], image.label)
        self.image = image
        self.deep = deep
        self.least = least
        self.ratios = ratios

    def compute(self, values: np.ndarray) -> np.ndarray:
        x = log_signal(values, self.deep, self.least)
        return np.array([x[i] - k * x[j] for (i, j), k in self.ratios.items()], self.dtype)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        return None if values is None else self.compute(values)


@dataclass(frozen=True)
class _Settings:
    """The arguments of `depth_invariant`, in the order that its report lists them."""

    input: RasterInput = data("the raster")
    same_bottom: LayerInput = ""
    output: FilePath = ""
    bands: Sequence[str | int] = ()
    deep_water: LayerInput | None = None
    mask: RasterInput | None = data(MASK, None)
    min_signal: float = 0.0
    report: FilePath | None = None


def depth_invariant(
    input: RasterInput,
    same_bottom: LayerInput,
    output: FilePath,
    *,
    bands: Sequence[str | int],
    deep_water: LayerInput | None = None,
    mask: RasterInput | None = None,
    min_signal: float = 0.0,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Take the effect of depth out of an image of clear, shallow water, by Lyzenga's method.

    Each pair of bands i and j gives the index ``Xᵢ − k Xⱼ``, where ``X = ln(band − mean of deep water)`` and
    k is the ratio of the two bands' attenuation.

    Parameters
    ----------
    input : str, Path or RasterFile
        A satellite, aerial or drone image.
    same_bottom : str or Path
        Polygons over one kind of seabed, usually sand, at a range of depths. They give the ratio of
        attenuation for each pair of bands.
    output : str or Path
        The GeoTIFF to write. It has an index without a unit for each pair of bands, named after their numbers
        like dii_1_2.
    bands : sequence of int or str
        Two or more visible bands, such as blue and green.

        Give each by name, or by number from 1.
    deep_water : str or Path, optional
        Polygons where no seabed shows, whose mean is subtracted from each band. Without them nothing is
        subtracted, which suits only an image that is corrected for the atmosphere.
    mask : str, Path or RasterFile, optional
        A raster on any grid. Cells where its first band is 0 or nodata are left out. Without it, all cells
        with data are used.
    min_signal : float
        A cell is nodata unless it is brighter than deep water by more than this many of deep water's standard
        deviations. A value above 0 needs `deep_water`.
    report : str or Path, optional
        An HTML report with the line fitted to each pair of bands, and the indices.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If fewer than two bands are chosen, if the polygons hold no cell or give no line for a pair, if
        `min_signal` is given without `deep_water`, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        input=input,
        same_bottom=same_bottom,
        output=output,
        bands=bands,
        deep_water=deep_water,
        mask=mask,
        min_signal=min_signal,
        report=report,
    )
    if len(bands) < 2:
        raise SeabedError("The index needs a pair of bands. Choose two or more, such as blue and green.")
    check_range("The least signal", min_signal, 0, 100)
    if min_signal and deep_water is None:
        raise SeabedError("The least signal is measured against deep water. Give deep-water polygons, or 0.")
    with Outputs(input, same_bottom, deep_water, mask) as outputs:
        path = outputs.raster(output)
        report_path = outputs.file(report)
        image, numbers = open_bands(input, bands, run)
        image = masked(image, mask, run)
        deep, noise = _deep_water(image, deep_water, run.part(0, 0.1))
        bottom = polygon_values(image, same_bottom, "same-bottom", run.part(0.1, 0.2))
        x = log_signal(bottom, deep, np.zeros_like(deep))
        fits = {pair: _fit(x, pair, image.names, run) for pair in itertools.combinations(range(len(x)), 2)}
        ratios = {pair: fit.slope for pair, fit in fits.items()}
        indices = BottomIndices(image, numbers, deep, min_signal * noise, ratios)
        write_features(indices, path, run.part(0.2, 0.8))
        if report_path:
            page = Report("Depth-invariant bottom index", [settings], run)
            values = thumbnail(image, image.grid.window, run.part(0.8, 1), PICTURE_SIDE)
            named = {(image.names[i], image.names[j]): fit for (i, j), fit in fits.items()}
            add_indices(page, indices.names, named, indices.compute(values))
            if deep_water is not None:
                add_deep_water(page, image.names, deep, noise, values)
            page.save(report_path)


def _deep_water(image: Source, polygons: LayerInput | None, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Each band's mean and standard deviation."""
    if polygons is None:
        run.warn(
            "Without deep-water polygons nothing is subtracted before the logarithm. That suits only an image "
            "that is corrected for the atmosphere, so that deep water is near 0."
        )
        return np.zeros(len(image.names)), np.zeros(len(image.names))
    values = polygon_values(image, polygons, "deep-water", run)
    if values.shape[1] < FEW_CELLS:
        run.warn(f"The deep-water polygons hold only {values.shape[1]} cells. Draw larger ones.")
    means = values.mean(axis=1)
    run.info(
        f"Deep-water means: {', '.join(f'{name} {mean:.6g}' for name, mean in zip(image.names, means))}."
    )
    return means, values.std(axis=1)


def _fit(x: np.ndarray, pair: tuple[int, int], names: Sequence[str], run: Run) -> Fit:
    subject = f"“{names[pair[0]]}” and “{names[pair[1]]}”"
    fit = attenuation_fit(x[pair[0]], x[pair[1]])
    if fit is None:
        raise SeabedError(
            f"The same-bottom polygons give no line for {subject}: fewer than three of their cells are brighter "
            "than deep water, or the bands do not vary together. Draw them over sand at several depths where it "
            "can be seen, check that the two sets of polygons are not swapped, or leave out a band."
        )
    run.info(f"{subject}: k = {fit.slope:.4g}, correlation {fit.correlation:.3f}, {len(fit.x):,} cells.")
    if x.shape[1] < FEW_CELLS:
        run.warn(
            f"The same-bottom polygons hold only {x.shape[1]} cells, so k is uncertain. Draw more of them."
        )
    if len(fit.x) < LEAST_FITTED * x.shape[1]:
        run.warn(
            f"In {subject}, {1 - len(fit.x) / x.shape[1]:.0%} of the same-bottom cells cannot be told from deep "
            "water, and are left out of the fit. Use shallower polygons, or leave out the longer wavelength."
        )
    if fit.correlation < WEAK_CORRELATION:
        run.warn(
            f"The same-bottom cells do not lie along a rising line in {subject} (correlation {fit.correlation:.2f}), "
            "so depth stays in that index. Draw the polygons over one kind of seabed at a wide range of depths."
        )
    elif max(fit.x.std(), fit.y.std()) < NARROW_SPREAD:
        run.warn(f"The same-bottom cells hardly differ in {subject}. Add polygons at other depths.")
    return fit
