"""Scenes that are one file of several bands: a plain image with its mask, or ACOLITE's netCDF."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Sequence
from dataclasses import replace

from ... import spectral_bands as spectral
from ...corrections import how_to_correct
from ...errors import SeabedError
from ...methods.imagery import quality
from ...phrases import joined, quoted
from ...readings import Evidence
from ...run import Run
from ..rasters.formats import Address, open_dataset
from ..rasters.raster import Raster
from ..references import RasterFile
from .band_files import packing_of_quantity, scene_part
from .folders import RASTER_ENDINGS, files_beside, stem_of
from .names import choose_bands, date_in, quantity_in, satellite_in, satellite_of_bands
from .scene import ACOLITE, IMAGE, QualityBand, Scene, SceneBand

_MASK_WORDS = re.compile(
    rf"(?<![a-z])({quality.QUALITY_WORDS}|(clouds?|data|shadow)[ _-]?mask|masks?|clouds?|udm2?|qa|quality|clear|valid)"
    "(?![a-z])",
    re.IGNORECASE,
)
_LEVEL_2A = ("B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B11", "B12")
# The usual order of so many bands without names.
_USUAL_ORDER = {
    **{count: ("blue", "green", "red", "nir", "swir1", "swir2")[:count] for count in (3, 4, 5, 6)},
    12: _LEVEL_2A,
    13: (*_LEVEL_2A[:10], "B10", *_LEVEL_2A[10:]),
}


def names_a_mask(name: str) -> bool:
    return bool(_MASK_WORDS.search(name))


def is_mask(raster: Raster) -> bool:
    """Whether a file among the inputs is the mask of another."""
    if raster.corrections.role or raster.corrections.keep:
        return raster.corrections.role == "mask" or bool(raster.corrections.keep)
    stem = stem_of(raster.path)
    if raster.band_count == 1:
        return names_a_mask(stem) or names_a_mask(raster.names[0])
    return bool(re.search(r"udm2|msk_classi", stem, re.IGNORECASE))


def image_scene(file: RasterFile, raster: Raster) -> Scene:
    """`raster` has all of the file's bands."""
    stem = stem_of(raster.path)
    masks = [band for band in raster.bands if names_a_mask(band.declared.description)]
    spectra = [band for band in raster.bands if not names_a_mask(band.declared.description)]
    names = [band.declared.description for band in spectra]
    evidence = Evidence.USER if file.corrections.bands else Evidence.NAME
    chosen = choose_bands(names, satellite_in(" ".join([*names, stem])) or satellite_of_bands(names))
    warnings = []
    if not chosen:
        names = [band.declared.colour for band in spectra]
        evidence = Evidence.FILE
        if all(names[:3]) and len(names) in (3, 4):
            names = [*names[:3], "nir"][: len(names)]
        else:
            names = _usual_names(raster, len(spectra))
            evidence = Evidence.ASSUMED
            warnings.append(
                f"The bands of “{raster.label}” have no known names, and are taken for {joined(names)}, in that "
                f"order. If that is wrong, {how_to_correct('bands=…')}."
            )
        chosen = choose_bands(names, spectral.SENTINEL_2)
    return Scene(
        name=raster.label,
        path=raster.path,
        product=ACOLITE if any(map(quantity_in, names)) else IMAGE,
        date=date_in(stem),
        bands={
            name: SceneBand(file, spectra[n].number, names[n], packing_of_quantity(names[n]))
            for name, n in chosen.items()
        },
        quality=tuple(_quality_band(file, band.number, band.declared.description) for band in masks),
        band_evidence=evidence,
        warnings=tuple(warnings),
    )


def _usual_names(raster: Raster, count: int) -> list[str]:
    if count not in _USUAL_ORDER:
        raise SeabedError(
            f"Nothing tells which of the {count} bands of “{raster.label}” are blue, green, red and infrared. To "
            f"name them, {how_to_correct('bands=blue,green,red,nir')}, with a name for each band."
        )
    return list(_USUAL_ORDER[count])


def _quality_band(file: RasterFile, number: int, name: str) -> QualityBand:
    return QualityBand(file, number, name, quality.kind_by_name(name))


