"""Applying a model to a source, tile by tile."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from tempfile import TemporaryFile
from types import TracebackType

from ...geodata.outputs.styles import write_veil_style
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source
from ...geodata.tiling.passes import no_data_error
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.assessment.verdict import Verdict
from ...methods.learning.model import ClassModel, Model
from ...run import Run
from .distances import SampleDistances
from .rasters import MapPaths, mapper_for, open_shares
from .reliability import WaitingReliability
from .summary import Coverage, Lattices, Summary
from .tile import MapJob, MapTile

MOST_SUMMARIES = 8  # Small arrays kept from every tile would break up the memory that the large ones need.
COPIES_OF_OUTPUTS = 3  # About how many arrays of each predicted number a tile holds at once.
NOTABLE_FILLED = 0.001  # Less of the map than this would be logged as 0.0%.
MUCH_OUTSIDE = 0.25  # Some cells are always unlike the samples. More of the map than this deserves a warning.


def write_map(model: Model, source: Source, paths: MapPaths, run: Run) -> Coverage:
    """For a map that carries no statement of its accuracy."""
    with MapWriter(model, source, paths, run) as writer:
        return writer.write()


class MapWriter:
    """Maps every cell that has data in any band. The source has the model's bands, in its order.

    The files stay open after `write`, so that the accuracy which it helps to find can be stored in them.
    """

    def __init__(self, model: Model, source: Source, paths: MapPaths, run: Run) -> None:
        self.mapper = mapper_for(model)
        self.source = source
        self.paths = self.mapper.possible(paths, run)
        self.run = run
        self._coverage: Coverage | None = None

    def __enter__(self) -> MapWriter:
        grid = self.source.grid
        with ExitStack() as stack:
            writers = self.mapper.open_writers(self.paths, grid, self.run, stack)
            bands = ["applicable", "dissimilarity"]
            self._writers = writers.with_applicability(
                open_shares(self.paths.applicability, bands, grid, self.run, stack)
            )
            self._waiting = None
            if self.paths.reliability:
                # On the output's disk, since the system's temporary folder is often on a small one.
                scratch = stack.enter_context(TemporaryFile(dir=self.paths.reliability.parent))
                self._waiting = WaitingReliability(scratch, self.mapper.outputs)
            self._open_files = stack.pop_all()
        return self

    def write(self, cells: int | None = None) -> Coverage:
        """`cells` is about how many have data, if that is known."""
        model = self.mapper.model
        grid = self.source.grid
        lattices = Lattices.for_map(cells or grid.height * grid.width)
        compiled = model.submodels[0].has_kernel and self.run.compiled()
        job = MapJob(self.mapper, self.source, self.paths, lattices, SampleDistances(model, grid), compiled)
        values_per_cell = len(self.source.names) + COPIES_OF_OUTPUTS * self.mapper.outputs

        summaries: list[Summary] = []
        for window, tile in map_tiles(job, plan_tiles(grid, self.run, values_per_cell), self.run):
            self._write_tile(window, tile)
            summaries.append(tile.summary)
            if len(summaries) > MOST_SUMMARIES:
                summaries = [Summary.of_all(summaries)]
        if not summaries:
            raise no_data_error(self.source)
        self._write_reliability()

        whole = Summary.of_all(summaries)
        if isinstance(model, ClassModel):
            whole = whole._replace(overview=whole.overview.with_untested_capped(model.class_count))
        has_samples = len(model.origin.trained_at) > 0
        self._coverage = Coverage.of(whole, lattices, has_samples)
        return self._coverage

    def _write_tile(self, window: Window, tile: MapTile) -> None:
        if self._waiting and tile.rasters.reliability is not None and tile.inside is not None:
            self._waiting.add(window, tile.rasters.reliability[0], tile.inside)
        writers = replace(self._writers, reliability=None)
        rasters = replace(tile.rasters, reliability=None)
        for writer, values in zip(writers.wanted(), rasters.wanted()):
            writer.write(window, values)

    def _write_reliability(self) -> None:
        if self._waiting and self._writers.reliability:
            for window, chance in self._waiting.capped_tiles():
                self.run.check()
                self._writers.reliability.write(window, chance)

    def store_verdicts(self, by_band: Sequence[Verdict]) -> None:
        self._writers.output.store_verdicts(by_band)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._open_files.__exit__(kind, error, traceback)
        if error is None and self._coverage:
            if self.paths.applicability:
                write_veil_style(self.paths.applicability)
            self._log(self._coverage)

    def _log(self, coverage: Coverage) -> None:
        if coverage.filled >= NOTABLE_FILLED * coverage.cells:
            share = coverage.filled / coverage.cells
            self.run.info(f"{share:.1%} of the cells lack a few bands, which take the samples' median.")
        outside = coverage.outside_share
        if outside is None:
            return
        message = f"{outside:.0%} of the map is unlike any training sample, so the model is untested there."
        if self.paths.applicability:
            message += " The area of applicability (APPLICABILITY) shows where."
        if not self.paths.judge_every_cell:
            message = f"About {message}"  # Only the lattice was judged.
        log = self.run.warn if outside > MUCH_OUTSIDE else self.run.info
        log(message)
