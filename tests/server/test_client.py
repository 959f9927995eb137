"""highwatch.Client against a real server on loopback."""

import socket
import subprocess
import sys
import threading
from datetime import date, datetime, timedelta, timezone

import pandas
import pytest

import highwatch
from highwatch import client as names
from highwatch.client import calls, transport
from highwatch.server.api import rate_limits
from highwatch.server.demo import demo_file
from highwatch.server.settings import HttpSettings
from support.catalogs import crossing_pair, events_csv, omm_csv
from support.fronts import bearer
from support.jobs import run_jobs
from support.shared import TEST_DATA


def client_of(address, engine, **options):
    return highwatch.Client(address, bearer(engine, "analyst")["Authorization"].split()[1], **options)


@pytest.fixture
def client(address, engine):
    with client_of(address, engine) as client:
        yield client


@pytest.fixture
def worker(engine):
    done = threading.Event()

    def work():
        while not done.wait(0.1):
            run_jobs(engine)

    thread = threading.Thread(target=work)
    thread.start()
    yield
    done.set()
    thread.join()


def test_the_client_is_imported_when_asked_for_and_needs_only_httpx():
    script = (
        "import sys, highwatch; assert 'httpx' not in sys.modules; highwatch.Client; "
        "assert not {'numpy', 'pandas', 'msgspec', 'highwatch.server', 'highwatch.schemas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-P", "-c", script], check=True)


def test_paging_is_hidden_and_rows_go_into_pandas(client, cli, monkeypatch):
    lines = [f"GEO,{101 + n},900,2018-03-05T00:00:{n % 60:02}{'.25' * (n % 2)}Z,{1 + n / 100}" for n in range(130)]
    assert client.upload(cli.write(events_csv(*lines), "события 1.csv"))["name"] == "события 1.csv"
    monkeypatch.setattr(calls, "_PAGE_ROWS", 20)
    events = client.conjunctions(start=date(2018, 3, 5), without_colocated=True, object=None)
    assert events == cli.json("conjunctions") and len(events) == 130
    assert client.conjunctions(limit=45) == events[:45]
    moscow = datetime(2018, 3, 5, 3, 0, 1, tzinfo=timezone(timedelta(hours=3)))
    assert len(client.conjunctions(stop=moscow, object=900)) == 3

    frame = events.to_pandas()
    assert frame.tca.max() == pandas.Timestamp("2018-03-05T00:00:59.25Z")
    assert "101" in {*frame.object_1, *frame.object_2} and frame.name_1.dtype == "string"
    kinds = [str(frame[name].dtype) for name in ("miss_km", "event_id", "colocated", "probability")]
    assert kinds == ["float64", "Int64", "boolean", "float64"]
    nothing = client.conjunctions(max_miss_km=0.1).to_pandas()
    assert nothing.empty and list(nothing) == list(frame) and nothing.tca.dtype == frame.tca.dtype


def test_statistics_and_reports(client, cli):
    client.upload(demo_file("conjunctions-2018.csv"))
    closest = client.statistics("closest", region="MEO", year=2018).to_pandas().set_index("month")
    assert closest.miss_km["2018-01"] == 0.93 and closest.tca.isna()["2018-02"]
    assert closest.event_id.dtype == "Int64"
    with pytest.raises(names.NotFoundError, match="no frozen MEO report"):
        client.report(region="MEO", year=2018)
    cli.run("freeze-reports --year 2018 --month 1")
    assert "январь 2018" in client.report(region="MEO", year=2018, month=1, language="ru").decode()


def test_a_name_that_looks_like_a_time_stays_text():
    frame = names.Rows([{"name": "2018-01-01T00:00:00Z", "peak": "2018-01-01T00:00:00Z", "day": "2018-01-02"}])
    assert list(map(str, frame.to_pandas().dtypes)) == ["string", "datetime64[us, UTC]", "datetime64[us, UTC]"]


