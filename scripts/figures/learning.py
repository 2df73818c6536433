"""Draws the manual's pictures of features, folds, applicability, sampling and segments, from the synthetic survey."""

import io
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from osgeo import gdal, ogr
from PIL import Image
from scipy.spatial import cKDTree

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
os.environ["SEABED_COMPILE_IN_BACKGROUND"] = "0"

from support.files import class_names, write_features  # noqa: E402
from support.package import load_package  # noqa: E402

load_package()

import seabed_mapper.api as seabed  # noqa: E402
from seabed_mapper.algorithms.geodata.rasters.raster import Raster  # noqa: E402
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples  # noqa: E402
from seabed_mapper.algorithms.learning.choices import Scheme  # noqa: E402
from seabed_mapper.algorithms.learning.splits import plan_validation  # noqa: E402

SIZE = 300
# Blue and orange, which colour-blind readers can tell apart.
BLUE, ORANGE = "#0072b2", "#e69f00"
# So few colours keep each file under 60 kB.
COLOURS = 48


class Survey:
    def __init__(self, folder):
        self.folder = folder
        self.depth, self.backscatter, self.habitats = (folder / f"{name}.tif" for name in ("z", "b", "h"))
        seabed.example_survey(self.depth, self.backscatter, habitats=self.habitats, size=SIZE)
        self.grid = Raster(self.depth).grid

    def sampled(self, rows, cols):
        """Ground truth of the true habitats at these cells."""
        codes, names = read(self.habitats)[rows, cols], class_names(self.habitats)
        points = [
            ({"type": "Point", "coordinates": [x, y]}, {"habitat": names[int(code)]})
            for x, y, code in zip(*self.grid.centres(rows, cols), codes)
            if np.isfinite(code)
        ]
        return write_features(self.folder / "truth.geojson", points, self.grid.crs)


def read(path, name=None):
    """The band of that name, or else the first, with NaN for nodata."""
    dataset = gdal.Open(str(path))
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    band = next(band for band in bands if name in (None, band.GetDescription()))
    values = band.ReadAsArray().astype(float)
    return np.where(values == band.GetNoDataValue(), np.nan, values)


def panels(*titles):
    figure = Figure(figsize=(8, min(8 / len(titles), 3.2) + 0.55), dpi=100, layout="constrained")
    axes = figure.subplots(1, len(titles))
    for axis, title in zip(axes, titles):
        axis.set_title(title, fontsize=10)
        axis.set(xticks=[], yticks=[], aspect="equal")
    return figure, axes


def save(figure, name):
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", bbox_inches="tight")
    picture = Image.open(drawn).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=3)
    picture.save(ROOT / "docs" / "images" / name, optimize=True)


def draw_scales(survey):
    path = survey.folder / "context.tif"
    seabed.context(survey.depth, path)
    windows = (8, 32, 128)
    figure, axes = panels("Depth", *(f"Position, window of {window}" for window in windows))
    axes[0].imshow(read(survey.depth), cmap="gray")
    for axis, window in zip(axes[1:], windows):
        position = read(path, f"position_{window}")
        limit = np.nanpercentile(np.abs(position), 98)
        axis.imshow(position, cmap="RdBu_r", vmin=-limit, vmax=limit)
    save(figure, "feature-scales.png")


