"""Testing a finished map against ground truth or a reference map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...errors import SeabedError
from ...geodata.outputs.csv_output import write_csv
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import on_grid
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map, to_codes, with_names_joined
from ...geodata.tiling.passes import values_at
from ...geodata.tiling.tiles import cancellable, map_tiles, plan_tiles
from ...geodata.vectors.samples import Samples, read_samples
from ...learning.splits import sample_blocks
from ...methods.assessment.accuracy import ConfusionMatrix
from ...methods.assessment.reference import (
    Assessment,
    Matching,
    is_code,
    match_classes,
    place_interval,
    sample_places,
)
from ...methods.assessment.stratified import STRATUM_FIELD
from ...methods.classes.legend import NO_CLASS, Legend, MapClass, label_key, label_text
from ...phrases import listed, quoted
from ...reports.assessment import add_assessment, matrix_table, warn_of_weak_tests
from ...reports.parts.maps import add_areas, add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.parts.samples import add_samples
from ...run import Run
from ...settings import data, only_with

POLYGON_CELLS_PER_CLASS = 100_000  # Counting is cheap beside training, so few tests are thinned.
MANY_TRAINED = 0.01  # From this share of the compared cells, the note that they trained the map is a warning.


@dataclass(frozen=True)
class _Settings:
    """The arguments of `confusion_matrix`, in the order that its report lists them."""

    input: RasterInput = data("the raster")
    output: FilePath = ""
    truth: LayerInput | None = None
    class_field: str | None = only_with("truth", None)
    reference: RasterInput | None = None
    stratified: bool = False
    band: int = 1
    reference_band: int = only_with("reference", 1)
    report: FilePath | None = None


def confusion_matrix(
    input: RasterInput,
    output: FilePath,
    *,
    truth: LayerInput | None = None,
    class_field: str | None = None,
    reference: RasterInput | None = None,
    stratified: bool = False,
    band: int = 1,
    reference_band: int = 1,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Assessment:
    """Test a class map against ground truth or a reference map.

    Classes match by name, also by one that they had before they were renamed or merged, or else by code.
    An unclassified cell counts as wrong.

    Parameters
    ----------
    input : str, Path or RasterFile
        The class map to test.
    output : str or Path
        The CSV table to write. Its rows are the map's classes, and its columns those of the ground truth or
        the reference.
    truth : str or Path, optional
        Points or polygons in any CRS, or a table with coordinate columns. They should not have trained the
        map. Without them, `reference` is needed.
    class_field : str, optional
        The field of `truth` that holds each sample's class. Without it, the field is found by its name, such
        as habitat or class, or by its values.
    reference : str, Path or RasterFile, optional
        A class map on any grid, to compare with cell by cell. Without it, `truth` is needed.
    stratified : bool
        Whether the samples are points drawn at random within this map's classes. Accuracies and areas are
        then the estimates of Olofsson et al. (2014), weighted by area.
    band : int
        The band of `input` to use, counted from 1.
    reference_band : int
        The band of `reference` to use, counted from 1.
    report : str or Path, optional
        An HTML report with the matrix, each class's accuracy, the map and its areas.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    Assessment
        Its ``overall_accuracy`` is from 0 to 1, and its ``kappa`` is Cohen's. Its ``interval`` is the 95%
        interval of that accuracy as (low, high). A reference map gives None for it, unless `stratified` is
        set.

    Raises
    ------
    SeabedError
        If both or neither of `truth` and `reference` are given, if they do not overlap the map or share no
        class with it, if a stratified sample has features that cover several cells, or if a file cannot be
        read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey(None, truth="truth.gpkg", habitats="map.tif", size=100)
    >>> result = seabed.confusion_matrix("map.tif", "matrix.csv", truth="truth.gpkg", class_field="habitat")

    This map is the true one, but the ground truth has errors of label and position.

    >>> print(f"{result.overall_accuracy:.0%} right, kappa {result.kappa:.1f}")
    93% right, kappa 0.9
    """
    run = run or Run()
    settings = _Settings(
        input=input,
        output=output,
        truth=truth,
        class_field=class_field,
        reference=reference,
        stratified=stratified,
        band=band,
        reference_band=reference_band,
        report=report,
    )
    if (truth is None) == (reference is None):
        raise SeabedError("Give either ground truth (TRUTH) or a reference map (REFERENCE), and not both.")
    with Outputs(input, truth, reference) as outputs:
        path = outputs.file(output)
        report_path = outputs.file(report)
        class_map = with_names_joined(open_class_map(input, run.part(0, 0.3), band))
        samples = dots = None
        if truth is not None:
            samples, values = read_samples(
                truth,
                class_field,
                class_map.raster,
                run.part(0.3, 0.5),
                one_per_cell=False,
                most=POLYGON_CELLS_PER_CLASS,
                by_area=True,
            )
            mapped = to_codes(values[:, 0])
            if stratified:
                _check_design(samples, mapped, class_map.legend, run)
            assessment, dots = _against_samples(class_map, samples, mapped, run.part(0.5, 0.7))
        elif reference is not None:
            other = open_class_map(reference, run.part(0.3, 0.5), reference_band)
            assessment = _against_raster(class_map, other, run.part(0.5, 0.7))
            if stratified:
                run.warn(
                    "Each cell of the reference is taken as one random sample. If they form patches, "
                    "the intervals are far too narrow."
                )
        if stratified:
            assessment = assessment.stratified()
        run.info(f"Overall accuracy {assessment.overall_accuracy:.1%}, kappa {assessment.kappa:.3f}.")
        warn_of_weak_tests(assessment, run)
        header, *rows = matrix_table(assessment)
        write_csv(path, list(map(str, header)), rows)
        if report_path:
            page = Report("Accuracy assessment", [settings], run.part(0.9, 1))
            picture = map_picture(class_map, run.part(0.7, 0.9), samples=dots)
            add_assessment(page, assessment)
            page.heading("The map")
            add_map(page, picture)
            add_areas(page, picture)
            if samples is not None:
                add_samples(page, samples.legend, samples.codes, samples.set_aside)
            page.save(report_path)
    return assessment


def _against_samples(
    class_map: ClassMap, samples: Samples, mapped: np.ndarray, run: Run
) -> tuple[Assessment, Samples]:
    """The assessment, and the samples in the map's codes."""
    matching = _match(class_map, samples.legend.classes, samples.layer.name, coded=False, run=run)
    legend = matching.legend
    # Both are positions in that legend. An unclassified cell has -1, and so counts in the matrix's last row.
    labels = matching.positions[samples.labels]
    found = legend.positions(mapped)
    correct = found == labels
    places = sample_places(samples.places, samples.rows * samples.grid.width + samples.cols)
    interval = cancellable(
        lambda: place_interval(correct, places, sample_blocks(samples)[0], samples.weights), run
    )
    _check_independence(class_map, samples, places, correct, run)

    size = _matrix_size(legend)
    cells = np.zeros((size, size))
    np.add.at(cells, (found, labels), samples.weights)
    counts = np.rint(cells).astype(np.int64)
    label_of_place, _ = np.unique(np.column_stack([labels, places]), axis=0).T
    places_by_class = np.bincount(label_of_place, minlength=len(legend.classes))
    assessment = replace(_assessment(class_map, legend, counts), places=places_by_class, interval=interval)
    return assessment, replace(samples, legend=legend, codes=np.array(legend.codes)[labels])


