"""Changing the legend of a class map that already exists, without putting the map at risk."""

from __future__ import annotations

import os
import shutil
import weakref
from pathlib import Path

from osgeo import gdal

from ...errors import SeabedError
from ...methods.classes.legend import Legend
from ...run import Run
from ..gdal_calls import STAGING_PREFIX, close_dataset, gdal_errors
from ..outputs.staging import SIDECAR_ENDINGS, Outputs
from ..outputs.styles import style_path
from ..rasters.attribute_table import table_in_sidecar
from ..rasters.formats import open_dataset
from .class_map import LEGEND_ITEM, open_class_map, store_legend
from .map_verdict import store_verdicts

REMEDY = "Check that the folder can be written to and that the disk has free space."


def file_stamp(path: str | Path) -> tuple[int, int] | None:
    """It changes when the file does."""
    try:
        found = os.stat(path)
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns


def holds_own_legend(path: str) -> bool:
    """Whether this is one of our maps, and may be changed. Other programs' files are left as they are."""
    if not (os.path.isfile(path) and os.access(path, os.W_OK)):
        return False
    dataset = open_dataset(path)
    return bool(
        dataset.GetDriver().ShortName == "GTiff"
        and dataset.GetMetadataItem(LEGEND_ITEM)
        and dataset.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") != "COG"
        and dataset.GetRasterBand(1).GetColorTable() is not None
    )


def save_style(path: str | Path, style: str) -> None:
    """As the style that QGIS opens the map with."""
    with Outputs() as outputs:
        outputs.file(style_path(path)).write_text(style, encoding="utf-8")


class RelabelledCopy:
    """A hidden copy of a map with a new legend. Making it is slow; `replace_original` is quick.

    A TIFF that is updated where it lies does not survive a full disk.
    The copy goes with `discard`, or with this object.
    """

    def __init__(self, path: str, legend: Legend, style: str, run: Run) -> None:
        self.path = Path(os.path.realpath(path))
        self.folder = self.path.with_name(STAGING_PREFIX + os.urandom(4).hex())
        self.discard = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        try:
            self._write(legend, style, run)
        except BaseException:
            self.discard()
            raise

    @property
    def is_unused(self) -> bool:
        return (self.folder / self.path.name).exists()

    def replace_original(self) -> None:
        """On Windows, nothing may have the original open."""
        with Outputs() as outputs:
            target = outputs.file(self.path)
            for file in list(self.folder.iterdir()):
                file.replace(target.with_name(file.name))

    def _write(self, legend: Legend, style: str, run: Run) -> None:
        copy, fault = self.folder / self.path.name, f"“{self.path.name}” cannot be saved"
        sidecars = [self.path.with_name(self.path.name + ending) for ending in SIDECAR_ENDINGS]
        try:
            self.folder.mkdir()
            for file in filter(Path.exists, [self.path, self.path.with_suffix(".tfw"), *sidecars]):
                run.check()
                shutil.copy(file, self.folder)
            style_path(copy).write_text(style, encoding="utf-8")
        except OSError as error:
            raise SeabedError(f"{fault} ({error.strerror}). {REMEDY}") from error
        earlier = open_class_map(self.path, run)
        legend = legend.remembering(earlier.legend)
        verdict = earlier.verdict_for(legend, earlier.legend.codes)
        cells = earlier.cells
        del earlier  # Windows cannot replace a file that is open.
        with gdal_errors(fault, REMEDY), table_in_sidecar():
            dataset = gdal.Open(str(copy), gdal.GA_Update)
            try:
                dataset.GetGeoTransform()  # GDAL 3.6 loads the sidecar only after this.
                store_legend(dataset, legend, cells)
                if verdict:
                    store_verdicts(dataset, [verdict])
                dataset.FlushCache()
            finally:
                close_dataset(dataset)
                del dataset
            if not gdal.Open(str(copy)).GetMetadataItem(LEGEND_ITEM):  # GDAL may not report a full disk.
                raise RuntimeError("it is cut short")
