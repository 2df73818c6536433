from __future__ import annotations

from ...run import Run
from ..base import lfh_parameters as fourier
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LocalFourierHistograms(SeabedAlgorithm):
    key = "lfh"
    title = tr("Local Fourier histograms (LFH)")
    keywords = tr("texture,roughness,frequency,features,Cutter")
    purpose = tr(
        "Describes the texture of a block of cells by four histograms: of depth, and of three kinds of "
        "relief. Each bin becomes a band, from lfh0_0 to lfh3_7. The band holds the share of the block's "
        "cells that fall in that bin."
    )
    advice = fourier.ADVICE
    next_steps = tr(
        "Use the bands as features in “Supervised classification”. “LFH clusters” and “LFH "
        "classification” compute their own, and do not need this file."
    )

    def define(self) -> list[p.Parameter]:
        return [
            *fourier.bathymetry(),
            fourier.mode("per_cell"),
            *fourier.settings(),
            p.raster_output("OUTPUT", tr("Local Fourier histograms")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.lfh import lfh

        lfh(values["INPUT"], values["OUTPUT"], mode=values["MODE"], **fourier.keywords(values), run=run)
