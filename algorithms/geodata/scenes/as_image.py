"""A product given straight to a tool as its image: a virtual raster of reflectance, and the cells to leave out."""

from __future__ import annotations

import math
import os
import posixpath
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
from osgeo import gdal

from ...corrections import Corrections
from ...errors import SeabedError
from ...methods.imagery import clouds, quality
from ...phrases import joined
from ...readings import Evidence, Item
from ...run import Run
from ..gdal_calls import gdal_errors
from ..rasters.grid import Grid, Window
from ..references import RasterFile
from .band_files import band_files, group_scenes, scene_of_metadata
from .folders import DOWNLOAD_AGAIN, archive_behind, files_in, full_path, is_archive
from .metadata import is_metadata
from .outlines import Outline, outline_flags, read_outlines
from .packing import Unpacking, settle_packing
from .scene import SATURATED, QualityBand, Scene, SceneBand

# Cells. The scene is first judged from a picture of this size, which its overviews give quickly.
SAMPLE_SIDE = 300


@dataclass(frozen=True)
class SceneImage:
    scene: Scene
    grid: Grid
    bands_vrt: str
    quality_vrt: str  # Empty if it has no quality band.
    outlines: tuple[Outline, ...]
    unpacking: Unpacking
    screen: clouds.Screen

    def items(self, said: Corrections, run: Run) -> list[Item]:
        """How it is read, where the user has not said otherwise. It gives the warnings that go with that."""
        is_own_offset = said.offset is None
        for warning in filter(None, [*self.scene.warnings, self.unpacking.warning if is_own_offset else ""]):
            run.warn(warning)
        marks = [band.kind.title for band in self.scene.quality if band.kind]
        marks += ["its outlines of cloud"] if self.scene.cloud_outlines else []
        left_out = "cloud, its shadow and saturated cells are left out"
        return [
            *(self.unpacking.items() if is_own_offset else []),
            Item("cloud", left_out, Evidence.FILE if marks else Evidence.VALUES, joined(marks)),
        ]

    def hidden(self, handles: Any, window: Window) -> np.ndarray:
        """Whether each cell is left out. `handles` keeps this thread's open files, with the bands as `dataset`."""
        if not hasattr(handles, "quality"):
            handles.quality = gdal.Open(self.quality_vrt) if self.quality_vrt else None
        outer = window.grown(clouds.HALO).overlap(self.grid.window) or window
        stored, flags = _read(self.scene, handles.dataset, handles.quality, outer, outer.shape)
        flags |= outline_flags(self.outlines, self.grid.part(outer))
        colours = {name: self.unpacking.reflectance(name, values) for name, values in stored.items()}
        return np.asarray(
            clouds.judge_cells(colours, flags, self.screen)[window.within(outer)] > clouds.RESTORED
        )


def scene_image(path: str) -> SceneImage | None:
    """None unless the path is a product's metadata file, or the folder or archive of one product."""
    path = archive_behind(path)
    if not os.path.exists(path) or not (
        is_metadata(full_path(path)) or is_archive(path) or os.path.isdir(path)
    ):
        return None
    scene = _only_scene(full_path(path))
    if scene is None:
        return None
    versions = [gdal.VSIStatL(file) for file in scene.files]
    return _looked_over(_Key(scene, (*scene.files, *((v.mtime, v.size) for v in versions if v))))


@dataclass(frozen=True)
class _Key:
    """A job opens its image many times. The first look is kept for as long as the files stay the same."""

    scene: Scene
    version: tuple[object, ...]

    def __hash__(self) -> int:
        return hash(self.version)


def _only_scene(path: str) -> Scene | None:
    if is_metadata(path):
        return scene_of_metadata(path, RasterFile(""))
    paths: list[str] = []
    with suppress(SeabedError):  # GDAL then says in its own words why it is no raster.
        paths = files_in(path)
    if not any(map(is_metadata, paths)):
        return None
    scenes = group_scenes(band_files(paths, RasterFile("")))
    if len(scenes) > 1:
        raise SeabedError(
            f"“{posixpath.basename(path)}” holds {len(scenes)} scenes. Give one of them, or combine them with "
            "Prepare satellite scenes."
        )
    return scenes[0] if scenes else None


