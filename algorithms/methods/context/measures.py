"""What is summed through the pyramid, and the measures that the smoothed sums of one pyramid level give.

Sums can be halved and smoothed, which a slope or a deviation cannot. So each cell starts as a few sums, such as its
count, z and z², and the measures are worked out only at the end. A cell without data adds 0 to all of them.

Depth is summed as the moments of a least-squares plane. A mean alone would lean towards the data at a ragged
edge, and show a step there on any slope; a plane does not.

This is the inner loop of every map, so arrays are changed in place where that spares a copy.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

# The pyramid's levels, with windows of 4 to 256 cells. A wider window makes maps no more accurate.
LEVELS = 7
# A level seabed has no logarithm of its slope, so this gradient is added first. Times the cell size, it does the same
# for heights.
LEAST_GRADIENT = 1e-4
# A single line of cells leaves the slope across it undecided. This penalty, in squared cells of the pyramid level,
# makes that slope 0.
RIDGE_PENALTY = 1e-4

# The steps in rows and columns to one neighbour of each opposite pair: west, north, north-west and north-east.
_NEIGHBOUR_STEPS = ((0, -1), (-1, 0), (-1, -1), (-1, 1))


def width_of(level: int) -> int:
    """About how many cells across a pyramid level's window is: the full width of its Gaussian at half height."""
    return 4 * 2**level


class Frame(NamedTuple):
    """Where an array of a pyramid level's cells lies."""

    level: int
    row: int  # The first row, in that level's cells.
    col: int  # The first column, in that level's cells.
    dx: np.ndarray  # For each row, the metres from west to east across one fine cell.
    dy: np.ndarray  # For each row, the metres from north to south across one fine cell.


class Measures(ABC):
    """A family of measures that come from the same sums."""

    names: ClassVar[Sequence[str]]

    @abstractmethod
    def sums(self, values: np.ndarray, row: int, col: int, compiled: bool) -> np.ndarray:
        """The (fields, rows, columns) sums of pyramid level 0, whose first cell is the grid's `row` and `col`.

        The (bands, rows, columns) `values` reach one cell further on each side.
        """

    @abstractmethod
    def measure(self, smoothed: np.ndarray, frame: Frame, wanted: Sequence[str]) -> list[np.ndarray]:
        """One array for each of `wanted`, and of the input's bands within it. It overwrites `smoothed`."""


class _DepthSums(NamedTuple):
    """The fields of Relief's sums. x and y are a fine cell's column and row, and z is its height in metres."""

    cells: np.ndarray  # How many have data.
    x: np.ndarray
    y: np.ndarray
    xx: np.ndarray
    xy: np.ndarray
    yy: np.ndarray
    z: np.ndarray
    xz: np.ndarray
    yz: np.ndarray
    zz: np.ndarray
    roughness_cells: np.ndarray  # How many have a roughness, which needs neighbours too.
    log_roughness: np.ndarray


class _Plane(NamedTuple):
    """The plane z = mean_z + rise_x (x − mean_x) + rise_y (y − mean_y), fitted to the window around each cell."""

    mean_x: np.ndarray
    mean_y: np.ndarray
    mean_z: np.ndarray
    rise_x: np.ndarray  # In metres for each fine cell to the east.
    rise_y: np.ndarray  # In metres for each fine cell to the south.
    residual_variance: np.ndarray  # In square metres.


