import csv

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.classify.box_classify import box_classify
from support.expected.caicos import BOXES, SITES, TABLE_6_2, TABLE_6_3, saved_limits, to_two_decimals
from support.files import class_names, read_band, report_text, write_points, write_raster

FIELDS = {"CLASS_FIELD": "Habitat", "VALUE_FIELDS": ["TM_13", "TM_23"]}
GREY = (128, 128, 128)


def colours(path, codes):
    dataset = gdal.Open(path)
    return [dataset.GetRasterBand(1).GetColorTable().GetColorEntry(code)[:3] for code in codes]


def table(tmp_path, *lines):
    (tmp_path / "boxes.csv").write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / "boxes.csv"


def test_the_lessons_limits_and_overlaps(process):
    result = process("signatures", TRUTH=SITES, **FIELDS, REPORT=True)
    assert saved_limits(result["OUTPUT"]) == {name: to_two_decimals(v) for name, v in TABLE_6_2.items()}
    # The lesson's answers 6.3 to 6.6.
    text = report_text(result["REPORT"])
    assert "sand 7 7 7 none sparse seagrass 7 7 7 none" in text and "5 of 21 pairs" in text
    assert "dense Montastraea reef 7 7 5 Coral patch reef, dense seagrass" in text
    assert "Gorgonian plain 7 7 6 Coral patch reef, Lobophora" in text


def test_the_lessons_merged_class(process, tmp_path):
    text = SITES.read_text(encoding="utf-8").replace("Coral patch reef", "Lobophora")
    limits = saved_limits(process("signatures", TRUTH=table(tmp_path, text), **FIELDS)["OUTPUT"])
    assert len(limits) == 6 and limits["Lobophora"] == to_two_decimals(TABLE_6_3)


@pytest.fixture
def caicos(tmp_path):
    """A cell in each box of Table 6.4, at a corner; one in two boxes; one in none; and nodata."""
    cells = [(6.89, 6.48), (6.53, 5.86), (6.69, 5.03), (5.19, 5.87), (5.05, 5.35), (3.8, 5.25)]
    cells += [(6.1, 5.45), (6.88, 6.4), (np.nan, 6.4)]
    return write_raster(tmp_path / "tm.tif", np.array(cells, np.float32).T[:, None], names=["TM_13", "TM_23"])


def test_the_lessons_codes_and_colours(process, caicos):
    result = process("boxclassify", FEATURES=[caicos], BOXES=BOXES, OVERLAP=3, REPORT=True)
    codes = read_band(result["OUTPUT"])[0].tolist()
    assert codes == [32, 16, 8, 4, 2, 1, 12, 0, 255]
    yellow, pale_green, magenta, cyan = (255, 255, 0), (152, 251, 152), (255, 0, 255), (0, 255, 255)
    dark_green, khaki, black = (0, 100, 0), (189, 183, 107), (0, 0, 0)
    expected = [yellow, pale_green, magenta, cyan, dark_green, khaki, GREY, black]
    assert colours(result["OUTPUT"], codes[:-1]) == expected
    names = class_names(result["OUTPUT"])
    assert len(names) == 8 and names[12] == "Overlap: Gorgonian plain + Lobophora and coral patch reef"
    assert (result["UNCLASSIFIED"], result["OVERLAPPING"]) == (1 / 8, 1 / 8)
    assert "12.5% unclassified 12.5% in several classes" in report_text(result["REPORT"])


@pytest.mark.parametrize(("rule", "name"), enumerate(["Overlap", "Gorgonian plain", "Gorgonian plain"]))
def test_the_other_overlap_rules(process, caicos, rule, name):
    result = process("boxclassify", FEATURES=[caicos], BOXES=BOXES, OVERLAP=rule)
    codes = read_band(result["OUTPUT"])[0].tolist()
    assert codes[:6] == [32, 16, 8, 4, 2, 1] and class_names(result["OUTPUT"])[codes[6]] == name
    assert (colours(result["OUTPUT"], codes[6:7]) == [GREY]) == (rule == 0) and result["OVERLAPPING"] == 1 / 8


