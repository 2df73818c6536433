"""Class signatures: a box for each class of the ground truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.imagery import image_sample
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput, as_list
from ...geodata.stored.box_table import write_boxes
from ...geodata.tables.reader import checked
from ...geodata.vectors.layers import as_table, read_layer
from ...geodata.vectors.samples import SetAside, read_labels, read_samples
from ...geodata.vectors.set_aside import ON_NODATA, UNLABELLED
from ...limits import check_choice, check_range
from ...methods.classes.boxes import BoxSet
from ...methods.classes.signatures import LIMITS, LimitRule, Signatures
from ...reports.boxes import add_signatures
from ...reports.parts.page import Report
from ...reports.parts.samples import add_samples
from ...run import Run
from ...settings import MASK, choice, data, only_with

FEW_SAMPLES = 5  # A class with fewer gets a warning that its box will be too small.
NAMED_BANDS = 5  # The most bands that a message lists.
NAMED_PAIRS = 20  # The most pairs of overlapping classes, likewise.
POLYGON_CELLS = 20_000  # For each class. Thinned by area, so that means and limits are those of the ground.
NO_VALUE = "without a value in every field"


@dataclass(frozen=True)
class _Settings:
    """The arguments of `signatures`, in the order that its report lists them."""

    features: Sequence[RasterInput] | None = data("feature rasters")
    truth: LayerInput = ""
    output: FilePath = ""
    class_field: str | None = only_with("truth", None)
    value_fields: Sequence[str] = ()
    limits: str = choice("range")
    deviations: float = 2.0
    percentile: float = 5.0
    mask: RasterInput | None = data(MASK, None)
    seed: int = 0
    report: FilePath | None = None


def signatures(
    features: Sequence[RasterInput] | None,
    truth: LayerInput,
    output: FilePath,
    *,
    class_field: str | None = None,
    value_fields: Sequence[str] = (),
    limits: str = "range",
    deviations: float = 2.0,
    percentile: float = 5.0,
    mask: RasterInput | None = None,
    seed: int = 0,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Find the range of each class in each band, and write it as a table of boxes for `box_classify`.

    The values come either from `features` at the ground truth, or from its own `value_fields`. A sample that
    lacks any of them is set aside.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile, or None
        The rasters to read at the ground truth. All their bands of data are used, on the grid of the first.
        Without them, the values come from `value_fields`.
    truth : str or Path
        Points or polygons in any CRS, or a table with coordinate columns. A table that holds the values
        itself needs no coordinates.
    output : str or Path
        The CSV table to write, with a box for each class. Its limits are in the bands' own units.
    class_field : str, optional
        The field of `truth` that holds each sample's class. Without it, the field is found by its name, such
        as habitat or class, or by its values.
    value_fields : sequence of str, optional
        The fields of `truth` that already hold the values, one for each band. Without them, the values come
        from `features`.
    limits : str
        How far a box reaches in each band: from the class's minimum to its maximum, some standard deviations
        to each side of its mean, or between two percentiles.

        The keys are ``"range"``, ``"deviations"`` and ``"percentiles"``.
    deviations : float
        For limits by standard deviations, their number on each side of the mean, from 0.1 to 10.
    percentile : float
        For limits by percentiles, the share of a class's samples that is left out at each end, in percent
        from 0 to 49.
    mask : str, Path or RasterFile, optional
        A raster on any grid. Cells where its first band is 0 or nodata are left out. Without it, all cells
        with data are used.
    seed : int
        The seed of the random numbers that thin large polygons. The same seed gives the same result.
    report : str or Path, optional
        An HTML report with the samples and boxes in feature space, and the classes that overlap.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If both or neither of `features` and `value_fields` are given, if no sample has a class and every
        value, if the class field is unclear, if a setting is out of range, or if a file cannot be read or
        written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    value_fields = as_list(value_fields)
    settings = _Settings(
        features=features,
        truth=truth,
        output=output,
        class_field=class_field,
        value_fields=value_fields,
        limits=limits,
        deviations=deviations,
        percentile=percentile,
        mask=mask,
        seed=seed,
        report=report,
    )
    check_choice("rule for the limits", limits, LIMITS)
    check_range("The number of standard deviations", deviations, 0.1, 10)
    check_range("The percentile", percentile, 0, 49)
    if bool(features) == bool(value_fields):
        raise SeabedError(
            "Choose either feature rasters (FEATURES) or the fields that already hold the values (VALUE_FIELDS)."
        )
    with Outputs(features, truth, mask) as outputs:
        table_path = outputs.file(output)
        report_path = outputs.file(report)
        check_table_name(table_path)
        source = open_features(features, run, mask) if features else None
        if source is None:
            samples, set_aside = tabled_signatures(truth, class_field, value_fields, run)
        else:
            samples, set_aside = sampled_signatures(truth, class_field, source, run.part(0, 0.4), seed)
        boxes = samples.boxes(LimitRule(limits, deviations, percentile))
        _judge(samples, boxes, run)
        run.progress(0.5)
        write_boxes(boxes, table_path)
        if report_path:
            page = Report("Class signatures", [settings], run)
            image = image_sample(source, run.part(0.5, 1)) if source else None
            add_signatures(page, samples, boxes, image)
            add_samples(page, samples.legend, samples.codes, set_aside)
            page.save(report_path)


def check_table_name(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise SeabedError(f"A box table is written as CSV. End the name “{path.name}” with .csv.")


def sampled_signatures(
    truth: LayerInput, class_field: str | None, source: Source, run: Run, seed: int = 0
) -> tuple[Signatures, Sequence[SetAside]]:
    """A box needs every band, so a sample that lacks one is set aside, and the band is named."""
    found, values = read_samples(
        truth, class_field, source, run, seed=seed, share_ties=False, by_area=True, most=POLYGON_CELLS
    )
    missing = np.isnan(values)
    incomplete = missing.any(axis=1)
    if incomplete.all():
        raise SeabedError(f"No sample has a value in every band. {_band_costs(source.names, missing)}")
    if incomplete.any():
        kept = (
            f"{(~incomplete).sum():,} of the {len(found):,} samples have a value in every band, and are used."
        )
        run.warn(f"{kept} {_band_costs(source.names, missing)}")
    found = found.without(incomplete, ON_NODATA)
    values = values[~incomplete]
    samples = Signatures(source.names, source.dtypes, found.legend, found.codes, values.astype(np.float64))
    return samples, found.set_aside


def _band_costs(names: Sequence[str], missing: np.ndarray) -> str:
    lost = missing.sum(axis=0)
    worst = [band for band in np.argsort(-lost, kind="stable") if lost[band]]
    listed = ", ".join(f"“{names[band]}” at {lost[band]:,}" for band in worst[:NAMED_BANDS])
    if len(worst) > NAMED_BANDS:
        listed += f", and {len(worst) - NAMED_BANDS} more bands"
    return f"Values are missing in {listed}. Leave a band out to keep its samples."


def tabled_signatures(
    truth: LayerInput, class_field: str | None, fields: Sequence[str], run: Run
) -> tuple[Signatures, Sequence[SetAside]]:
    """From values that the ground truth already holds. A row without a class or a value is set aside."""
    layer = read_layer(truth, run, located=False)
    legend, codes = read_labels(layer, class_field, run)
    table = as_table(layer)
    if isinstance(fields, str):
        fields = [fields]
    columns = list(dict.fromkeys(table.require(field) for field in fields))
    values = np.array(
        [[table.number(row, column) for column in columns] for row in checked(range(len(codes)), run)], float
    )
    usable = (codes >= 0) & ~np.isnan(values).any(axis=1)
    if not usable.any():
        raise SeabedError(
            f"No row of “{layer.name}” has both a class and every value. Check the chosen fields."
        )
    names = dict(zip(legend.codes, legend.names))
    set_aside = []
    for row in np.flatnonzero(~usable):
        reason = UNLABELLED if codes[row] < 0 else NO_VALUE
        set_aside.append(SetAside(table.lines[row], names.get(codes[row], ""), reason))
    if set_aside:
        run.warn(f"{len(set_aside):,} rows of “{layer.name}” lack a class or a value, and are set aside.")
    bands = tuple(table.columns[column] for column in columns)
    return Signatures(bands, (np.float64,) * len(bands), legend, codes[usable], values[usable]), set_aside


def _judge(samples: Signatures, boxes: BoxSet, run: Run) -> None:
    counts = {entry.name: int((samples.codes == entry.code).sum()) for entry in samples.legend.classes}
    if absent := [f"“{name}”" for name, count in counts.items() if not count]:
        run.warn(f"These classes have no usable sample, and get no box: {', '.join(absent)}.")
    if thin := [f"“{name}” ({count})" for name, count in counts.items() if 0 < count < FEW_SAMPLES]:
        run.warn(
            f"These classes have fewer than {FEW_SAMPLES} samples, so their boxes will be too small and miss "
            f"much of them: {', '.join(thin)}."
        )
    names = boxes.legend.names
    pairs = [f"“{names[a]}” and “{names[b]}”" for a, b in boxes.overlapping_classes()]
    if not pairs:
        run.info("No two boxes overlap.")
        return
    listed = "; ".join(pairs[:NAMED_PAIRS])
    if len(pairs) > NAMED_PAIRS:
        listed += f"; and {len(pairs) - NAMED_PAIRS:,} more pairs"
    run.info(f"These boxes overlap: {listed}.")
