import csv
from collections import defaultdict
from datetime import datetime, timedelta

import numpy as np
import pytest

from highwatch.compute.kepler import classical_to_state, period_s
from support.catalogs import crossing_pair, element_row, omm_csv
from support.jobs import job_result, run_jobs
from support.shared import shared_file

HEADER = "name,semi_major_axis_km,eccentricity,inclination_deg,node_deg,argument_of_perigee_deg,mean_anomaly_deg"
ALONE = "conflict-nodes --start 2018-09-11 --region none"
WALKER = "--semi-major-axis-km 29600 --inclination-deg 56 --days 2 --walker"


def time(text):
    return datetime.fromisoformat(text)


def table(cli, number, name):
    return cli.json(f"analysis {number} --table {name}")


def test_the_catalogs_conflicts_hold_the_approaches_that_screening_finds(cli, api, visitor):
    stale, far = element_row(104, "2010-01-01T00:00:00"), element_row(103, motion=2.0)
    cli.load(omm_csv(*crossing_pair(), far, stale))
    intervals = cli.json("conflict-nodes --days 2.5")
    assert [(row["objects"], row["nodes"], row["conflicts"]) for row in intervals] == [(3, 2, 2), (3, 2, 2), (3, 2, 1)]
    assert [row["mean_conflicts_per_day"] for row in intervals] == [1, 1, 1]
    assert intervals[0]["mean_repeat_conflicts_per_day"] == pytest.approx(1.0027, abs=1e-3)
    assert intervals[-1]["stop"] == "2018-09-13T12:00:00Z"
    cli.json("screen --start 2018-09-11 --days 2.5 --threshold-km 10")
    conflicts = cli.json("analysis 1 --table conflicts --object 102")
    for conflict, event in zip(conflicts, cli.json("conjunctions"), strict=True):
        assert time(conflict["start"]) < time(event["tca"]) < time(conflict["stop"])
        assert conflict["miss_km"] == pytest.approx(event["miss_km"], abs=conflict["limit_km"] - 10)
    assert conflicts == api.get("/analyses/1/rows?table=conflicts&object=101").json()
    assert cli.json("analysis 1 --table conflicts --object 103") == []
    nodes = table(cli, 1, "nodes")[:2]
    assert sorted(abs(row["right_ascension_deg"] - 180) for row in nodes) == pytest.approx([0, 180], abs=1)
    assert [row["plane_angle_deg"] for row in nodes] == pytest.approx([1, 1], abs=0.01)
    for conflict in conflicts[:2]:
        node = nodes[conflict["node"] - 1]
        assert 0 < (time(conflict["tca"]) - time(node["window_1_start"])).total_seconds() < node["window_1_length_s"]
    assert sum(row["nodes"] for row in table(cli, 1, "map")) == pytest.approx(2)
    visitor.sign_in("analyst")
    page = visitor.open("/analyses/1")
    assert len(page.rows("Closest conflicts")) == 5 and [row[0] for row in page.rows("Left out")] == ["104"]
    assert sorted(page.traces("Nodes by right ascension and Declination (°)")["Conflicts"]["x"]) == [0, 180]


def test_each_object_has_its_own_radius_and_only_checked_pairs_count(cli):
    cli.load(omm_csv(*crossing_pair(lead_deg=0.04), *crossing_pair(anomaly=100.0, numbers=(103, 104))))
    options = "conflict-nodes --days 1 --object 101"
    assert cli.json(options)[0]["conflicts"] == 0  # they pass at 29 km
    assert cli.json(f"{options} --object-radius-km 102=30 --no-widen")[0]["conflicts"] == 2
    assert {(row["object_2"], row["limit_km"]) for row in table(cli, 2, "conflicts")} == {("102", 35)}
    assert cli.json(f"{options},103,104 --region none")[0]["conflicts"] == 2


def test_a_slot_is_checked_at_its_longitude_and_moved_clear(cli, api):
    cli.load(omm_csv(element_row(101, i=0.0, anomaly=40.0)))
    slot = {"semi_major_axis_km": 42164.17, "longitude_deg": 40 - 349.93 + 360}  # less the sidereal time
    body = {"days": 1, "critical_radius_km": 25, "satellites": [{"name": "new", **slot}]}
    assert job_result(api, api.post("/conflict-nodes", json=body))["analysis_id"] == 1
    (conflict,) = table(cli, 1, "conflicts")
    assert (conflict["object_1"], conflict["object_2"]) == ("design:new", "101")
    assert time(conflict["stop"]) - time(conflict["start"]) == timedelta(days=1)
    assert job_result(api, api.post("/rephasings", json={"analysis": 1, "shift_deg": [0, 0.2]}))["analysis_id"] == 2
    assert [(row["conflicts"], row["best"]) for row in table(cli, 2, "phasings")] == [(1, False), (0, True)]