def netcdf_scene(file: RasterFile) -> Scene | None:
    """None if it holds none of ACOLITE's reflectances."""
    grids = [Address.parse(name).grid for name, _ in open_dataset(file.path).GetSubDatasets()]
    names = [name for name in grids if quantity_in(name)]
    chosen = choose_bands(names, None)
    if not chosen:
        return None

    def grid(name: str) -> RasterFile:
        return replace(file, path=f'NETCDF:"{file.path}":{name}')

    return Scene(
        name=posixpath.basename(file.path),
        path=file.path,
        product=ACOLITE,
        date=date_in(stem_of(file.path)),
        bands={
            own: SceneBand(grid(names[n]), 1, names[n], packing_of_quantity(names[n]))
            for own, n in chosen.items()
        },
        quality=tuple(_quality_band(grid(name), 1, name) for name in grids if quality.kind_by_name(name)),
    )


def with_masks(
    scenes: list[Scene], masks: Sequence[RasterFile], in_order: Sequence[RasterFile], run: Run
) -> list[Scene]:
    """Gives each of the `masks` to the scene that it is named after, and those `in_order` to one scene each.

    An image that gets none takes a mask of its own name from its folder.
    """
    given: list[list[RasterFile]] = [[] for _ in scenes]
    strays = []
    for mask in masks:
        owner = _owner(mask, scenes)
        if owner is None:
            strays.append(mask)
        else:
            given[owner].append(mask)
    if strays:
        bare = [own for own, scene in zip(given, scenes) if not own and not scene.quality]
        if len(bare) == len(strays):
            for own, mask in zip(bare, strays):
                own.append(mask)
        else:
            names = quoted(stem_of(mask.path) for mask in strays)
            run.problem(
                f"Nothing tells which scene these masks are for, so they are not used: {names}.",
                "Name each after its image, as may_mask.tif for may.tif, or give them as MASKS in the scenes' order.",
            )
    if len(in_order) not in (0, 1, len(scenes)):
        raise SeabedError(
            f"There are {len(in_order)} masks for {len(scenes)} scenes. Give one for each scene, in the same order, "
            "or one for them all."
        )
    for position, own in enumerate(given if in_order else ()):
        own.append(in_order[position % len(in_order)])
    return [_masked(scene, own or _masks_beside(scene)) for scene, own in zip(scenes, given)]


def _masked(scene: Scene, masks: list[RasterFile]) -> Scene:
    known = {band.file.path for band in scene.quality}
    bands = list(scene.quality)
    for mask in masks:
        if mask.path not in known:
            own_name = Raster(mask, 1).names[0]
            bands.append(
                _quality_band(mask, 1, own_name if quality.kind_by_name(own_name) else stem_of(mask.path))
            )
    return replace(scene, quality=tuple(bands))


def _bare_name(name: str) -> str:
    """What an image and its mask have in common."""
    name = re.sub(r"(?i)(?<![a-z])(image|scene|bands|stack|analytic(ms)?(_sr)?(_8b)?)(?![a-z])", "", name)
    return scene_part(_MASK_WORDS.sub("", name)).casefold()


def _scene_name(scene: Scene) -> str:
    return _bare_name(stem_of(scene.name) if scene.name.lower().endswith(RASTER_ENDINGS) else scene.name)


def _owner(mask: RasterFile, scenes: Sequence[Scene]) -> int | None:
    """The position of the only scene with the mask's name and folder, or else its name, its date or its folder."""
    stem = stem_of(mask.path)
    named = {n for n, scene in enumerate(scenes) if _scene_name(scene) == _bare_name(stem)}
    dated = {n for n, scene in enumerate(scenes) if scene.date and scene.date == date_in(stem)}
    beside = {
        n for n, scene in enumerate(scenes) if posixpath.dirname(scene.path) == posixpath.dirname(mask.path)
    }
    return next((own.pop() for own in (named & beside, named, dated, beside) if len(own) == 1), None)


def _masks_beside(scene: Scene) -> list[RasterFile]:
    if scene.quality or scene.product != IMAGE or not _scene_name(scene):
        return []
    paths = [
        path
        for path in files_beside(scene.path)
        if path.lower().endswith(RASTER_ENDINGS) and path not in scene.files and names_a_mask(stem_of(path))
    ]
    named = [RasterFile(path) for path in paths if _bare_name(stem_of(path)) == _scene_name(scene)]
    return [file for file in named if is_mask(Raster(file))]
