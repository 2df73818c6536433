"""Settings of the whole process, changed while any job runs and restored when the last one ends."""

from __future__ import annotations

import gc
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import lru_cache
from typing import Any, Callable

# Python's own limit is 700 to 2,000. So many small objects take about ten megabytes.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


class WhileJobsRun:
    """A context that jobs may enter at once and leave in any order. It holds `change` open between them."""

    def __init__(self, change: Callable[[], AbstractContextManager[Any]]) -> None:
        self._change, self._lock, self._jobs, self._undo = change, threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._jobs == 0:
                self._undo.enter_context(self._change())
            self._jobs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._jobs -= 1
            if self._jobs == 0:
                self._undo.close()


@lru_cache(maxsize=1)
def _blas_libraries() -> Any:
    """Finding them takes a while, so it is done once. threadpoolctl comes with scikit-learn."""
    try:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas")
    except Exception:  # Absent, too old, or unable to read this BLAS: only speed is lost.
        return None


@WhileJobsRun
def one_blas_thread() -> AbstractContextManager[Any]:
    """Our threads already fill the cores. BLAS threads on top of them halve the speed of matrix products."""
    libraries = _blas_libraries()
    return nullcontext() if libraries is None else libraries.limit(limits=1)


@WhileJobsRun
@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """Loading scipy, matplotlib and numba makes many lasting objects, which Python would search again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
