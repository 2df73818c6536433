"""What the dock's parts share: the samples, the features under them and the class in hand."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.errors import SeabedError
from ...algorithms.features.survey import SurveyFiles
from ...algorithms.learning.digitising.sample_review import Review, review_samples
from ...algorithms.learning.digitising.training_features import TrainingFeatures
from ...algorithms.methods.classes.evidence import DRAWN
from ...algorithms.toolbox.base.translation import tr
from ..tasks import LatestTask
from .canvas.placing import Placing
from .samples.class_style import SampleClass
from .samples.sample_layer import SampleLayer

REVIEW_AFTER_MS = 400
NO_REVIEW = Review()


class Session(QObject):
    changed = pyqtSignal()  # The samples, the features or the class in hand.
    reviewed = pyqtSignal()
    said = pyqtSignal(str, bool)  # A message, and whether it is a refusal.
    problems_changed = pyqtSignal()

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.samples: SampleLayer | None = None
        self.rasters: SurveyFiles | None = None
        self.features: TrainingFeatures | None = None
        self.raster_warnings: list[str] = []
        self.problems: dict[str, str] = {}  # What stands in the way now, by the part that met it.
        self.evidence = DRAWN  # Of the next edit.
        self.review = NO_REVIEW
        self.reviewed_ids: list[int] = []  # The feature at each of the review's positions.
        self.opening, self.reviewing = LatestTask(), LatestTask()
        self._chosen = ""
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.setInterval(REVIEW_AFTER_MS)
        self.timer.timeout.connect(self._review)

    @property
    def busy(self) -> bool:
        stale = self.samples is not None and self.samples.timer.isActive()
        return (
            stale or self.timer.isActive() or self.opening.task is not None or self.reviewing.task is not None
        )

    @property
    def current(self) -> SampleClass | None:
        """The class in hand."""
        if self.samples is None or not self.samples.classes:
            return None
        return self.samples.find(self._chosen) or self.samples.classes[0]

    def choose(self, entry: SampleClass) -> None:
        self._chosen = entry.name
        self.changed.emit()

    def choose_by_key(self, text: str) -> bool:
        """The keys 1 to 9, then 0, are the first ten classes."""
        classes = self.samples.classes if self.samples else []
        entry = dict(zip("1234567890", classes)).get(text)
        if entry is not None:
            self.choose(entry)
        return entry is not None

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turns a refusal into a message."""
        try:
            yield
        except SeabedError as error:
            self.said.emit(str(error), True)

    def set_problem(self, part: str, text: str = "") -> None:
        """It shows until the same part sets another, or none."""
        if text:
            self.problems[part] = text
        else:
            self.problems.pop(part, None)
        self.problems_changed.emit()

    @contextmanager
    def watching(self, part: str) -> Iterator[None]:
        """Turns a refusal into the part's problem, in place of its last."""
        self.set_problem(part)
        try:
            yield
        except SeabedError as error:
            self.set_problem(part, str(error))

    def need_samples(self) -> SampleLayer:
        if self.samples is None:
            raise SeabedError(
                tr("First choose a layer of samples and its class field, or make one with New.")
            )
        return self.samples

    def need_class(self) -> SampleClass:
        self.need_samples()
        if self.current is None:
            raise SeabedError(tr("First add a class, with the + button under the list."))
        return self.current

    def placing(self) -> Placing:
        layer = self.need_samples().layer
        if self.features is not None:
            return Placing(self.canvas, layer, self.features)
        if self.rasters is None:
            raise SeabedError(tr("First choose a raster."))
        if self.opening.task is None:  # It failed or was cancelled, and may work now.
            self._open(self.rasters)
        raise SeabedError(tr("The raster is still being read. Try again in a moment."))

    def use_samples(self, layer: QgsVectorLayer | None, field: str) -> None:
        if self.samples is not None:
            if self.samples.layer is layer and self.samples.field == field:
                return
            self.samples.release()
            self.samples = None
        self.evidence = DRAWN
        self.said.emit("", False)
        with self.watching("samples"):
            if layer is not None and field:
                self.samples = SampleLayer(self.iface, layer, field)
                self.samples.changed.connect(self._samples_changed)
        self._set_review(NO_REVIEW, [])
        self._samples_changed()

    def use_rasters(self, rasters: SurveyFiles | None) -> None:
        if rasters == self.rasters:
            return
        self.opening.cancel()
        self.rasters, self.features, self.raster_warnings = rasters, None, []
        self.set_problem("reading")
        self.said.emit("", False)
        self._set_review(NO_REVIEW, [])
        self._samples_changed()
        if rasters is not None:
            self._open(rasters)

    def close(self) -> None:
        self.use_samples(None, "")
        self.use_rasters(None)
        self.timer.stop()

    def _open(self, rasters: SurveyFiles) -> None:
        def done(outcome: tuple[TrainingFeatures, list[str]]) -> None:
            self.features, self.raster_warnings = outcome
            self._samples_changed()

        self.set_problem("reading")
        self.opening.start(
            tr("Reading the raster for training"),
            lambda run: (TrainingFeatures(rasters, run), run.warnings),
            done,
            partial(self.set_problem, "reading"),
        )

    def _samples_changed(self) -> None:
        self.reviewing.cancel()
        self.timer.start()
        self.changed.emit()

    def _review(self) -> None:
        samples, features = self.samples, self.features
        if samples is None or features is None or not any(samples.keys.values()):
            self._set_review(NO_REVIEW, [])
            return
        (truth, ids), field = samples.snapshot(), samples.field

        def failed(message: str) -> None:
            self._set_review(NO_REVIEW, [])
            self.set_problem("review", message)

        work = partial(review_samples, features, truth, field)
        self.reviewing.start(
            tr("Checking the samples"), work, lambda found: self._set_review(found, ids), failed
        )

    def _set_review(self, review: Review, ids: list[int]) -> None:
        self.review, self.reviewed_ids = review, ids
        self.set_problem("review")
        self.reviewed.emit()
