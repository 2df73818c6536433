"""Keeping the panel's survey in step with the project."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot

from ...algorithms.errors import MissingLibrary
from ...algorithms.libraries import naming_missing_packages
from ...algorithms.toolbox.base.translation import tr
from ..tasks import LatestTask
from .survey import Survey

READ_AFTER_MS = 200  # Files that are dropped together arrive one by one.


class SurveyReader(QObject):
    """It reads only while the panel is in sight, or when a tool is waiting to be filled in."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.survey = Survey()
        self.failure = ""
        self._is_watching = False
        self._sources: list[Any] | None = None  # Those that were read last.
        self._checked: tuple[list[Any], Survey] = ([], Survey())  # The latest check, with its layers.
        self._edits: Counter[str] = Counter()
        self._waiting: Callable[[Survey], None] | None = None
        self._recognising, self._checking = LatestTask(), LatestTask()
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._read)
        project = QgsProject.instance()
        self._links = (
            (project.layersAdded, self._follow),
            (project.layersRemoved, self._read_soon),
            (project.cleared, self._forget),
        )
        for signal, slot in self._links:
            signal.connect(slot)
        self._follow(list(project.mapLayers().values()))

    @property
    def is_reading(self) -> bool:
        return self._recognising.task is not None or self._checking.task is not None

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or self.is_reading

    def shut_down(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)
        self.watch(False)
        self._stop()

    def watch(self, wanted: bool) -> None:
        self._is_watching = wanted
        if wanted:
            self._read_soon()
        else:
            self._soon.stop()

    def when_known(self, act: Callable[[Survey], None]) -> None:
        """Calls `act` once it is known what each of today's layers holds. A later call takes its place."""
        self._waiting = act
        self._read()
        if self._recognising.task is None:
            self._answer()

    def _follow(self, layers: list[QgsMapLayer]) -> None:
        for layer in layers:  # A correction, or a new nodata value, asks for a repaint.
            for signal in (layer.nameChanged, layer.crsChanged, layer.repaintRequested):
                signal.connect(self._read_soon)
            if isinstance(layer, QgsVectorLayer):
                for signal in (layer.dataChanged, layer.layerModified, layer.updatedFields):
                    signal.connect(self._note_edit)
        self._read_soon()

    @pyqtSlot()
    def _note_edit(self) -> None:
        self._edits[self.sender().id()] += 1
        self._read_soon()

    @pyqtSlot()
    def _read_soon(self) -> None:
        if self._is_watching:
            self._soon.start(READ_AFTER_MS)

    def _read(self) -> None:
        self._soon.stop()
        if not QgsProject.instance().mapLayers():  # So that QGIS starts without loading numpy and GDAL.
            self._stop()
            self._show(Survey())
            return
        try:
            with naming_missing_packages():
                from .recognising import recognise
                from .sources import project_sources
        except MissingLibrary as error:
            self._failed(str(error))
            return
        sources = project_sources(self._edits)
        if sources != self._sources:
            self._stop()
            self._sources = _without_handles(sources)
            work, done = partial(recognise, sources), partial(self._recognised, sources)
            self._recognising.start(tr("Looking at the layers"), work, done, self._failed)
            self.changed.emit()

    def _recognised(self, sources: list[Any], survey: Survey) -> None:
        from .checking import check

        listed = {entry.id for entry in survey.entries if entry.is_listed}
        data = _without_handles([source for source in sources if source.id in listed])
        earlier_data, earlier = self._checked
        if set(data) == set(earlier_data):  # Only results have come or gone.
            entries = [earlier.entry(entry.id) if entry.is_listed else None for entry in survey.entries]
            survey = replace(survey, entries=tuple(old or new for old, new in zip(entries, survey.entries)))
        else:
            work, done = partial(check, survey, sources), partial(self._keep_check, data)
            self._checking.start(tr("Checking the layers"), work, done, self._failed)
        self._show(survey)
        self._answer()

    def _keep_check(self, data: list[Any], survey: Survey) -> None:
        self._checked = (data, survey)
        self._show(survey)

    def _show(self, survey: Survey) -> None:
        self.survey, self.failure = survey, ""
        self.changed.emit()

    def _failed(self, message: str) -> None:
        self.failure = message
        self.changed.emit()
        self._answer()  # The tool still opens, and says more when it is run.

    def _answer(self) -> None:
        act, self._waiting = self._waiting, None
        if act is not None:
            act(self.survey)

    def _stop(self) -> None:
        self._recognising.cancel()
        self._checking.cancel()
        self._sources = None

    def _forget(self) -> None:
        self._waiting = None
        self._stop()
        self._show(Survey())


def _without_handles(sources: list[Any]) -> list[Any]:
    """To compare with later. A feature source would keep its file open, which Windows then cannot delete."""
    return [replace(source, features=None, truth=None) for source in sources]
