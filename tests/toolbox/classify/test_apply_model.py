"""A saved model finds its bands and classes by name, and names the input whose values are unlike training's."""

import json
import re
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.run import Run
from seabed_mapper.api import apply_model, classify, image_depth, map_seabed
from support.files import point, read_band, write_features, write_points, write_raster
from support.quick_learning import learn_quickly

SIDE = 40
ROWS, COLS = np.indices((SIDE, SIDE))
CELLS = [(row, col) for row in range(2, SIDE, 5) for col in range(6, SIDE, 4)]
COLOURS = ["blue", "green", "red", "nir"]
GEOLOGY = ROWS // 10 % 3  # Mud, sand and rock.


def scene(seed=0):
    """A synthetic shore in digital numbers: land in the first four columns, and then ever deeper water."""
    depth = np.maximum(COLS - 3, 0) * 0.8
    water = [deep + 1000 * np.exp(-k * depth) for deep, k in ((220, 0.15), (160, 0.2), (60, 0.7), (35, 9))]
    land = np.reshape([700, 900, 1000, 3500], (4, 1, 1))
    return np.float32(
        np.where(COLS < 4, land, water) + np.random.default_rng(seed).normal(0, 3, (4, SIDE, SIDE))
    ).round()


def depths(seed=0):
    return -10 - COLS * 0.5 + np.random.default_rng(seed).normal(0, 0.3, COLS.shape)


def decibels(seed=0):
    return -30 + GEOLOGY * 6 + np.random.default_rng(seed).normal(0, 2, COLS.shape)


def write_classes(path, codes, names):
    write_raster(path, np.uint8(codes), names=["geology"])
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames([names.get(code, "") for code in range(max(names) + 1)])
    return path


