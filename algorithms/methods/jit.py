"""The one decorator of all kernels.

They are serial and release the GIL, so that the tile loop's threads run them side by side.
`parallel=True` aborts the process when two threads enter it, and `fastmath` drops NaN checks.
"""

from __future__ import annotations

import numba

kernel = numba.njit(nogil=True, cache=True, error_model="numpy")