@pytest.mark.parametrize(
    ("rule", "expected"), enumerate([[1, 3, 3, 2], [1, 1, 2, 2], [1, 1, 1, 2], [1, 3, 3, 2]])
)
def test_one_band_with_two_boxes_of_a_class(process, tmp_path, rule, expected):
    boxes = table(tmp_path, "class,z_min,z_max", "a,0,6", "b,4,10", "a,1,2")
    raster = write_raster(tmp_path / "z.tif", [[1.5, 4.5, 5.5, 9]])
    result = process("boxclassify", FEATURES=[raster], BOXES=boxes, OVERLAP=rule, REPORT=True)
    assert read_band(result["OUTPUT"])[0].tolist() == expected


def test_sums_that_mislead(process, tmp_path):
    raster = write_raster(tmp_path / "z.tif", [[1.5, 5, 20]])
    lines = ["class,code,z_min,z_max", "a,1,0,6", "b,2,4,10", "c,3,11,"]
    process("boxclassify", FEATURES=[raster], BOXES=table(tmp_path, *lines), OVERLAP=3)
    assert "wrongly mapped as “c”" in process.log
    with pytest.raises(QgsProcessingException, match="must be above 0"):
        process("boxclassify", FEATURES=[raster], BOXES=table(tmp_path, *lines, "d,0,,0"), OVERLAP=3)


def test_class_0_a_mask_and_a_band_without_limits(process, tmp_path):
    raster = write_raster(tmp_path / "z.tif", [[[1, 5, 20, 1]], [[np.nan] * 3 + [0]]], names=["z", "idle"])
    boxes = table(tmp_path, "class,code,z_min,z_max,idle_min,idle_max", "a,0,,2,,", "b,300,4,10,,")
    mask = write_raster(tmp_path / "mask.tif", [[1, 1, 1, 0]])
    output = process("boxclassify", FEATURES=[raster], BOXES=boxes, MASK=mask)["OUTPUT"]
    assert [class_names(output).get(code) for code in read_band(output)[0]] == [
        "a",
        "b",
        "Unclassified",
        None,
    ]


def test_every_training_cell_lies_in_its_own_box_at_any_precision_and_tiling(process, tmp_path):
    rng = np.random.default_rng(0)
    labels = rng.integers(1, 4, (12, 12))
    kinds = np.float32, np.float64, np.int16, np.float32, np.float64
    rasters = [
        write_raster(tmp_path / f"b{n}.tif", (100 * labels + 50 * rng.random(labels.shape)).astype(kind))
        for n, kind in enumerate(kinds)
    ]
    truth = write_points(tmp_path / "truth.geojson", np.ndindex(12, 12), labels.ravel().tolist())
    boxes = process("signatures", FEATURES=rasters, TRUTH=truth, CLASS_FIELD="class", REPORT=True)["OUTPUT"]
    for size in (5, 512):
        shares = box_classify(rasters[::-1], boxes, tmp_path / "map.tif", run=Run(tile_size=size))
        np.testing.assert_equal(read_band(tmp_path / "map.tif"), labels)
        assert shares == (0, 0)


def test_rows_without_values_are_counted_and_text_is_refused(process, tmp_path):
    lines = ["class,v", "a,1", "a,3", "a,", ",9", "b,NA"]
    result = process("signatures", TRUTH=table(tmp_path, *lines), CLASS_FIELD="class", VALUE_FIELDS=["v"])
    with open(result["OUTPUT"], encoding="utf-8-sig") as file:
        assert [(row["class"], row["v_min"], row["v_max"]) for row in csv.DictReader(file)] == [
            ("a", "1.0", "3.0")
        ]
    assert "3 rows" in process.log and "no box: “b”" in process.log and "“a” (2)" in process.log
    with pytest.raises(QgsProcessingException, match=r"Line 7 .* “deep”"):
        process(
            "signatures", TRUTH=table(tmp_path, *lines, "a,deep"), CLASS_FIELD="class", VALUE_FIELDS=["v"]
        )
    with pytest.raises(QgsProcessingException, match="Choose either"):
        process("signatures", TRUTH=SITES, CLASS_FIELD="Habitat")
