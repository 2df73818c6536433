"""Parameters that the algorithms built on PCA and k-means share."""

from __future__ import annotations

from ...limits import MAX_CLASSES
from . import parameters as p
from .translation import tr


def clusters(default: int) -> p.Parameter:
    return p.integer("CLUSTERS", tr("Number of clusters"), default, 2, MAX_CLASSES)


def clip_outliers() -> p.Parameter:
    return p.flag("CLIP_OUTLIERS", tr("Clip outliers"), True)
