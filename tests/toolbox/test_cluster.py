"""Tiles on a real Dask cluster, on this computer's loopback address."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from support import TEMP, Log, Raster, Refusal, lines, points, rows, run
from surface_cases import hills, random_faults, scatter

ROOT = Path(__file__).resolve().parents[2]


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


class Cluster:
    def __init__(self, folder, has_package=True):
        self.address, self.folder, self.workers = free_address(), folder, []
        (folder / "site").mkdir()
        (folder / "site/stratakit").symlink_to(ROOT)
        self.scheduler = self._start(
            "scheduler", "--host", self.address, "--dashboard-address", "127.0.0.1:0", has_package=has_package
        )
        self.client = Client(self.address, timeout=60, set_as_default=False)

    def _start(self, *arguments, has_package=True):
        environment = {**os.environ, "PYTHONPATH": str(self.folder / "site") if has_package else ""}
        command = [sys.executable, "-m", "dask", *arguments, "--no-dashboard"]
        return subprocess.Popen(command, env=environment, cwd=self.folder, stderr=subprocess.DEVNULL)

    def add_worker(self, has_package=True):
        local = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"
        self.workers.append(
            self._start("worker", self.address, "--nthreads=1", "--no-nanny", *local, has_package=has_package)
        )
        self._settle()

    def kill_worker(self):
        worker = self.workers.pop(0)
        worker.send_signal(signal.SIGKILL)
        worker.wait()
        self._settle()

    def _settle(self):
        for _ in range(1200):
            if len(self.client.nthreads()) == len(self.workers):
                return
            time.sleep(0.05)
        raise TimeoutError("the cluster did not settle")

    def resize(self, count):
        while len(self.workers) > count:
            self.kill_worker()
        while len(self.workers) < count:
            self.add_worker()

    def close(self):
        self.client.close()
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.close()


def shepard(log=None, **options):
    xy = scatter(300)
    inputs = {"INPUT": points(np.c_[xy, hills(*xy.T)]), "FAULTS": lines(*random_faults(0)), "PIXEL_SIZE": 0.8}
    return Raster(run("shepard", log, **inputs, **options)["OUTPUT"]).bands


@pytest.mark.parametrize("algorithm", ["horizons", "tiltedvoxels", "tiltedmesh", "lithology"])
def test_a_cluster_gives_what_threads_give(cluster, algorithm):
    cluster.resize(2)
    inputs = run("samplebasin", COLUMN=TEMP, FAULTS=TEMP, DEM=TEMP)
    inputs.update(LOGS=inputs.pop("OUTPUT"), METHOD=4, PIXEL_SIZE=25 if algorithm == "horizons" else 100)
    inputs["LITHOLOGY_FIELD"] = "unit"
    cells = np.c_[scatter(500) * 5, np.linspace(0, 300, 500)]
    inputs["CELLS"] = points(cells, "EPSG:32634", (611_000, 5_200_200))
    here, there = (run(algorithm, **inputs, SCHEDULER=address)["OUTPUT"] for address in ("", cluster.address))
    if algorithm == "tiltedmesh":
        assert rows(here) == rows(there)
    else:
        assert np.array_equal(Raster(here).bands, Raster(there).bands, equal_nan=True)


def test_a_cluster_gives_the_realisations_and_deviation_that_threads_give(cluster):
    cluster.resize(2)
    inputs = run("samplebasin", COLUMN=TEMP, FAULTS=TEMP, DEM=TEMP)
    inputs.update(LOGS=inputs.pop("OUTPUT"), PIXEL_SIZE=200)
    here, there = (
        [
            Raster(
                Path(
                    run("realisations", **inputs, COUNT=2, SCHEDULER=address)["OUTPUT"],
                    "realisation_0002.tif",
                )
            ).bands,
            Raster(run("horizons", **inputs, DEVIATION=TEMP, SCHEDULER=address)["DEVIATION"]).bands,
        ]
        for address in ("", cluster.address)
    )
    assert np.array_equal(here, there, equal_nan=True)


def test_a_worker_that_is_killed_in_mid_run_changes_nothing(cluster):
    cluster.resize(2)
    log = Log()
    log.progressChanged.connect(
        lambda percent: percent > 40 and len(cluster.workers) == 2 and cluster.kill_worker()
    )
    assert np.array_equal(shepard(log, SCHEDULER=cluster.address), shepard(), equal_nan=True)
    assert len(cluster.workers) == 1


def test_a_cluster_that_loses_its_last_worker_is_given_up(cluster, monkeypatch):
    monkeypatch.setattr("stratakit.algorithms.cluster.PATIENCE", 1)
    cluster.resize(1)
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 40 and cluster.workers and cluster.kill_worker())
    with pytest.raises(Refusal, match="no workers"):
        shepard(log, SCHEDULER=cluster.address)


def test_a_cluster_with_no_workers_or_without_the_package_is_refused(cluster):
    cluster.resize(0)
    with pytest.raises(Refusal, match="has no workers"):
        shepard(SCHEDULER=cluster.address)
    cluster.add_worker(has_package=False)
    with pytest.raises(Refusal, match="cannot import 'stratakit'"):
        shepard(SCHEDULER=cluster.address)
    cluster.resize(0)


def test_a_scheduler_that_dies_in_mid_run_gets_a_clear_error(tmp_path):
    own, log = Cluster(tmp_path), Log()
    try:
        own.resize(1)
        log.progressChanged.connect(lambda percent: percent > 40 and own.scheduler.kill())
        with pytest.raises(Refusal, match="failed during the run"):
            shepard(log, SCHEDULER=own.address)
    finally:
        own.close()


def test_a_scheduler_without_the_package_is_refused(tmp_path):
    own = Cluster(tmp_path, has_package=False)
    try:
        own.resize(1)
        with pytest.raises(Refusal, match="scheduler cannot import 'stratakit'"):
            shepard(SCHEDULER=own.address)
    finally:
        own.close()


def test_an_unreachable_scheduler_gets_a_clear_error_and_leaves_no_file(tmp_path):
    with pytest.raises(Refusal, match=r"cannot be reached.*clear SCHEDULER"):
        shepard(SCHEDULER=free_address(), OUTPUT=str(tmp_path / "a.tif"))
    assert list(tmp_path.iterdir()) == []