@lru_cache(maxsize=4)
def _looked_over(key: _Key) -> SceneImage:
    scene = key.scene
    with gdal_errors(f"“{scene.name}” cannot be read", DOWNLOAD_AGAIN):
        grid = min(
            (_grid_of(gdal.Open(band.file.path)) for band in scene.bands.values()), key=lambda g: g.cell_width
        )
        scene = replace(scene, quality=tuple(filter(_is_in_file, scene.quality)))
        quality_vrt = (
            _vrt(grid, [_band_xml(band, grid, "") for band in scene.quality]) if scene.quality else ""
        )
        as_stored = _vrt(grid, [_band_xml(band, grid, "") for band in scene.bands.values()])
        step = math.ceil(max(grid.height, grid.width) / SAMPLE_SIDE)
        small = grid.with_cells(step * grid.cell_width, step * grid.cell_height)
        codes = gdal.Open(quality_vrt) if quality_vrt else None
        stored, flags = _read(
            scene, gdal.Open(as_stored), codes, grid.window, small.window.shape, every_band=True
        )
        outlines = read_outlines(scene.cloud_outlines, grid.crs, grid.crs) if scene.cloud_outlines else ()
        flags |= outline_flags(outlines, small)

        clear = {name: values[flags == 0] for name, values in stored.items()}
        unpacking = settle_packing(scene, clear, dict.fromkeys(clear, (1.0, 0.0)), None)
        colours = {name: unpacking.reflectance(name, values) for name, values in stored.items()}
        searches = not any(band.kind and band.kind.finds_cloud for band in scene.quality)
        bands = [
            _band_xml(
                scene.bands[name],
                grid,
                f"<Description>{name}</Description><NoDataValue>0</NoDataValue>"
                f"<Scale>{packing.scale!r}</Scale><Offset>{packing.offset!r}</Offset>",
            )
            for name, packing in unpacking.by_band.items()
        ]
    screen = clouds.plan_screen(colours, flags, searches)
    return SceneImage(scene, grid, _vrt(grid, bands), quality_vrt, outlines, unpacking, screen)


def _is_in_file(band: QualityBand) -> bool:
    return bool(band.number <= gdal.Open(band.file.path).RasterCount)


def _read(
    scene: Scene,
    bands: gdal.Dataset,
    codes: gdal.Dataset | None,
    window: Window,
    shape: tuple[int, int],
    every_band: bool = False,
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The stored numbers of the bands that clouds are judged by, and the flags, as arrays of this shape."""
    box = (window.col, window.row, window.width, window.height, shape[1], shape[0])
    flags = np.zeros(shape, np.uint8)
    stored = {}
    for number, name in enumerate(scene.bands, 1):
        if every_band or name in clouds.JUDGED_BANDS:
            stored[name] = bands.GetRasterBand(number).ReadAsArray(*box)
            flags[(stored[name] == 0) | np.isnan(stored[name])] |= quality.NO_DATA
            flags[stored[name] == SATURATED] |= quality.UNUSABLE
    for number, band in enumerate(scene.quality, 1):
        if codes is not None and band.kind:
            flags |= band.kind.flags(codes.GetRasterBand(number).ReadAsArray(*box))
    return stored, flags


def _grid_of(dataset: gdal.Dataset) -> Grid:
    west, width, _, north, _, height = dataset.GetGeoTransform()
    return Grid(
        dataset.RasterYSize, dataset.RasterXSize, west, north, width, -height, dataset.GetProjection()
    )


def _band_xml(band: SceneBand | QualityBand, grid: Grid, meaning: str) -> str:
    """Each cell of the grid takes the file's cell that it lies in."""
    dataset = gdal.Open(band.file.path)
    own = _grid_of(dataset)
    kind = gdal.GetDataTypeName(dataset.GetRasterBand(band.number).DataType)
    col = (own.west - grid.west) / grid.cell_width
    row = (grid.north - own.north) / grid.cell_height
    width = own.width * own.cell_width / grid.cell_width
    height = own.height * own.cell_height / grid.cell_height
    return (
        f'<VRTRasterBand dataType="{kind}">{meaning}<SimpleSource>'
        f'<SourceFilename relativeToVRT="0" shared="0">{escape(band.file.path)}</SourceFilename>'
        f"<SourceBand>{band.number}</SourceBand>"
        f'<SrcRect xOff="0" yOff="0" xSize="{own.width}" ySize="{own.height}"/>'
        f'<DstRect xOff="{col!r}" yOff="{row!r}" xSize="{width!r}" ySize="{height!r}"/>'
        "</SimpleSource></VRTRasterBand>"
    )


def _vrt(grid: Grid, bands: list[str]) -> str:
    return (
        f'<VRTDataset rasterXSize="{grid.width}" rasterYSize="{grid.height}"><SRS>{escape(grid.crs)}</SRS>'
        f"<GeoTransform>{','.join(map(repr, grid.geotransform))}</GeoTransform>{''.join(bands)}</VRTDataset>"
    )
