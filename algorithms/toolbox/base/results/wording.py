"""In the desktop, messages call a parameter by its label in the dialog. Scripts keep the names that they use."""

from __future__ import annotations

import inspect
import re
import traceback
from collections import Counter
from collections.abc import Mapping

import qgis.utils
from qgis.core import QgsProcessingAlgorithm

from ....run import Wording

_QUOTED = r'“[^”]*”|"[^"]*"'
_NAME = r"(?<![\w/\\.=|:'-])[A-Z][A-Z0-9_]+(?![\w/\\=-]|\.\w)"  # Not a part of a path or an option.
_NAMES = rf"{_NAME}(?:(?:, | and | or | or an? ){_NAME})*"
_PIECE = re.compile(rf"{_QUOTED}| \((?P<bracketed>{_NAMES})\)|(?P<bare>{_NAMES})")
# The user's own words may follow a noun, as in "the class MASK", or be listed, as in "It has: depth, OUTPUT."
_AFTER_NOUN = re.compile(r"\b(?:class|classes|field|column|band|layer|named|called) $")
_IN_LIST = re.compile(r": (?:[^.:]*(?:, | and | or ))?$")
_MORE_OF_A_SENTENCE = re.compile(r" (?!and |or )[a-z]")

_by_tool: dict[str, dict[str, str]] = {}


def note_labels(algorithm: QgsProcessingAlgorithm) -> None:
    """As each tool loads. A running tool must not ask the provider for the others, since it can be unloaded."""
    _by_tool[algorithm.name()] = _labels(algorithm)


def wording_for(algorithm: QgsProcessingAlgorithm) -> Wording:
    """Labels if a dialog runs the tool, by itself or in a model. It must be asked on the tool's own thread."""
    return (
        dialog_wording(algorithm.name()) if qgis.utils.iface is not None and not _is_scripted() else Wording()
    )


def dialog_wording(tool: str) -> Wording:
    """A message may point to another tool's parameter. Only a name with an underscore is surely one."""
    uses = Counter(pair for labels in list(_by_tool.values()) for pair in labels.items() if "_" in pair[0])
    # Where tools differ, the commonest label comes last and so prevails, and of those the shortest.
    elsewhere = dict(sorted(uses, key=lambda pair: (uses[pair], -len(pair[1]))))
    return Labels({**elsewhere, **_by_tool.get(tool, {})})


class Labels(Wording):
    """Nothing inside quotation marks is changed, so a text that was reworded once stays as it is."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self.labels = labels

    def of_message(self, text: str) -> str:
        return _PIECE.sub(self._reworded, text)

    def of_prose(self, text: str) -> str:
        def if_sure(piece: re.Match[str]) -> str:
            return self._reworded(piece) if piece["bracketed"] or "_" in piece[0] else piece[0]

        return _PIECE.sub(if_sure, text)

    def _reworded(self, piece: re.Match[str]) -> str:
        before = piece.string[: piece.start()]
        if piece["bracketed"]:
            name = piece["bracketed"]
            if name in self.labels and _ends_with_label(before, self.labels[name]):
                return ""
            return f" ({re.sub(_NAME, self._label, name)})"
        is_listed = _IN_LIST.search(before) and not _MORE_OF_A_SENTENCE.match(piece.string, piece.end())
        if not piece["bare"] or is_listed or _AFTER_NOUN.search(before):
            return piece[0]
        return re.sub(r" or an? “", " or “", re.sub(_NAME, self._label, piece["bare"]))

    def _label(self, name: re.Match[str]) -> str:
        label = self.labels.get(name[0])
        # A name that its own label uses, such as CRS, is an ordinary word.
        return name[0] if label is None or name[0] in label.split() else f"“{label}”"


def _ends_with_label(text: str, label: str) -> bool:
    """Perhaps in quotation marks, and with the label's own remark in brackets."""
    return re.search(rf"\b{re.escape(label)}( \([^“”]*\))?”?$", text, re.IGNORECASE) is not None


def _labels(algorithm: QgsProcessingAlgorithm) -> dict[str, str]:
    """Without a closing remark in brackets, unless only that tells two apart."""
    whole = {known.name(): known.description() for known in algorithm.parameterDefinitions()}
    short = {name: label.partition(" (")[0] for name, label in whole.items()}
    uses = Counter(short.values())
    return {name: label if uses[label] == 1 else whole[name] for name, label in short.items()}


def _is_scripted() -> bool:
    """`processing.run` and its kin go through this one function, which no dialog calls."""
    callers = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    return any(frame.f_code.co_name == "runAlgorithm" for frame in callers)