def test_a_screening_and_its_message(client, worker):
    client.upload(omm_csv(*crossing_pair()).encode())
    run = client.screen(start="2018-09-11", days=1, sources=["fit", "elements"], assess=False)
    first, _ = client.conjunctions(run=run["run_id"])
    assert client.cdm(first["event_id"], format="kvn").startswith("CCSDS_CDM_VERS")
    states = client.ephemeris(101, start="2018-09-11", stop="2018-09-11T01:00", step_s=30).to_pandas()
    assert len(states) == 121 and states.time.diff().max() == pandas.Timedelta(seconds=30)
    with pytest.raises(names.JobError, match="import that period's orbits"):
        client.wait(client.start("backfills", year=2001, month=2))


def test_a_screening_returns_with_its_events_assessed_and_failures_are_told(client, cli, worker):
    client.upload(omm_csv(*crossing_pair()).encode())
    cli.run("protect 101")
    client.screen(start="2018-09-11", days=1)
    assert [one["source"] for one in client.conjunctions()] == ["assessment"] * 2
    client.upload(events_csv("GEO,301,302,2018-09-11,2.0").encode())
    (listed,) = client.conjunctions(object=301)
    with pytest.warns(names.ServerWarning, match="1 of 1 events could not be assessed"):
        client.wait(client.start("assessments", event=listed["event_id"]))


def test_a_fit_is_returned_only_if_it_is_accepted(client, cli, worker):
    cli.run("import", TEST_DATA / "stations.csv", TEST_DATA / "95334-terskol-2009.csv")
    with pytest.warns(names.ServerWarning, match="newest measurement was rejected"):
        assert client.fit("KIAM-95334")["rms_arcsec"] < 1.4
    with pytest.raises(names.FitError, match="KIAM-95334") as failure:
        client.fit("KIAM-95334", stop="2009-10-16T19:55")
    assert failure.value.details["accepted"] is False


def test_a_job_outlives_a_timeout_until_it_is_cancelled(client):
    job_id = client.start("reports", year=2018)
    with pytest.raises(TimeoutError, match="still queued"):
        client.wait(job_id, timeout_s=0.05)
    client.cancel(job_id)
    with pytest.raises(names.JobError, match="was cancelled"):
        client.wait(job_id)


def test_problems_become_exceptions_and_warnings(client, address, engine):
    with pytest.raises(names.RefusedError, match="max_miss: is not known here") as refusal:
        client.conjunctions(max_miss=5)
    assert refusal.value.status == 400
    with pytest.raises(names.RefusedError, match="nothing was kept") as refusal:
        client.upload(b"not a catalog")
    assert refusal.value.details["rejected"]
    with pytest.warns(names.ServerWarning, match="1 rejected, the first at line 3"):
        assert client.upload(events_csv("GEO,1,2,2018-03-05,1", "GEO,1,2,2018-13-45,1").encode())["accepted"] == 1
    with highwatch.Client(address, "wrong") as stranger, pytest.raises(names.AccessError, match="unknown or revoked"):
        stranger.objects()
    with pytest.raises(ValueError, match="must start with http"):
        highwatch.Client("localhost:8000")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        away = highwatch.Client(f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with away, pytest.raises(names.UnavailableError, match=r"no answer from 127\.0\.0\.1"):
            away.objects()


class Clock:
    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


def test_a_rate_limit_is_waited_out(client, address, engine, settings, monkeypatch):
    clock = Clock()
    monkeypatch.setattr(transport, "time", clock)
    monkeypatch.setattr(rate_limits, "time", clock)
    monkeypatch.setitem(vars(settings), "http", HttpSettings(requests_per_minute=1))
    client.get("objects")
    assert client.upload(events_csv("GEO,1,2,2018-03-05,1").encode())["accepted"] == 1
    assert 60 <= clock.now_s <= 61
    with client_of(address, engine, patience_s=10) as hasty:
        hasty.get("objects")
        with pytest.raises(names.UnavailableError, match="1 requests a minute"):
            hasty.get("objects")
