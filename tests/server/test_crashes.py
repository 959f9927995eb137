"""SIGKILL for a real server, worker and PostgreSQL, each while an upload, a screening and a report are half written."""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import psutil
import psycopg
import pytest

from highwatch.server.catalog.database import open_catalog
from highwatch.server.catalog.embedded import EmbeddedServer
from highwatch.server.settings import Settings
from support.catalogs import crossing_pair, element_row, omm_csv
from support.conjunctions import provider_cdm
from support.fronts import bearer
from support.receiver import receiving

PATIENCE_S = 240  # the first screening may have to compile its kernels


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return outcome


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Installation:
    """`highwatch serve`, on a PostgreSQL that it knows only by address and so cannot restart itself."""

    def __init__(self, home):
        self.home, self.database = home, EmbeddedServer(home, durable=False)
        self.database.start()
        engine = open_catalog(Settings(home))
        self.api = httpx.Client(headers=bearer(engine, "admin"), timeout=PATIENCE_S, trust_env=False)
        engine.dispose()

    def serve(self):
        settings = {"HIGHWATCH_HOME": str(self.home), "HIGHWATCH_DATABASE_URL": self.database.conninfo}
        log = self.home / "serve.log"
        with log.open("w") as output:
            command = [sys.executable, "-m", "highwatch", "serve", "--port", "0"]
            self.server = psutil.Popen(command, env=os.environ | settings, stdout=output, stderr=subprocess.STDOUT)
        address = eventually(lambda: re.search(r"http://127\.0\.0\.1:\d+", log.read_text()))[0]
        self.api.base_url = f"{address}/api/v1"

    def worker(self):
        return eventually(self.server.children)[0]

    def kill_database(self):
        main = psutil.Process(int((self.home / "postgres/cluster/data/postmaster.pid").read_text().split()[0]))
        main.suspend()  # so that it starts no new process meanwhile
        for process in [*main.children(), main]:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def value(self, query):
        with psycopg.connect(self.database.conninfo) as connection:
            return connection.execute(query).fetchone()[0]

    @contextmanager
    def blocking_writes(self, tables):
        with suppress(psycopg.OperationalError), psycopg.connect(self.database.conninfo) as connection:
            connection.execute(f"LOCK {tables} IN SHARE MODE")
            yield

    def await_blocked(self, table):
        eventually(lambda: self.value(f"SELECT count(*) FROM pg_locks WHERE NOT granted AND {table}"))

    def start(self, path, **request):
        answer = self.api.post(path, json=request)
        assert answer.status_code == 202, answer.text
        return answer.json()["job_id"]

    def upload(self, *rows):
        """Whether it was acknowledged."""
        with suppress(httpx.TransportError):
            return self.api.post("/uploads", content=omm_csv(*rows)).status_code == 201
        return False

    def outcome(self, job_id):
        """Once the queue is empty, so that no second delivery is still to come."""
        eventually(lambda: self.value("SELECT count(*) = 0 FROM procrastinate_jobs"))
        job = self.api.get(f"/jobs/{job_id}").json()
        assert job["status"] == "succeeded", job
        return job


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("site"))
    try:
        (site.home / "highwatch.toml").write_text("[schedule]\nscreening = false\nreports = false\n")
        site.serve()
        assert site.upload(*crossing_pair())
        yield site
        worker = site.worker()
        site.server.terminate()
        site.server.wait(PATIENCE_S)
        assert has_ended(worker)
    finally:
        with suppress(psutil.NoSuchProcess, AttributeError):
            site.server.kill()
        site.api.close()
        site.database.stop()


def kill_worker(site):
    site.worker().kill()


def kill_server(site):
    worker = site.worker()
    site.server.kill()
    site.server.wait()
    eventually(lambda: has_ended(worker))
    site.serve()


def kill_database(site):
    site.kill_database()
    assert site.api.get("/objects").status_code == 503
    site.database.start()


@pytest.mark.parametrize(("number", "kill"), [(1, kill_worker), (2, kill_database), (3, kill_server)])
def test_nothing_is_lost_half_done_or_done_twice(site, number, kill):
    day, month = f"2018-09-1{number}", f"2018-0{number}"
    runs = f"SELECT count(*) FROM run WHERE start = '{day}Z'"
    reports = f"SELECT count(*) FROM report WHERE month = '{month}'"
    assert site.upload(element_row(200 + number, anomaly=100 + number))
    uploads = site.value("SELECT count(*) FROM upload")

    # A run writes identical_pair last, and an upload that has stored its file waits for the run.
    with ThreadPoolExecutor(1) as pool, site.blocking_writes("identical_pair, report"):
        screening = site.start("/runs", start=day, days=1)
        freezing = site.start("/reports", year=2018, month=number)
        site.await_blocked("relation = 'identical_pair'::regclass")
        site.await_blocked("relation = 'report'::regclass")
        uploading = pool.submit(site.upload, element_row(300 + number, anomaly=200 + number))
        site.await_blocked("locktype = 'advisory'")
        assert site.api.get(f"/conjunctions?start={day}").json()["items"] == []
        kill(site)
        if kill is not kill_database:  # which has also lifted the block
            assert site.value(runs) == site.value(reports) == 0

    acknowledged = uploading.result()
    assert acknowledged == (kill is kill_worker)
    assert site.value("SELECT count(*) FROM upload") == uploads + acknowledged
    assert site.api.get(f"/objects/{200 + number}").status_code == 200
    assert site.api.get(f"/objects/{300 + number}").status_code == (200 if acknowledged else 404)
    assert site.outcome(screening)["attempts"] == site.outcome(freezing)["attempts"] == 2
    assert (site.value(runs), site.value(reports)) == (1, 6)
    assert len(site.api.get(f"/conjunctions?start={day}").json()["items"]) == 2


def test_a_worker_killed_between_publishing_and_acknowledging(site):
    runs = "SELECT count(*) FROM run WHERE start = '2018-09-10Z'"
    with psycopg.connect(site.database.conninfo) as connection:
        with site.blocking_writes("identical_pair"):
            job_id = site.start("/runs", start="2018-09-10", days=1)
            site.await_blocked("relation = 'identical_pair'::regclass")
            connection.execute("SELECT FROM procrastinate_jobs FOR UPDATE")
        site.await_blocked("locktype = 'transactionid'")
        assert site.value(runs) == 1
        kill_worker(site)
    assert site.value("SELECT count(*) FROM procrastinate_jobs") == 1
    job = site.outcome(job_id)
    assert (job["attempts"], job["result"]["events"], site.value(runs)) == (1, 2, 1)


def test_the_worker_delivers_an_alert_unasked(site):
    with receiving() as receiver:
        wanted = {"url": receiver.url, "object": ["901"], "max_miss_km": 5}
        assert site.upload(element_row(901, anomaly=300))
        assert site.api.post("/subscriptions", json=wanted).status_code == 201
        assert site.api.post("/uploads", content=provider_cdm(numbers=("901", "902"))).status_code == 201
        ((_, _, body),) = eventually(lambda: receiver.received)
        eventually(lambda: site.value("SELECT count(*) FROM delivery WHERE http_status = 204"))
    assert b"MISS_DISTANCE" in body and len(receiver.received) == 1