def edited(model, path, edit):
    with zipfile.ZipFile(model) as original, zipfile.ZipFile(path, "w") as copy:
        for name in original.namelist():
            content = original.read(name)
            if name == "model.json":
                description = json.loads(content)
                edit(description)
                content = json.dumps(description)
            copy.writestr(name, content)
    return path


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A folder of models, each beside its inputs and its map. Those named "earlier" do not describe their inputs."""
    folder = tmp_path_factory.mktemp("trained")
    image = write_raster(folder / "scene.tif", scene(), names=COLOURS)
    depth = write_raster(folder / "depth.tif", depths())
    sonar = write_raster(folder / "sonar.tif", decibels())
    geology = write_classes(folder / "geology.tif", GEOLOGY + 1, {1: "Mud", 2: "Sand", 3: "Rock"})
    habitats = write_points(folder / "habitats.geojson", CELLS, ["abc"[GEOLOGY[cell]] for cell in CELLS])
    zones = write_points(folder / "zones.geojson", CELLS, ["ab"[col > 15] for _, col in CELLS])
    soundings = [(point(row, col), {"depth": (col - 3) * 0.8}) for row, col in CELLS if col < 25]
    soundings = write_features(folder / "soundings.geojson", soundings)

    def outputs(name):
        return {
            "output": folder / f"{name}_map.tif",
            "model": folder / f"{name}.seabed",
            "run": Run(use_numba=False),
        }

    with pytest.MonkeyPatch.context() as patch:
        learn_quickly(patch, trees=10)
        map_seabed(None, image=image, truth=zones, **outputs("image"))
        map_seabed(depth, backscatter=sonar, truth=habitats, **outputs("sonar"))
        map_seabed(depth, extra=[geology], truth=habitats, **outputs("extra"))
        image_depth(image, soundings, **outputs("shallows"))
        classify([geology, depth], habitats, method="minimum_distance", **outputs("features"))
        classify([image], zones, method="minimum_distance", **outputs("bands"))
    for name in ("image", "sonar", "features"):
        edited(
            folder / f"{name}.seabed", folder / f"earlier_{name}.seabed", lambda stored: stored.pop("inputs")
        )
    return folder


@pytest.fixture
def apply(trained, tmp_path):
    """Applies a model, and returns the run. Its map is `tmp_path / "map.tif"`."""

    def apply(name, **inputs):
        run = Run(use_numba=False)
        apply_model(trained / f"{name}.seabed", tmp_path / "map.tif", **inputs, run=run)
        return run

    return apply


def assert_same_map(trained, name, path):
    np.testing.assert_array_equal(read_band(path), read_band(trained / f"{name}_map.tif"))


def only_problem(run):
    assert len(run.problems) == 1
    return str(run.problems[0])


@pytest.mark.parametrize(
    "order, names, settings",
    [
        ([2, 1, 0, 3], ["red", "green", "blue", "nir"], {}),
        ([3, 2, 1, 0], ["B08", "B04", "B03", "B02"], {}),
        ([3, 2, 1, 0], ["Near infrared", "Rrs_665", "GREEN", "490 nm"], {"INFRARED_BAND": 1}),
        ([1, 0, 1, 2, 2, 3], ["coastal", "blue", "green", "red", "red edge", "nir"], {"INFRARED_BAND": 6}),
    ],
)
def test_an_images_bands_are_found_by_name(process, trained, tmp_path, order, names, settings):
    image = write_raster(tmp_path / "other.tif", scene()[order], names=names)
    result = process("applymodel", MODEL=trained / "image.seabed", IMAGE=image, **settings)
    assert_same_map(trained, "image", result["OUTPUT"])
    assert "by their names" in process.log


def test_gaps_in_a_band_that_the_model_does_not_take_cost_nothing(apply, trained, tmp_path):
    bands = np.concatenate([scene(), np.where(ROWS < 20, np.nan, scene()[:1])])
    apply("image", image=write_raster(tmp_path / "more.tif", bands, names=[*COLOURS, "coastal"]))
    assert_same_map(trained, "image", tmp_path / "map.tif")


def test_spectral_feature_bands_are_found_under_other_spellings(apply, trained, tmp_path):
    apply(
        "bands", features=[write_raster(tmp_path / "a.tif", scene()[::-1], names=["B8", "B4", "B3", "Blue"])]
    )
    assert_same_map(trained, "bands", tmp_path / "map.tif")
    measures = write_raster(tmp_path / "b.tif", scene(), names=["blue_contrast", *COLOURS[1:]])
    with pytest.raises(SeabedError, match="lack the model's band “blue”"):
        apply("bands", features=[measures])


@pytest.mark.parametrize(
    "names", [["blue", "green", "nir"], ["blue", "green", "nir", "swir"], ["blue", "green", "nir", "x"]]
)
def test_a_missing_band_is_named(apply, tmp_path, names):
    with pytest.raises(SeabedError, match="“few.tif” lacks the model's band “red”"):
        apply("image", image=write_raster(tmp_path / "few.tif", scene()[: len(names)], names=names))


def test_unnamed_bands_are_taken_in_order_and_that_is_said(apply, trained, tmp_path):
    run = apply("image", image=write_raster(tmp_path / "plain.tif", scene()))
    assert_same_map(trained, "image", tmp_path / "map.tif")
    assert "by their order: band 1 for “blue”" in run.warnings[0]
    assert not run.problems


def test_an_earlier_model_tells_another_order_of_bands_by_their_values(apply, trained, tmp_path):
    assert not apply("earlier_image", image=trained / "scene.tif").problems
    image = write_raster(tmp_path / "rgb.tif", scene()[[2, 1, 0, 3]], names=["red", "green", "blue", "nir"])
    assert "in the order “blue”, “green”, “red”, “nir”" in only_problem(apply("earlier_image", image=image))


@pytest.mark.parametrize("name", ["extra", "features"])
def test_classes_are_found_by_name(process, trained, tmp_path, name):
    recoded = np.array([3, 7, 1])[GEOLOGY]
    geology = write_classes(tmp_path / "other.tif", recoded, {1: "rock", 2: "Ice", 3: "Mud", 7: "Sand"})
    inputs = {"FEATURES": [geology, trained / "depth.tif"]}
    if name == "extra":
        inputs = {"FEATURES": [geology], "BATHYMETRY": trained / "depth.tif"}
    assert_same_map(
        trained, name, process("applymodel", MODEL=trained / f"{name}.seabed", **inputs)["OUTPUT"]
    )
    assert "never saw" not in process.log  # The legend lists ice, but no cell has it.


def test_a_class_that_the_model_never_saw_is_reported_and_passes_for_no_other(apply, trained, tmp_path):
    maps = []
    for code in (3, 9):  # The first was rock's.
        names = {1: "Mud", 2: "Sand", code: "Maerl"}
        geology = write_classes(tmp_path / f"{code}.tif", np.array([1, 2, code])[GEOLOGY], names)
        run = apply("features", features=[geology, trained / "depth.tif"])
        assert f"never saw the class “Maerl” of “{code}.tif”" in only_problem(run)
        maps.append(read_band(tmp_path / "map.tif"))
    np.testing.assert_array_equal(*maps)
    assert "never saw the class “Maerl”" in only_problem(
        apply("earlier_features", features=[geology, trained / "depth.tif"])
    )


@pytest.mark.parametrize("model", ["image", "earlier_image"])
@pytest.mark.parametrize(
    "factor, shift, cause, remedy",
    [
        (1, 1000, "offset differs", "set offset=-1000 in"),
        (1e-4, 0, "scale differs", "set scale=10000 in"),
        (1 / 0.275, 2000 / 0.275, "scale and offset differ", "set scale=0.275 and offset=-2000 in"),
    ],
)
def test_another_scene_on_another_scale_is_named(apply, tmp_path, model, factor, shift, cause, remedy):
    image = write_raster(tmp_path / "new.tif", scene(1) * 1.1 * factor + shift, names=COLOURS)
    problem = only_problem(apply(model, image=image))
    assert "“new.tif”" in problem
    assert cause in problem
    assert remedy in problem


def test_an_offset_is_named_in_an_image_that_is_given_as_features(apply, tmp_path):
    image = write_raster(tmp_path / "new.tif", scene() + 1000, names=COLOURS)
    assert "offset=-1000" in only_problem(apply("bands", features=[image]))


def test_a_refusal_names_the_scale_and_no_parameter_that_the_tool_lacks(process, trained, tmp_path):
    image = write_raster(tmp_path / "reflectance.tif", scene(), names=COLOURS)
    dataset = gdal.Open(str(image), gdal.GA_Update)
    for number in range(1, 5):
        dataset.GetRasterBand(number).SetScale(1e-4)
    del dataset
    with pytest.raises(
        QgsProcessingException, match="“reflectance.tif”.*scale differs.*set scale=1 in"
    ) as refusal:
        process("applymodel", MODEL=trained / "shallows.seabed", IMAGE=image)
    assert "MIN_VALID" not in str(refusal.value)


def test_an_image_of_deep_water_is_refused_as_that(apply, tmp_path):
    ocean = write_raster(tmp_path / "ocean.tif", np.tile(scene()[:, :, -5:], 8), names=COLOURS)
    with pytest.raises(SeabedError, match="darker than the water in which it saw the bottom"):
        apply("shallows", image=ocean)


@pytest.mark.parametrize(
    "model, factor, settings, remedy",
    [
        ("sonar", -1, {}, "set positive=down in"),
        ("sonar", 130, {}, "set unit=cm in"),
        ("sonar", -100, {}, "set positive=down and unit=cm in"),
        ("sonar", 1 / 0.3048, {}, "set unit=ft in"),
        ("sonar", 1, {"positive_down": True}, "switch off “Depths are positive”"),
        ("sonar", 1, {"z_factor": 0.01}, "(Z_FACTOR) to 1."),
        ("earlier_sonar", -1, {}, "set positive=down in"),
        ("earlier_sonar", 100, {}, "set unit=cm in"),
    ],
)
def test_depths_of_another_sign_or_unit_are_named(apply, tmp_path, model, factor, settings, remedy):
    run = apply(model, bathymetry=write_raster(tmp_path / "new.tif", depths(1) * factor), **settings)
    assert any(
        "“new.tif” are unlike" in problem.cause and remedy in problem.remedy for problem in run.problems
    )


@pytest.mark.parametrize("model", ["sonar", "earlier_sonar"])
def test_grey_levels_are_told_from_decibels(apply, trained, tmp_path, model):
    grey = write_raster(tmp_path / "grey.tif", (decibels(1) + 50) * 5)
    problem = only_problem(apply(model, bathymetry=trained / "depth.tif", backscatter=grey))
    assert "“grey.tif” are unlike" in problem
    assert "scale" in problem


@pytest.mark.parametrize(
    "factor, remedy", [(1 / 0.3048, "scale=0.3048"), (1000, "scale=0.001"), (-1, "scale=-1")]
)
def test_a_feature_raster_in_another_unit_is_named(apply, trained, tmp_path, factor, remedy):
    depth = write_raster(tmp_path / "depth.tif", depths(1) * factor)
    assert f"set {remedy} in" in only_problem(apply("features", features=[trained / "geology.tif", depth]))


@pytest.mark.parametrize("prefix", ["", "earlier_"])
@pytest.mark.parametrize("factor, shift", [(1, 0), (2, 0), (0.5, 0), (1, -25)])
def test_a_deeper_or_shallower_site_is_no_problem(apply, trained, tmp_path, prefix, factor, shift):
    depth = write_raster(tmp_path / "depth.tif", depths(1) * factor + shift)
    sonar = write_raster(tmp_path / "sonar.tif", decibels(1) + 4)
    assert not apply(f"{prefix}sonar", bathymetry=depth, backscatter=sonar).problems
    assert not apply(f"{prefix}features", features=[trained / "geology.tif", depth]).problems


@pytest.mark.parametrize("model", ["image", "earlier_image"])
def test_a_brighter_hazier_or_shallower_scene_is_no_problem(apply, tmp_path, model):
    haze = np.reshape([700, 400, 220, 120], (4, 1, 1))
    for bands in (scene(1) * 1.8, scene(1) + haze, scene(1) + 120, scene(1)[:, :, :14]):
        assert not apply(model, image=write_raster(tmp_path / "new.tif", bands, names=COLOURS)).problems


@pytest.mark.parametrize(
    "field, value",
    [
        ("role", "sky"),
        ("name", 1),
        ("is_named", "yes"),
        ("unit", None),
        ("percentiles", [1, 2]),
        ("percentiles", [5, 4, 3, 2, 1]),
        ("percentiles", [1, 2, 3, 4, float("nan")]),
        ("classes", {"one": "Mud"}),
        ("classes", {"1": 1}),
    ],
)
def test_a_damaged_description_of_an_input_is_refused(trained, tmp_path, field, value):
    model = edited(
        trained / "image.seabed",
        tmp_path / "bad.seabed",
        lambda stored: stored["inputs"][0].update({field: value}),
    )
    with pytest.raises(SeabedError, match="is damaged"):
        apply_model(model, tmp_path / "map.tif", image=trained / "scene.tif")


def test_an_image_in_a_file_for_each_band_is_judged_as_a_whole(apply, tmp_path):
    def files(bands):
        return [
            write_raster(tmp_path / f"{name}.tif", band, names=[name]) for name, band in zip(COLOURS, bands)
        ]

    assert not apply("bands", features=files(scene() * np.reshape([1, 1, 5, 1], (4, 1, 1)))).problems
    problems = apply("bands", features=files(scene() + 1000)).problems
    assert ["offset=-1000" in problem.remedy for problem in problems] == [True] * 4


def test_the_units_that_files_state_are_compared(trained, tmp_path):
    def relief(values, unit):
        path = write_raster(tmp_path / f"{unit}.tif", values, names=["relief"])
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetUnitType(unit)
        return path

    def applied(raster):
        run = Run(use_numba=False)
        apply_model(model, tmp_path / "map.tif", features=[raster], run=run)
        return run

    model = tmp_path / "relief.seabed"
    metres = -depths()
    classify(
        [relief(metres, "m")],
        trained / "zones.geojson",
        tmp_path / "map.tif",
        method="minimum_distance",
        model=model,
    )
    assert "set scale=0.3048 in" in only_problem(applied(relief(metres * 1.4 / 0.3048, "ft")))
    assert not applied(relief(metres * 1.4, "feet")).problems  # It has been converted, and still says feet.
    assert "gives its unit as" not in " ".join(applied(relief(metres * 1.4, "metres")).warnings)
    assert "gives its unit as “percent”" in " ".join(applied(relief(metres * 1.4, "percent")).warnings)


@pytest.mark.parametrize(
    "model, role, values",
    [
        ("shallows", "image", scene() + 1000),
        ("shallows", "image", (np.float64(scene()) + 64) / 4096),
        ("sonar", "bathymetry", depths() * -100),
        ("sonar", "backscatter", (decibels() + 50) * 5),
    ],
)
def test_the_correction_that_is_named_gives_the_map_of_training(
    apply, trained, tmp_path, model, role, values
):
    inputs = (
        {"bathymetry": trained / "depth.tif", "backscatter": trained / "sonar.tif"}
        if model == "sonar"
        else {}
    )
    inputs[role] = write_raster(tmp_path / "new.tif", values, names=COLOURS if role == "image" else ())
    try:
        said = " ".join(
            problem.remedy for problem in apply(model, **inputs).problems if "unlike" in problem.cause
        )
    except SeabedError as refusal:
        said = str(refusal)
    inputs[role] = f"{inputs[role]}{re.search(r'add ([|]read:[^ ]+) to its path', said)[1]}"
    assert not apply(model, **inputs).problems
    np.testing.assert_allclose(
        read_band(tmp_path / "map.tif"), read_band(trained / f"{model}_map.tif"), atol=0.05
    )
