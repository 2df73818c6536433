"""Making a table of LFH prototypes from ground truth, picked points and random points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.lfh import LfhBlockSource, LfhSource, open_histograms
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.styles import write_point_style
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, Layer, LayerInput, RasterInput
from ...geodata.stored.prototype_table import write_prototypes
from ...geodata.tiling.passes import fixed_sample, values_at
from ...geodata.vectors.layers import check_layer_path, point_wkb, read_layer, write_layer
from ...geodata.vectors.samples import CLASS_FIELDS, Samples, read_samples
from ...limits import MAX_CLASSES, check_range
from ...methods.classes.legend import code_labels, label_key
from ...methods.texture.lfh import LfhSettings
from ...methods.texture.lfm import RING
from ...methods.texture.prototypes import (
    ZERO_NAME,
    Prototype,
    PrototypeSet,
    mean_shares,
    spectral_order,
    spread,
    zero_shares,
)
from ...reports.parts.page import Report
from ...reports.parts.samples import add_samples
from ...reports.prototypes import add_prototypes
from ...run import Run


@dataclass(frozen=True)
class _Site:
    """The cells that give one prototype."""

    source: str
    name: str
    rows: np.ndarray
    cols: np.ndarray
    histograms: np.ndarray


def lfh_prototypes(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    truth: LayerInput | None = None,
    class_field: str | None = None,
    picked: LayerInput | None = None,
    picked_field: str | None = None,
    random_count: int = 0,
    zero_class: bool = False,
    radius: int = 1,
    block_size: int = 10,
    bins: int = 8,
    ranges: Sequence[float] = (),
    use_depth: bool = True,
    min_valid: float = 25,
    seed: int = 0,
    points: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Writes a CSV with the mean histograms of each class of `truth` and of `picked`, and of each random point.

    Picked points without names are a prototype each. `points` is a layer of the cells that were used.
    """
    settings, run = dict(locals()), run or Run()
    asked = LfhSettings(radius, block_size, bins, ranges, use_depth, min_valid)
    check_range("The number of random points", random_count, 0, MAX_CLASSES)
    if truth is None and picked is None and not (random_count or zero_class):
        raise SeabedError(
            "There is nothing to make prototypes from. Give ground truth, picked points or a number of random points."
        )
    with Outputs(input, truth, picked) as outputs:
        path, points_path, report_path = outputs.file(output), outputs.file(points), outputs.file(report)
        if points_path:
            check_layer_path(points_path)
        source = open_histograms(input, band, asked, "per_cell", run.part(0, 0.3))
        sites: list[_Site] = []
        samples = None
        if truth is not None:
            samples, sites = _labelled("truth", truth, class_field, source, seed, run.part(0.3, 0.5))
        if picked is not None:
            layer, field = _named(read_layer(picked, run, source.grid), picked_field, run)
            sites += _labelled("picked", layer, field, source, seed, run.part(0.5, 0.6))[1]
        if random_count:
            sites += _random(source, int(random_count), seed, run.part(0.6, 0.8))
        if zero_class:
            nowhere = np.empty(0, np.int64)
            sites.append(_Site("zero", ZERO_NAME, nowhere, nowhere, zero_shares(asked)[None]))
        table = PrototypeSet(_prototypes(sites), source.settings, source.grid.cell_metres)
        write_prototypes(table, path)
        if points_path:
            _write_points(table, sites, source, points_path, run)
        if report_path:
            page = Report("LFH prototypes", {**settings, "ranges": table.settings.ranges}, run)
            add_prototypes(page, table, [_spread(site, source, run.part(0.9, 0.9)) for site in sites])
            if samples is not None:
                shown = [
                    replace(c, colour=(table.legend.by_name(c.name) or c).colour)
                    for c in samples.legend.classes
                ]
                add_samples(
                    page, replace(samples.legend, classes=tuple(shown)), samples.codes, samples.set_aside
                )
            page.save(report_path)


