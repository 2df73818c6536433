"""The cells of an image that can be mapped, which are those with every band, and the band that costs the most."""

from __future__ import annotations

import copy

import numpy as np

from ..corrections import how_to_correct
from ..errors import SeabedError
from ..phrases import joined, share_in_words
from ..run import Run
from .rasters.grid import Window
from .rasters.raster import Raster
from .rasters.source import Exclusion, Source, has_value
from .references import RasterInput
from .tiling.patches import has_any_data, sample_patches

COSTLY_GAPS = 0.1  # A share of the image. The ragged edges of a scene's bands differ by far less.
GAP_PATCH = 32  # In cells. It is small, as an image may have hundreds of bands.


class Complete(Source):
    """One band, with data where all of the image's have."""

    def __init__(self, image: Source) -> None:
        super().__init__(image.grid, ["footprint"], image.label)
        self.image = image
        self.exclusions = image.exclusions

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        if values is None:
            return None
        total = values.sum(axis=0, keepdims=True, dtype=np.float32)  # It is NaN where any band is.
        return total if has_value(total) else None


def check_gaps(image: Source, file: RasterInput, run: Run) -> Source:
    """Reports bands whose gaps cost much of the image, and refuses it if they cost all.

    The image comes back with those bands among its exclusions, to be named if they take the samples too.
    """
    _, values = sample_patches(image, run, GAP_PATCH)
    missing = np.isnan(values)
    missing = missing[:, ~missing.all(axis=0)]
    if not missing.size:
        return image
    gappy = [name for name, share in zip(image.names, missing.mean(axis=1)) if share > COSTLY_GAPS]
    if not gappy:
        return image
    lost = missing[np.isin(image.names, gappy)].any(axis=0).mean()
    bands = f"{'bands' if len(gappy) > 1 else 'band'} {joined([f'“{name}”' for name in gappy])}"
    cause = (
        f"In “{image.label}”, {share_in_words(lost)} of the cells lack the {bands}. The image is used only "
        "where it has every band."
    )
    remedy = f"To do without the {bands}, {how_to_correct(_statement_to_ignore(gappy, file))}."
    if missing.any(axis=0).all() and not has_any_data(Complete(image), run):
        raise SeabedError(f"{cause} {remedy}")
    run.problem(cause, remedy)
    checked = copy.copy(image)
    checked.exclusions += (
        Exclusion(image, Complete(image), f"in gaps of the {bands} of “{image.label}”", remedy),
    )
    return checked


def _statement_to_ignore(names: list[str], file: RasterInput) -> str:
    """The correction has a place for each band of the file, and keeps what the user has said of the others."""
    raster = Raster(file)
    places = list(raster.corrections.bands or ())
    places += [""] * (raster.band_count - len(places))
    for name, band in zip(raster.names, raster.bands):
        if name in names:
            places[band.number - 1] = "ignore"
    return f"bands={','.join(places)}"
