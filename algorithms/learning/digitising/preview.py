"""A quick, unvalidated map of part of a survey."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...errors import SeabedError
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.align import align
from ...geodata.rasters.grid import Window
from ...geodata.references import FilePath, Layer
from ...libraries import import_failure
from ...methods.classes.legend import Legend, label_key
from ...methods.learning.model import Model
from ...methods.learning.training import Learner
from ...run import Run
from ..prediction import MapPaths, write_prediction
from ..splits import check_classes
from .training_features import TrainingFeatures

MOST_CELLS = 25_000_000


def preview(
    features: TrainingFeatures,
    truth: Layer,
    class_field: str,
    window: Window,
    colours: Mapping[str, str],
    output: FilePath,
    run: Run,
) -> str:
    """Maps `window` from all the samples, and returns the method. `colours` are by `label_key`.

    The method is a small random forest, or minimum distance where scikit-learn is missing.
    """
    if window.height * window.width > MOST_CELLS:
        raise SeabedError(
            f"The view holds {window.width:,} × {window.height:,} cells, too many for a preview. "
            "Zoom in, or make the full map."
        )
    if all(features.footprint.tile(tile) is None for tile in window.tiles(run.tile_size)):
        raise SeabedError(f"“{features.footprint.label}” has no data in view. Move the map onto the survey.")
    with Outputs(truth) as outputs:
        paths = MapPaths.staged(outputs, output)
        samples, values = features.sample(truth, class_field, run.part(0, 0.2))
        check_classes(samples, run)
        method = "minimum_distance" if import_failure("scikit-learn") else "random_forest"
        learner = Learner(method, quick=True, check=run.check)
        members = tuple(
            learner.fit(values, samples.labels, samples.features, bands) for bands in features.subsets
        )
        legend = Legend(
            tuple(replace(c, colour=colours.get(label_key(c.name), c.colour)) for c in samples.legend.classes)
        )
        model = Model(legend, features.source.names, members, samples.grid.cell_metres)
        in_view = align(features.source, samples.grid.part(window))
        write_prediction(model, in_view, paths, run.part(0.3, 1))
    return method
