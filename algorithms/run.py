"""One run of one job: how it may use the machine, and where its messages go."""

from __future__ import annotations

import copy
import logging
import os
from dataclasses import dataclass, field, replace

from . import compiler
from .errors import Cancelled
from .libraries import import_failure, install_steps
from .readings import Item, Problem, Reading


class Feedback:
    """Where messages and progress go.

    This one sends messages to the logger ``seabed_mapper``, shows no progress and never cancels. To do
    otherwise, override any of its methods in a subclass, and give that to a `Run`.
    """

    def info(self, message: str) -> None:
        """Receive a note on what the job found or chose."""
        logging.getLogger("seabed_mapper").info(message)

    def warn(self, message: str) -> None:
        """Receive a warning that the result may not be what was wanted. The job goes on."""
        logging.getLogger("seabed_mapper").warning(message)

    def progress(self, fraction: float) -> None:
        """Receive the share of the job that is done, from 0 to 1."""

    def cancelled(self) -> bool:
        """Say whether to stop. The job asks as it goes, and on True raises `Cancelled` and writes nothing."""
        return False


class Silence(Feedback):
    """For a trial reading, whose messages nobody asked for. It still hears of a cancel from `loud`."""

    def __init__(self, loud: Feedback | None = None) -> None:
        self._loud = loud

    def info(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def cancelled(self) -> bool:
        return self._loud is not None and self._loud.cancelled()


class Wording:
    """What messages call a tool's parameters. This one leaves their names, which are what scripts use."""

    def of_message(self, text: str) -> str:
        return text

    def of_prose(self, text: str) -> str:
        """For text that may hold the user's own words without quotation marks."""
        return text


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Every thread holds a tile of all features, so memory grows with their number.
    return min(cores or 1, 8)


@dataclass
class Run:
    """Settings that change how fast a result comes, never the result. Use a new one for each job.

    Parameters
    ----------
    feedback : Feedback
        Where messages and progress go, and what can cancel the job. By default messages go to the logger
        ``seabed_mapper``.
    threads : int
        The number of threads that work on tiles. The default is one for each core, up to 8. Memory grows with
        their number.
    use_numba : bool
        Whether to use the faster kernels, if numba is installed.
    scheduler : str
        The address of a Dask scheduler whose workers take the tiles, such as ``"tcp://127.0.0.1:8786"``. If it
        is empty, they stay on this computer. With an address, a job raises `MissingLibrary` if the package
        distributed is not installed, and `SeabedError` if the scheduler cannot be reached.
    creation_options : tuple of str
        GDAL's options for the GeoTIFFs that are written, such as ``("COMPRESS=DEFLATE",)``.
    tile_size : int
        The width of the square tiles that rasters are worked through, in cells. Some steps use smaller tiles,
        or tiles of a fixed size.
    command : str
        The line of Python that repeats the run, for its report to show. Processing fills it in.
    labels : dict of str to str
        What the report calls each argument, by the argument's name. Processing fills it in from its dialog.

    Attributes
    ----------
    notes : list of str
        The job's notes so far, each once.
    warnings : list of str
        The job's warnings so far, each once.
    readings : list
        How each input was read. Each has a ``label``, a ``path`` and ``items``, with their evidence.
    problems : list
        Those of the warnings that would make a map wrong. Each has a ``cause`` and a ``remedy``.
    """

    feedback: Feedback = field(default_factory=Feedback)
    threads: int = field(default_factory=default_threads)
    use_numba: bool = True
    scheduler: str = ""
    creation_options: tuple[str, ...] = ()
    tile_size: int = 512
    command: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list, init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    readings: list[Reading] = field(default_factory=list, init=False)
    problems: list[Problem] = field(default_factory=list, init=False)
    wording: Wording = field(default_factory=Wording, init=False, repr=False)
    # Once known: use NumPy for now.
    _meanwhile: list[bool] = field(default_factory=list, init=False, repr=False)
    _span: tuple[float, float] = field(default=(0.0, 1.0), init=False, repr=False)

    def info(self, message: str) -> None:
        message = self.wording.of_message(message)
        if message not in self.notes:
            self.notes.append(message)
            self.feedback.info(message)

    def warn(self, message: str) -> None:
        """Log a warning. The report repeats it at the top."""
        message = self.wording.of_message(message)
        if message not in self.warnings:
            self.warnings.append(message)
            self.feedback.warn(message)

    def record(self, label: str, path: str, *items: Item) -> None:
        """Add to the record of how an input was read, and log what is new."""
        reading = next((known for known in self.readings if (known.label, known.path) == (label, path)), None)
        if reading is None:
            reading = Reading(label, path)
            self.readings.append(reading)
        worded = [replace(item, detail=self.wording.of_prose(item.detail)) for item in items]
        new = [item for item in worded if item not in reading.items]
        for item in new:
            reading.add(item)
        if new:
            self.info(f"“{label}” is read with {'; '.join(map(str, new))}.")

    def problem(self, cause: str, remedy: str) -> None:
        """Warn of something in the inputs that would make a map wrong."""
        problem = Problem(self.wording.of_message(cause), self.wording.of_message(remedy))
        if problem not in self.problems:
            self.problems.append(problem)
            self.warn(str(problem))

    def check(self) -> None:
        if self.feedback.cancelled():
            raise Cancelled

    def progress(self, fraction: float) -> None:
        self.check()
        self.feedback.progress(self._overall(fraction))

    def part(self, start: float, end: float) -> Run:
        """The same run, with its progress from 0 to 1 shown between `start` and `end`."""
        part = copy.copy(self)
        part._span = (self._overall(start), self._overall(end))
        return part

    def expect(self, cells: int, one_step_map: bool = False) -> None:
        """A job of few cells uses NumPy while the kernels compile elsewhere. A one-step map starts that itself."""
        if not self.use_numba:
            return
        small = cells <= compiler.SMALL_CELLS
        if one_step_map:
            self._meanwhile[:] = [small and compiler.start(compiler.MAPS)]
            if not small:
                compiler.finish(compiler.MAPS)
        elif not self._meanwhile:
            self._meanwhile.append(small and compiler.is_under_way(compiler.ALL))

    def compiled(self) -> bool:
        """Whether to use the numba kernels. Methods take the answer as their `compiled` argument."""
        if not self.use_numba:
            self.info("numba is switched off in the Processing settings, so the slower NumPy code is used.")
            return False
        if any(self._meanwhile):
            self.info(
                "numba is compiling its kernels in the background, so this run uses the slower NumPy code."
            )
            return False
        if import_failure("numba"):
            self.info(f"With numba this would be faster, and give the same result. {install_steps('numba')}")
            return False
        self.info("Using numba. A tool's first run compiles its kernels, which takes some seconds.")
        return True

    def _overall(self, fraction: float) -> float:
        start, end = self._span
        return start + (end - start) * fraction
