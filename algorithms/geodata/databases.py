"""Keeping clear of SQLite files, such as GeoPackages, that QGIS may have open.

On Linux and macOS, closing any handle on a file drops every lock that the process holds on it. Another program
then takes the database for unused and removes its log, and edits that QGIS saves afterwards can be lost. So only
GDAL may open such a file. It knows which it has open, provided that it is given the same spelling of the path.
"""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import SeabedError

SUFFIXES = (".gpkg", ".sqlite", ".sqlite3", ".db", ".mbtiles")
# A database in use has one of these beside it, whatever it is called. SQLite also locks the "-shm" file.
COMPANIONS = ("-wal", "-shm", "-journal")


def is_database(path: str | Path) -> bool:
    """By its name and its neighbours, since a look inside is what must be avoided."""
    real = os.path.realpath(path)
    return real.lower().endswith(SUFFIXES + COMPANIONS) or any(
        os.path.exists(real + end) for end in COMPANIONS
    )


def refuse_database(path: str | Path, wanted: str) -> None:
    """Call it before a plain `open` of a file that the user chose. `wanted` is like "a model"."""
    if is_database(path):
        raise SeabedError(
            f"“{Path(path).name}” is taken for a GeoPackage or another database, which cannot be read as {wanted}. "
            "Choose another file."
        )
