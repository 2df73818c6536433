"""What a sample rests on: an observation of the seabed, someone's eye, or one of our own maps."""

from __future__ import annotations

from collections.abc import Sequence

from .legend import label_key

EVIDENCE_FIELD = "evidence"
OBSERVED = "observed"
DRAWN = "drawn"
MAPPED = "mapped"  # The mark on features that were made from a map. They count as drawn.
# Version 1.1 left no mark on a map's polygons, so those are known by their fields.
POLYGON_FIELDS = ["code", "name", "area_m2"]


def evidence_key(value: object) -> str:
    return "" if value is None else label_key(str(value))


def counts_as_drawn(value: object) -> bool:
    """From a cell of the evidence field."""
    return evidence_key(value) in (DRAWN, MAPPED)


def are_unmarked_polygons(fields: Sequence[str]) -> bool:
    """Whether a layer with these fields is the output of Map to polygons, without a field of evidence."""
    keys = [label_key(field) for field in fields if label_key(field) != "fid"]
    return keys[: len(POLYGON_FIELDS)] == list(map(label_key, POLYGON_FIELDS)) and EVIDENCE_FIELD not in keys
