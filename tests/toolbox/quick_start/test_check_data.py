"""Check my data counts what would spoil or stop a map, and shows all that could be read."""

import numpy as np
import pytest

from seabed_mapper.algorithms.features import land
from seabed_mapper.algorithms.reports.parts import page
from seabed_mapper.algorithms.reports.parts.input_pictures import LEFT_OUT
from support.files import NORTH, WEST, point, read_band, report_text, write_features, write_raster

CELLS = [(row, col) for row in range(3, 60, 7) for col in (22, 28, 34, 44, 50, 56)]


@pytest.fixture(autouse=True)
def figures(monkeypatch):
    """The axes of each figure by its caption, in place of its slow drawing."""
    found = {}

    def keep(report, figure, caption):
        found[caption] = figure.axes[0]
        report.text(caption)

    monkeypatch.setattr(page.Report, "figure", keep)
    return found


@pytest.fixture
def survey(tmp_path):
    depth = -10 - 0.3 * np.arange(60) + np.random.default_rng(0).normal(0, 0.1, (60, 60))
    features = [
        (point(row, col), {"class": "<b>sand</b>" if col < 40 else "rock", "mud": col + 0.1 * row})
        for row, col in CELLS
    ]
    return {
        "BATHYMETRY": write_raster(tmp_path / "depth.tif", depth.astype(np.float32)),
        "TRUTH": write_features(tmp_path / "truth.geojson", features),
    }


def figure_of(figures, start):
    (axes,) = [axes for caption, axes in figures.items() if caption.startswith(start)]
    return axes


def marks(axes):
    return {dots.get_label(): dots.get_offsets().tolist() for dots in axes.collections}


def test_sound_data_have_no_problem_and_give_only_a_page(process, survey, tmp_path, figures):
    results = process("checkdata", **survey, CLASS_FIELD="class", OUTPUT=tmp_path / "check.html")
    assert results["PROBLEMS"] == 0
    assert set(results) == {"OUTPUT", "PROBLEMS"}
    assert "No problem was found" in report_text(results["OUTPUT"])
    assert "<b>sand</b>" not in (tmp_path / "check.html").read_text(encoding="utf-8")
    rock = [point(row, col)["coordinates"] for row, col in CELLS if col > 40]
    assert marks(figure_of(figures, "Bathymetry"))["rock"] == rock


@pytest.mark.parametrize("name", ["ningaloo", "southwest_corner"])
def test_clean_real_surveys_have_no_problem(process, data, name):
    inputs = {"BATHYMETRY": data / name / "bathymetry.tif", "TRUTH": data / name / "ground_truth.csv"}
    assert process("checkdata", **inputs, CLASS_FIELD="label")["PROBLEMS"] == 0


def test_land_is_a_problem_until_a_water_level_leaves_it_out(process, survey, tmp_path, figures):
    ground = read_band(survey["BATHYMETRY"])
    ground[:, :15] = 50 - 2.5 * np.arange(15) + ground[:, :15] / 10
    path = write_raster(tmp_path / "coast.tif", ground)
    results = process("checkdata", BATHYMETRY=path, TRUTH=survey["TRUTH"])
    assert results["PROBLEMS"] == 1
    assert report_text(results["OUTPUT"]).count("|read:water_level=0") == 1

    figures.clear()
    results = process("checkdata", BATHYMETRY=f"{path}|read:water_level=0", TRUTH=survey["TRUTH"])
    assert results["PROBLEMS"] == 0
    assert "water level 0 m you said so" in report_text(results["OUTPUT"])
    pixels = figure_of(figures, "Bathymetry").images[0].get_array() / 255
    is_pink = (np.abs(pixels - LEFT_OUT) < 0.2).all(axis=2)
    np.testing.assert_array_equal(is_pink, ground > 0)


def test_each_refusal_is_counted_and_the_rest_is_shown(process, survey, tmp_path, figures):
    noise = np.random.default_rng(1).normal(-20, 3, (60, 60))
    results = process(
        "checkdata",
        **survey,
        BACKSCATTER=write_raster(tmp_path / "elsewhere.tif", noise, origin=(WEST + 5000, NORTH)),
        EXTRA=[write_raster(tmp_path / "current.tif", noise + 40)],
        MASK=write_raster(tmp_path / "hides_all.tif", np.zeros((60, 60), np.uint8)),
    )
    text = report_text(results["OUTPUT"])
    assert results["PROBLEMS"] == 2
    assert "does not overlap" in text
    assert "The mask “hides_all.tif” hides all" in text
    assert len(marks(figure_of(figures, "Extra raster: “current”"))["rock"]) == len(CELLS) / 2
    assert figure_of(figures, "Not used: “elsewhere.tif”").get_xlim() == (WEST + 5000, WEST + 5060)


def test_samples_off_the_raster_are_a_problem_and_are_shown_where_they_lie(
    process, survey, tmp_path, figures
):
    features = [(point(row, col + 900), {"class": f"kind {col % 4}"}) for row, col in CELLS]
    truth = write_features(tmp_path / "far.geojson", features)
    assert process("checkdata", BATHYMETRY=survey["BATHYMETRY"], TRUTH=truth)["PROBLEMS"] == 1
    crosses = marks(figure_of(figures, "Where the ground truth lies"))["Set aside"]
    assert crosses == [shape["coordinates"] for shape, _ in features]


def test_a_sample_on_nodata_is_crossed_out_and_is_a_lesser_matter(process, survey, tmp_path, figures):
    depth = read_band(survey["BATHYMETRY"])
    depth[CELLS[7]] = np.nan
    results = process(
        "checkdata", BATHYMETRY=write_raster(tmp_path / "gap.tif", depth), TRUTH=survey["TRUTH"]
    )
    assert results["PROBLEMS"] == 0
    assert "1 on nodata" in report_text(results["OUTPUT"]).partition("Lesser warnings")[2]
    assert marks(figure_of(figures, "Bathymetry"))["Set aside"] == [point(*CELLS[7])["coordinates"]]


def test_a_value_field_is_checked_as_a_quantity(process, survey):
    results = process("checkdata", **survey, CLASS_FIELD="class", VALUE_FIELD="mud")
    assert results["PROBLEMS"] == 0
    assert f"mud {len(CELLS)} 22.3 " in report_text(results["OUTPUT"])
    assert "“class” is not used" in process.log
    assert process("checkdata", **survey, VALUE_FIELD="class")["PROBLEMS"] == 1


def test_a_missing_group_field_is_a_problem(process, survey):
    results = process("checkdata", **survey, GROUP_FIELD="dive")
    assert results["PROBLEMS"] == 1
    assert "has no field “dive”" in report_text(results["OUTPUT"])


def test_no_input_at_all_is_one_problem(process):
    assert process("checkdata")["PROBLEMS"] == 1


def test_a_large_images_land_is_found_without_a_pass_over_it(process, tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    bands = rng.normal(np.array([600, 500, 300, 100])[:, None, None], 10, (4, 60, 60))
    bands[:, :, :15] = rng.normal(2000, 100, (4, 60, 15))
    image = write_raster(
        tmp_path / "scene.tif", np.float32(bands), names=["blue", "green", "red", "NIRnarrow"]
    )
    monkeypatch.setattr(land, "MOST_READ_QUICKLY", 1000)
    monkeypatch.delattr(land, "fixed_sample")
    assert process("checkdata", IMAGE=image)["PROBLEMS"] == 0
    assert "Land is left out: 25.0%" in process.log
