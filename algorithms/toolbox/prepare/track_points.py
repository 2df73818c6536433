from __future__ import annotations

from typing import Any

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

DATE_ORDERS = {
    "": tr("As the dates and the track show"),
    "day_first": tr("Day first (25/03/2024)"),
    "month_first": tr("Month first (03/25/2024)"),
    "year_first": tr("Year first (24/03/25)"),
}


class TrackPoints(SeabedAlgorithm):
    key = "trackpoints"
    title = tr("Place observations on a track")
    keywords = tr("gpx,gps,video,towed camera,transect,log,photos,exif,geotag,layback,time,ground truth")
    purpose = tr(
        "Gives each row of a log, or each photograph in a folder, the position that a GPS track has at "
        "its time. The log may have clock times, or times into a video. The points are ground truth for "
        "the mapping tools, and each has the name of its transect."
    )
    advice = tr(
        "Give the log or the folder, the track, and the hours by which the camera's clock was ahead of "
        "UTC. If the times miss the track, the message says by how much, and which offset would fit.\n\n"
        "If the log has a row only where the seabed changes, give a spacing of about one cell of your "
        "rasters. Each label then holds until the next one.\n\n"
        "For a towed camera, give the layback. Or give the length of cable and the camera's depth, under "
        "the advanced parameters. There you can also name any column that is not found."
    )
    next_steps = tr(
        "Check in the report that the points lie on your transects. Then use them as ground truth in “Map "
        "the seabed”. The points of photographs can be the stations of “Import annotations”. To see a "
        "photograph, switch on View ▸ Show Map Tips, or identify its point and open the feature's form."
    )
    numbers = {
        "POINTS": tr("Points"),
        "TRANSECTS": tr("Transects"),
        "LEFT_OUT": tr("Rows or pictures left out"),
    }
    arguments = {"INPUT": "log"}

    def define(self) -> list[p.Parameter]:
        advanced = [
            p.text("CABLE", tr("Cable out (m, or a column)")),
            p.text("CAMERA_DEPTH", tr("Depth of the camera (m, or a column)")),
            p.number("CABLE_FACTOR", tr("Cable factor"), 1, 0.1, 1),
            p.number("BLOCK_HEIGHT", tr("Height of the block above the water (m)"), 0, 0, 100),
            p.choice("DATE_ORDER", tr("Order of dates"), DATE_ORDERS),
            p.text("DATE", tr("Date, for times without one")),
            p.number("FRAME_RATE", tr("Frames per second"), None, 0, 1000, optional=True),
            p.number("MAX_GAP", tr("Longest gap in the track (s)"), None, 0, 86_400, optional=True),
            p.number("TRANSECT_GAP", tr("Pause that ends a transect (s)"), None, 0, optional=True),
            p.text("TIME_FIELD", tr("Log's column of times")),
            p.text("DATE_FIELD", tr("Log's column of dates")),
            p.text("END_FIELD", tr("Log's column of end times")),
            p.text("CLASS_FIELD", tr("Log's column of labels")),
            p.text("TRANSECT_FIELD", tr("Log's column of transects")),
            p.text("TRACK_NAME", tr("Name of the track in a GPX file")),
            p.text("TRACK_TIME_FIELD", tr("Track's column of times")),
            p.number("TRACK_UTC_OFFSET", tr("Track's hours ahead of UTC"), None, -14, 14, optional=True),
            p.text("X_FIELD", tr("Track's longitude or easting column")),
            p.text("Y_FIELD", tr("Track's latitude or northing column")),
            p.crs("CRS", tr("CRS of the track")),
        ]
        return [
            p.layer("INPUT", tr("Log of observations"), optional=True),
            p.folder("PHOTOS", tr("Or a folder of photographs")),
            p.layer("TRACK", tr("Track (GPX, table or points)")),
            p.number("UTC_OFFSET", tr("Clock's hours ahead of UTC"), None, -14, 14, optional=True),
            p.number("CLOCK_ERROR", tr("Clock error (seconds fast)"), 0),
            p.text("VIDEO_START", tr("Start of the video (a time, or a column)")),
            p.number(
                "SPACING", tr("Hold each label, with a point every (m)"), None, 0, 100_000, optional=True
            ),
            p.number("LAYBACK", tr("Layback (m)"), 0, 0, 20_000),
            *map(p.advanced, advanced),
            p.layer_output("OUTPUT", tr("Observations")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, Any]:
        from ...workflows.prepare.track_points import track_points

        names = [parameter.name() for parameter in self.parameterDefinitions()]
        settings = values.keywords(*(name for name in names if name not in ("INPUT", "TRACK")))
        counts = track_points(
            values.file_or_layer("TRACK"), log=values.file_or_layer("INPUT"), **settings, run=run
        )
        return {name.upper(): count for name, count in counts.items()}
