"""A Methods section that can be pasted into a paper, written from what the run did."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...about import library_versions, version
from ...features.recipe import input_of
from ...features.words import in_words, length
from ...geodata.crs import crs_name
from ...geodata.rasters.grid import Grid
from ...geodata.vectors.samples import SampledCells
from ...methods.assessment.validation import Split
from ...methods.learning.model import Model
from ...phrases import joined
from ...readings import Reading
from ...settings import MASK, Setting
from .page import Report

REFERENCES = {
    "Breiman 2001": "Breiman, L. (2001). Random forests. Machine Learning 45, 5–32.",
    "Cortes and Vapnik 1995": "Cortes, C. and Vapnik, V. (1995). Support-vector networks. "
    "Machine Learning 20, 273–297.",
    "Geurts et al. 2006": "Geurts, P., Ernst, D. and Wehenkel, L. (2006). Extremely randomized trees. "
    "Machine Learning 63, 3–42.",
    "Lei et al. 2018": "Lei, J., G'Sell, M., Rinaldo, A., Tibshirani, R. J. and Wasserman, L. (2018). "
    "Distribution-free predictive inference for regression. "
    "Journal of the American Statistical Association 113, 1094–1111.",
    "Linnenbrink et al. 2024": "Linnenbrink, J., Milà, C., Ludwig, M. and Meyer, H. (2024). kNNDM CV: k-fold "
    "nearest-neighbour distance matching cross-validation for map accuracy estimation. Geoscientific Model "
    "Development 17, 5897–5912.",
    "Meyer and Pebesma 2021": "Meyer, H. and Pebesma, E. (2021). Predicting into unknown space? Estimating the area of "
    "applicability of spatial prediction models. Methods in Ecology and Evolution 12, 1620–1633.",
    "Olofsson et al. 2014": "Olofsson, P., Foody, G. M., Herold, M., Stehman, S. V., Woodcock, C. E. and Wulder, M. A. "
    "(2014). Good practices for estimating area and assessing accuracy of land change. Remote Sensing of "
    "Environment 148, 42–57.",
    "Sun and Shyue 2017": "Sun, Y.-D. and Shyue, S.-W. (2017). A hybrid seabed classification method using airborne "
    "laser bathymetric data. Journal of Marine Science and Technology 25(3), article 12.",
    "Stumpf et al. 2003": "Stumpf, R. P., Holderied, K. and Sinclair, M. (2003). Determination of water depth with "
    "high-resolution satellite imagery over variable bottom types. Limnology and Oceanography 48, 547–556.",
}
MOST_FEATURES = 20  # More would not be a sentence that anyone could read.


def add_methods(report: Report, paragraphs: Sequence[str]) -> None:
    """The references are those that the paragraphs cite."""
    software = f"The map was made with Seabed Mapper {version()} ({library_versions()})."
    report.heading("Methods")
    for paragraph in [*filter(None, paragraphs), software]:
        report.text(paragraph)
    cited = [full for short, full in sorted(REFERENCES.items()) if short in " ".join(paragraphs)]
    if cited:
        report.heading("References")
        for reference in cited:
            report.text(reference)


def data_in_words(settings: Sequence[Setting], grid: Grid) -> str:
    """The rasters among a report's settings, and the grid that they were used on."""
    rasters = [f"{s.words} ({_files(s.value)})" for s in settings if s.words and s.words != MASK]
    text = f"The data were {joined(rasters)}, on cells of {length(grid.cell_metres)} ({crs_name(grid.crs)})."
    for setting in settings:
        if setting.words == MASK:
            text += f" Cells outside a mask ({_files(setting.value)}) were left out."
    return text


def land_in_words(readings: Sequence[Reading]) -> str:
    """How land was left out, from the record of how the inputs were read."""
    sentences = []
    for reading in readings:
        for item in reading.items:
            if item.what == "land":
                sentences.append(f"Land was left out of {reading.label} where {item.value}.")
            elif item.what == "water_level" and not item.value.startswith("none"):
                sentences.append(
                    f"Cells of {reading.label} above a water level of {item.value} were left out."
                )
    return " ".join(sentences)


def weights_in_words(readings: Sequence[Reading]) -> str:
    """How the stations were weighted, from the same record."""
    weights = [item.value for reading in readings for item in reading.items if item.what == "weights"]
    return f"In training, the stations had the weight {weights[0]}." if weights else ""


def features_in_words(bands: Sequence[str], cell: float) -> str:
    """One phrase for each measure, with the range of its windows."""
    windows: dict[str, list[str]] = {}
    for band in bands:
        words = re.sub(r"image band \d+ ÷ band \d+", "band ratios", in_words(band, cell))
        words = re.sub(r"image band \d+", "image bands (logarithms)", words)
        measure, _, window = re.sub(r", (class -?|level )\d+$", "", words).partition(" over ")
        windows.setdefault(measure, []).extend([window] if window else [])
    phrases = [
        measure + (f" over {' to '.join(dict.fromkeys([sizes[0], sizes[-1]]))}" if sizes else "")
        for measure, sizes in windows.items()
    ]
    if len(phrases) > MOST_FEATURES:
        phrases[MOST_FEATURES:] = [f"{len(phrases) - MOST_FEATURES} other measures"]
    count = f"{len(bands)} features" if len(bands) > 1 else "one feature"
    return f"Each cell was described by {count}: {'; '.join(phrases)}."


def submodels_in_words(model: Model, shares: np.ndarray) -> str:
    """How the cells that lack some features were mapped. `shares` are of the map, one for each submodel."""
    bands = model.origin.bands
    sentences = []
    for submodel, share in zip(model.submodels, shares):
        if not share or len(submodel.bands) == len(bands):
            continue
        used = f"the {len(submodel.bands)} features that they had"
        if model.origin.recipe:
            inputs = dict.fromkeys(input_of(bands[band]) for band in submodel.bands)
            used = f"the {joined(list(inputs))} features alone"
        sentences.append(
            f"Cells that lacked an input, {share:.1%} of the map, were mapped by a separate model of the same kind, "
            f"trained on {used}."
        )
    return " ".join(sentences)


def samples_in_words(samples: SampledCells, what: str, drawn: int) -> str:
    cells, counts = np.unique(samples.cells, return_counts=True)
    text = f"The ground truth ({samples.layer.name}) gave {len(cells):,} cells {what}."
    if (counts > 1).any():
        text += (
            f" In {(counts > 1).sum():,} of them the classes tied, and each took an equal share of the cell."
        )
    if drawn:
        text += f" Among them, {drawn:,} points or patches were drawn by eye; "
        text += "they trained the model and did not test it."
    return text


def folds_in_words(split: Split) -> str:
    groups, folds = len(np.unique(split.groups)), len(split.tests)
    dealt = {
        "spatial": f"The samples lay in {groups:,} squares of {length(split.block_size or 0)}, which were",
        "group": f"The samples formed {groups:,} groups, which were",
        "distance": f"The samples were gathered into {groups:,} clusters, to match the map's distances, and these were",
        "random": "The samples were",
    }[split.kind]
    return f"{dealt} dealt into {folds} folds, and each fold was predicted by a model trained on the others."


def _files(value: object) -> str:
    items = value if isinstance(value, (list, tuple)) else [value]
    return ", ".join(Path(str(item)).name for item in items)
