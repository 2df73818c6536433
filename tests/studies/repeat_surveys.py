"""Two synthetic surveys of one place, each mapped by Map the seabed from 200 samples of its own."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.methods.synthetic import seabed as synthetic
from seabed_mapper.algorithms.methods.synthetic.noise import Noise
from support.files import write_points, write_raster

SAMPLES, CHANGED = 200, 0.06
# Within patches: all becomes sand; each habitat becomes another; the habitats lie as another seed lays them; or
# seagrass dies to sand and reef breaks to rubble, which are the pairs that look most alike.
BURIED, REPLACED, SHIFTED, DECAYED = CHANGES = ("buried", "replaced", "shifted", "decayed")
BEFORE, UNCHANGED = "before", "unchanged"
VISITS = (BEFORE, UNCHANGED, *CHANGES)


class SensorNoise(Noise):
    """The same seabed, with the soundings' errors, the speckle and the steering of another visit."""

    def __init__(self, cells, seed, visit):
        super().__init__(cells, cells, seed)
        self.visit = visit

    def white(self, name):
        return super().white(f"{name} {self.visit}")

    def smooth(self, name, *scale):
        return super().smooth(f"{name} {self.visit}" if name == "steering" else name, *scale)


@dataclass(frozen=True)
class Trial:
    seed: int
    folder: Path
    size: int = 600  # As the example survey has by default.

    @property
    def has_own_noise(self):
        return self.seed % 2 == 1

    @cached_property
    def _ground(self):
        cells = np.arange(self.size)
        noise = Noise(cells, cells, self.seed)
        east, south = np.meshgrid((cells + 0.5) / self.size, (cells + 0.5) / self.size)
        depth, channel = synthetic._shelf(noise, east, south, self.size)
        return noise, east, south, depth, channel

    @cached_property
    def covers(self):
        """Each habitat's share of each cell, by visit."""
        noise, _, _, depth, channel = self._ground
        old = synthetic._cover(noise, depth, channel, self.size)
        cells = np.arange(self.size)
        pure = np.eye(len(old))
        others = (old.argmax(axis=0) + 1 + self.seed % 4) % len(old)
        decayed = old.copy()
        for dead, left in ((synthetic.SEAGRASS, synthetic.SAND), (synthetic.REEF, synthetic.RUBBLE)):
            decayed[left] += decayed[dead]
            decayed[dead] = 0
        changes = {
            BURIED: pure[:, synthetic.SAND, None, None],
            REPLACED: pure[:, others],
            SHIFTED: synthetic._cover(Noise(cells, cells, self.seed + 1000), depth, channel, self.size),
            DECAYED: decayed,
        }
        return {
            BEFORE: old,
            UNCHANGED: old,
            **{kind: self._in_patches(old, new) for kind, new in changes.items()},
        }

    def _in_patches(self, old, new):
        """The new cover, in patches that are just large enough to change 6% of the survey."""
        surveyed = ~np.isnan(self._sonar(old, BEFORE)[0])
        differs = surveyed & (old.argmax(axis=0) != new.argmax(axis=0))
        patches = self._ground[0].smooth("change", 0.1 * self.size)
        highest_first = np.sort(patches[differs])[::-1]
        level = highest_first[min(round(CHANGED * surveyed.sum()), len(highest_first) - 1)]
        return np.where(patches > level, new, old)

    def habitats(self, visit):
        """The truth, as positions in `synthetic.HABITATS`."""
        return self.covers[visit].argmax(axis=0)

    def _sonar(self, cover, visit):
        noise, east, south, depth, _ = self._ground
        elevation = synthetic._relief(noise, depth, cover, east, south, self.size) - depth
        if self.has_own_noise:
            noise = SensorNoise(np.arange(self.size), self.seed, visit)
        return synthetic._sonar(noise, elevation, cover, east, south, self.size)

    def mapped(self, visit):
        """The paths of that visit's map and probabilities. One sample in 25 has the wrong label."""
        folder = self.folder / f"trial {self.size} {self.seed} {visit}"
        paths = folder / "map.tif", folder / "probabilities.tif"
        if paths[0].exists():
            return paths
        folder.mkdir(parents=True, exist_ok=True)
        depth, sonar = np.float32(self._sonar(self.covers[visit], visit))
        rng = np.random.default_rng([self.seed, VISITS.index(visit)])
        cells = rng.permutation(np.argwhere(~np.isnan(depth)))[:SAMPLES]
        codes = synthetic.observed(self.habitats(visit)[tuple(cells.T)] + 1, rng)
        labels = [synthetic.HABITATS[code - 1] for code in codes]
        cell = synthetic.cell_size(self.size)
        seabed.map_seabed(
            write_raster(folder / "depth.tif", depth, cell, nodata=np.nan),
            paths[0],
            backscatter=write_raster(folder / "backscatter.tif", sonar, cell, nodata=np.nan),
            truth=write_points(folder / "samples.geojson", cells, labels, cell),
            probabilities=paths[1],
        )
        return paths
