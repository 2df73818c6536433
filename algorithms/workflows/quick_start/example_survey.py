"""Writing a synthetic survey, so that every tool can be tried without data."""

from __future__ import annotations

import struct
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...geodata.crs import to_wkt
from ...geodata.outputs.geotiff import FeatureWriter, GeoTiffWriter
from ...geodata.outputs.outline_style import write_outline_style
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.styles import write_rgb_style
from ...geodata.outputs.vector_styles import write_point_style
from ...geodata.rasters.grid import Grid, Window
from ...geodata.references import FilePath, Layer
from ...geodata.stored.class_map import ClassMapWriter
from ...geodata.tiling.tiles import map_tiles
from ...geodata.vectors.layers import point_wkb, write_layer
from ...limits import check_range
from ...methods.classes.legend import Legend
from ...methods.synthetic import seabed as synthetic
from ...run import Run

CRS, WEST, NORTH = "EPSG:32756", 500_000.0, 8_400_000.0  # Open ocean: there is no such island.
NOTICE = "Synthetic data from Seabed Mapper's example survey. It shows no real place."
LEGEND = Legend.of(synthetic.HABITATS)
TILE = 256  # Fixed, because the patches of sand are looked for tile by tile.
SAND_PATCHES = 24


def example_survey(
    bathymetry: FilePath | None,
    backscatter: FilePath | None = None,
    image: FilePath | None = None,
    truth: FilePath | None = None,
    habitats: FilePath | None = None,
    *,
    deep_water: FilePath | None = None,
    same_bottom: FilePath | None = None,
    size: int = 600,
    seed: int = 0,
    run: Run | None = None,
) -> None:
    """Make a synthetic survey of a tropical shelf, to try the tools without data of your own.

    It shows no real place. Only the parts that are given a path are written, all in EPSG:32756.

    Parameters
    ----------
    bathymetry : str, Path or None
        A GeoTIFF of depths in metres, negative below the surface.

        None writes no file.
    backscatter : str or Path, optional
        A GeoTIFF of backscatter, in decibels.

        None writes no file.
    image : str or Path, optional
        A GeoTIFF of reflectances, with the bands blue, green, red and nir.

        None writes no file.
    truth : str or Path, optional
        A layer of camera frames along transects, as points with the fields habitat and transect. A few have
        the wrong habitat, as in a real survey.

        None writes no file.
    habitats : str or Path, optional
        A GeoTIFF of the true habitats, to compare your maps with.

        None writes no file.
    deep_water : str or Path, optional
        A layer with a polygon over deep water, for the imagery tools.

        None writes no file.
    same_bottom : str or Path, optional
        A layer of polygons over sand at many depths, for the depth-invariant index.

        None writes no file.
    size : int
        The width and height of the rasters in cells, from 64 to 20,000. The cells are sized so that the
        survey is about 1.2 km across, but are never under 0.5 m.
    seed : int
        The seed of the random numbers that place the patches, the noise and the transects. The same seed
        gives the same result.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If no output is given, if the size or the seed is out of range, or if a file cannot be written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("bathymetry.tif", "backscatter.tif", truth="truth.gpkg", size=100)
    >>> from osgeo import gdal
    >>> gdal.Info("bathymetry.tif", format="json")["size"]
    [100, 100]
    """
    run = run or Run()
    if not any((bathymetry, backscatter, image, truth, habitats, deep_water, same_bottom)):
        raise SeabedError("No output was chosen. Give a file for at least one, such as BATHYMETRY.")
    check_range("The size", size, 64, 20_000)
    check_range("The seed", seed, 0, 2**31 - 1)
    cell = synthetic.cell_size(size)
    grid = Grid(size, size, WEST, NORTH, cell, cell, to_wkt(CRS))
    rng = np.random.default_rng(seed)
    tows = synthetic.transects(size, rng)
    with Outputs() as outputs:
        given = {"bathymetry": bathymetry, "backscatter": backscatter, "image": image, "habitats": habitats}
        rasters = {name: outputs.raster(path) for name, path in given.items() if path is not None}
        truth_path, deep_path, sand_path = (outputs.file(path) for path in (truth, deep_water, same_bottom))

        filmed = np.zeros(len(tows.cells), np.int32)
        sand: list[tuple[float, Window]] = []
        with ExitStack() as files:
            writers = {name: files.enter_context(_writer(name, p, grid, run)) for name, p in rasters.items()}
            for window, scene in map_tiles(partial(_scene, size, seed), grid.window.tiles(TILE), run):
                for name, writer in writers.items():
                    writer.write(window, getattr(scene, name))
                cells = tows.cells - (window.row, window.col)
                here = ((cells >= 0) & (cells < window.shape)).all(axis=1)
                filmed[here] = np.where(np.isnan(scene.bathymetry), 0, scene.habitats)[tuple(cells[here].T)]
                sand += _sand_patches(scene, window, side=min(max(2, size // 75), 32))

        if "image" in rasters:
            write_rgb_style(rasters["image"], [(0.015, 0.26), (0.015, 0.30), (0.02, 0.28)], (3, 2, 1, -1))
        if truth_path:
            write_layer(_frames(tows, filmed, grid, rng), truth_path, run)
            write_point_style(truth_path, "habitat", LEGEND)
        if deep_path:
            corner = Window(int(0.86 * size), int(0.84 * size), size // 9, size // 8)
            _write_boxes([corner], "synthetic deep water", "#ffffff", grid, deep_path, run)
        if sand_path:
            _write_boxes(_spread_by_depth(sand), "synthetic sand", "#ee3377", grid, sand_path, run)
    run.info(f"{NOTICE} Its cells are {cell:g} m wide.")


def _scene(size: int, seed: int, window: Window) -> synthetic.Scene:
    rows, cols = window.row + np.arange(window.height), window.col + np.arange(window.width)
    return synthetic.scene(rows, cols, size, seed)


def _writer(name: str, path: Path, grid: Grid, run: Run) -> GeoTiffWriter:
    writer: GeoTiffWriter
    if name == "habitats":
        writer = ClassMapWriter(path, grid, LEGEND, run)
    elif name == "image":
        writer = GeoTiffWriter(path, grid, synthetic.IMAGE_BANDS, run)
    else:
        writer = FeatureWriter(path, grid, [name], run, "depth" if name == "bathymetry" else "grey")
    with writer.writing():
        writer.dataset.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", NOTICE)
    return writer


def _frames(tows: synthetic.Transects, filmed: np.ndarray, grid: Grid, rng: np.random.Generator) -> Layer:
    """The frames that lie within the sonar's coverage."""
    kept = filmed > 0
    codes = synthetic.observed(filmed[kept], rng)
    numbers = np.unique(tows.numbers[kept], return_inverse=True)[1] + 1
    rows = [(LEGEND.by_code(code).name, f"T{number:02}", "synthetic") for code, number in zip(codes, numbers)]
    places = zip(*grid.centres(*(tows.logged[kept] - 0.5).T))
    points = [point_wkb(x, y) for x, y in places]
    return Layer("synthetic ground truth", ["habitat", "transect", "source"], list(rows), points, grid.crs)


def _sand_patches(scene: synthetic.Scene, window: Window, side: int) -> list[tuple[float, Window]]:
    """Squares of nothing but sand, shallow enough to be seen from above, with their depths."""
    down, across = window.height // side, window.width // side

    def squares(values: np.ndarray) -> np.ndarray:
        return values[: down * side, : across * side].reshape(down, side, across, side)

    depth = -squares(scene.elevation).mean(axis=(1, 3))
    clean = (squares(scene.sand) > 0.9).all(axis=(1, 3)) & (depth > 1.5) & (depth < 14)
    return [
        (depth[row, col], Window(window.row + row * side, window.col + col * side, side, side))
        for row, col in np.argwhere(clean).tolist()
    ]


def _spread_by_depth(patches: list[tuple[float, Window]]) -> list[Window]:
    depths = np.array([depth for depth, _ in patches])
    wanted = np.linspace(depths.min(), depths.max(), SAND_PATCHES)
    return [patches[index][1] for index in np.unique([np.abs(depths - depth).argmin() for depth in wanted])]


def _write_boxes(boxes: list[Window], name: str, colour: str, grid: Grid, path: Path, run: Run) -> None:
    polygons: list[bytes | None] = []
    for box in boxes:
        west, east, south, north = grid.part(box).extent
        ring = (west, south, east, south, east, north, west, north, west, south)
        polygons.append(struct.pack("<BIII10d", 1, 3, 1, 5, *ring))  # WKB: one ring of five points.
    write_layer(Layer(name, ["name"], [(name,)] * len(boxes), polygons, grid.crs), path, run)
    write_outline_style(path, colour, 0.5)
