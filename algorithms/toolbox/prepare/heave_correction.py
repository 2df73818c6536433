from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class HeaveCorrection(SeabedAlgorithm):
    key = "heavecorrection"
    title = tr("Correct heave")
    keywords = tr("ripple,stripes,artefact,wobble,motion,multibeam,ping,beam,caris")
    purpose = tr(
        "Removes the ripple that a faulty heave record leaves across multibeam swaths, which texture measures "
        "would take for rough ground. It needs a text export with each sounding's depth, ping and beam.\n\n"
        "Features narrower than half the swath, such as boulders, stay. Real sand waves that cross the whole "
        "swath are flattened too, so use it only on lines that show the ripple."
    )
    advice = tr(
        "Columns named Depth, Ping or Profile, Beam and Line are found for you. Otherwise give their names, or "
        "their numbers from 1.\n\n"
        "Set the filter size to at least the number of pings from one crest of the ripple to the next. "
        "A much larger one starts to flatten the real seabed. The outer beams are noisier, so they are "
        "corrected but not used to measure the heave."
    )
    next_steps = tr(
        "Compare before and after in the report, then give the corrected table to “Grid soundings”."
    )
    workflow = "correct_heave"
    arguments = {"INPUT": "soundings"}

    def define(self) -> list[p.Parameter]:
        return [
            p.file("INPUT", tr("Table of soundings")),
            p.text("DEPTH_FIELD", tr("Depth column (name or number)")),
            p.text("PING_FIELD", tr("Ping or profile column")),
            p.text("BEAM_FIELD", tr("Beam column")),
            p.text("LINE_FIELD", tr("Survey line column")),
            p.integer("FILTER_SIZE", tr("Filter size (pings)"), 30, 3, 2000),
            p.advanced(p.number("OUTER_BEAMS", tr("Outer beams to ignore (% on each side)"), 10, 0, 45)),
            p.csv_output("OUTPUT", tr("Corrected soundings")),
            p.csv_output("HEAVE", tr("Heave of each ping"), by_default=False),
            p.report(),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.heave_correction import correct_heave

        columns = values.keywords("DEPTH_FIELD", "PING_FIELD", "BEAM_FIELD", "LINE_FIELD")
        settings = values.keywords("FILTER_SIZE", "OUTER_BEAMS", "HEAVE", "REPORT")
        correct_heave(values["INPUT"], values["OUTPUT"], **columns, **settings, run=run)
