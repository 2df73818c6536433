"""Proposing, for Habitat change, the class probabilities that lie beside each of its two maps."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject

from ...algorithms.run import Run
from ...algorithms.toolbox.base.layers import file_of
from ...algorithms.toolbox.base.translation import tr
from ..results.tracker import layer_at
from ..tasks import LatestTask
from .form import Form

TOOL = "habitatchange"
PROBABILITIES_OF = {"BEFORE": "BEFORE_PROBABILITIES", "AFTER": "AFTER_PROBABILITIES"}


def map_files(parameters: dict[str, Any]) -> dict[str, str]:
    """By the parameter that their probabilities would fill."""
    return {name: _file_in(parameters.get(of_map)) for of_map, name in PROBABILITIES_OF.items()}


def find_probabilities(maps: dict[str, str], _run: Run) -> dict[str, str]:
    """It reads rasters, so it is for another thread. A map that has none gets an empty path."""
    from ...algorithms.geodata.change.habitat_files import probabilities_beside

    return {name: str(path and (probabilities_beside(path) or "")) for name, path in maps.items()}


class FollowingProbabilities(QObject):
    """When another map is chosen, the last one's probabilities must go. The user's own choice stays."""

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self.form = form
        self._finding = LatestTask()
        self._proposed: dict[str, str] = {}
        for name in PROBABILITIES_OF:
            form.on_change(name, self._find)
        self._find()

    def _find(self) -> None:
        if self.form.definitions():
            maps = map_files({name: self.form.get(name) for name in PROBABILITIES_OF})
            work = partial(find_probabilities, maps)
            self._finding.start(tr("Looking for probabilities"), work, self._propose, lambda _: None)

    def _propose(self, found: dict[str, str]) -> None:
        for name, path in found.items():
            chosen = _file_in(self.form.get(name))
            is_users_own = bool(chosen) and Path(chosen) != Path(self._proposed.get(name, ""))
            if path and not is_users_own:
                self.form.put(name, path)
            elif chosen and not is_users_own:
                self.form.clear_raster(name)
        self._proposed = found


def _file_in(value: Any) -> str:
    """A dialog holds a layer's id, or a path."""
    layer = layer_at(value)
    return str(value or "") if layer is None else file_of(layer)
