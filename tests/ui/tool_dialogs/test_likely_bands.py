import pytest

from seabed_mapper.ui.tool_dialogs.likely_bands import likely_bands

WORLDVIEW = "coastal,blue,green,yellow,red,red edge,NIR1,NIR2"


@pytest.mark.parametrize(
    ("names", "tool", "parameter", "expected"),
    [
        ("blue,green,red,nir,swir", "landmask", "BAND", [5]),
        ("blue,green,red,nir,swir", "deglint", "NIR_BAND", [4]),
        ("blue,green,red,nir,swir", "depthinvariant", "BANDS", [1, 2]),
        (WORLDVIEW, "deglint", "BANDS", [2, 3, 5]),
        (WORLDVIEW, "landmask", "BAND", [7]),
        ("Red,Green,Blue,Near infrared", "deglint", "BANDS", [3, 2, 1]),
        ("B01,B02,B03,B04,B08,B11", "deglint", "NIR_BAND", [5]),
        ("SR_B1,SR_B2,SR_B3,SR_B4", "deglint", "NIR_BAND", []),  # Landsat 8's B4 is red.
        ("B1,B2,B3,B4,B5,B6,B7,B8,B9,B10,B11", "deglint", "NIR_BAND", [5]),  # Landsat's B8 is panchromatic.
        (",,,", "landmask", "BAND", [4]),
        ("(Red),(Green),(Blue),(Alpha)", "landmask", "BAND", []),
        ("Depth uncertainty,Depth", "terrain", "BAND", [2]),
        ("Depth,Depth Interpolated,Depth and Holidays", "mapseabed", "BATHYMETRY_BAND", [1]),
    ],
)
def test_bands_by_their_names(names, tool, parameter, expected):
    shown = [f"Band {number}: {name}" for number, name in enumerate(names.split(","), 1)]
    assert likely_bands(shown, tool, parameter) == expected
