"""The tile loop. Every pass over a raster, and any other long work, goes through here."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from typing import Callable, TypeVar

from ...run import Run
from ...shared_state import one_blas_thread
from ..gdal_calls import small_cache
from ..rasters.grid import Grid, Window
from .dask_workers import RemoteJob

Item = TypeVar("Item")
Result = TypeVar("Result")

POLL_SECONDS = 0.1
VALUES_PER_TILE = 8_000_000


def plan_tiles(grid: Grid, run: Run, bands: int = 1) -> list[Window]:
    """The grid's tiles. They shrink for many bands, to bound memory and the wait for a cancel."""
    size = run.tile_size
    while size > 128 and size * size * bands > VALUES_PER_TILE:
        size //= 2
    return grid.window.tiles(size)


def map_tiles(
    job: Callable[[Window], Result | None], windows: Sequence[Window], run: Run
) -> Iterator[tuple[Window, Result]]:
    """Runs `job` on each window and yields the results in order, less those that are None (empty tiles).

    A job is a pure, picklable function: a source's method, or `functools.partial` of a module's function.
    It runs on this computer's threads, or on the Dask workers of `run.scheduler`.
    """
    with small_cache, one_blas_thread, ExitStack() as stack:
        threads, in_flight = run.threads, run.threads + 2
        if run.scheduler:
            job = remote = stack.enter_context(cancellable(partial(RemoteJob, job, run), run.part(0, 0)))
            threads = in_flight = remote.in_flight
        for window, result in zip(windows, _in_order(job, windows, run, threads, in_flight)):
            if result is not None:
                yield window, result


def map_threads(job: Callable[[Item], Result], items: Sequence[Item], run: Run) -> list[Result]:
    """Work other than tiles, such as fitting folds, on this machine's threads and open to a cancel."""
    with one_blas_thread:
        return list(_in_order(job, items, run, run.threads, len(items)))


def cancellable(job: Callable[[], Result], run: Run) -> Result:
    """Runs one long call that cannot check for a cancel itself."""
    return map_threads(lambda _: job(), [None], run)[0]


def _in_order(
    job: Callable[[Item], Result], items: Sequence[Item], run: Run, threads: int, in_flight: int
) -> Iterator[Result]:
    executor = ThreadPoolExecutor(max(1, threads), thread_name_prefix="seabed")
    pending: deque[Future[Result]] = deque()
    holding: list[Future[Result]] = []  # Those of them that hold memory, or may come to.
    try:
        for done in range(len(items)):
            while True:
                run.check()
                # Empty tiles do not count, or on a sparse survey the threads would take turns.
                holding = [future for future in holding if not _is_empty(future)]
                while len(holding) < in_flight and done + len(pending) < len(items):
                    pending.append(executor.submit(job, items[done + len(pending)]))
                    holding.append(pending[-1])
                unfinished = [future for future in holding if not future.done()]
                if pending[0] not in unfinished:
                    break
                wait(unfinished, POLL_SECONDS, FIRST_COMPLETED)
            run.progress((done + 1) / len(items))
            if pending[0] in holding:
                holding.remove(pending[0])
            yield pending.popleft().result()
    finally:
        # Jobs only read, so one that is slow to end after a cancel can be left to finish alone.
        running = [future for future in pending if not future.cancel()]
        executor.shutdown(wait=not wait(running, 0.5).not_done)


def _is_empty(future: Future[Result]) -> bool:
    return future.done() and future.exception() is None and future.result() is None
