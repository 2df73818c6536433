"""What the checks work with: a folder, the example survey, and a way to run tools through Processing."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from ....algorithms.errors import SeabedError
from ....algorithms.geodata.outputs.geotiff import GeoTiffWriter
from ....algorithms.geodata.rasters.raster import Raster
from ....algorithms.libraries import naming_missing_packages
from ....algorithms.run import Run, Silence
from .expected import Range


class Comparison(NamedTuple):
    what: str
    found: float
    expected: Range

    @property
    def holds(self) -> bool:
        return bool(self.expected.low <= self.found <= self.expected.high)  # Never true of NaN.


class Skipped(Exception):
    """A check cannot be made here. Its message says why, and what to do."""


class Bench:
    def __init__(self, folder: Path, run: Run) -> None:
        self.folder, self.run = folder, run
        self.use_numba = False
        # The run of the latest tool.
        self.last_run = run
        self._kept: dict[str, str] = {}

    def path(self, name: str) -> str:
        return str(self.folder / name)

    def keep(self, **paths: str) -> None:
        """Offers files to later checks."""
        self._kept.update(paths)

    def __getitem__(self, name: str) -> str:
        if name not in self._kept:
            raise Skipped(f"It needs the {name.lower()} from an earlier check, which failed.")
        return self._kept[name]

    def process(self, tool: str, **parameters: Any) -> dict[str, Any]:
        """Runs a tool in the steps that Processing's dialog takes, but with no project and no entry in the history."""
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"seabed:{tool}")
        if algorithm is None:
            raise SeabedError(
                f"Processing has no tool seabed:{tool}. Tick Seabed Mapper in the plugin manager."
            )
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        is_valid, refusal = algorithm.checkParameterValues(parameters, context)
        if not is_valid:
            raise SeabedError(refusal)
        if not algorithm.prepare(parameters, context, feedback):
            raise SeabedError(f"Processing could not prepare seabed:{tool}. {feedback.textLog()}")

        errors: list[Exception] = []
        execute = algorithm.execute

        def execute_for_test(values: Any, run: Run) -> Any:
            # The user's settings stay as they are. Only this run departs from them.
            run.use_numba, run.scheduler, run.feedback = self.use_numba, "", Silence(self.run.feedback)
            self.last_run = run
            try:
                with naming_missing_packages():
                    return execute(values, run)
            except Exception as error:
                errors.append(error)  # Processing passes on only its text.
                raise

        algorithm.execute = execute_for_test
        try:
            results = algorithm.runPrepared(parameters, context, feedback)
        except QgsProcessingException:
            if not errors:
                raise
        finally:
            del algorithm.execute  # It refers to the algorithm, which would otherwise outlive this thread.
        if errors:
            raise errors.pop()
        return dict(algorithm.postProcess(context, feedback) or results)

    def read(self, path: str, band: str | None = None) -> np.ndarray:
        """The band of that name, or the first, with NaN for nodata."""
        raster = Raster(path)
        values = raster.read(raster.grid.window)
        return values[raster.names.index(band) if band else 0].astype(np.float64)

    def write_raster(self, name: str, values: np.ndarray) -> str:
        """One band on the survey's grid."""
        grid = Raster(self["BATHYMETRY"]).grid
        with GeoTiffWriter(self.folder / name, grid, [Path(name).stem], self.run) as writer:
            writer.write(grid.window, values[np.newaxis])
        return self.path(name)

    def write_table(self, name: str, lines: Sequence[str], encoding: str = "utf-8") -> str:
        (self.folder / name).write_text("\n".join(lines) + "\n", encoding=encoding)
        return self.path(name)
