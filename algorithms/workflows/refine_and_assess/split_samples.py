"""Setting part of the ground truth aside, to test a map with."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...errors import SeabedError
from ...geodata.crs import crs_name, transform_points
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.vector_styles import write_point_style
from ...geodata.rasters.inputs import open_raster
from ...geodata.references import FilePath, Layer, LayerInput, RasterInput
from ...geodata.tables.reader import checked
from ...geodata.tiling.passes import fixed_sample
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.layers import check_layer_path, read_layer, single_parts, write_layer
from ...geodata.vectors.places import feature_places, local_metres
from ...geodata.vectors.samples import read_labels
from ...geodata.vectors.shapes import simple_parts
from ...learning.splits import MAP_CELLS
from ...limits import check_choice, check_range
from ...methods.assessment.distance_folds import Neighbourhoods, match_distances
from ...methods.assessment.folds import deal_groups, default_block_size, spatial_blocks
from ...methods.classes.legend import Legend
from ...run import Run

METHODS = ("spatial", "random", "distance")
NOMINAL_CELL = 1.0  # Metres. There is no raster, and blocks are at least ten cells wide.


def split_samples(
    truth: LayerInput,
    training: FilePath | None,
    test: FilePath | None,
    *,
    class_field: str | None = None,
    test_percent: float = 30,
    method: str = "spatial",
    block_size: float | None = None,
    area: RasterInput | None = None,
    seed: int = 0,
    run: Run | None = None,
) -> None:
    """Divide ground truth into a part that trains a map and a part that tests it.

    Each class is divided as evenly as it can be, and samples at one place stay together. Features without a
    class or a location are in neither part.

    Parameters
    ----------
    truth : str or Path
        Points or polygons in any CRS, or a table with coordinate columns.
    training : str, Path or None
        The training samples with all their fields, as a GeoPackage, Shapefile, GeoJSON or CSV file.

        None writes no file.
    test : str, Path or None
        The test samples with all their fields, as a GeoPackage, Shapefile, GeoJSON or CSV file.

        None writes no file.
    class_field : str, optional
        The field of `truth` that holds each sample's class. Without it, the field is found by its name, such
        as habitat or class, or by its values.
    test_percent : float
        The share of the samples to set aside for testing, in percent from 1 to 99.
    method : str
        How samples are dealt: in whole square blocks, at random, or so that test samples lie as far from the
        training ones as the map's cells do.

        The keys are ``"spatial"``, ``"random"`` and ``"distance"``.
    block_size : float, optional
        The width of the spatial blocks, in metres. Without it, the tool takes the largest round size at which
        about 40 blocks hold samples, but never less than 10 m.
    area : str, Path or RasterFile, optional
        For matched distances, a raster with data where the map will be made. Without it, the map is taken to
        be the rectangle around the samples.
    seed : int
        The seed of the random numbers that deal the samples. The same seed gives the same result.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If neither output is given, if the class field is unclear, if all samples lie together, if a setting
        is out of range, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    check_choice("method", method, METHODS)
    if training is None and test is None:
        raise SeabedError("No output was chosen. Give a file for TRAINING, TEST or both.")
    check_range("The test percentage", test_percent, 1, 99)
    check_range("The seed", seed, 0, 2**31 - 1)
    if block_size is not None:
        check_range("The block size in metres", block_size, 0.1, 10**7)
    with Outputs(truth, area) as outputs:
        paths = [outputs.file(training), outputs.file(test)]
        for wanted in filter(None, paths):
            check_layer_path(wanted)
        layer = single_parts(read_layer(truth, run))
        legend, codes = read_labels(layer, class_field, run)
        run.progress(0.1)
        features, metres, places = _locate(layer, codes, run)
        groups = _blocks(metres, places, block_size, run) if method == "spatial" else places
        if len(np.unique(groups)) < 2:
            remedy = "Give a smaller BLOCK_SIZE, or add" if len(np.unique(places)) > 1 else "Add"
            raise SeabedError(
                f"All samples of “{layer.name}” lie together, so they cannot be split. "
                f"{remedy} samples from other places."
            )
        labels, shares = legend.positions(codes[features]), [100 - test_percent, test_percent]
        deal = partial(deal_groups, labels, shares=shares, seed=seed)
        if method == "distance":
            cells = _map_cells(layer, features, metres, area, run)
            sides = cancellable(
                lambda: _matched(metres, groups, cells, deal, test_percent), run.part(0.3, 0.5)
            )
        else:
            sides = cancellable(lambda: deal(groups), run.part(0.3, 0.5))
        held_out = sides == 1
        _describe(legend, labels, metres, held_out, test_percent, run)
        for side, path in enumerate(paths):
            if path:
                _write(layer.subset(features[held_out == side].tolist()), legend, class_field, path, run)
            run.progress(0.75 + side / 4)


