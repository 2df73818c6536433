"""The pictures of the pages on terrain, texture, imagery, joining and soundings. scripts/draw-figures runs this.

All the data are synthetic, and the plugin's own functions compute the results that are shown.
"""

import io

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import ListedColormap
from PIL import Image

from support.package import ROOT, load_package

load_package()

from seabed_mapper.algorithms.methods.imagery.water_column import attenuation_fit, log_signal  # noqa: E402
from seabed_mapper.algorithms.methods.joining.feathering import lay_under  # noqa: E402
from seabed_mapper.algorithms.methods.soundings.heave import along_track_trend, ping_heave  # noqa: E402
from seabed_mapper.algorithms.methods.terrain.bpi import position_index  # noqa: E402
from seabed_mapper.algorithms.methods.terrain.geomorphons import (  # noqa: E402
    DIRECTIONS,
    FORMS,
    Sight,
    landforms,
)
from seabed_mapper.algorithms.methods.texture.glcm import GlcmSettings, glcm_measures  # noqa: E402
from seabed_mapper.algorithms.methods.texture.lfm import RING, local_fourier_maps  # noqa: E402

# Colours that readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"
PALE_BLUE, PALE_ORANGE = "#b9dcf0", "#f6c9a8"
WIDTH = 7.6  # Inches, at 100 pixels each.

plt.rcParams.update(
    {
        "font.size": 10,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
    }
)


