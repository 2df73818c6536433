"""Land, masks and gaps in small synthetic surveys, and valid surveys that resemble them."""

import json
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.features.recipe import SurveyFeatures, plan_cluster_recipe, plan_recipe
from seabed_mapper.algorithms.features.survey import SurveyFiles, open_survey
from seabed_mapper.algorithms.geodata.rasters.inputs import open_features
from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.geodata.vectors.samples import read_samples
from seabed_mapper.algorithms.learning.survey_checks import check_survey
from seabed_mapper.algorithms.run import Run
from support.files import class_names, point, read_band, write_features, write_raster
from support.quick_learning import learn_quickly

SIDE = 40
ROWS, COLS = np.indices((SIDE, SIDE))
NOISE = np.random.default_rng(0).normal(size=(4, SIDE, SIDE)).astype(np.float32)
WEST_QUARTER = COLS < 10
SEABED = (8 - COLS + 0.1 * NOISE[0]).astype(np.float32)  # Below 0 from column 9 on.
COAST = np.where(WEST_QUARTER, 60 - 5 * COLS + NOISE[1], SEABED).astype(np.float32)
IMAGE = 500 + 20 * NOISE[:3] - 5 * COLS.astype(np.float32)
COLOURS = ["blue", "green", "red"]


@pytest.fixture(autouse=True)
def quickly(monkeypatch, tmp_path):
    learn_quickly(monkeypatch, trees=8)
    monkeypatch.setattr(Run, "compiled", lambda _: False)  # These grids are too small to repay compiling.
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def raster(tmp_path):
    def write(name, values, **options):
        return str(write_raster(tmp_path / f"{name}.tif", values, **options))

    return write


@pytest.fixture
def truth(tmp_path):
    """Samples in the given columns: sand in the north half, and rock in the south."""

    def write(cols=(13, 17, 21, 25, 29, 33, 37)):
        samples = [
            (point(row, col), {"class": "sand" if row < 20 else "rock", "amount": row + col / 10})
            for row in range(1, 40, 4)
            for col in cols
        ]
        return write_features(tmp_path / "truth.geojson", samples)

    return write


def problems(run, truth=None, **files):
    survey = open_survey(SurveyFiles(**files), run)
    samples = read_samples(truth, "class", survey.footprint, run)[0] if truth else None
    check_survey(survey, samples, run)
    return " ".join(map(str, run.problems))


def whole(source):
    return source.read(source.grid.window)


@pytest.mark.parametrize(
    "tool, field",
    [("mapseabed", {}), ("mapquantity", {"VALUE_FIELD": "amount"})],
    ids=["classes", "quantity"],
)
def test_land_is_reported_and_a_stated_level_gives_the_map_of_the_sea_alone(
    process, raster, truth, tool, field
):
    coast = raster("coast", COAST)
    process(tool, BATHYMETRY=coast, TRUTH=truth(), **field)
    assert "about 25% are above the water" in process.log
    assert "water_level=0" in process.log

    stated = process(tool, BATHYMETRY=f"{coast}|read:water_level=0", TRUTH=truth(), **field)
    assert "above the water" not in process.log
    sea = process(
        tool, BATHYMETRY=raster("sea", np.where(WEST_QUARTER, np.nan, COAST)), TRUTH=truth(), **field
    )
    assert_array_equal(read_band(stated["OUTPUT"]), read_band(sea["OUTPUT"]))


@pytest.mark.parametrize(
    "heights, sampled, is_land",
    [
        (COAST, None, True),
        (np.where(COLS < 32, COAST.max() + NOISE[0], SEABED), range(33, 40), True),
        (np.where(WEST_QUARTER, 5 + NOISE[0] / 4, SEABED), range(13, 40, 4), True),
        (SEABED, None, False),
        (SEABED, range(3, 40, 4), False),
        (SEABED / 5, range(13, 40, 4), False),
        (SEABED + 300, range(13, 40, 4), False),
        (SEABED + 25, range(1, 40, 4), False),
        (-SEABED, None, False),
        (-SEABED, range(13, 40, 4), False),
    ],
    ids=[
        "hills",
        "mostly land",
        "low land",
        "great tide",
        "sampled shore",
        "drying flat",
        "lake",
        "tidal river",
        "positive down",
        "positive down, sampled",
    ],
)
def test_land_is_told_from_other_high_ground(run, raster, truth, heights, sampled, is_land):
    found = problems(run, sampled and truth(sampled), bathymetry=raster("depth", heights))
    assert ("above the water" in found) == is_land


