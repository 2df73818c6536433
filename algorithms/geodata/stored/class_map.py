"""Class maps: reading them with their legend, writing them, and measuring their classes.

In arrays, classes are int32 codes with NO_CLASS for nodata.
"""

from __future__ import annotations

import base64
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal

from ...errors import SeabedError
from ...methods.assessment.verdict import Verdict
from ...methods.classes.colours import UNCLASSIFIED_COLOUR, to_hex, to_rgb
from ...methods.classes.legend import MAX_CODE, NO_CLASS, Legend, label_key
from ...phrases import listed
from ...run import Run
from ..outputs.geotiff import GeoTiffWriter
from ..outputs.styles import write_class_style
from ..rasters.attribute_table import table_in_sidecar, write_attribute_table
from ..rasters.content import CLASSES, DEPTH, PICTURE
from ..rasters.declared import LEGEND_ITEM, Declared, stored_legend
from ..rasters.grid import Grid, Window
from ..rasters.inspection import Inspected, inspect
from ..rasters.raster import Raster, open_dataset
from ..references import RasterInput
from ..tiling.tiles import map_tiles, plan_tiles
from .map_verdict import read_verdict, safe_json

# Version 2 only adds the old names of classes, so a legend without any is still of version 1.
LEGEND_VERSION, PLAIN_LEGEND_VERSION = 2, 1
# In a domain of its own, which layer properties and gdalinfo do not print.
TRAINING_ITEM, TRAINING_DOMAIN = "TRAINED_AT", "SEABED"
MAX_MAP_CLASSES = 1000
MAX_ODD_CODES = 24  # More negative or huge values than this, without names, are a quantity.
UNCLASSIFIED_BELOW = -99  # Other programs mark such cells with -999, -1000 and the like.


class ClassMapWriter(GeoTiffWriter):
    """Stores `legend` as it stands when the block ends, so it may be trimmed once the codes are known.

    `trained_at` holds the (n, 2) x and y of the samples that trained the map. With it, a later assessment
    can tell that it is testing on them.
    """

    def __init__(
        self, path: Path, grid: Grid, legend: Legend, run: Run, trained_at: np.ndarray | None = None
    ) -> None:
        self.trained_at = trained_at
        self._cells = np.zeros(MAX_CODE + 2, np.int64)
        small = max(legend.codes, default=0) < 255
        self.legend, self.nodata = legend, 255 if small else MAX_CODE + 1
        super().__init__(path, grid, ["class"], run, np.uint8 if small else np.uint16, self.nodata)
        with self.writing():
            _store_colours(self.dataset, legend)  # A TIFF cannot become paletted once it holds data.

    def write(self, window: Window, values: np.ndarray) -> None:
        stored = np.where(values == NO_CLASS, self.nodata, values).astype(self.dtype)
        counts = np.bincount(stored.ravel())
        self._cells[: len(counts)] += counts
        super().write(window, stored)

    def finish(self) -> None:
        with self.writing():
            self.dataset.FlushCache()  # libtiff takes a new colour table only between writes.
            store_legend(
                self.dataset, self.legend, {code: int(self._cells[code]) for code in self.legend.codes}
            )
            if self.trained_at is not None and len(self.trained_at):
                packed = zlib.compress(self.trained_at.T.astype("<f8").tobytes())
                self.dataset.SetMetadataItem(
                    TRAINING_ITEM, base64.b64encode(packed).decode(), TRAINING_DOMAIN
                )
        write_class_style(self.path, self.legend)
        super().finish()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with table_in_sidecar():
            super().__exit__(kind, error, traceback)


def store_legend(dataset: gdal.Dataset, legend: Legend, cells: Mapping[int, int]) -> None:
    _store_colours(dataset, legend)
    names = [""] * (max(legend.codes, default=0) + 1)
    for entry in legend.classes:
        names[entry.code] = entry.name
    dataset.GetRasterBand(1).SetCategoryNames(names)
    write_attribute_table(dataset.GetRasterBand(1), legend, cells)
    # Category names and that table live in a sidecar; this copy travels inside the TIFF.
    remembers = any(entry.labels or entry.former_names for entry in legend.classes)
    version = LEGEND_VERSION if remembers else PLAIN_LEGEND_VERSION
    dataset.SetMetadataItem(LEGEND_ITEM, safe_json({"version": version, **legend.to_json()}))


