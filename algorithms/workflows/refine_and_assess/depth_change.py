"""The change in depth between two surveys, and its volumes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import SeabedError
from ...geodata.change.depth_blocks import Lattice, gather_blocks
from ...geodata.change.depth_difference import Difference
from ...geodata.change.depth_findings import change_verdict, say_alignment, say_errors, say_volumes
from ...geodata.change.depth_pair import DepthPair, open_depth_pair
from ...geodata.change.depth_shift import Unshifted, in_metres, measure_shift, outlined_cells
from ...geodata.change.stated_errors import open_stated_error
from ...geodata.change.volumes import ChangeRasters, Volumes, write_change, write_volumes
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import CellSample
from ...geodata.tiling.tiles import cancellable
from ...geodata.vectors.shapes import PolygonMask
from ...geodata.vectors.zones import read_zones
from ...methods.cartography.steps import round_step
from ...methods.change.shift import Shift
from ...methods.change.volume_errors import measure_errors
from ...run import Run
from ...settings import only_with


@dataclass(frozen=True)
class DepthChange:
    """What `depth_change` found.

    Attributes
    ----------
    total : Volumes
        The volumes of the whole area that both surveys cover.
    zones : tuple of Volumes
        Those of each zone.
    offset : float
        How much higher the later survey has the stable ground, in metres, whether or not that was taken out.
    shift_east, shift_north : float
        How far the later survey has the ground from where the earlier one does, in metres. They are 0 if no
        shift was found.
    mean_detection_level : float
        The level of detection, in metres, averaged over the area.
    """

    total: Volumes
    zones: tuple[Volumes, ...]
    offset: float
    shift_east: float
    shift_north: float
    mean_detection_level: float


@dataclass(frozen=True)
class _Settings:
    """The arguments of `depth_change`, in the order that its report lists them."""

    before: RasterInput
    after: RasterInput
    positive_down: bool
    stable: LayerInput | None
    align: bool
    before_error: float | None
    after_error: float | None
    before_error_raster: RasterInput | None
    after_error_raster: RasterInput | None
    errors_at_95: bool
    detection_level: float | None
    output: FilePath
    zones: LayerInput | None
    zone_field: str | None = only_with("zones", None)


def depth_change(
    before: RasterInput,
    after: RasterInput,
    output: FilePath,
    *,
    positive_down: bool = False,
    stable: LayerInput | None = None,
    align: bool = False,
    before_error: float | None = None,
    after_error: float | None = None,
    before_error_raster: RasterInput | None = None,
    after_error_raster: RasterInput | None = None,
    errors_at_95: bool = False,
    detection_level: float | None = None,
    zones: LayerInput | None = None,
    zone_field: str | None = None,
    detected: FilePath | None = None,
    levels: FilePath | None = None,
    volumes: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> DepthChange:
    """Measure where the seabed rose and fell between two surveys, and by what volume.

    The grids may differ in CRS, cell size, unit and sign, and are compared only where both have data. The net
    volume has a 90% range, which allows for noise, correlated error, swath stripes and an offset.

    Parameters
    ----------
    before : str, Path or RasterFile
        The depth grid of the earlier survey. The outputs have its cells.
    after : str, Path or RasterFile
        The depth grid of the later survey.
    output : str or Path
        The GeoTIFF of the difference, in metres. It is positive where the seabed rose.
    positive_down : bool
        Whether positive values are depths, and not heights. A grid of negative values beside one of positive
        values stays as it is, and so does one whose sign you have corrected.
    stable : str or Path, optional
        Polygons around ground that did not move, such as rock. The offset, the shift and the errors are measured
        there. Without them, stable ground is found from the differences.
    align : bool
        Whether to take out the vertical offset and the horizontal shift that the stable ground shows. If it is
        off, an evident offset or shift draws a warning.
    before_error : float, optional
        The standard deviation of the earlier survey's depths, in metres. Without it or a raster of errors, the
        grid's own uncertainty band is used, as in a BAG, or else the stable ground.
    after_error : float, optional
        The standard deviation of the later survey's depths, in metres.
    before_error_raster : str, Path or RasterFile, optional
        A raster with the standard deviation of each of the earlier survey's depths. If it gives no unit, it has
        that of the depths.
    after_error_raster : str, Path or RasterFile, optional
        A raster with the standard deviation of each of the later survey's depths.
    errors_at_95 : bool
        Whether the stated errors and uncertainty bands are 95% bounds, as a total vertical uncertainty is. They
        are then divided by 1.96.
    detection_level : float, optional
        A fixed level of detection, in metres. Without it, each cell's is 1.96 times the error of its difference.
    zones : str or Path, optional
        Polygons to give the volumes for, such as dredging boxes. Those with the same name count as one.
    zone_field : str, optional
        The field with the zones' names. Without it, a field called zone or name is used, or the first with text.
    detected : str or Path, optional
        A GeoTIFF of only the change that exceeds the level of detection. Other cells are nodata.

        None writes no file.
    levels : str or Path, optional
        A GeoTIFF of each cell's level of detection, in metres.

        None writes no file.
    volumes : str or Path, optional
        A CSV table of the volumes, with a row for each zone and one for the whole area.

        None writes no file.
    report : str or Path, optional
        An HTML report with the maps, the volumes and the errors.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    DepthChange
        The volumes in cubic metres, in all and by zone, with the offset and the shift.

    Raises
    ------
    SeabedError
        If the grids do not overlap, if the stable ground lies off them, if an error is negative or is given
        twice, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("before.tif", size=100)
    >>> change = seabed.depth_change("before.tif", "before.tif|read:offset=0.25", "change.tif", align=True)
    >>> round(change.offset, 2), round(change.total.gain)
    (0.25, 0)
    """
    run = run or Run()
    settings = _Settings(
        before=before,
        after=after,
        positive_down=positive_down,
        stable=stable,
        align=align,
        before_error=before_error,
        after_error=after_error,
        before_error_raster=before_error_raster,
        after_error_raster=after_error_raster,
        errors_at_95=errors_at_95,
        detection_level=detection_level,
        output=output,
        zones=zones,
        zone_field=zone_field,
    )
    if detection_level is not None and not 0 <= detection_level < math.inf:
        raise SeabedError(f"The level of detection is {detection_level:g}. Give metres, from 0 up.")
    with Outputs(before, after, stable, before_error_raster, after_error_raster, zones) as outputs:
        path = outputs.raster(output)
        detected_path, levels_path = outputs.raster(detected), outputs.raster(levels)
        volumes_path, report_path = outputs.file(volumes), outputs.file(report)
        if report_path:
            detected_path = detected_path or outputs.scratch("detected.tif")

        pair = open_depth_pair(before, after, positive_down, run.part(0, 0.2))
        grid, opening = pair.grid, run.part(0.2, 0.2)
        first_unit, second_unit = pair.metres_per_unit
        errors = (
            open_stated_error(
                before, first_unit, before_error, before_error_raster, errors_at_95, grid, opening
            ),
            open_stated_error(
                after, second_unit, after_error, after_error_raster, errors_at_95, grid, opening
            ),
        )
        named_zones = [] if zones is None else read_zones(zones, zone_field, grid, opening)
        outline = None if stable is None else PolygonMask(stable, grid, opening)

        on_ground = pair.sample if outline is None else outlined_cells(pair, outline, run.part(0.2, 0.25))
        shift = measure_shift(pair, outline, on_ground, run.part(0.25, 0.3))
        difference = _difference(pair, *errors, shift if align else Shift())
        lattice = Lattice.around(pair.sample)
        sample = pair.sample if outline is None else _both(pair.sample, on_ground)
        blocks, cells = gather_blocks(difference, outline, lattice, sample, run.part(0.3, 0.55))
        ground = cancellable(partial(measure_errors, blocks, cells), run.part(0.55, 0.6))
        alignment = say_alignment(pair, ground, shift, align, run)
        say_errors(ground, run)

        offset = ground.offset if align else 0.0
        limit = _colour_limit(cells.difference - offset, ground.deviation)
        rasters = ChangeRasters(path, detected_path, levels_path, limit)
        writing = run.part(0.6, 0.9 if report_path else 1)
        found, level = write_change(
            difference,
            offset,
            ground,
            detection_level,
            lattice,
            named_zones,
            rasters,
            change_verdict,
            writing,
        )
        say_volumes(found, run)
        if volumes_path:
            write_volumes(volumes_path, [*found[1:], found[0]])
        if report_path:
            from ...reports.change.depths import DepthFacts, describe_depth_change
            from ...reports.parts.page import Report

            page = Report("Depth change", [settings], run)
            facts = DepthFacts(found, ground, lattice, alignment, level, detection_level is not None)
            describe_depth_change(page, facts, rasters, run.part(0.9, 1))
            page.save(report_path)
    return DepthChange(found[0], tuple(found[1:]), ground.offset, *in_metres(shift, grid), level)


def _difference(
    pair: DepthPair, before_error: Source | None, after_error: Source | None, shift: Shift
) -> Difference:
    if not shift.size:
        return Difference(pair.before, pair.after, before_error, after_error)
    after = Unshifted(pair.after_on_own_grid, pair.grid, shift)
    moved_error = None if after_error is None else Unshifted(after_error, pair.grid, shift)
    return Difference(pair.before, after, before_error, moved_error)


def _both(first: CellSample, second: CellSample) -> CellSample:
    """The places of two samples, each once."""
    places = np.unique(np.concatenate([[first.rows, first.cols], [second.rows, second.cols]], axis=1), axis=1)
    return replace(first, rows=places[0], cols=places[1])


def _colour_limit(changes: np.ndarray, deviation: float) -> float:
    """A round number that holds nearly all change, and leaves the noise pale."""
    return round_step(max(0.8 * float(np.percentile(np.abs(changes), 99.5)), 4 * deviation))
