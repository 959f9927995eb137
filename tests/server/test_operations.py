import json
import logging
import uuid
from dataclasses import replace
from types import SimpleNamespace

import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families
from psycopg.conninfo import make_conninfo

from highwatch.schemas.api.statistics import STATISTICS_TABLES
from highwatch.server.api import rate_limits
from highwatch.server.catalog.database import open_unmigrated
from highwatch.server.logs import JsonFormatter
from highwatch.server.settings import HttpSettings
from support.catalogs import crossing_pair, events_csv, omm_csv
from support.fronts import bearer

ROOT = "http://testserver.local"


def test_writes_are_audited_without_their_secrets_and_reads_are_not(api, cli, engine):
    api.post("/uploads?name=pair", content=omm_csv(*crossing_pair()))
    api.post("/tokens", json={"role": "analyst", "label": "Звенигород"})
    api.post("/tokens", json={"role": "admin"}, headers=bearer(engine, "observatory"))
    api.get("/objects")
    cli.run("objects")
    cli.run("protect 101")
    cli.run("designate 999 KIAM-1", status=1)
    secret = cli.run("token create --role admin").stdout.strip()
    cli.run("token revoke", secret)
    entries = api.get("/audit").json()["items"]
    assert [(one["action"], one["token_id"], one["http_status"]) for one in entries] == [
        ("POST /api/v1/uploads", 1, 201),
        ("POST /api/v1/tokens", 1, 201),
        ("POST /api/v1/tokens", 3, 403),
        ("highwatch protect", None, None),
        ("highwatch token create", None, None),
        ("highwatch token revoke", None, None),
    ]
    assert "pair" in entries[0]["arguments"] and "Звенигород" in entries[1]["arguments"]
    assert "101" in entries[3]["arguments"] and secret not in str(entries)
    assert len(cli.json("audit --token 1")) == 2


def test_a_token_over_its_limit_waits_and_others_do_not(api, engine, settings, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(rate_limits, "time", clock)
    monkeypatch.setitem(api.app.state, "rate_limiter", rate_limits.RateLimiter())
    limited = replace(settings, http=HttpSettings(requests_per_minute=3))
    api.app.state.engine = engine.execution_options(highwatch_settings=limited)
    answers = [api.get("/runs") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert answers[-1].headers["Retry-After"] == "20"
    assert api.get("/runs", headers=bearer(engine, "analyst")).status_code == 200
    clock.monotonic = lambda: 20.0
    assert [api.get("/runs").status_code for _ in range(2)] == [200, 429]


def test_requests_reach_the_log_and_the_metrics(api, caplog):
    def metrics():
        families = text_string_to_metric_families(api.get(f"{ROOT}/metrics").text)
        return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}

    key = ("highwatch_http_requests_total", "GET", "/api/v1/objects/{name}", "404")
    before = metrics().get(key, 0)
    with caplog.at_level(logging.INFO, "highwatch"):
        api.get("/objects/12345")
    line = json.loads(JsonFormatter().format([one for one in caplog.records if "highwatch" in one.name][-1]))
    assert (line["level"], line["route"], line["status"], line["token_id"]) == ("info", key[2], 404, 1)
    api.post("/runs", json={"start": "2018-01-01"})
    after = metrics()
    assert (after[key], after["highwatch_jobs", "screening", "queued"]) == (before + 1, 1)


def test_without_its_database_the_server_is_healthy_but_not_ready(api, settings):
    assert api.get(f"{ROOT}/ready").status_code == 200
    absent = make_conninfo(settings.database_url, dbname="highwatch_test_absent")
    api.app.state.engine = open_unmigrated(replace(settings, database_url=absent))
    assert [api.get(f"{ROOT}/{probe}").status_code for probe in ("health", "ready")] == [200, 503]


def test_an_analysts_role_reads_the_statistics_and_no_secret(cli, settings):
    cli.load(events_csv("GEO,101,102,2018-03-04T05:06:07Z,0.5"))
    role = f'Analyst "{uuid.uuid4().hex}"'
    cli.run("db grant-read", role)
    cli.run("db grant-read", role)
    name = psycopg.sql.Identifier(role).as_string()
    with psycopg.connect(settings.database_url, autocommit=True) as session:
        assert "already write" in cli.run("db grant-read", session.info.user, status=1).stderr
        secrets = session.execute(
            "SELECT table_name, column_name FROM information_schema.columns "
            "WHERE table_schema = 'public' AND column_name ~ 'secret|password'"
        ).fetchall()
        calls = [f"SELECT * FROM analytics.{table}('GEO', 2018, 'all', 'list')" for table in STATISTICS_TABLES]
        expected = [session.execute(call).fetchall() for call in calls]
        session.execute(f"SET ROLE {name}")
        try:
            assert [session.execute(call).fetchall() for call in calls] == expected and len(secrets) >= 2
            assert session.execute("TABLE analytics.station_accuracy").fetchall() == []
            reads = [f"SELECT {column} FROM {table}" for table, column in secrets]
            reads += ["TABLE audit", "TABLE plan", "SELECT result FROM job"]
            for statement in (*reads, "DELETE FROM event", "CREATE TABLE mine ()"):
                with pytest.raises(psycopg.errors.InsufficientPrivilege):
                    session.execute(statement)
        finally:
            session.execute(f"RESET ROLE; DROP OWNED BY {name}; DROP ROLE {name}")