@dataclass(frozen=True)
class Relief(Measures):
    """Measures of depths in metres, positive up, from the plane that fits each window best.

    position        The plane's height in metres. The caller subtracts it from the cell's own.
    log_slope       ln of the plane's gradient.
    eastness        The sine of the direction that the plane faces, from grid north.
    northness       The cosine of that direction.
    curvature       Minus the divergence of the gradient, per metre. It is positive on a dome.
    log_relief      ln of the root mean square distance from the plane, in metres.
    log_roughness   The mean ln of the cells' `roughness`, in metres.
    """

    names = ("position", "log_slope", "eastness", "northness", "curvature", "log_relief", "log_roughness")
    cell_metres: float

    @property
    def least_height(self) -> float:
        """The metres that are added to a height before its logarithm is taken."""
        return LEAST_GRADIENT * self.cell_metres

    def sums(self, values: np.ndarray, row: int, col: int, compiled: bool) -> np.ndarray:
        z = values[0, 1:-1, 1:-1]
        height, width = z.shape
        x = np.arange(col, col + width, dtype=float)
        y = np.arange(row, row + height, dtype=float)[:, None]
        fields = np.empty((len(_DepthSums._fields), height, width))
        sums = _DepthSums(*fields)
        _count_and_sum(z, sums.cells, sums.z)
        np.multiply(sums.cells, x, out=sums.x)
        np.multiply(sums.cells, y, out=sums.y)
        np.multiply(sums.x, x, out=sums.xx)
        np.multiply(sums.x, y, out=sums.xy)
        np.multiply(sums.y, y, out=sums.yy)
        np.multiply(sums.z, x, out=sums.xz)
        np.multiply(sums.z, y, out=sums.yz)
        np.multiply(sums.z, sums.z, out=sums.zz)
        log_roughness = _log(roughness(values[0], compiled), self.least_height)
        _count_and_sum(log_roughness, sums.roughness_cells, sums.log_roughness)
        return fields

    def measure(self, smoothed: np.ndarray, frame: Frame, wanted: Sequence[str]) -> list[np.ndarray]:
        sums = _DepthSums(*smoothed)
        plane = _fit_plane(sums, frame.level)
        found = {
            "log_roughness": sums.log_roughness / sums.roughness_cells,
            "log_relief": _log_deviation(plane.residual_variance, self.least_height),
        }
        # The finest pyramid level, which has the most cells, usually wants no more than those two.
        if any(name not in found for name in wanted):
            found["position"] = _height_at_centres(plane, frame)
            found.update(_gradient_measures(plane, frame))
        return [found[name] for name in wanted]


def _fit_plane(sums: _DepthSums, level: int) -> _Plane:
    """Solves the normal equations of weighted least squares by Cramer's rule. It overwrites the sums.

    | var x    cov xy |  | rise_x |     | cov xz |
    | cov xy   var y  |  | rise_y |  =  | cov yz |
    """
    per_cell = 1 / sums.cells

    def mean(total: np.ndarray) -> np.ndarray:
        total *= per_cell
        return total

    def covariance(products: np.ndarray, mean_a: np.ndarray, mean_b: np.ndarray) -> np.ndarray:
        products *= per_cell
        products -= mean_a * mean_b
        return products

    mean_x = mean(sums.x)
    mean_y = mean(sums.y)
    mean_z = mean(sums.z)
    var_x = covariance(sums.xx, mean_x, mean_x)
    var_y = covariance(sums.yy, mean_y, mean_y)
    var_z = covariance(sums.zz, mean_z, mean_z)
    cov_xy = covariance(sums.xy, mean_x, mean_y)
    cov_xz = covariance(sums.xz, mean_x, mean_z)
    cov_yz = covariance(sums.yz, mean_y, mean_z)

    fine_cells_across = 2**level
    var_x += RIDGE_PENALTY * fine_cells_across**2
    var_y += RIDGE_PENALTY * fine_cells_across**2

    inverse_determinant = 1 / (var_x * var_y - cov_xy * cov_xy)
    rise_x = (cov_xz * var_y - cov_yz * cov_xy) * inverse_determinant
    rise_y = (cov_yz * var_x - cov_xz * cov_xy) * inverse_determinant
    var_z -= rise_x * cov_xz
    var_z -= rise_y * cov_yz
    return _Plane(mean_x, mean_y, mean_z, rise_x, rise_y, residual_variance=var_z)


def _height_at_centres(plane: _Plane, frame: Frame) -> np.ndarray:
    """The plane's height at the centre of each of the pyramid level's cells, in metres."""
    height, width = plane.mean_z.shape
    x = _centres(frame.col, width, frame.level)
    y = _centres(frame.row, height, frame.level)[:, None]
    return plane.mean_z + plane.rise_x * (x - plane.mean_x) + plane.rise_y * (y - plane.mean_y)


def _centres(first: int, count: int, level: int) -> np.ndarray:
    """The centres of a line of the pyramid level's cells, as rows or columns of the fine grid."""
    return (first + np.arange(count) + 0.5) * 2**level - 0.5


def _gradient_measures(plane: _Plane, frame: Frame) -> dict[str, np.ndarray]:
    dx = frame.dx[:, None]
    dy = frame.dy[:, None]
    to_east = plane.rise_x / dx
    to_south = plane.rise_y / dy
    slope = np.sqrt(to_east * to_east + to_south * to_south)
    # np.gradient steps by the pyramid level's cells, which are 2^level times as wide as dx and dy.
    divergence = (np.gradient(to_east, axis=1) / dx + np.gradient(to_south, axis=0) / dy) / 2**frame.level
    return {
        "log_slope": _log(slope, LEAST_GRADIENT),
        # A seabed that rises to the east faces west, and one that rises to the south faces north.
        "eastness": -to_east / (slope + LEAST_GRADIENT),
        "northness": to_south / (slope + LEAST_GRADIENT),
        "curvature": -divergence,
    }


