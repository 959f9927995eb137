"""Data stored by a release open whole, and programs written for it keep working. See docs/architecture.md."""

import copy
import json
import zipfile
from dataclasses import replace

import psycopg
import pytest

from highwatch.server.cli import highwatch
from support.fronts import CommandLine
from support.interface import breaks, commands_of, routes_of
from support.shared import REPOSITORY

RELEASES = sorted((REPOSITORY / "tests" / "releases").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def assert_still_holds(released, today, place):
    """Fields may have been added."""
    if isinstance(released, dict):
        for name, value in released.items():
            assert_still_holds(value, today[name], f"{place}.{name}")
    elif isinstance(released, list):
        assert len(today) == len(released), place
        for index, (value, now) in enumerate(zip(released, today, strict=True)):
            assert_still_holds(value, now, f"{place}[{index}]")
    else:
        assert today == (pytest.approx(released, rel=1e-6) if isinstance(released, float) else released), place


@each_release
def test_its_catalog_migrates_whole_and_gives_the_same_answers(release, settings, unmigrated_url, tmp_path):
    cli = CommandLine(replace(settings, database_url=unmigrated_url), tmp_path)
    cli.run("db restore", release / "catalog.zip")
    with zipfile.ZipFile(release / "catalog.zip") as dump, psycopg.connect(unmigrated_url) as session:
        session.execute("SET timezone = UTC")
        for name, table in json.loads(dump.read("manifest.json"))["tables"].items():
            columns = ", ".join(f'"{column}"' for column in table["columns"])
            with session.cursor().copy(f"COPY (SELECT {columns} FROM {name}) TO STDOUT") as rows:
                kept = b"".join(rows).splitlines()
            assert set(dump.read(f"{name}.copy").splitlines()) <= set(kept), name
    for question, answer in json.loads((release / "answers.json").read_text()).items():
        assert_still_holds(answer, cli.json(question), question)
    assert cli.json("screen --start 2018-09-11T03:00 --days 1")["events"] > 0


@each_release
def test_no_route_or_field_has_gone(release, shared_app):
    released = json.loads((release / "openapi.json").read_text())
    assert breaks(routes_of(released), routes_of(shared_app.openapi_schema.to_schema())) == []


@each_release
def test_no_command_or_flag_has_gone(release):
    assert breaks((release / "commands.txt").read_text().splitlines(), commands_of(highwatch)) == []


def test_a_break_is_noticed_and_an_addition_is_not():
    released = json.loads((RELEASES[0] / "openapi.json").read_text())
    today = copy.deepcopy(released)
    today["paths"]["/api/v1/new"] = today["paths"].pop("/api/v1/fits")
    request = today["paths"]["/api/v1/runs"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    request["required"].append("days")
    request["properties"]["new"] = request["properties"].pop("threshold_km")
    found = breaks(routes_of(released), routes_of(today))
    body = "POST /api/v1/runs request application/json "
    assert {"GET /api/v1/fits", f"{body}.threshold_km", f"needs {body}.days"} <= set(found)
    assert not [line for line in found if "/new" in line or ".new" in line]
