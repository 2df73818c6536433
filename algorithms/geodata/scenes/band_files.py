"""Scenes that have a file for each band, whole products and loose files alike. Only names and metadata are read."""

from __future__ import annotations

import math
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ... import spectral_bands as spectral
from ...errors import SeabedError
from ...methods.imagery import quality
from ...readings import Evidence
from ..references import RasterFile
from . import metadata
from .folders import RASTER_ENDINGS, files_beside, files_in, stem_of
from .metadata import Metadata
from .names import QUANTITIES, choose_bands, date_in, quantity_in, satellite_in, satellite_of_bands
from .scene import ACOLITE, IMAGE, LANDSAT, SENTINEL_2, Packing, QualityBand, Scene, SceneBand


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(f"(?<![a-z0-9])({pattern})(?![a-z0-9])", re.IGNORECASE)


# The first of these that is in a file's name gives its band: a number outranks the "Red" of "Red_Sea".
_BAND_PATTERNS = (
    _word(quality.QUALITY_WORDS),
    _word(rf"({'|'.join(QUANTITIES)})_\d{{3,4}}"),
    _word(r"(s[rt]_)?(b|band[ _]?)\d{1,2}a?"),
    _word(r"coastal|blue|green|yellow|red[ _]?edge[ _]?\d?|red|nir\d{0,2}|swir[ _]?\d{0,2}"),
)
# What differs among the files of one scene, beside the band: the resolution, and ACOLITE's level.
_NOT_THE_SCENE = _word(r"[126]0m|raw|l1r|l2r|l2w")
# Pictures, angles and other by-products that come with scenes.
_BY_PRODUCT = _word(
    r"tci|pvi|aot|wvp|visual|preview|thumb(nail)?|overview|(true|false)_colou?r|scene_classification_map|rgb_rho[st]"
    r"|msk_(?!classi)\w+|st_(b\d+|qa|[tud]rad|atran|emis|emsd|cdist)|sr_qa_aerosol|[sv][az]a"
)
_GRANULE = re.compile(r"(.*)/GRANULE/[^/]+(?=/)", re.IGNORECASE)
_RESOLUTION_FOLDER = re.compile(r"(/IMG_DATA)?(/R[126]0m)?$", re.IGNORECASE)
_BROWSER = re.compile(r"\(raw\)", re.IGNORECASE)  # As the Copernicus Browser names a band.
_IN_GDAL_NAME = re.compile(r"SENTINEL2_L\w+:(.+\.xml):\w+:EPSG_\d+", re.IGNORECASE)


class BandFile(NamedTuple):
    file: RasterFile
    band: str  # Such as "B02", "SCL" or "rhos_492".
    folder: str  # The scene's.
    rest: str  # Of the name. The files of one scene have the same.


def is_by_product(path: str) -> bool:
    return bool(_BY_PRODUCT.search(stem_of(path)))


def as_band_file(file: RasterFile) -> BandFile | None:
    """None if the name is not that of one band."""
    stem = stem_of(file.path)
    if is_by_product(file.path):
        return None
    matches = next(filter(None, (list(pattern.finditer(stem)) for pattern in _BAND_PATTERNS)), None)
    if matches is None:
        return None
    match = matches[-1]
    band = re.sub(r"(?i)band[ _]?", "B", match[0])
    if granule := _GRANULE.match(file.path):
        return BandFile(file, band, granule[0], "")
    folder = _RESOLUTION_FOLDER.sub("", posixpath.dirname(file.path), count=1)
    return BandFile(file, band, folder, scene_part(f"{stem[: match.start()]}_{stem[match.end() :]}"))


