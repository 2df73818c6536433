"""A mask of water and land from an infrared band."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.imagery import check_infrared, polygon_values, write_image
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.content import IMAGE
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import on_grid, open_raster
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import Masked, Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.class_map import ClassMapWriter
from ...geodata.tiling.passes import band_statistics, fixed_sample
from ...geodata.tiling.tiles import map_tiles
from ...methods.classes.legend import NO_CLASS, Legend, MapClass
from ...methods.imagery.water import TWO_MODES, Bodies, find_bodies, find_sea, label_water, water_threshold
from ...run import Run

LEGEND = Legend((MapClass(0, "Land", "#c9b48a"), MapClass(1, "Water", "#88ccee")))
TILE = 512  # Fixed, so that even a tie for the largest body of water always ends the same way.
Sea = Mapping[tuple[int, int], np.ndarray]


def land_mask(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    threshold: float | None = None,
    water: LayerInput | None = None,
    remove_inland: bool = False,
    image: RasterInput | None = None,
    masked: FilePath | None = None,
    run: Run | None = None,
) -> float:
    """Separate water from land in an image, by a threshold in an infrared band.

    Water absorbs infrared light, so it is every cell at or below the threshold.

    Parameters
    ----------
    input : str, Path or RasterFile
        A satellite, aerial or drone image with a near or short-wave infrared band.
    output : str or Path
        The mask to write, as a GeoTIFF with 1 for water and 0 for land.
    band : int
        The number of the infrared band, counted from 1.
    threshold : float, optional
        The highest value of water, in the band's own unit. Without it, the threshold is the largest value in
        `water`, or else is found from the band's histogram.
    water : str or Path, optional
        Polygons of water that take in its brightest parts. Their largest value becomes the threshold, unless
        one is given.

        None leaves the threshold to the histogram.
    remove_inland : bool
        Whether ponds and dark shadows count as land. The largest body of water is kept, and so is any that
        reaches the edge of the image or its nodata.
    image : str, Path or RasterFile, optional
        The image that is copied to `masked`. It may have another resolution or CRS. Without it, `input` is
        copied.
    masked : str or Path, optional
        A GeoTIFF of the image on its own grid, with nodata for land.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    float
        The threshold that was used, in the band's own unit.

    Raises
    ------
    SeabedError
        If no threshold can be found, if every cell would be land, if the polygons hold no cell with data, or
        if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    if threshold is not None and not math.isfinite(threshold):
        raise SeabedError(f"The threshold is {threshold}. Give a number, or none to have it found.")
    with Outputs(input, water, image) as outputs:
        mask_path, masked_path = outputs.raster(output), outputs.raster(masked)
        infrared = open_raster(input, run, band, used_as=IMAGE)
        check_infrared(infrared.names[0], run)
        to_mask = open_raster(image or input, run, used_as=IMAGE) if masked_path else None
        if image and not masked_path:
            run.warn("The image is not masked, because no file was chosen for the masked image (MASKED).")
        if threshold is None:
            threshold = _find_threshold(infrared, water, run.part(0, 0.2))
        elif water is not None:
            run.info("A threshold is given, so the water polygons are not used.")
        with np.errstate(over="ignore"):
            limit = infrared.dtype(threshold)
        sea = _sea(infrared, limit, run.part(0.2, 0.4)) if remove_inland else None
        _write_mask(infrared, limit, sea, mask_path, run.part(0.4, 0.6 if masked_path else 1))
        if to_mask and masked_path:
            _write_masked(to_mask, mask_path, masked_path, run.part(0.6, 1))
    return float(threshold)