def _locate(layer: Layer, codes: np.ndarray, run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The usable features, the position of each in metres, and the number of its place."""
    labelled = np.flatnonzero(codes >= 0).tolist()
    parts = [(i, part) for i in checked(labelled, run) for part in simple_parts(layer.geometries[i])]
    if not parts:
        raise SeabedError(f"No feature of “{layer.name}” has both a class and a location. Check the layer.")
    if not layer.crs:
        run.warn(f"“{layer.name}” has no CRS, so its coordinates are taken to be metres.")
    owners, shapes = np.array([owner for owner, _ in parts]), [shape for _, shape in parts]
    west, east, south, north = np.array([shape.GetEnvelope() for shape in checked(shapes, run)]).T
    metres = local_metres((west + east) / 2, (south + north) / 2, layer.crs)
    if np.isnan(metres).any():
        raise SeabedError(
            f"Some coordinates of “{layer.name}” are impossible in its CRS, {crs_name(layer.crs)}. "
            "Set the layer's true CRS, or correct them."
        )
    features, first = np.unique(owners, return_index=True)
    left_out = np.setdiff1d(np.arange(len(codes)), features)
    if left_out.size:
        numbers = ", ".join(str(layer.lines[i] if layer.lines else i + 1) for i in left_out[:5])
        run.warn(
            f"{left_out.size:,} features have no class or no location, and are in neither output "
            f"({'line' if layer.lines else 'feature'} {numbers}{'…' * (left_out.size > 5)})."
        )
    return features, metres[first], feature_places(shapes, owners, metres, run)[first]


def _blocks(metres: np.ndarray, places: np.ndarray, size: float | None, run: Run) -> np.ndarray:
    size = size or cancellable(lambda: default_block_size(metres, NOMINAL_CELL, places), run.part(0.2, 0.3))
    blocks = spatial_blocks(metres, size, places)
    run.info(f"The samples lie in {blocks.max() + 1:,} squares of {size:g} m. Each goes whole to one side.")
    return blocks


def _map_cells(
    layer: Layer, features: np.ndarray, metres: np.ndarray, area: RasterInput | None, run: Run
) -> np.ndarray:
    """Some cells of the map to be made, in the frame of the samples' `metres`."""
    if area is None:
        run.info("No raster was given (AREA), so the map is taken to be the rectangle around the samples.")
        axes = (np.linspace(*ends, 50) for ends in zip(metres.min(axis=0), metres.max(axis=0)))
        return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])
    raster = open_raster(area, run, 1)
    drawn = fixed_sample(raster, run.part(0.2, 0.3), MAP_CELLS)
    x, y = transform_points(*raster.grid.centres(drawn.rows, drawn.cols), raster.grid.crs, layer.crs)
    # Projected together with one sample, the cells can be shifted into its frame.
    west, east, south, north = simple_parts(layer.geometries[features[0]])[0].GetEnvelope()
    both = local_metres(np.r_[(west + east) / 2, x], np.r_[(south + north) / 2, y], layer.crs)
    cells = (both[1:] - both[0] + metres[0])[np.isfinite(both[1:]).all(axis=1)]
    if not len(cells):
        raise SeabedError(f"“{raster.label}” cannot be placed in the CRS of “{layer.name}”. Check both CRSs.")
    return np.asarray(cells)


def _matched(
    metres: np.ndarray,
    places: np.ndarray,
    cells: np.ndarray,
    deal: Callable[[np.ndarray], np.ndarray],
    percent: float,
) -> np.ndarray:
    return match_distances(metres, Neighbourhoods(metres, places), cells, deal, percent / 100)[1]


def _describe(
    legend: Legend, labels: np.ndarray, metres: np.ndarray, held_out: np.ndarray, wanted: float, run: Run
) -> None:
    gap = np.median(cKDTree(metres[~held_out]).query(metres[held_out])[0])
    run.info(
        f"{(~held_out).sum():,} features train and {held_out.sum():,} test ({held_out.mean():.0%}). "
        f"A test sample is typically {gap:,.1f} m from the nearest training sample."
    )
    if abs(100 * held_out.mean() - wanted) > 10:
        run.warn(
            f"The test share is {held_out.mean():.0%}, not {wanted:g}%, because the samples lie in few groups. "
            "Smaller blocks would come closer."
        )
    for label in np.unique(labels):
        name, (trained, tested) = legend.names[label], np.bincount(held_out[labels == label], minlength=2)
        run.info(f"“{name}”: {trained:,} train and {tested:,} test.")
        if not (trained and tested):
            lack = "tests" if trained else "trains"
            run.warn(
                f"No sample of “{name}” {lack} the map. Sample it in more places, or use smaller blocks."
            )


def _write(layer: Layer, legend: Legend, class_field: str | None, path: Path, run: Run) -> None:
    write_layer(layer, path, run)
    if path.suffix.lower() != ".gpkg" or class_field is None or class_field not in layer.fields:
        return
    # The style would hide polygons, and other spellings of a class.
    parts = (part for wkb in checked(layer.geometries, run) for part in simple_parts(wkb))
    spelt_alike = set(map(str, layer.column(class_field))) <= set(legend.names)
    if spelt_alike and all(part.GetDimension() == 0 for part in parts):
        write_point_style(path, class_field, legend)
