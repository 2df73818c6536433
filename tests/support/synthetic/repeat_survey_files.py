"""A pair of synthetic repeat surveys as files, with their stable ground, a zone and the true volumes."""

from typing import NamedTuple

import numpy as np

from ..files import box, write_features, write_raster
from .repeat_surveys import CELL, CHANGES, ERRORS, hills


class Trial(NamedTuple):
    before: object
    after: object
    stable: object  # Two corners of the grid.
    zones: object  # Its western half.
    net: float  # The true volumes.
    net_in_zone: float


def write_trial(folder, seed, error, change, side=96):
    rng = np.random.default_rng([seed, list(ERRORS).index(error), list(CHANGES).index(change)])
    ground = hills(rng, side)
    first, second = CHANGES[change](rng, side)
    paths = [
        write_raster(folder / name, (z + ERRORS[error](rng, z)).astype(np.float32), CELL)
        for name, z in (("before.tif", ground + first), ("after.tif", ground + second))
    ]
    short, long = side // 7, side // 2
    corners = [box(0, 0, short, long, CELL), box(side - long, side - short, long, short, CELL)]
    stable = write_features(folder / "stable.geojson", [(corner, {}) for corner in corners])
    zones = write_features(folder / "zones.geojson", [(box(0, 0, side, long, CELL), {"name": "West"})])
    # On its central meridian, UTM draws the ground at 0.9996 of its size.
    volumes = (second - first) * (CELL / 0.9996) ** 2
    return Trial(*paths, stable, zones, volumes.sum(), volumes[:, :long].sum())
