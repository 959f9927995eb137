"""Under .ci/with-postgres-15 the round trip is from PostgreSQL 15 to the embedded server and back."""

import stat
from dataclasses import replace

import psycopg
import pytest

from highwatch.schemas.api.statistics import STATISTICS_TABLES
from highwatch.server.catalog import backup
from highwatch.server.catalog.bulk import table_names
from highwatch.server.catalog.database import conninfo, settings_of, throwaway_catalog
from support.catalogs import crossing_pair, events_csv, omm_csv, satcat_csv
from support.fronts import CommandLine

SCHEMA = """
    SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conname || convalidated FROM pg_constraint WHERE contype = 'f'
    UNION ALL SELECT tgname || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1
"""


def contents(url):
    with psycopg.connect(url, options="-c timezone=UTC") as session:
        rows = {name: sorted(session.execute(f"SELECT t::text FROM {name} t")) for name in table_names(session)}
        calls = [f"SELECT * FROM analytics.{table}('GEO', 2018)" for table in STATISTICS_TABLES]
        return rows, [session.execute(call).fetchall() for call in calls]


def schema(url):
    with psycopg.connect(url) as session:
        return session.execute(SCHEMA).fetchall()


@pytest.fixture
def saved(cli, api, tmp_path):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(satcat_csv("ЭКСПРЕСС \\N,2011-055A,101,PAY,+,CIS,2011-10-05,"))
    cli.load(events_csv("GEO,101,102,2018-03-04T05:06:07Z,0.1234567890123", "GEO,101,103,2018-05-04T05:06:07Z,3"))
    cli.run("freeze-reports --year 2018 --month 3")
    assert api.post("/runs", json={"start": "2018-09-11"}).status_code == 202
    cli.run("db backup", tmp_path / "first.zip")
    return tmp_path / "first.zip"


def test_a_backup_goes_to_the_embedded_server_and_back(saved, cli, settings, unmigrated_url, tmp_path):
    original = contents(settings.database_url)
    assert all(original[0][name] for name in ("estimate", "source_best", "report", "audit", "procrastinate_jobs"))
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    with throwaway_catalog() as embedded:
        url = conninfo(settings_of(embedded))
        there = CommandLine(replace(settings, database_url=url), tmp_path)
        there.run("db restore", saved)
        assert contents(url) == original
        there.run("db backup", tmp_path / "second.zip")
    back = CommandLine(replace(settings, database_url=unmigrated_url), tmp_path)
    back.run("db restore", tmp_path / "second.zip")
    assert contents(unmigrated_url) == original and schema(unmigrated_url) == schema(settings.database_url)
    assert back.load(events_csv("GEO,101,104,2018-06-04T05:06:07Z,2"))["upload_id"] == 4
    assert "not empty" in cli.run("db restore", saved, status=1).stderr
    assert "never overwrites" in cli.run("db backup", saved, status=1).stderr
    assert contents(settings.database_url) == original


def test_every_sequence_goes_on_where_it_was(cli, settings, unmigrated_url):
    with psycopg.connect(settings.database_url) as session:
        last = dict(session.execute("SELECT relname, setval(oid, 500) FROM pg_class WHERE relkind = 'S'").fetchall())
    cli.run("db backup", path := cli.folder / "backup.zip")
    CommandLine(replace(settings, database_url=unmigrated_url), cli.folder).run("db restore", path)
    with psycopg.connect(unmigrated_url) as session:
        assert dict(session.execute("SELECT sequencename, last_value FROM pg_sequences").fetchall()) == last


def test_a_backup_is_of_one_moment_and_a_damaged_one_restores_nothing(cli, settings, unmigrated_url, monkeypatch):
    def after_a_write(driver, archive, name):
        if name == "object":  # later than the designations, which refer to it
            cli.run("protect 7")
        return save_table(driver, archive, name)

    cli.load(omm_csv(*crossing_pair()))
    before, save_table = contents(settings.database_url), backup._save_table
    monkeypatch.setattr(backup, "_save_table", after_a_write)
    cli.run("db backup", path := cli.folder / "backup.zip")
    target = CommandLine(replace(settings, database_url=unmigrated_url), cli.folder)
    whole = path.read_bytes()
    place = whole.index(b"upload.copy") + 60
    for damaged in (whole[:-100], whole[:place] + bytes([whole[place] ^ 255]) + whole[place + 1 :]):
        assert "nothing was restored" in target.run("db restore", cli.write(damaged), status=1).stderr
    target.run("db restore", path)
    assert contents(unmigrated_url) == before != contents(settings.database_url)
