"""One step of a recipe: a kind of measure, taken of one of a survey's inputs.

Model files store the steps, and know their bands by name. So the kinds, the names of their settings and the names of
their bands must stay as they are.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..geodata.rasters.source import Source
from ..limits import check_window
from ..methods.texture.glcm import GlcmSettings
from ..methods.texture.lfh import LfhSettings
from ..run import Run
from .bpi import BpiSource
from .categories import with_indicators
from .context import backscatter_context, depth_context
from .glcm import GlcmSource
from .image import ImageSource
from .lfh import LfhSource
from .terrain import TerrainSource
from .window_statistics import WindowStatistics


@dataclass(frozen=True)
class Step:
    """A kind of measure, with its settings, and the input that it is taken of."""

    input: str  # "depth", "backscatter", "image" or "extra".
    kind: str  # One of those in `source`.
    settings: Mapping[str, Any] = field(default_factory=dict)  # The keyword arguments of that kind's source.

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Step:
        return cls(stored["input"], stored["kind"], stored["settings"])

    def to_json(self) -> dict[str, Any]:
        return {"input": self.input, "kind": self.kind, "settings": self.settings}

    def source(self, surface: Source, run: Run) -> Source:
        """The step's bands, from the survey's raster of its input."""
        settings = {name: _as_tuple(value) for name, value in self.settings.items()}
        for window in settings.get("windows", ()):
            check_window(window)
        if self.kind == "value":
            return with_indicators(surface, settings.get("categories", {}))
        if self.kind == "context" and self.input == "depth":
            return depth_context(surface, run=run, **settings)
        if self.kind == "context":
            return backscatter_context(surface, run=run, **settings)
        if self.kind == "spectrum":
            return ImageSource(surface, run, **settings)
        if self.kind == "statistics":
            return WindowStatistics(surface, **settings)
        if self.kind == "lfh":
            return LfhSource(surface, LfhSettings(**settings), run.compiled())
        if self.kind == "glcm":
            return GlcmSource(surface, GlcmSettings(**settings), run.compiled())
        if self.kind == "terrain":
            return TerrainSource(surface, **settings, compiled=run.compiled())
        if self.kind == "bpi":
            return BpiSource(surface, **settings, compiled=run.compiled())
        raise ValueError(f"There is no kind of step {self.kind}.")

    def band_name(self, name: str) -> str:
        """What the recipe calls a band of the step's source. It starts with the input, unless that is the depth."""
        if self.kind == "value" and self.input != "extra":
            return self.input
        if self.input == "depth":
            return name
        return f"{self.input}_{name}"


def _as_tuple(value: Any) -> Any:
    """JSON gives a list where the setting was a tuple."""
    return tuple(value) if isinstance(value, list) else value