def test_the_sign_and_the_unit_are_applied_before_the_level(run, raster):
    feet_down = raster("depth", (COAST + 100) / -0.3048)
    files = SurveyFiles(f"{feet_down}|read:water_level=100", positive_down=True, z_factor=0.3048)
    assert_array_equal(np.isnan(whole(open_survey(files, run).footprint)[0]), WEST_QUARTER)


def test_land_that_is_meant_or_masked_is_no_problem(run, raster):
    coast = raster("coast", COAST)
    assert not problems(run, bathymetry=f"{coast}|read:water_level=none")
    assert not problems(run, bathymetry=coast, mask=raster("sea", np.uint8(~WEST_QUARTER)))


def test_an_image_does_not_bring_the_land_back(run, raster):
    files = SurveyFiles(
        raster("coast", COAST) + "|read:water_level=0",
        backscatter=raster("backscatter", NOISE[0] - 20),
        image=raster("image", IMAGE, names=COLOURS),
        mask=raster("mask", np.uint8(ROWS > 0)),
    )
    survey = open_survey(files, run)
    assert_array_equal(np.isnan(whole(survey.footprint)[0]), WEST_QUARTER | (ROWS == 0))
    assert_array_equal(np.isnan(whole(survey.backscatter)[0]), WEST_QUARTER)


@pytest.mark.parametrize("tool, name", [("terrain", "INPUT"), ("glcm", "INPUT"), ("pca", "FEATURES")])
def test_other_tools_obey_the_level(process, raster, tool, name):
    path = raster("depth", COAST) + "|read:water_level=0"
    given = (
        [path, raster("again", COAST * 2 + NOISE[2]) + "|read:water_level=0"] if name == "FEATURES" else path
    )
    output = Raster(process(tool, **{name: given})["OUTPUT"], 1)
    is_blank = np.isnan(whole(output)[0])
    assert is_blank[WEST_QUARTER].all()
    assert not is_blank[5:35, 15:35].any()


@pytest.mark.parametrize(
    "level, words", [(-500, "All of “depth.tif” is above"), (-30, "above the water level")]
)
def test_a_level_that_leaves_nothing_is_named(run, raster, truth, level, words):
    with pytest.raises(SeabedError, match=words):
        problems(run, truth(), bathymetry=f"{raster('depth', COAST)}|read:water_level={level}")


@pytest.mark.parametrize("tool", ["mapseabed", "mapquantity", "imagedepth", "classify", "ksvm", "signatures"])
@pytest.mark.parametrize("cloud", [WEST_QUARTER, COLS < 0], ids=["the samples", "everything"])
def test_a_mask_that_is_the_wrong_way_round_is_named(process, raster, truth, tool, cloud):
    image = raster("image", IMAGE, names=COLOURS)
    given = {"FEATURES": [image]} if tool in ("classify", "ksvm", "signatures") else {"IMAGE": image}
    field = {"VALUE_FIELD": "amount"} if tool in ("mapquantity", "imagedepth") else {"CLASS_FIELD": "class"}
    with pytest.raises(QgsProcessingException, match="mask “udm.tif”.*keep=0") as refusal:
        process(tool, MASK=raster("udm", np.uint8(2 * cloud)), TRUTH=truth(), **given, **field)
    assert "CRS" not in str(refusal.value)


def test_a_mask_is_named_when_it_hides_most_samples_and_not_when_it_hides_some(raster, truth):
    depth = raster("depth", SEABED - 10)
    most = problems(Run(), truth(), bathymetry=depth, mask=raster("mask", np.uint8(COLS > 30)))
    assert "Of the 70 cells that “truth.geojson” samples, 50 are hidden by the mask" in most
    assert not problems(Run(), truth(), bathymetry=depth, mask=raster("mask", np.uint8(COLS > 20)))


