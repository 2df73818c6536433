"""Whatever goes wrong, every algorithm gives one clear message and leaves all files as they were."""

import csv
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingContext, QgsProcessingException

from seabed_mapper.algorithms.geodata.outputs.staging import Outputs
from seabed_mapper.algorithms.reports.parts import page
from seabed_mapper.algorithms.toolbox.base.algorithm import ProcessingLog, SeabedAlgorithm
from support.every_algorithm import FORMULA, JOBS, LABELS, MARKUP, make_inputs, with_paths
from support.faults import as_on_windows, files_limited_to, gdal_exceptions, read_only
from support.files import class_names, read_bands, report_text
from support.interface import algorithms
from support.qgis_app import Processor, recording_feedback
from support.quick_learning import learn_quickly

WINDOWED = {
    "mapseabed",
    "checkdata",
    "lfm",
    "lfmrgb",
    "lfh",
    "glcm",
    "terrain",
    "bpi",
    "benthiczones",
    "smooth",
}
WINDOWED |= {"lfhcluster", "lfhprototypes", "lfhclassify", "ksvm", "comparescales", "geomorphons", "context"}
LABELLED = {name for name, job in JOBS.items() if "CLASS_FIELD" in job} - {"comparescales", "checkdata"}
LABELLED |= {"importpoints", "sedimentclass", "lfhclassify", "boxclassify", "benthiczones", "applymodel"}
LABELLED |= {"smooth", "mergeclasses", "applypalette", "samplingdesign"}
MISTAKES = {"CELL_SIZE": 0.001, "CLASS_FIELD": "size", "WINDOWS": "99999"}
HUGE = 100_000_001
UNBOUNDED = {"SEED", "COMPONENTS"}  # There are never more components than bands.

# With exceptions on, GDAL 3.6 also raises from the destructor of a file that has already failed.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
every_algorithm = pytest.mark.parametrize("job", JOBS, indirect=True)


class Job:
    """An algorithm with its inputs, and with all its outputs in `folder`."""

    def __init__(self, name, inputs, folder):
        self.name, self.algorithm, self.folder = name, algorithms()[name], folder
        self.inputs = with_paths(JOBS[name], inputs)
        self.outputs = {
            output.name(): folder / f"{output.name().lower()} é.{output.defaultFileExtension()}"
            for output in self.algorithm.destinationParameterDefinitions()
        }
        folder.mkdir()

    def run(self, **changes):
        return Processor(self.folder)(self.name, **{**self.inputs, **self.outputs, **changes})

    def refusal(self, **changes):
        """The message of a run that must fail and change nothing."""
        before = self.files(changes)
        try:
            with as_on_windows():
                self.run(**changes)
        except QgsProcessingException as error:
            message = str(error).removeprefix("Unable to execute algorithm\n").strip()
        else:
            pytest.fail(f"{self.name} accepted {changes}.")
        assert "Traceback" not in message and "\n" not in message and message.endswith("."), message
        assert ".seabed-" not in message, "The message names the hidden folder."
        assert self.files(changes) == before
        return message

    def objection(self, **changes):
        """What the job says of a bad input. Check my data says it on its page, where the others refuse."""
        if self.name != "checkdata":
            return self.refusal(**changes)
        results = self.run(**changes)
        assert results["PROBLEMS"] >= 1
        return report_text(results["OUTPUT"]).partition(" Problems ")[2].partition("No map can be made")[0]

    def files(self, changes):
        folders = {self.folder, *(path.parent for path in paths_in({**self.inputs, **changes}))}
        return {file: file.is_file() and file.read_bytes() for folder in folders for file in folder.iterdir()}

    def replacing(self, old, new):
        def swapped(value):
            return list(map(swapped, value)) if isinstance(value, list) else new if value == old else value

        return {name: swapped(value) for name, value in self.inputs.items()}


def paths_in(parameters):
    values = [
        item for value in parameters.values() for item in (value if isinstance(value, list) else [value])
    ]
    return list(dict.fromkeys(value for value in values if isinstance(value, Path)))


