"""From satellite scenes as they are downloaded to one image of clear reflectance."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import SeabedError
from ...geodata.crs import crs_name
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, RasterInput, as_list
from ...geodata.scenes.compositing import plan_composite, write_composite
from ...geodata.scenes.cutting import cut_scenes
from ...geodata.scenes.finding import find_scenes
from ...geodata.scenes.layout import Extent, common_bands, lay_out, open_scene_files
from ...geodata.scenes.screening import ScreenedScene, screen_scene
from ...limits import check_range
from ...methods.imagery import clouds
from ...phrases import joined, quoted
from ...run import Run

MANY_GAPS = 0.2  # Of the cells that the scenes cover.


@dataclass(frozen=True)
class _Settings:
    """The arguments of `prepare_scenes`, in the order that its report lists them."""

    inputs: Sequence[RasterInput]
    output: FilePath
    extent: Sequence[float] | str | None
    remove_glint: bool
    masks: Sequence[RasterInput]
    bands: Sequence[str]
    cell_size: float | None
    offset: float | None
    count: FilePath | None
    report: FilePath | None


def prepare_scenes(
    inputs: Sequence[RasterInput],
    output: FilePath,
    *,
    extent: Sequence[float] | str | None = None,
    remove_glint: bool = True,
    masks: Sequence[RasterInput] = (),
    bands: Sequence[str] = (),
    cell_size: float | None = None,
    offset: float | None = None,
    count: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Turn satellite scenes, as they are downloaded, into one image of reflectance without cloud or glint.

    Cloud, its shadow and saturated cells become nodata, and bright sand and reef flats are kept. Several dates
    give one composite. Nothing is downloaded.

    Parameters
    ----------
    inputs : sequence of str, Path or RasterFile
        One scene or many: Sentinel-2 or Landsat products as archives, folders or metadata files, loose band
        files, ACOLITE's output, or images of several bands with their masks. A folder may hold many of these.
    output : str or Path
        The GeoTIFF to write. It holds reflectance from 0 to 1, in bands named blue, green, red, nir and so on.
    extent : sequence of float or str, optional
        The area to cut out. Nothing beyond it is unpacked. Without it, all that the scenes cover is used.

        Give west, east, south and north in the scenes' CRS, or as text with a CRS, such as
        ``"145.4,145.5,-14.7,-14.6 [EPSG:4326]"``.
    remove_glint : bool
        Whether to take sun glint and thin haze off the water, by its near infrared. Switch it off for water so
        muddy that it returns infrared itself.
    masks : sequence of str, Path or RasterFile, optional
        A cloud mask for each scene, in the scenes' order, or one for them all. A product's own mask, and one
        that is named after its image, are found without this.
    bands : sequence of str, optional
        The bands to write, of blue, green, red, nir, coastal, yellow, rededge, swir1 and swir2. Without any,
        those that all scenes have are written.
    cell_size : float, optional
        The width of a cell, in the units of the scenes' CRS. Without it, that of the finest band is used.
    offset : float, optional
        What is added to every scene's reflectance, such as -0.1 or 0 for Sentinel-2. Without it, each scene's
        offset comes from its metadata, and is checked against its darkest water.
    count : str or Path, optional
        A GeoTIFF with the number of dates on which each cell was clear.

        None writes no file.
    report : str or Path, optional
        An HTML report with a picture of each scene, its share masked, and the result.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If an input holds no scene, if no scene lies in the extent, if no cell is clear, or if a file cannot be
        read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> from osgeo import gdal
    >>> seabed.example_survey("bathymetry.tif", image="image.tif", size=100)
    >>> seabed.prepare_scenes(["image.tif"], "clear.tif", count="dates.tif")
    >>> [band["description"] for band in gdal.Info("clear.tif", format="json")["bands"]]
    ['blue', 'green', 'red', 'nir']
    """
    run = run or Run()
    inputs, masks = as_list(inputs), as_list(masks)
    settings = _Settings(inputs, output, extent, remove_glint, masks, bands, cell_size, offset, count, report)
    if not inputs:
        raise SeabedError("No scene was given. Choose at least one.")
    if offset is not None:
        check_range("The offset, as a reflectance,", offset, -1, 1)
    area = _as_extent(extent)
    scenes = find_scenes(inputs, masks, run)
    with Outputs(inputs, masks, [scene.files for scene in scenes]) as outputs:
        path = outputs.raster(output)
        count_path = outputs.raster(count)
        report_path = outputs.file(report)
        names, scenes = common_bands(scenes, bands, run)
        grid, placed = lay_out([open_scene_files(scene) for scene in scenes], area, cell_size, run)
        run.info(
            f"The image has {grid.width:,} × {grid.height:,} cells of {grid.cell_width:g} × {grid.cell_height:g} "
            f"({crs_name(grid.crs)}), in the bands {joined(names)}."
        )
        scratch = outputs.scratch("scenes").parent
        cut = cut_scenes(placed, [*names, *clouds.JUDGED_BANDS], grid, scratch, run.part(0, 0.55))
        screening = run.part(0.55, 0.7)
        screened = [
            screen_scene(one, grid, offset, screening.part(n / len(cut), (n + 1) / len(cut)))
            for n, one in enumerate(cut)
        ]
        used = _with_clear_cells(screened, remove_glint, run)
        composite = plan_composite(used, names, grid, remove_glint, run)
        written = write_composite(composite, path, count_path, run.part(0.7, 0.95))
        _say_gaps(screened, int(written.cells_by_count[1:].sum()), run)
        if report_path:
            from ...reports.parts.page import Report
            from ...reports.scenes import describe_scenes

            page = Report("Prepared satellite scenes", [settings], run.part(0.95, 1))
            describe_scenes(page, screened, composite, written)
            page.save(report_path)