def test_a_mask_is_not_blamed_for_samples_on_nodata(run, raster, truth):
    depth = raster("depth", np.where(WEST_QUARTER, SEABED - 10, np.nan))
    with pytest.raises(SeabedError, match="No sample lies"):
        problems(run, truth(), bathymetry=depth, mask=raster("mask", np.uint8(COLS < 8)))


@pytest.mark.parametrize(
    "hidden, kept, nodata, said",
    [
        (np.uint8(0), np.uint8(255), None, ""),
        (np.uint8(255), np.uint8(1), None, ""),
        (np.float32(-9999), np.float32(1), None, ""),
        (np.uint8(2), np.uint8(0), None, "|read:keep=0"),
        (np.uint8(2), np.uint8(0), 0, "|read:keep=0"),
        (np.uint8(3), np.uint8(6), None, "|read:keep=4,6"),
    ],
)
def test_a_mask_keeps_the_cells_that_it_should(run, raster, hidden, kept, nodata, said):
    mask = raster("mask", np.where(WEST_QUARTER, hidden, kept), nodata=nodata) + said
    source = open_features([raster("depth", SEABED)], run, mask)
    assert_array_equal(np.isnan(whole(source)[0]), WEST_QUARTER)
    assert not run.warnings
    (item,) = (item for reading in run.readings for item in reading.items if item.what == "keep")
    assert "about 25%" in item.detail


@pytest.mark.parametrize("codes, words", [(np.where(ROWS < 5, 3, 6), "only 3, 6"), (1 + 0 * ROWS, "only 1")])
def test_a_mask_that_hides_nothing_is_reported(process, raster, codes, words):
    features = [raster("image", IMAGE, names=COLOURS)]
    process("cluster", FEATURES=features, MASK=raster("mask", np.uint8(codes)), CLUSTERS=2)
    assert "“mask.tif” hides nothing" in process.log
    assert words in process.log


def test_a_mask_of_cells_that_have_no_data_anyway_is_sound(run, raster):
    depth = raster("depth", np.where(WEST_QUARTER, np.nan, SEABED))
    assert not problems(run, bathymetry=depth, mask=raster("mask", np.uint8(~WEST_QUARTER)))


@pytest.mark.parametrize("is_kept", [True, False], ids=["small site", "small cloud"])
def test_a_small_area_between_the_patches_is_not_overlooked(run, raster, is_kept):
    depth = raster("depth", np.tile(SEABED - 10, (1, 150)))
    mask = np.full((SIDE, 150 * SIDE), not is_kept, np.uint8)
    mask[:, :20] = is_kept
    assert not problems(run, bathymetry=depth, mask=raster("mask", mask))


@pytest.mark.parametrize(
    "plan",
    [plan_recipe, lambda survey, run: plan_cluster_recipe(survey, run, 25)],
    ids=["classes", "clusters"],
)
def test_masked_cells_do_not_shape_their_neighbours(run, raster, plan):
    def features(west, mask=None):
        depth = raster("depth", np.where(WEST_QUARTER, west, SEABED))
        backscatter = raster("backscatter", np.where(WEST_QUARTER, west, NOISE[2] - 20))
        survey = open_survey(SurveyFiles(depth, backscatter=backscatter, mask=mask), run)
        return whole(SurveyFeatures(survey, plan(survey, run), run))

    assert_array_equal(features(COAST, raster("mask", np.uint8(~WEST_QUARTER))), features(np.nan))


