import csv
import math
from collections import defaultdict
from datetime import datetime

import pytest

from highwatch.server.catalog import runs
from support.catalogs import GEO_REV_DAY, crossing_pair, element_row, events_csv, omm_csv, satcat_csv
from support.shared import shared_file

MISS_TOLERANCE_KM = 0.010
FAST_TCA_TOLERANCE_S = 0.5
DAY_LATER = {"epoch": "2018-09-12T00:00:00", "anomaly": 40 + 360 * (GEO_REV_DAY - 1)}


def screen(cli, start="2018-09-11", days=3, options=""):
    return cli.json(f"screen --start {start} --days {days} {options}")


def september(cli, options=""):
    return cli.json(f"stats counts --region GEO --year 2018 {options}")[8]


def test_a_run_stores_the_geometry_and_its_inputs(cli):
    cli.load(omm_csv(*crossing_pair()))
    run = screen(cli)
    events = cli.json("conjunctions")
    assert (run["objects"], run["events"], len(events)) == (2, 6, 6)
    first = events[0]
    assert (first["object_1"], first["object_2"], first["region"], first["run_id"]) == ("101", "102", "GEO", 1)
    assert first["miss_km"] == pytest.approx(
        math.hypot(*(first[f"{a}_km"] for a in ("radial", "along_track", "cross_track")))
    )
    assert first["relative_speed_km_s"] == pytest.approx(3.075 * math.radians(1), rel=0.02)
    assert first["orbit_1_age_days"] == pytest.approx(140 / 361, abs=0.005)
    assert cli.json("conjunctions --object 102") == events
    assert cli.json("conjunctions --max-radial-km 0") == []


def test_overlapping_runs_update_events(cli):
    cli.load(omm_csv(*crossing_pair()))
    screen(cli)
    cli.load(omm_csv(*crossing_pair(**DAY_LATER, lead_deg=0.02)))
    screen(cli, "2018-09-12")
    events = cli.json("conjunctions")
    assert [event["run_id"] for event in events] == [1, 1, 2, 2, 2, 2, 2, 2]
    assert [one["run_id"] for one in cli.json("event", events[2]["event_id"])["estimates"]] == [1, 2]
    screen(cli)  # older orbits do not replace what newer ones gave
    assert [event["run_id"] for event in cli.json("conjunctions")] == [3, 3, 2, 2, 2, 2, 2, 2]
    assert len(cli.json("conjunctions --run 1")) == 6
    assert september(cli)["screened_share"] == pytest.approx(4 / 30, abs=1e-4)


@pytest.mark.parametrize("starts", [("2018-09-11", "2018-09-12"), ("2018-09-12", "2018-09-11")])
def test_newer_orbits_withdraw_a_prediction_whichever_run_is_first(cli, starts):
    cli.load(omm_csv(*crossing_pair(), *crossing_pair(**DAY_LATER, lead_deg=2)))
    for start in starts:
        screen(cli, start)
    assert [event["withdrawn"] for event in cli.json("conjunctions --with-withdrawn")] == [False] * 2 + [True] * 4
    assert len(cli.json("conjunctions")) == september(cli)["under_5km"] == 2
    assert september(cli, "--source screening")["under_5km"] == 2
    for filters in ("--object 101", "--object 102 --source screening", "--source screening"):
        assert cli.json(f"conjunctions {filters}") == cli.json("conjunctions")


@pytest.mark.parametrize(
    "narrow", ["--threshold-km 0.1", "--radial-threshold-km 1e-9", "--protected-only", "--region meo"]
)
def test_a_run_that_would_not_have_kept_an_event_leaves_it(cli, narrow):
    cli.load(omm_csv(*crossing_pair(), *crossing_pair(**DAY_LATER, lead_deg=2)))
    screen(cli)
    screen(cli, "2018-09-12", options=narrow)
    assert len(cli.json("conjunctions")) == 6
    assert september(cli)["screened_share"] == pytest.approx(3 / 30, abs=1e-4)


def test_an_imported_event_is_matched_but_never_withdrawn(cli):
    cli.load(omm_csv(*crossing_pair(), *crossing_pair(**DAY_LATER, lead_deg=2)))
    screen(cli)
    screen(cli, "2018-09-12")
    cli.load(events_csv("GEO,102,101,2018-09-13,3.0"))
    screen(cli, "2018-09-12")
    assert [event["source"] for event in cli.json("conjunctions")] == ["screening", "screening", "list"]
    assert len(cli.json("conjunctions --with-withdrawn")) == 6
    assert september(cli, "--source list")["under_5km"] == len(cli.json("conjunctions --source list")) == 1


