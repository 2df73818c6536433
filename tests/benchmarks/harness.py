"""Timing, and the rows of the table.

A case is a generator of rows, in any module of this folder:

    @case("name")
    def name(bench):
        '''Its line in --help.'''
        yield bench.versus("The work", bench.time(ours), "The peer's work", bench.time(peer), at_least=5)
"""

import os
import platform
import re
import shutil
import statistics
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal

from support.package import ROOT
from support.qgis_process import PROGRAM, Profile, succeed

CASES = {}


def case(name):
    def register(function):
        CASES[name] = function
        return function

    return register


class Row(NamedTuple):
    work: str
    ours: str
    against: str = ""
    result: str = ""
    target: str = ""

    def __str__(self):
        return "| " + " | ".join(self) + " |"


class Timing(NamedTuple):
    """Medians, in seconds."""

    wall: float
    cpu: float
    runs: int

    def __str__(self):
        return f"{seconds(self.wall)} ({self.runs} run{'s' * (self.runs > 1)})"


class Usage(NamedTuple):
    """One run of qgis_process."""

    wall: float
    cpu: float
    gigabytes: float  # Peak resident memory, of 10⁹ bytes.
    log: str

    def __str__(self):
        return f"{seconds(self.wall)}, {self.gigabytes:.2f} GB"


def seconds(value):
    return f"{value:.3g} s" if value < 100 else f"{value:.0f} s"


def cpu_seconds():
    """Of this process and of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def verdict(target, met):
    return f"{target}: {'met' if met else '**missed**'}"


@dataclass(eq=False)
class Bench:
    """`folder` keeps the inputs for all cases. `out` is emptied before each run, so none replaces a file."""

    folder: Path
    repeats: int
    patience: float
    scale: float

    def __post_init__(self):
        self.out = self.folder / "out"
        self.out.mkdir()
        self.profile = Profile(self.folder / "profile")
        (self.profile.plugins / "seabed_mapper").symlink_to(ROOT)
        self.profile.call("plugins", "enable", "seabed_mapper")

    def side(self, cells):
        return max(100, round(cells * self.scale))

    def clear(self):
        shutil.rmtree(self.out)
        self.out.mkdir()

    def time(self, job, warm_up=True):
        """`warm_up` runs the job once beforehand, to load its kernels and bring its input into memory."""
        return self.time_each([job], warm_up)[0]

    def time_each(self, jobs, warm_up=True):
        """The jobs take turns, so that a drift in the machine's speed does not bias their ratio."""
        for job in jobs if warm_up else ():
            job()
        rounds = []
        while len(rounds) < self.repeats and sum(wall for r in rounds for wall, _ in r) <= self.patience:
            rounds.append([self._once(job) for job in jobs])
        return [Timing(*map(statistics.median, zip(*runs)), len(runs)) for runs in zip(*rounds)]

    def _once(self, job):
        self.clear()
        wall, cpu = time.perf_counter(), cpu_seconds()
        job()
        return time.perf_counter() - wall, cpu_seconds() - cpu

    def process(self, algorithm, environment=(), **parameters):
        """Runs an algorithm in qgis_process: ours, unless it names a provider. Time and memory include QGIS's own."""
        self.clear()
        algorithm = algorithm if ":" in algorithm else f"seabed:{algorithm}"
        figures = self.folder / "usage.txt"
        # GNU time starts it, because a child of this process would inherit our peak memory.
        command = ["/usr/bin/time", "-f", "%e %U %S %M", "-o", figures, PROGRAM, "run", algorithm, "--"]
        command += [f"{name}={value}" for name, value in parameters.items()]
        log = succeed(command, env={**self.profile.environment, **dict(environment)})
        wall, user, system, kibibytes = map(float, figures.read_text(encoding="utf-8").split())
        return Usage(wall, user + system, kibibytes * 1024 / 1e9, log)

    def versus(self, work, ours, peer_work, peer, at_least=None):
        """How many times as fast as the peer we are. The ratio of CPU time takes the number of cores out of it."""
        ratio = peer.wall / ours.wall
        target = verdict(f"{at_least:g}×", ratio >= at_least) if at_least else ""
        result = f"{ratio:.3g}× as fast ({peer.cpu / ours.cpu:.3g}× by CPU time)"
        return Row(work, str(ours), f"{peer_work}: {peer}", result, target)

    def relative(self, work, ours, base_work, base, at_most=None):
        """Our time as a multiple of our own time for other work."""
        ratio = ours.wall / base.wall
        target = verdict(f"at most {at_most:g}×", ratio <= at_most) if at_most else ""
        return Row(work, str(ours), f"{base_work}: {base}", f"{ratio:.3g}× the time", target)


def machine():
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scikit-learn"))
    packages = succeed(
        ["dpkg-query", "-W", "-f", "${Package} ${source:Upstream-Version}, ", "grass-core", "otb-bin", "qgis"]
    )
    return (
        f"{processor[1] if processor else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"{memory:.0f} GiB. Python {platform.python_version()}, {libraries}, {packages}GDAL {gdal.__version__}."
    )
