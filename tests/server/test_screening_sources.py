from collections import Counter
from datetime import datetime

import numpy as np
import pytest
from sqlalchemy import text

from highwatch.compute.dynamics import Orbit, propagate
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.sgp4.states import states_gcrf
from support.catalogs import GEO_REV_DAY, crossing_pair, element_row, omm_csv
from support.dynamics import miss_m, tt_of
from support.orbit_files import manoeuvre, oem, opm, states_of
from support.shared import shared_file

EPOCH = "2018-09-11T00:00:00"
SCREEN = "screen --start 2018-09-11 --days 2 --threshold-km 50"


def motion(hours, anomaly_deg=40.0, inclination_deg=5.0):
    """Times and states of the first of `crossing_pair`."""
    tt_s = tt_of(EPOCH) + 3600 * np.asarray(hours, dtype=float)
    unix_s = datetime.fromisoformat(f"{EPOCH}Z").timestamp()
    sets = ElementSets.from_published([(unix_s, GEO_REV_DAY, 1e-4, inclination_deg, 0.0, 0.0, anomaly_deg, 0.0)])
    around = states_gcrf(sets, np.concatenate([tt_s, tt_s + 8, tt_s - 8]))[0][0, :, :3].reshape(3, -1, 3)
    return tt_s, np.hstack([around[0], (around[1] - around[2]) / 16])  # SGP4's own velocity is not its rate


def table(first_h, last_h, anomaly_deg=40.0, **more):
    return oem(*motion(np.arange(first_h, last_h + 0.1, 0.25), anomaly_deg), **more)


def kinds_used(cli):
    kinds = {row["orbit_id"]: row["kind"] for row in cli.json("orbits")}
    return [kinds[event["orbit_1"]] for event in cli.json("conjunctions")]


def test_a_table_stands_for_its_span_and_an_element_set_for_the_rest(cli, engine):
    cli.load(omm_csv(*crossing_pair()))
    cli.json(SCREEN)
    before = cli.json("conjunctions")
    cli.load(table(12, 36))
    report = cli.json(SCREEN)
    assert (report["objects"], report["left_out"]) == (2, []) and "part of the window" in report["warnings"][0]
    assert kinds_used(cli) == ["elements", "table", "table", "elements"]
    for field in ("miss_km", "radial_km", "along_track_km"):
        after = [event[field] for event in cli.json("conjunctions")]
        assert after == pytest.approx([event[field] for event in before], abs=1e-3)
    with engine.connect() as connection:
        query = "SELECT (SELECT sum(upper(s) - lower(s)) FROM unnest(covered) s) FROM run_object WHERE run_id = 2"
        assert sorted(span.total_seconds() / 3600 for span in connection.scalars(text(query))) == [24, 24, 48]


def test_times_without_any_orbit_are_reported_and_withdraw_nothing(cli):
    cli.load(omm_csv(crossing_pair()[1]))
    cli.load(table(0, 12))
    cli.load(table(24, 36))
    cli.load(table(100, 110, number=103))
    report = cli.json(SCREEN)
    assert [(one["object"], one["partly"]) for one in report["left_out"]] == [("101", True), ("103", False)]
    assert "from 2018-09-11T12:00:00Z to 2018-09-12T00:00:00Z, nor in 1 later" in report["left_out"][0]["reason"]
    assert report["events"] == 2
    september = cli.json("stats counts --region GEO --year 2018 --scope all")[8]
    assert september["screened_share"] == pytest.approx(1 / 30, abs=1e-4)
    cli.load(table(0, 12, 45.0, created="2018-09-11T06:00:00"))
    cli.json(SCREEN)
    assert [one["withdrawn"] for one in cli.json("conjunctions --with-withdrawn")] == [True, False]