def _store_colours(dataset: gdal.Dataset, legend: Legend) -> None:
    table = gdal.ColorTable()
    for entry in legend.classes:
        table.SetColorEntry(entry.code, (*to_rgb(entry.colour), 255))
    dataset.GetRasterBand(1).SetColorTable(table)


def write_class_map(
    job: Callable[[Window], np.ndarray | None],
    grid: Grid,
    legend: Legend,
    path: Path,
    run: Run,
    bands: int = 1,
    trained_at: np.ndarray | None = None,
    verdict: Verdict | None = None,
) -> None:
    """Writes the codes that `job` gives for each tile. `bands` is how many the job holds at once."""
    any_class = False
    with ClassMapWriter(path, grid, legend, run, trained_at) as writer:
        for window, codes in map_tiles(job, plan_tiles(grid, run, bands), run):
            any_class = any_class or bool((codes != NO_CLASS).any())
            writer.write(window, codes)
        if not any_class:
            raise SeabedError("No cell has the data to be given a class. Check that the inputs overlap.")
        if verdict:
            writer.store_verdicts([verdict])


@dataclass(frozen=True)
class ClassMap:
    raster: Raster
    legend: Legend
    cells: dict[int, int]  # By code, for every class of the legend.
    areas: dict[int, float]  # True square metres.
    # The file's codes that are read as others, as a legend holds none below 0 or above MAX_CODE.
    recoded: dict[int, int] = field(default_factory=dict)

    def stored_code(self, code: int) -> int:
        """The value that a class has in the file."""
        return next((old for old, new in self.recoded.items() if new == code), code)

    @property
    def grid(self) -> Grid:
        return self.raster.grid

    @property
    def trained_at(self) -> np.ndarray | None:
        """The (n, 2) x and y of the samples that trained the map, where that is known."""
        stored = open_dataset(self.raster.path).GetMetadataItem(TRAINING_ITEM, TRAINING_DOMAIN)
        with suppress(TypeError, ValueError, zlib.error):
            return np.frombuffer(zlib.decompress(base64.b64decode(stored)), "<f8").reshape(2, -1).T
        return None

    @property
    def verdict(self) -> Verdict | None:
        return read_verdict(self.raster.path)

    def verdict_for(self, legend: Legend, codes: Sequence[int]) -> Verdict | None:
        """In the names of a new legend, in which this map's classes have these codes."""
        verdict = self.verdict
        by_code = dict(zip(legend.codes, legend.names))
        new_names = {old: by_code.get(code, old) for old, code in zip(self.legend.names, codes)}
        return verdict and verdict.renamed(new_names)

    def codes(self, window: Window) -> np.ndarray | None:
        values = self.raster.tile(window)
        return None if values is None else to_codes(values[0])


def to_codes(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), NO_CLASS, values).astype(np.int32)


def open_class_map(raster: RasterInput, run: Run, band: int = 1) -> ClassMap:
    """Any raster of whole numbers, from this plugin or another, with its classes counted and measured."""
    found = inspect(raster, run, band, used_as=CLASSES)
    source = found.raster
    if found.kinds[0] == PICTURE and not source.bands[0].declared.palette:
        raise _not_a_class_map(source, "the red, green and blue of a picture")
    cells: dict[int, int] = defaultdict(int)
    areas: dict[int, float] = defaultdict(float)
    for _, tally in map_tiles(partial(_tally, source), source.grid.window.tiles(512), run):
        for code, count, area in tally:
            cells[code] += count
            areas[code] += area
        if len(cells) > MAX_MAP_CLASSES:
            raise _not_a_class_map(source, f"more than {MAX_MAP_CLASSES:,} different values")
    own = stored_legend(open_dataset(source.path))
    recoded = _spare_codes(found, sorted(cells), own, run)
    legend = _completed(
        own, source.bands[0].declared, {recoded.get(code, code): code for code in sorted(cells)}
    )
    for old, new in recoded.items():
        cells[new], areas[new] = cells[old], areas[old]
    source = source.with_bands([replace(source.bands[0], categorical=True, recoded=tuple(recoded.items()))])
    return ClassMap(
        source, legend, {c: cells[c] for c in legend.codes}, {c: areas[c] for c in legend.codes}, recoded
    )


