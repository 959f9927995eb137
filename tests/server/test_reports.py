import logging

import pytest
from sqlalchemy.exc import DBAPIError

from highwatch.schemas.api.statistics import STATISTICS_TABLES
from highwatch.server.pipelines import backfill
from support.catalogs import crossing_pair, events_csv, omm_csv
from support.jobs import job_result

EVENTS = [
    "GEO,101,102,2018-03-05,1.4",
    "GEO,102,101,2018-04-06,0.5",
    "GEO,103,101,2018-04-09,3",
    "MEO,7,8,2018-04-09,2",
]
GEO = "--year 2018 --region GEO"


@pytest.fixture
def frozen(cli):
    upload_id = cli.load(events_csv(*EVENTS))["upload_id"]
    cli.run("protect 101")
    assert len(cli.json("freeze-reports --year 2018")["written"]) == 12 * 2 * 3
    return upload_id


def test_the_yearly_report_joins_the_months_into_the_live_tables(cli, frozen):
    year = cli.json(f"report {GEO} --scope protected")
    assert set(year["tables"]) == set(STATISTICS_TABLES) and year["missing_months"] == []
    for name, table in year["tables"].items():
        assert table["rows"] == cli.json(f"stats {name} {GEO} --scope protected"), name
    assert (year["totals"]["under_1km"], year["totals"]["under_5km"]) == (1, 3)
    march = cli.json(f"report {GEO} --month 3")
    assert [(row["under_5km"], row["closest_km"]) for row in march["tables"]["pairs"]["rows"]] == [(1, 1.4)]
    assert march["months"][0]["inputs"] == {"run_ids": [], "upload_ids": [frozen]}
    assert march["months"][0]["coverage"]["screened_share"] == 0
    assert "2018-04-06" in cli.run(f"report {GEO}").stdout


def test_late_data_makes_a_revision_and_keeps_the_old_one(cli, engine, frozen):
    first = cli.json(f"report {GEO}")
    cli.load(events_csv("GEO,104,105,2018-03-20,0.2"))
    assert cli.json(f"report {GEO}") == first
    written = cli.json("freeze-reports --year 2018")["written"]
    assert [(one["month"], one["region"], one["scope"], one["revision"]) for one in written] == [
        ("2018-03", "GEO", "all", 2)
    ]
    assert cli.json(f"report {GEO} --month 3")["totals"]["under_5km"] == 2
    assert cli.json(f"report {GEO} --month 3 --revision 1")["totals"]["under_5km"] == 1
    assert cli.json(f"report {GEO} --as-of {first['months'][0]['frozen_at']}") == first
    with pytest.raises(DBAPIError, match="frozen"), engine.begin() as connection:
        connection.exec_driver_sql("UPDATE report SET tables = '{}'")


def test_reports_over_http(api, cli):
    cli.load(events_csv(*EVENTS))
    assert api.get("/report?year=2018&region=GEO").status_code == 404
    assert len(job_result(api, api.post("/reports", json={"year": 2018, "month": 4}))["written"]) == 6
    assert len(api.get("/reports?year=2018&region=meo").json()["items"]) == 3
    year = api.get("/report?year=2018&region=GEO").json()
    assert year["totals"]["under_5km"] == 2 and len(year["missing_months"]) == 11
    assert api.get("/report?year=2018&region=GEO&table=counts&format=csv").text.split()[1].startswith("2018-04,1,2,")
    assert "belongs to a month" in api.get("/report?year=2018&region=GEO&revision=1").json()["detail"]


def test_periods_that_cannot_be_done_are_refused(cli):
    assert "has ended" in cli.run("freeze-reports --year 2099", status=2).stderr
    assert "has ended" in cli.run("backfill --year 2099", status=2).stderr
    assert "import that period's orbits" in cli.run("backfill --year 2018 --month 2", status=1).stderr
    assert cli.json("reports") == []


def test_a_backfill_resumes_and_uses_the_nearest_orbits(cli, monkeypatch):
    command = "backfill --year 2018 --month 9 --max-orbit-age-days 1.5"
    cli.load(omm_csv(*crossing_pair("2018-09-11T00:00:00"), *crossing_pair("2018-09-14T00:00:00", lead_deg=0.001)))
    screen = backfill.run_screening

    def interrupted(engine, request, progress):
        if request.start.day == 12:
            raise KeyboardInterrupt
        return screen(engine, request, progress)

    with monkeypatch.context() as patch:
        patch.setattr(backfill, "run_screening", interrupted)
        cli.run(command, status=1)
    outcome = cli.json(command)
    assert (outcome["days_already_done"], outcome["days_screened"], outcome["reports_written"]) == (2, 4, 6)
    assert len(outcome["days_without_orbits"]) == 24 and "24 days" in outcome["warnings"][0]
    events = cli.json("conjunctions")
    assert len(events) == 12 and all(abs(event["orbit_1_age_days"]) < 2 for event in events)
    assert [event["miss_km"] < 1.2 for event in events] == [False] * 6 + [True] * 6
    (month,) = cli.json(f"report {GEO} --month 9")["months"]
    assert month["coverage"] == (
        {"screened_share": 0.2, "objects_screened": 2, "objects_left_out": 0, "median_orbit_age_days": 1}
    )
    assert len(month["inputs"]["run_ids"]) == 6

    assert cli.json(command)["days_screened"] == 0
    cli.load(omm_csv(*crossing_pair("2018-09-15T06:00:00")))
    outcome = cli.json(command)
    assert (outcome["days_already_done"], outcome["days_screened"]) == (5, 2)
    cli.load(omm_csv(*crossing_pair("2018-09-10T00:00:00")))
    assert "1 days, the first on 2018-09-10, had been screened before" in cli.json(command)["warnings"][1]


def test_a_backfill_over_http_looks_for_a_gpu_once(api, cli, caplog):
    cli.load(omm_csv(*crossing_pair("2018-09-11T12:00:00")))
    cli.load(events_csv("GEO,101,102,2018-09-11T01:00:00Z,4", "GEO,101,102,2018-09-12T01:00:00Z,4"))  # at the edges
    with caplog.at_level(logging.INFO, "highwatch"):
        outcome = job_result(api, api.post("/backfills", json={"year": 2018, "month": 9, "max_orbit_age_days": 1}))
    assert (outcome["days_screened"], outcome["events"], outcome["reports_written"]) == (2, 4, 6)
    assert caplog.text.count("Computing on the CPU") == (cli.json("run 1")["device"] == "cpu")
    assert api.get("/report?year=2018&month=9&region=GEO").json()["months"][0]["coverage"]["screened_share"] == 0.0667
