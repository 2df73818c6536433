"""Two synthetic surveys of one seabed, with a known change and errors of several kinds."""

import numpy as np
from scipy.ndimage import gaussian_filter

CELL = 2.0
NOISE = 0.06  # Metres, in each survey.


def smooth_field(rng, side, sigma):
    """Of variance 1, and cut from a larger one, so that it neither wraps round nor has a mean of 0."""
    margin = int(3 * sigma) + 1
    field = gaussian_filter(rng.normal(size=(side + 2 * margin,) * 2), sigma, truncate=3)
    return field[margin:-margin, margin:-margin] * 2 * np.sqrt(np.pi) * sigma


def hills(rng, side, rows=0.0, cols=0.0):
    """A sum of waves, so that it can be moved down and to the right by any distance exactly."""
    y, x = np.indices((side, side))
    heights = np.full((side, side), -20.0)
    for length in np.geomspace(12, 150, 14):
        angle, phase = rng.uniform(0, 2 * np.pi, 2)
        along = (x - cols) * np.cos(angle) + (y - rows) * np.sin(angle)
        heights += 0.008 * length * np.sin(2 * np.pi * along / length + phase)
    return heights


def _across(rng, side, oblique):
    y, x = np.indices((side, side))
    angle = rng.uniform(0, np.pi) if oblique else 0.0
    return x * np.cos(angle) + y * np.sin(angle) + side + rng.uniform(0, 20)


def _swaths(rng, side, oblique=False, widths=(6, 16)):
    lines = (_across(rng, side, oblique) / rng.uniform(*widths)).astype(int)
    return rng.normal(0, 0.04, lines.max() + 1)[lines]


def _refraction(rng, side):
    """Each swath curls up or down at its edges, all in much the same way."""
    lines, place = np.divmod(_across(rng, side, True) / rng.uniform(10, 20), 1)
    curl = rng.normal(0.12, 0.06, int(lines.max()) + 1)[lines.astype(int)] * rng.choice([-1, 1])
    return curl * ((2 * place - 1) ** 2 - 1 / 3)


def _regular(rng, side):
    return 0.06 * np.sin(2 * np.pi * _across(rng, side, False) / rng.uniform(10, 25))


def _noise(rng, depths):
    return rng.normal(0, NOISE, depths.shape)


def _on_slopes(rng, depths):
    slope = np.hypot(*np.gradient(depths, CELL))
    return rng.normal(size=depths.shape) * np.hypot(0.03, 1.2 * slope)


# The error of one survey, from a generator and its true depths.
ERRORS = {
    "noise": _noise,
    "patches": lambda rng, z: _noise(rng, z) + 0.04 * smooth_field(rng, len(z), rng.uniform(2, 5)),
    "stripes": lambda rng, z: _noise(rng, z) + _swaths(rng, len(z)),
    "stripes and offset": lambda rng, z: _noise(rng, z) + _swaths(rng, len(z)) + rng.normal(0, 0.08),
    "crossing stripes and offset": lambda rng, z: _noise(rng, z)
    + _swaths(rng, len(z), True)
    + rng.normal(0, 0.08),
    "refraction and offset": lambda rng, z: _noise(rng, z) + _refraction(rng, len(z)) + rng.normal(0, 0.08),
    "noise on slopes and offset": lambda rng, z: _on_slopes(rng, z) + rng.normal(0, 0.08),
    "all together": lambda rng, z: (
        _on_slopes(rng, z)
        + 0.03 * smooth_field(rng, len(z), 3)
        + _swaths(rng, len(z), True)
        + rng.normal(0, 0.08)
    ),
    "strong, wide stripes and offset": lambda rng, z: (
        _noise(rng, z) / 2 + 2 * _swaths(rng, len(z), widths=(12, 20)) + rng.normal(0, 0.08)
    ),
    "regular stripes and offset": lambda rng, z: _noise(rng, z) + _regular(rng, len(z)) + rng.normal(0, 0.08),
}


def _place(rng, side):
    """Distances from a point near the middle, as shares of the side."""
    y, x = np.indices((side, side)) / side
    return y - rng.uniform(0.42, 0.58), x - rng.uniform(0.42, 0.58)


def _pit(rng, side):
    y, x = _place(rng, side)
    inside = np.minimum(rng.uniform(0.12, 0.28) - abs(y), rng.uniform(0.12, 0.28) - abs(x))
    return 0 * y, -rng.uniform(0.5, 2) * np.clip(inside / 0.03, 0, 1)


def _mound(rng, side):
    y, x = _place(rng, side)
    return 0 * y, rng.uniform(0.6, 2) * np.exp(-(x**2 + y**2) / (2 * rng.uniform(0.05, 0.1) ** 2))


def _sand_waves(rng, side):
    y, x = _place(rng, side)
    field = 0.5 * np.clip((0.28 - np.hypot(x, y)) / 0.08, 0, 1)
    angle = rng.uniform(0, np.pi)
    phase = 2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) * side / rng.uniform(10, 18)
    return field * np.sin(phase), field * np.sin(phase - rng.uniform(0.8, 2))


# What lies on the hills at each survey.
CHANGES = {"pit": _pit, "mound": _mound, "sand waves": _sand_waves}
