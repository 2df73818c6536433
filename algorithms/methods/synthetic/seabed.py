"""A made-up tropical shelf, and what a multibeam sonar and a satellite would record of it.

An island with a fringing reef stands in the north-west. A channel crosses the shelf around it, and the
seabed falls to mud in the south-east. The layout is in fractions of the grid's side, so that every size shows
the same place; textures are in cells, so that every size resolves them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..classes.legend import NO_CLASS
from .noise import Noise

HABITATS = ("mud", "reef", "rubble", "sand", "seagrass")  # Coded from 1.
MUD, REEF, RUBBLE, SAND, SEAGRASS = range(5)
IMAGE_BANDS = ("blue", "green", "red", "nir")
ISLAND = (0.27, 0.28)  # East and south of the corner.
SWATHS = 13

BACKSCATTER_DB = np.array([-29.0, -16.5, -17.5, -24.0, -22.0])
ROUGHNESS_M = np.array([0.008, 0.42, 0.11, 0.02, 0.04])
# Reflectances, and the water's attenuation for each metre, in the order of IMAGE_BANDS.
BOTTOM = np.array(
    [
        [0.13, 0.17, 0.17, 0.18],
        [0.07, 0.11, 0.10, 0.25],
        [0.17, 0.23, 0.23, 0.28],
        [0.34, 0.42, 0.45, 0.48],
        [0.04, 0.09, 0.04, 0.30],
    ]
)
FOREST = np.array([0.03, 0.08, 0.04, 0.42])
OPEN_WATER = np.array([0.030, 0.016, 0.004, 0.001])
HAZE = np.array([0.050, 0.032, 0.018, 0.009])
GLINT = np.array([0.90, 0.94, 0.98, 1.0])
ATTENUATION = np.array([0.045, 0.07, 0.36, 2.5])


class Scene(NamedTuple):
    elevation: np.ndarray  # The true surface, land included.
    habitats: np.ndarray
    sand: np.ndarray  # Its share of each cell.
    bathymetry: np.ndarray
    backscatter: np.ndarray
    image: np.ndarray


def cell_size(size: int) -> float:
    """In steps of half a metre, so that the survey is about 1.2 km across."""
    return max(0.5, round(2400 / size) / 2)


def scene(rows: np.ndarray, cols: np.ndarray, size: int, seed: int) -> Scene:
    """These rows and columns of a survey of `size` × `size` cells."""
    noise = Noise(rows, cols, seed)
    east, south = np.meshgrid((cols + 0.5) / size, (rows + 0.5) / size)
    depth, channel = _shelf(noise, east, south, size)
    cover = _cover(noise, depth, channel, size)
    elevation = _relief(noise, depth, cover, east, south, size) - depth
    habitats = np.where(elevation < 0, cover.argmax(axis=0) + 1, NO_CLASS).astype(np.int32)
    bathymetry, backscatter = _sonar(noise, elevation, cover, east, south, size)
    image = _image(noise, elevation, cover, size)
    return Scene(elevation, habitats, cover[SAND], bathymetry, backscatter, image)


def _shelf(noise: Noise, east: np.ndarray, south: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The depth without bedforms, and how far into the channel each cell is, from 0 to 1."""
    x, y = east - ISLAND[0], south - ISLAND[1]
    offshore = np.hypot(0.95 * x + 0.2 * y, 1.1 * y) + 0.013 * noise.fractal("coast", 0.09 * size, 5)
    depth = 13 * np.tanh((offshore - 0.085) / 0.24) + 36 * expit((offshore - 0.70) / 0.085)
    depth -= 14 * np.clip(1 - offshore / 0.07, 0, 1) ** 2
    depth *= 1 + 0.06 * noise.fractal("banks", 0.15 * size, 3)
    course = 0.66 + 0.06 * np.sin(9 * east) - 0.06 * east + 0.008 * noise.smooth("course", 0.07 * size)
    channel = np.exp(-(((south - course) / 0.036) ** 2))
    return depth + 8 * channel * expit((38 - depth) / 5), channel


def _cover(noise: Noise, depth: np.ndarray, channel: np.ndarray, size: int) -> np.ndarray:
    """Each habitat's share of each cell. They grade into one another, as real ones do."""
    fringe = np.exp(-(((depth - 2.0) / 1.3) ** 2))
    shelf_edge = np.exp(-(((depth - 19) / 6) ** 2))
    rock = noise.fractal("rock", 0.055 * size, 5, 0.6) + 1.7 * fringe + 1.1 * shelf_edge - 1.35
    rock -= 2.5 * channel + 2 * expit((depth - 36) / 3) + 3 * expit((0.6 - depth) / 0.2)
    grass = noise.fractal("grass", 0.07 * size, 5, 0.6) + 0.55 - ((depth - 7.5) / 3.6) ** 2
    fines = (depth - 27) / 5 + 0.6 * noise.fractal("fines", 0.1 * size)
    lag = np.maximum(rock + 0.5, 2.2 * channel - 1.6 - expit(fines) * 2)
    claims = {
        REEF: expit(rock / 0.09),
        RUBBLE: expit((lag + 0.25 * noise.fractal("lag", 0.03 * size)) / 0.14),
        SEAGRASS: expit(grass / 0.2),
        MUD: expit(fines / 0.45),
    }
    cover = np.zeros((len(HABITATS), *depth.shape))
    cover[SAND] = 1
    for habitat, claim in claims.items():
        cover[habitat] = claim * cover[SAND]
        cover[SAND] -= cover[habitat]
    return cover


def _blend(values: np.ndarray, cover: np.ndarray) -> np.ndarray:
    return np.asarray(sum(value * share for value, share in zip(values, cover)))


