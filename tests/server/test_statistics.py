import csv
import subprocess

import pytest
import sqlalchemy

from highwatch.compute.regions import SHELLS_KM
from highwatch.server.catalog.binaries import client_program
from highwatch.server.demo import demo_file
from support.catalogs import element_row, events_csv, omm_csv, satcat_csv
from support.shared import TEST_DATA


def march(cli, table, scope="all", options=""):
    return cli.json(f"stats {table} --region GEO --year 2018 --scope {scope} {options}")[2]


def nonzero(row):
    return {name: value for name, value in row.items() if value and name != "month"}


@pytest.mark.parametrize("region", ["GEO", "MEO"])
def test_the_published_year_from_psql_and_over_http(cli, api, settings, region):
    cli.load(demo_file("conjunctions-2018.csv"))
    cli.run("protect", *demo_file("protected-2018.txt").decode().split())
    published = [row for row in csv.DictReader((TEST_DATA / "statistics-2018.csv").open()) if row["region"] == region]

    def from_psql(table):
        query = f"SET timezone = 'Asia/Tokyo'; SELECT * FROM analytics.{table}('{region}', 2018, 'protected')"
        command = [client_program("psql"), "-X", "--quiet", "--csv", settings.database_url, "-c", query]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def over_http(table):
        return api.get(f"/statistics/{table}?region={region}&year=2018&scope=protected&format=csv").text

    for fetch in (from_psql, over_http):
        tables = zip(*(csv.DictReader(fetch(table).splitlines()) for table in ("counts", "closest")), strict=True)
        rows = [{**counts, "region": region, "closest_km": closest["miss_km"]} for counts, closest in tables]
        assert [{name: row[name] for name in published[0]} for row in rows] == published


def test_scope_follows_the_attribute_at_the_time_of_the_event(cli):
    cli.load(
        events_csv("GEO,1,2,2018-03-05,0.5", "GEO,1,2,2018-03-25,4", "GEO,3,4,2018-03-25,1", "MEO,1,2,2018-03-28,1")
    )
    cli.run("protect 2 --from 2018-03-10")
    assert nonzero(march(cli, "counts")) == {"under_1km": 1, "under_5km": 3}
    assert nonzero(march(cli, "counts", "protected")) == {"under_5km": 1}
    assert nonzero(march(cli, "counts", "active")) == nonzero(march(cli, "counts", "all", "--source screening")) == {}
    closest = march(cli, "closest", "protected")
    assert (closest["object_1"], closest["object_2"], closest["miss_km"]) == ("2", "1", 4)


def test_closest_reaches_beyond_five_km(cli):
    cli.load(events_csv("GEO,1,2,2018-03-05,50", "GEO,1,2,2018-03-31T23:59:59Z,5", "GEO,1,3,2018-04-01T00:00:00Z,1"))
    assert (march(cli, "closest")["miss_km"], march(cli, "counts")["under_5km"]) == (5, 0)


def test_the_other_object_is_the_partner_of_one_in_scope(cli):
    cli.load(events_csv("GEO,KIAM-1,2,2018-03-05,0.5", "GEO,KIAM-1,3,2018-03-06,2"))
    cli.run("protect KIAM-1 3")
    assert nonzero(march(cli, "counts", "protected")) == {"under_1km": 1, "under_5km": 2, "no_tle_under_5km": 1}
    events = cli.json("stats events --region GEO --year 2018 --scope protected")
    assert [event["both_protected"] for event in events] == [False, True]


def test_categories_count_the_unknown_apart(cli):
    cli.load(events_csv("GEO,1,2,2018-03-05,0.5", "GEO,1,3,2018-03-06,2", "GEO,1,4,2018-03-07,2"))
    cli.load(omm_csv(element_row(2, "2018-03-01T00:00:00", e=0.3), element_row(3, "2018-03-01T00:00:00")))
    cli.run("protect 1")
    cli.run("set 1 2 --magnitude 17")
    cli.run("set 3 --magnitude 12 --area-to-mass-m2-kg 2")
    cli.run("set 3 --magnitude 18 --from 2018-04-01")
    assert nonzero(march(cli, "categories", "protected")) == {
        **{f"{name}_under_{km}km": 1 for name in ("faint", "eccentric", "faint_eccentric") for km in (1, 5)},
        "high_area_to_mass_under_5km": 1,
        "unknown_magnitude_under_5km": 1,
        "unknown_area_to_mass_under_1km": 1,
        "unknown_area_to_mass_under_5km": 2,
        "unknown_eccentricity_under_5km": 1,
    }
    assert march(cli, "categories")["faint_under_5km"] == 3


def test_partners_by_kind_and_owner(cli):
    kinds = ["PAY,+,CIS", "PAY,+,US", "PAY,-,CIS", "R/B,,CIS", "DEB,,US"]
    cli.load(satcat_csv(*(f"SAT,,{number},{kind},2000-01-01," for number, kind in enumerate(kinds, start=1))))
    cli.load(events_csv(*(f"GEO,1,{other},2018-03-0{day},2" for day, other in enumerate([2, 3, 4, 4, 5, 6], start=1))))
    assert nonzero(march(cli, "partners", "active")) == {
        "active": 1,
        "dead_payload": 1,
        "rocket_body": 2,
        "debris": 1,
        "unknown_kind": 1,
        "same_owner": 3,
        "other_owner": 2,
        "unknown_owner": 1,
        "top_pair_object_1": "1",
        "top_pair_object_2": "4",
        "top_pair_events": 2,
    }
    top = cli.json("stats pairs --region GEO --year 2018")[0]
    assert (top["object_2"], top["under_5km"]) == ("4", 2)


def test_population_needs_a_recent_orbit_that_meets_the_shell(cli):
    transfer = {"motion": 2.2, "e": 0.72}
    cli.load(
        omm_csv(
            element_row(1, "2017-03-15T00:00:00"),
            element_row(2, "2018-02-15T00:00:00", **transfer),
            element_row(3, "2018-02-15T00:00:00", motion=2.0),
            element_row(4, "2018-02-15T00:00:00", motion=0.98),
        )
    )
    cli.load(satcat_csv("GTO,,2,R/B,D,US,2000-01-01,2018-05-20"))
    cli.run("protect 1")
    geo, meo = (cli.json(f"stats population --region {region} --year 2018")[:6] for region in ("GEO", "MEO"))
    assert [(row["objects"], row["protected"]) for row in geo] == [(1, 1), (1, 1), (2, 1), (1, 0), (1, 0), (0, 0)]
    assert [row["objects"] for row in meo] == [0, 0, 2, 2, 2, 1]


def test_a_misspelt_argument_is_an_error_in_sql_too(engine):
    with engine.connect() as connection, pytest.raises(sqlalchemy.exc.IntegrityError, match="region_is_geo_or_meo"):
        connection.exec_driver_sql("SELECT * FROM analytics.counts('GSO', 2018)")


def test_sql_and_python_agree_on_the_regions(engine):
    with engine.connect() as connection:
        assert {name: tuple(radii) for name, *radii in connection.exec_driver_sql("TABLE region")} == SHELLS_KM