def test_an_operators_state_is_checked_until_it_re_enters(cli):
    state = dict(zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), (42164, 0, 0, 0, 1.583, 0), strict=True))
    head = "CCSDS_OPM_VERS = 2.0\nCREATION_DATE = 2018-09-11T00:00:00\nORIGINATOR = TEST\nOBJECT_NAME = SAT\n"
    head += "OBJECT_ID = 2011-055A\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
    cli.load(head + "EPOCH = 2018-09-11T00:00:00\n" + "".join(f"{name} = {value}\n" for name, value in state.items()))
    span = "conflict-nodes --start 2018-09-11 --days 0.5 --interval-hours 4"
    rows = cli.json(f"{span} --semi-major-axis-km 42164 --inclination-deg 30 --no-precession --critical-radius-km 200")
    assert [(row["objects"], row["conflicts"]) for row in rows] == [(2, 1), (1, 0), (1, 0)]
    assert "2 of the intervals, from number 2" in table(cli, 1, "left-out")[0]["reason"]
    assert "through interval 2" in cli.run(f"{span} --object 2011-055A", status=1).output


def test_a_walker_constellation_misses_itself_by_the_sampled_distance(cli):
    cli.json(ALONE, *WALKER.split(), "12/3/1", "--no-precession", "--critical-radius-km", "1000")
    cli.json(ALONE, *WALKER.split(), "90/6/1", "--no-precession", "--critical-radius-km", "1000")
    plane, slot = np.divmod(np.arange(90), 15)
    angles = np.radians([np.full(90, 56), 60 * plane, 0 * plane, 24 * slot + 4 * plane])
    elements = np.tile(np.column_stack([np.full(90, 29600), 0 * plane, *angles]), (3000, 1, 1))
    elements[..., 5] += np.linspace(0, 2 * np.pi, 3000)[:, None]
    positions_km = classical_to_state(elements)[..., :3]
    least_km = np.linalg.norm(positions_km[:, 1:] - positions_km[:, :1], axis=-1).min()
    assert min(row["miss_km"] for row in table(cli, 2, "conflicts")) == pytest.approx(least_km, abs=2)
    first = table(cli, 1, "intervals")[0]
    assert (first["objects"], first["paths"], first["nodes"]) == (12, 3, 3 * 2 + 3)


def test_another_phasing_equals_a_new_study_but_needs_no_geometry(cli, engine, visitor, monkeypatch):
    cli.json(ALONE, *WALKER.split(), "24/4/0", "--critical-radius-km", "300")
    cli.json(ALONE, *WALKER.split(), "24/4/2", "--critical-radius-km", "300", "--mean-anomaly-deg", "7")
    monkeypatch.setattr("highwatch.compute.conflicts.nodes._find_nodes", None)
    cli.json("rephase --analysis 1 --phasing 2 --shift-deg 7")
    for name in ("intervals", "nodes", "design", "map"):
        assert table(cli, 3, name) == [pytest.approx(row, abs=1e-6) for row in table(cli, 2, name)]
    assert table(cli, 3, "intervals")[0]["conflicts"] > 0
    visitor.sign_in("analyst")
    assert visitor.send("/rephasings", analysis="1", phasing="0, 1, 2, 3").status_code == 303
    assert [job.status for job in run_jobs(engine) if job.kind == "rephasing"] == ["succeeded"]
    counts = [row["conflicts"] for row in table(cli, 4, "phasings")]
    assert counts[1] == counts[3] == 0 < min(counts[0], counts[2])  # opposite planes meet if the factor is even
    assert len(visitor.open("/analyses/4").rows("Phasings")) == 4
    assert "from 0 to 3" in cli.run("rephase --analysis 1 --phasing 4", status=2).output
    assert "has no 'design:X'" in cli.run("rephase --analysis 1 --shift-deg 1 --satellite X", status=2).output
    assert "is not the conflict nodes" in cli.run("rephase --analysis 3 --shift-deg 1", status=2).output


