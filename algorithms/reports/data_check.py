"""The page of Check my data: the problems, a picture of each input, and each reading."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Callable

import numpy as np

from ..features.survey import Survey
from ..geodata.crs import crs_name
from ..geodata.rasters.grid import Grid
from ..geodata.rasters.masks import UnderWater
from ..geodata.rasters.source import Masked, Source
from ..geodata.references import Layer
from ..geodata.tiling.passes import thumbnail
from ..geodata.tiling.quick_look import FEW_CELLS, SIDE, QuickLook
from ..geodata.vectors.measurements import Measurements
from ..geodata.vectors.samples import SampledCells, Samples
from ..run import Run
from ..spectral_bands import BLUE, GREEN, RED, find_kinds
from .parts.input_pictures import GREYS, Marks, Picture, Scene, outline_figure, sample_marks
from .parts.page import Report
from .parts.pictures import CLOSE_UP_SHARE
from .parts.samples import add_samples, add_set_aside

MOST_EXTRA_PICTURES = 8  # A stack can have hundreds of bands.
TITLES = {"depth": "Bathymetry", "backscatter": "Backscatter", "image": "Image", "extra": "Extra raster"}


def add_data_check(
    page: Report,
    survey: Survey | None,
    refused: Sequence[Source],
    samples: SampledCells | None,
    layer: Layer | None,
) -> None:
    """`refused` are rasters that the survey could not take, and `layer` is the ground truth."""
    _add_findings(page, page.run)
    if survey or refused:
        page.heading("The inputs as they were read")
    if survey:
        _add_survey(page, survey, sample_marks(samples, layer, survey.grid), page.run.part(0, 0.9))
    for source in refused:
        _add_refused(page, source, page.run.part(0.9, 1))
    if samples is not None:
        _add_ground_truth(page, samples)
    _add_readings(page, page.run)


def _add_findings(page: Report, run: Run) -> None:
    of_problems = [str(problem) for problem in run.problems]
    lesser = [warning for warning in run.warnings if warning not in of_problems]
    if len(run.problems) == 1:
        page.lead("One problem was found that would make a map wrong, or stop it.", caution=True)
    elif run.problems:
        page.lead(
            f"{len(run.problems)} problems were found that would make a map wrong, or stop it.", caution=True
        )
    else:
        page.lead("No problem was found that would make a map wrong.")
    page.text("Look at the pictures too. The checks cannot know the site as you do.")
    if run.problems:
        page.heading("Problems")
        for problem in of_problems:
            page.lead(problem, caution=True)
    if lesser:
        page.heading("Lesser warnings")
        for warning in lesser:
            page.text(warning)


def _add_survey(page: Report, survey: Survey, marks: Marks, run: Run) -> None:
    look = QuickLook(survey.grid)
    inputs = survey.inputs
    share = 1 / (len(inputs) + 1)
    mapped = _has_data(look.values(survey.footprint, run.part(0, share)))
    pictures = {}
    for index, (role, source) in enumerate(inputs.items(), 1):
        read = partial(look.values, run=run.part(index * share, (index + 1) * share))
        pictures[role] = _picture(role, source, read, mapped)
    scene = Scene(look.grid, list(pictures.values()), marks)

    page.text(f"A map would have {_grid_in_words(survey.grid)}.")
    page.text("White is nodata. Pink has data, and is left out: it is masked, or land, or beyond the map.")
    for role, picture in pictures.items():
        _add_input(page, scene, role, picture)
    if survey.extra and len(survey.extra.names) > MOST_EXTRA_PICTURES:
        page.text(
            f"Only the first {MOST_EXTRA_PICTURES} of the {len(survey.extra.names)} extra bands are shown."
        )
    if survey.mask:
        kept = look.values(survey.mask, run.part(1, 1))
        figure = scene.values_figure(Picture(survey.mask, [0], kept, kept[0] == 1), 0, "", "Blues")
        page.figure(figure, f"Mask: “{survey.mask.label}”. It keeps the blue cells, and hides the rest.")
    _add_close_up(page, survey, scene, run.part(1, 1))
    beyond = scene.marks_beyond()
    if beyond:
        caption = f"Where the ground truth lies. {beyond:,} of the crosses are beyond the pictures above."
        page.figure(outline_figure(survey.grid, marks), caption)


def _picture(role: str, source: Source, read: Callable[[Source], np.ndarray], mapped: np.ndarray) -> Picture:
    """With the cells that are left out too, so that it shows what a mask or a water level took."""
    if role == "extra":
        source = source.select(range(min(len(source.names), MOST_EXTRA_PICTURES)))
    bands = _colour_bands(source) if role == "image" else list(range(len(source.names)))
    whole = source
    while isinstance(whole, (Masked, UnderWater)):
        whole = whole.source if isinstance(whole, Masked) else whole.ground
    used = mapped if whole is source else mapped & _has_data(read(source))
    return Picture(source, bands, read(whole)[bands], used)


def _has_data(values: np.ndarray) -> np.ndarray:
    return np.asarray(~np.isnan(values).all(axis=0))


def _colour_bands(image: Source) -> list[int]:
    """Its red, green and blue if they are known, or else its first bands."""
    first_bands = [2, 1, 0] if len(image.names) >= 3 else [0]  # Satellites put blue first.
    return find_kinds(image.names, [RED, GREEN, BLUE]) or first_bands


def _add_input(page: Report, scene: Scene, role: str, picture: Picture, prefix: str = "") -> None:
    names = picture.names
    subject = f"{prefix}{TITLES[role]}: “{picture.source.label}”"
    if role == "depth":
        figure = scene.values_figure(picture, 0, "Elevation (m); below the sea is negative", "viridis")
        page.figure(figure, f"{subject}. {_range_in_words(picture.values[0], ' m')}")
    elif role == "image" and len(names) == 3:
        shown_as = f"“{names[0]}” as red, “{names[1]}” as green and “{names[2]}” as blue"
        page.figure(scene.colour_figure(picture), f"{subject}, with {shown_as}.")
    elif role == "extra":
        for band, name in enumerate(names):
            caption = f"{TITLES[role]}: “{name}”. {_range_in_words(picture.values[band])}"
            page.figure(scene.values_figure(picture, band, name, "viridis"), caption)
    else:
        caption = f"{subject}. {_range_in_words(picture.values[0])}"
        page.figure(scene.values_figure(picture, 0, names[0], GREYS), caption)


def _add_close_up(page: Report, survey: Survey, scene: Scene, run: Run) -> None:
    """Of the first input, where the samples lie in too small a part of the pictures to be told apart."""
    window = scene.marks.window_on(survey.grid)
    if window is None or math.prod(window.shape) > FEW_CELLS:
        return
    grid = survey.grid.part(window)
    if _area(grid) > CLOSE_UP_SHARE * _area(scene.grid):
        return
    read = partial(thumbnail, window=window, run=run, side=SIDE)
    role, source = next(iter(survey.inputs.items()))
    picture = _picture(role, source, read, _has_data(read(survey.footprint)))
    close = Scene(QuickLook(grid).grid, [picture], scene.marks)
    _add_input(page, close, role, picture, "Close-up of the samples. ")


def _area(grid: Grid) -> float:
    return grid.width * grid.cell_width * grid.height * grid.cell_height


def _add_refused(page: Report, source: Source, run: Run) -> None:
    look = QuickLook(source.grid)
    values = look.values(source.select([0]), run)
    picture = Picture(source, [0], values, _has_data(values))
    figure = Scene(look.grid, [picture], Marks()).values_figure(picture, 0, source.names[0], "viridis")
    caption = (
        f"Not used: “{source.label}”, which has {_grid_in_words(source.grid)}. {_range_in_words(values[0])}"
    )
    page.figure(figure, caption)


def _grid_in_words(grid: Grid) -> str:
    return f"{grid.width:,} × {grid.height:,} cells of {grid.cell_metres:.4g} m ({crs_name(grid.crs)})"


def _range_in_words(values: np.ndarray, unit: str = "") -> str:
    if np.isnan(values).all():
        return "No cell of the picture has data."
    return f"The cells that are shown run from {np.nanmin(values):,.5g} to {np.nanmax(values):,.5g}{unit}."


def _add_ground_truth(page: Report, samples: SampledCells) -> None:
    if isinstance(samples, Samples):
        add_samples(page, samples.legend, samples.codes, samples.set_aside)
    elif isinstance(samples, Measurements):
        page.heading("Ground truth")
        rows = [
            (name, len(amounts), amounts.min(), np.median(amounts), amounts.max())
            for name, amounts in zip(samples.names, samples.amounts.T)
        ]
        page.table(
            ["Field", "Samples used", "Least", "Median", "Most"], rows, "A sample is the mean in one cell."
        )
        add_set_aside(page, samples.set_aside, Counter(samples.unused))


def _add_readings(page: Report, run: Run) -> None:
    rows = [
        (reading.label if index == 0 else "", item.subject, item.value, item.grounds)
        for reading in run.readings
        for index, item in enumerate(reading.items)
    ]
    if rows:
        page.heading("How the inputs were read")
        caption = "To correct any of this, choose “How this layer is read” in the layer's menu in QGIS."
        page.table(["Input", "Item", "Read as", "Evidence"], rows, caption)
