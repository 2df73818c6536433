from __future__ import annotations

from ...run import Run
from ..base import lfh_parameters as fourier
from ..base import parameters as p
from ..base.algorithm import SeabedAlgorithm
from ..base.translation import tr
from ..base.values import Values


class LocalFourierPicture(SeabedAlgorithm):
    key = "lfmrgb"
    title = tr("Local Fourier colour picture (LFM RGB)")
    keywords = tr("texture,roughness,composite,Cutter")
    purpose = tr(
        "Shows texture as colour: red for slope (lfm1), green for ridges and troughs (lfm2) and blue for the "
        "finest relief (lfm3). Flat ground is black, and ground that is rough in every way is white."
    )
    advice = tr(
        "A colour is at its brightest where its band reaches the value that you give as its range. By "
        "default that is the band's 99th percentile in the survey, or a lower value if spikes have raised "
        "that percentile. Smaller ranges bring out faint relief. To compare surveys, give them the same "
        "ranges. The first of the four ranges is for depth, and is not used here."
    )
    next_steps = tr("Pick a point in each texture that you can see, and give them to “LFH prototypes”.")

    def define(self) -> list[p.Parameter]:
        return [
            *fourier.bathymetry(),
            fourier.radius(),
            fourier.ranges(),
            p.raster_output("OUTPUT", tr("Local Fourier picture")),
        ]

    def execute(self, values: Values, run: Run) -> None:
        from ...workflows.texture_and_terrain.lfm_rgb import lfm_rgb

        lfm_rgb(
            values["INPUT"],
            values["OUTPUT"],
            ranges=values.numbers("RANGES"),
            **values.keywords("BAND", "RADIUS"),
            run=run,
        )