def test_a_file_of_orbits_with_epochs_is_checked_and_one_satellite_shifted(cli, tmp_path):
    quarter = time("2018-09-11T00:00:00Z") + timedelta(seconds=float(period_s(26560)) / 4)
    rows = ["A,26560,0,55,0,0,-90,,", f"B,26560,0,125,0,0,0,{quarter.isoformat()},12"]
    (path := tmp_path / "design.csv").write_text("\n".join([f"{HEADER},epoch,critical_radius_km", *rows]))
    assert cli.json(f"{ALONE} --days 0.2 --no-precession --design", path)[0]["conflicts"] == 1
    (conflict,) = table(cli, 1, "conflicts")
    assert abs(time(conflict["tca"]) - quarter) < timedelta(milliseconds=2)
    assert (conflict["miss_km"], conflict["limit_km"]) == (pytest.approx(0, abs=1e-3), 17)
    assert [row["conflicts"] for row in cli.json("rephase --analysis 1 --shift-deg 0,1 --satellite B")] == [1, 0]
    assert cli.json("rephase --analysis 1 --shift-deg 1")[0]["conflicts_within_design"] == 1


def test_a_design_without_nodes_has_a_page_and_phasings(cli, engine, visitor):
    cli.load(omm_csv(element_row(101)))
    visitor.sign_in("analyst")
    assert visitor.send("/conflict-nodes", semi_major_axis_km="20000", days="1").status_code == 303
    assert [job.status for job in run_jobs(engine) if job.kind == "conflict-nodes"] == ["succeeded"]
    assert visitor.open("/analyses/1").rows("Indices")[0][2:4] == ["1", "0"]
    assert cli.json("rephase --analysis 1 --shift-deg 5")[0]["conflicts"] == 0


def test_cut_lists_leave_the_indices_whole_and_are_not_rephased(cli, monkeypatch):
    monkeypatch.setattr("highwatch.server.pipelines.conflicts.MOST_DESIGN_NODES", 4)
    assert "has the 4 most dangerous of 18" in cli.run(ALONE, *WALKER.split(), "12/3/1").output
    assert [row["nodes"] for row in table(cli, 1, "intervals")] == [9, 9]
    assert "too many nodes" in cli.run("rephase --analysis 1 --shift-deg 1", status=1).output


def test_bad_requests_and_files_are_refused_with_the_cause(cli, api, tmp_path):
    for options, cause in {
        "--walker 24/3/1": "is required with walker",
        "--semi-major-axis-km 800": "perigee 800 km",
        "--semi-major-axis-km 29600 --walker 25/3/1": "equally many",
        "--semi-major-axis-km 29600 --mean-anomaly-deg 1 --longitude-deg 1": "not both",
        "--object-radius-km 101": "OBJECT=KM",
        "--days 300 --interval-hours 1": "7200 intervals",
        "": "needs objects or a design",
    }.items():
        assert cause in cli.run(f"{ALONE} {options}", status=2).output
    good = "A,26560,0,55,0,0,0"
    for text, cause in {
        f"{HEADER}\n{good}\nB,26560,1.2,55,0,0,0\n": "line 3: eccentricity",
        f"{HEADER}\nB,26560,0,55,0,0,\n": "line 2: the row needs mean_anomaly_deg",
        f"{HEADER.replace('mean', 'true')}\n{good}\n": "no column mean_anomaly_deg or longitude_deg",
        f"{HEADER}\n": "no rows",
    }.items():
        (path := tmp_path / "design.csv").write_text(text)
        assert cause in " ".join(cli.run(f"{ALONE} --design", path, status=1).output.split())
    assert "has no orbit" in cli.run("conflict-nodes --start 2018-09-11 --semi-major-axis-km 29600", status=1).output
    twins = [{"name": "A", "semi_major_axis_km": 26560}] * 2
    assert "have the name 'A'" in api.post("/conflict-nodes", json={"satellites": twins}).text


def test_every_reference_approach_of_a_real_catalog_lies_in_a_conflict(cli):
    cli.run("import", shared_file("catalog/20180912.3le"))
    cli.json("conflict-nodes --start 2018-09-11 --days 1 --region geo --critical-radius-km 10")
    spans = defaultdict(list)
    for row in table(cli, 1, "conflicts"):
        spans[frozenset([row["object_1"], row["object_2"]])].append((time(row["start"]), time(row["stop"])))
    with shared_file("reference/screening-2018-09-11.csv").open() as file:
        events = [row for row in csv.DictReader(file) if row["tca"] < "2018-09-12" and float(row["miss_km"]) < 20]
    events = [row for row in events if 41950 < float(row["radius_km"]) < 42380]
    assert len(events) > 50
    for event in events:
        own = spans[frozenset([event["norad_1"], event["norad_2"]])]
        assert any(start <= time(event["tca"] + "Z") <= stop for start, stop in own), event
