"""The tables inside a ZIP file."""

from __future__ import annotations

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ...errors import SeabedError
from ...run import Run
from ..databases import refuse_database
from ..references import TABLE_SUFFIXES

_OF_A_SPREADSHEET = {"[Content_Types].xml", "mimetype"}  # XLSX and ODS files are ZIP files too.
_CHUNK_BYTES = 2**22
MOST_NESTED = 2  # BIIGLE's report on a project holds a ZIP file for each volume.


def is_archive(path: Path) -> bool:
    refuse_database(path, "a table")
    if not zipfile.is_zipfile(path):
        return path.suffix.lower() == ".zip"  # It is damaged, and unpacking will say so.
    try:
        with zipfile.ZipFile(path) as archive:
            return not _OF_A_SPREADSHEET & set(archive.namelist())
    except zipfile.BadZipFile:
        return True


def unpacked_tables(path: Path, folder: Path, run: Run, depth: int = 1) -> Iterator[Path]:
    """Each table as a file of its own name, somewhere under `folder`."""
    try:
        with zipfile.ZipFile(path) as archive:
            for member in sorted(archive.namelist()):
                name = PurePosixPath(member.replace("\\", "/")).name
                suffix = Path(name).suffix.lower()
                is_nested = suffix == ".zip" and depth < MOST_NESTED
                if name.startswith(".") or not (is_nested or suffix in TABLE_SUFFIXES):
                    continue
                # Only the last part of its name is used, so that it cannot land outside the folder.
                file = Path(tempfile.mkdtemp(dir=folder)) / name.replace(":", "_")
                with archive.open(member) as source, open(file, "wb") as target:
                    while chunk := source.read(_CHUNK_BYTES):
                        run.check()
                        target.write(chunk)
                yield from unpacked_tables(file, folder, run, depth + 1) if is_nested else [file]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise SeabedError(
            f"“{path.name}” cannot be unpacked: it is cut short, is damaged or has a password. Download it again, "
            "or unpack it yourself and give the tables inside."
        ) from error
