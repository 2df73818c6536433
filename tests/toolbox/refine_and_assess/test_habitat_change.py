"""Habitat change, on small maps whose changes are known."""

import csv
import shutil
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal, ogr

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.change.habitat_files import probabilities_beside
from seabed_mapper.algorithms.geodata.stored.map_verdict import read_verdict
from support.files import NORTH, WEST, class_names, read_band, report_text, write_raster
from support.quick_learning import learn_quickly

NAMES = ["Seagrass", "Sand", "Reef", "Mud"]
SURE = np.s_[5:25, 0:10]  # Seagrass that became sand.
DOUBTFUL = np.s_[40:50, 30:40]  # Reef that the later map only just calls mud.
EXPECTED = {"No change": 3300, "Uncertain": 100, "Seagrass → Sand": 200}


def write_map(path, codes, names=None, **place):
    """As another program would. `names` are by code."""
    write_raster(path, np.asarray(codes, np.uint8), **{"cell": 10, "nodata": 255, **place})
    if names:
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetCategoryNames([names.get(code, "") for code in range(max(names) + 1)])
    return path


def cells_by_name(path):
    names = class_names(path)
    return {names[code]: n for code, n in Counter(read_band(path).ravel().tolist()).items() if code in names}


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Four stripes of habitat, of 60 × 15 cells of 10 m."""
    folder = tmp_path_factory.mktemp("site")
    was = np.tile(np.arange(60) // 15, (60, 1))
    became = was.copy()
    became[SURE], became[DOUBTFUL] = 1, 3
    chances = [(0.05 + 0.8 * np.eye(4, dtype=np.float32))[:, labels] for labels in (was, became)]
    for own, doubt in zip(chances, ([0.05, 0.05, 0.5, 0.4], [0.05, 0.05, 0.4, 0.5])):
        own[(slice(None), *DOUBTFUL)] = np.array(doubt)[:, None, None]
    names = dict(enumerate(NAMES, 1))
    return SimpleNamespace(
        was=was,
        became=became,
        chances=chances,
        before=write_map(folder / "2019.tif", was + 1, names),
        after=write_map(folder / "2024.tif", became + 1, names),
        both={
            f"{when}_probabilities": write_raster(folder / f"{when}.tif", own, 10, names=NAMES)
            for when, own in zip(("before", "after"), chances)
        },
    )


@pytest.fixture
def compare(site, tmp_path, run):
    """Gives the result, and the cells in each class of the output."""

    def compare(before=site.before, after=site.after, **settings):
        change = seabed.habitat_change(before, after, tmp_path / "change.tif", run=run, **settings)
        return change, cells_by_name(tmp_path / "change.tif")

    return compare


def said(run):
    return " ".join(run.warnings)


def test_through_processing_and_on_into_the_field_check(site, process, tmp_path):
    given = {name.upper(): path for name, path in site.both.items()}
    result = process(
        "habitatchange",
        BEFORE=site.before,
        AFTER=site.after,
        BEFORE_ACCURACY=90,
        AFTER_ACCURACY=0.9,
        REPORT=True,
        **given,
    )
    assert result["APPARENT_CHANGE"] == pytest.approx(300 / 3600)
    assert result["LIKELY_CHANGE"] == pytest.approx(200 / 3600)
    assert cells_by_name(result["OUTPUT"]) == EXPECTED
    text = report_text(result["REPORT"])
    assert "“Seagrass” has shrunk, and this can be told from no change: its net change of −2 ha" in text
    assert "The change in “Mud” cannot be told from none" in text
    assert "differ on about 19% of the area" in text  # 1 − 0.9² − 0.1² / 3
    assert "Seagrass 700 200 0 0 900" in text

    process("mapsheet", INPUT=result["OUTPUT"], OUTPUT=tmp_path / "sheet.pdf")
    assert "does not record its accuracy" not in process.log
    polygons = ogr.Open(process("mappolygons", INPUT=result["OUTPUT"])["OUTPUT"])
    assert {value for feature in polygons.GetLayer() for value in feature.items().values()} >= set(EXPECTED)

    process("samplingdesign", INPUT=result["OUTPUT"], OUTPUT=tmp_path / "stations.csv")
    found = {"No change": "no change", "Uncertain": "No change", "Seagrass → Sand": "seagrass -> sand"}
    lines = [
        f"{row['easting']},{row['northing']},{found[row['stratum']]}"
        for row in rows_of(tmp_path / "stations.csv")
    ]
    (tmp_path / "checked.csv").write_text("\n".join(["easting,northing,habitat", *lines]), encoding="utf-8")
    checked = process(
        "confusionmatrix",
        INPUT=result["OUTPUT"],
        TRUTH=tmp_path / "checked.csv",
        CLASS_FIELD="habitat",
        STRATIFIED=True,
    )
    assert checked["OVERALL_ACCURACY"] == pytest.approx(3500 / 3600)


def test_without_probabilities_change_is_only_apparent(compare, run, tmp_path):
    change, cells = compare()
    assert cells == {"No change": 3300, "Seagrass → Sand": 200, "Reef → Mud": 100}
    assert change.likely_change == 0
    assert read_verdict(str(tmp_path / "change.tif")).line.startswith("Apparent change only")
    assert not any(own.is_told_from_none for own in change.classes)
    assert any("over 95.8% right" in note for note in run.notes)


def test_one_maps_probabilities_are_not_enough(site, compare, run):
    change, cells = compare(after_probabilities=site.both["after_probabilities"])
    assert change.likely_change == 0 and "Reef → Mud" in cells
    assert "BEFORE_PROBABILITIES is not given" in said(run)


def test_names_match_whatever_their_codes_and_case(site, compare, tmp_path, run):
    codes = np.array([9, 0, 4, 1])
    after = write_map(
        tmp_path / "other.tif", codes[site.became], dict(zip(codes, ["SEA GRASS", "sand", "reef ", "Mud"]))
    )
    assert compare(after=after, **site.both)[1] == EXPECTED
    assert not run.warnings


@pytest.mark.parametrize("bare", ["before", "after"])
def test_a_map_without_names_is_matched_by_code(site, compare, tmp_path, run, bare):
    path = write_map(tmp_path / "bare.tif", {"before": site.was, "after": site.became}[bare] + 1)
    assert compare(**{bare: path}, **site.both)[1] == EXPECTED
    assert "“bare.tif” does not name its classes, so they are matched by code: 1 is “Seagrass”" in said(run)
    assert not run.problems


def test_codes_that_mean_other_things_are_a_problem(site, compare, tmp_path, run):
    compare(write_map(tmp_path / "a.tif", site.was + 1), write_map(tmp_path / "b.tif", 4 - site.became))
    assert "Neither map names its classes" in said(run)
    assert "would on 92% if they were paired in another way" in run.problems[0].cause


def test_a_class_in_one_map_and_cells_without_a_class(site, compare, tmp_path, run):
    codes = site.was + 1
    codes[SURE], codes[-1], codes[-2] = 5, 255, 6
    after = write_map(tmp_path / "kelp.tif", codes, dict(enumerate([*NAMES, "Kelp", "Unclassified"], 1)))
    change, cells = compare(after=after, before_accuracy=99, after_accuracy=99)
    assert cells == {"No change": 3280, "Seagrass → Kelp": 200}
    assert "Only “kelp.tif” has “Kelp”" in said(run)
    assert not any(own.is_told_from_none for own in change.classes)


def test_a_class_that_its_table_names_can_vanish(site, compare, tmp_path, run):
    after = write_map(tmp_path / "gone.tif", np.maximum(site.was, 1) + 1, dict(enumerate(NAMES, 1)))
    change, _ = compare(after=after, before_accuracy=90, after_accuracy=90)
    assert [own.name for own in change.classes if own.is_told_from_none] == ["Seagrass", "Sand"]
    assert not run.warnings


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_hectares_are_true_on_any_grid(site, compare, tmp_path, crs):
    """At 60° north, where Web Mercator makes areas four times too large."""
    place = {"crs": "EPSG:32633", "origin": (WEST, 6_650_000)}
    before = write_map(tmp_path / "utm.tif", site.was + 1, **place)
    gdal.Warp(str(tmp_path / "warped.tif"), str(before), dstSRS=crs, width=240, height=240)
    after = write_map(tmp_path / "half.tif", site.became[:30] + 1, **place)
    change, _ = compare(tmp_path / "warped.tif", after)
    assert change.classes[0].loss == pytest.approx(2, rel=0.02)
    assert sum(own.before for own in change.classes) == pytest.approx(18, rel=0.02)


def test_the_result_does_not_depend_on_where_tiles_end(site, compare, tmp_path):
    """With a margin of nodata, the seam at 512 cells runs through the change."""
    wide = np.pad(site.was + 1, ((0, 0), (507, 0)), constant_values=255)
    before = write_map(tmp_path / "wide.tif", wide, dict(enumerate(NAMES, 1)), origin=(WEST - 5070, NORTH))
    assert compare(before, **site.both)[1] == EXPECTED


def test_more_changes_than_a_map_can_hold(compare, tmp_path, run):
    was, became = np.indices((20, 20)) + 1
    before, after = write_map(tmp_path / "a.tif", was), write_map(tmp_path / "b.tif", became)
    _, cells = compare(before, after, table=tmp_path / "table.csv")
    assert (len(cells), cells["No change"], cells["Other change"]) == (249, 20, 380 - 247)
    assert len(rows_of(tmp_path / "table.csv")) == 400
    assert "“Other change”" in said(run)


@pytest.mark.parametrize(
    ("names", "order", "scale"),
    [
        (["mud", "REEF", "Sand", "Seagrass"], [3, 2, 1, 0], 100),
        ((), [0, 1, 2, 3], 255),  # GDAL marks the last of four bands of bytes as alpha.
        (["p3", "p1", "p4", "p2"], [2, 0, 3, 1], 100),
    ],
)
def test_probabilities_in_any_order_and_scale(site, compare, tmp_path, names, order, scale):
    other = write_raster(
        tmp_path / "other.tif", np.uint8(np.rint(site.chances[1][order] * scale)), 10, names=names
    )
    assert compare(**{**site.both, "after_probabilities": other})[1] == EXPECTED


@pytest.mark.parametrize(
    ("mapping", "expected"),
    [
        ({"Mud": "Reef"}, {"No change": 3400, "Seagrass → Sand": 200}),
        ({"Seagrass": "Meadow"}, {"No change": 3300, "Uncertain": 100, "Meadow → Sand": 200}),
        (
            {"Seagrass": "Sand", "Sand": "Seagrass"},
            {"No change": 3300, "Uncertain": 100, "Sand → Seagrass": 200},
        ),
    ],
)
def test_maps_that_were_merged_or_renamed_after_their_probabilities(
    site, compare, tmp_path, run, mapping, expected
):
    for name in ("before", "after"):
        seabed.merge_classes(getattr(site, name), tmp_path / f"{name}.tif", mapping=mapping)
    assert compare(tmp_path / "before.tif", tmp_path / "after.tif", **site.both)[1] == expected
    assert not run.warnings


def test_a_change_that_the_probabilities_contradict_is_uncertain(site, compare, tmp_path):
    """As where smoothing has put reef over cells whose probabilities say sand."""
    codes = site.became + 1
    codes[SURE] = 3
    chances = site.chances[1].copy()
    chances[(slice(None), *SURE)] = np.array([0.06, 0.9, 0.02, 0.02])[:, None, None]
    after = write_map(tmp_path / "edited.tif", codes, dict(enumerate(NAMES, 1)))
    given = {**site.both, "after_probabilities": write_raster(tmp_path / "p.tif", chances, 10, names=NAMES)}
    assert compare(after=after, **given)[1] == {"No change": 3300, "Uncertain": 300}


def test_probabilities_that_are_too_sure_or_cover_only_a_part(site, compare, tmp_path, run):
    part = write_raster(tmp_path / "part.tif", site.chances[1][:, :15], 10, names=NAMES)
    _, cells = compare(**{**site.both, "after_probabilities": part}, before_accuracy=60, after_accuracy=90)
    assert cells == {"No change": 3300, "Uncertain": 200, "Seagrass → Sand": 100}
    assert "for only 25% of the cells" in said(run)
    assert "The probabilities of “2019.tif” are too sure" in said(run)


def test_refusals(site, compare, tmp_path):
    names = dict(enumerate(NAMES, 1))
    left, right = (np.where((site.was < 2) == side, site.was + 1, 255) for side in (True, False))
    noise = np.random.default_rng(0).random((4, 60, 60), np.float32)
    cases = {
        "“2019.tif” .* and “far.tif” .* do not overlap": {
            "after": write_map(tmp_path / "far.tif", site.was + 1, names, origin=(WEST + 9000, NORTH))
        },
        "“left.tif” and “right.tif” do not overlap": {
            "before": write_map(tmp_path / "left.tif", left, names),
            "after": write_map(tmp_path / "right.tif", right, names),
        },
        "share no class: “2019.tif” has “Seagrass”.* “zones.tif” has “a”": {
            "after": write_map(tmp_path / "zones.tif", site.was + 1, dict(enumerate("abcd", 1)))
        },
        "“after.tif” is given as BEFORE_PROBABILITIES, but it fits “2024.tif” better": dict(
            zip(site.both, reversed(site.both.values()))
        ),
        "“before.tif” is given as AFTER_PROBABILITIES": dict.fromkeys(
            site.both, site.both["before_probabilities"]
        ),
        "“noise.tif” does not hold the class probabilities of “2019.tif”": {
            "before_probabilities": write_raster(tmp_path / "noise.tif", noise, 10, names=NAMES)
        },
        "“2024.tif” has one band": {"after_probabilities": site.after},
        "accuracy of the later map is 120": {"after_accuracy": 120},
    }
    for message, settings in cases.items():
        with pytest.raises(seabed.SeabedError, match=message):
            compare(**settings)
    assert not (tmp_path / "change.tif").exists()


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    """Two maps of one survey in one folder, whose files' names do not tell what belongs together."""
    folder = tmp_path_factory.mktemp("runs")
    seabed.example_survey(folder / "depth.tif", truth=folder / "truth.gpkg", size=64)
    with pytest.MonkeyPatch.context() as patch:
        learn_quickly(patch, trees=5)
        for seed in (1, 2):
            accuracy = seabed.map_seabed(
                folder / "depth.tif",
                folder / f"map {seed}.tif",
                truth=folder / "truth.gpkg",
                seed=seed,
                probabilities=folder / f"probabilities {3 - seed}.tif",
                applicability=folder / f"applicability {seed}.tif",
                run=seabed.Run(use_numba=False),
            )
    return folder, accuracy.map_accuracy


