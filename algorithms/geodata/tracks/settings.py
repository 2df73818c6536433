"""What the user says of a log, its track and their clocks. `track_points` describes each field."""

from __future__ import annotations

from dataclasses import dataclass

from ...settings import choice, only_with


@dataclass(frozen=True)
class LogColumns:
    time_field: str = ""
    date_field: str = ""
    end_field: str = ""
    class_field: str = ""
    transect_field: str = ""
    video_start: str = ""
    frame_rate: float | None = None


@dataclass(frozen=True)
class TrackColumns:
    track_name: str = ""
    track_time_field: str = ""
    x_field: str = ""
    y_field: str = ""
    crs: str = ""


@dataclass(frozen=True)
class Clocks:
    utc_offset: float | None = None
    clock_error: float = 0
    track_utc_offset: float | None = None
    date_order: str = choice("")
    date: str = ""
    max_gap: float | None = None


@dataclass(frozen=True)
class Tow:
    layback: float = 0
    cable: str = ""
    camera_depth: str = only_with("cable", "")
    cable_factor: float = only_with("cable", 1)
    block_height: float = only_with("cable", 0)


@dataclass(frozen=True)
class Spacing:
    spacing: float | None = None
    transect_gap: float | None = None
