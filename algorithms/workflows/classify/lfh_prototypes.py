"""Making a table of LFH prototypes from ground truth, picked points and random points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.lfh import LfhBlockSource, LfhSource, open_histograms
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.vector_styles import write_point_style
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, Layer, LayerInput, RasterInput
from ...geodata.stored.prototype_table import write_prototypes
from ...geodata.tiling.passes import fixed_sample, values_at
from ...geodata.vectors.layers import check_layer_path, point_wkb, read_layer, write_layer
from ...geodata.vectors.samples import CLASS_FIELDS, Samples, read_samples
from ...limits import MAX_CLASSES, check_range
from ...methods.classes.legend import Legend, code_labels, label_key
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
from ...settings import data, only_with


@dataclass(frozen=True)
class _Site:
    """The cells that give one prototype."""

    source: str  # "truth", "picked", "random" or "zero".
    name: str
    rows: np.ndarray
    cols: np.ndarray
    histograms: np.ndarray  # (cells, bands)


@dataclass(frozen=True)
class _Settings:
    """The arguments of `lfh_prototypes`, in the order that its report lists them."""

    input: RasterInput = data("the raster")
    output: FilePath = ""
    band: int = 1
    truth: LayerInput | None = None
    class_field: str | None = only_with("truth", None)
    picked: LayerInput | None = None
    picked_field: str | None = None
    random_count: int = 0
    zero_class: bool = False
    radius: int = 1
    block_size: int = 10
    bins: int = 8
    ranges: Sequence[float] = ()
    use_depth: bool = True
    min_valid: float = 25
    seed: int = 0
    points: FilePath | None = None
    report: FilePath | None = None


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
    """Make a table of typical textures for `lfh_classify`, as mean local Fourier histograms.

    Prototypes come from ground truth, picked points, random points and the zero class. Any one of them is
    enough.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths, in any unit and of either sign.
    output : str or Path
        The CSV table to write, with a row for each prototype. It holds the settings too.
    band : int
        The band of `input` to use, counted from 1.
    truth : str or Path, optional
        Points or polygons in any CRS, or a table with coordinate columns. Each class gives one prototype.
        Without it, the prototypes come from the other sources.
    class_field : str, optional
        The field of `truth` that holds each sample's class. Without it, the field is found by its name, such
        as habitat or class, or by its values.
    picked : str or Path, optional
        Points that you picked in textures that you can see. Those with one name give one prototype, and
        without a field of names each gives its own.

        None adds no such prototypes.
    picked_field : str, optional
        The field of `picked` that holds the names. Without it, a field such as name, class or habitat is used
        if there is one.
    random_count : int
        The number of random cells that each give a prototype, from 0 to 250. They stand for the textures that
        the samples missed.
    zero_class : bool
        Whether to add the zero class of Cutter (2004), which stands for flat and shallow ground.
    radius : int
        The distance from a cell to its ring of eight neighbours, in cells. A larger one picks out coarser
        relief.
    block_size : int
        The width of the square block that each histogram is counted in, in cells.
    bins : int
        The number of equal bins in each histogram, from 2 to 64.
    ranges : sequence of float, optional
        The upper limits of the histograms of lfm0 to lfm3: four numbers, in the unit of the depths. Without
        them, each is the 99th percentile of its band in this survey, or a lower value if spikes have raised
        that percentile. Cutter (2004) used 300,1.5,0.25,0.35 for cells of 5 and 10 m.
    use_depth : bool
        Whether to include the histogram of depth (lfm0), so that the same texture at another depth counts as
        different.
    min_valid : float
        The least share of a block that must have data for it to get histograms, in percent.
    seed : int
        The seed of the random numbers that choose the random cells and thin large polygons. The same seed
        gives the same result.
    points : str or Path, optional
        A point layer of the cells that gave each prototype.

        None writes no file.
    report : str or Path, optional
        An HTML report with the prototypes' histograms, and which are hard to tell apart.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If there is nothing to make prototypes from, if no sample lies on the data, if the class field is
        unclear, if a setting is out of range, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        input=input,
        output=output,
        band=band,
        truth=truth,
        class_field=class_field,
        picked=picked,
        picked_field=picked_field,
        random_count=random_count,
        zero_class=zero_class,
        radius=radius,
        block_size=block_size,
        bins=bins,
        ranges=ranges,
        use_depth=use_depth,
        min_valid=min_valid,
        seed=seed,
        points=points,
        report=report,
    )
    asked = LfhSettings(radius, block_size, bins, ranges, use_depth, min_valid)
    check_range("The number of random points", random_count, 0, MAX_CLASSES)
    if truth is None and picked is None and not (random_count or zero_class):
        raise SeabedError(
            "There is nothing to make prototypes from. Give ground truth, picked points or a number of random points."
        )
    with Outputs(input, truth, picked) as outputs:
        path = outputs.file(output)
        points_path = outputs.file(points)
        report_path = outputs.file(report)
        if points_path:
            check_layer_path(points_path)
        source = open_histograms(input, band, asked, "per_cell", run.part(0, 0.3))
        sites, samples = _find_sites(source, settings, run)
        table = PrototypeSet(_prototypes(sites), source.settings, source.grid.cell_metres)
        write_prototypes(table, path)
        if points_path:
            _write_points(table, sites, source, points_path, run)
        if report_path:
            page = Report("LFH prototypes", [replace(settings, ranges=table.settings.ranges)], run)
            add_prototypes(page, table, [_spread(site, source, run.part(0.9, 0.9)) for site in sites])
            if samples is not None:
                add_samples(
                    page, _coloured_like(samples.legend, table.legend), samples.codes, samples.set_aside
                )
            page.save(report_path)


