"""A report: one HTML file with its styles and plots inside. All text is escaped here."""

from __future__ import annotations

import base64
import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Integral, Real
from pathlib import Path

from matplotlib.figure import Figure

from ...about import RESOURCES, library_versions, version
from ...run import Run
from ...settings import settings_in_use
from .plots import png_bytes, release_pictures


@dataclass(frozen=True)
class Cell:
    """A table cell with a colour swatch before its text, or with emphasis."""

    value: object
    swatch: str = ""
    strong: bool = False


def percent(share: float, digits: int = 0) -> str:
    return "–" if share != share else f"{share:.{digits}%}"


def area(square_metres: float) -> str:
    """In hectares."""
    hectares = square_metres / 1e4
    return (
        f"{hectares:,.0f}"
        if hectares >= 1000
        else f"{hectares:,.1f}"
        if hectares >= 10
        else f"{hectares:.3g}"
    )


class Report:
    """`records` are the workflow's typed settings (see settings.py). They close the page."""

    def __init__(self, title: str, records: Sequence[object], run: Run) -> None:
        self.title = title
        self.settings = settings_in_use(records)
        self.run = run
        self._parts: list[str] = []
        self._warnings_at = 0

    def lead(self, text: str, caution: bool = False) -> None:
        self._parts.append(f'<p class="lead{" caution" * caution}">{escape(self._worded(text))}</p>')

    def warnings_here(self) -> None:
        """Otherwise they come first."""
        self._warnings_at = len(self._parts)

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(self._worded(text))}</p>")

    def key_figures(self, figures: Iterable[tuple[str, str]]) -> None:
        """(value, what it is) side by side. The first is the headline."""
        boxes = "".join(f"<div><b>{escape(value)}</b>{escape(label)}</div>" for value, label in figures)
        self._parts.append(f'<div class="figures">{boxes}</div>')

    def table(
        self, header: Sequence[object], rows: Iterable[Sequence[object]], caption: str = "", folded: str = ""
    ) -> None:
        """With `folded`, the table is hidden behind those words."""
        self._parts.append(_fold(folded, _table(header, list(rows), self._worded(caption))))

    def figure(self, figure: Figure, caption: str) -> None:
        self.run.check()
        caption = self._worded(caption)
        data = base64.b64encode(png_bytes(figure)).decode("ascii")
        release_pictures(figure)
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def save(self, path: Path, findings: bool = True) -> None:
        """Without `findings`, the run's warnings and readings are not added: the page has them already."""
        command = f"<pre>{escape(self.run.command)}</pre>"
        warnings = [f'<p class="warning">{escape(warning)}</p>' for warning in self.run.warnings if findings]
        pointer = ""
        if warnings and self._warnings_at:
            pointer = f' · <a href="#warnings">{len(warnings)} warning{"s" * (len(warnings) > 1)}</a>'
            warnings.insert(0, '<h2 id="warnings">Warnings</h2>')
        log = "".join(f"<li>{escape(note)}</li>" for note in self.run.notes)
        page = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta name="viewport" content="width=device-width"><title>{escape(self.title)}</title>',
            f"<style>{(RESOURCES / 'report.css').read_text(encoding='utf-8')}</style></head><body>",
            f"<h1>{escape(self.title)}</h1>",
            f'<p class="byline">Seabed Mapper {version()}, {datetime.date.today().isoformat()}{pointer}</p>',
            *self._parts[: self._warnings_at],
            *warnings,
            *self._parts[self._warnings_at :],
            self._readings() if findings else "",
            "<h2>Inputs and settings</h2>",
            _table(["Setting", "Value"], self._settings_used(), ""),
            f'<p class="byline">{escape(library_versions())}</p>',
            _fold("Repeat this run from Python", command) if self.run.command else "",
            _fold("Log", f"<ul>{log}</ul>") if log else "",
            "</body></html>\n",
        ]
        path.write_text("\n".join(page), encoding="utf-8", errors="replace")

    def _worded(self, text: str) -> str:
        return self.run.wording.of_prose(text)

    def _readings(self) -> str:
        """A line for each input, since most reports have several. Check my data gives the evidence in full."""
        rows = [(reading.label, "; ".join(map(str, reading.items))) for reading in self.run.readings]
        if not rows:
            return ""
        caption = "To correct any of this, choose “How this layer is read” in the layer's menu in QGIS."
        return "<h2>How the inputs were read</h2>" + _table(["Input", "Read as"], rows, caption)

    def _settings_used(self) -> list[tuple[str, str]]:
        """By their labels in the dialog."""
        rows = []
        for setting in self.settings:
            label = self.run.labels.get(setting.name) or setting.name.replace("_", " ").capitalize()
            rows.append((label, _setting(setting.value)))
        return rows


def _fold(summary: str, body: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{body}</details>" if summary else body


def _table(header: Sequence[object], rows: Sequence[Sequence[object]], caption: str) -> str:
    def is_number(column: int) -> bool:
        texts = [_text(row[column]) for row in rows if column < len(row)]
        return column > 0 and all(re.fullmatch(r"[-+−–±\d\s.,%e]*", text) for text in texts)

    numeric = [is_number(column) for column in range(len(header))]
    lines = [
        "<tr>" + "".join(_cell(tag, value, number) for value, number in zip(row, numeric)) + "</tr>"
        for tag, row in [("th", header), *(("td", row) for row in rows)]
    ]
    below = f"<caption>{escape(caption)}</caption>" if caption else ""
    return f'<div class="scroll"><table>{below}' + "\n".join(lines) + "</table></div>"


def _cell(tag: str, value: object, number: bool) -> str:
    cell = value if isinstance(value, Cell) else Cell(value)
    classes = " ".join(["number"] * number + ["strong"] * cell.strong)
    swatch = f'<span class="swatch" style="background:{escape(cell.swatch)}"></span>' if cell.swatch else ""
    opening = f'<{tag} class="{classes}">' if classes else f"<{tag}>"
    return f"{opening}{swatch}{escape(_text(cell))}</{tag}>"


def _text(value: object) -> str:
    value = value.value if isinstance(value, Cell) else value
    if value is None or value != value:
        return "–"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return f"{float(value):,.0f}" if 1e4 <= abs(float(value)) < 1e12 else f"{float(value):.4g}"
    return str(value)


def _setting(value: object) -> str:
    if isinstance(value, (list, tuple)):
        return ", ".join(map(_setting, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
