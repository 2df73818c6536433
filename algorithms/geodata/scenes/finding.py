"""From the files, folders and archives that the user gives to a list of scenes."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...errors import SeabedError
from ...methods.imagery.quality import kind_by_name
from ...phrases import quoted
from ...run import Run
from ..rasters.formats import open_dataset
from ..rasters.raster import Raster
from ..references import RasterFile, RasterInput, as_raster_file
from .band_files import (
    BandFile,
    as_band_file,
    group_scenes,
    is_by_product,
    metadata_behind,
    scene_of_metadata,
    scene_part,
)
from .folders import RASTER_ENDINGS, archive_behind, files_in, full_path, is_archive, stem_of
from .images import image_scene, is_mask, netcdf_scene, with_masks
from .metadata import is_metadata
from .names import QUANTITIES, date_in, quantity_in
from .scene import Scene

OUR_OUTPUT = "SEABED_SCENES"  # A metadata item. An earlier result in a folder of scenes is not one of them.
WHAT_IS_READ = (
    "Give a Sentinel-2 or Landsat product, band files with names such as B02 or blue, ACOLITE's output, or an "
    "image of several bands."
)


@dataclass
class _Found:
    scenes: list[Scene] = field(default_factory=list)
    band_files: list[BandFile] = field(default_factory=list)
    masks: list[RasterFile] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # Those that the user chose, and that are of no use.
    order: dict[str, int] = field(default_factory=dict)  # Of the files, as they were met.

    @property
    def size(self) -> int:
        return len(self.scenes) + len(self.band_files) + len(self.masks)


def find_scenes(inputs: Sequence[RasterInput], masks: Sequence[RasterInput], run: Run) -> list[Scene]:
    """In the order of the inputs. A scene that is given twice is listed once."""
    found = _Found()
    for given in map(_as_file, inputs):
        run.check()
        if len(inputs) > 1 and os.path.isfile(given.path) and is_by_product(given.path):
            # Processing's "Add Directory" lists every raster of a product.
            found.passed_over.append(given.path)
        else:
            _add_input(given, found, run)
    grouped = group_scenes(found.band_files)
    used = {path for scene in grouped for path in scene.files}
    in_scenes = {(file.folder, file.rest) for file in found.band_files if file.file.path in used}
    # A quality band that belongs to no band files is the mask of an image.
    lone = [file for file in found.band_files if (file.folder, file.rest) not in in_scenes]
    found.masks += [file.file for file in lone if kind_by_name(file.band)]
    found.passed_over += [file.file.path for file in lone if not kind_by_name(file.band)]

    scenes = [*found.scenes, *grouped]
    scenes.sort(key=lambda scene: min(found.order.get(path, len(found.order)) for path in scene.files))
    scenes = _each_once(scenes)
    if not scenes:
        names = quoted(posixpath.basename(_as_file(given).path) for given in inputs)
        raise SeabedError(f"No band of a scene was found in {names}. {WHAT_IS_READ}")
    if found.unknown:
        run.warn(
            f"Not used, since nothing tells which band they are: {quoted(found.unknown)}. {WHAT_IS_READ}"
        )
    if found.passed_over:
        run.info(f"Not used, being no part of a scene: {quoted(map(posixpath.basename, found.passed_over))}.")
    return with_masks(scenes, list(dict.fromkeys(found.masks)), [_as_file(mask) for mask in masks], run)


def _as_file(given: RasterInput) -> RasterFile:
    file = as_raster_file(given)
    path = archive_behind(metadata_behind(file.path))
    return replace(file, path=full_path(path) if os.path.exists(path) else path)


def _add_input(given: RasterFile, found: _Found, run: Run) -> None:
    path = given.path
    name = posixpath.basename(path)
    if name.lower() == "manifest.safe":
        path = posixpath.dirname(path)
    if os.path.isdir(path) or is_archive(path):
        before = found.size
        _add_contents(path, given, found, run)
        if found.size == before:
            raise SeabedError(f"No band of a scene was found in “{name}”. {WHAT_IS_READ}")
    elif is_metadata(path) and (os.path.isfile(path) or path.startswith("/vsi")):
        scene = scene_of_metadata(path, given)
        found.order.setdefault(scene.path, len(found.order))
        found.scenes.append(scene)
    elif not _add_raster(given, found):
        found.unknown.append(name)


def _add_contents(container: str, like: RasterFile, found: _Found, run: Run) -> None:
    for path in files_in(container):
        run.check()
        if is_archive(path):
            _add_contents(path, like, found, run)
        elif path.lower().endswith(RASTER_ENDINGS) and not is_by_product(path):
            is_tiff = path.lower().endswith((".tif", ".tiff"))
            is_ours = is_tiff and open_dataset(path).GetMetadataItem(OUR_OUTPUT)
            if is_ours or not _add_raster(replace(like, path=path), found):
                found.passed_over.append(path)


def _add_raster(file: RasterFile, found: _Found) -> bool:
    """Whether it is a scene, a band or a mask."""
    found.order.setdefault(file.path, len(found.order))
    band_file = as_band_file(file)
    if file.path.lower().endswith(".nc") and (scene := netcdf_scene(file)):
        found.scenes.append(scene)
        return True
    if band_file and file.path.lower().endswith(".jp2"):  # A product has dozens, of which few are opened.
        found.band_files.append(band_file)
        return True
    raster = Raster(file)
    if band_file is None and len(raster.bands) == 1 and not raster.unnamed[0]:
        band_file = _by_description(file, raster)
    # The Copernicus Browser adds a second band to each file, which marks the cells that have data.
    has_one_band = len(raster.bands) == 1 or (len(raster.bands) == 2 and all(raster.unnamed))
    if band_file and band_file.band.isalpha() and not kind_by_name(band_file.band) and is_mask(raster):
        band_file = None  # Such as green_island_mask.tif.
    if band_file and (has_one_band or is_mask(raster)):
        found.band_files.append(band_file)
    elif is_mask(raster):
        found.masks.append(file)
    elif len(raster.bands) > 1:
        found.scenes.append(image_scene(file, _with_fourth_band(file, raster)))
    else:
        return False
    return True


def _by_description(file: RasterFile, raster: Raster) -> BandFile | None:
    """A file of one band whose own name does not tell which. It joins the others of its date or its folder."""
    from_band = as_band_file(replace(file, path=f"{posixpath.dirname(file.path)}/{raster.names[0]}.tif"))
    if from_band is None or kind_by_name(from_band.band):
        return None
    return from_band._replace(file=file, rest=date_in(stem_of(file.path)))


def _with_fourth_band(file: RasterFile, raster: Raster) -> Raster:
    """A band that is marked as transparency is data if it has a name. GDAL marks many an infrared band so."""
    whole = Raster(file, as_data=raster.marked_alpha)
    return whole if not any(whole.unnamed) else raster


def _each_once(scenes: list[Scene]) -> list[Scene]:
    """ACOLITE writes a file for each level of one scene. The best reflectance is kept, with any file's flags."""
    kept: dict[str, Scene] = {}
    for scene in scenes:
        first = next(iter(scene.bands.values()))
        key = first.file.path
        if scene.path.lower().endswith(".nc"):
            key = posixpath.join(posixpath.dirname(scene.path), scene_part(stem_of(scene.path)))
        earlier = kept.setdefault(key, scene)
        if earlier is not scene:
            best = min(earlier, scene, key=_rank)
            kept[key] = replace(best, quality=best.quality or earlier.quality or scene.quality)
    return list(kept.values())


def _rank(scene: Scene) -> int:
    quantity = quantity_in(next(iter(scene.bands.values())).source_name)
    return QUANTITIES.index(quantity) if quantity else 0
