"""Measuring and wrapping a layout's text, in millimetres."""

from __future__ import annotations

from functools import cache, lru_cache

from qgis.PyQt.QtGui import QFont, QFontInfo, QFontMetricsF

# Journals ask for Arial or Helvetica. The next three have the same shapes and widths.
TYPEFACES = ("Arial", "Helvetica", "Liberation Sans", "Arimo", "Nimbus Sans", "Noto Sans", "DejaVu Sans")
MM_PER_POINT = 25.4 / 72
_PIXELS = 200  # Type is measured large, where hinting does not change its widths.


@cache
def typeface() -> str:
    """One that this computer has. Qt would put another in the place of a missing one, and not always the same."""
    present = (name for name in TYPEFACES if QFontInfo(QFont(name)).family().split(" [")[0] == name)
    return next(present, str(QFontInfo(QFont()).family()))


def literal(text: str) -> str:
    """A layout would evaluate what stands in [% %], and replace $CURRENT_DATE."""
    return text.replace("[%", "[%'['%]%").replace("$CURRENT_DATE", "[%'$'%]CURRENT_DATE")


def wrapped(text: str, width: float, points: float, bold: bool = False) -> list[str]:
    """Lines that fit the width. A word that is wider by itself is broken."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        line = ""
        for word in paragraph.split(" "):
            if line and _ems(f"{line} {word}", bold) * points * MM_PER_POINT > width:
                lines.append(line)
                line = ""
            line = f"{line} {word}" if line else word
            while len(line) > 1 and (excess := _ems(line, bold) * points * MM_PER_POINT / width) > 1:
                cut = max(1, int(len(line) / excess * 0.9))
                lines.append(line[:cut])
                line = line[cut:]
        lines.append(line)
    return lines


def text_height(text: str, width: float, points: float, bold: bool = False) -> float:
    # A little narrower, in case the layout breaks a line sooner than this does.
    lines = len(wrapped(text, 0.97 * width, points, bold))
    return lines * 1.05 * _metrics(bold).lineSpacing() / _PIXELS * points * MM_PER_POINT


@lru_cache(maxsize=4096)
def _ems(text: str, bold: bool) -> float:
    return float(_metrics(bold).horizontalAdvance(text) / _PIXELS)


def _metrics(bold: bool) -> QFontMetricsF:
    font = QFont(typeface())
    font.setPixelSize(_PIXELS)
    font.setBold(bold)
    return QFontMetricsF(font)
