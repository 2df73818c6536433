"""A class map as polygons, and a table of its areas."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...geodata.crs import crs_name
from ...geodata.outputs.csv_output import write_csv
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.vector_styles import write_polygon_style
from ...geodata.rasters.inputs import on_grid, open_raster
from ...geodata.references import FilePath, Layer, LayerInput, RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map
from ...geodata.vectors.layers import DRIVERS, write_layer
from ...geodata.vectors.patches import Patches, find_patches
from ...geodata.vectors.zones import Zone, areas_within, read_zones, union
from ...limits import check_range
from ...methods.classes.evidence import EVIDENCE_FIELD, MAPPED, POLYGON_FIELDS
from ...phrases import quoted
from ...run import Run

MAX_AREA = 10**15
OUTSIDE = "(outside the zones)"


def map_polygons(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    min_area: float = 0,
    smooth: bool = False,
    reliability: RasterInput | None = None,
    zones: LayerInput | None = None,
    zone_field: str | None = None,
    areas: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Turn a class map into polygons, and table the area of each class.

    Each patch becomes one polygon. Cells that touch only at a corner are separate patches.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of class codes.
    output : str or Path
        The polygons to write, as a GeoPackage, Shapefile or GeoJSON file. Their fields are code, name,
        area_m2 (the true area in square metres) and evidence, which marks them as made from a map.
    band : int
        The band of `input` to use, counted from 1.
    min_area : float
        The smallest area of a patch, in square metres. A smaller one joins the neighbour with which it has
        the longest border.
    smooth : bool
        Whether to round off the steps of the cells. Neighbours keep one shared border.
    reliability : str, Path or RasterFile, optional
        A raster of reliability or confidence, on any grid. Each polygon gets the mean of its first band, as
        the field reliability (reliab in a Shapefile). Without it, there is no such field.
    zones : str or Path, optional
        Polygons in any CRS, such as the zones of a marine park, that divide `areas`. Without them, the table
        covers the whole map.
    zone_field : str, optional
        The field that names the zones. Those with the same name count as one. Without it, a field such as
        zone or name is used, or else the first that holds text.
    areas : str or Path, optional
        A CSV table of each class's area in square metres and in percent, by zone if there are zones.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the input is not a class map, if the smallest area is negative, if the zones have no polygon or
        none lies on the map, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey(None, habitats="map.tif", size=100)
    >>> seabed.map_polygons("map.tif", "habitats.gpkg", min_area=1000, smooth=True, areas="areas.csv")
    >>> import csv
    >>> with open("areas.csv", encoding="utf-8-sig") as table:
    ...     [row["name"] for row in csv.DictReader(table)]
    ['mud', 'reef', 'rubble', 'sand', 'seagrass']
    """
    run = run or Run()
    check_range("The smallest area", min_area, 0, MAX_AREA)
    with Outputs(input, reliability, zones) as outputs:
        path, table_path = outputs.file(output), outputs.file(areas)
        if path.suffix.lower() not in DRIVERS:
            raise SeabedError(
                f"“{path.name}” cannot hold polygons. End its name with .gpkg, .shp or .geojson."
            )
        if table_path and table_path.suffix.lower() != ".csv":
            raise SeabedError(
                f"The table of areas is written as CSV. End the name “{table_path.name}” with .csv."
            )
        class_map = open_class_map(input, run.part(0, 0.1), band)
        grid = class_map.grid
        if not grid.crs:
            run.warn(f"“{class_map.raster.label}” has no CRS, so its areas take the cells to be in metres.")
        measure = None if reliability is None else on_grid(open_raster(reliability, run, 1), grid, run)
        found_zones = [] if zones is None else read_zones(zones, zone_field, grid, run)
        if found_zones and not table_path:
            run.warn("The zones are used only for the table of areas (AREAS), which was not asked for.")

        patches = find_patches(class_map.raster, run.part(0.1, 0.6), min_area, smooth, measure)
        _log_joining(patches, class_map, min_area, run)
        if table_path and found_zones:
            _write_zone_areas(patches, class_map, found_zones, table_path, run.part(0.6, 0.75))
        elif table_path:
            _write_class_areas(patches, class_map, table_path)
        verdict = _carried_verdict(class_map, patches, smooth)
        _write_polygons(patches, class_map, measure is not None, verdict, path, run.part(0.75, 1))