def _relief(
    noise: Noise, depth: np.ndarray, cover: np.ndarray, east: np.ndarray, south: np.ndarray, size: int
) -> np.ndarray:
    """Reef mounds, roughness and sand waves, in metres above the shelf."""
    vigour = np.exp(0.4 * noise.smooth("vigour", 0.06 * size))
    rough = _blend(ROUGHNESS_M, cover) * vigour * noise.fractal("rough", 4, 3, 0.75)
    mounds = cover[REEF] * vigour * (0.9 + 0.3 * noise.smooth("mounds", 8))
    phase = (0.9 * east + 0.44 * south) * size * 2 * np.pi / 9 + 2.2 * noise.smooth("crests", 22)
    field = expit(2.5 * noise.smooth("wave field", 0.12 * size) + 1) * expit(depth - 9)
    waves = 0.3 * cover[SAND] ** 2 * field * (np.sin(phase) + 0.25 * np.sin(2 * phase))
    headroom = 0.6 * np.abs(depth) + 0.01  # Nothing grows out of the water.
    return headroom * np.tanh((rough + mounds + waves) / headroom)


def _sonar(
    noise: Noise, elevation: np.ndarray, cover: np.ndarray, east: np.ndarray, south: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Bathymetry and backscatter from east–west lines, noisier and patchier in the outer beams."""
    track = (south + 0.05 * east + 0.002 * noise.smooth("steering", 0.05 * size)) * SWATHS
    line, beam = np.floor(track), np.abs(2 * (track % 1) - 1)  # `beam` is 0 at nadir and 1 at the edge.
    fray = noise.fractal("fray", 5, 2)
    start, end = 0.035 + 0.025 * np.sin(line * 12.9), 0.955 + 0.03 * np.sin(line * 7.3)
    surveyed = (east > start + 0.015 * beam**2 + 0.002 * fray) & (east < end - 0.015 * beam**2 + 0.002 * fray)
    surveyed &= (track > 0.7 + 0.02 * fray) & (track < SWATHS - 0.05 + 0.02 * fray) & (elevation < -1.2)
    # Swaths narrow in the shallows, and leave gaps between lines.
    surveyed &= beam < 1.03 - elevation / 150 + 0.06 * noise.smooth("holidays", 0.05 * size) + 0.015 * fray
    error = (0.012 - 0.0007 * elevation) * (1 + beam**2) * noise.white("soundings")

    level = _blend(BACKSCATTER_DB, cover) + 1.5 * noise.fractal("grain size", 0.06 * size)
    level += (0.3 + 2.2 * cover[REEF] + 1.2 * cover[SEAGRASS]) * noise.smooth("patches", 2)
    level += 1.6 * np.exp(-((beam / 0.07) ** 2)) - 0.9 * beam**2 + 0.5 * np.sin(line * 4.1)
    level += 1.5 * noise.white("speckle")
    logged = ~((line == 6) & (east > 0.66)) & ~((line == 11) & (east < 0.25))
    return np.where(surveyed, elevation + error, np.nan), np.where(surveyed & logged, level, np.nan)


def _image(noise: Noise, elevation: np.ndarray, cover: np.ndarray, size: int) -> np.ndarray:
    """Reflectance R = R∞ + (bottom − R∞)·exp(−2Kz), plus haze, sun glint and sensor noise."""
    depth = np.maximum(-elevation, 0)
    mottle = 1 + (0.2 - 0.17 * cover[SAND]) * np.tanh(noise.fractal("mottle", 5, 3, 0.7))
    trees = expit((elevation - 0.5) / 0.1)
    canopy = 1 + 0.25 * np.tanh(noise.smooth("canopy", 1.5))
    breeze = expit(noise.smooth("breeze", 0.25 * size))
    glint = 0.016 * breeze * np.logaddexp(0, 2 * noise.smooth("facets", 1.2) - 1) * np.tanh(depth)
    bands = []
    for band, name in enumerate(IMAGE_BANDS):
        ground = _blend(BOTTOM[:, band], cover) * mottle * (1 - trees) + FOREST[band] * canopy * trees
        seen = OPEN_WATER[band] + (ground - OPEN_WATER[band]) * np.exp(-2 * ATTENUATION[band] * depth)
        bands.append(seen + HAZE[band] + GLINT[band] * glint + 0.0007 * noise.white(name))
    return np.array(bands)


class Transects(NamedTuple):
    numbers: np.ndarray
    cells: np.ndarray  # (n, 2) rows and columns that the camera saw.
    logged: np.ndarray  # Where the boat's navigation put them, in cells from the corner.


def transects(size: int, rng: np.random.Generator) -> Transects:
    """Gently curving camera tows, one from each square of a 6 × 6 lattice, with a frame every 15 m or so."""
    step = max(1.5, size / 80)
    frames = int(0.19 * size / step)
    tows = []
    for square in np.ndindex(6, 6):
        middle = (np.array(square) + rng.uniform(0.25, 0.75, 2)) / 6 * 0.9 + 0.05
        heading = rng.uniform(0, np.pi) + np.cumsum(rng.normal(0, 0.07, frames))
        path = np.cumsum(step * np.column_stack([np.sin(heading), np.cos(heading)]), axis=0)
        tows.append(path - path.mean(axis=0) + middle * size)
    seen = np.concatenate(tows)
    layback = np.repeat(rng.normal(0, size / 1000, (len(tows), 2)), frames, axis=0)
    numbers = np.repeat(np.arange(len(tows)), frames)
    return Transects(numbers, np.floor(seen).astype(np.int64), seen + layback)


def observed(codes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Habitat codes as read from video, where one frame in 25 is taken for a habitat that looks similar."""
    similar = np.array([SAND, RUBBLE, REEF, MUD, SAND]) + 1
    return np.where(rng.random(len(codes)) < 0.04, similar[codes - 1], codes)
