"""The stored results, and how far another computer may depart from them.

Most checks need none, since their answer follows from a formula. Those here are for the example survey of `SIZE`
cells. If a method changes on purpose, take its new figure from `scripts/test-installation`.
"""

from __future__ import annotations

from typing import NamedTuple

# Cells across. It is quick, and still gives Map the seabed some 500 samples.
SIZE = 120
# Metres, at that size.
CELL = 10.0
# The survey lies on the central meridian of a UTM zone, where the grid's scale is 0.9996.
TRUE_CELL_AREA = (CELL / 0.9996) ** 2


class Range(NamedTuple):
    low: float
    high: float


def exactly(value: float) -> Range:
    return Range(value, value)


def near(value: float, tolerance: float) -> Range:
    return Range(value - tolerance, value + tolerance)


def rounded(value: float) -> Range:
    """For a formula's result. Float32 files keep seven digits, and the order of a sum may cost two of them."""
    return near(value, 1e-5 * max(1.0, abs(value)))


# The survey's rasters come from a hash and not from numpy's random numbers, so only rounding can change them.
MEAN_DEPTH = near(-18.931, 0.005)
MEAN_BACKSCATTER = near(-23.303, 0.005)
# Rounding could move a cell or two across the ragged edge.
SURVEYED_CELLS = near(11_721, 5)

# Another numpy or processor may draw other samples and break ties otherwise, which acts as another seed does.
# So each range below is at least twice as wide as the spread over eight seeds, and far from what a useless map scores.

# The share of cells with their true habitat. Giving every cell the commonest habitat scores 0.33.
MAP_AGREEMENT = near(0.765, 0.05)
FOREST_AGREEMENT = near(0.675, 0.05)
# The accuracy that Map the seabed states, which rests on some 500 samples and so varies more.
STATED_ACCURACY = near(0.70, 0.09)
# The error (RMSE) as a share of the quantity's standard deviation. Always guessing the mean scores 1.
QUANTITY_ERROR = Range(0.0, 0.04)
# The error (RMSE) in metres, where the water is under 12 m deep. Guessing the mean of those depths scores 2.9.
IMAGE_DEPTH_ERROR = near(0.87, 0.2)
# The share of the variance that three clusters explain. Clusters drawn at random explain none.
CLUSTERED_VARIANCE = near(0.753, 0.03)

# The share of a sheet that is in colour. Fonts and margins vary, so this only tells a map from a blank page.
COLOURED_SHARE = Range(0.1, 0.95)
