"""A Dask scheduler in this process and two worker processes, all on loopback."""

import os
import socket
import subprocess
import sys
import time
from dataclasses import astuple, replace

import numpy as np
import pytest

from highwatch.compute.earth.time import tt_from_unix
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.screening import Search
from highwatch.server.pipelines import cluster as clustering
from highwatch.server.pipelines import shards
from highwatch.server.settings import ClusterSettings
from support.catalogs import crossing_pair, omm_csv
from support.close_approaches import START_UNIX_S, population
from support.jobs import job_result
from support.shared import TEST_DATA

distributed = pytest.importorskip("distributed")
LOOPBACK = "127.0.0.1"
WORKER = f"""
import asyncio, sys, distributed

async def work():
    async with distributed.Worker(sys.argv[1], host="{LOOPBACK}", nthreads=1, dashboard_address="{LOOPBACK}:0") as one:
        await one.finished()

asyncio.run(work())
"""


def empty_cluster():
    return distributed.LocalCluster(n_workers=0, host=LOOPBACK, scheduler_port=0, dashboard_address=f"{LOOPBACK}:0")


@pytest.fixture(scope="module")
def dask():
    with empty_cluster() as local:
        command = [sys.executable, "-c", WORKER, local.scheduler_address]
        local.processes_of_test = [subprocess.Popen(command) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local
        finally:
            for process in local.processes_of_test:
                process.kill()
                process.wait()


@pytest.fixture(scope="module")
def search():
    start_s = float(tt_from_unix(START_UNIX_S))
    sets = ElementSets.from_published(population("colocated", 30))
    return Search.of(sets, Ephemeris.empty(), start_s, start_s + 2 * 86400, 50)


def assert_same(screening, expected):
    assert len(expected.events) > 20
    for ours, theirs in zip(astuple(screening.events), astuple(expected.events), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def tasks_done(dask):
    return dask.scheduler.n_tasks


def test_events_on_the_edges_of_shards_are_found_once(dask, search, monkeypatch):
    whole = search.run(device="cpu")
    tca_s = whole.events.tca_tt_s[5:20:5]
    edges_s = np.sort([search.start_tt_s, *tca_s, *np.nextafter(tca_s[:2], [0, np.inf]), search.stop_tt_s]).tolist()
    monkeypatch.setattr(shards, "shard_edges_tt_s", lambda *_: edges_s)
    with clustering.connected(ClusterSettings(scheduler=dask.scheduler_address)) as cluster:
        assert_same(shards.screen_on_cluster(cluster, search, None, "cpu", lambda _: None), whole)
        assert len({cluster.result(remote) for remote in [cluster.submit(os.getpid) for _ in range(2)]}) == 2


def test_a_screening_by_command_and_by_job_equals_the_local_one(dask, cli, api, engine, settings):
    def events(run):
        rows = cli.json("conjunctions --run", run["run_id"])
        return [(row["tca"], row["miss_km"], row["radial_km"], row["event_id"]) for row in rows]

    cli.load(omm_csv(*crossing_pair()))
    command, before = "screen --start 2018-09-11 --days 3", tasks_done(dask)
    local = events(cli.json(command, "--no-cluster", "--scheduler", dask.scheduler_address))
    assert len(local) == 6 and tasks_done(dask) == before
    assert events(cli.json(command, "--scheduler", dask.scheduler_address)) == local
    assert tasks_done(dask) > before

    cluster, before = ClusterSettings(scheduler=dask.scheduler_address), tasks_done(dask)
    engine.update_execution_options(highwatch_settings=replace(settings, cluster=cluster))
    assert events(job_result(api, api.post("/runs", json={"start": "2018-09-11", "days": 3}))) == local
    assert tasks_done(dask) > before
    assert api.post("/runs", json={"start": "2018-09-11", "scheduler": dask.scheduler_address}).status_code == 400
    assert "workers: 2" in api.get("/doctor").json()["checks"][-1]["detail"]


def test_fits_equal_the_local_ones(dask, cli):
    header, *lines = (TEST_DATA / "95334-terskol-2009.csv").read_text().splitlines(keepends=True)

    def fitted(first, option):
        cli.load(header + "".join(line.replace("95334", str(first + k)) for k in range(3) for line in lines[k:]))
        return [(fit["state_km"], fit["covariance"], fit["rejected"]) for fit in cli.json("fit --all", option)["fits"]]

    cli.run("import", TEST_DATA / "stations.csv")
    cli.environment["HIGHWATCH_CLUSTER_SCHEDULER"] = dask.scheduler_address
    local, before = fitted(10, "--no-cluster"), tasks_done(dask)
    assert fitted(20, "--cluster") == local and tasks_done(dask) >= before + 3


def test_a_worker_of_another_version_is_refused(dask, monkeypatch):
    monkeypatch.setattr(clustering, "__version__", "0")
    settings = ClusterSettings(scheduler=dask.scheduler_address)
    with clustering.connected(settings) as cluster, pytest.raises(clustering.ClusterError, match="install the same"):
        cluster.result(cluster.submit(os.getpid))


def test_a_screening_survives_a_worker_killed_with_the_only_copy_of_its_input(dask, search, monkeypatch):
    """Last of the tests that share the workers."""
    with clustering.connected(ClusterSettings(scheduler=dask.scheduler_address)) as cluster:
        shared = cluster.share(search)
        shared.result()
        (holder,) = shared.client.who_has([shared])[shared.key]
        victim = shared.client.run(os.getpid, workers=[holder])[holder]
        busy = shared.client.submit(time.sleep, 60, workers=[holder])  # so that its shards cannot end first
        monkeypatch.setattr(cluster, "share", lambda _: shared)
        (process,) = [one for one in dask.processes_of_test if one.pid == victim]
        monkeypatch.setattr(cluster, "result", killing_first(process, cluster.result))
        assert_same(shards.screen_on_cluster(cluster, search, None, "cpu", lambda _: None), search.run(device="cpu"))
        assert process.wait() < 0 and not busy.done() and len(dask.scheduler.workers) == 1


def killing_first(process, result):
    return lambda *arguments: (process.kill(), result(*arguments))[1]


def test_a_cluster_that_cannot_work_is_a_clear_error(cli, monkeypatch):
    cli.environment["HIGHWATCH_CLUSTER_TIMEOUT_S"] = "1"
    assert "tcp://HOST:8786" in cli.run("fit --all --scheduler nowhere", status=2).stderr
    with socket.socket() as deaf:
        deaf.bind((LOOPBACK, 0))
        command = f"fit --all --scheduler {LOOPBACK}:{deaf.getsockname()[1]}"
        assert "cannot reach" in cli.run(command, status=1).stderr
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "distributed", None)
            assert "highwatch[cluster]" in cli.run(command, status=1).stderr


def test_a_cluster_that_has_no_workers_or_goes_away_is_a_clear_error():
    with empty_cluster() as local:
        settings = ClusterSettings(scheduler=local.scheduler_address, timeout_s=2)
        with pytest.raises(clustering.ClusterError, match="no workers"), clustering.connected(settings):
            pass
        with distributed.Client(local.scheduler_address, timeout=2, set_as_default=False) as client:
            cluster = object.__new__(clustering.Cluster)
            cluster._client, cluster._settings = client, settings
            waiting = cluster.share(1)
            local.close()
            with pytest.raises(clustering.ClusterError, match="lost the cluster"):
                cluster.result(waiting)
