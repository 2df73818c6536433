from __future__ import annotations

from ...limits import MAX_WINDOW
from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class BenthicZones(SeabedAlgorithm):
    key = "benthiczones"
    title = tr("Benthic zones from a BTM dictionary")
    keywords = tr("benthic terrain modeler,btm,bpi,rules,geomorphology,crest,depression,arcgis")
    purpose = tr(
        "Maps crests, slopes, flats and depressions from bathymetry by the rules of a Benthic Terrain Modeler "
        "(BTM) dictionary. It computes and standardises both scales of BPI, and the slope, by itself. "
        "No ground truth is needed."
    )
    advice = tr(
        "The dictionary is a CSV, Excel or XML file with ten columns: class number, zone name, then the "
        "lower and upper bounds of broad BPI, fine BPI, slope and depth. A blank bound sets no limit. A "
        "cell takes the zone of the first row that it matches. BPI is standardised, so 100 is one "
        "standard deviation. Slope is in degrees. Depth is in metres, negative below the surface.\n\n"
        "For the same map as BTM's, use the same radii and leave the other settings as they are. Rounding "
        "keeps only whole metres of BPI: on a flat seabed or a fine grid, switch it off."
    )
    next_steps = tr(
        "The report shows how many cells each rule matched, and warns of those that cannot match. Smooth "
        "the map, or compare it with ground truth in a confusion matrix."
    )

    def define(self) -> list[p.Parameter]:
        files = tr("BTM dictionaries (*.csv *.xlsx *.xls *.ods *.xml);;All files (*.*)")
        widest = MAX_WINDOW // 2
        return [
            p.raster("INPUT", tr("Bathymetry")),
            p.band(),
            p.file("DICTIONARY", tr("Classification dictionary"), files),
            p.integer("BROAD_INNER", tr("Broad BPI: inner radius (cells)"), 10, 0, widest),
            p.integer("BROAD_OUTER", tr("Broad BPI: outer radius (cells)"), 30, 1, widest),
            p.integer("FINE_INNER", tr("Fine BPI: inner radius (cells)"), 5, 0, widest),
            p.integer("FINE_OUTER", tr("Fine BPI: outer radius (cells)"), 10, 1, widest),
            p.flag("BTM_ROUNDING", tr("Round as Benthic Terrain Modeler does"), True),
            *p.elevation(),
            p.min_valid(),
            p.raster_output("OUTPUT", tr("Benthic zones")),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.classify.benthic_zones import benthic_zones

        benthic_zones(
            values["INPUT"],
            values["DICTIONARY"],
            values["OUTPUT"],
            **values.keywords(
                "BAND", "BROAD_INNER", "BROAD_OUTER", "FINE_INNER", "FINE_OUTER", "BTM_ROUNDING"
            ),
            **values.keywords("MIN_VALID", "POSITIVE_DOWN", "Z_FACTOR", "REPORT"),
            run=run,
        )
