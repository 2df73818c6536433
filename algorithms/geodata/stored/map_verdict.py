"""The verdict that a map carries inside its GeoTIFF, and the warnings of the run that made it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import NamedTuple

from osgeo import gdal

from ...methods.assessment.verdict import Verdict
from ..rasters.formats import open_dataset

VERSION = 1
DOMAIN = "SEABED"  # A domain of its own, which layer properties and gdalinfo do not print.
RECORD_ITEM = "VERDICT"
WARNINGS_ITEM = "WARNINGS"
LINE_ITEM = "ACCURACY"  # The main figure as plain text. It is all that maps from version 1.1 hold.
# How those maps begin the line after a change of their cells, and the change that each beginning stands for.
OLD_BEGINNINGS = {"Before smoothing: ": "smoothing", "Before classes were merged: ": "classes were merged"}
SCALE_ITEM = "LEARNT_AS"


class LearntScale(NamedTuple):
    log_offset: float | None  # As in `Quantity`.


def store_verdicts(dataset: gdal.Dataset, by_band: Sequence[Verdict]) -> None:
    for number, verdict in enumerate(by_band, 1):
        holder = _holder(dataset, number)
        holder.SetMetadataItem(LINE_ITEM, verdict.in_brief, DOMAIN)
        holder.SetMetadataItem(RECORD_ITEM, safe_json({"version": VERSION, **asdict(verdict)}), DOMAIN)


def read_verdict(path: str, band: int = 1) -> Verdict | None:
    """None for a raster that carries none."""
    dataset = open_dataset(path)
    holder = _holder(dataset, band)
    with suppress(TypeError, ValueError, KeyError):  # Absent or damaged, which leaves the line.
        stored = json.loads(holder.GetMetadataItem(RECORD_ITEM, DOMAIN))
        return Verdict(
            advice=str(stored["advice"]),
            details=str(stored["details"]),
            line=str(stored["line"]),
            is_poor=bool(stored["is_poor"]),
            needs_caution=bool(stored["needs_caution"]),
            samples=None if stored["samples"] is None else int(stored["samples"]),
            changes=tuple(map(str, stored["changes"])),
            rmse=_number(stored.get("rmse")) or _rmse_in(str(stored["line"])),
            log_rmse=_number(stored.get("log_rmse")),
        )
    line = holder.GetMetadataItem(LINE_ITEM, DOMAIN)
    return _from_line(line) if line else None


def store_warnings(dataset: gdal.Dataset, warnings: Sequence[str]) -> None:
    if warnings:
        dataset.SetMetadataItem(WARNINGS_ITEM, safe_json(list(warnings)), DOMAIN)


def read_warnings(path: str) -> tuple[str, ...]:
    with suppress(TypeError, ValueError):  # Absent or damaged.
        return tuple(map(str, json.loads(open_dataset(path).GetMetadataItem(WARNINGS_ITEM, DOMAIN))))
    return ()


def store_learnt_scale(dataset: gdal.Dataset, log_offset: float | None) -> None:
    """A quantity with an offset was learnt as ln(amount + offset), and any other as it is."""
    scale: dict[str, object] = {"scale": "linear"}
    if log_offset is not None:
        scale = {"scale": "log", "offset": log_offset}
    dataset.SetMetadataItem(SCALE_ITEM, safe_json(scale), DOMAIN)


def read_learnt_scale(path: str) -> LearntScale | None:
    """None for a raster that does not say, as maps from version 1.1 do not."""
    with suppress(TypeError, ValueError, KeyError):
        stored = json.loads(open_dataset(path).GetMetadataItem(SCALE_ITEM, DOMAIN))
        return LearntScale(float(stored["offset"]) if stored["scale"] == "log" else None)
    return None


def safe_json(content: object) -> str:
    """GDAL escapes a TIFF's metadata twice and unescapes it differently by version. JSON's escapes avoid that."""
    return json.dumps(content).replace("&", "\\u0026").replace("<", "\\u003c").replace(">", "\\u003e")


def _holder(dataset: gdal.Dataset, band: int) -> gdal.MajorObject:
    """The file itself speaks for its first band."""
    return dataset if band == 1 else dataset.GetRasterBand(band)


def _from_line(line: str) -> Verdict:
    for beginning, change in OLD_BEGINNINGS.items():
        if line.startswith(beginning):
            return _from_line(line.removeprefix(beginning)).after(change)
    return Verdict(advice="", details=line, line=line, rmse=_rmse_in(line))


def _rmse_in(line: str) -> float | None:
    """Older maps have their error only in words."""
    found = re.search(r"RMSE\)?(?: is|:)? (\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)", line)
    return float(found[1].replace(",", "")) if found else None


def _number(stored: object) -> float | None:
    return float(stored) if isinstance(stored, (int, float)) and 0 <= stored < math.inf else None
