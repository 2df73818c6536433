"""A layer of stations for a first survey, chosen from the rasters alone."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ...corrections import how_to_correct
from ...features.recipe import SurveyFeatures, plan_recipe
from ...features.survey import Survey
from ...features.words import length
from ...geodata.rasters.masks import UnderWater, without_land
from ...geodata.rasters.raster import Raster
from ...geodata.tiling.passes import CellSample, fixed_sample, values_at
from ...geodata.tiling.tiles import cancellable
from ...methods.learning.scaling import Scaling
from ...methods.sampling.first_stations import Candidates, Stations, choose_stations, usual_spacing
from ...phrases import share_in_words
from ...run import Run
from ...shared_state import one_blas_thread
from ..survey_checks import LEAST_SEA
from .next_samples import FIELDS, WIDEST_WINDOWS, as_learnt, share_of_map, true_metres, write_places
from .summary import CANDIDATE_CELLS

CANDIDATES_PER_STATION = 6  # With fewer, the last stations of a large design would have little choice.
SURROUNDINGS = 3  # The cells from a station to those that show whether the seabed around it is mixed.
JUST_UNDER_WATER = -1e-6  # Metres. Many grids give all their land the height 0.
FACING = ("eastness", "northness")  # The way that a slope faces does not make it another kind of seabed.


def write_first_design(
    survey: Survey, cluster_map: Path, count: int, spacing: float | None, seed: int, path: Path, run: Run
) -> Stations:
    """`cluster_map` is the survey's finished map. Without a `spacing` in metres, one is chosen to suit the survey."""
    size = max(CANDIDATE_CELLS, CANDIDATES_PER_STATION * count)
    cells = _cells_at_sea(survey, size, seed, run.part(0, 0.2))
    candidates = _describe(survey, Raster(cluster_map), cells, run.part(0.2, 0.9))
    if spacing is None:
        spacing = usual_spacing(candidates.metres, count)
    with one_blas_thread:  # The order of a sum must not decide between two stations.
        chosen, shares = cancellable(partial(choose_stations, candidates, count, spacing), run.part(0.9, 1))
    _log(len(chosen), count, spacing, cells.population, run)

    rows, cols, clusters = cells.rows[chosen], cells.cols[chosen], candidates.clusters[chosen]
    heights = np.full(len(chosen), np.nan)
    if survey.depth:
        heights = values_at(survey.depth, rows, cols, run.part(1, 1))[:, 0]
    table = [
        (rank, _reason(cluster, height, share), round(100 * share, 1), cluster, None)
        for rank, (cluster, height, share) in enumerate(zip(clusters.tolist(), heights, shares.tolist()), 1)
    ]
    points = np.column_stack(survey.grid.centres(rows, cols))
    write_places([*FIELDS, "cluster", "habitat"], table, points, survey.grid.crs, path, run)
    return Stations(points, clusters, spacing)


def _cells_at_sea(survey: Survey, size: int, seed: int, run: Run) -> CellSample:
    """Random cells of the map. It keeps its land unless the water's level is stated, but no boat can go there."""
    cells = fixed_sample(survey.footprint, run.part(0, 0.5), size, seed)
    if not survey.depth or survey.has_stated_level:
        return cells
    heights = values_at(survey.depth, cells.rows, cells.cols, run.part(0.5, 0.6))[:, 0]
    is_land = heights > JUST_UNDER_WATER
    if not is_land.any():
        return cells
    if np.mean(heights[~np.isnan(heights)] <= JUST_UNDER_WATER) < LEAST_SEA:
        run.warn(
            f"Nearly all of “{survey.depth.label}” is above 0 m, so it is taken for the bed of a lake or a river, "
            f"and a station may lie anywhere on it. If it holds land, {how_to_correct('water_level=…')}."
        )
        return cells
    sign = " If its values are depths, switch POSITIVE_DOWN on." if is_land.mean() > 0.5 else ""
    run.warn(
        f"Of the map, {share_in_words(is_land.mean())} is at or above 0 m in “{survey.depth.label}”, and gets no "
        f"station.{sign} If a boat can go there, {how_to_correct('water_level=…')}."
    )
    at_sea = without_land(survey.footprint, UnderWater(survey.depth, JUST_UNDER_WATER))
    return fixed_sample(at_sea, run.part(0.6, 1), size, seed)


def _describe(survey: Survey, cluster_map: Raster, cells: CellSample, run: Run) -> Candidates:
    """The features are not the clusters', but those that the habitats will be learnt from."""
    features = SurveyFeatures(survey, plan_recipe(survey, run.part(0, 0.1)), run.part(0.1, 0.3))
    values = values_at(features, cells.rows, cells.cols, run.part(0.3, 0.9))
    is_local = [not (WIDEST_WINDOWS.search(name) or name.startswith(FACING)) for name in features.names]
    clusters, mixed = _clusters_around(cluster_map, cells, run.part(0.9, 1))
    filled = Scaling.fit(values).filled(values)
    return Candidates(
        features=as_learnt(filled, among=filled),
        is_local=np.array(is_local),
        metres=true_metres(survey.grid, cells.rows, cells.cols),
        clusters=clusters,
        mixed=mixed,
        missing=np.isnan(values).mean(axis=1),
    )


def _clusters_around(cluster_map: Raster, cells: CellSample, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's cluster, and the share of eight cells around it that are not of that cluster."""
    down, across = SURROUNDINGS * (np.indices((3, 3)).reshape(2, -1) - 1)
    rows, cols = cells.rows[:, None] + down, cells.cols[:, None] + across
    on_grid = cluster_map.grid.window.holds(rows, cols)
    codes = np.full(rows.shape, np.nan)
    codes[on_grid] = values_at(cluster_map, rows[on_grid], cols[on_grid], run)[:, 0]
    own, around = codes[:, 4], np.delete(codes, 4, axis=1)
    return own.astype(int), (around != own[:, None]).mean(axis=1)


def _log(placed: int, count: int, spacing: float, cells: int, run: Run) -> None:
    run.info(f"Stations for a first survey: {placed}, at least {length(spacing)} apart. Visit them by rank.")
    if placed == cells < count:
        run.warn(f"The map has only {cells} cells at sea, too few for {count} stations.")
    elif placed < count:
        run.warn(
            f"A spacing of {length(spacing)} leaves room for only {placed} of the {count} stations. "
            "Lower the least spacing (NEXT_SPACING), or leave it empty."
        )


def _reason(cluster: int, height: float, share: float) -> str:
    depth = [f"{-height:,.1f} m deep"] if height < 0 else []
    return "; ".join([f"Cluster {cluster}", *depth, share_of_map(share)])
