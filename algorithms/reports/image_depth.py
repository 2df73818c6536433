"""The error of depths from an image, by depth, beside the log-ratio method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..methods.assessment.errors import Errors
from .parts.page import Report


class Baseline(NamedTuple):
    """The log-ratio method."""

    errors: Errors
    bands: str  # The two that it used, in words.


def add_errors_by_depth(report: Report, ours: Errors, baseline: Baseline | None) -> None:
    """Both hold elevations, negative down."""
    ratio = baseline.errors if baseline else None
    bands = f", on {baseline.bands}" if baseline else ", which needs two bands"
    depths = -ours.observed
    edges = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, depths.max())
    band = np.digitize(depths, edges[1:-1])
    rows = [(f"{edges[n]:g} to {edges[n + 1]:g} m", band == n) for n in np.unique(band)]

    def rmse(errors: Errors | None, chosen: np.ndarray) -> str:
        return (
            "–"
            if errors is None
            else f"{np.sqrt(np.mean((errors.predicted - errors.observed)[chosen] ** 2)):.2f}"
        )

    report.heading("Error by depth")
    report.table(
        ["Depth", "Cells", "RMSE (m)", "Too shallow by (m)", "RMSE of the log ratio (m)"],
        [
            [
                name,
                int(chosen.sum()),
                rmse(ours, chosen),
                f"{(ours.predicted - ours.observed)[chosen].mean():+.2f}",
                rmse(ratio, chosen),
            ]
            for name, chosen in [*rows, ("All", band >= 0)]
        ],
        f"Both on the same folds. The log ratio is the method of Stumpf et al. 2003{bands}.",
    )
    report.text("These depths are for mapping habitats. They are not fit for navigation.")