def draw_folds(survey):
    """The samples lie in clumps, as dives do."""
    random = np.random.default_rng(4)
    centres = random.uniform(25, SIZE - 25, (12, 1, 2))
    rows, cols = (centres + random.normal(0, 8, (12, 18, 2))).reshape(-1, 2).clip(0, SIZE - 1).astype(int).T
    depth, run = Raster(survey.depth), seabed.Run()
    samples, _ = read_samples(survey.sampled(rows, cols), "habitat", depth, run)
    plan = plan_validation(samples, depth, Scheme(), run)
    blocks, at_random = plan.splits
    figure, axes = panels("Random folds", "Spatial blocks", "Distance-matched folds")
    for axis, split in zip(axes, (at_random, blocks, plan.map_splits[0])):
        colours = np.where(split.folds == 0, ORANGE, BLUE)
        axis.scatter(samples.cols, samples.rows, s=9, c=colours, linewidths=0)
        axis.set(xlim=(0, SIZE), ylim=(SIZE, 0), xlabel=f"Tests lie {split.gap:.0f} m from training")
    for edge in np.arange(0, SIZE, blocks.block_size / survey.grid.cell_metres):
        axes[1].axhline(edge, color="0.85", linewidth=0.5, zorder=0)
        axes[1].axvline(edge, color="0.85", linewidth=0.5, zorder=0)
    figure.suptitle(f"The map's cells lie {np.median(plan.map_distances):.0f} m from a sample", fontsize=10)
    save(figure, "validation-folds.png")


def draw_applicability(survey):
    """Only the shallower half of the survey is sampled."""
    depth = read(survey.depth)
    shallow = np.argwhere(depth > np.nanmedian(depth))
    rows, cols = np.random.default_rng(0).choice(shallow, 150, replace=False).T
    path = survey.folder / "applicability.tif"
    seabed.map_seabed(
        survey.depth,
        survey.folder / "map.tif",
        backscatter=survey.backscatter,
        truth=survey.sampled(rows, cols),
        applicability=path,
    )
    figure, axes = panels(
        "Depth, and the samples", "Dissimilarity (dark is high)", "Outside the area (orange)"
    )
    axes[0].imshow(depth, cmap="gray")
    axes[0].scatter(cols, rows, s=7, c=BLUE, linewidths=0)
    axes[1].imshow(read(path, "dissimilarity"), cmap="gray_r")
    axes[2].imshow(read(path, "applicable"), cmap=ListedColormap([ORANGE, "0.85"]), interpolation="nearest")
    save(figure, "applicability.png")


def draw_spread(survey):
    figure, axes = panels("Simple random points", "Spread points")
    codes = read(survey.habitats)
    commonest = np.bincount(codes[np.isfinite(codes)].astype(int)).argmax()
    for axis, spread in zip(axes, (False, True)):
        path = survey.folder / f"design_{spread}.gpkg"
        seabed.sampling_design(survey.habitats, path, count=200, spread=spread)
        dataset = ogr.Open(str(path))
        points = np.array(
            [(f["easting"], f["northing"]) for f in dataset.GetLayer(0) if f["code"] == commonest]
        )
        rows, cols = np.nonzero(codes == commonest)
        _, cells = cKDTree(np.column_stack(survey.grid.centres(rows, cols))).query(points)
        axis.imshow(codes == commonest, cmap=ListedColormap(["white", "0.85"]), interpolation="nearest")
        axis.scatter(cols[cells], rows[cells], s=14, c=BLUE, linewidths=0)
    save(figure, "spread-points.png")


def draw_segments(survey):
    part = np.s_[110:190, 110:190]
    figure, axes = panels("Backscatter", "Segments", "Segments, compactness 3")
    for axis in axes:
        axis.imshow(read(survey.backscatter)[part], cmap="gray", interpolation="nearest")
    for axis, compactness in zip(axes[1:], (1, 3)):
        path = survey.folder / "segments.tif"
        seabed.segment([survey.depth, survey.backscatter], path, compactness=compactness)
        ids = read(path)[part]
        rows, cols = np.nonzero(np.diff(ids, axis=0))
        axis.hlines(rows + 0.5, cols - 0.5, cols + 0.5, ORANGE, linewidth=1)
        rows, cols = np.nonzero(np.diff(ids, axis=1))
        axis.vlines(cols + 0.5, rows - 0.5, rows + 0.5, ORANGE, linewidth=1)
    save(figure, "segments.png")


def main():
    with tempfile.TemporaryDirectory() as folder:
        survey = Survey(Path(folder))
        for draw in (draw_scales, draw_folds, draw_applicability, draw_spread, draw_segments):
            draw(survey)


if __name__ == "__main__":
    main()