class _BrightnessSums(NamedTuple):
    """The fields of Brightness's sums."""

    cells: np.ndarray  # How many have data. The bands have their gaps in common.
    roughness_cells: np.ndarray  # How many have a roughness, which needs neighbours too.
    log_roughness: np.ndarray
    values: np.ndarray  # One field for each band.
    squares: np.ndarray  # One field for each band.

    @staticmethod
    def fields_for(bands: int) -> int:
        return 3 + 2 * bands

    @classmethod
    def view(cls, fields: np.ndarray) -> _BrightnessSums:
        cells, roughness_cells, log_roughness = fields[:3]
        values, squares = np.split(fields[3:], 2)
        return cls(cells, roughness_cells, log_roughness, values, squares)


@dataclass(frozen=True)
class Brightness(Measures):
    """Measures of backscatter, or of the bands of an image, in the unit of those values.

    mean            Each band's weighted mean.
    log_deviation   ln of each band's standard deviation.
    log_roughness   The mean ln of the cells' `roughness`, in the first band alone.
    """

    names = ("mean", "log_deviation", "log_roughness")
    least_difference: float  # It is added before each logarithm, so smaller differences are not told apart.

    def sums(self, values: np.ndarray, row: int, col: int, compiled: bool) -> np.ndarray:
        bands = values[:, 1:-1, 1:-1]
        count, height, width = bands.shape
        fields = np.empty((_BrightnessSums.fields_for(count), height, width))
        sums = _BrightnessSums.view(fields)
        log_roughness = _log(roughness(values[0], compiled), self.least_difference)
        _count_and_sum(log_roughness, sums.roughness_cells, sums.log_roughness)
        for band, total in zip(bands, sums.values):
            _count_and_sum(band, sums.cells, total)
        np.square(sums.values, out=sums.squares)
        return fields

    def measure(self, smoothed: np.ndarray, frame: Frame, wanted: Sequence[str]) -> list[np.ndarray]:
        sums = _BrightnessSums.view(smoothed)
        per_cell = 1 / sums.cells
        means = np.multiply(sums.values, per_cell, out=sums.values)
        mean_squares = np.multiply(sums.squares, per_cell, out=sums.squares)
        found: list[np.ndarray] = []
        for name in wanted:
            if name == "mean":
                found.extend(means)
            elif name == "log_deviation":
                found.extend(_log_deviation(mean_squares - means * means, self.least_difference))
            else:
                found.append(sums.log_roughness / sums.roughness_cells)
        return found


def roughness(z: np.ndarray, compiled: bool) -> np.ndarray:
    """How far each inner cell lies from the middle of two opposite neighbours, in the unit of z.

    It is the mean of |a − 2z + b| / 2 over those of the four opposite pairs (a, b) that have data, or else NaN.
    """
    if compiled:
        from .measures_kernel import mean_second_differences

        return np.asarray(mean_second_differences(np.ascontiguousarray(z)))
    twice = 2 * _shifted(z, 0, 0)
    total = np.zeros(twice.shape, np.float32)
    pairs = np.zeros(twice.shape, np.float32)
    for down, across in _NEIGHBOUR_STEPS:
        second_difference = _shifted(z, down, across) - twice
        second_difference += _shifted(z, -down, -across)
        size = np.abs(second_difference, dtype=np.float32, casting="same_kind")
        pairs += ~np.isnan(size)
        total += np.fmax(size, 0, out=size)  # fmax turns NaN into 0.
    with np.errstate(invalid="ignore"):
        return np.asarray(total / (2 * pairs))


def _shifted(z: np.ndarray, down: int, across: int) -> np.ndarray:
    """For each inner cell, the cell that lies so many rows down and columns across."""
    height, width = z.shape
    return z[1 + down : height - 1 + down, 1 + across : width - 1 + across]


def _log(values: np.ndarray, least: float) -> np.ndarray:
    """ln(values + least), as float32."""
    single = values.astype(np.float32)
    single += np.float32(least)
    return np.asarray(np.log(single, out=single))


def _log_deviation(variance: np.ndarray, least: float) -> np.ndarray:
    """ln(√variance + least). Rounding can leave a variance a little below 0."""
    return _log(np.sqrt(np.maximum(variance, 0)), least)


def _count_and_sum(values: np.ndarray, count: np.ndarray, total: np.ndarray) -> None:
    """Fills `count` with 1 and `total` with the value where there is one, and both with 0 elsewhere."""
    gaps = np.isnan(values)
    count[:] = ~gaps
    total[:] = values
    if gaps.any():
        total[gaps] = 0