def test_daily_tables_join_unless_they_disagree(cli):
    truth = propagate([Orbit(tt_of(EPOCH), motion([0])[1][0])], tt_of(EPOCH), tt_of("2018-09-13T00:00:00")).ephemeris
    first, second = (tt_of(EPOCH) + 900 * np.arange(*rows) for rows in ((0, 96), (96, 193)))
    days = [oem(tt_s, truth.states(tt_s)) for tt_s in (second, first)]
    for content in (*days, table(0, 23.75, number=102), table(24, 48, 40.01, number=102)):
        assert cli.load(content)["accepted"] == 1
    assert cli.load(oem(second, truth.states(second), created="2018-10-01T00:00:00"))["duplicates"] == 1
    rows = cli.json("ephemeris 101 --start 2018-09-11T23:00 --stop 2018-09-12T01:00 --step-s 360")
    assert miss_m(states_of(rows), truth.states(tt_of(EPOCH) + 3600 * np.linspace(23, 25, 21))) < 0.01
    (left_out,) = cli.json(SCREEN)["left_out"]
    assert left_out["object"] == "102" and "23:45:00Z to 2018-09-12T00:00:00Z" in left_out["reason"]


def test_newer_knowledge_overrides_a_table(cli):
    def lead_km(time, hours):
        found = states_of(cli.json(f"ephemeris 101 --start 2018-09-11 --stop {time} --step-s 1e7"))[-1]
        return round(miss_m(found, motion([hours])[1]) / 1e3)

    cli.load(table(0, 480))
    cli.load(opm("2018-09-11T12:00:00", motion([12], 40.1)[1][0]))
    assert (lead_km("2018-09-11T11:59", 12 - 1 / 60), lead_km("2018-09-11T12:00", 12)) == (0, 74)
    cli.load(omm_csv(element_row(101, "2018-09-30T00:00:00", i=20.0)))
    stale = states_of(cli.json("ephemeris 101 --start 2018-09-30 --stop 2018-09-30"))
    assert miss_m(stale, motion([19 * 24])[1]) > 1e6


def test_all_three_kinds_together(cli):
    cli.load(omm_csv(crossing_pair()[1]))
    cli.load(table(0, 48))
    cli.load(opm(EPOCH, motion([0], 40.02)[1][0], number=103))
    cli.load(opm(EPOCH, [42164, 0, 0, 0, 1, 0], number=104))
    low = [18000, 0, 0, 0, 4.7058, 0]
    cli.load(opm(EPOCH, low, number=105) + opm(EPOCH, low, manoeuvre("2018-09-11T01:00:00", [0, 0.9, 0]), number=106))
    report = cli.json(SCREEN)
    assert report["objects"] == 5  # the last only because its burn takes it up
    assert [(one["object"], one["partly"], "re-entry at" in one["reason"]) for one in report["left_out"]] == [
        ("104", True, True)
    ]
    events = cli.json("conjunctions")
    assert {("101", "102"), ("102", "103")} <= {(one["object_1"], one["object_2"]) for one in events}
    for event in events:
        at = f"--start {event['tca']} --stop {event['tca']}"
        pair = (states_of(cli.json(f"ephemeris {event[side]} {at}")) for side in ("object_1", "object_2"))
        assert miss_m(*pair) == pytest.approx(1e3 * event["miss_km"], abs=0.1)


def test_an_event_that_slips_over_the_edge_moves(cli):
    screen = "screen --start 2018-09-11 --days 0.375 --threshold-km 50"

    def load_pair(anomaly_deg, created):
        cli.load(table(0, 24, anomaly_deg, created=created))
        cli.load(oem(*motion(np.arange(0, 24, 0.25), anomaly_deg + 0.003, 6.0), number=102, created=created))

    load_pair(46.0, EPOCH)
    assert cli.json(screen)["events"] == 1
    load_pair(40.0, "2018-09-11T01:00:00")
    assert cli.json(screen)["events"] == 0
    (event,) = cli.json("conjunctions")
    assert event["tca"] > "2018-09-11T09:00"


def test_the_operators_ephemeris_outranks_an_earlier_run_on_newer_element_sets(cli):
    cli.load(omm_csv(*crossing_pair()))
    cli.json(SCREEN)
    cli.load(table(0, 48, 40.02, created="2018-09-09T00:00:00"))
    assert cli.json(SCREEN)["events"] == 4 and kinds_used(cli) == ["table"] * 4
    cli.load(table(0, 48, 45.0, created="2018-09-10T00:00:00"))
    assert cli.json(SCREEN)["events"] == 0 and cli.json("conjunctions") == []


