import threading
from dataclasses import replace
from importlib.resources import files

import psycopg
import pytest

from highwatch.schemas.api.screening import ScreeningRequest
from highwatch.schemas.api.tokens import TokenRequest
from highwatch.server.catalog.jobs import begin_attempt, cancel_job, read_job
from highwatch.server.catalog.tokens import create_token
from highwatch.server.errors import HighwatchError
from highwatch.server.jobs import JobKind, publish, queue_job, queue_once, registry, running
from highwatch.server.pipelines import ingest
from highwatch.server.pipelines.screening import SCREENING
from support.catalogs import crossing_pair, omm_csv
from support.jobs import job_result, run_jobs

REQUEST = TokenRequest(role="analyst")


def write_token(connection):
    create_token(connection, REQUEST)
    return "written"


def tokens(engine):
    with engine.connect() as connection:
        return connection.exec_driver_sql("SELECT count(*) FROM token").scalar()


@pytest.fixture
def queued(engine, monkeypatch):
    """Queues a job that calls `during` with its progress function and then publishes one token."""

    def queue(during=lambda progress: None, then=()):
        def run(engine, request, progress):
            during(progress)
            return publish(engine, write_token)

        kind = JobKind("trial", TokenRequest, run, str, then=then)
        monkeypatch.setattr(registry, "KINDS", [kind])
        with engine.begin() as connection:
            return queue_job(connection, kind, REQUEST)

    return queue


def job_of(engine, job_id=1):
    with engine.connect() as connection:
        return read_job(connection, job_id)


def test_a_job_shows_progress_and_a_second_delivery_does_nothing(engine, queued):
    seen = []
    job_id = queued(
        lambda progress: (progress(0.4), seen.append(job_of(engine))), then=[lambda _, one: seen.append(one)]
    )
    running.run_job(engine, job_id)
    running.run_job(engine, job_id)
    assert (seen[0].status, seen[0].progress, seen[1:]) == ("running", 0.4, ["written"])
    assert (job_of(engine).result, job_of(engine).attempts, tokens(engine)) == ("written", 1, 1)


@pytest.mark.parametrize(("change", "status"), [(cancel_job, "cancelled"), (begin_attempt, "running")])
def test_a_job_that_was_cancelled_or_taken_over_cannot_publish(engine, queued, change, status):
    def meanwhile(progress):
        with engine.begin() as connection:
            change(connection, 1)

    running.run_job(engine, queued(meanwhile))
    assert (job_of(engine).status, tokens(engine)) == (status, 0)


@pytest.mark.parametrize(("error", "told"), [(HighwatchError("no orbit"), "no orbit"), (KeyError("secret"), "its log")])
def test_a_failing_follow_up_step_undoes_the_job(engine, queued, error, told):
    def step(connection, result):
        raise error

    queued(then=[step])
    (job,) = run_jobs(engine)
    assert job.status == "failed" and told in job.error and "secret" not in job.error and tokens(engine) == 0


def test_a_stopping_worker_hands_the_job_back(engine, queued):
    stopping = threading.Event()
    stopping.set()
    with pytest.raises(running.WorkerStoppingError):
        running.run_job(engine, queued(lambda progress: progress(0.1)), stopping)
    assert (job_of(engine).status, job_of(engine).attempts) == ("queued", 0)


def test_a_job_that_keeps_killing_its_worker_is_given_up(engine, queued):
    job_id = queued()
    with engine.begin() as connection:
        for _ in range(running.MAX_ATTEMPTS):
            begin_attempt(connection, job_id)
    assert "5 times" in run_jobs(engine)[0].error and tokens(engine) == 0


def test_equal_jobs_are_merged_only_while_they_wait(engine):
    kind = replace(SCREENING, request=TokenRequest)
    with engine.begin() as connection:
        first = queue_job(connection, kind, REQUEST)
        assert queue_job(connection, kind, REQUEST) == first
        begin_attempt(connection, first)
        assert queue_job(connection, kind, REQUEST) != first
        assert queue_once(connection, kind, REQUEST, "today") and not queue_once(connection, kind, REQUEST, "today")


def test_an_upload_queues_its_follow_up_in_its_own_transaction(cli, monkeypatch):
    def step(intake):
        queue_job(intake.connection, SCREENING, ScreeningRequest(start="2018-09-11T00:00:00Z"))

    monkeypatch.setattr(ingest, "AFTER_UPLOAD", [step])
    cli.load(omm_csv(*crossing_pair(), "not,an,element,set"), "--strict", status=1)
    assert cli.json("jobs") == []
    cli.load(omm_csv(*crossing_pair()))
    assert [job["status"] for job in cli.json("jobs --kind screening")] == ["queued"]


def test_jobs_over_http(api, cli, engine):
    assert api.post("/runs", json={"start": "soon"}).status_code == 400
    first, second = (api.post("/runs", json={"start": "2018-09-11", "days": days}).json()["job_id"] for days in (1, 2))
    assert api.post(f"/jobs/{first}/cancel").json()["status"] == "cancelled"
    assert [job.job_id for job in run_jobs(engine)] == [second]
    assert api.post(f"/jobs/{second}/cancel").status_code == 409
    assert api.get("/jobs/99").status_code == 404
    assert [job["job_id"] for job in api.get("/jobs?status=cancelled").json()["items"]] == [first]
    job = cli.json(f"job {second}")
    assert job == api.get(f"/jobs/{second}").json() and job["result"] == cli.json("run 1")
    assert "status of 2 is succeeded" in cli.run(f"retry {second}", status=1).stderr
    assert job_result(api, api.post(f"/jobs/{first}/retry"))["stop"] == "2018-09-12T00:00:00Z"


def test_the_migrations_give_the_schema_that_the_installed_procrastinate_expects(settings, unmigrated_url):
    described = """
        SELECT concat_ws(' ', table_name, column_name, udt_name) FROM information_schema.columns
            WHERE table_name LIKE 'procrastinate%'
        UNION SELECT oid::regprocedure::text FROM pg_proc WHERE proname LIKE 'procrastinate%'
        UNION SELECT tgname FROM pg_trigger WHERE tgname LIKE 'procrastinate%'
        UNION SELECT concat_ws(' ', enumtypid::regtype, enumlabel) FROM pg_enum
    """
    with psycopg.connect(unmigrated_url) as theirs, psycopg.connect(settings.database_url) as ours:
        theirs.execute((files("procrastinate.sql") / "schema.sql").read_text())
        assert set(theirs.execute(described)) - set(ours.execute(described)) == set()
