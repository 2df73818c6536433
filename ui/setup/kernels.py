"""Having numba's kernels ready before the first tool runs."""

from __future__ import annotations

from ...algorithms.toolbox.base import settings


def compile_ahead() -> None:
    """In another process, and only if numba is there, switched on and has not done it for this version."""
    if settings.get(settings.USE_NUMBA):
        from ...algorithms import compiler

        compiler.start(compiler.ALL)
