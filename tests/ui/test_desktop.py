"""The tutorial, done in the real QGIS desktop. The steps are in support/desktop/tour.py."""

from support.desktop.launch import run_tour


def test_from_the_example_to_a_map_with_no_python_error(tmp_path):
    seen = run_tour(tmp_path)
    assert seen["errors"] == []
    assert "Traceback" not in seen["printed"]
    assert seen["exit code"] == 0
    assert "Seabed Mapper" in seen["raster menu"]
    assert len(seen["example"]) == 5
    assert seen["first map"]["KAPPA"] > 0.6
    assert seen["ticked"] == [True, False]
    assert seen["digitised"] == 3  # Three points, less one undone, and a polygon.
    assert seen["preview"] == ["mud", "reef", "rubble", "sand", "seagrass"]
    assert seen["active after preview"] == "training"
    assert seen["second map"]["KAPPA"] > 0.6
    assert seen["map colours"] == seen["dock colours"]
    assert seen["dialogs"] == ["FeatureSpaceDialog", "PaletteDialog", "SetupDialog"]
    assert seen["reopened"] == [True, "training", True]
    assert seen["broken layers"] == []
    assert seen["reloaded"] == [True, 4]
    assert seen["docks and toolbars"] == [1, 1]
