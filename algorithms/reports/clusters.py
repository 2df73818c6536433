"""Clusters in reports: what sets each apart, how far they overlap, and how many there might be."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..features.words import in_words
from ..geodata.rasters.grid import Grid
from ..methods.learning.clusters.clustering import Clustering, Trial, ellipse, try_clusters
from ..methods.learning.submodels import choose_subset
from ..methods.sampling.first_stations import Stations
from ..phrases import listed
from ..shared_state import one_blas_thread
from .parts.components import add_components, draw_signed_table, varied_bands
from .parts.maps import MapPicture, add_areas, add_map
from .parts.methods import add_methods, data_in_words, features_in_words
from .parts.page import Cell, Report, percent
from .parts.plots import BLUE, ORANGE, new_figure
from .parts.stations import add_stations, stations_in_words

DRAWN_CELLS = 3000
TRIAL_CELLS = 4000
TRIALS = range(2, 13)
MARKED = 0.5  # Standard deviations from the survey's mean.
WEAK_SILHOUETTE = 0.25
DIRECTION = re.compile("eastness|northness|aspect", re.IGNORECASE)


def add_cluster_map(
    report: Report,
    picture: MapPicture,
    clustering: Clustering,
    grid: Grid,
    notes: Sequence[str] = (),
    stations: Stations | None = None,
) -> None:
    """`notes` are paragraphs to go under the map. `stations` are those of a first survey."""
    add_map(report, picture, "The clusters")
    for note in notes:
        report.text(note)
    report.text(
        "Clusters are areas of similar seabed, not habitats, and have no accuracy. To name them, sample each one "
        "and run “Label clusters”."
    )
    add_areas(report, picture)
    if stations:
        add_stations(report, picture, stations)
    report.warnings_here()
    cell = clustering.model.origin.cell_size
    words = tuple(in_words(band, cell) for band in clustering.model.origin.bands)
    model_in_words = replace(clustering.model, origin=replace(clustering.model.origin, bands=words))
    _add_clustering(report, replace(clustering, model=model_in_words))
    kept = clustering.components.kept
    reduced = (
        f", reduced to {kept} principal components" if kept < len(clustering.components.variances) else ""
    )
    grouped = (
        f"The features were standardised{reduced}, and divided into {clustering.model.class_count} clusters by "
        f"k-means on a sample of {len(clustering.labels):,} cells. Every cell took the nearest cluster."
    )
    add_methods(
        report,
        [
            data_in_words(report.settings, grid),
            features_in_words(clustering.model.origin.bands, cell),
            grouped,
            stations_in_words(stations) if stations else "",
        ],
    )


def _add_clustering(report: Report, clustering: Clustering) -> None:
    _add_gaps(report, clustering)
    _add_profiles(report, clustering)
    if len(clustering.components.variances) > 1:
        report.figure(
            _ellipses(clustering),
            "A sample of cells on the first components. Each ellipse would hold 95% of its cluster if that were "
            "Gaussian. Clusters that overlap here may differ in a later component.",
        )
    _add_guide(report, clustering)
    add_components(report, clustering.components, clustering.model.origin.bands)


def _add_gaps(report: Report, clustering: Clustering) -> None:
    model = clustering.model
    served_by = choose_subset(clustering.space.subsets, clustering.raw)
    for index, submodel in enumerate(model.submodels):
        lacking = [band for band in np.flatnonzero(clustering.space.used) if band not in submodel.bands]
        if lacking and (served_by == index).any():
            agreement = clustering.agreement(submodel)
            names = listed([model.origin.bands[band] for band in lacking], 4)
            tested = (
                f" Treated so, {percent(agreement)} of the cells that have every band keep their cluster."
            )
            report.text(
                f"{percent(np.mean(served_by == index))} of the cells lack {names}, and take the cluster that is "
                f"nearest in their other bands.{tested if np.isfinite(agreement) else ''}"
            )


def _add_profiles(report: Report, clustering: Clustering) -> None:
    bands, classes = clustering.model.origin.bands, clustering.model.legend.classes
    # Only measured values describe a cluster, not those estimated for gaps.
    standardised: np.ma.MaskedArray = np.ma.masked_array(clustering.space.values, np.isnan(clustering.raw))
    members = [clustering.labels == label for label in range(len(classes))]
    profiles = np.array([standardised[own].mean(axis=0).filled(np.nan) for own in members])
    report.heading("What sets each cluster apart")
    report.table(
        ["Cluster", "High in", "Low in"],
        [
            [Cell(entry.code, entry.colour), _marked(profile, bands), _marked(-profile, bands)]
            for entry, profile in zip(classes, profiles)
        ],
        f"The bands whose mean is farthest, and at least {MARKED} standard deviations, from the survey's.",
    )
    _add_facing(report, profiles, bands)
    between = np.average(np.nan_to_num(profiles) ** 2, axis=0, weights=np.sum(members, axis=1))
    order = np.argsort(-between, kind="stable")
    drawn = varied_bands(order, np.nan_to_num(profiles.T))
    figure = new_figure(9, 0.24 * len(drawn) + 0.8)
    axes = figure.subplots()
    draw_signed_table(axes, profiles.T[drawn], [bands[b] for b in drawn], [str(c.code) for c in classes], 2.5)
    axes.set_title("Cluster", fontsize=10)
    report.figure(
        figure,
        "Each cluster's mean, in standard deviations from the survey's. The bands that differ most come first"
        + (
            f". Of those that tell the same story, few are drawn: the table below has all {len(bands)}."
            if len(bands) > len(drawn)
            else "."
        ),
    )
    raw = np.ma.masked_invalid(clustering.raw)
    medians = np.array([np.ma.median(raw[own], axis=0).filled(np.nan) for own in members])
    report.table(
        ["Band", *(Cell(entry.code, entry.colour) for entry in classes)],
        [[bands[band], *medians[:, band]] for band in order],
        folded="Each cluster's median of every band, in the band's own unit",
    )


def _add_facing(report: Report, profiles: np.ndarray, bands: tuple[str, ...]) -> None:
    """Direction counts as much on a slope of 0.1° as on a cliff, so it often splits one flat seabed in two."""
    direction = [bool(DIRECTION.search(band)) for band in bands]
    squares = np.nan_to_num(profiles[:, None] - profiles) ** 2
    pairs = np.argwhere(np.triu(squares[..., direction].sum(axis=2) > 2 / 3 * squares.sum(axis=2))) + 1
    if len(pairs):
        report.text(
            "These pairs of clusters differ mainly in the way that the seabed faces: "
            f"{listed([f'{first}–{second}' for first, second in pairs])}. If that does not matter here, merge them, "
            "or leave out eastness and northness."
        )


def _marked(profile: np.ndarray, bands: tuple[str, ...]) -> str:
    return ", ".join(bands[band] for band in np.argsort(-profile)[:3] if profile[band] >= MARKED) or "–"


def _ellipses(clustering: Clustering) -> Figure:
    components, classes, labels = clustering.components, clustering.model.legend.classes, clustering.labels
    scores = clustering.space.values @ components.loadings[:3].T
    pairs = list(itertools.combinations(range(scores.shape[1]), 2))[:2]
    colours = np.array(clustering.model.legend.colours)[labels[:DRAWN_CELLS]]
    figure = new_figure(9, 4.4)
    for axes, pair in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs):
        points = scores[:, pair]
        axes.scatter(*points[:DRAWN_CELLS].T, c=colours, s=4, alpha=0.5, linewidths=0)
        for label in np.unique(labels):
            own, entry = points[labels == label], classes[label]
            axes.plot(*ellipse(own).T, color=entry.colour, linewidth=1.6)
            box = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": entry.colour}
            axes.text(*own.mean(axis=0), str(entry.code), ha="center", va="center", fontsize=8, bbox=box)
        x, y = (f"pc{index + 1} ({percent(components.shares[index])})" for index in pair)
        axes.set(xlabel=x, ylabel=y)
    return figure


def _add_guide(report: Report, clustering: Clustering) -> None:
    from threadpoolctl import threadpool_limits  # It comes with scikit-learn.

    scores, used = clustering.scores[:TRIAL_CELLS], clustering.model.class_count
    distinct, trials = len(np.unique(scores, axis=0)), []
    # On so few cells, scikit-learn's threads spend longer waiting for each other than working.
    with one_blas_thread, threadpool_limits(1, "openmp"):
        for count in sorted({*TRIALS, used}):
            report.run.check()
            if count <= distinct:
                trials.append(try_clusters(scores, count, clustering.seed))
    trials = [trial for trial in trials if np.isfinite(trial.silhouette)]
    if not trials:
        return
    best = max(trials, key=lambda trial: trial.silhouette)
    report.heading("How many clusters")
    report.text(
        f"Of the numbers tried, {best.clusters} gives the most distinct clusters (silhouette {best.silhouette:.2f}); "
        f"this map has {used}. "
        + (
            "Even that is weak: the seabed changes gradually, and any number of clusters cuts a continuum. "
            "Choose the number that your ground truth can name."
            if best.silhouette < WEAK_SILHOUETTE
            else "Look also for the bend where more clusters explain little more. Too many can be merged later."
        )
    )
    report.figure(
        _guide(trials, used),
        f"k-means on {len(scores):,} cells. The silhouette is near 1 for well-separated clusters and near 0 for "
        "touching ones. The dashed line marks this map.",
    )


def _guide(trials: list[Trial], used: int) -> Figure:
    counts, explained, silhouettes = zip(*trials)
    figure = new_figure(9, 2.8)
    left, right = figure.subplots(1, 2)
    for axes, values, label in (
        (left, explained, "Variance between clusters"),
        (right, silhouettes, "Silhouette"),
    ):
        axes.plot(counts, values, "o-", color=BLUE, markersize=4)
        axes.axvline(used, color=ORANGE, linestyle="--")
        axes.set(xlabel="Clusters", ylabel=label, ylim=(0, 1.04))
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    left.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
