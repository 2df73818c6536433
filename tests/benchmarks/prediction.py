"""Forest and SVM prediction against scikit-learn's own, on the same fitted model and cells."""

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC

from seabed_mapper.algorithms.geodata.rasters.inputs import open_features
from seabed_mapper.algorithms.geodata.tiling.tiles import map_threads
from seabed_mapper.algorithms.methods.learning.classifiers.forest import Forest
from seabed_mapper.algorithms.methods.learning.classifiers.svm import Svm
from seabed_mapper.algorithms.methods.learning.scaling import Scaling
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.quick_start.example_survey import example_survey
from seabed_mapper.algorithms.workflows.texture_and_terrain.terrain import terrain

from .harness import case

SAMPLES = (200, 3000)
TILE_CELLS = 256 * 256


def labelled_cells(bench):
    """The synthetic survey's terrain measures and habitats. A fifth of the labels are wrong, as in the field."""
    depth, habitats, measures = (bench.folder / f"prediction_{name}.tif" for name in "zhm")
    example_survey(depth, habitats=habitats, size=bench.side(700))
    terrain(depth, measures)
    source = open_features([measures, habitats], Run())
    cells = source.read(source.grid.window).reshape(len(source.names), -1).T
    cells = cells[~np.isnan(cells).any(axis=1)]
    rng, labels = np.random.default_rng(0), np.unique(cells[:, -1], return_inverse=True)[1]
    labels = np.where(rng.random(len(labels)) < 0.2, rng.permutation(labels), labels)
    return cells[:, :-1], labels, rng.permutation(len(labels))


def race(bench, work, ours, peer, values, at_least):
    """Both get the same tiles on the same threads, each in the memory order that suits it."""
    tiles = np.array_split(values, 2 * max(1, round(len(values) / TILE_CELLS / 2)))
    by_band, by_cell = list(map(np.asfortranarray, tiles)), list(map(np.ascontiguousarray, tiles))
    np.testing.assert_array_equal(ours(by_band[0]), peer(by_cell[0]))
    timings = bench.time_each(
        [lambda: map_threads(ours, by_band, Run()), lambda: map_threads(peer, by_cell, Run())], False
    )
    work = f"{work}, {len(values):,} cells of {values.shape[1]} bands"
    return bench.versus(work, timings[0], "scikit-learn", timings[1], at_least)


@case("forest")
def forest(bench):
    """Random forest prediction against scikit-learn."""
    values, labels, order = labelled_cells(bench)
    for count in SAMPLES:
        peer = RandomForestClassifier(300, random_state=0).fit(values[order[:count]], labels[order[:count]])
        ours = Forest.from_sklearn(peer)
        work = f"Forest of 300 trees from {count:,} samples"
        yield race(
            bench, work, lambda tile, ours=ours: ours.predict(tile, True)[0], peer.predict, values, 1.5
        )


@case("svm")
def svm(bench):
    """SVM prediction against scikit-learn."""
    values, labels, order = labelled_cells(bench)
    values = Scaling.fit(values).standardised(values)
    for count in SAMPLES:
        peer = SVC(C=10, gamma=1 / values.shape[1]).fit(values[order[:count]], labels[order[:count]])
        ours = Svm.from_sklearn(peer)
        work = f"SVM of {len(ours.vectors):,} support vectors"
        yield race(bench, work, lambda tile, ours=ours: ours.predict(tile, True)[0], peer.predict, values, 5)
        yield race(
            bench,
            "The same without numba",
            lambda tile, ours=ours: ours.predict(tile)[0],
            peer.predict,
            values,
            None,
        )
