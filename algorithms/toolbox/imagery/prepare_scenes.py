from __future__ import annotations

from qgis.core import QgsProcessingParameterExtent

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values, has_no_crs


class PrepareScenes(SeabedAlgorithm):
    key = "scenes"
    title = tr("Prepare satellite scenes")
    keywords = tr(
        "sentinel,landsat,acolite,safe,cloud,shadow,mask,composite,reflectance,glint,haze,offset,dates"
    )
    purpose = tr(
        "Turns satellite scenes, as you downloaded them, into one image of reflectance without cloud, shadow or "
        "glint. Several dates give one composite, which fills the gaps of each."
    )
    advice = tr(
        "Press the button beside Scenes, and then Add File(s). Choose the ZIP files of Sentinel-2, the tar files of "
        "Landsat, their metadata files, loose band files, ACOLITE's output, or images with their masks. To see them "
        "all, set the file type to All files.\n\n"
        "Give an extent around your site. A whole scene takes minutes, and over a gigabyte of free disk for each "
        "date.\n\n"
        "Five to ten dates with calm, clear water make a good composite. Leave the glint in where the water is so "
        "muddy that it returns infrared."
    )
    next_steps = tr(
        "Look at each scene in the report, and leave out any that is poor. Then give the image to “Depth "
        "from an image”, or to “Map the seabed”."
    )

    def define(self) -> list[p.Parameter]:
        return [
            p.rasters("INPUTS", tr("Scenes (archives, metadata files, bands or images)")),
            QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
            p.flag("REMOVE_GLINT", tr("Remove sun glint"), True),
            p.advanced(p.rasters("MASKS", tr("Cloud masks (in the order of the scenes)"), optional=True)),
            p.advanced(p.text("BANDS", tr("Bands to write (names, with commas between)"))),
            p.advanced(
                p.number("CELL_SIZE", tr("Cell size (the finest if not set)"), None, 0, optional=True)
            ),
            p.advanced(
                p.number("OFFSET", tr("Offset of reflectance (found if not set)"), None, -1, 1, optional=True)
            ),
            p.raster_output("OUTPUT", tr("Reflectance")),
            p.raster_output("COUNT", tr("Clear dates"), by_default=False),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.imagery.prepare_scenes import prepare_scenes

        prepare_scenes(
            values["INPUTS"],
            values["OUTPUT"],
            extent=_extent_text(values),
            bands=values.words("BANDS"),
            **values.keywords("REMOVE_GLINT", "MASKS", "CELL_SIZE", "OFFSET", "COUNT", "REPORT"),
            run=run,
        )


def _extent_text(values: Values) -> str | None:
    """As Processing writes an extent, which is how the workflow takes one with a CRS."""
    given = values.parameters.get("EXTENT")
    if isinstance(given, str) and has_no_crs(given):
        return given.strip()  # QGIS would turn sides in a wrong order round, where the workflow refuses them.
    extent = values.extent("EXTENT")
    if extent is None:
        return None
    sides, crs = extent
    return ",".join(map(repr, sides)) + (f" [{crs}]" if crs else "")