def _against_raster(class_map: ClassMap, reference: ClassMap, run: Run) -> Assessment:
    label = reference.raster.label
    known = [c for c in reference.legend.classes if c.code != reference.legend.unclassified]
    known = [entry for entry in known if reference.cells[entry.code]]
    matching = _match(class_map, known, label, coded=True, run=run)
    source = on_grid(reference.raster, class_map.grid, run, categorical=True)
    size = _matrix_size(matching.legend)
    counts = np.zeros((size, size), np.int64)
    job = partial(_count_pairs, class_map, source, Legend(tuple(known)), matching)
    for _, (pairs, cells) in map_tiles(job, plan_tiles(class_map.grid, run, 2), run):
        counts.flat[pairs] += cells
    if not counts.any():
        raise SeabedError(
            f"No cell has a class in both “{class_map.raster.label}” and “{label}”. "
            "Check that they cover the same place and that each has its right CRS."
        )
    run.info(f"“{label}” gives a class to {counts.sum() / sum(class_map.cells.values()):.1%} of the map.")
    rows, cols = _training_cells(class_map)
    trained = np.count_nonzero(~np.isnan(values_at(source, rows, cols, run.part(1, 1))))
    if trained:
        say = run.warn if trained >= MANY_TRAINED * counts.sum() else run.info
        say(f"{trained:,} of the {counts.sum():,} cells that are compared also trained the map.")
    return _assessment(class_map, matching.legend, counts)


def _count_pairs(
    class_map: ClassMap, reference: Source, known: Legend, matching: Matching, window: Window
) -> tuple[np.ndarray, np.ndarray] | None:
    """Flat positions in the matrix, whose last row is the unclassified, and the cells in each."""
    mapped = class_map.codes(window)
    if mapped is None:
        return None
    labels = known.positions(to_codes(reference.read(window)[0]))
    both = (mapped != NO_CLASS) & (labels != NO_CLASS)
    size = _matrix_size(matching.legend)
    rows = matching.legend.positions(mapped[both])
    rows = np.where(rows == NO_CLASS, size - 1, rows)
    columns = matching.positions[labels[both]]
    counts = np.bincount(rows * size + columns)
    return np.flatnonzero(counts), counts[counts > 0]


def _matrix_size(legend: Legend) -> int:
    """A row for each class, and a last one for unclassified cells."""
    return len(legend.classes) + 1


