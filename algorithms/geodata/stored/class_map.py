"""Class maps: reading them with their legend, writing them, and measuring their classes.

In arrays, classes are int32 codes with NO_CLASS for nodata.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal

from ...errors import SeabedError
from ...methods.classes.colours import to_hex, to_rgb
from ...methods.classes.legend import MAX_CODE, NO_CLASS, Legend
from ...run import Run
from ..outputs.geotiff import GeoTiffWriter
from ..outputs.styles import write_class_style
from ..rasters.declared import LEGEND_ITEM
from ..rasters.grid import Grid, Window
from ..rasters.inputs import open_raster
from ..rasters.raster import Raster, open_dataset
from ..references import RasterInput
from ..tiling.tiles import map_tiles, plan_tiles

LEGEND_VERSION = 1
# In a domain of its own, which layer properties and gdalinfo do not print.
TRAINING_ITEM, TRAINING_DOMAIN = "TRAINED_AT", "SEABED"
MAX_MAP_CLASSES = 1000


class ClassMapWriter(GeoTiffWriter):
    """Stores `legend` as it stands when the block ends, so it may be trimmed once the codes are known.

    `trained_at` holds the (n, 2) x and y of the samples that trained the map. With it, a later assessment
    can tell that it is testing on them.
    """

    def __init__(
        self, path: Path, grid: Grid, legend: Legend, run: Run, trained_at: np.ndarray | None = None
    ) -> None:
        self.trained_at = trained_at
        small = max(legend.codes, default=0) < 255
        self.legend, self.nodata = legend, 255 if small else MAX_CODE + 1
        super().__init__(path, grid, ["class"], run, np.uint8 if small else np.uint16, self.nodata)
        with self.writing():
            _store_colours(self.dataset, legend)  # A TIFF cannot become paletted once it holds data.

    def write(self, window: Window, values: np.ndarray) -> None:
        super().write(window, np.where(values == NO_CLASS, self.nodata, values))

    def finish(self) -> None:
        with self.writing():
            self.dataset.FlushCache()  # libtiff takes a new colour table only between writes.
            store_legend(self.dataset, self.legend)
            if self.trained_at is not None and len(self.trained_at):
                packed = zlib.compress(self.trained_at.T.astype("<f8").tobytes())
                self.dataset.SetMetadataItem(
                    TRAINING_ITEM, base64.b64encode(packed).decode(), TRAINING_DOMAIN
                )
        write_class_style(self.path, self.legend)
        super().finish()


def store_legend(dataset: gdal.Dataset, legend: Legend) -> None:
    _store_colours(dataset, legend)
    names = [""] * (max(legend.codes, default=0) + 1)
    for entry in legend.classes:
        names[entry.code] = entry.name
    dataset.GetRasterBand(1).SetCategoryNames(names)
    # Category names live in a sidecar; this copy travels inside the TIFF.
    dataset.SetMetadataItem(LEGEND_ITEM, _encode(legend))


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
) -> None:
    """Writes the codes that `job` gives for each tile. `bands` is how many the job holds at once."""
    any_class = False
    with ClassMapWriter(path, grid, legend, run, trained_at) as writer:
        for window, codes in map_tiles(job, plan_tiles(grid, run, bands), run):
            any_class = any_class or bool((codes != NO_CLASS).any())
            writer.write(window, codes)
        if not any_class:
            raise SeabedError("No cell has the data to be given a class. Check that the inputs overlap.")


@dataclass(frozen=True)
class ClassMap:
    raster: Raster
    legend: Legend
    cells: dict[int, int]  # By code, for every class of the legend.
    areas: dict[int, float]  # True square metres.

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

    def codes(self, window: Window) -> np.ndarray | None:
        values = self.raster.tile(window)
        return None if values is None else to_codes(values[0])


def to_codes(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), NO_CLASS, values).astype(np.int32)


def open_class_map(raster: RasterInput, run: Run, band: int = 1) -> ClassMap:
    """Any raster of whole numbers, from this plugin or another, with its classes counted and measured."""
    source = open_raster(raster, run, band)
    cells: dict[int, int] = defaultdict(int)
    areas: dict[int, float] = defaultdict(float)
    for _, tally in map_tiles(partial(_tally, source), source.grid.window.tiles(512), run):
        for code, count, area in tally:
            cells[code] += count
            areas[code] += area
        if len(cells) > MAX_MAP_CLASSES:
            raise _not_a_class_map(source, f"more than {MAX_MAP_CLASSES:,} different values")
    legend = _read_legend(source.path, band, sorted(cells))
    return ClassMap(source, legend, {c: cells[c] for c in legend.codes}, {c: areas[c] for c in legend.codes})


def _tally(source: Raster, window: Window) -> list[tuple[int, int, float]] | None:
    values = source.tile(window)
    if values is None:
        return None
    valid = ~np.isnan(values[0])
    found = values[0][valid]
    if found.min() < 0 or found.max() > MAX_CODE or (found != np.rint(found)).any():
        raise _not_a_class_map(source, f"values other than whole numbers from 0 to {MAX_CODE:,}")
    codes = found.astype(np.intp)
    counts, areas = np.bincount(codes), np.bincount(codes, source.grid.cell_areas(window)[valid])
    return [(int(code), int(counts[code]), float(areas[code])) for code in np.flatnonzero(counts)]


def _not_a_class_map(source: Raster, holds: str) -> SeabedError:
    return SeabedError(
        f"“{source.label}” holds {holds}, so it is not a class map. Choose a classified raster."
    )


def _encode(legend: Legend) -> str:
    # GDAL escapes a TIFF's metadata twice and unescapes it differently by version; JSON escapes avoid that.
    text = json.dumps({"version": LEGEND_VERSION, **legend.to_json()})
    return text.replace("&", "\\u0026").replace("<", "\\u003c").replace(">", "\\u003e")


def _read_legend(path: str, band_number: int, present: list[int]) -> Legend:
    """The stored legend, plus any code in the map that it lacks, named and coloured as GDAL has it."""
    dataset = open_dataset(path)
    dataset.GetGeoTransform()  # GDAL 3.6 loads category names only after this.
    legend = Legend(())
    with suppress(TypeError, ValueError, KeyError, AttributeError):  # Absent, or not ours.
        legend = Legend.from_json(json.loads(dataset.GetMetadataItem(LEGEND_ITEM)))
    band = dataset.GetRasterBand(band_number)
    categories, table = dict(enumerate(band.GetCategoryNames() or [])), band.GetColorTable()
    unknown = [code for code in present if code not in legend.codes]
    added = Legend.of([categories.get(code) or str(code) for code in unknown], unknown).classes
    if table is not None and not legend.classes:
        added = tuple(
            replace(entry, colour=to_hex(*table.GetColorEntry(entry.code)[:3]))
            if entry.code < table.GetCount()
            else entry
            for entry in added
        )
    return replace(legend, classes=legend.classes + added)
