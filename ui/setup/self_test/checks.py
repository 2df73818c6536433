"""The checks, in the order in which they run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

from . import map_checks, measure_checks, scene_checks, table_checks
from .bench import Bench, Comparison


class Check(NamedTuple):
    title: str
    compare: Callable[[Bench], Iterator[Comparison]]
    # An optional package, without which the check is skipped.
    needs: str = ""


CHECKS = (
    Check("Make an example survey", map_checks.example_survey),
    Check("Check my data", map_checks.check_data),
    Check("Terrain measures", measure_checks.terrain),
    Check("GLCM textures", measure_checks.glcm),
    Check("Local Fourier histograms", measure_checks.lfh),
    Check("Map the seabed", map_checks.map_seabed),
    Check("Apply a saved model", map_checks.apply_model),
    Check("Map a quantity", map_checks.map_quantity),
    Check("Prepare satellite scenes", scene_checks.prepare_scenes),
    Check("Depth from an image", map_checks.image_depth),
    Check("Cluster", map_checks.cluster, needs="scikit-learn"),
    Check("Random forest", map_checks.random_forest, needs="scikit-learn"),
    Check("Box classification", map_checks.box_classify),
    Check("Map to polygons", map_checks.map_polygons),
    Check("Map sheet", map_checks.map_sheet),
    Check("Import points", table_checks.import_points),
    Check("Place observations on a track", table_checks.track_points),
    Check("Import annotations", table_checks.import_annotations),
    Check("Habitat change", map_checks.habitat_change),
    Check("Depth change", map_checks.depth_change),
    Check("numba", measure_checks.numba_kernel, needs="numba"),
)