def _assessment(class_map: ClassMap, legend: Legend, counts: np.ndarray) -> Assessment:
    """`counts` has a last row for unclassified cells, which stays only if the map has any."""
    areas = [class_map.areas.get(code, 0.0) for code in legend.codes]
    unclassified = class_map.legend.unclassified
    if unclassified is not None and class_map.areas.get(unclassified):
        areas.append(class_map.areas[unclassified])
    size = len(areas)
    return Assessment(legend, ConfusionMatrix(counts[:size, :size]), np.array(areas))


def _match(class_map: ClassMap, classes: Sequence[MapClass], name: str, coded: bool, run: Run) -> Matching:
    matching = match_classes(class_map.legend, classes, coded, class_map.recoded)
    if len(matching.absent) == len(classes):
        raise SeabedError(
            f"No class of “{name}” ({listed(matching.absent) or 'none'}) matches a class of the map "
            f"({listed(class_map.legend.names)}) by name or code. Check the class field, or name the map's "
            "classes with “Label clusters” or a palette."
        )
    if matching.by_code:
        renamed = any(not (is_code(a.name) or is_code(b.name)) for a, b in matching.by_code)
        pairs = "; ".join(f"“{theirs.name}” is the map's “{ours.name}”" for theirs, ours in matching.by_code)
        say = run.warn if renamed else run.info
        say(f"These classes of “{name}” are matched by code: {pairs}.")
    _log_old_names(matching, classes, name, run)
    if matching.absent:
        run.warn(
            f"The map has no class for {quoted(matching.absent)} of “{name}”, "
            "so it is wrong wherever that occurs. If only the spelling differs, correct it."
        )
    return matching


def _log_old_names(matching: Matching, classes: Sequence[MapClass], name: str, run: Run) -> None:
    by_code = [theirs for theirs, _ in matching.by_code]
    found = [(theirs, matching.legend.classes[place]) for theirs, place in zip(classes, matching.positions)]
    renamed = [(a, b) for a, b in found if label_key(a.name) != label_key(b.name) and a not in by_code]
    if renamed:
        pairs = "; ".join(f"“{theirs.name}” is the map's “{ours.name}”" for theirs, ours in renamed)
        name_has_moved = any(matching.legend.by_name(theirs.name) for theirs, _ in renamed)
        say = run.warn if name_has_moved else run.info
        say(f"These classes of “{name}” are matched by the names from before a renaming or merging: {pairs}.")


def _training_cells(class_map: ClassMap) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the cells that the map records as having trained it."""
    points = np.empty((0, 2)) if class_map.trained_at is None else class_map.trained_at
    rows, cols, inside = class_map.grid.cells(points[:, 0], points[:, 1])
    return rows[inside], cols[inside]


def _check_independence(
    class_map: ClassMap, samples: Samples, places: np.ndarray, correct: np.ndarray, run: Run
) -> None:
    rows, cols = _training_cells(class_map)
    if not len(rows):
        run.info(
            "The map records no training samples here. Make sure that none of the test samples trained it."
        )
        return
    gaps = cKDTree(class_map.grid.metres(rows, cols)).query(samples.metres)[0]
    run.info(
        f"A test sample is typically {np.median(gaps):,.0f} m from the nearest one that trained the map."
    )
    # Only some cells of a large polygon train a map, but they vouch for the rest.
    seen = np.isin(places, places[gaps == 0])
    if seen.any():
        if seen.all():
            rest = "Test it on other samples: see “Split samples”."
        else:
            weights = samples.weights[~seen]
            right = (correct[~seen] * weights).sum() / max(1, weights.sum())
            rest = f"It is right for {right:.0%} of the other {(~seen).sum():,}."
        run.warn(
            f"{seen.sum():,} of the {len(seen):,} test samples lie in cells or polygons that trained the map, "
            f"so its accuracy is overstated. {rest}"
        )


def _check_design(samples: Samples, mapped: np.ndarray, legend: Legend, run: Run) -> None:
    if len(np.unique(samples.places)) < len(samples):
        raise SeabedError(
            f"A stratified estimate needs single random points, but features of “{samples.layer.name}” cover "
            "several cells. Switch STRATIFIED off, or use the points from “Sampling design”."
        )
    if STRATUM_FIELD in samples.layer.fields:
        strata = [label_text(value) for value in samples.layer.column(STRATUM_FIELD)]
        names = sorted(set(strata))
        codes = {name: match.code for name, match in zip(names, legend.match(names)) if match}
        drawn_in = [strata[feature] for feature in samples.features]
        moved = sum(codes.get(name) != code and name != str(code) for name, code in zip(drawn_in, mapped))
        if moved:
            run.warn(
                f"{moved:,} points lie in another class than their field “{STRATUM_FIELD}” names. The estimates "
                "hold only for the map that the points were drawn from, and at the places that were drawn."
            )
