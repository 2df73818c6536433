"""In a dialog, messages use its labels. Scripts keep the names of the parameters."""

import pytest
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException

from seabed_mapper.algorithms.reports.parts.page import Report
from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.toolbox.base.results.wording import Labels, dialog_wording
from support.qgis_app import recording_feedback

LABELS = Labels(
    {
        "MASK": "Mask",
        "FOLK": "Folk classes",
        "OUTPUT": "Map",
        "IMAGE": "Image",
        "CRS": "CRS of the table",
        "MAX_GAP": "Longest gap",
        "KEEP_LAND": "Keep land",
        "Z_FACTOR": "Z factor",
    }
)


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("FOLK is not written: it needs more.", "“Folk classes” is not written: it needs more."),
        ("To keep it, set KEEP_LAND.", "To keep it, set “Keep land”."),
        ("Allow more time (MAX_GAP).", "Allow more time (“Longest gap”)."),
        ("Raise the longest gap (MAX_GAP), or give a mask (MASK).", "Raise the longest gap, or give a mask."),
        ("“Z factor (metres per unit)” (Z_FACTOR) is 0.", "“Z factor (metres per unit)” is 0."),
        ("Give MASK, FOLK or an IMAGE.", "Give “Mask”, “Folk classes” or “Image”."),
        ("It is unused: it levels, and MASK is off.", "It is unused: it levels, and “Mask” is off."),
        ("Check CRS and MAX_GAP.", "Check CRS and “Longest gap”."),
        ("“MASK” is rare: give a MASK.", "“MASK” is rare: give a “Mask”."),
    ],
)
def test_a_name_becomes_its_label_once(written, shown):
    assert LABELS.of_message(written) == shown
    assert LABELS.of_message(shown) == shown


@pytest.mark.parametrize(
    "text",
    [
        "The class “MASK” and the field “my OUTPUT (MAX_GAP)” have no values.",
        'There is no field "OUTPUT".',
        "The class MASK has 2 samples.",
        "Its fields are: depth, OUTPUT, MAX_GAP and MASK.",
        r"See /data/OUTPUT, C:\MASK\a.tif, OUTPUT.tif and a.xlsx|layername=IMAGE.",
        "The error (RMSE) of MASKED and OUTPUT_2 is 3 m.",
    ],
)
def test_the_users_own_words_stay(text):
    assert LABELS.of_message(text) == text


def test_a_report_has_labels_in_its_warnings_and_its_prose(tmp_path):
    run = Run()
    run.wording = LABELS
    run.problem("Land was left out.", "Set KEEP_LAND.")
    report = Report("A map", [], run)
    report.text("MASK covers half of it. The classes (FOLK) show where.")
    report.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Set “Keep land”." in page and "MASK covers half of it. The classes (“Folk classes”) show" in page
    assert run.warnings == [str(run.problems[0])]


def test_a_message_may_point_to_another_tools_parameter(qgis_app):
    wording = dialog_wording("lfhclassify")
    assert wording.of_message("Use the CELL_SIZE of “Stack”.") == "Use the “Cell size” of “Stack”."


@pytest.mark.parametrize("in_desktop", [True, False])
def test_only_a_dialog_gets_labels(process, monkeypatch, tmp_path, in_desktop):
    monkeypatch.setattr(qgis.utils, "iface", object() if in_desktop else None)
    tool = QgsApplication.processingRegistry().createAlgorithmById("seabed:mapseabed")
    parameters, feedback = {"OUTPUT": str(tmp_path / "map.tif")}, recording_feedback()
    tool.run(parameters, QgsProcessingContext(), feedback)  # As a dialog does.
    assert ("Give “Bathymetry”, “Backscatter” or" if in_desktop else "Give BATHYMETRY") in feedback.messages[
        -1
    ]

    with pytest.raises(QgsProcessingException, match="Give BATHYMETRY, BACKSCATTER or"):
        process("mapseabed", context=QgsProcessingContext())
