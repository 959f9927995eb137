"""Fits as a user asks for them."""

from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.dynamics import Impulse
from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.schemas.api.requests import parse_time
from highwatch.server.pipelines.fitting import attempts, parallel
from highwatch.server.pipelines.retraction import retract_upload
from support.fronts import bearer
from support.jobs import job_result, run_jobs
from support.orbit_files import opm, states_of
from support.shared import TEST_DATA
from support.tracking import load_simulated, nightly, orbit_of, true_states

TERSKOL = (TEST_DATA / "95334-terskol-2009.csv").read_text()
HEADER, *LINES = TERSKOL.splitlines(keepends=True)
FIRST_NIGHT = "".join([HEADER, *LINES[:9]])


@pytest.fixture(autouse=True)
def stations(cli):
    cli.run("import", TEST_DATA / "stations.csv")


def current_orbit(cli, name="KIAM-95334"):
    return cli.json("objects --object", name)[0]["orbit_id"]


def test_terskol_gives_the_orbit_of_levkina_table_3_2(cli):
    cli.load(TERSKOL)
    fit = cli.json("fit KIAM-95334 --epoch 2009-10-16 --frame TOD")
    elements = fit["elements"]
    assert fit["epoch"] == "2009-10-16T00:00:00Z" and np.shape(fit["covariance"]) == (6, 6)
    assert elements["semi_major_axis_km"] == pytest.approx(41715.137, abs=0.3)
    assert elements["eccentricity"] == pytest.approx(0.029916, abs=5e-5)
    assert [elements["inclination_deg"], elements["node_deg"]] == pytest.approx([14.005113, 347.868781], abs=0.001)
    assert fit["area_to_mass_m2_kg"] == pytest.approx(2.2206, rel=0.05) and fit["rms_arcsec"] < 1.4
    assert fit["used"] >= 24 and fit["rejected"][-1] == fit["stop"] == "2009-10-21T20:37:15Z"
    assert current_orbit(cli) == fit["orbit_id"] and cli.json("fits", fit["fit_id"]) == fit
    assert "41715." in cli.run("fits", fit["fit_id"]).stdout

    residuals = cli.json("residuals --object KIAM-95334")
    assert [row["time"] for row in residuals if row["rejected"]] == fit["rejected"]
    assert 8 < abs(residuals[-1]["dec_arcsec"]) < 12
    kept = np.array([[row["ra_arcsec"], row["dec_arcsec"]] for row in residuals if not row["rejected"]])
    assert np.sqrt(np.mean(kept**2)) == pytest.approx(fit["rms_arcsec"])
    night = kept[:9, 1]  # one track
    track = cli.json("track-residuals --object KIAM-95334")[0]
    assert (track["quantity"], track["used"]) == ("dec_arcsec", 9)
    assert [track["mean"], track["scatter"]] == pytest.approx([night.mean(), night.std(ddof=1)])
    day = cli.json("station-accuracy --station 10012 --stop 2009-10-17")[0]
    assert [day["bias"], day["noise"]] == pytest.approx([night.mean(), night.std(ddof=1)])
    assert day["rms"] == pytest.approx(np.sqrt(np.mean(night**2)))

    again = cli.json("fit KIAM-95334 --epoch 2009-10-16 --frame TOD")
    assert again["state_km"] == pytest.approx(fit["state_km"], abs=0.02) and current_orbit(cli) == again["orbit_id"]
    assert [row["settings"]["starting_orbit_id"] for row in cli.json("fits")] == [None, fit["orbit_id"]]


def test_a_failed_fit_says_why_and_leaves_the_orbit(cli):
    cli.load(TERSKOL)
    good = cli.json("fit KIAM-95334")
    short = cli.json("fit KIAM-95334 --stop 2009-10-16T20:06", status=1)
    assert not short["accepted"] and "too short" in short["reason"] and short["orbit_id"] is None
    cli.run("set-station 10012 --longitude-deg -140")
    (lost,) = cli.json("fit --all", status=1)["fits"]
    assert "below its horizon" in lost["reason"] and (lost["state_km"], lost["rejected"]) == (None, [])
    assert current_orbit(cli) == good["orbit_id"]
    assert {row["fit_id"] for row in cli.json("residuals")} == {good["fit_id"]}
    assert len(cli.json("fits --no-accepted")) == 2
    assert "no measurements" in cli.run("fit KIAM-95334 --start 2020-01-01", status=1).stderr
    for wrong in ("fit", "fit 1 --all", "fit 1 --method best", "fit 1 --start 2020-01-01 --arc-days 3"):
        cli.run(wrong, status=2)


