"""Two tours of the real QGIS desktop. Their steps are in support/desktop/. Any Python error or crash fails one."""

import re
from pathlib import Path

from support.desktop.launch import run_survey_tour, run_tutorial_tour
from support.interface import algorithms
from support.package import ROOT


def test_the_tutorial(tmp_path):
    seen = run_tutorial_tour(tmp_path)
    assert seen["errors"] == []
    assert "Seabed Mapper" in seen["raster menu"]
    assert {"Depth from an image…", "Join surveys…", "Map to polygons…"} <= set(seen["menu"])
    assert seen["panel"] == [True, False, True]
    assert seen["while loading"] == ["Making the example survey…"]
    assert len(seen["example"]) == 5
    assert seen["data"] == [
        f"Synthetic {n}" for n in ("bathymetry", "backscatter", "satellite image", "ground truth")
    ]
    assert seen["first map"]["KAPPA"] > 0.6
    assert Path(seen["first map"]["REPORT"]).parents[1] == tmp_path / "home" / "Documents"
    assert any(text.startswith("Saved in") for text in seen["result"]) and seen["messages"] == []
    assert seen["samples in hand"] == "Synthetic ground truth"
    assert seen["shown"] == [
        "Synthetic ground truth",
        "Unlike any sample",
        "Habitats",
        "Synthetic bathymetry",
    ]
    assert seen["digitised"] == 3  # Three points, less one undone, and a polygon.
    assert seen["preview"] == ["mud", "reef", "rubble", "sand", "seagrass"]
    assert seen["active after preview"] == "training"
    assert seen["second map"]["KAPPA"] > 0.6
    assert seen["map colours"] == seen["dock colours"]
    assert seen["sheet"] == ["Habitats", "Synthetic bathymetry", "training", "Area of applicability"]
    assert {"gridsoundings", "mosaic", "annotations", "trackpoints", "depthchange", "scenes"} <= set(
        seen["more tools"]
    )
    assert {Path(path).parents[1] for path in seen["more tools"].values()} == {
        tmp_path / "home" / "Documents"
    }
    assert seen["dialogs"] == ["FeatureSpaceDialog", "PaletteDialog", "SetupDialog"]
    assert seen["change"] == ["Synthetic true habitats", "Habitats"] and seen["change is the result"]
    assert seen["reopened"] == [True, "training", True]
    assert seen["broken layers"] == []
    assert seen["reloaded"] == [True, 4]
    assert seen["docks and toolbars"] == [1, 1, 1]


def test_real_surveys_from_an_upgrade_to_quitting(qgis_app, data, tmp_path):
    seen = run_survey_tour(tmp_path, data)
    assert seen["errors"] == []
    assert len(seen["tools of 1.0"]) == 40
    assert (
        seen["tools"]
        == seen["tools after ticking"]
        == seen["tools after reinstalling"]
        == sorted(algorithms())
    )
    assert seen["modules without a file"] == [] and seen["dock after upgrade"] and seen["panel after upgrade"]
    assert {"Depths in m, 10 m cells", "Ground truth, 7 classes in “Class”"} <= set(seen["data"])

    assert seen["first map"]["KAPPA"] > 0.2
    for output in ("OUTPUT", "REPORT"):
        path = Path(seen["first map"][output])
        assert path.exists() and path.parents[1] == tmp_path / "galapagos"
    assert seen["after first map"][-3:] == ["Habitats", "backscatter", "bathymetry"]
    clicks, has_link = seen["to the sheet"]
    assert clicks <= 6 and has_link and Path(seen["sheet"]).parent == path.parent
    assert any("“Coarse sediment” (7)" in text for text in seen["result"])

    samples, count = seen["samples"]
    assert (count, seen["digitised"]) == (292, 1)
    assert seen["with preview"][:2] == [samples, "Preview (not validated)"]
    assert seen["full map tool"] == "seabed:mapseabed"
    assert seen["second map"] == ["Habitat map 2.tif", 1]
    order = [
        name for name in seen["after second map"] if name in (samples, "bathymetry") or "Habitat" in name
    ]
    assert order == [samples, "Habitats 2", "bathymetry"]
    assert seen["editor samples"] > 100 and "temporary" in seen["box map"]
    assert seen["palette opens on"] == "Habitats 2"

    assert len(seen["models"]) == len(list((ROOT / "resources" / "models").iterdir()))
    assert all(
        re.fullmatch(r"(Habitats|Clusters|LFH classes)( \d)? \(temporary\)", ", ".join(model["shown"]))
        for model in seen["models"].values()
    )
    assert {"reef flat", "lagoon"} <= set(seen["models"]["Imagery to box classes"]["classes"])
    assert "Lava flows" in seen["models"]["GLCM and KSVM"]["classes"]

    assert seen["lost layers"] == [] and seen["renamed class"] == "Bacterial mat"
    assert any(text.startswith("Not saved") for text in seen["model's result"]) and seen["kept"] == [True] * 2
    assert any("“Coarse sediment” (7)" in text for text in seen["model's result"])
    assert set(seen["result"]) <= set(seen["reopened result"]) and "report" in seen["reopened buttons"]
    assert seen["running"] and seen["left by unloading"] == [False, False]
    assert seen["docks and toolbars"] == [1, 1]
    assert seen["busy at the end"]
