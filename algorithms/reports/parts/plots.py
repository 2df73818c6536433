"""Figures without pyplot, which is not safe off the main thread."""

from __future__ import annotations

import io
import threading
import warnings

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

BLUE = "#2a7fb8"
ORANGE = "#e67e22"
GREY = "#95a5a6"

# matplotlib's font cache is shared, and two jobs may draw at once.
_drawing = threading.Lock()

warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from", UserWarning, r".*\.reports\.parts\.plots")


def new_figure(width: float = 9, height: float = 4) -> Figure:
    """Sizes are in inches; 9 fills the page."""
    figure = Figure(figsize=(width, height), dpi=105, constrained_layout=True, facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def plain(text: str, longest: int = 40) -> str:
    """A user's text as a label, which matplotlib will neither read as mathematics nor hide."""
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with _drawing:
        figure.savefig(buffer, format="png", bbox_inches="tight")
    return buffer.getvalue()