def test_an_upload_is_refitted_reported_and_retracted(cli, api, engine):
    observatory = bearer(engine, "observatory", ("10012",))

    def send(content):
        upload_id = api.post("/uploads", content=content, headers=observatory).json()["upload_id"]
        assert api.get(f"/uploads/{upload_id}/report").json()["awaiting_fit"] == ["KIAM-95334"]
        assert [job.status for job in run_jobs(engine) if job.kind != "characterization"] == ["succeeded"] * 2
        return api.get(f"/uploads/{upload_id}/report", headers=observatory).json()

    first, rest = send(FIRST_NIGHT), send(TERSKOL)
    assert (rest["upload"]["accepted"], rest["awaiting_fit"]) == (19, [])
    assert sum(row["used"] + row["rejected"] for row in rest["tracks"]) == 2 * 19
    (early,), (full,) = first["fits"], rest["fits"]
    assert current_orbit(cli) == full["orbit_id"] != early["orbit_id"] and cli.json("fit --all") == {"fits": []}
    assert "dec_arcsec" in cli.run("upload-report", rest["upload"]["upload_id"]).stdout

    retraction = api.post(f"/uploads/{rest['upload']['upload_id']}/retract", headers=observatory).json()
    assert (retraction["measurements"], retraction["withdrawn_orbits"]) == (19, [full["orbit_id"]])
    assert current_orbit(cli) == early["orbit_id"]
    assert "retracted" in api.get(f"/fits/{full['fit_id']}").json()["withdrawn"]
    assert [len(job.result["fits"]) for job in run_jobs(engine) if job.kind == "refit"] == [1]
    (again,) = send(TERSKOL)["fits"]
    assert again["used"] == full["used"] and current_orbit(cli) == again["orbit_id"]


def test_the_next_run_drops_what_a_withdrawn_orbit_predicted(cli):
    cli.load(FIRST_NIGHT)
    cli.run("fit KIAM-95334")
    upload_id = cli.load(TERSKOL)["upload_id"]
    orbit_id = cli.json("fit KIAM-95334")["orbit_id"]
    meeting = "2009-10-25T06:00:00"
    (state,) = states_of(cli.json(f"ephemeris KIAM-95334 --start {meeting} --stop {meeting}"))
    cli.load(opm(meeting, state + np.array([0, 0, 0, 0, 0, 0.1])))
    screen = "screen --start 2009-10-25 --days 0.5 --threshold-km 0.1"
    cli.run(screen)
    assert [event["orbit_2"] for event in cli.json("conjunctions")] == [orbit_id]
    cli.run("retract", upload_id)
    assert cli.json(screen)["objects"] == 2
    assert [event["withdrawn"] for event in cli.json("conjunctions --with-withdrawn")] == [True]


def test_the_same_file_after_a_retraction_gives_a_usable_orbit(cli):
    for _ in range(2):
        upload_id = cli.load(FIRST_NIGHT)["upload_id"]
        assert cli.json("fit KIAM-95334")["orbit_id"] == current_orbit(cli)
        cli.run("retract", upload_id)
        assert current_orbit(cli) is None


def test_a_retraction_during_a_fit_keeps_its_orbit_out(cli, engine, monkeypatch):
    upload_id, solve = cli.load(FIRST_NIGHT)["upload_id"], parallel.solve
    monkeypatch.setattr(parallel, "solve", lambda *task: (solve(*task), retract_upload(engine, upload_id))[0])
    assert cli.json("fit --all") == {"fits": []} and current_orbit(cli) is None


