import numpy as np
import pytest
from scipy.spatial.distance import pdist

from seabed_mapper.algorithms.geodata.stored.palette_file import read_preset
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
    shades = {*colours.DISTINCT, *colours.FITTING.values(), colours.UNCLASSIFIED_COLOUR}
    assert len(shades) == 17 and least_difference(shades, vision) > 15


@pytest.mark.parametrize("vision", VISION)
def test_folk_classes_stay_apart_too(vision, run):
    names = ["mud to muddy sand", "sand", "coarse sediment", "mixed sediment", "rock"]
    assert least_difference(painted(names, "sediment", run), vision) > 15


def test_the_plainest_name_gets_the_fitting_colour_and_none_repeats():
    found = colours.default_colours(["Rippled sand", "Sands", "Dense seagrass", *map(str, range(60))])
    assert found[1:3] == ["#ddcc77", "#117733"] and len(set(found)) == len(found)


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
