"""Point annotations of images as a layer of stations, with the cover of each class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from ...errors import SeabedError
from ...geodata.annotations.cover import find_cover
from ...geodata.annotations.exports import read_exports
from ...geodata.annotations.joining import read_stations
from ...geodata.annotations.labels import read_class_table
from ...geodata.annotations.positions import NamedPositions
from ...geodata.annotations.programs import NamedColumns
from ...geodata.annotations.stations import GROUPINGS, find_stations
from ...geodata.annotations.writing import write_labels, write_stations
from ...geodata.crs import crs_name, to_wkt
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, as_list
from ...geodata.vectors.layers import check_layer_path
from ...phrases import quoted
from ...reports.field.annotations import describe_annotations
from ...reports.parts.page import Report
from ...run import Run

DEEPEST_LEVEL = 50  # Deeper than any scheme, taxonomy included.


@dataclass(frozen=True)
class _Settings:
    inputs: Sequence[FilePath]
    stations: LayerInput | None
    level: int
    classes: FilePath | None
    group_by: str
    machine: bool
    join_field: str
    x_field: str
    y_field: str
    crs: str


def import_annotations(
    inputs: FilePath | Sequence[FilePath],
    output: FilePath,
    *,
    stations: LayerInput | None = None,
    level: int = 1,
    classes: FilePath | None = None,
    group_by: str = "automatic",
    machine: bool = True,
    station_field: str = "",
    label_field: str = "",
    count_field: str = "",
    percent_field: str = "",
    deployment_field: str = "",
    join_field: str = "",
    x_field: str = "",
    y_field: str = "",
    crs: str = "",
    labels: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Turn point annotations of images into a layer of stations, with the percent cover of each class.

    Blank, unknown, open-water and unscorable points are left out of the total. A station without a position or
    without a scorable point is left out, with a warning.

    Parameters
    ----------
    inputs : str or Path, or a list of them
        Exports of TransectMeasure, Squidle+, BIIGLE or CoralNet, which may be in ZIP files. Any other table
        needs a row for each point, or for each site and category.
    output : str or Path
        The point layer to write, with each station's name, its number of scorable points, its dominant class, and
        the percent cover of each class.

        The fields are ``station``, ``points``, ``class``, such as ``macroalgae_pct``, ``unscorable_points`` and
        ``machine_points``. Where stations are images of deployments, ``transect`` names the deployment.
    stations : str or Path, optional
        A table or layer with the name and position of each image or deployment. It is needed if the exports
        have no positions. If they have some, the table's positions are used instead.
    level : int, optional
        The depth in the hierarchy of labels that gives the classes, with 1 for the top. A label that does not go
        so deep is used in full.
    classes : str or Path, optional
        A table with the columns label and class, which puts labels in your own classes. A row also applies to
        the labels below its own in the hierarchy. An empty class, or Unscorable, leaves a label's points out.
    group_by : str, optional
        Whether a station is an image or a whole deployment. Automatically it is an image, unless the table of
        stations lists deployments or TransectMeasure names periods or OpCodes.

        The keys are ``"automatic"``, ``"image"`` and ``"deployment"``.
    machine : bool, optional
        Whether points that a machine labelled count towards the cover. Their number is given apart in either case.
    station_field : str, optional
        The column of the inputs that names the station or image, if it is not found.
    label_field : str, optional
        The column of the inputs with the labels, if it is not found. For a hierarchy, give its columns from the
        top, with commas between them.
    count_field : str, optional
        The column with the number of points, in a table with a row for each site and category.
    percent_field : str, optional
        The column with the percent cover, in a table with a row for each site and category.
    deployment_field : str, optional
        The column of the inputs that names the deployment, dive or transect, if it is not found.
    join_field : str, optional
        The column of `stations` with the names that the inputs use. Without it, the column that matches best is
        taken.
    x_field : str, optional
        The column of longitudes or eastings, if it is not found. It is in `stations` if that is given, and otherwise
        in the inputs.
    y_field : str, optional
        The column of latitudes or northings, if it is not found. It is in the same table as `x_field`.
    crs : str, optional
        The CRS of the coordinates. Without it, longitudes and latitudes are taken as WGS 84, and eastings and
        northings are left with no CRS.

        Give a code such as ``"EPSG:32750"``, or WKT.
    labels : str or Path, optional
        A CSV file to write, with each label that was found and its class. Edit the classes, and give it as
        `classes` in the next run.
    report : str or Path, optional
        An HTML report to write, with the labels, the points for each station, a map, and what did not match.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the columns are not found, if no station has both a position and a scorable point, or if a file cannot be
        read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    paths: list[FilePath] = as_list(inputs)
    columns = NamedColumns(station_field, label_field, count_field, percent_field, deployment_field)
    where = NamedPositions(x_field, y_field, to_wkt(crs))
    crs_in_words = crs_name(crs) if crs else ""
    settings = _Settings(
        paths, stations, level, classes, group_by, machine, join_field, x_field, y_field, crs_in_words
    )
    _check(settings, columns)
    with Outputs(paths, stations, classes) as outputs:
        layer_path, labels_path, report_path = (
            outputs.file(output),
            outputs.file(labels),
            outputs.file(report),
        )
        check_layer_path(layer_path)
        class_table = read_class_table(classes, run) if classes else None
        table = read_stations(stations, where, run) if stations else None
        unpacked = outputs.scratch("unpacked").parent
        exports = read_exports(paths, columns, None if table else where, unpacked, run.part(0, 0.6))
        found = find_stations(exports, table, join_field, group_by, run)
        run.progress(0.7)
        cover = find_cover(exports, found, level, class_table, machine, run)
        if not cover.positions.crs:
            run.warn(
                "The coordinates have no CRS, so the stations have none. Give it (CRS) to place them on a map."
            )
        run.progress(0.8)
        write_stations(cover, layer_path, run)
        run.info(f"Stations written: {len(cover.names):,}. Classes: {len(cover.classes):,}.")
        if labels_path:
            write_labels(cover, labels_path)
        run.progress(0.9)
        if report_path:
            page = Report("Imported annotations", [settings, columns], run)
            describe_annotations(page, cover, found.unused_rows)
            page.save(report_path)


def _check(settings: _Settings, columns: NamedColumns) -> None:
    if not settings.inputs:
        raise SeabedError("No export is given. Give at least one (INPUTS).")
    if not isinstance(settings.level, Integral) or not 1 <= settings.level <= DEEPEST_LEVEL:
        raise SeabedError(
            f"LEVEL is {settings.level}. Give a whole number from 1, for the top, to {DEEPEST_LEVEL}."
        )
    if settings.group_by not in GROUPINGS:
        raise SeabedError(f"GROUP_BY is “{settings.group_by}”. Choose from {quoted(GROUPINGS)}.")
    if columns.count_field and columns.percent_field:
        raise SeabedError("Both COUNT_FIELD and PERCENT_FIELD are given. Give one of them.")
    if bool(settings.x_field) != bool(settings.y_field):
        raise SeabedError("Only one column of coordinates is named. Give both X_FIELD and Y_FIELD.")
    if settings.join_field and not settings.stations:
        raise SeabedError(
            "JOIN_FIELD names a column of the table of stations. Give that table too (STATIONS)."
        )
