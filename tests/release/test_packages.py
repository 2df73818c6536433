"""Each way to install gives a plugin that maps a survey, away from the checkout.

numba is off, because each copy would compile its kernels again.
"""

import os
import re
import subprocess
import sys
import zipfile
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest

import seabed_mapper.api as seabed
from support.files import class_names, read_band, report_text
from support.package import ROOT
from support.qgis_process import Profile, succeed
from support.releases import SHIPPED

NOTEBOOK = """
import sys
sys.modules["qgis"] = sys.modules["PyQt5"] = None  # As if they were not installed.
import seabed_mapper.api as seabed

assert seabed.__file__.startswith(sys.argv[1]), seabed.__file__
seabed.map_seabed(
    sys.argv[2], "map.tif", truth=sys.argv[3], class_field="habitat", report="report.html",
    run=seabed.Run(use_numba=False),
)
"""


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    succeed([ROOT / "scripts" / "package", folder])
    return folder


@pytest.fixture(scope="module")
def unzipped(dist, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unzipped")
    with zipfile.ZipFile(dist / f"seabed_mapper-{seabed.version()}.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """A small survey, and the checkout's own map of it."""
    folder = tmp_path_factory.mktemp("survey")
    depth, truth = folder / "depth.tif", folder / "truth.gpkg"
    seabed.example_survey(depth, truth=truth, size=80)
    seabed.map_seabed(
        depth, folder / "map.tif", truth=truth, class_field="habitat", run=seabed.Run(use_numba=False)
    )
    return folder


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def pip_install(source, target):
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--no-cache-dir"]
    succeed([sys.executable, "-m", "pip", "install", *options, "--target", target, source])
    return target / "seabed_mapper"


def check_maps_the_survey(profile, plugin, survey, output):
    profile.environment["SEABED_USE_NUMBA"] = "0"
    profile.call("plugins", "enable", plugin)
    inputs = {"BATHYMETRY": survey / "depth.tif", "TRUTH": survey / "truth.gpkg", "CLASS_FIELD": "habitat"}
    results = profile.run("mapseabed", **inputs, OUTPUT=output)
    assert results["KAPPA"] > 0.2
    np.testing.assert_array_equal(read_band(output), read_band(survey / "map.tif"))


def test_the_zip_holds_the_plugin_and_nothing_else(unzipped):
    assert os.listdir(unzipped) == ["seabed_mapper"]
    assert sorted(os.listdir(unzipped / "seabed_mapper")) == [
        *(
            "LICENSE",
            "__init__.py",
            "algorithms",
            "api.py",
            "help",
            "metadata.txt",
            "plugin.py",
            "resources",
            "self_test.py",
            "ui",
            "warm_up.py",
        )
    ]
    assert not [name for name in files_in(unzipped) if re.search(r"__pycache__|/\.|\.(pyc|nbi|nbc)$", name)]


def test_bandit_finds_nothing_in_the_zip(unzipped):
    assert "No issues identified" in succeed([sys.executable, "-m", "bandit", "-r", unzipped])


def test_the_help_works_offline_and_its_links_lead_somewhere(unzipped):
    folder = unzipped / "seabed_mapper" / "help"
    pages = {path: path.read_text(encoding="utf-8") for path in folder.rglob("*.html")}
    manual = [path for path in pages if path.parent != folder / "go"]
    assert len(manual) == 1 + len(list((ROOT / "docs").rglob("*.md")))
    broken = []
    for page, text in pages.items():
        for attribute, address in re.findall(r'<\w+ [^>]*?(href|src)="([^"]*)"', text):
            parts = urlsplit(unquote(address))
            target = (page.parent / parts.path).resolve() if parts.path else page
            if parts.scheme:
                works = attribute == "href"
            else:
                works = target.exists() and (not parts.fragment or f'id="{parts.fragment}"' in pages[target])
            if not works:
                broken.append(f"{page.relative_to(folder)}: {address}")
    assert not broken


def test_the_zip_in_a_fresh_profile(dist, survey, tmp_path):
    profile = Profile(tmp_path / "Zoë's QGIS")
    with zipfile.ZipFile(next(dist.glob("*.zip"))) as archive:
        archive.extractall(profile.plugins)
    check_maps_the_survey(profile, "seabed_mapper", survey, tmp_path / "map.tif")


def test_a_git_clone_of_any_name_in_a_fresh_profile(survey, tmp_path):
    profile = Profile(tmp_path / "qgis")
    succeed(["git", "clone", "--depth=1", ROOT.as_uri(), profile.plugins / "seabed-mapper"])
    check_maps_the_survey(profile, "seabed-mapper", survey, tmp_path / "map.tif")


def test_the_wheel_maps_a_survey_without_qgis(dist, unzipped, survey, tmp_path):
    package = pip_install(next(dist.glob("*.whl")), tmp_path / "site")
    in_zip = files_in(unzipped / "seabed_mapper")
    assert files_in(package) == {name for name in in_zip if not name.startswith(("help/", "LICENSE"))}
    command = [sys.executable, "-c", NOTEBOOK, package, survey / "depth.tif", survey / "truth.gpkg"]
    succeed(command, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(package.parent)})
    np.testing.assert_array_equal(read_band(tmp_path / "map.tif"), read_band(survey / "map.tif"))
    assert "seagrass" in report_text(tmp_path / "report.html")


def test_pip_installs_from_a_git_url(tmp_path):
    package = pip_install(f"git+{ROOT.as_uri()}", tmp_path)
    assert files_in(package) == set(
        succeed(
            ["git", "ls-tree", "-r", "--name-only", "HEAD", *SHIPPED, "self_test.py", "warm_up.py"], cwd=ROOT
        ).split()
    )
    command = [sys.executable, "-c", "import seabed_mapper.api as seabed; print(seabed.version())"]
    assert succeed(command, cwd=tmp_path).strip() == seabed.version()


def test_the_demo_maps_the_example(tmp_path):
    printed = succeed(["bash", "-c", '"$0" 2>&1', ROOT / "scripts" / "demo"], cwd=tmp_path)
    assert "Warning:" not in printed
    paths = dict(re.findall(r"^(Map|Report): +(.+)$", printed, re.M))
    assert list(class_names(paths["Map"]).values()) == ["mud", "reef", "rubble", "sand", "seagrass"]
    assert "synthetic_bathymetry" in report_text(paths["Report"])


def test_the_demo_maps_the_users_files(survey, tmp_path):
    environment = {**os.environ, "DEMO_OUTPUT": str(tmp_path / "my maps")}
    succeed([ROOT / "scripts" / "demo", "depth.tif", "CLUSTERS=3"], cwd=survey, env=environment)
    assert len(class_names(tmp_path / "my maps" / "map.tif")) == 3


def test_the_demo_passes_on_an_error_and_fails(tmp_path):
    (tmp_path / "notes.tif").write_text("Not a raster.", encoding="utf-8")
    command = [ROOT / "scripts" / "demo", "notes.tif"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=600)
    assert done.returncode != 0
    assert "notes.tif" in done.stderr
    assert "Map:" not in done.stdout