def scene_part(name: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", _NOT_THE_SCENE.sub("", name)))


def metadata_behind(name: str) -> str:
    """The metadata file of a layer that QGIS has opened with GDAL's Sentinel-2 driver. Other names stay."""
    match = _IN_GDAL_NAME.fullmatch(name)
    return match[1] if match else name


def scene_of_metadata(path: str, like: RasterFile) -> Scene:
    """The scene that a metadata file describes. Its files get the corrections of `like`."""
    name = posixpath.basename(path)
    paths = files_beside(path)
    if name.lower().endswith(".xml") and not metadata.LANDSAT_FILE.fullmatch(name):
        inner = [own for own in paths if re.search(r"/(GRANULE|IMG_DATA|R[126]0m)$", own, re.IGNORECASE)]
        paths += [file for folder in inner for file in files_in(folder)]
    for scene in group_scenes(band_files(paths, like)):
        if stem_of(scene.path) == stem_of(path):
            return scene
    raise SeabedError(
        f"No band of the scene “{name}” is there. Keep the file in the folder that it came in, with its band files "
        "under their own names."
    )


def band_files(paths: Iterable[str], like: RasterFile) -> list[BandFile]:
    rasters = (path for path in paths if path.lower().endswith(RASTER_ENDINGS))
    return list(filter(None, (as_band_file(replace(like, path=path)) for path in rasters)))


def group_scenes(files: Sequence[BandFile]) -> list[Scene]:
    """Files that make no scene, such as a quality band alone, are passed over."""
    groups = defaultdict(list)
    for file in files:
        groups[file.folder, file.rest.casefold()].append(file)
    return list(filter(None, map(_scene, groups.values())))


def _scene(files: list[BandFile]) -> Scene | None:
    files = sorted(files, key=_resolution)
    spectra = [file for file in files if quality.kind_by_name(file.band) is None]
    if not spectra:
        return None
    first = spectra[0]
    names = [file.band for file in spectra]
    folder = _product_folder(first)
    own_name = first.rest or posixpath.basename(folder).removesuffix(".SAFE")
    found = None if quantity_in(first.band) else _metadata(first, folder)
    named = satellite_in(stem_of(first.file.path)) or satellite_in(found.identifier if found else own_name)
    satellite = named or satellite_of_bands(names)
    chosen = choose_bands(names, satellite)
    if not chosen:
        return None

    product = IMAGE
    if any(map(quantity_in, names)):
        product = ACOLITE
    elif named or found:
        product = SENTINEL_2 if satellite == spectral.SENTINEL_2 else LANDSAT
    bands = {
        name: SceneBand(spectra[n].file, 1, names[n], _packing(spectra[n], found))
        for name, n in chosen.items()
    }
    is_level_1 = bool(re.search(r"l1(c|tp|gt|gs)", own_name, re.IGNORECASE))
    if found and not date_in(own_name):
        own_name = found.identifier or own_name
    around = _files_around(first)
    return Scene(
        name=own_name,
        path=found.path if found else first.file.path,
        product=product,
        date=date_in(own_name) or (found.date if found else date_in(posixpath.basename(folder))),
        bands=bands,
        quality=_quality_bands(files, around),
        cloud_outlines=next((path for path in around if path.upper().endswith("MSK_CLOUDS_B00.GML")), ""),
        identifier=found.identifier if found else "",
        is_top_of_atmosphere=found.is_top_of_atmosphere if found else is_level_1,
        warnings=_lacking_sun(own_name) if product == LANDSAT and is_level_1 and not found else (),
    )


def _lacking_sun(name: str) -> tuple[str]:
    return (
        f"“{name}” is of level 1 and has no MTL file beside it, so the height of the sun is not allowed for, and its "
        "reflectance is too low. Put the MTL file in the same folder.",
    )


def _resolution(file: BandFile) -> int:
    """In metres, as far as the path says. Of a band that comes in several, the finest is used."""
    match = re.search(r"[_/]R?([126]0)m[./][^/]*$", file.file.path)
    return int(match[1]) if match else 0


def _product_folder(file: BandFile) -> str:
    granule = _GRANULE.match(file.file.path)
    return granule[1] if granule else file.folder


def _metadata(file: BandFile, folder: str) -> Metadata | None:
    found = metadata.landsat_metadata(file.file.path)
    if found is None:
        found = metadata.sentinel_metadata(folder)
        # A folder of loose files may hold other dates than the one that its metadata file describes.
        if found and date_in(file.rest) not in ("", found.date):
            return None
    return found


def _packing(file: BandFile, found: Metadata | None) -> Packing | None:
    stem = stem_of(file.file.path)
    _, (number,) = spectral.band_numbers([file.band])
    if found and number in found.packings:
        return found.packings[number]
    if quantity_in(file.band):
        return packing_of_quantity(file.band)
    if _BROWSER.search(stem):
        return Packing(1 / 65535, 0, Evidence.NAME, "a 16-bit file of the Copernicus Browser")
    if re.search(r"L[COTE]0\d_L1", stem, re.IGNORECASE):
        return Packing(*metadata.LANDSAT_LEVEL_1, Evidence.NAME, "Landsat Collection 2, level 1")
    if re.search(r"L[COTE]0\d_L2S", stem, re.IGNORECASE):
        return Packing(*metadata.LANDSAT_LEVEL_2, Evidence.NAME, "Landsat Collection 2, level 2")
    return None


def packing_of_quantity(name: str) -> Packing | None:
    """Remote-sensing reflectance is per steradian, and the water's reflectance is π times as much."""
    return Packing(math.pi, 0, Evidence.NAME, "Rrs times π") if quantity_in(name) == "rrs" else None


def _files_around(file: BandFile) -> list[str]:
    if _GRANULE.match(file.file.path) or file.folder != posixpath.dirname(file.file.path):
        return files_in(file.folder)
    return files_beside(file.file.path)


def _quality_bands(given: list[BandFile], around: list[str]) -> tuple[QualityBand, ...]:
    """The finest of each kind. One that lies with the scene's bands is used even if it was not chosen."""
    first = given[0]
    others = [
        file
        for file in band_files(around, RasterFile(""))
        if file.folder == first.folder and file.rest.casefold() == first.rest.casefold()
    ]
    found: dict[quality.QualityKind, QualityBand] = {}
    for file in [*given, *sorted(others, key=_resolution)]:
        if kind := quality.kind_by_name(file.band):
            found.setdefault(kind, QualityBand(file.file, 1, file.band, kind))
    if quality.SCL in found:
        found.pop(quality.OPAQUE_CLOUD, None)  # Level 2A also carries the coarser mask of its level 1C.
    elif quality.OPAQUE_CLOUD in found:
        cirrus = replace(found[quality.OPAQUE_CLOUD], number=2, kind=quality.CIRRUS_CLOUD)
        found.setdefault(quality.CIRRUS_CLOUD, cirrus)
    return tuple(found.values())
