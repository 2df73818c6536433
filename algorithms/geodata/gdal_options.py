"""Setting GDAL's options for one block of code."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext

from osgeo import gdal

_one_at_a_time = threading.RLock()


@contextmanager
def gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    """For this thread alone. GDAL 3.3 has only options of the whole process, so there the blocks take turns."""
    turn: AbstractContextManager[object]
    if hasattr(gdal, "SetThreadLocalConfigOption"):
        get, put, turn = gdal.GetThreadLocalConfigOption, gdal.SetThreadLocalConfigOption, nullcontext()
    else:
        get, put, turn = gdal.GetConfigOption, gdal.SetConfigOption, _one_at_a_time
    with turn:
        before = {name: get(name, None) for name in options}
        try:
            for name, value in options.items():
                put(name, value)
            yield
        finally:
            for name, value in before.items():
                put(name, value)
