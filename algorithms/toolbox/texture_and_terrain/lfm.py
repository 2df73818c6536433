from __future__ import annotations

from ...run import Run
from ..base import lfh_parameters as fourier
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LocalFourierMaps(SeabedAlgorithm):
    key = "lfm"
    title = tr("Local Fourier maps (LFM)")
    keywords = tr("texture,roughness,frequency,spectrum,Cutter")
    purpose = tr(
        "Describes the relief around each cell as a sum of waves, by a Fourier transform. Band lfm0 is "
        "the mean depth, without its sign. Band lfm1 responds to slope, lfm2 to ridges and troughs, and "
        "lfm3 to the finest relief. All are in the raster's units."
    )
    advice = tr(
        "The waves are measured on a ring of eight neighbours. A larger radius picks out coarser relief. A "
        "cell gets a value only when it and all eight have data."
    )
    next_steps = tr(
        "See the three texture bands at once with “Local Fourier colour picture”, or go on to their "
        "histograms."
    )

    def define(self) -> list[p.Parameter]:
        return [*fourier.bathymetry(), fourier.radius(), p.raster_output("OUTPUT", tr("Local Fourier maps"))]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.lfm import lfm

        lfm(values["INPUT"], values["OUTPUT"], **values.keywords("BAND", "RADIUS"), run=run)