def _as_extent(given: Sequence[float] | str | None) -> Extent | None:
    """From four numbers, or from text as Processing writes an extent."""
    if given is None or len(given) == 0:
        return None
    sides: Sequence[float | str] = given
    crs = ""
    if isinstance(given, str):
        numbers, _, crs = given.partition("[")
        sides = re.findall(r"[^\s,]+", numbers)
    try:
        west, east, south, north = map(float, sides)
    except ValueError:
        raise SeabedError(
            f"The extent is “{given}”. Give its west, east, south and north, as four numbers."
        ) from None
    return Extent(west, east, south, north, crs.strip().removesuffix("]"))


def _with_clear_cells(scenes: Sequence[ScreenedScene], remove_glint: bool, run: Run) -> list[ScreenedScene]:
    used = [one for one in scenes if one.clear_cells]
    if not used:
        if all(one.masked_share == 0 for one in scenes):
            raise SeabedError(
                f"“{scenes[0].scene.name}” holds only nodata where it is wanted. Check the extent, and that the "
                "scene covers it."
            )
        raise SeabedError(
            f"No cell is clear: cloud, shadow or a mask hides all of {quoted(one.scene.name for one in scenes)}. "
            "Give other dates, or check that each mask is the right way round."
        )
    for one in scenes:
        name = one.scene.name
        if not one.clear_cells:
            run.warn(f"“{name}” has no clear cell here, and adds nothing.")
            continue
        restored = one.share(clouds.RESTORED)
        kept = (
            f" Another {restored:.1%} is flagged but kept, being seabed, sand or dark water."
            if restored
            else ""
        )
        run.info(f"Of “{name}”, {one.masked_share:.1%} is masked.{kept}")
        if remove_glint and one.glint is None:
            cause = "shows too little open water" if "nir" in one.bands else "has no near-infrared band"
            run.warn(f"Any glint is left in “{name}”, since it {cause}.")
    if len({one.scene.is_top_of_atmosphere for one in used if one.scene.identifier}) > 1:
        run.warn(
            "Some scenes are of level 1, and others are corrected for the atmosphere. They are levelled to the "
            "darkest, but scenes of one kind give a better composite."
        )
    return used


def _say_gaps(scenes: Sequence[ScreenedScene], clear_cells: int, run: Run) -> None:
    covered = max(int(one.counts[: clouds.NO_DATA].sum()) for one in scenes)
    if clear_cells < (1 - MANY_GAPS) * covered:
        run.warn(
            f"About {1 - clear_cells / covered:.0%} of the area is clear on no date. More dates would fill it."
        )
