"""The boxes and samples being edited. Every edit gives a new draft, which makes undoing it simple."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.references import RasterFile
from ...algorithms.geodata.stored.box_table import HIGHEST_CODE, match_bands
from ...algorithms.methods.classes.boxes import BoxSet, ClassBox
from ...algorithms.methods.classes.colours import DISTINCT, spare_colours
from ...algorithms.methods.classes.legend import Legend, MapClass, label_key, label_text
from ...algorithms.methods.classes.signatures import LimitRule, Signatures
from ...algorithms.run import Run
from ...algorithms.toolbox.base.translation import tr


@dataclass(frozen=True)
class Scene:
    """The rasters that were loaded, and a (cells, bands) sample of their values."""

    rasters: tuple[RasterFile, ...]
    mask: RasterFile | None
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Draft:
    """`samples` have the codes of the legend of `boxes`. A limit that came from them follows them, until moved."""

    boxes: BoxSet
    samples: Signatures
    used: np.ndarray  # False for the samples that are left out.
    rule: LimitRule
    scene: Scene | None = None

    @classmethod
    def of_samples(cls, samples: Signatures, rule: LimitRule, scene: Scene | None = None) -> Draft:
        return cls(samples.boxes(rule), samples, np.ones(len(samples.codes), bool), rule, scene)

    @classmethod
    def of_boxes(cls, boxes: BoxSet, rule: LimitRule) -> Draft:
        empty = cls.of_samples(no_samples(boxes.bands, (np.float64,) * len(boxes.bands)), rule)
        return replace(empty, boxes=boxes)

    @property
    def legend(self) -> Legend:
        return self.boxes.legend

    @property
    def has_data(self) -> bool:
        return self.scene is not None or len(self.used) > 0

    def image_in_boxes(self) -> np.ndarray | None:
        """(classes, cells): which boxes hold the sampled cells of the rasters, if there are any."""
        if self.scene is None:
            return None
        return self.boxes.at_precision(self.samples.dtypes).membership(self.scene.values)

    def with_table(self, table: BoxSet, run: Run) -> Draft:
        """Other boxes over the same data. Classes match by name; one that the table lacks keeps its samples."""
        if not self.has_data:
            return Draft.of_boxes(table, self.rule)
        bands = self.boxes.bands
        positions = match_bands(table.bands, bands, run)
        boxes = []
        for box in table.boxes:
            low, high = np.full((2, len(bands)), [[-np.inf], [np.inf]])
            low[positions], high[positions] = box.low, box.high
            boxes.append(ClassBox(box.code, tuple(low.tolist()), tuple(high.tolist())))
        legend, codes = table.legend, self.samples.codes.copy()
        for entry in (entry for entry in self.legend.classes if entry.code in self.samples.codes):
            twin = legend.by_name(entry.name)
            if twin is None:
                twin = replace(entry, code=_free_code(legend))
                legend = Legend((*legend.classes, twin))
            codes[self.samples.codes == entry.code] = twin.code
        return replace(self, samples=replace(self.samples, codes=codes))._with(boxes, legend)

    def with_box(self, index: int, box: ClassBox | None) -> Draft:
        """One box replaced, or removed. A class goes once it has neither box nor sample."""
        boxes = list(self.boxes.boxes)
        boxes[index : index + 1] = [box] if box else []
        present = {*(box.code for box in boxes), *np.unique(self.samples.codes).tolist()}
        return self._with(boxes, Legend(tuple(c for c in self.legend.classes if c.code in present)))

    def plus_box(self, code: int | None, low: tuple[float, ...], high: tuple[float, ...]) -> Draft:
        """A further box, last in the table, for a class or for a new one."""
        legend = self.legend
        if code is None:
            code = _free_code(legend)
            names = (tr("Class {}").format(number) for number in itertools.count(code))
            name = next(name for name in names if not legend.by_name(name))
            legend = Legend(
                (*legend.classes, MapClass(code, name, next(spare_colours(DISTINCT, legend.colours))))
            )
        return self._with([*self.boxes.boxes, ClassBox(code, low, high)], legend)

    def with_class(self, code: int, changed: MapClass) -> Draft:
        """A class under another name, code or colour."""
        changed = replace(changed, name=label_text(changed.name))
        others = [entry for entry in self.legend.classes if entry.code != code]
        if label_key(changed.name) in ("", *(label_key(entry.name) for entry in others)):
            raise SeabedError(tr("Each class needs a name of its own. To join two classes, use Merge."))
        if not 0 <= changed.code <= HIGHEST_CODE or changed.code in (entry.code for entry in others):
            raise SeabedError(tr("Each class needs a code of its own, from 0 to {:,}.").format(HIGHEST_CODE))
        return self._joined([code], changed)

    def merged(self, codes: Sequence[int]) -> Draft:
        """One class, with the first one's code and colour. Its box is fitted anew, unless some were edited."""
        name = tr(" and ").join(self.legend.by_code(code).name for code in codes)
        joined = self._joined(codes, replace(self.legend.by_code(codes[0]), name=name))
        joined = joined.with_class(codes[0], joined.legend.by_code(codes[0]))  # Refuses a name that is taken.
        untouched = all(box == self._fit(box.code) for box in self.boxes.boxes if box.code in codes)
        return joined.refitted(codes[:1]) if untouched else joined

    def raised(self, code: int) -> Draft:
        """The class one place higher, so that it wins under the rule “first listed”."""
        classes = list(self.legend.classes)
        place = self.legend.codes.index(code)
        classes.insert(max(place - 1, 0), classes.pop(place))
        return self._in_order(self.boxes.boxes, Legend(tuple(classes)))

    def refitted(self, codes: Sequence[int]) -> Draft:
        """One box from its samples for each of these classes that has any."""
        fits = {code: fit for code in codes if (fit := self._fit(code))}
        kept = [box for box in self.boxes.boxes if box.code not in fits]
        return self._in_order([*kept, *fits.values()], self.legend)

    def toggled(self, samples: np.ndarray) -> Draft:
        """Leaves these samples out, or takes them back if all are out already."""
        used = self.used.copy()
        used[samples] = not used[samples].any()
        return self._followed(replace(self, used=used))

    def with_rule(self, rule: LimitRule) -> Draft:
        return self._followed(replace(self, rule=rule))

    def _fit(self, code: int) -> ClassBox | None:
        members = self.used & (self.samples.codes == code)
        return self.samples.subset(members).box(code, self.rule) if members.any() else None

    def _followed(self, after: Draft) -> Draft:
        boxes = []
        for box in self.boxes.boxes:
            old, new = self._fit(box.code), after._fit(box.code)
            if old and new:
                own = np.array(box[1:])
                limits = np.where(own == old[1:], new[1:], own)
                low, high = np.where(limits[0] <= limits[1], limits, own).tolist()
                box = ClassBox(box.code, tuple(low), tuple(high))
            boxes.append(box)
        return after._with(boxes, self.legend)

    def _joined(self, codes: Sequence[int], joined: MapClass) -> Draft:
        classes = (
            joined if c.code == codes[0] else c for c in self.legend.classes if c.code not in codes[1:]
        )
        boxes = (box._replace(code=joined.code) if box.code in codes else box for box in self.boxes.boxes)
        recoded = np.where(np.isin(self.samples.codes, codes), joined.code, self.samples.codes)
        return replace(self, samples=replace(self.samples, codes=recoded))._with(
            boxes, Legend(tuple(classes))
        )

    def _in_order(self, boxes: Iterable[ClassBox], legend: Legend) -> Draft:
        return self._with(sorted(boxes, key=lambda box: legend.codes.index(box.code)), legend)

    def _with(self, boxes: Iterable[ClassBox], legend: Legend) -> Draft:
        samples = replace(self.samples, legend=legend)
        return replace(self, boxes=BoxSet(self.boxes.bands, legend, tuple(boxes)), samples=samples)


def no_samples(bands: tuple[str, ...], dtypes: tuple[type, ...]) -> Signatures:
    return Signatures(bands, dtypes, Legend(()), np.empty(0, np.int32), np.empty((0, len(bands))))


def _free_code(legend: Legend) -> int:
    return next(code for code in itertools.count(1) if code not in legend.codes)


class History:
    """Drafts to step back and forth through, and whether the present one's boxes are safe elsewhere."""

    def __init__(self, draft: Draft) -> None:
        self.drafts, self.place, self.saved = [draft], 0, draft

    @property
    def draft(self) -> Draft:
        return self.drafts[self.place]

    @property
    def unsaved(self) -> bool:
        return bool(self.draft.boxes.boxes) and self.draft.boxes != self.saved.boxes

    def push(self, draft: Draft) -> None:
        self.place += 1
        self.drafts[self.place :] = [draft]

    def can_step(self, steps: int) -> bool:
        return 0 <= self.place + steps < len(self.drafts)

    def step(self, steps: int) -> None:
        if self.can_step(steps):
            self.place += steps
