"""Manoeuvres, from an upload to the record, later fits and events."""

import math
from datetime import timedelta

import numpy as np
import pytest

from highwatch.compute.dynamics import Impulse
from highwatch.compute.earth.time import DAY_S, tt_from_utc, utc_from_tt, utc_text
from highwatch.schemas.api.requests import parse_time
from support.catalogs import crossing_pair, events_csv, omm_csv
from support.element_histories import history_csv, simulated_history
from support.fronts import bearer
from support.jobs import job_result, run_jobs
from support.tracking import EPOCH_TT_S, nightly, observe, orbit_of, true_states


def observed(cli, *burns, nights=6):
    """The true orbit of object 101, and its measurements with 1″ of noise, 12 lines a night."""
    orbit = orbit_of("geo", np.random.default_rng(1), impulses=burns)
    data = observe(orbit, nightly(orbit, nights), np.random.default_rng(4))
    (site,) = data.stations
    place = f"--latitude-deg {math.degrees(site.latitude_rad)} --longitude-deg {math.degrees(site.longitude_rad) % 360}"
    cli.run(f"set-station SITE {place} --height-m {1000 * site.height_km}")
    rows = zip(utc_text(data.tt_s), np.degrees(data.value[:, :2]).tolist(), strict=True)
    return orbit, [f"101,SITE,{time},{ra % 360},{dec}\n" for time, (ra, dec) in rows]


def send(cli, engine, lines):
    """The object's last fit, once the jobs have run."""
    cli.load("object,station,time,ra_deg,dec_deg\n" + "".join(lines))
    assert {job.status for job in run_jobs(engine)} == {"succeeded"}
    return cli.json("fits", cli.json("fits")[-1]["fit_id"])


@pytest.mark.parametrize(("day", "rtn_m_s"), [(2.6, (0, 1, 0)), (2.2, (0, 0, 1)), (2.9, (0.3, -0.6, 0.74))])
def test_a_burn_of_1_m_s_is_recovered_unasked_and_respected(cli, engine, day, rtn_m_s):
    burn = Impulse(EPOCH_TT_S + day * DAY_S, np.array(rtn_m_s) / 1000)
    _, lines = observed(cli, burn)
    assert send(cli, engine, lines[:24])["accepted"] and not cli.json("manoeuvres")
    assert send(cli, engine, lines[24:60])["accepted"]
    (found,) = cli.json("manoeuvres")
    parts_m_s = [found[f"{name}_m_s"] for name in ("radial", "along_track", "cross_track")]
    assert math.dist(parts_m_s, rtn_m_s) < 0.1 and found["delta_v_m_s"] == pytest.approx(1, rel=0.1)
    assert tt_from_utc(parse_time(found["time"])) == pytest.approx(burn.tt_s, abs=3600)

    cli.load("object,station,time,ra_deg,dec_deg\n" + "".join(lines[60:]))
    later = cli.json("fit 101 --method batch")
    (again,) = cli.json("manoeuvres --all")
    assert later["rms_arcsec"] < 1.2 and not later["rejected"]
    assert (again["manoeuvre_id"], again["fit_id"]) == (found["manoeuvre_id"], later["fit_id"])


def test_a_dismissed_or_retracted_burn_no_longer_counts(cli, engine):
    _, lines = observed(cli, Impulse(EPOCH_TT_S + 1.6 * DAY_S, (0, 1e-3, 0)), nights=4)
    assert send(cli, engine, lines)["accepted"]
    cli.run("dismiss-manoeuvre 1")
    (refit,) = (job for job in run_jobs(engine) if job.kind == "refit")
    assert not refit.result["fits"][0]["accepted"] and not cli.json("manoeuvres")
    cli.run("dismiss-manoeuvre 1 --undo")
    assert run_jobs(engine)[0].result["fits"][0]["accepted"]
    cli.run("retract 1")
    assert [row["status"] for row in cli.json("manoeuvres --all")] == ["withdrawn"]


def test_one_short_track_of_a_neighbour_is_not_taken_for_a_burn(cli, engine):
    _, lines = observed(cli, nights=3)
    first = send(cli, engine, lines)
    stray = (f"101,SITE,2019-05-04T06:0{k}:00,{{ra_deg}},{{dec_deg}}\n" for k in range(8))
    path = cli.json("pointing 101 --station SITE --start 2019-05-04T06:00 --stop 2019-05-04T06:07 --step-s 60")
    shifted = [
        line.format(ra_deg=p["ra_deg"] + 0.03, dec_deg=p["dec_deg"]) for line, p in zip(stray, path, strict=True)
    ]
    send(cli, engine, shifted)
    current = cli.json("pointing 101 --station SITE --start 2019-05-04T06:00")[0]
    assert first["accepted"] and current["ra_deg"] == pytest.approx(path[0]["ra_deg"], abs=1e-3)
    assert not cli.json("manoeuvres --all")