def with_names_joined(class_map: ClassMap) -> ClassMap:
    """Codes that share a name as one class, as an attribute table may have them."""
    legend, band = class_map.legend, class_map.raster.bands[0]
    first = {label_key(entry.name): entry.code for entry in reversed(legend.classes)}
    leader = {entry.code: first[label_key(entry.name)] for entry in legend.classes}
    if len(first) == len(leader):
        return class_map
    cells: dict[int, int] = defaultdict(int)
    areas: dict[int, float] = defaultdict(float)
    for code, to in leader.items():
        cells[to] += class_map.cells[code]
        areas[to] += class_map.areas[code]
    recoded = {class_map.stored_code(code): to for code, to in leader.items()}
    kept = tuple(entry for entry in legend.classes if entry.code in cells)
    raster = class_map.raster.with_bands([replace(band, recoded=tuple(recoded.items()))])
    unclassified = None if legend.unclassified is None else leader[legend.unclassified]
    joined = Legend(kept, unclassified).remembering(legend, list(leader.values()))
    return ClassMap(raster, joined, dict(cells), dict(areas), recoded)


def _tally(source: Raster, window: Window) -> list[tuple[int, int, float]] | None:
    values = source.tile(window)
    if values is None:
        return None
    valid = ~np.isnan(values[0])
    found = values[0][valid]
    if (found != np.rint(found)).any():
        raise _not_a_class_map(source, "values other than whole numbers")
    if 0 <= found.min() <= found.max() <= MAX_CODE:
        codes, positions = np.arange(MAX_CODE + 1), found.astype(np.intp)
    else:
        codes, positions = np.unique(found, return_inverse=True)
    counts, areas = np.bincount(positions), np.bincount(positions, source.grid.cell_areas(window)[valid])
    return [(int(codes[n]), int(counts[n]), float(areas[n])) for n in np.flatnonzero(counts)]


def _spare_codes(found: Inspected, present: list[int], own: Legend, run: Run) -> dict[int, int]:
    """A code that a legend can hold for each of the file's that it cannot."""
    source, named = found.raster, found.raster.bands[0].declared.class_names
    odd = [code for code in present if not 0 <= code <= MAX_CODE]
    unnamed = [code for code in odd if code not in named]
    if unnamed and (len(unnamed) > MAX_ODD_CODES or present[-1] <= 0 or found.kinds[0] == DEPTH):
        raise _not_a_class_map(source, f"values other than whole numbers from 0 to {MAX_CODE:,}")
    taken = {*present, *own.codes}
    start = max((code for code in taken if code <= MAX_CODE - MAX_MAP_CLASSES), default=0) + 1
    recoded = dict(zip(odd, (code for code in range(max(start, 1), MAX_CODE + 1) if code not in taken)))
    if recoded:
        run.info(
            f"“{source.label}” has the codes {listed([str(code) for code in odd])}. In a map made from it they "
            f"become {listed([str(code) for code in recoded.values()])}."
        )
    marks = [str(code) for code in unnamed if code < 0]
    if marks:
        run.warn(
            f"In “{source.label}”, cells of {listed(marks)} count as mapped, under that name or as unclassified. "
            "If they are nodata, add the value under Layer Properties ▸ Transparency."
        )
    return recoded


def _not_a_class_map(source: Raster, holds: str) -> SeabedError:
    return SeabedError(
        f"“{source.label}” holds {holds}, so it is not a class map. Choose a classified raster."
    )


def _completed(legend: Legend, declared: Declared, present: dict[int, int]) -> Legend:
    """The legend plus any code that it lacks, named and coloured as the file has it. `present` gives stored codes."""
    unknown = {code: stored for code, stored in sorted(present.items()) if code not in legend.codes}
    names = {code: declared.class_names.get(stored) or str(stored) for code, stored in unknown.items()}
    added = Legend.of(list(names.values()), names).classes
    if legend.classes:
        return replace(legend, classes=legend.classes + added)
    colours = {
        code: to_hex(*declared.palette[old]) for code, old in unknown.items() if old in declared.palette
    }
    unclassified = next((code for code, name in names.items() if label_key(name) == "unclassified"), None)
    marks = [
        code for code, old in unknown.items() if old <= UNCLASSIFIED_BELOW and old not in declared.class_names
    ]
    if unclassified is None and len(marks) == 1:
        unclassified = marks[0]
        names[unclassified], colours[unclassified] = "Unclassified", UNCLASSIFIED_COLOUR
    labels = {code: declared.class_labels.get(stored, ()) for code, stored in unknown.items()}
    classes = (
        replace(c, name=names[c.code], colour=colours.get(c.code, c.colour), labels=labels[c.code])
        for c in added
    )
    return Legend(tuple(classes), unclassified)
