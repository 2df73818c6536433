import pytest

from seabed_mapper.algorithms import spectral_bands as bands
from seabed_mapper.algorithms.spectral_bands import BLUE, GREEN, RED

LANDSAT_8 = "B1,B2,B3,B4,B5,B6,B7,B8,B9,B10,B11"
SENTINEL_2 = "B1,B2,B3,B4,B5,B6,B7,B8,B8A,B9,B10,B11,B12"


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        ("Coastal blue,Blue,green_i,Yellow,RED", "coastal,blue,green,yellow,red"),
        ("Red edge,rededge,RedEdge2,red_edge", "red edge,red edge,red edge,red edge"),
        ("NIR1,nir08,Near infrared,NearInfrared,infra-red", "nir,nir,nir,nir,nir"),
        ("swir16,Short-wave infrared,ShortwaveInfrared,Mid infrared", "swir,swir,swir,swir"),
        ("Thermal infrared,Panchromatic", "thermal,panchromatic"),
        ("Rrs_443,rhow_492,560 nm,664.6nm,rhot_865,1610 nm", "coastal,blue,green,red,nir,swir"),
        ("Red edge 3 (783 nm),B8 (665 nm)", "red edge,red"),
        ("B02,B03,B04,B08,B11", "blue,green,red,nir,swir"),
        ("T55LCD_B02_10m,T55LCD_B8A_20m", "blue,nir"),
        (LANDSAT_8, "coastal,blue,green,red,nir,swir,swir,panchromatic,,thermal,thermal"),
        ("LC09_B4,LC09_B5,LC09_B8", "red,nir,panchromatic"),
        ("SR_B2,SR_B5,SR_B6", "blue,nir,swir"),
        ("LE07_B1,LE07_B4,LE07_B5,LE07_B8", "blue,nir,swir,panchromatic"),
        ("landsat_B4,landsat_B8", ","),
        ("B1,B2,B3,B4", ",,,"),  # B4 is red on Landsat 8, and near infrared on Landsat 5.
        ("depth,dredged,nirvana,Band 8,", ",,,,"),
    ],
)
def test_kinds_by_words_wavelengths_and_numbers(names, kinds):
    assert bands.band_kinds(names.split(",")) == [kind or None for kind in kinds.split(",")]


@pytest.mark.parametrize(
    ("names", "infrared"),
    [
        (SENTINEL_2, "B8"),
        (LANDSAT_8, "B5"),
        ("swir,nir", "nir"),
        ("Short-wave infrared,Near infrared", "Near infrared"),
        ("blue,green,swir", "swir"),
    ],
)
def test_the_band_that_tells_land_from_water(names, infrared):
    names = names.split(",")
    assert names[bands.find_infrared(names)] == infrared


def test_neither_the_red_edge_nor_heat_tells_land_from_water():
    assert bands.find_infrared(["red", "red edge", "thermal infrared"]) is None


def test_an_unknown_satellites_numbers_are_guessed_only_on_request():
    names = ["B2", "B3", "B4", "B5"]
    assert bands.find_kinds(names, [RED, GREEN, BLUE]) == []
    assert bands.band_kinds(names, guess=True) == [BLUE, GREEN, RED, None]


@pytest.mark.parametrize("name", ["nir", "Near infrared", "B08", "B8A", "scene_B5", "Rrs_1020", "940 nm"])
def test_names_of_bands(name):
    assert bands.names_a_band(name)


@pytest.mark.parametrize("name", ["", "depth", "dredged", "block_B2_grid", "club12"])
def test_other_names(name):
    assert not bands.names_a_band(name)
