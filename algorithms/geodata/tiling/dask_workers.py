"""Running tile jobs on the workers of a Dask cluster. They read the inputs; this computer writes."""

from __future__ import annotations

import itertools
import threading
import warnings
import weakref
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, Callable

from ...about import version
from ...errors import MissingLibrary, SeabedError
from ...run import Run
from ..gdal_calls import small_cache
from ..rasters.grid import Window

PACKAGE = "seabed_mapper"
PLUGIN_FOLDER = __name__.split(".")[0]
CONNECT_SECONDS = 10
NO_WORKERS_SECONDS = 60  # Long enough for a worker to restart.
MAX_IN_FLIGHT = 64  # Finished tiles wait in this computer's memory.
WORK_LOCALLY = "To work on this computer, empty the Dask scheduler address in the Processing settings."

_clients: dict[tuple[int, str], Any] = {}

# The job goes inside a task, not by `scatter`, so that Dask can make it again when a worker dies.
warnings.filterwarnings("ignore", r"(Large object of size|Sending large graph)", UserWarning)


class RemoteJob:
    """A job that each worker holds one copy of. Calling it runs a tile there and waits for the result."""

    def __init__(self, job: Callable[[Window], Any], run: Run) -> None:
        self._job, self._address = job, run.scheduler
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._running: set[Any] = set()
        self._deserted = False
        self._client = _client(run)
        try:
            workers = self._client.nthreads()
            # Dask queues only tasks that name no workers, and can forget one there when a worker dies.
            self._anywhere = {"workers": list(workers), "allow_other_workers": True, "pure": False}
            sent = self._client.submit(_keep, job, **self._anywhere)
            copies = {
                worker: self._client.submit(_keep, sent, workers=worker, allow_other_workers=True, pure=False)
                for worker in workers
            }
        except Exception as error:
            raise self._explained(error) from error
        # Dask runs a tile where its copy lies, unless another worker is idle.
        turns = [copies[worker] for worker, threads in workers.items() for _ in range(threads)] or [sent]
        self._copies = itertools.cycle(turns)
        self.in_flight = min(2 * len(turns), MAX_IN_FLIGHT)

    def __enter__(self) -> RemoteJob:
        threading.Thread(target=self._watch, name="seabed-dask", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def __call__(self, window: Window) -> Any:
        try:
            return self._on_a_worker(window)
        except Exception as error:
            if self._closed.is_set() and not self._deserted:
                raise
            self._job(window)  # A fault in the data shows here too, and is then no fault of the cluster.
            raise self._explained(error) from error

    def _on_a_worker(self, window: Window) -> Any:
        with self._lock:
            if self._closed.is_set():
                raise CancelledError
            future = self._client.submit(_run_tile, next(self._copies), *window, **self._anywhere)
            self._running.add(future)
        try:
            result = future.result()
            if future.cancelled():
                raise CancelledError
            return result
        finally:
            with self._lock:
                self._running.discard(future)

    def _watch(self) -> None:
        """Withdraws the unfinished tiles when the pass ends, or when Dask would wait for a worker for ever."""
        alone = 0.0
        while not self._deserted and not self._closed.wait(0.5):
            with suppress(Exception):  # If the scheduler is lost, the tiles fail and say so.
                alone = 0 if self._client.nthreads() else alone + 0.5
            self._deserted = alone > NO_WORKERS_SECONDS
        with self._lock:
            self._closed.set()
            running, self._copies = list(self._running), itertools.cycle(())
        if running:
            with suppress(Exception):
                self._client.cancel(running)

    def _explained(self, error: Exception) -> SeabedError:
        if self._deserted:
            cause = f"All workers of the Dask scheduler at {self._address} have gone. Start them again."
        elif self._client.status != "running":
            cause = f"The connection to the Dask scheduler at {self._address} was lost. Start it again."
        elif isinstance(error, SeabedError):
            cause = (
                f"A Dask worker cannot read a file that this computer can: {error} The inputs and the output "
                "folder must be on shared storage, at the same path on every machine. Temporary layers and "
                "outputs are not: save them there."
            )
        elif isinstance(error, ImportError):
            cause = f"A Dask worker lacks a package that this computer uses ({error}). Install it on every worker."
        else:
            cause = (
                f"The Dask cluster failed on work that this computer can do ({type(error).__name__}: {error}). "
                "Check the workers' logs and memory, and that all machines have the same package versions."
            )
        return SeabedError(f"{cause} {WORK_LOCALLY}")


def _keep(job: Any) -> Any:
    return job


def _run_tile(job: Callable[[Window], Any], *window: int) -> Any:
    with small_cache:
        return job(Window(*window))


def _installed_version() -> str:
    """A worker can only run this if it can import the plugin and GDAL."""
    return version()


def _client(run: Run) -> Any:
    """The run's connection. Its parts share one feedback object, and the connection closes with that."""
    key = id(run.feedback), run.scheduler
    if key not in _clients or _clients[key].status != "running":
        _clients[key] = _connect(run)
        weakref.finalize(run.feedback, _disconnect, key).atexit = False
    return _clients[key]


def _disconnect(key: tuple[int, str]) -> None:
    if key in _clients:  # Closing waits for the network, which the garbage collector must not.
        threading.Thread(target=_clients.pop(key).close, daemon=True).start()


def _connect(run: Run) -> Any:
    if PLUGIN_FOLDER != PACKAGE:
        raise SeabedError(
            f"Dask workers know the plugin as “{PACKAGE}”, but its folder here is called “{PLUGIN_FOLDER}”. "
            f"Rename the folder, or install the plugin from its ZIP. {WORK_LOCALLY}"
        )
    try:
        from distributed import Client
    except ImportError as error:
        raise MissingLibrary(
            f"Working on a cluster needs the Python package distributed, which did not load ({error}). "
            f"Install the version that the cluster has. {WORK_LOCALLY}"
        ) from error
    try:
        client = Client(run.scheduler, timeout=CONNECT_SECONDS, set_as_default=False, name="Seabed Mapper")
    except Exception as error:
        raise SeabedError(
            f"The Dask scheduler at {run.scheduler} cannot be reached ({error}). Check that it is running and "
            f"that the address has the form tcp://host:8786. {WORK_LOCALLY}"
        ) from error
    try:
        _check_workers(client, run)
    except BaseException:
        client.close()
        raise
    return client


def _check_workers(client: Any, run: Run) -> None:
    answers = client.run(_installed_version, on_error="return")
    if not answers:
        raise SeabedError(f"The Dask scheduler at {run.scheduler} has no workers. Start some. {WORK_LOCALLY}")
    for worker, answer in answers.items():
        if isinstance(answer, Exception):
            raise SeabedError(
                f"The Dask worker at {worker} cannot load Seabed Mapper ({answer}). Install version {version()} "
                f"with pip, and GDAL's Python bindings, on every worker. {WORK_LOCALLY}"
            )
        if answer != version():
            raise SeabedError(
                f"The Dask worker at {worker} has Seabed Mapper {answer} and this computer has {version()}. "
                f"Install the same version on both. {WORK_LOCALLY}"
            )
    run.info(f"Tiles run on the Dask cluster at {run.scheduler}. Workers: {len(answers)}.")