def _find_threshold(infrared: Source, water: LayerInput | None, run: Run) -> float:
    values = fixed_sample(infrared, run.part(0, 0.6), 200_000).values[:, 0]
    split = water_threshold(values)
    if water is not None:
        largest = float(str(infrared.dtype(polygon_values(infrared, water, "water", run.part(0.6, 1)).max())))
        run.info(f"The threshold is {largest:g}, the largest value in the water polygons.")
        if split and (split.scarce_land or split.explained >= TWO_MODES):
            ours, automatic = (np.mean(values > infrared.dtype(t)) for t in (largest, split.threshold))
            if abs(ours - automatic) > 0.03:
                run.warn(
                    f"The water polygons make {ours:.0%} of the image land, but its histogram suggests "
                    f"{automatic:.0%}, at a threshold of {split.threshold:g}. They should take in the brightest "
                    "water, such as shallows and glint, and no land, boat or cloud."
                )
        return largest
    if split is None:
        raise SeabedError(
            f"The band “{infrared.names[0]}” has no range of positive values to find a threshold in. "
            "Choose an infrared band, or give the threshold."
        )
    if split.scarce_land:
        run.info(f"The threshold is {split.threshold:g}: land is scarce, so it is set far above the water.")
        return split.threshold
    if (values <= split.threshold).all():
        run.warn(
            f"The band “{infrared.names[0]}” does not have two modes, and no cell stands out as land. An image "
            "with no land needs no mask. If there is land, choose an infrared band, or give a threshold."
        )
        return band_statistics(infrared, run.part(0.6, 1)).maximum
    run.info(f"The threshold is {split.threshold:g}, by Otsu's method on the logarithm of the band.")
    if split.explained < TWO_MODES:
        run.warn(
            f"The band “{infrared.names[0]}” does not have two modes, a dark one for water and a bright one for "
            "land, so the threshold may cut through the water. Choose an infrared band, or give a threshold or "
            "water polygons."
        )
    return split.threshold


def _place(window: Window) -> tuple[int, int]:
    return window.row // TILE, window.col // TILE


def _sea(infrared: Source, limit: float, run: Run) -> Sea:
    found = map_tiles(partial(_bodies, infrared, limit), infrared.grid.window.tiles(TILE), run)
    tiles = {_place(window): bodies for window, bodies in found}
    return find_sea(tiles) if tiles else {}


def _bodies(infrared: Source, limit: float, window: Window) -> Bodies | None:
    values = infrared.read(window.grown(1))[0]
    return find_bodies(values[1:-1, 1:-1] <= limit, np.isnan(values))


def _write_mask(infrared: Source, limit: float, sea: Sea | None, path: Path, run: Run) -> None:
    grid, counts = infrared.grid, np.zeros(3, np.int64)
    job = partial(_mask_tile, infrared, limit, sea)
    with ClassMapWriter(path, grid, LEGEND, run) as writer:
        for window, (codes, inland) in map_tiles(job, grid.window.tiles(TILE), run):
            writer.write(window, codes)
            counts += np.count_nonzero(codes == 0), np.count_nonzero(codes == 1), inland
    land, water, inland = counts.tolist()
    if not water:
        raise SeabedError(
            f"No cell of “{infrared.names[0]}” is at or below {limit:g}, so all would be land. Give a threshold "
            "in the band's own units, or none to have it found."
        )
    run.info(f"{land / (land + water):.1%} of the image is land.")
    if sea is not None:
        run.info(f"Cells of inland water that are counted as land: {inland:,}.")
    if not land:
        run.warn(f"No cell is above the threshold of {limit:g}, so nothing is masked.")


def _mask_tile(
    infrared: Source, limit: float, sea: Sea | None, window: Window
) -> tuple[np.ndarray, int] | None:
    values = infrared.tile(window)
    if values is None:
        return None
    water = kept = values[0] <= limit
    if sea is not None and water.any():
        kept = np.isin(label_water(water), sea[_place(window)])
    return np.where(np.isnan(values[0]), NO_CLASS, kept), np.count_nonzero(water & ~kept)


def _write_masked(image: Source, mask_path: Path, path: Path, run: Run) -> None:
    mask = Raster(mask_path)
    mask.label = "the land mask"
    write_image(Masked(image, on_grid(mask, image.grid, run, categorical=True)), path, run)
