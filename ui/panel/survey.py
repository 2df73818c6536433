"""What the panel knows of the project's layers. It is plain data, and imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass, field

# The first four are also the names of these kinds in geodata/rasters/content.py.
DEPTH, BACKSCATTER, IMAGE, CLASSES = "depth", "backscatter", "image", "classes"
TRUTH, OTHER = "truth", "other"
SURVEY_KINDS = (DEPTH, BACKSCATTER, IMAGE, TRUTH)


@dataclass(frozen=True)
class Entry:
    """One layer."""

    id: str
    name: str
    kind: str
    summary: str  # How it was read, in a few words.
    is_listed: bool = True  # A tool's map is a result, and is not listed among the data.
    is_raster: bool = False
    is_map: bool = False
    positive_down: bool = False
    class_field: str = ""
    value_field: str = ""
    has_depths: bool = False
    is_track: bool = False  # A layer of a GPX file.
    is_log: bool = False  # A table of labels without a geometry.
    is_copy: bool = False  # The Training dock's, of a table.
    readings: tuple[str, ...] = ()  # How it was read, in full.
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Survey:
    """Layers are given by their ids."""

    entries: tuple[Entry, ...] = ()  # From the top of the layer tree.
    rasters: dict[str, str] = field(default_factory=dict)  # By the parameters of “Map the seabed”.
    image: str | None = None  # For a tool that needs one, whatever else there is.
    truth: str | None = None  # The one with classes.

    def entry(self, layer_id: str | None) -> Entry | None:
        return next((entry for entry in self.entries if entry.id == layer_id), None)

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]
