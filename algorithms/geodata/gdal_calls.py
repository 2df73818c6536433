"""Calling GDAL without depending on, or leaving changed, the state that other plugins share."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

from ..errors import SeabedError
from ..shared_state import WhileJobsRun

CACHE_BYTES = 144 * 1024**2
STAGING_PREFIX = ".seabed-"  # Of the hidden folders in which outputs are written.
STAGING_FOLDER = re.compile(re.escape(STAGING_PREFIX) + r"[0-9a-f]{8}[/\\]")

# GDAL 3.7 and later ask for a global choice about exceptions. This code works with either.
warnings.filterwarnings("ignore", r"Neither \w+\.UseExceptions", FutureWarning)


@contextmanager
def gdal_errors(what: str, remedy: str) -> Iterator[None]:
    """Turns a GDAL failure in the block into "what (GDAL's words). remedy"."""
    failures: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        # That a sidecar could not be saved is only a warning to GDAL. Beside an input, it is no more to us.
        lost_sidecar = message.startswith("Unable to save auxiliary") and STAGING_FOLDER.search(message)
        if level >= gdal.CE_Failure or lost_sidecar:
            failures.append(message)

    gdal.PushErrorHandler(collect)  # The handler stack belongs to this thread.
    gdal.ErrorReset()
    try:
        yield
        # With exceptions on, newer GDAL keeps errors from our handler, and closing a file cannot raise one.
        if gdal.GetUseExceptions() and gdal.GetLastErrorType() >= gdal.CE_Failure:
            failures.append(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        failures.append(str(error))
    except (AttributeError, TypeError, ValueError):
        # With exceptions off a failed call returns None, and the next line trips over it.
        if not failures:
            raise
    finally:
        gdal.ErrorReset()
        gdal.PopErrorHandler()
    if failures:
        words = " ".join(STAGING_FOLDER.sub("", failures[0]).split()).rstrip(".")
        raise SeabedError(f"{what} ({words}). {remedy}")


def close_dataset(dataset: gdal.Dataset | None) -> None:
    """Call it inside `gdal_errors` when a file has been written, and then drop the dataset.

    With exceptions on, Python ignores an error that comes from merely dropping it. Before GDAL 3.8 there is no
    other way to close one.
    """
    if dataset is None or not hasattr(dataset, "Close") or dataset.this is None:
        return
    try:
        dataset.Close()
    except RuntimeError:
        # GDAL 3.10 has freed the dataset, but Python still holds it. Closing or dropping it again would crash.
        # Later versions let go of it themselves.
        if dataset.this is not None:
            dataset.thisown = False
            dataset.this = None
        raise


@WhileJobsRun
@contextmanager
def small_cache() -> Iterator[None]:
    """Bounds GDAL's block cache, whose default is 5% of the machine's memory."""
    before = gdal.GetCacheMax()
    gdal.SetCacheMax(min(before, CACHE_BYTES))
    try:
        yield
    finally:
        gdal.SetCacheMax(before)