def save(figure, name):
    """With a palette, which makes the file a third of the size."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    plt.close(figure)
    small = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    small.save(ROOT / "docs" / "images" / name, optimize=True)


def draw_cells(axes, values, colours, title, **limits):
    """A small grid whose cell in row r and column c is centred on (c, r)."""
    rows, cols = values.shape
    edges = np.arange(cols + 1) - 0.5, np.arange(rows + 1) - 0.5
    axes.pcolormesh(*edges, values, cmap=colours, edgecolors="#999999", linewidth=0.4, **limits)
    axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)


def write_numbers(axes, values):
    for (row, col), value in np.ndenumerate(values):
        axes.text(col, row, value, ha="center", va="center")


def bpi_ring():
    inner, outer = 3, 6
    figure, axes = plt.subplot_mosaic(
        [["ring", "bed"], ["ring", "index"]], figsize=(WIDTH, 3.2), gridspec_kw={"width_ratios": [2, 3]}
    )
    # A single raised cell changes the BPI of just those cells that lie on a ring around it.
    spike = np.pad([[1.0]], 2 * outer + 1)
    ring = -np.sign(position_index(spike, inner, outer, 25, compiled=False))
    colours = ListedColormap([ORANGE, "white", PALE_BLUE])
    draw_cells(axes["ring"], ring, colours, f"A cell and its ring,\nfrom {inner} to {outer} cells away")

    x = np.arange(-outer, 80 + outer)
    bed = -20 + 0.03 * x + 2.5 * np.exp(-(((x - 22) / 4) ** 2)) - 2.5 * np.exp(-(((x - 55) / 4) ** 2))
    index = position_index(np.tile(bed, (2 * outer + 1, 1)), inner, outer, 25, compiled=False)[0]
    x, bed = x[outer:-outer], bed[outer:-outer]
    axes["bed"].plot(x, bed, color="black", label="The seabed")
    axes["bed"].plot(x, bed - index, "--", color=BLUE, label="Mean of the ring")
    axes["bed"].set(ylabel="Elevation (m)", xticks=[], ylim=(-22.5, -16.5))
    axes["bed"].legend(loc="lower left", borderaxespad=0)
    axes["index"].plot(x, index, color=ORANGE)
    axes["index"].axhline(0, color=GREY, linewidth=0.6)
    axes["index"].text(26, index.max(), "Crest", va="top")
    axes["index"].text(59, index.min(), "Depression", va="bottom")
    axes["index"].set(ylabel="BPI (m)", xlabel="Distance (cells)")
    save(figure, "bpi-ring.png")


def ten_landforms():
    reach = 10
    north, east = np.mgrid[reach : -reach - 1 : -1, -reach : reach + 1].astype(float)
    cone = np.hypot(east, north)
    surfaces = (
        0 * cone,
        -cone,
        -abs(east),
        np.minimum(north, 0),
        0.7 * north - 0.5 * abs(east),
        0.7 * north,
        0.7 * north + 0.5 * abs(east),
        np.maximum(north, 0),
        abs(east),
        cone,
    )
    names = {form.code: form.name for form in FORMS.classes}
    colour_of = {1: ORANGE, 0: "black", -1: BLUE}
    figure = plt.figure(figsize=(WIDTH, 3.7))
    for place, surface in enumerate(surfaces, 1):
        codes, _ = landforms(surface, reach, np.ones(1), np.ones(1), Sight(reach, 0, 1), with_openness=False)
        axes = figure.add_subplot(2, 5, place, projection="3d", computed_zorder=False)
        axes.plot_surface(
            east,
            north,
            surface,
            rstride=2,
            cstride=2,
            color="#f4ead2",
            edgecolor="#b8ad94",
            linewidth=0.3,
            shade=False,
        )
        for south, across in DIRECTIONS:
            steps = np.array([0, round(0.9 * reach / np.hypot(south, across))])
            line = reach + south * steps, reach + across * steps
            colour = colour_of[np.sign(surface[line][1])]
            axes.plot(east[line], north[line], surface[line], color=colour, linewidth=1.8)
        middle = (surface.max() + surface.min()) / 2
        axes.set(title=f"{codes.item()}  {names[codes.item()]}", zlim=(middle - 11, middle + 11))
        axes.view_init(elev=38, azim=-68)
        axes.set_box_aspect((1, 1, 0.75), zoom=1.15)
        axes.set_axis_off()
    keys = [plt.Line2D([], [], color=colour) for colour in colour_of.values()]
    figure.legend(keys, ["The seabed rises", "It is level", "It falls"], loc="lower center", ncol=3)
    figure.get_layout_engine().set(rect=(0, 0.07, 1, 0.91))
    save(figure, "landforms.png")


def glcm_counting():
    smooth = np.array([[0, 0, 0, 1, 1], [0, 0, 1, 1, 1], [0, 1, 1, 1, 2], [1, 1, 2, 2, 2], [1, 2, 2, 3, 3]])
    rough = np.array([[0, 3, 1, 2, 0], [2, 0, 3, 0, 3], [3, 1, 1, 3, 1], [0, 2, 3, 0, 2], [3, 0, 2, 1, 3]])
    settings = GlcmSettings(5, 4, "equal_range", minimum=0, maximum=4, measures=("contrast", "homogeneity"))
    figure = plt.figure(figsize=(WIDTH, 2.7))
    for half, name, levels in zip(figure.subfigures(1, 2), ("Smooth", "Rough"), (smooth, rough)):
        window, matrix = half.subplots(1, 2)
        draw_cells(window, levels, "Greys", "Grey levels", vmin=0, vmax=6)
        write_numbers(window, levels)
        counts = np.zeros((4, 4), int)
        np.add.at(counts, (levels[:, :-1], levels[:, 1:]), 1)
        counts = counts + counts.T
        draw_cells(matrix, counts, "Blues", "East–west pairs", vmin=0, vmax=22)
        write_numbers(matrix, counts)
        matrix.set(xticks=range(4), yticks=range(4), xlabel="Level j", ylabel="Level i")

        outline = {"fill": False, "edgecolor": ORANGE, "linewidth": 2, "clip_on": False}
        for row, col in np.ndindex(5, 4):
            if sorted(levels[row, col : col + 2]) == [2, 3]:
                window.add_patch(plt.Rectangle((col - 0.5, row - 0.5), 2, 1, **outline))
        for corner in ((1.5, 2.5), (2.5, 1.5)):
            matrix.add_patch(plt.Rectangle(corner, 1, 1, **outline))
        contrast, homogeneity = glcm_measures(levels.astype(float), settings, compiled=False).ravel()
        half.suptitle(
            f"{name}: contrast {contrast:.1f}, homogeneity {homogeneity:.2f}", fontweight="bold", size=10
        )
    save(figure, "glcm-counting.png")


def fourier_ring():
    north, east = np.mgrid[1:-2:-1, -1:2].astype(float)
    three_waves = np.zeros((3, 3))
    for n, (south, across) in enumerate(RING):
        three_waves[1 + south, 1 + across] = np.cos(3 * np.pi * n / 4)
    reliefs = {
        "A slope: one wave": north,
        "A ridge: two waves": -abs(east),
        "Fine relief: three waves": three_waves,
    }
    figure, axes = plt.subplots(
        3, 3, figsize=(WIDTH, 4.6), sharey="row", gridspec_kw={"height_ratios": [4, 3, 3]}
    )
    for (cells, around, bars), (title, relief) in zip(axes.T, reliefs.items()):
        draw_cells(cells, relief, "Blues_r", title, vmin=-2.5, vmax=1)
        for n, (south, across) in enumerate(RING):
            cells.text(1 + across, 1 + south, f"$z_{n}$", ha="center", va="center")
        heights = [relief[1 + south, 1 + across] for south, across in (*RING, RING[0])]
        around.plot(heights, "o-", color="black", markersize=4)
        around.set_xticks(range(9), [f"$z_{n % 8}$" for n in range(9)])
        bars.bar(
            ["lfm1", "lfm2", "lfm3"], local_fourier_maps(relief, 1)[1:].ravel(), color=[ORANGE, GREEN, BLUE]
        )
    axes[1, 0].set_ylabel("Relief on\nthe ring (m)")
    axes[2, 0].set_ylabel("Size of each\nwave (m)")
    save(figure, "fourier-ring.png")


def depth_invariant_index():
    rng = np.random.default_rng(0)
    depths = rng.uniform(1, 14, 150)
    # Of blue and green light: the attenuation per metre, and the reflectance of deep water.
    attenuation, deep = np.array([[0.045], [0.07]]), np.array([0.030, 0.016])
    bottoms = {"Sand": (0.30, 0.36, ORANGE), "Seagrass": (0.07, 0.12, GREEN)}
    signals = {}
    for name, (blue, green, _) in bottoms.items():
        added = (np.array([[blue], [green]]) - deep[:, None]) * np.exp(-2 * attenuation * depths)
        reflectance = deep[:, None] + added * rng.normal(1, 0.03, added.shape)
        signals[name] = log_signal(reflectance, deep, np.zeros(2))
    ratio = attenuation_fit(*signals["Sand"]).slope

    figure, (by_depth, pairs, index) = plt.subplots(1, 3, figsize=(WIDTH, 2.8))
    for name, (blue, green) in signals.items():
        dots = {"s": 5, "color": bottoms[name][2]}
        by_depth.scatter(depths, green, **dots)
        pairs.scatter(green, blue, **dots)
        index.scatter(depths, blue - ratio * green, label=name, **dots)
    by_depth.set(title="1. Light fades with depth", xlabel="Depth (m)", ylabel="X of green")
    pairs.set(title="2. Lines of one slope, k", xlabel="X of green", ylabel="X of blue")
    index.set(title="3. The index stays level", xlabel="Depth (m)", ylabel="Index")
    index.legend(loc="center", markerscale=2.5)
    save(figure, "depth-invariant-index.png")


def heave_correction():
    pings, beams = np.ogrid[:200, :50]
    seabed = -20 + 0.6 * np.sin(pings / 45 + beams / 60)
    seabed = seabed + 0.9 * np.exp(-(((pings - 120) / 6) ** 2 + ((beams - 30) / 4) ** 2))
    measured = seabed + 0.2 * np.sin(pings / 2)
    corrected = measured - ping_heave(measured)[:, None]
    figure, axes = plt.subplot_mosaic([["before", "after"], ["beam", "beam"]], figsize=(WIDTH, 3.1))
    for name, title, depths in (("before", "With heave", measured), ("after", "Corrected", corrected)):
        axes[name].imshow(depths.T, cmap="Blues_r", vmin=-21, vmax=-18.8, interpolation="nearest")
        axes[name].set(title=title, xlabel="Ping", ylabel="Beam")
    axes["beam"].plot(measured[:, 10], color=GREY, label="Depths of beam 10")
    axes["beam"].plot(along_track_trend(measured[:, 10], 30), color=ORANGE, label="Their trend")
    axes["beam"].set(xlabel="Ping", ylabel="Elevation (m)")
    axes["beam"].legend(loc="upper right", borderaxespad=0)
    save(figure, "heave.png")


def feathering():
    x = np.arange(80)
    seabed = -20 + 0.25 * np.sin(x / 9)
    earlier, later = np.where(x < 50, seabed, np.nan), np.where(x >= 25, seabed - 0.5, np.nan)
    figure, panels = plt.subplots(1, 2, figsize=(WIDTH, 2.4), sharey=True)
    for axes, feather, title in zip(panels, (0, 15), ("Without feathering", "Feathered over 15 cells")):
        joined = earlier[None].copy()
        lay_under(joined, later[None], feather)
        axes.plot(earlier, color=PALE_BLUE, linewidth=6, label="Earlier input")
        axes.plot(later, color=PALE_ORANGE, linewidth=6, label="Later input")
        axes.plot(joined[0], color="black", label="Mosaic")
        axes.set(title=title, xlabel="Distance (cells)")
    panels[0].set_ylabel("Elevation (m)")
    panels[1].legend(loc="upper right", borderaxespad=0)
    save(figure, "feathering.png")


if __name__ == "__main__":
    bpi_ring()
    ten_landforms()
    glcm_counting()
    fourier_ring()
    depth_invariant_index()
    heave_correction()
    feathering()