def _log_joining(patches: Patches, class_map: ClassMap, min_area: float, run: Run) -> None:
    run.info(f"The map has {len(patches):,} polygons.")
    if not min_area:
        return
    share = patches.changed_area / patches.areas.sum()
    run.info(f"Patches under {min_area:,.10g} m² joined a neighbour: {share:.1%} of the area changed class.")
    if patches.alone:
        run.info(f"{patches.alone:,} smaller patches have no neighbour to join, and are kept.")
    left = set(np.unique(patches.codes).tolist())
    gone = [c.name for c in class_map.legend.classes if class_map.cells[c.code] and c.code not in left]
    if gone:
        run.warn(f"No patch of {quoted(gone)} is left. A lower smallest area (MIN_AREA) may keep some.")


def _carried_verdict(class_map: ClassMap, patches: Patches, smooth: bool) -> str:
    """Empty for a map without one."""
    verdict = class_map.verdict
    if verdict is None:
        return ""
    if patches.changed_area:
        verdict = verdict.after("small patches were joined")
    if smooth:
        verdict = verdict.after("the outlines were smoothed")
    return verdict.in_full


def _write_polygons(
    patches: Patches, class_map: ClassMap, measured: bool, verdict: str, path: Path, run: Run
) -> None:
    classes = {entry.code: (class_map.stored_code(entry.code), entry) for entry in class_map.legend.classes}
    # A Shapefile's field names have ten letters.
    mean_field = "reliab" if path.suffix.lower() == ".shp" else "reliability"
    fields = [*POLYGON_FIELDS, *([mean_field] if measured else []), EVIDENCE_FIELD]

    def features() -> Iterator[tuple[tuple[object, ...], bytes]]:
        columns = zip(
            patches.codes.tolist(), patches.areas.tolist(), patches.means.tolist(), patches.shapes()
        )
        for done, (code, area, mean, shape) in enumerate(columns):
            if done % 2048 == 0:
                run.progress(done / len(patches))
            value, entry = classes[code]
            yield (value, entry.name, area, *([mean] if measured else []), MAPPED), shape

    rest = features()
    row, shape = next(rest)
    write_layer(
        Layer(path.stem, fields, [row], [shape], patches.grid.crs), path, run, rest, len(patches), verdict
    )
    write_polygon_style(path, "code", list(classes.values()))


def _by_class(values: np.ndarray, patches: Patches, class_map: ClassMap) -> np.ndarray:
    legend = class_map.legend
    return np.bincount(legend.positions(patches.codes), values, len(legend.classes))


def _write_class_areas(patches: Patches, class_map: ClassMap, path: Path) -> None:
    areas, counts = (_by_class(v, patches, class_map) for v in (patches.areas, np.ones(len(patches))))
    rows = [
        (class_map.stored_code(entry.code), entry.name, _tidy(area), _percent(area, areas.sum()), int(count))
        for entry, area, count in zip(class_map.legend.classes, areas, counts)
    ]
    write_csv(path, ["code", "name", "area_m2", "percent", "polygons"], rows)


def _write_zone_areas(patches: Patches, class_map: ClassMap, zones: list[Zone], path: Path, run: Run) -> None:
    shapes = [zone.shape for zone in zones]
    within = areas_within(patches, [*shapes, union(shapes)], class_map.legend, run)
    by_zone, zoned = within[:-1], within[-1]
    if not zoned.any():
        raise SeabedError(
            f"No zone lies on the data of “{class_map.raster.label}” ({crs_name(patches.grid.crs)}). "
            "Check that the two overlap on the map, and the CRS of each."
        )
    totals = _by_class(patches.areas, patches, class_map)
    if by_zone.sum() > zoned.sum() * 1.0001:
        run.warn("Some zones overlap. Seabed that lies in two zones is counted in both.")
    table = {zone.name: areas for zone, areas in zip(zones, by_zone) if areas.any()}
    missed = [zone.name for zone in zones if zone.name not in table]
    if missed:
        run.info(f"The map does not reach {quoted(missed)}, so the table has no rows for them.")
    outside = np.where(totals - zoned > 1e-6 * totals, totals - zoned, 0)
    if outside.any():
        table[OUTSIDE] = outside
    rows = [
        (
            zone,
            class_map.stored_code(entry.code),
            entry.name,
            _tidy(area),
            _percent(area, areas.sum()),
            _percent(area, total),
        )
        for zone, areas in table.items()
        for entry, area, total in zip(class_map.legend.classes, areas, totals)
    ]
    write_csv(path, ["zone", "code", "name", "area_m2", "percent_of_zone", "percent_of_class"], rows)


def _tidy(area: float) -> float:
    return round(float(area), 4)


def _percent(part: float, whole: float) -> float | None:
    return round(float(100 * part / whole), 3) if whole else None