def test_a_model_of_release_1_1_keeps_its_masked_neighbours(process, raster, truth, tmp_path):
    """Its masked map was its whole map, cut afterwards."""
    coast, mask = raster("coast", COAST), raster("mask", np.uint8(~WEST_QUARTER))
    new = process("mapquantity", BATHYMETRY=coast, TRUTH=truth(), VALUE_FIELD="amount", MODEL=True)["MODEL"]
    old = tmp_path / "old.seabed"
    with zipfile.ZipFile(new) as source, zipfile.ZipFile(old, "w") as target:
        description = json.loads(source.read("model.json"))
        description["recipe"] = {"steps": description["recipe"]["steps"]}
        for name in source.namelist():
            target.writestr(name, json.dumps(description) if name == "model.json" else source.read(name))

    def at_sea(model, **more):
        return read_band(process("applymodel", MODEL=model, BATHYMETRY=coast, **more)["OUTPUT"])[
            ~WEST_QUARTER
        ]

    unmasked = at_sea(old)
    assert "about 25% are above the water" in process.log
    assert_array_equal(at_sea(old, MASK=mask), unmasked)
    assert (at_sea(new, MASK=mask) != unmasked).any()


def with_gap(gap):
    image = IMAGE.copy()
    image[1, gap] = np.nan
    return image


def test_a_band_whose_gaps_cost_the_map_is_named_and_a_ragged_edge_is_not(raster):
    found = problems(Run(), image=raster("image", with_gap(ROWS >= 4), names=COLOURS))
    assert "about 90% of the cells lack the band “green”" in found
    assert "bands=,ignore," in found
    assert not problems(Run(), image=raster("image", with_gap(ROWS < 2), names=COLOURS))


@pytest.mark.parametrize("gap", [COLS >= 0, ~WEST_QUARTER], ids=["every cell", "every sample"])
def test_a_band_that_leaves_nothing_is_named(process, raster, truth, gap):
    with pytest.raises(QgsProcessingException, match="band “green”.*bands=,ignore,"):
        process("mapseabed", IMAGE=raster("image", with_gap(gap), names=COLOURS), TRUTH=truth())


def test_an_input_that_barely_overlaps_is_named(raster):
    depth = raster("depth", SEABED - 10)
    strip = problems(Run(), bathymetry=depth, backscatter=raster("backscatter", NOISE[0, :2] - 20))
    assert "“backscatter.tif” covers about 5% of the map" in strip
    extra = raster("currents", with_gap(ROWS >= 2), names=["mean", "peak", "least"])
    assert "“peak” of “currents.tif” covers about 5%" in problems(Run(), bathymetry=depth, extra=[extra])
    assert not problems(Run(), bathymetry=depth, backscatter=raster("backscatter", NOISE[0, :12] - 20))


def test_sidescan_alone_is_a_survey(process, raster, truth):
    sidescan = raster("sidescan", 110 + NOISE[0] * np.where(ROWS < 20, 3, 30))
    made = process("mapseabed", BACKSCATTER=sidescan, TRUTH=truth(range(1, 40, 4)), MODEL=True, REPORT=True)
    classes, names = read_band(made["OUTPUT"]), class_names(made["OUTPUT"])
    assert {names[code] for code in np.unique(classes[:16])} == {"sand"}
    assert {names[code] for code in np.unique(classes[24:])} == {"rock"}

    # Depths that the model never learnt must not cut its map.
    for more in ({}, {"BATHYMETRY": raster("depth", SEABED[:20] - 10)}):
        applied = process("applymodel", MODEL=made["MODEL"], BACKSCATTER=sidescan, **more)
        assert_array_equal(read_band(applied["OUTPUT"]), classes)

    amounts = read_band(
        process("mapquantity", BACKSCATTER=sidescan, TRUTH=truth(), VALUE_FIELD="amount")["OUTPUT"]
    )
    assert amounts[24:].mean() > amounts[:16].mean() + 10
    clusters = read_band(process("mapseabed", BACKSCATTER=sidescan, CLUSTERS=2)["OUTPUT"])
    assert np.median(clusters[:10]) != np.median(clusters[30:])


def test_backscatter_beside_an_image_is_learnt_without_depths(process, raster, truth):
    sidescan = raster("sidescan", NOISE[3] + np.where(ROWS < 20, -30, -10))
    made = process(
        "mapseabed", BACKSCATTER=sidescan, IMAGE=raster("image", IMAGE, names=COLOURS), TRUTH=truth()
    )
    is_sand = (
        read_band(made["OUTPUT"])
        == {name: code for code, name in class_names(made["OUTPUT"]).items()}["sand"]
    )
    assert (is_sand == (ROWS < 20)).mean() > 0.95
