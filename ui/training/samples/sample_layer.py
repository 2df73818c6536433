"""A layer of samples, and every edit that the dock makes to it. Each is one step on QGIS's undo stack."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils, QgsWkbTypes
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ....algorithms.errors import SeabedError
from ....algorithms.geodata.references import Layer
from ....algorithms.geodata.vectors.samples import COLOUR_FIELD, read_labels
from ....algorithms.limits import MAX_CLASSES
from ....algorithms.methods.classes.colours import default_colours, is_colour
from ....algorithms.methods.classes.evidence import DRAWN, EVIDENCE_FIELD
from ....algorithms.methods.classes.legend import label_key, label_text
from ....algorithms.run import Run
from ....algorithms.toolbox.base.layers import file_of, plain_layer
from ....algorithms.toolbox.base.translation import tr
from .class_style import Restyle, SampleClass, class_renderer, label_of, styled_classes
from .evidence import check_evidence_field, evidence_of
from .layer_file import new_field
from .safe_keeping import SafeKeeping


class SampleLayer(QObject):
    changed = pyqtSignal()

    def __init__(self, iface: Any, layer: QgsVectorLayer, field: str) -> None:
        super().__init__()
        self.layer, self.field = layer, field
        self.classes: list[SampleClass] = []
        self.keys: dict[int, str] = {}  # Each feature's class, by its id.
        self.drawn: set[int] = set()
        self.spellings: dict[str, set[str]] = {}
        self._read()
        if len(self.classes) > 20:  # The algorithms' own refusal of a field of ids or measurements.
            read_labels(self.snapshot()[0], field, Run())
        self.keeping = SafeKeeping(iface, layer)
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.timeout.connect(self._refresh)
        # Whatever changes the layer: this dock, the attribute table, the style dialog or a filter.
        self.signals = (
            layer.undoStack().indexChanged,
            layer.afterCommitChanges,
            layer.afterRollBack,
            layer.rendererChanged,
            layer.dataChanged,
            layer.subsetStringChanged,
            layer.crsChanged,
        )
        for signal in self.signals:
            signal.connect(self._refresh_soon)
        if styled_classes(layer, field) != self.classes or not self.classes:
            layer.setRenderer(class_renderer(layer, field, self.classes, self.spellings))
            layer.triggerRepaint()

    def release(self) -> None:
        for signal in self.signals:
            signal.disconnect(self._refresh_soon)
        self.timer.stop()
        self.keeping.release()

    @property
    def counts(self) -> Counter[str]:
        return Counter(self.keys.values())

    @property
    def may_hide_drawn(self) -> bool:
        """A training layer of version 1, where clicks and observations look the same."""
        fields = self.layer.fields()
        return bool(self.keys) and fields.lookupField(EVIDENCE_FIELD) < 0 <= fields.lookupField(COLOUR_FIELD)

    def find(self, name: str) -> SampleClass | None:
        return next((entry for entry in self.classes if entry.key == label_key(name)), None)

    def members(self, entry: SampleClass) -> list[int]:
        self._read()
        return [feature for feature, key in self.keys.items() if key == entry.key]

    def snapshot(self) -> tuple[Layer, list[int]]:
        """A copy for another thread, unsaved edits included, and the id of each of its features."""
        features = list(self.layer.getFeatures())
        return plain_layer(self.layer, features, file_of(self.layer)), [feature.id() for feature in features]

    def add_sample(self, parts: Sequence[QgsGeometry], entry: SampleClass, evidence: str) -> None:
        """One feature of all the parts, or one for each where the layer cannot hold several."""
        kind = self.layer.wkbType()
        whole = QgsGeometry.collectGeometry(list(parts)) if parts[1:] else parts[0]
        with self._step(tr("Add a sample")):
            attributes = {**self._evidence(evidence), **self._attributes(entry)}
            for shape in whole.coerceToType(kind) if kind != QgsWkbTypes.Type.Unknown else [whole]:
                feature = QgsVectorLayerUtils.createFeature(self.layer, shape, attributes)
                self._check(self.layer.addFeature(feature))

    def move_sample(self, feature: int, shape: QgsGeometry, evidence: str) -> None:
        """`evidence` is that of the change. One made by eye turns an observed sample into a drawn one."""
        with self._step(tr("Move a sample")):
            self._check(self.layer.changeGeometry(feature, shape))
            if evidence == DRAWN:
                self._mark([feature], DRAWN)

    def relabel_sample(self, feature: int, entry: SampleClass, evidence: str) -> None:
        """`evidence` is as for `move_sample`."""
        if self.keys.get(feature) == entry.key:
            return
        with self._step(tr("Relabel a sample")):
            self._label([feature], entry)
            if evidence == DRAWN:
                self._mark([feature], DRAWN)

    def mark_samples(self, features: Sequence[int], evidence: str) -> None:
        with self._step(tr("Mark samples as drawn") if evidence == DRAWN else tr("Mark samples as observed")):
            self._mark(features, evidence)

    def delete_sample(self, feature: int) -> None:
        with self._step(tr("Delete a sample")):
            self._check(self.layer.deleteFeature(feature))

    def add_class(self, name: str) -> SampleClass:
        if len(self.classes) >= MAX_CLASSES:
            raise SeabedError(tr("There can be up to {} classes.").format(MAX_CLASSES))
        name = self._new_name(name)
        entry = SampleClass(name, _free_colour(name, self.classes))
        with self._step(tr("Add a class")):
            self._restyle([*self.classes, entry])
        return entry

    def change_class(self, old: SampleClass, new: SampleClass) -> None:
        """Renames or recolours it."""
        new = new._replace(name=label_text(new.name) if new.key == old.key else self._new_name(new.name))
        if new == old:
            return
        with self._step(tr("Recolour a class") if new.name == old.name else tr("Rename a class")):
            self._label(self.members(old), new, rename=new.name != old.name)
            self._restyle([new if entry == old else entry for entry in self.classes])

    def merge_class(self, old: SampleClass, into: SampleClass) -> None:
        with self._step(tr("Merge classes")):
            self._label(self.members(old), into)
            self._restyle([entry for entry in self.classes if entry != old])

    def delete_class(self, old: SampleClass) -> None:
        with self._step(tr("Delete a class")):
            for feature in self.members(old):
                self._check(self.layer.deleteFeature(feature))
            self._restyle([entry for entry in self.classes if entry != old])

    def store_colours(self) -> None:
        """Brings the colour field up to date with what was done outside the dock, as in Layer Styling."""
        index, classes = self.layer.fields().lookupField(COLOUR_FIELD), {c.key: c for c in self.classes}
        stale = {
            feature.id(): classes[self.keys[feature.id()]]
            for feature in (self.layer.getFeatures() if index >= 0 else ())
            if self.keys.get(feature.id()) and feature[index] != classes[self.keys[feature.id()]].colour
        }
        if stale:
            with self._step(tr("Store the colours")):
                for feature, entry in stale.items():
                    self._label([feature], entry, rename=False)

    @contextmanager
    def _step(self, text: str) -> Iterator[None]:
        self.keeping.begin_editing()
        self.layer.beginEditCommand(text)
        try:
            yield
        except BaseException:
            self.layer.destroyEditCommand()
            self._refresh()  # Now: a later change would take the refusal off the screen.
            raise
        self.layer.endEditCommand()
        self.layer.triggerRepaint()
        self._refresh()

    def _check(self, done: bool) -> None:
        if not done:
            raise SeabedError(
                tr("“{}” does not allow this edit. Choose New ▸ Copy of these samples.").format(
                    self.layer.name()
                )
            )

    def _mark(self, features: Sequence[int], evidence: str) -> None:
        for index, value in self._evidence(evidence).items():
            for feature in features:
                self._check(self.layer.changeAttributeValue(feature, index, value))

    def _evidence(self, evidence: str) -> dict[int, str]:
        """The attribute that says so. A layer without the field gains it with its first drawn sample."""
        if self.layer.fields().lookupField(EVIDENCE_FIELD) < 0:
            if evidence != DRAWN:
                return {}
            self._check(self.layer.addAttribute(new_field(EVIDENCE_FIELD)))
        index = self.layer.fields().lookupField(EVIDENCE_FIELD)
        check_evidence_field(self.layer, index)
        return {index: evidence}

    def _label(self, features: Sequence[int], entry: SampleClass, rename: bool = True) -> None:
        attributes = self._attributes(entry)
        if not rename:
            del attributes[self.layer.fields().lookupField(self.field)]
        for feature in features:
            for index, value in attributes.items():
                self._check(self.layer.changeAttributeValue(feature, index, value))

    def _attributes(self, entry: SampleClass) -> dict[int, Any]:
        fields = self.layer.fields()
        attributes = {fields.lookupField(self.field): self._stored(entry.name)}
        if fields.lookupField(COLOUR_FIELD) >= 0:
            attributes[fields.lookupField(COLOUR_FIELD)] = entry.colour
        return attributes

    def _stored(self, name: str) -> Any:
        """The name as the class field holds it. QGIS would round a number, or cut a text, without a word."""
        if self.layer.fields().lookupField(self.field) < 0:
            raise SeabedError(tr("The field “{}” is gone. Choose the class field again.").format(self.field))
        field = self.layer.fields().field(self.field)
        if field.isNumeric():
            if not re.fullmatch(r"-?[0-9]{1,9}", name):
                raise SeabedError(
                    tr(
                        "The field “{}” holds numbers, so give a whole number. For names, choose New ▸ Copy of "
                        "these samples."
                    ).format(self.field)
                )
            return int(name)
        if 0 < field.length() < len(name.encode()):
            raise SeabedError(
                tr("The field “{}” holds up to {} letters. Give a shorter name.").format(
                    self.field, field.length()
                )
            )
        return name

    def _new_name(self, name: str) -> str:
        name = label_text(name)
        if not label_key(name):
            raise SeabedError(tr("A class needs a name."))
        if self.find(name):
            raise SeabedError(
                tr("There is a class “{}” already. To join two classes, use Merge.").format(name)
            )
        return label_text(self._stored(name))

    def _restyle(self, classes: Sequence[SampleClass]) -> None:
        renderer = class_renderer(self.layer, self.field, classes, self.spellings)
        self.layer.undoStack().push(Restyle(self.layer, renderer))

    def _refresh_soon(self) -> None:
        self.timer.start()

    def _refresh(self) -> None:
        self.timer.stop()
        self._read()
        self.changed.emit()

    def _read(self) -> None:
        """The style's classes in its order, then any others that the features have."""
        fields = self.layer.fields()
        index, colour_index = fields.lookupField(self.field), fields.lookupField(COLOUR_FIELD)
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        evidence_index = fields.lookupField(EVIDENCE_FIELD)
        self.keys, self.drawn, self.spellings = {}, set(), defaultdict(set)
        stored: dict[str, SampleClass] = {}
        for feature in self.layer.getFeatures(request) if index >= 0 else ():
            name = label_of(feature[index])
            key = self.keys[feature.id()] = label_key(name)
            self.spellings[key].add(str(feature[index]) if key else "")
            if evidence_index >= 0 and evidence_of(feature[evidence_index]) == DRAWN:
                self.drawn.add(feature.id())
            if key and key not in stored:
                stored[key] = SampleClass(name, str(feature[colour_index]) if colour_index >= 0 else "")
        self.classes = styled_classes(self.layer, self.field)
        others = [
            stored[key]
            for key in sorted(stored.keys() - {entry.key for entry in self.classes}, key=_in_order)
        ]
        defaults = default_colours([entry.name for entry in others])  # As the algorithms would choose.
        for entry, default in zip(others, defaults):
            if not is_colour(entry.colour):
                taken = any(known.colour == default for known in self.classes[:MAX_CLASSES])
                entry = entry._replace(colour=_free_colour(entry.name, self.classes) if taken else default)
            self.classes.append(entry._replace(colour=entry.colour.lower()))


def _in_order(key: str) -> tuple[int, str]:
    return int(key) if re.fullmatch(r"[0-9]{1,9}", key) else -1, key


def _free_colour(name: str, classes: Sequence[SampleClass]) -> str:
    taken = {entry.colour for entry in classes}
    return next(colour for colour in default_colours([name, *[""] * len(taken)]) if colour not in taken)