def test_a_jump_between_orbits_makes_no_event(cli):
    # The second object drifts forwards: towards the first table, and away from the second.
    screen = "screen --start 2018-09-11 --days 0.5 --threshold-km 50"
    cli.load(omm_csv(element_row(102, EPOCH, i=5.0, anomaly=40.0, motion=GEO_REV_DAY + 2e-4)))
    cli.load(table(0, 6, 40.04))
    cli.load(table(6, 12, 40.0))
    report = cli.json(screen)
    assert "1 approaches fall on a change" in report["warnings"][0] and "T06:00:00Z" in report["warnings"][0]
    assert report["events"] == 0 and cli.json("conjunctions") == []


def test_precise_orbits_screen_with_element_sets(cli):
    screen = "screen --start 2019-04-13T18:00 --days 1 --threshold-km 1000 --region meo"
    lines = shared_file("catalog/20190414.3le").read_text().splitlines()
    sets = [lines[k : k + 3] for k in range(0, len(lines), 3)]
    cli.load("".join(f"{line}\n" for one in sets if 1.9 < float(one[2][52:63]) < 2.2 for line in one))
    cli.run("designate 28474 SP3-G02")
    for day in (103, 104):
        result = cli.json("import", shared_file(f"truth/WUM0MGXFIN_2019{day}0000_01D_15M_ORB.SP3"))["files"][0]
        assert "known only by their code" in result["warnings"][-1]
    cli.json(f"{screen} --sources elements")
    assert "28474" not in {one["object"] for one in cli.json(screen)["left_out"]}
    rough, precise = (
        [one for one in cli.json(f"conjunctions --object 28474 --run {run}") if "SP3" not in one["object_2"]]
        for run in (1, 2)
    )
    tables = {row["orbit_id"] for row in cli.json("orbits --object 28474") if row["kind"] == "table"}
    assert precise and all({one["orbit_1"], one["orbit_2"]} & tables for one in precise)
    assert [one["miss_km"] for one in precise] == pytest.approx([one["miss_km"] for one in rough], abs=10)


def test_a_later_run_on_element_sets_alone_leaves_what_the_operators_ephemeris_predicts(cli):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(table(0, 48, 40.02, created="2018-09-09T00:00:00"))
    cli.json(SCREEN)
    assert cli.json(f"{SCREEN} --sources elements")["events"] == 4 and kinds_used(cli) == ["table"] * 4
    cli.load(table(0, 48, 45.0, created="2018-09-10T00:00:00"))
    cli.json(SCREEN)
    assert cli.json(f"{SCREEN} --sources elements")["events"] == 4 and cli.json("conjunctions") == []


def test_a_jump_between_orbits_makes_no_event_of_a_plan(cli):
    cli.load(omm_csv(element_row(102, EPOCH, i=5.0, anomaly=40.0, motion=GEO_REV_DAY + 2e-4)))
    plan = cli.write(cli.run("export oem 102 --start 2018-09-11 --stop 2018-09-11T12:00").stdout, "plan")
    cli.load(table(0, 6, 40.04))
    cli.load(table(6, 12, 40.0))
    report = cli.json("screen-plan --threshold-km 50", plan)
    assert report["events"] == []
    assert [one for one in report["warnings"] if "from 101 at 2018-09-11T06:00:00Z, on a change" in one]


def test_linking_a_code_withdraws_its_events_with_itself_and_counts_the_others_once(cli):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(oem(*motion(np.arange(0, 48.1, 0.25), 40.001, 5.01)), "--object SP3-G02")
    cli.load(oem(*motion(np.arange(0, 48.1, 0.25), 40.002, 4.0), number=103))
    cli.json(SCREEN)

    def pairs():
        return Counter(frozenset((one["object_1"], one["object_2"])) for one in cli.json("conjunctions"))

    before = pairs()
    assert before[frozenset(("101", "SP3-G02"))] == 4
    cli.run("designate 101 SP3-G02")
    expected = {frozenset(pair): 4 for pair in (("101", "102"), ("101", "103"), ("102", "103"))}
    assert pairs() == expected
    assert cli.json("stats counts --region GEO --year 2018 --scope all")[8]["under_5km"] == 12
    cli.run("unmerge 1")
    assert pairs() == before
    cli.run("designate 101 SP3-G02")
    cli.json(SCREEN)
    assert pairs() == expected and kinds_used(cli).count("table") == 8
    cli.run("designate 102 SP3-G02")
    assert "SP3-G02 has since" in cli.run("unmerge 2", status=1).stderr
