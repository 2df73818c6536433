"""The errors that users see. Each message names the cause and the remedy."""

from __future__ import annotations


class SeabedError(Exception):
    """Bad input or a failed write, in words for the user."""


class MissingLibrary(SeabedError):
    """An optional Python package is needed and absent."""


class NoData(SeabedError):
    """No cell has a value. A tool that knows why catches this, and says so."""


class Cancelled(SeabedError):
    """The user stopped the run."""

    def __init__(self, message: str = "Cancelled. No output was written.") -> None:
        super().__init__(message)