def test_our_maps_give_their_accuracy_and_do_not_pass_it_on(two_runs, compare, tmp_path, run):
    folder, accuracy = two_runs
    change, _ = compare(folder / "map 1.tif", folder / "map 2.tif")
    assert 1 - change.errors.after == pytest.approx(accuracy, abs=0.005)
    assert "of “map 1.tif” lie beside it, in “probabilities 2.tif”" in said(run)
    carried = read_verdict(str(tmp_path / "change.tif"))
    assert "90% range" not in carried.in_full + carried.line and carried.samples is None
    stated, _ = compare(folder / "map 1.tif", folder / "map 2.tif", after_accuracy=12)
    assert stated.errors.after == pytest.approx(0.88)


def test_probabilities_are_found_beside_their_own_map_only(two_runs, site, compare, tmp_path, run):
    folder = shutil.copytree(two_runs[0], tmp_path / "copy")
    own = folder / "probabilities 2.tif"
    (folder / "damaged.tif").write_bytes(own.read_bytes()[:900])
    seabed.smooth(folder / "map 1.tif", folder / "smoothed.tif", size=5)
    seabed.merge_classes(
        folder / "map 1.tif", folder / "merged.tif", mapping={"rubble": "reef", "mud": "silt"}
    )
    assert [probabilities_beside(folder / f"{name}.tif") for name in ("map 1", "smoothed", "merged")] == [
        own
    ] * 3
    assert probabilities_beside(folder / "map 2.tif") == folder / "probabilities 1.tif"

    given = {"before_probabilities": own, "after_probabilities": folder / "probabilities 1.tif"}
    compare(folder / "smoothed.tif", folder / "map 2.tif", **given)
    assert not run.problems

    own.unlink()
    for path in (*(folder / f"{name}.tif" for name in ("map 1", "smoothed", "depth", "absent")), site.before):
        assert probabilities_beside(path) is None


def test_the_dongara_table(data, tmp_path):
    maps = [
        shutil.copyfile(data / "dongara" / name, tmp_path / name) for name in ("map_2016.tif", "map_2019.tif")
    ]
    seabed.habitat_change(*maps, tmp_path / "change.tif", table=tmp_path / "table.csv")
    published = [5288148, 2472628, 639392, 4170376, 8817640, 513978, 729640, 2710463, 3319096]
    assert [int(row["cells"]) for row in rows_of(tmp_path / "table.csv")] == published
