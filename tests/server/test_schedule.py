from dataclasses import replace
from datetime import UTC, datetime

import pytest

from highwatch.server.catalog.database import open_catalog
from highwatch.server.jobs.running import run_job
from highwatch.server.pipelines.schedule import Schedule
from highwatch.server.settings import ScheduleSettings
from support.catalogs import crossing_pair, events_csv, omm_csv
from support.jobs import run_jobs
from support.shared import TEST_DATA


@pytest.fixture
def scheduled(settings):
    """Looks at the schedule as a newly started worker would at the given time, and returns the work that it did."""
    engines = []

    def at(moment, **wanted):
        engine = open_catalog(
            replace(settings, schedule=ScheduleSettings(**{"days": 1, "assessment": False, **wanted}))
        )
        engines.append(engine)
        ended = []
        for _ in range(2):  # reports wait for the screenings
            Schedule(engine).queue_due_work(datetime.fromisoformat(moment).replace(tzinfo=UTC))
            ended += run_jobs(engine)
        assert all(job.status == "succeeded" for job in ended), ended
        return [job.request.get("start", job.kind) for job in ended]

    yield at
    for engine in engines:
        engine.dispose()


def test_each_missed_day_and_month_is_done_once(cli, scheduled):
    cli.load(omm_csv(*crossing_pair("2018-09-28T00:00:00")))
    assert scheduled("2018-09-29T10:00") == ["2018-09-29T00:00:00Z"]
    assert scheduled("2018-09-29T23:59") == [] and cli.json("job 1")["request"]["assess"] is False
    assert scheduled("2018-10-01T00:01") == ["2018-09-30T00:00:00Z", "2018-10-01T00:00:00Z", "scheduled-reports"]
    assert scheduled("2018-10-01T12:00") == []
    september = cli.json("report --year 2018 --region GEO")
    assert [(one["month"], one["coverage"]["screened_share"]) for one in september["months"]] == [("2018-09", 0.0667)]
    assert september["totals"]["under_5km"] == 4

    cli.load(events_csv("GEO,104,105,2018-09-20,0.2"))
    assert scheduled("2018-10-02T00:01", screening=False) == ["scheduled-reports"]
    assert [one["revision"] for one in cli.json("reports --region GEO --scope all")] == [1, 2]


def test_old_orbits_are_not_screened_until_new_ones_come(cli, scheduled):
    cli.load(omm_csv(*crossing_pair("2018-01-11T00:00:00"), *crossing_pair("2018-01-11T00:00:00", numbers=(5, 6))))
    cli.load(omm_csv(crossing_pair("2018-09-10T00:00:00")[0]))
    assert scheduled("2018-09-10T10:00") == scheduled("2018-09-11T10:00") == []
    cli.load(omm_csv(*crossing_pair("2018-09-11T00:00:00")))
    assert scheduled("2018-09-11T11:00") == ["2018-09-10T00:00:00Z", "2018-09-11T00:00:00Z"]


def test_the_first_day_and_the_hour_can_be_set(cli, scheduled):
    cli.load(omm_csv(*crossing_pair()))
    since = datetime(2018, 9, 11, tzinfo=UTC)
    assert scheduled("2018-09-13T05:59", since=since, hour_utc=6) == ["2018-09-11T06:00:00Z", "2018-09-12T06:00:00Z"]


def test_the_daily_screening_is_followed_by_an_assessment(cli, scheduled):
    cli.load(omm_csv(*crossing_pair()))
    cli.run("protect 101")
    scheduled("2018-09-11T10:00", assessment=True)
    assert [row["source"] for row in cli.json("conjunctions")] == ["assessment"] * 2


def test_a_failed_day_is_tried_again_with_growing_pauses(cli, engine, scheduled):
    cli.load(omm_csv(*crossing_pair()))
    now = "2018-09-11T10:00"
    Schedule(engine).queue_due_work(datetime.fromisoformat(now).replace(tzinfo=UTC))
    (job,) = cli.json("jobs --kind daily-screening")

    def after(status, ago, queued_ago):
        with engine.begin() as connection:
            connection.exec_driver_sql(
                "UPDATE job SET status = %s, finished_at = now() - %s::interval, created_at = now() - %s::interval, "
                "error = %s WHERE id = %s",
                (status, ago, queued_ago, "out of memory" if status == "failed" else None, job["job_id"]),
            )
        return "2018-09-11T00:00:00Z" in scheduled(now)

    assert not after("failed", "14 min", "15 min")
    assert not after("failed", "3 hours", "7 hours")
    assert not after("failed", "2 days", "10 days")
    assert not after("cancelled", "1 day", "1 day")
    assert after("failed", "16 min", "17 min")
    assert len(cli.json("runs")) == 1 and cli.json("job", job["job_id"])["status"] == "succeeded"


def test_the_refit_after_an_upload_can_be_switched_off(cli):
    cli.environment["HIGHWATCH_SCHEDULE_REFIT"] = "false"
    header, *lines = (TEST_DATA / "95334-terskol-2009.csv").read_text().splitlines(keepends=True)
    cli.run("import", TEST_DATA / "stations.csv")
    assert cli.load("".join([header, *lines[:9]]))["accepted"] == 9 and cli.json("jobs --kind refit") == []
    del cli.environment["HIGHWATCH_SCHEDULE_REFIT"]
    cli.load("".join([header, *lines[9:]]))
    assert len(cli.json("jobs --kind refit")) == 1


def fail_waiting_jobs(engine):
    with engine.begin() as connection:
        connection.exec_driver_sql(
            "UPDATE job SET status = 'failed', error = 'out of memory', finished_at = now() - interval '16 min', "
            "created_at = now() - interval '17 min' WHERE status = 'queued'"
        )


def test_a_failed_assessment_of_a_days_run_is_tried_again_but_not_one_asked_for(cli, api, engine, scheduled):
    cli.load(omm_csv(*crossing_pair()))
    cli.run("protect 101")
    Schedule(engine).queue_due_work(datetime(2018, 9, 11, 10, tzinfo=UTC))
    run_job(engine, cli.json("jobs --kind daily-screening")[0]["job_id"])
    assert api.post("/assessments", json={"radius_m": 5}).status_code == 202
    fail_waiting_jobs(engine)
    assert scheduled("2018-09-11T10:20") == [None]
    assert [job["status"] for job in cli.json("jobs --kind assessment")] == ["succeeded", "failed"]
    assert {row["source"] for row in cli.json("conjunctions")} == {"assessment"}


def test_the_work_that_follows_an_upload_is_tried_again(cli, engine, scheduled):
    cli.run("import", TEST_DATA / "stations.csv", TEST_DATA / "95334-terskol-2009.csv")
    fail_waiting_jobs(engine)
    scheduled("2018-09-11T10:20")
    assert {("refit", "succeeded"), ("correlation", "succeeded")} <= {
        (j["kind"], j["status"]) for j in cli.json("jobs")
    }
    assert [fit["accepted"] for fit in cli.json("fits")] == [True]