@pytest.fixture(scope="module")
def inputs(qgis_app, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEABED_USE_NUMBA", "0")  # On so few cells, compiling would take most of the time.
        learn_quickly(patch, trees=5)
        folder = tmp_path_factory.mktemp("faults") / "relevé côtier 海"
        folder.mkdir()
        make_inputs(folder)
        yield folder


@cache
def good_run(name, inputs):
    """The job once it has run well, and how often it looked for a cancel."""
    job, looks = Job(name, inputs, inputs.with_name(f"résultats de {name}")), []
    with pytest.MonkeyPatch.context() as patch, gdal_exceptions(False), as_on_windows():
        patch.setattr(ProcessingLog, "progress", lambda _, fraction: looks.append(fraction))
        job.run()
    job.steps = len(looks)
    return job


@pytest.fixture
def job(request, inputs, tmp_path, monkeypatch):
    """A job whose outputs and their sidecars are there from an earlier run."""
    job = Job(request.param, inputs, tmp_path / "déjà là")
    job.good = good_run(request.param, inputs)
    for file in job.good.folder.iterdir():
        (job.folder / file.name).write_text("earlier", encoding="utf-8")
    monkeypatch.setattr(page, "png_bytes", lambda _: b"")  # The good run drew the plots, which is slow.
    return job


def test_every_algorithm_has_a_job(qgis_app):
    assert set(JOBS) == {name for name, found in algorithms().items() if isinstance(found, SeabedAlgorithm)}


@every_algorithm
def test_labels_stay_text(job):
    found = set()
    for file in job.good.folder.iterdir():
        if file.suffix == ".html":
            assert MARKUP not in file.read_text(encoding="utf-8")
            assert job.name not in LABELLED or FORMULA in report_text(file)
        elif file.suffix == ".qml":
            found.update(element.get("label") for element in ElementTree.parse(file).iter())
        elif file.suffix == ".csv":
            cells = [cell for row in csv.reader(file.read_text("utf-8-sig").splitlines()) for cell in row]
            assert not [cell for cell in cells if cell.startswith("=")]
            found.update(cell.removeprefix("'") for cell in cells)
        elif file.suffix == ".gpkg":
            dataset = ogr.Open(str(file))
            found.update(value for feature in dataset.GetLayer() for value in feature.items().values())
        elif file.name == "output é.tif" and job.name in LABELLED:
            assert {MARKUP, FORMULA} <= set(class_names(file).values())
    assert job.name not in LABELLED or found >= set(LABELS) - {*JOBS[job.name].get("MAPPING", [])[:1]}


@every_algorithm
def test_a_cancel(job):
    assert job.good.steps, "It reports no progress."
    for last in sorted({1, (job.good.steps + 1) // 2, max(1, job.good.steps - 1)}):
        steps = []
        with pytest.MonkeyPatch.context() as patch:
            feedback = recording_feedback()

            def progress(_log, _fraction, steps=steps, last=last, feedback=feedback):
                steps.append(None)
                if len(steps) >= last:
                    feedback.cancel()

            patch.setattr(ProcessingLog, "progress", progress)
            assert job.refusal(feedback=feedback).startswith("Cancelled")


@every_algorithm
def test_a_disk_that_fills(job):
    """At the first bytes, and in the middle and at the last byte of the largest raster or layer."""
    sizes = [
        path.stat().st_size for path in job.good.outputs.values() if path.suffix != ".html" and path.exists()
    ]
    limits = [(10, True)]
    if job.name != "checkdata":  # It writes only a page.
        limits += [(max(sizes) // 2, False), (max(sizes) - 1, job.name < "l")]
    for limit, exceptions in limits:
        with gdal_exceptions(exceptions), files_limited_to(limit):
            assert "free space" in job.refusal()


@every_algorithm
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="Needs the device that is always full.")
def test_no_room_for_a_report_table_model_or_sidecar(job, monkeypatch):
    """A limit on size stops at the largest file, so each of the others is written to a full device in turn."""
    stage = Outputs.file
    by_kind = {file.suffix: file.name for file in sorted(job.good.folder.iterdir())}
    for name in (name for kind, name in by_kind.items() if kind not in (".tif", ".gpkg")):

        def staged(outputs, target, name=name):
            path = stage(outputs, target)
            if path and name.startswith(path.stem):
                path.with_name(name).symlink_to("/dev/full")
            return path

        monkeypatch.setattr(Outputs, "file", staged)
        assert "free space" in job.refusal(), name


@every_algorithm
def test_an_unwritable_folder(job):
    with read_only(job.folder):
        assert "cannot be written to" in job.refusal()


@every_algorithm
def test_a_truncated_input(job, tmp_path):
    for path in paths_in(job.inputs):
        whole, cut = path.read_bytes(), tmp_path / path.name
        # Half of a text table is a table still.
        cut.write_bytes(whole[: 12 if path.suffix == ".csv" else len(whole) // 2])
        for exceptions in (False, True):
            with gdal_exceptions(exceptions):
                assert path.name in job.objection(**job.replacing(path, cut))


@every_algorithm
def test_an_input_of_nodata(job, tmp_path):
    for path in (path for path in paths_in(job.inputs) if path.suffix == ".tif"):
        dataset = gdal.Open(shutil.copy(path, tmp_path), gdal.GA_Update)
        for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
            band.Fill(band.GetNoDataValue())
        band = dataset = None
        assert f"“{path.name}” holds only nodata" in job.objection(
            **job.replacing(path, tmp_path / path.name)
        )


@pytest.mark.parametrize("job", sorted(WINDOWED), indirect=True)
def test_a_raster_smaller_than_the_window(job, tmp_path):
    path = paths_in(job.inputs)[0]
    gdal.Translate(str(tmp_path / path.name), str(path), srcWin=[35, 35, 2, 2])
    assert "2 × 2 cells" in job.objection(**job.replacing(path, tmp_path / path.name))


@every_algorithm
def test_an_output_that_is_an_input(job):
    for path in paths_in(job.inputs):
        for name, output in job.outputs.items():
            if (
                output.suffix == path.suffix
                or (output.suffix, path.suffix) == (".gpkg", ".csv")
                or output.suffix == ".html"
            ):
                assert "also an input" in job.refusal(**{name: path})


@every_algorithm
def test_a_setting_beyond_the_limits(job):
    for parameter in job.algorithm.parameterDefinitions():
        name = parameter.name()
        whole = parameter.type() == "number" and parameter.dataType() == type(parameter).Type.Integer
        if name in MISTAKES:
            job.objection(**{name: MISTAKES[name]})
        elif whole and name not in UNBOUNDED:
            job.refusal(**{name: HUGE})


@every_algorithm
def test_two_at_once_with_gdal_exceptions_over_stale_sidecars(job, inputs, tmp_path):
    for path in job.outputs.values():
        endings = {
            ".tif": [".tif.aux.xml", ".tif.ovr", ".tif.msk", ".tfw", ".qml"],
            ".gpkg": [".gpkg-wal", ".qml"],
        }
        for ending in endings.get(path.suffix, []) if job.good.folder.joinpath(path.name).exists() else []:
            path.with_suffix(ending).write_text("earlier", encoding="utf-8")
    twin = Job(job.name, inputs, tmp_path / "twin")
    with gdal_exceptions(True), ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda each: each.run(context=QgsProcessingContext()), [job, twin]))
    for folder in (job.folder, twin.folder):
        assert sorted(os.listdir(folder)) == sorted(os.listdir(job.good.folder))
        for file in folder.iterdir():
            good = job.good.folder / file.name
            assert file.read_bytes() != b"earlier"
            if file.suffix == ".tif":
                np.testing.assert_equal(read_bands(file), read_bands(good))
            elif file.suffix in (".csv", ".qml", ".xml"):
                assert file.read_bytes() == good.read_bytes()