def _find_sites(
    source: LfhSource | LfhBlockSource, settings: _Settings, run: Run
) -> tuple[list[_Site], Samples | None]:
    """The site of each prototype, in the table's order, and the samples of the ground truth if there is any."""
    sites: list[_Site] = []
    samples = None
    seed = settings.seed
    if settings.truth is not None:
        samples, sites = _labelled(
            "truth", settings.truth, settings.class_field, source, seed, run.part(0.3, 0.5)
        )
    if settings.picked is not None:
        layer, field = _named(read_layer(settings.picked, run, source.grid), settings.picked_field, run)
        _, picked_sites = _labelled("picked", layer, field, source, seed, run.part(0.5, 0.6))
        sites += picked_sites
    if settings.random_count:
        sites += _random(source, int(settings.random_count), seed, run.part(0.6, 0.8))
    if settings.zero_class:
        nowhere = np.empty(0, np.int64)
        sites.append(_Site("zero", ZERO_NAME, nowhere, nowhere, zero_shares(source.settings)[None]))
    return sites, samples


def _coloured_like(legend: Legend, model: Legend) -> Legend:
    """The legend, with the colours that `model` gives to classes of the same name."""
    classes = [replace(entry, colour=(model.by_name(entry.name) or entry).colour) for entry in legend.classes]
    return replace(legend, classes=tuple(classes))


def _labelled(
    origin: str, layer: LayerInput, field: str | None, source: Source, seed: int, run: Run
) -> tuple[Samples, list[_Site]]:
    """The layer's samples, and a site for each class that has some."""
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
    """The picked points and the field with their names. Points without such a field are numbered."""
    field = field or next((name for name in layer.fields if label_key(name) in ("name", *CLASS_FIELDS)), None)
    if field:
        run.info(f"The picked points take their names from “{field}”.")
        return layer, field
    check_range("The number of picked points without names", len(layer.rows), 1, MAX_CLASSES)
    rows: list[Sequence[object]] = [[name] for name in _numbered("Picked", len(layer.rows))]
    return replace(layer, fields=["name"], rows=rows), "name"


def _numbered(stem: str, count: int) -> list[str]:
    """Rand01, Rand02… with as many digits as the last one needs."""
    digits = max(2, len(str(count)))
    return [f"{stem}{number:0{digits}}" for number in range(1, count + 1)]


def _random(source: LfhSource | LfhBlockSource, count: int, seed: int, run: Run) -> list[_Site]:
    # Depths are far cheaper to draw from than histograms, and nearly all of them have one.
    # Spare ones make up for those that do not.
    spare = count + 20
    drawn = fixed_sample(source.surface, run.part(0, 0.5), count + spare, seed)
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
    """The median distance from a prototype to its samples or, if those lie in one cell, to the blocks around."""
    members = site.histograms
    cells = set(zip(site.rows.tolist(), site.cols.tolist()))
    if len(cells) == 1:
        row_steps, col_steps = source.settings.block_size * np.array(RING).T
        rows = site.rows[0] + row_steps
        cols = site.cols[0] + col_steps
        inside = source.grid.window.holds(rows, cols)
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
