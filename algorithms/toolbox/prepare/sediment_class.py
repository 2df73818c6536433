from __future__ import annotations

from ...run import Run
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values

SCHEMES = {"wentworth": tr("Wentworth with Blair–McPherson"), "folk5": tr("Folk 5")}


class SedimentClass(SeabedAlgorithm):
    key = "sedimentclass"
    title = tr("Name sediments from grain size")
    keywords = tr("wentworth,folk,emodnet,grab,gravel,sand,mud,substrate,particle size")
    purpose = tr(
        "Copies a layer or table of samples and adds the field “sediment”, named from their grain sizes."
    )
    advice = tr(
        "Wentworth needs a diameter, usually the median: in millimetres, unless the field's name gives another "
        "unit, as “d50_um” or “mean_phi” do. It gives grades such as “fine sand”, and in “sed_group” the "
        "broader class, “sand”.\n\n"
        "Folk 5 needs gravel, sand and mud (silt plus clay) as percentages or fractions. It gives mud to muddy "
        "sand, sand, coarse sediment or mixed sediment. The fifth class, rock and boulders, cannot come from "
        "grain sizes: type it in for the stations where you saw it."
    )
    next_steps = tr("Use the output as ground truth, with “sediment” as the class field.")
    workflow = "classify_sediment"
    arguments = {"INPUT": "samples"}

    def define(self) -> list[p.Parameter]:
        return [
            p.layer("INPUT", tr("Samples")),
            p.choice("SCHEME", tr("Scheme"), SCHEMES),
            p.field("DIAMETER_FIELD", tr("Diameter (Wentworth)"), "INPUT", optional=True),
            p.field("GRAVEL_FIELD", tr("Gravel (Folk)"), "INPUT", optional=True),
            p.field("SAND_FIELD", tr("Sand (Folk)"), "INPUT", optional=True),
            p.field("MUD_FIELD", tr("Mud (Folk)"), "INPUT", optional=True),
            p.layer_output("OUTPUT", tr("Samples with sediment")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.prepare.sediment_class import classify_sediment

        settings = values.keywords("SCHEME", "DIAMETER_FIELD", "GRAVEL_FIELD", "SAND_FIELD", "MUD_FIELD")
        classify_sediment(values["INPUT"], values["OUTPUT"], **settings, run=run)
