"""The tile loop on a local cluster. The tests share it, and the last ones take it apart."""

import gc
import socket
from functools import partial

import numpy as np
import pytest
from osgeo import gdal

from seabed_mapper.algorithms.errors import Cancelled, SeabedError
from seabed_mapper.algorithms.geodata.rasters.grid import Window
from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map
from seabed_mapper.algorithms.geodata.tiling import dask_workers
from seabed_mapper.algorithms.geodata.tiling.tiles import map_tiles
from seabed_mapper.algorithms.run import Feedback, Run
from seabed_mapper.algorithms.workflows.classify.classify import classify
from seabed_mapper.algorithms.workflows.prepare.stack import stack
from seabed_mapper.algorithms.workflows.quick_start.example_survey import example_survey
from seabed_mapper.api import map_seabed
from support.cluster import Cluster, SlowJob, wait_until
from support.files import read_band

TILES = Window(0, 0, 6, 6).tiles(1)


class Midway(Feedback):
    """Calls `action` once, when the progress first passes `at`."""

    def __init__(self, action, at=0.3):
        self.action, self.at, self.done = action, at, False

    def progress(self, fraction):
        if self.at < fraction < 1 and not self.done:
            self.done = True
            self.action()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        started.add_workers(2)
        yield started
    for client in list(dask_workers._clients.values()):  # Or they call the dead scheduler until Python ends.
        client.close()


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    example_survey(folder / "depth.tif", folder / "sonar.tif", truth=folder / "truth.gpkg", size=128)
    return folder


def on(cluster, feedback=None):
    return Run(feedback or Feedback(), use_numba=False, scheduler=cluster.address, tile_size=32)


def test_both_workers_share_the_tiles_and_get_the_job_once(cluster):
    results = list(map_tiles(SlowJob(0.02), TILES, on(cluster)))
    assert [window for window, _ in results] == TILES
    assert {pid for _, (pid, _) in results} == {worker.pid for worker in cluster.processes[1:]}
    assert max(received for _, (_, received) in results) <= 3  # Dask may move a copy to an idle worker.


def test_a_classification_is_identical(cluster, survey, tmp_path):
    for name, run in (("here", Run(use_numba=False)), ("there", on(cluster))):
        classify(
            [survey / "depth.tif", survey / "sonar.tif"],
            survey / "truth.gpkg",
            tmp_path / f"{name}.tif",
            confidence=tmp_path / f"{name}_confidence.tif",
            class_field="habitat",
            validation="none",
            tune=False,
            run=run,
        )
    assert any("Workers: 2" in note for note in run.notes)
    for ending in (".tif", "_confidence.tif"):
        np.testing.assert_array_equal(
            *(read_band(tmp_path / f"{name}{ending}") for name in ("here", "there"))
        )


def test_a_map_from_context_is_identical(cluster, survey, tmp_path):
    for name, run in (("here", Run(use_numba=False)), ("there", on(cluster))):
        inputs = {"backscatter": survey / "sonar.tif", "truth": survey / "truth.gpkg"}
        map_seabed(
            survey / "depth.tif",
            tmp_path / "map.tif",
            **inputs,
            reliability=tmp_path / f"{name}.tif",
            run=run,
        )
    np.testing.assert_array_equal(*(read_band(tmp_path / f"{name}.tif") for name in ("here", "there")))


def test_a_run_connects_once_and_lets_go(cluster):
    def connections():
        names = cluster.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.clients))
        return {name for name in names if "Seabed Mapper" in name}

    before, run = connections(), on(cluster)
    for part in (run.part(0, 0.5), run.part(0.5, 1)):
        list(map_tiles(SlowJob(0), TILES[:2], part))
    (ours,) = connections() - before
    del run, part
    wait_until(lambda: gc.collect() >= 0 and ours not in connections())


def test_a_cancel_withdraws_the_tiles(cluster):
    feedback = Midway(lambda: setattr(feedback, "cancelled", lambda: True), at=0.1)
    with pytest.raises(Cancelled):
        list(map_tiles(SlowJob(0.05), TILES, on(cluster, feedback)))
    wait_until(lambda: not any(cluster.client.processing().values()))


def test_an_input_that_the_workers_cannot_see(cluster, survey, tmp_path):
    private = "/vsimem/private.tif"  # Only this process has it.
    gdal.FileFromMemBuffer(private, (survey / "depth.tif").read_bytes())
    with pytest.raises(SeabedError, match=r"worker cannot read.*private\.tif.*shared storage"):
        stack([private], tmp_path / "out.tif", run=on(cluster))
    gdal.Unlink(private)
    assert not list(tmp_path.iterdir())


def test_a_fault_in_the_data_is_not_blamed_on_the_cluster(cluster, survey):
    with pytest.raises(SeabedError, match="not a class map") as caught:
        open_class_map(survey / "depth.tif", on(cluster))
    assert "Dask" not in str(caught.value)


def test_a_worker_without_the_plugin(cluster, tmp_path):
    (worker,) = cluster.add_workers(1, site=tmp_path)
    with pytest.raises(SeabedError, match=r"cannot load Seabed Mapper.*No module named 'seabed_mapper'"):
        list(map_tiles(SlowJob(0), TILES, on(cluster)))
    cluster.remove(worker)


def test_workers_of_another_version(cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "version", lambda: "0.0.1")
    with pytest.raises(SeabedError, match=r"this computer has 0\.0\.1\. Install the same version"):
        list(map_tiles(SlowJob(0), TILES, on(cluster)))


def test_a_plugin_folder_of_another_name(cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "PLUGIN_FOLDER", "seabed-main")
    with pytest.raises(SeabedError, match="“seabed-main”. Rename the folder"):
        list(map_tiles(SlowJob(0), TILES, on(cluster)))


def test_an_unreachable_scheduler_through_processing(process, survey, monkeypatch):
    from qgis.core import QgsProcessingException

    monkeypatch.setattr(dask_workers, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("SEABED_DASK_SCHEDULER", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(
            QgsProcessingException, match=r"scheduler at tcp://127.0.0.1:\d+ cannot be reached"
        ):
            process("stack", FEATURES=[survey / "depth.tif"])


def test_the_output_is_identical_when_a_worker_is_killed(cluster, survey, tmp_path):
    job = partial(stack, [survey / "depth.tif"], cell_size=4)
    job(tmp_path / "here.tif")
    feedback = Midway(cluster.processes[1].kill)
    job(tmp_path / "there.tif", run=on(cluster, feedback))
    assert feedback.done
    assert len(cluster.client.nthreads()) == 1
    np.testing.assert_array_equal(read_band(tmp_path / "here.tif"), read_band(tmp_path / "there.tif"))


def test_losing_every_worker_is_an_error_and_not_a_hang(cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "NO_WORKERS_SECONDS", 0.5)
    feedback = Midway(lambda: [worker.kill() for worker in cluster.processes[1:]])
    with pytest.raises(SeabedError, match="All workers .* have gone"):
        list(map_tiles(SlowJob(0.02), TILES, on(cluster, feedback)))
    with pytest.raises(SeabedError, match="has no workers"):
        list(map_tiles(SlowJob(0), TILES, on(cluster)))


def test_losing_the_scheduler(cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "CONNECT_SECONDS", 2)
    cluster.add_workers(1)
    cluster.client.close()
    with pytest.raises(SeabedError, match="connection to the Dask scheduler .* was lost"):
        list(map_tiles(SlowJob(0.02), TILES, on(cluster, Midway(cluster.scheduler.kill))))
