from __future__ import annotations

from qgis.core import QgsProcessing, QgsProcessingParameterVectorDestination

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class MapPolygons(SeabedAlgorithm):
    key = "mappolygons"
    title = tr("Map to polygons")
    keywords = tr(
        "polygonize,vectorise,vectorize,shapefile,geopackage,area,zonal,marine park,minimum mapping unit"
    )
    purpose = tr(
        "Turns a class map into polygons with their class's code, name and colour, and their true area in "
        "square metres. It also makes a table of the area of each class. If you give zones, the table has "
        "the areas in each zone."
    )
    advice = tr(
        "A patch under the smallest area joins the neighbour with which it has the longest border. 10000 "
        "m² is one hectare. Cells that touch only at a corner are separate patches.\n\n"
        "Smoothing rounds off the steps of the cells. Neighbours keep one shared border, which moves by "
        "less than half a cell each way, and the survey's outline stays as it is.\n\n"
        "With a reliability or confidence raster, each polygon gets the mean of that raster. Zones are "
        "polygons in any CRS, such as those of a marine park; those with the same name count as one."
    )
    next_steps = tr(
        "Hand over the GeoPackage, which holds its colours. The areas are as mapped: for areas that allow for the "
        "map's errors, use the confusion matrix."
    )

    def define(self) -> list[p.Parameter]:
        polygons = QgsProcessing.SourceType.TypeVectorPolygon
        return [
            p.raster("INPUT", tr("Class map")),
            p.advanced(p.band()),
            p.number("MIN_AREA", tr("Smallest area (m²)"), 0, 0),
            p.flag("SMOOTH", tr("Smooth the borders"), False),
            p.raster("RELIABILITY", tr("Reliability"), optional=True),
            p.polygons("ZONES", tr("Zones"), optional=True),
            p.field("ZONE_FIELD", tr("Field with the zones' names"), "ZONES", optional=True),
            QgsProcessingParameterVectorDestination("OUTPUT", tr("Habitat polygons"), polygons),
            p.csv_output("AREAS", tr("Table of areas")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.refine_and_assess.map_polygons import map_polygons

        settings = values.keywords(
            "BAND", "MIN_AREA", "SMOOTH", "RELIABILITY", "ZONES", "ZONE_FIELD", "AREAS"
        )
        map_polygons(values["INPUT"], values["OUTPUT"], **settings, run=run)
