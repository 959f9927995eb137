import numpy as np
import pytest

from highwatch.compute.earth.bodies import GM_KM3_S2
from support.catalogs import element_row, omm_csv
from support.jobs import job_result, run_jobs

DRIFTER, LIBRATOR = element_row(101, motion=0.98), element_row(102, anomaly=75.0)


def lunar_field(c20):
    head = (
        f"modelname test\nearth_gravity_constant {GM_KM3_S2['moon'] * 1e9}\nradius 1738000\nmax_degree 2\nend_of_head"
    )
    return f"{head}\ngfc 0 0 1 0\ngfc 2 0 {c20} 0\ngfc 2 1 0 0\ngfc 2 2 3.5e-5 0\n"


def test_named_objects_get_their_fates_histories_and_plots(cli, api, visitor):
    cli.load(omm_csv(DRIFTER, LIBRATOR))
    drifter, librator = cli.json("evolve --object 101 --object 102 --years 3")
    assert (drifter["motion"], drifter["drift_deg_day"]) == ("drift", pytest.approx(360 * 0.98 - 360.9856, abs=0.1))
    assert (librator["motion"], librator["centre_deg"]) == ("libration", pytest.approx(75, abs=1))
    history = cli.json("analysis 1 --table histories --object 102")
    assert len(history) == 3 * 72 + 1 and history[0]["time"] == "2018-09-11T00:00:00Z"
    assert history == api.get("/analyses/1/rows?table=histories&object=102").json()
    assert len(api.get("/analyses/1/rows?table=snapshots&year=3&format=csv").text.splitlines()) == 3
    assert "no such column" in cli.run("analysis 1 --year 1", status=2).output
    assert api.get("/analyses/1/rows?table=forces").status_code == 400 and api.get("/analyses/2").status_code == 404
    visitor.sign_in("analyst")
    page = visitor.open("/analyses/1")
    assert page.traces("Mean longitude (° east)")["102"]["y"] == [row["longitude_deg"] for row in history]
    assert visitor.client.get("http://testserver.local" + page.link("objects.csv")).text.startswith("object,motion")
    assert visitor.open("/analyses").link("1") == "/analyses/1"


def test_a_class_is_followed_as_a_job_and_says_whom_it_left_out(cli, engine, visitor):
    others = element_row(103, e=0.3), element_row(104, motion=2.0), element_row(105, "2010-01-01T00:00:00")
    cli.load(omm_csv(DRIFTER, *others))
    visitor.sign_in("analyst")
    assert visitor.send("/evolutions", region="GEO", years="1").status_code == 303
    job = next(one for one in run_jobs(engine) if one.kind == "evolution")
    assert job.status == "succeeded", job.error
    page = visitor.open(visitor.open(f"/jobs/{job.job_id}").link("See the analysis"))
    assert [row[0] for row in page.rows("Objects")] == ["101"] and [row[0] for row in page.rows("Left out")] == ["105"]
    assert set(page.traces("Inclination (°)")) == {"Year 0", "Year 1"}
    assert "over 365 days" in cli.run("evolve --object 105", status=1).output


def test_an_operators_state_is_followed_to_its_re_entry(cli):
    state = dict(zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), (42164, 0, 0, 0, 1.583, 0), strict=True))
    head = "CCSDS_OPM_VERS = 2.0\nCREATION_DATE = 2018-09-11T00:00:00\nORIGINATOR = TEST\nOBJECT_NAME = SAT\n"
    head += (
        "OBJECT_ID = 2011-055A\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\nEPOCH = 2018-09-11T00:00:00\n"
    )
    cli.load(head + "".join(f"{name} = {value}\n" for name, value in state.items()))
    (fate,) = cli.json("evolve --object 2011-055A --years 1")
    assert (fate["ending"], fate["ends_at"][:13], fate["fit_rms_km"]) == ("re-entry", "2018-09-11T05", None)


def test_lunar_models_are_compared_from_the_files_that_a_server_offers(cli, api, visitor, settings, monkeypatch):
    monkeypatch.setenv("HIGHWATCH_HOME", str(settings.home))
    (folder := settings.home / "gravity").mkdir(parents=True)
    for name, c20 in (("a", -9e-5), ("b", -8e-5)):
        (folder / f"{name}.gfc").write_text(lunar_field(c20))
    body = {"gravity": ["a.gfc", "b.gfc"], "start": "2018-09-11T00:00:00Z", "days": 1, "degree": 2}
    assert job_result(api, api.post("/lunar-evolutions", json=body))["analysis_id"] == 1
    options = "evolve-lunar --start 2018-09-11 --days 1 --degree 2 --gravity"
    same, other = cli.json(options, f"{folder}/a.gfc,{folder}/b.gfc")
    assert [same, other] == api.get("/analyses/1/rows").json() and same["distance_km"] == 0 < other["distance_km"]
    shares = [row["share"] for row in cli.json("analysis 2 --table forces")]
    assert sum(shares) == pytest.approx(1) and np.argmax(shares) == 0
    visitor.sign_in("analyst")
    assert set(visitor.open("/analyses/1").traces("Periapsis height (km)")) == {"a", "b"}
    assert visitor.send("/lunar-evolutions", gravity=f"{folder}/a.gfc", start="2018-09-11").status_code == 303
    assert "is not offered" in run_jobs(api.app.state.engine)[0].error
    assert "cannot be read" in cli.run(options, folder / "absent.gfc", status=1).output