def test_entered_burns_shape_the_fit_and_its_prediction(cli, engine, api):
    past, planned = Impulse(EPOCH_TT_S + 1.6 * DAY_S, (0, 5e-4, 0)), Impulse(EPOCH_TT_S + 5 * DAY_S, (0, 0, 2e-3))
    orbit, lines = observed(cli, past, planned, nights=4)
    cli.load("object,station,time,ra_deg,dec_deg\n" + "".join(lines))
    assert not cli.json("fit 101", status=1)["accepted"]
    cli.run("add-manoeuvre --object 101 --time", utc_from_tt(past.tt_s + 300).isoformat())
    entry = {"object": "101", "time": utc_from_tt(planned.tt_s).isoformat(), "cross_track_m_s": 2, "note": "=plan"}
    assert api.post("/manoeuvres", json=entry, headers=bearer(engine, "observatory", ("SITE",))).status_code == 403
    assert api.post("/manoeuvres", json=entry).json()["sigma_m_s"] == pytest.approx(0.2)
    assert api.post("/manoeuvres", json=entry).status_code == 409
    run_jobs(engine)
    when = utc_from_tt(planned.tt_s) + timedelta(hours=6)
    (row,) = cli.json(f"ephemeris 101 --start {when.isoformat()} --stop {when.isoformat()}")
    assert math.dist([row["x_km"], row["y_km"], row["z_km"]], true_states(orbit, [tt_from_utc(when)])[0, :3]) < 2
    assert [row["source"] for row in api.get("/manoeuvres?all=true").json()["items"]] == ["analyst"] * 2
    assert api.post("/manoeuvres/3/dismiss").status_code == 404


def test_element_sets_show_a_burn_as_they_come(cli, engine, api):
    rows = simulated_history("geo", 90, {30.3: -0.2, 70.6: 0.15})
    cli.load(history_csv(101, rows[:9]))
    assert not run_jobs(engine)
    cli.load(history_csv(101, rows[9:72]))
    assert "1 objects await" in cli.run("manoeuvres").stderr
    assert [job.result["found"] for job in run_jobs(engine)] == [1]
    assert api.post("/manoeuvres/1/dismiss").json()["status"] == "dismissed"
    cli.load(history_csv(101, rows[72:73]))
    assert cli.json("detect-manoeuvres") == {"objects": 1, "found": 1, "withdrawn": 0}
    cli.load(history_csv(101, rows[73:]))
    run_jobs(engine)
    assert job_result(api, api.post("/manoeuvre-searches", json={"object": "101"}))["found"] == 0
    (found,) = cli.json("manoeuvres")
    assert found["manoeuvre_id"] == 2 and found["along_track_m_s"] == pytest.approx(0.15, rel=0.05)
    assert abs(parse_time(found["time"]) - parse_time("2018-03-12T14:24")) < timedelta(hours=2)

    cli.run("add-manoeuvre --object 101 --time 2018-03-12T14:00")
    assert [row["source"] for row in cli.json("manoeuvres")] == ["analyst"]
    cli.run("dismiss-manoeuvre 3")
    assert cli.json("manoeuvres") == [found]


def test_two_stray_sets_are_taken_back_when_the_next_ones_come(cli, engine):
    rows = simulated_history("geo", 60)
    rows[50:52, 1] += 1e-3
    for part, statuses in ((rows[:52], ["standing"]), (rows[52:], ["withdrawn"])):
        cli.load(history_csv(101, part))
        run_jobs(engine)
        assert [row["status"] for row in cli.json("manoeuvres --all")] == statuses


def test_events_near_a_manoeuvre_are_flagged(cli):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(events_csv("GEO,101,103,2018-08-20T00:00:00,1", "GEO,103,102,2018-09-10T00:00:00,1"))
    cli.run("screen --start 2018-09-17 --days 1 --threshold-km 100")
    assert not any(row["near_manoeuvre"] for row in cli.json("conjunctions"))
    cli.run("add-manoeuvre --object 102 --time 2018-09-12")  # after the orbit's epoch, though long before the events
    events = cli.json("conjunctions")
    assert [row["near_manoeuvre"] for row in events] == [False, True, True, True]
    assert [len(cli.json("manoeuvres --event", row["event_id"])) for row in events] == [0, 1, 1, 1]
    cli.run("dismiss-manoeuvre 1")
    assert not any(row["near_manoeuvre"] for row in cli.json("conjunctions"))
