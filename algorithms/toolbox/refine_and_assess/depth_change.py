from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class DepthChange(SeabedAlgorithm):
    key = "depthchange"
    title = tr("Depth change")
    keywords = tr(
        "difference,dod,dem of difference,volume,cut and fill,dredging,scour,erosion,deposition,sand waves,"
        "monitoring,repeat survey,level of detection,coregister"
    )
    purpose = tr(
        "Compares two depth grids of one place, for dredging, scour and moving sand. It maps where the "
        "seabed rose and fell, and shows which changes are larger than the surveys' errors. It gives the "
        "volumes in cubic metres. The net volume has a 90% range. The grids may differ in CRS, cell size, "
        "unit and sign."
    )
    advice = tr(
        "If you know ground that did not move, such as rock, outline it. Otherwise the tool looks for "
        "such ground itself, which needs about a third of the area to be unchanged.\n\n"
        "Aligning takes out the vertical offset and the horizontal shift that this ground shows. Switch "
        "it on if the log warns of either, unless the whole seabed may really have moved.\n\n"
        "The level of detection comes from the surveys' errors. Give each as a number or a raster, under "
        "the advanced parameters. If you give none, a BAG's uncertainty band is used, or else the errors "
        "are estimated on the stable ground.\n\n"
        "The gain and the loss count every cell, so noise adds to both. The detected gain and loss count "
        "only cells beyond the level of detection."
    )
    next_steps = tr(
        "Check the stable ground in the report. “Map sheet” makes a page of either map of change."
    )
    numbers = {
        "GAIN_VOLUME": tr("Volume gained (m³)"),
        "LOSS_VOLUME": tr("Volume lost (m³)"),
        "NET_VOLUME": tr("Net volume (m³)"),
        "NET_VOLUME_LOW": tr("Net volume, low end of its 90% range (m³)"),
        "NET_VOLUME_HIGH": tr("Net volume, high end of its 90% range (m³)"),
        "DETECTED_GAIN_VOLUME": tr("Volume gained beyond the level of detection (m³)"),
        "DETECTED_LOSS_VOLUME": tr("Volume lost beyond the level of detection (m³)"),
        "OFFSET": tr("Vertical offset of the later survey (m)"),
        "SHIFT_EAST": tr("Shift of the later survey to the east (m)"),
        "SHIFT_NORTH": tr("Shift of the later survey to the north (m)"),
    }

    def define(self) -> list[p.Parameter]:
        return [
            p.raster("BEFORE", tr("Earlier depths")),
            p.raster("AFTER", tr("Later depths")),
            p.flag("POSITIVE_DOWN", tr("Depths are positive"), False),
            p.polygons("STABLE", tr("Ground that did not move"), optional=True),
            p.flag("ALIGN", tr("Align the surveys"), False),
            p.polygons("ZONES", tr("Zones"), optional=True),
            p.field("ZONE_FIELD", tr("Field with the zones' names"), "ZONES", optional=True),
            p.advanced(
                p.number("BEFORE_ERROR", tr("Error of the earlier depths (m)"), None, 0, optional=True)
            ),
            p.advanced(p.number("AFTER_ERROR", tr("Error of the later depths (m)"), None, 0, optional=True)),
            p.advanced(p.raster("BEFORE_ERROR_RASTER", tr("Raster of the earlier errors"), optional=True)),
            p.advanced(p.raster("AFTER_ERROR_RASTER", tr("Raster of the later errors"), optional=True)),
            p.advanced(p.flag("ERRORS_AT_95", tr("Stated errors are 95% bounds"), False)),
            p.advanced(
                p.number("DETECTION_LEVEL", tr("Fixed level of detection (m)"), None, 0, optional=True)
            ),
            p.raster_output("OUTPUT", tr("Depth change")),
            p.raster_output("DETECTED", tr("Change beyond the level of detection")),
            p.raster_output("LEVELS", tr("Level of detection"), by_default=False),
            p.csv_output("VOLUMES", tr("Table of volumes")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> dict[str, float]:
        from ...workflows.refine_and_assess.depth_change import depth_change

        change = depth_change(
            values["BEFORE"],
            values["AFTER"],
            values["OUTPUT"],
            **values.keywords("POSITIVE_DOWN", "STABLE", "ALIGN", "ZONES", "ZONE_FIELD"),
            **values.keywords("BEFORE_ERROR", "AFTER_ERROR", "BEFORE_ERROR_RASTER", "AFTER_ERROR_RASTER"),
            **values.keywords("ERRORS_AT_95", "DETECTION_LEVEL", "DETECTED", "LEVELS", "VOLUMES", "REPORT"),
            run=run,
        )
        total = change.total
        return {
            "GAIN_VOLUME": total.gain,
            "LOSS_VOLUME": total.loss,
            "NET_VOLUME": total.net,
            "NET_VOLUME_LOW": total.net_low,
            "NET_VOLUME_HIGH": total.net_high,
            "DETECTED_GAIN_VOLUME": total.detected_gain,
            "DETECTED_LOSS_VOLUME": total.detected_loss,
            "OFFSET": change.offset,
            "SHIFT_EAST": change.shift_east,
            "SHIFT_NORTH": change.shift_north,
        }