def test_the_default_arc_grows_only_if_it_must(cli, monkeypatch):
    monkeypatch.setattr(attempts, "ARCS_DAYS", (0.001, 0.002, 3.5, 365.0))
    monkeypatch.setattr(attempts.prepare, "__defaults__", (0.001,))
    cli.load(TERSKOL)
    assert cli.json("fit KIAM-95334")["start"][:10] == "2009-10-18"
    assert cli.json("fit KIAM-95334 --arc-days 0.001", status=1)["failure"] == "too_few"


def test_many_objects_are_fitted_in_processes(cli, monkeypatch):
    monkeypatch.setattr(parallel, "_PROCESS_START_S", 0.0)
    cli.load(HEADER + "".join(line.replace("95334", str(number)) for number in range(1, 5) for line in LINES[:9]))
    fits = cli.json("fit --all --processes 2")["fits"]
    assert [fit["object"] for fit in fits] == [f"KIAM-{number}" for number in range(1, 5)]
    assert fits[3]["state_km"] == pytest.approx(fits[0]["state_km"], abs=1e-6)


def test_station_settings_reach_the_fit_and_an_upload_outranks_them(cli, api):
    def position_km():
        return np.array(job_result(api, api.post("/fits", json={"object": "KIAM-95334"}))["state_km"][:3])

    upload_id = cli.load(TERSKOL)["upload_id"]
    cli.run("fit KIAM-95334")
    plain = cli.json("compare KIAM-95334 --stop 2009-10-21")
    assert plain["rms_arcsec"] < 1.4 and abs(plain["clock_offset_s"]) < 0.03
    cli.run("set-station 10012 --clock-bias-s 2")
    assert cli.json("compare KIAM-95334 --stop 2009-10-21")["clock_offset_s"] == pytest.approx(-2, abs=0.03)
    cli.run("set-station 10012 --clock-bias-s 0")
    usual_km = position_km()
    cli.run("set-station 10012 --aberration annual")
    assert api.get("/comparison", params={"object": "KIAM-95334"}).json()["rms_arcsec"] > 10
    cli.run("retract", upload_id)
    cli.load(TERSKOL, "--aberration light-time")
    assert position_km() == pytest.approx(usual_km, abs=0.02)


@pytest.mark.parametrize("method", ["dmc", "ekf"])
def test_a_burn_fails_batch_and_is_followed_by(cli, method):
    orbit = orbit_of("geo", np.random.default_rng(1))
    orbit = replace(orbit, impulses=[Impulse(orbit.epoch_tt_s + 2.6 * DAY_S, [0, 0, 0.002])])
    load_simulated(cli, orbit, nightly(orbit, nights=6))
    assert "dmc" in cli.json("fit 101", status=1)["reason"]
    fit = cli.json(f"fit 101 --method {method}")
    error = fit["state_km"] - true_states(orbit, [tt_from_utc(parse_time(fit["epoch"]))])[0]
    assert fit["rms_arcsec"] < 1.3 and (np.abs(error) < 4 * np.sqrt(np.diag(fit["covariance"]))).all()
    assert cli.json("compare 101")["rms_arcsec"] < 1.5  # the stored orbit leads back through the burn
    cli.run("set-station SITE --sigma-arcsec 1.1")
    assert [each["method"] for each in cli.json("fit --all")["fits"]] == [method]


def test_a_plan_gives_the_covariance_of_the_fit_that_follows_it(cli, api):
    cli.load(TERSKOL)
    fit = cli.json("fit KIAM-95334")
    times = [row["time"] for row in cli.json("residuals") if not row["rejected"]]
    wanted = {"object": "KIAM-95334", "stations": "10012", "start": fit["start"], "stop": fit["epoch"], "points": 1}
    plan = api.get("/planned-accuracy", params=wanted | {"tracks_at": ",".join(times)}).json()
    assert plan["measurements"] == len(times) and plan["area_to_mass_estimated"]
    assert plan["sigmas"][0]["position_km"] == pytest.approx(
        np.sqrt(np.trace(np.array(fit["covariance"])[:3, :3])), rel=0.3
    )
    by_day = "planned-accuracy KIAM-95334 --stations 10012 --start 2009-10-22T06:00 --stop 2009-10-22T12:00"
    assert "gives no orbit" in cli.run(by_day, status=1).stderr
