"""The part of a report that shows how clusters were labelled."""

from __future__ import annotations

import numpy as np

from ...geodata.stored.class_map import ClassMap
from ...methods.classes.legend import Legend
from ...methods.classes.merging import winning_classes
from .page import Cell, Report, percent


def add_votes(report: Report, votes: np.ndarray, cluster_map: ClassMap, legend: Legend) -> None:
    """`votes` counts the samples of each class of `legend` in each cluster."""
    areas = cluster_map.areas
    classes = [Cell(entry.name, entry.colour) for entry in legend.classes]
    report.heading("How the clusters were labelled")
    report.table(
        ["Cluster", "Share of map", "Label", *(entry.value for entry in classes)],
        [
            [
                entry.name.replace(" ", "\N{NO-BREAK SPACE}"),
                percent(areas[entry.code] / sum(areas.values()), 1),
                classes[winner] if winner >= 0 else "Unclassified",
                *(Cell(count, strong=bool(label == winner)) for label, count in enumerate(row)),
            ]
            for entry, row, winner in zip(cluster_map.legend.classes, votes, winning_classes(votes))
        ],
        "The samples of each class in each cluster. A tie goes to the class with fewer samples in all.",
    )
