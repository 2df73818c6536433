"""Which columns are the position, and in what CRS."""

import numpy as np
import pytest

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.geodata.tables.coordinates import table_points
from seabed_mapper.algorithms.geodata.tables.reader import read_table

DEGREES = Grid(100, 100, -71, -41, 0.01, 0.01, "EPSG:4326")
UTM = Grid(200, 200, 300_000, 5_500_000, 1000, 1000, "EPSG:32719")  # It covers the same place.
PLACE = (-70.5125, -41.2625)


@pytest.fixture
def locate(tmp_path, run):
    def locate(text, grid=None, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        x, y, crs = table_points(read_table(tmp_path / "t.csv"), run, grid, **options)
        return (pytest.approx(x[0], abs=1e-9), pytest.approx(y[0], abs=1e-9)), crs

    return locate


@pytest.mark.parametrize("grid", [None, DEGREES, UTM])
@pytest.mark.parametrize(
    "text",
    [
        "LATITUDE,LONGITUDE\n-41.2625,-70.5125",
        "decimalLatitude,decimalLongitude\n-41.2625,-70.5125",
        "Long (WGS84),Lat_DD,lat_error\n-70.5125,-41.2625,3",
        "lon,lat\n289.4875,-41.2625",
        "lat,lon\n41°15'45\"S,70°30'45\"W",
        "lat;lon\nS 41 15,75;W 070 30,75",
        "lat,NS,lon,EW\n41.2625,S,70.5125,W",
        "Lat (°S),Lon (°W)\n41.2625,70.5125",
        "lat_deg,lat_min,lon_deg,lon_min\n-41,15.75,-70,30.75",
        "lat deg,lat min,lat sec,h,lon deg,lon min,lon sec,h\n41,15,45,S,70,30,45,W",
        "41 15.75 S,70 30.75 W,Sand",
        "easting,northing,lon,lat\n1,2,-70.5125,-41.2625",
    ],
)
def test_ways_to_write_a_position(locate, run, text, grid):
    assert locate(text, grid) == (PLACE, "EPSG:4326")
    assert not run.warnings


@pytest.mark.parametrize("grid", [DEGREES, UTM])
@pytest.mark.parametrize(
    "text",
    ["-41.2625,-70.5125,3.5", "-70.5125,-41.2625,3.5", "17,-41.2625,-70.5125", "x,y\n-70.5125,-41.2625"],
)
def test_the_raster_settles_order_and_crs(locate, text, grid):
    assert locate(text, grid) == (PLACE, "EPSG:4326")


@pytest.mark.parametrize("text", ["E,N\n373000,5430000", "5430000,373000,Sand", "lon,lat\n373000,5430000"])
def test_eastings_are_in_the_rasters_crs(locate, text):
    assert locate(text, UTM) == ((373_000, 5_430_000), UTM.crs)


def test_names_that_the_raster_overrules_get_a_warning(locate, run):
    assert locate("lon,lat\n-41.2625,-70.5125", UTM) == (PLACE, "EPSG:4326")
    assert "only if longitude is “lat”" in run.warnings[0]


def test_without_a_raster_the_assumption_is_stated(locate, run):
    assert locate("-14.68145,145.46192,1.3") == ((145.46192, -14.68145), "EPSG:4326")
    assert "assumed that longitude is “field_2”" in run.warnings[0]
    assert locate("x,y\n10.5,20.25") == ((10.5, 20.25), "")
    assert locate("-41.2625,-70.5125", x_field="2", y_field="1", crs="EPSG:4326")[0] == PLACE


@pytest.mark.parametrize(
    ("text", "grid", "message"),
    [
        ("-41.2625,-70.5125", None, "could be the latitude.*x=COLUMN"),
        ("10.5,20.5", Grid(90, 90, 0, 90, 1, 1, "EPSG:4326"), "two ways.*x=COLUMN"),
        ("5.5,6.5", DEGREES, "No two columns.*x=COLUMN"),
        ("easting,northing\n373000,5430000", DEGREES, "raster is in degrees.*CRS"),
        ("start_lon,start_lat,end_lon,end_lat\n1,2,3,4", None, "several positions.*x=COLUMN"),
        ("a,b\n1,2", None, "no columns named longitude"),
        ("lon,lat\n7030.75,4115.75", None, "No position can be read.*“7030.75”"),
    ],
)
def test_what_stays_unclear_is_refused(locate, text, grid, message):
    with pytest.raises(SeabedError, match=message):
        locate(text, grid)


def test_rows_without_a_position(tmp_path, run):
    (tmp_path / "t.csv").write_text("lon,lat\n1,2\n,2\nno fix,2\n1,95\n", encoding="utf-8")
    x, y, _ = table_points(read_table(tmp_path / "t.csv"), run)
    assert np.isnan(x).tolist() == np.isnan(y).tolist() == [False, True, True, True]
