"""Record this version's stored data and interface in tests/releases, for test_releases.py to hold later ones to.

python tests/record_release.py
"""

import contextlib
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import highwatch
from highwatch.server.api.app import create_app
from highwatch.server.catalog.bulk import table_names
from highwatch.server.catalog.database import conninfo, settings_of, throwaway_catalog
from highwatch.server.catalog.statements import driver_connection
from highwatch.server.cli import highwatch as command_line
from support.fronts import CommandLine, http_client
from support.interface import commands_of
from support.sample_catalog import fill

# Between them they decode every kind of stored value.
QUESTIONS = [
    *("uploads", "objects --as-of 2018-09-11", "attributes", "orbits", "stations", "tracks", "observations"),
    *("fits", "residuals", "identifications", "candidates", "merges", "manoeuvres", "runs", "identical-pairs"),
    *("conjunctions", "assessments", "event 1", "reports", "jobs", "analyses", "token list", "family-members"),
    *("analysis 1", "analysis 2", "analysis 3"),
    *("alerts subscriptions", "alerts list", "alerts log", "area-to-mass KIAM-90073 --at 2015-03-09"),
    "stats counts --region GEO --year 2018 --scope protected",
    "report --region GEO --year 2018 --month 9",
    *(f"ephemeris {name} --start 2018-09-11T06:00 --stop 2018-09-11T06:00" for name in (101, 102, 201)),
    "ephemeris KIAM-95334 --start 2009-10-22 --stop 2009-10-22",
]


def record(folder):
    with throwaway_catalog() as engine, tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        settings = settings_of(engine)
        cli = CommandLine(replace(settings, database_url=conninfo(settings)), Path())
        with http_client(app := create_app(engine), engine, "admin") as api:
            fill(cli, api, engine)
        with engine.begin() as connection:
            connection.exec_driver_sql("UPDATE audit SET origin = 'account@machine' WHERE via = 'cli'")
            names = table_names(driver := driver_connection(connection))
            empty = [name for name in names if not driver.execute(f"SELECT FROM {name} LIMIT 1").fetchall()]
        if ours := [name for name in empty if not name.startswith("procrastinate_")]:
            raise SystemExit(f"support/sample_catalog.py puts no row in {', '.join(ours)}")
        folder.mkdir(parents=True)  # a release is recorded once
        answers = (f"{json.dumps(one)}: {json.dumps(cli.json(one), ensure_ascii=False)}" for one in QUESTIONS)
        (folder / "answers.json").write_text("{\n" + ",\n".join(answers) + "\n}\n")
        cli.run("db backup", folder / "catalog.zip")
    (folder / "openapi.json").write_text(json.dumps(app.openapi_schema.to_schema(), ensure_ascii=False) + "\n")
    (folder / "commands.txt").write_text("\n".join(sorted(commands_of(command_line))) + "\n")


if __name__ == "__main__":
    record(Path(__file__).resolve().with_name("releases") / highwatch.__version__)