def _labelled(
    origin: str, layer: LayerInput, field: str | None, source: Source, seed: int, run: Run
) -> tuple[Samples, list[_Site]]:
    samples, values = read_samples(layer, field, source, run, seed=seed, one_per_cell=False, by_area=True)
    sites = []
    for entry in samples.legend.classes:
        own = samples.codes == entry.code
        if own.any():
            sites.append(_Site(origin, entry.name, samples.rows[own], samples.cols[own], values[own]))
        else:
            run.warn(f"“{entry.name}” has no sample on the survey's data, and so no prototype.")
    return samples, sites


def _named(layer: Layer, field: str | None, run: Run) -> tuple[Layer, str]:
    field = field or next((name for name in layer.fields if label_key(name) in ("name", *CLASS_FIELDS)), None)
    if field:
        run.info(f"The picked points take their names from “{field}”.")
        return layer, field
    check_range("The number of picked points without names", len(layer.rows), 1, MAX_CLASSES)
    return replace(
        layer, fields=["name"], rows=[[name] for name in _numbered("Picked", len(layer.rows))]
    ), "name"


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{n:0{max(2, len(str(count)))}}" for n in range(1, count + 1)]


def _random(source: LfhSource | LfhBlockSource, count: int, seed: int, run: Run) -> list[_Site]:
    # Depths are far cheaper to draw from than histograms, and nearly all of them have one.
    drawn = fixed_sample(source.surface, run.part(0, 0.5), 2 * count + 20, seed)
    histograms = values_at(source, drawn.rows, drawn.cols, run.part(0.5, 0.6))
    if np.count_nonzero(~np.isnan(histograms[:, 0])) < count:
        drawn = fixed_sample(source, run.part(0.6, 1), count, seed)
        histograms = drawn.values
    kept = np.flatnonzero(~np.isnan(histograms[:, 0]))[:count]
    if len(kept) < count:
        raise SeabedError(
            f"Only {len(kept)} cells of “{source.label}” have a histogram. Ask for fewer random points."
        )
    kept = kept[spectral_order(histograms[kept], source.settings.bins)]
    return [
        _Site("random", name, drawn.rows[[n]], drawn.cols[[n]], histograms[[n]])
        for name, n in zip(_numbered("Rand", count), kept)
    ]


def _prototypes(sites: Sequence[_Site]) -> list[Prototype]:
    """The ground truth's classes are coded as everywhere else. The others follow in turn."""
    legend, *_ = code_labels([site.name for site in sites if site.source == "truth"])
    classes = {label_key(entry.name): (entry.code, entry.name) for entry in legend.classes}
    prototypes = []
    for site in sites:
        free = max((code for code, _ in classes.values()), default=0) + 1
        code, name = classes.setdefault(label_key(site.name), (free, site.name))
        prototypes.append(Prototype(code, site.source, name, len(site.rows), mean_shares(site.histograms)))
    check_range("The number of classes", len(classes), 1, MAX_CLASSES)
    return prototypes


def _spread(site: _Site, source: LfhSource | LfhBlockSource, run: Run) -> float:
    members = site.histograms
    if len(set(zip(site.rows.tolist(), site.cols.tolist()))) == 1:
        rows, cols = (source.settings.block_size * np.array(RING) + (site.rows[0], site.cols[0])).T
        inside = (rows >= 0) & (rows < source.grid.height) & (cols >= 0) & (cols < source.grid.width)
        members = values_at(source, rows[inside], cols[inside], run)
    return spread(mean_shares(site.histograms), members)


def _write_points(table: PrototypeSet, sites: Sequence[_Site], source: Source, path: Path, run: Run) -> None:
    layer = Layer(path.stem, ["id", "source", "name"], [], [], source.grid.crs)
    for prototype, site in zip(table.prototypes, sites):
        run.check()
        for x, y in zip(*source.grid.centres(site.rows, site.cols)):
            layer.rows.append([prototype.code, prototype.source, prototype.name])
            layer.geometries.append(point_wkb(float(x), float(y)))
    write_layer(layer, path, run)
    if path.suffix.lower() != ".csv":
        write_point_style(path, "name", table.legend)
