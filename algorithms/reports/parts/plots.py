"""Figures without pyplot, which is not safe off the main thread."""

from __future__ import annotations

import io
import threading
import warnings

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

from ...shared_state import one_blas_thread

BLUE = "#2a7fb8"
ORANGE = "#e67e22"
GREY = "#95a5a6"
# Red, green, blue and opacity as one number, which is quicker to compare than the four.
WHITE_PIXEL = 0xFFFFFFFF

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
    """Cut to what is drawn. Cutting the pixels takes half as long as having matplotlib measure everything again."""
    # matplotlib's small products would set BLAS's threads spinning, which wastes the other cores.
    with _drawing, one_blas_thread:
        pixels = _drawn(figure)
        inked = pixels.view(np.uint32)[..., 0] != WHITE_PIXEL
        if inked[[0, -1]].any() or inked[:, [0, -1]].any():  # Something runs off the page.
            buffer = io.BytesIO()
            figure.savefig(buffer, format="png", bbox_inches="tight")
            return buffer.getvalue()
    rows, cols = (np.flatnonzero(inked.any(axis=axis)) for axis in (1, 0))
    cut = pixels[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1] if rows.size else pixels
    buffer = io.BytesIO()
    imsave(
        buffer,
        np.pad(cut, ((8, 8), (8, 8), (0, 0)), constant_values=255),
        format="png",
        pil_kwargs={"compress_level": 3},
    )
    return buffer.getvalue()


def release_pictures(figure: Figure) -> None:
    """They would stay in memory until Python next looks for cycles. `Figure.clear` would build new axes, slowly."""
    for axes in figure.axes:
        for picture in [*axes.images, *axes.collections]:
            picture.remove()


def _drawn(figure: Figure) -> np.ndarray:
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())