def test_an_event_that_slips_over_the_edge_of_the_window_is_kept(cli):
    cli.load(omm_csv(*crossing_pair(anomaly=356)))  # at the node a quarter of an hour after each midnight
    screen(cli)
    before = cli.json("conjunctions --start 2018-09-11T23:00 --stop 2018-09-12T01:00")
    cli.load(omm_csv(*crossing_pair("2018-09-12T00:00:00", anomaly=3)))
    screen(cli, "2018-09-12")
    after = cli.json("conjunctions --start 2018-09-11T23:00 --stop 2018-09-12T01:00")
    assert [one["event_id"] for one in after] == [one["event_id"] for one in before]
    assert after[0]["tca"] < "2018-09-12" < before[0]["tca"]


def test_a_run_says_what_it_left_out(cli):
    cli.load(
        omm_csv(*crossing_pair(), element_row(3, "2016-01-01T00:00:00"), element_row(4), element_row(5, motion=14))
    )
    cli.load(satcat_csv("GONE,,4,DEB,D,US,2000-01-01,2018-09-01"))
    run = screen(cli)
    assert [(one["object"], one["reason"].split()[1]) for one in run["left_out"]] == [
        ("3", "nearest"),
        ("4", "decayed"),
    ]
    assert (run["objects"], screen(cli, options="--region all")["objects"]) == (2, 3)


def test_docked_objects_are_one_standing_record(cli):
    cli.load(omm_csv(element_row(1), element_row(2)))
    assert screen(cli)["events"] == screen(cli, "2018-09-12")["events"] == 0
    assert [tuple(pair.values()) for pair in cli.json("identical-pairs")] == [
        ("1", "2", "2018-09-11T00:00:00Z", "2018-09-15T00:00:00Z")
    ]


def test_colocated_satellites_are_flagged_and_can_be_left_out(cli):
    cli.load(omm_csv(*crossing_pair(), element_row(103, i=5.05, anomaly=39.998)))
    cli.run("set 101 102 103 --active")
    screen(cli, days=1)
    flags = {(event["object_1"], event["object_2"]): event["colocated"] for event in cli.json("conjunctions")}
    assert flags == {("101", "102"): False, ("101", "103"): True, ("102", "103"): False}
    everything, rest = september(cli), september(cli, "--without-colocated")
    assert everything["colocated_under_5km"] == everything["under_5km"] - rest["under_5km"] == 2
    assert len(cli.json("conjunctions --without-colocated --scope active")) == 4


def test_a_run_that_fails_while_publishing_leaves_nothing(cli, monkeypatch):
    def store_then_fail(*arguments):
        store(*arguments)
        raise MemoryError

    store = runs.store_estimates
    monkeypatch.setattr(runs, "store_estimates", store_then_fail)
    cli.load(omm_csv(*crossing_pair()))
    with pytest.raises(MemoryError):
        screen(cli)
    assert cli.json("runs") == cli.json("conjunctions") == []


def test_an_empty_catalog_is_not_counted_as_screened(cli):
    assert "import element sets" in screen(cli)["warnings"][0]
    assert september(cli)["screened_share"] == 0


def test_the_reference_week_in_both_directions(cli):
    reference = defaultdict(list)
    for row in csv.DictReader(shared_file("reference/screening-2018-09-11.csv").open()):
        reference[row["norad_1"], row["norad_2"]].append(row)
    cli.run("import", shared_file("catalog/20180912.3le"))
    screen(cli, days=7, options="--threshold-km 100 --region all")
    for event in cli.json("conjunctions"):
        tca = datetime.fromisoformat(event["tca"]).replace(tzinfo=None)
        rows = reference[event["object_1"], event["object_2"]]
        offsets_s = [abs((datetime.fromisoformat(row["tca"]) - tca).total_seconds()) for row in rows]
        assert offsets_s, event
        row = rows.pop(offsets_s.index(min(offsets_s)))
        assert abs(event["miss_km"] - float(row["miss_km"])) < MISS_TOLERANCE_KM, event
        assert min(offsets_s) < (FAST_TCA_TOLERANCE_S if event["relative_speed_km_s"] > 0.1 else 900), event
    missed = [row for rows in reference.values() for row in rows]
    assert [row for row in missed if float(row["depth_km"]) > 0.010 and float(row["miss_km"]) < 99.9] == []
