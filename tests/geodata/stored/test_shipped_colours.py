import colorsys

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from seabed_mapper.algorithms.geodata.stored.palette_file import read_palette, read_preset
from seabed_mapper.algorithms.methods.classes import colours
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.methods.classes.palette import restyle
from seabed_mapper.algorithms.methods.classes.sediment import wentworth

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISION = {
    "normal": np.eye(3),
    "protan": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deutan": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ],
    "tritan": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.303900],
    ],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
ANY, DARK, LIGHT, GREY, VIVID = (0, 1), (0, 0.5), (0.7, 1), (0, 0.12), (0.35, 1)
HUES = {  # Hue in degrees, saturation and value.
    "sand": ((42, 60), VIVID, LIGHT),
    "mud": ((20, 40), VIVID, DARK),
    "gravel": ((20, 42), VIVID, LIGHT),
    "rock": ((-30, 330), GREY, ANY),
    "lava": ((-15, 15), ANY, DARK),
    "reef": ((-30, 10), VIVID, ANY),
    "coral": ((-15, 15), VIVID, LIGHT),
    "rubble": ((0, 40), (0, 0.35), LIGHT),
    "seagrass": ((100, 150), VIVID, ANY),
    "kelp": ((45, 80), VIVID, DARK),
    "algae": ((60, 100), VIVID, ANY),
    "sponge": ((260, 310), VIVID, ANY),
}


def least_difference(shades, vision):
    """The CIE76 ΔE of the closest pair."""
    rgb = np.array([list(bytes.fromhex(shade[1:])) for shade in shades]) / 255
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = np.clip(linear @ np.transpose(VISION[vision]), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29).T
    return pdist(np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])).min()


def painted(names, preset, run):
    return restyle(Legend.of(names), read_preset(preset, run)).legend.colours


def test_the_simulation_confuses_what_colour_blind_people_do():
    red_and_green = ["#d62728", "#2ca02c"]
    assert least_difference(red_and_green, "normal") > 100 > 10 > least_difference(red_and_green, "deutan")


@pytest.mark.parametrize("vision", VISION)
def test_default_colours_stay_apart_for_colour_blind_people(vision):
    shades = {*colours.DISTINCT, colours.UNCLASSIFIED_COLOUR}
    assert len(shades) == 17 and least_difference(shades, vision) > 15
    assert least_difference([*colours.default_colours([*HUES, "boulder"]), "#000000", "#ffffff"], vision) > 15


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize(
    "names",
    [
        [
            "Biogenic mat",
            "Coarse sediment",
            "Coral reef",
            "Coral rubble",
            "Lava flows",
            "Mixed",
            "Soft sediment",
        ],
        ["Dense seagrass", "Sparse seagrass", "Sand", "Rippled sand", "Rock", "Invertebrates", "Other"],
        ["(g)S", "(g)mS", "S", "gS", "gmS", "mS", "msG", "sG", "sM"],
    ],
)
def test_shades_and_spares_stay_apart_from_the_fitting_colours(names, vision):
    assert least_difference([*colours.default_colours(names), "#000000"], vision) > 15


def hue_saturation_value(colour):
    hue, saturation, value = colorsys.rgb_to_hsv(*(part / 255 for part in bytes.fromhex(colour[1:])))
    return (360 * hue + 30) % 360 - 30, saturation, value


@pytest.mark.parametrize("word", HUES)
def test_seabed_words_have_their_conventional_hues(word):
    found = hue_saturation_value(colours.default_colours(list(HUES))[list(HUES).index(word)])
    for part, (low, high) in zip(found, HUES[word]):
        assert low <= part <= high


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("Lava flows", "lava"),
        ("Coral rubble", "rubble"),
        ("Coral reef", "coral"),
        ("Sandy mud", "mud"),
        ("Muddy sand", "sand"),
        ("Kelp on rock", "kelp"),
        ("Sponges", "sponge"),
        ("MACROALGAE", "algae"),
        ("Sand without seagrass", "sand"),
    ],
)
def test_the_word_that_decides(name, word):
    assert colours.default_colours([name]) == colours.default_colours([word])


def test_a_second_seagrass_is_green_too_and_an_unknown_class_is_not():
    dense, sparse, mixed = colours.default_colours(["Dense seagrass", "Sparse seagrass", "Mixed"])
    assert dense != sparse and 90 < hue_saturation_value(sparse)[0] < 160 < hue_saturation_value(mixed)[0]


def test_a_palette_copied_from_the_first_release_gives_what_it_did(tmp_path, run):
    path = tmp_path / "mine.csv"
    path.write_text("name,colour\ncoral,#cc6677\nreef,#cc6677\nmud,#663300\n,#332288\n,#88ccee\n")
    legend = restyle(Legend.of(["Coral", "Reef", "Mud", "Lava"]), read_palette(path, run)).legend
    assert legend.colours == ["#332288", "#cc6677", "#663300", "#88ccee"]


@pytest.mark.parametrize("vision", VISION)
def test_folk_classes_stay_apart_too(vision, run):
    names = ["mud to muddy sand", "sand", "coarse sediment", "mixed sediment", "rock"]
    assert least_difference(painted(names, "sediment", run), vision) > 15


def test_the_plainest_name_gets_the_fitting_colour_and_none_repeats():
    found = colours.default_colours(["Rippled sand", "Sands", "Dense seagrass", *map(str, range(60))])
    assert found[1:3] == [colours.SAND, colours.SEAGRASS] and len(set(found)) == len(found)


def test_the_shipped_default_and_spectrum_are_those_of_new_maps(run):
    default = [(swatch.name, swatch.colour) for swatch in read_preset("default", run).swatches]
    assert default == [*colours.FITTING.items(), *(("", colour) for colour in colours.DISTINCT)]
    names = ["Coral", "Reef", "Mud", "Muddy sand", "Sand", "Rocks", *map(str, range(20))]
    assert painted(names, "default", run) == colours.default_colours(names)
    assert painted("abcd", "spectral", run) == list(colours.SPECTRUM)
    assert painted("abc", "spectral", run)[1] == "#8cbc3b"  # Halfway from #ffe135 to #1a9641.


def test_every_sediment_grade_has_its_own_colour(run):
    named = {swatch.name: swatch.colour for swatch in read_preset("sediment", run).swatches}
    for names in map(set, zip(*(wentworth(2.0**power) for power in range(-9, 16)))):
        assert len({named[name] for name in names}) == len(names)
    assert painted(["Very fine sand, rippled"], "sediment", run) == [named["very fine sand"]]
