import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest

from highwatch.schemas.api.uploads import ImportOptions
from highwatch.server.pipelines.ingest import import_files
from support.catalogs import element_row, events_csv, omm_csv, satcat_csv
from support.fronts import counts
from support.shared import shared_file

TWO_OBJECTS = omm_csv(element_row(101, cospar="2011-055A", name="Экспресс"), element_row(123456789))


def test_importing_twice_adds_nothing_in_any_packing(cli):
    assert counts(cli.load(TWO_OBJECTS)) == (2, 0, 0)
    assert counts(cli.load(TWO_OBJECTS)) == (0, 2, 0)
    assert counts(cli.load(gzip.compress(TWO_OBJECTS.encode()))) == (0, 2, 0)
    assert [row["object"] for row in cli.json("orbits")] == ["101", "123456789"]
    assert len(cli.json("uploads")) == 2


def test_a_bad_record_is_named_and_the_good_ones_stay(cli):
    result = cli.load(omm_csv(element_row(1), element_row(2, e=1.5), element_row(3)), status=1)
    assert counts(result) == (2, 0, 1)
    assert result["rejected"][0]["line"] == 3 and "ccentricity" in result["rejected"][0]["reason"].lower()


def test_strict_keeps_nothing_of_any_file(cli):
    good, bad = cli.write(TWO_OBJECTS, "good"), cli.write(omm_csv(element_row(1), element_row(2, e=1.5)), "bad")
    assert [one["accepted"] for one in cli.json("import --strict", good, bad, status=1)["files"]] == [0, 0]
    assert cli.json("objects") == cli.json("uploads") == []


def test_an_unreadable_file_does_not_stop_the_next(cli):
    files = cli.json("import", cli.write("hello", "junk"), cli.write(TWO_OBJECTS), status=1)["files"]
    assert "not recognised" in files[0]["rejected"][0]["reason"] and files[1]["accepted"] == 2


def test_simultaneous_imports_create_each_object_once(cli, engine):
    def load(day):
        content = omm_csv(*(element_row(number, f"2018-09-0{day}T00:00:00") for number in range(1, 60)))
        return import_files(engine, [("file", content.encode())], ImportOptions())[0].accepted

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(load, [1, 2, 3, 3])) == 3 * 59
    assert len(cli.json("objects")) == 59


def test_any_designation_or_name_finds_the_object(cli):
    cli.load(TWO_OBJECTS)
    cli.run("designate 101 kiam-095334")
    for option in ("--object 00101", "--object 2011-055a", "--object KIAM-95334", "--search ЭКСПР"):
        assert [row["object"] for row in cli.json(f"objects {option}")] == ["101"]
    for spelling in ("00101", "11055a", "kiam-095334"):
        assert [row["object"] for row in cli.json("objects --search", spelling)] == ["101"]
    assert cli.json("objects --search %") == []
    assert "already names object 101" in cli.run("designate 123456789 KIAM-95334", status=1).stderr
    assert "no object 999" in cli.run("orbits --object 999", status=1).stderr


def test_a_norad_number_joins_an_object_known_by_its_designator(cli):
    cli.run("protect 2011-055A")
    cli.load(TWO_OBJECTS)
    assert [(row["object"], row["protected"]) for row in cli.json("objects")] == [("101", True), ("123456789", False)]


def test_a_reused_designator_does_not_merge_two_objects(cli):
    result = cli.load(omm_csv(element_row(1, cospar="2011-055A"), element_row(2, cospar="2011-055A")))
    assert "2011-055A for 2" in result["warnings"][0]
    assert [row["designations"] for row in cli.json("objects")] == [["1", "2011-055A"], ["2"]]


def test_as_of_and_nearest_are_different_questions(cli):
    cli.load(omm_csv(element_row(1, "2018-01-01T00:00:00"), element_row(1, "2018-01-10T00:00:00")))
    assert [row["epoch"] for row in cli.json("orbits --as-of 2018-01-09")] == ["2018-01-01T00:00:00Z"]
    assert [row["epoch"] for row in cli.json("orbits --nearest 2018-01-09")] == ["2018-01-10T00:00:00Z"]
    assert cli.json("orbits --as-of 2017-12-31") == []


def test_equal_epochs_give_the_same_orbit_in_any_order_of_import(cli):
    for number, inclinations in ((1, (5, 6)), (2, (6, 5))):
        for inclination in inclinations:
            cli.load(omm_csv(element_row(number, i=inclination)))
    first, second = cli.json("orbits --as-of 2019-01-01")
    assert first["inclination_deg"] == second["inclination_deg"]


def satellite(status):
    return satcat_csv(f"SAT,2011-055A,101,PAY,{status},CIS,2011-10-02,")


def active(cli, day):
    return cli.json(f"objects --as-of {day}")[0]["active"]


def test_undated_attributes_hold_from_launch_and_changes_from_today(cli):
    cli.load(satellite("+"))
    assert counts(cli.load(satellite("-"))) == (1, 0, 0)
    assert counts(cli.load(satellite("+"))) == (0, 1, 0)
    assert (active(cli, "2012-01-01"), cli.json("objects")[0]["active"]) == (True, False)
    assert cli.json("objects --as-of 2010-01-01") == []


def test_dated_attributes_may_arrive_in_any_order(cli):
    for status, day in (("+", "2016-01-01"), ("+", "2020-01-01"), ("-", "2018-01-01")):
        cli.load(satellite(status), f"--as-of {day}")
    assert [active(cli, f"{year}-06-01") for year in (2015, 2016, 2018, 2020)] == [None, True, False, True]


def test_a_later_edit_replaces_only_its_period(cli):
    cli.run("protect 101")
    cli.run("protect 101 --undo --from 2018-01-01 --until 2019-01-01")
    protected = [cli.json(f"objects --as-of {year}-06-01")[0]["protected"] for year in (2017, 2018, 2019)]
    assert protected == [True, False, True]
    assert "--until" in cli.run("protect 101 --from 2019-01-01 --until 2018-01-01", status=2).stderr


def test_events_of_one_list_are_never_merged(cli):
    rows = ["MEO,1,2,2018-01-05,4.1", "MEO,1,2,2018-01-05,2.5", "MEO,2,1,2018-01-05,2.5"]
    assert counts(cli.load(events_csv(*rows))) == (3, 0, 0)
    assert counts(cli.load(events_csv(*rows, "MEO,1,2,2018-01-05,1.0"))) == (1, 3, 0)
    cli.load(events_csv("MEO,1,2,2018-01-06,2.5"))
    assert len(cli.json("conjunctions --object 2")) == 5


def test_a_second_list_estimates_the_same_event(cli):
    cli.load(events_csv("GEO,1,2,2018-01-05T10:00:00Z,4.0"))
    cli.load(events_csv("GEO,2,1,2018-01-05T11:00:00Z,3.0"))
    (event,) = cli.json("conjunctions")
    assert [one["miss_km"] for one in cli.json("event", event["event_id"])["estimates"]] == [4.0, 3.0]


@pytest.mark.parametrize(
    ("name", "kind", "records"), [("20180912.3le", "tle", 3451), ("gpz-plus_2026-04-27.json", "omm", 1732)]
)
def test_real_catalogs_load_whole(cli, name, kind, records):
    (result,) = cli.json("import", shared_file(f"catalog/{name}"))["files"]
    assert (result["kind"], *counts(result)) == (kind, records, 0, 0)
