from datetime import datetime, timedelta

import pytest

from support.catalogs import GEO_REV_DAY, crossing_pair, events_csv, omm_csv
from support.conjunctions import SCREEN, TCA, exact_probability, operator_oem, operator_opm, provider_cdm
from support.fronts import bearer
from support.jobs import job_result, run_jobs

RISK = "stats risk --region GEO --year 2018"
CLASSES = ("under_1e_5", "from_1e_5_to_1e_3", "over_1e_3", "unknown")


def risk(cli, options=""):
    return [cli.json(f"{RISK} {options}")[8][name] for name in CLASSES]


def daily_pairs(days):
    """The crossing pair on the days up to 11 September, each set a little off as real ones are."""
    for back in days:
        epoch = f"{datetime.fromisoformat('2018-09-11') - timedelta(days=back):%Y-%m-%dT%H:%M:%S}"
        yield from crossing_pair(epoch, anomaly=(40 - back * 360 * (GEO_REV_DAY + 4e-5) + 0.002 * (back % 3)) % 360)


@pytest.fixture
def operators(cli):
    for side in (0, 1):
        cli.load(operator_opm(side))
    cli.run("protect 101")
    return cli


def test_a_screening_assesses_protected_events_with_the_operators_covariances(operators):
    operators.run("set 101 --size-m 24")
    operators.run(SCREEN)
    (found,) = operators.json("assessments")
    assert found["probability"] == pytest.approx(exact_probability(0.3, 0.2, 22), rel=1e-3)
    assert abs(datetime.fromisoformat(found["tca"]) - TCA) < timedelta(milliseconds=1)
    assert found["miss_km"] == pytest.approx(0.3, abs=1e-5)
    assert (found["covariance_source_1"], found["covariance_source_2"], found["method"]) == (
        "operator",
        "operator",
        "2d",
    )
    assert (found["radius_m"], found["radius_source"]) == (22, "size + default")
    history = operators.json("event", found["event_id"])
    assert [(one["source"], one["probability"]) for one in history["estimates"]] == [
        ("screening", None),
        ("assessment", found["probability"]),
    ]
    assert history["event"]["probability"] == found["probability"]
    assert risk(operators) == [0, 0, 1, 0]
    assert risk(operators, "--source screening") == [0, 0, 0, 1]


def test_only_a_change_of_inputs_adds_an_assessment(operators):
    operators.run(f"{SCREEN} --no-assess")
    assert operators.json("assessments") == []
    assert operators.json("assess")["assessed"] == 1
    operators.run(SCREEN)
    assert operators.json("assess")["unchanged"] == 1
    operators.run("assess --radius-m 5")
    assert risk(operators) == [0, 1, 0, 0]
    operators.run("assess --radius-m 1")
    assert risk(operators) == [1, 0, 0, 0]
    operators.run("assess --radius-m 5")
    assert [one["radius_m"] for one in operators.json("assessments")] == [20, 5, 1, 5]
    assert risk(operators) == [0, 1, 0, 0]


def test_a_maximum_is_never_shown_or_counted_as_a_probability(cli):
    cli.load(omm_csv(*crossing_pair()))
    cli.run(SCREEN)
    assert cli.json("assess")["events"] == 0
    report = cli.json("assess --object 102")
    assert (report["assessed"], report["without_probability"]) == (1, 1)
    (event,), (found,) = cli.json("conjunctions"), cli.json("assessments")
    assert (event["source"], event["probability"], found["method"]) == ("assessment", None, "maximum")
    assert event["maximum_probability"] == pytest.approx((0.02 / event["miss_km"]) ** 2 / 2.71828, rel=1e-3)
    assert event["miss_km"] == pytest.approx(cli.json("conjunctions --source screening")[0]["miss_km"], abs=1e-6)
    assert risk(cli) == [0, 0, 0, 1]
    assert cli.json("conjunctions --min-probability 1e-30") == []


def test_an_assessment_recomputes_after_the_catalog_has_moved_on(cli, api):
    cli.load(omm_csv(*daily_pairs(range(0, 24, 2))))
    cli.run("protect 101")
    cli.run(SCREEN)
    (found,) = cli.json("assessments")
    assert (found["covariance_source_1"], found["covariance_source_2"]) == ("element_history",) * 2
    assert 0 < found["probability"] <= found["maximum_probability"]
    cli.load(omm_csv(*daily_pairs([-1, 1, 3, 5])))
    cli.run("set 102 --size-m 3")
    cli.load(
        "DATE,MJD,X,Y,UT1-UTC,LOD,DPSI,DEPS,DX,DY,DAT,DATA_TYPE\n2018-09-11,58372,0.4,0.1,0.5,0,0,0,0.05,0.05,37,O\n"
    )
    again = cli.json("recompute", found["estimate_id"])
    assert again["same"] and again["recomputed"] == again["stored"]
    assert api.post(f"/assessments/{found['estimate_id']}/recompute").json() == again
    assert cli.json("assess")["assessed"] == 1
    assert cli.json("assessments")[-1]["probability"] != found["probability"]
    assert cli.json("assess --no-element-history")["without_probability"] == 1
    assert "no assessment" in cli.run("recompute", found["basis_id"], status=1).stderr


def test_a_recomputation_that_differs_says_so(operators, engine):
    operators.run(SCREEN)
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE estimate SET probability = probability * 1.001")
    found = operators.json("recompute", operators.json("assessments")[0]["estimate_id"], status=1)
    assert found["differences"] == ["probability"]


def test_an_event_that_fails_does_not_stop_the_others(operators, engine):
    operators.load(omm_csv(*crossing_pair(numbers=(201, 202))))
    operators.load(events_csv("GEO,301,302,2018-09-11,2.0"))
    operators.run(f"{SCREEN} --no-assess")
    ids = {one["object_1"]: one["event_id"] for one in operators.json("conjunctions")}
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE estimate SET tca = tca + interval '2 hours' WHERE miss_km < 1")
    report = operators.json("assess --event", ",".join(map(str, ids.values())), status=1)
    reasons = {one["event_id"]: one["reason"] for one in report["failed"]}
    assert report["assessed"] == 1 and len(reasons) == 2
    assert "no minimum" in reasons[ids["101"]] and "list" in reasons[ids["301"]]
    assert "no event 999" in operators.run("assess --event 999", status=1).stderr


def test_jobs_assess_after_a_screening_and_on_request(operators, api, engine):
    window = {"start": "2018-09-11", "days": 0.4}
    job_result(api, api.post("/runs", json={**window, "assess": False}))
    assert api.get("/assessments").json()["items"] == []
    api.post("/runs", json=window)
    assert [(job.kind, job.status) for job in run_jobs(engine)] == [
        ("screening", "succeeded"),
        ("assessment", "succeeded"),
    ]
    assert job_result(api, api.post("/assessments", json={"radius_m": 5}))["assessed"] == 1
    assert [one["radius_m"] for one in api.get("/assessments?object=102").json()["items"]] == [20, 5]


def test_providers_messages_are_further_estimates_of_the_event(operators):
    operators.run(SCREEN)
    later = provider_cdm(0.5, numbers=("102", "101"), tca=TCA + timedelta(seconds=3), days_before=0, probability=2e-4)
    updates = provider_cdm(0.9, days_before=2, probability=1e-7) + later
    assert operators.load(updates)["accepted"] == 2
    assert operators.load(provider_cdm(0.9, days_before=2, probability=1e-7, notation="xml"))["duplicates"] == 1
    (event,) = operators.json("conjunctions")
    history = operators.json("event", event["event_id"])["estimates"]
    assert [one["source"] for one in history] == ["provider", "screening", "assessment", "provider"]
    assert (event["miss_km"], event["probability"], event["region"]) == (0.5, 2e-4, "GEO")
    operators.run("set 101 --size-m 40")
    operators.run("assess")
    ours = operators.json("assessments")[-1]
    assert ours["probability"] == pytest.approx(exact_probability(0.5, 0.2, 30), rel=1e-6)
    assert (ours["covariance_source_1"], ours["radius_source"]) == ("provider", "default + size")
    assert operators.json("recompute", ours["estimate_id"])["same"]


def test_a_message_without_two_known_objects_is_rejected(cli):
    for numbers, cause in ((("101", None), "no catalog number"), (("101", "101"), "both objects are 101")):
        assert cause in cli.load(provider_cdm(numbers=numbers), status=1)["rejected"][0]["reason"]
    assert cli.json("conjunctions") == []


def test_a_plan_is_screened_against_all_but_its_own_object_and_changes_nothing(operators, api):
    operators.run(SCREEN)
    state = [operators.json(command) for command in ("conjunctions", "orbits", "objects", "runs", "uploads", RISK)]
    plan = operator_opm(1, miss_km=0.6)
    report = operators.json("screen-plan --days 0.2", operators.write(plan))
    (event,) = report["events"]
    assert (event["object_1"], event["object_2"], report["objects"]) == ("102", "101", 1)
    assert event["probability"] == pytest.approx(exact_probability(0.6, 0.2, 20), rel=1e-3)
    assert event["radial_km"] == pytest.approx(-0.6, abs=1e-4)
    assert job_result(api, api.post("/plan-screenings?days=0.2", content=plan)) == report
    assert "0.6" in operators.run("screen-plan --days 0.2", operators.write(plan)).stdout
    assert state == [operators.json(one) for one in ("conjunctions", "orbits", "objects", "runs", "uploads", RISK)]


def test_a_planned_table_is_screened_over_its_own_span(operators, api):
    report = operators.json("screen-plan", operators.write(operator_oem(1, miss_km=2.0)))
    (event,) = report["events"]
    assert (report["start"], report["stop"]) == ("2018-09-11T05:00:00Z", "2018-09-11T07:00:00Z")
    assert (event["miss_km"], event["probability"]) == (pytest.approx(2.0, abs=1e-4), None)
    assert event["assessment"]["covariance_source_1"] == "none"
    stranger = operators.json("screen-plan", operators.write(operator_oem(1, 2.0).replace("ID = 102", "ID = 777")))
    assert len(stranger["events"]) == 2 and "777" in stranger["warnings"][0]
    assert (
        "reach"
        in operators.run("screen-plan --start 2018-10-01 --days 1", operators.write(operator_oem(1)), status=1).stderr
    )
    assert api.post("/plan-screenings", content=provider_cdm()).status_code == 422


def test_a_plan_is_open_only_to_its_sender_and_to_admins(operators, api, engine, monkeypatch):
    sender, rival = bearer(engine, "analyst"), bearer(engine, "analyst")
    started = api.post("/plan-screenings?days=0.2&object=102", content=operator_opm(1), headers=sender)
    path, result = f"/jobs/{started.json()['job_id']}", job_result(api, started)
    assert api.get(path, headers=sender).json()["result"] == result
    assert api.get(path, headers=rival).status_code == 403
    assert [api.post(f"{path}/{step}", headers=rival).status_code for step in ("cancel", "retry")] == [403, 403]
    api.post("/assessments", json={"radius_m": 5})
    monkeypatch.setattr(api.app.state, "public_read", True)
    del api.headers["Authorization"]
    assert api.get(path).status_code == 403
    plan, other = api.get("/jobs").json()["items"]
    assert (plan["request"], other["request"]["radius_m"]) == ({}, 5)
    assert api.get(f"/jobs/{other['job_id']}").status_code == 200


def test_events_assessed_together_recompute_one_by_one(cli):
    cli.load(omm_csv(*daily_pairs(range(0, 24, 2))))
    cli.run("protect 101")
    cli.run("screen --start 2018-09-11 --days 1.5")
    found = cli.json("assessments")
    assert len(found) > 2 and all(one["probability"] is not None for one in found)
    assert all(cli.json("recompute", one["estimate_id"])["same"] for one in found)


def test_the_full_force_model_agrees_with_the_closed_form_of_a_fast_crossing(operators):
    operators.run(f"{SCREEN} --no-assess")
    operators.run("assess --method monte-carlo --samples 5000 --full-model --radius-m 200")
    (found,) = operators.json("assessments")
    assert found["probability"] == pytest.approx(exact_probability(0.3, 0.2, 200), abs=0.016)  # three sigmas
    assert (found["method"], found["samples"]) == ("monte-carlo", 5000)


def test_a_providers_zero_without_a_covariance_is_unknown(cli):
    cli.load(provider_cdm(0.3, None, probability=0.0))
    assert cli.json("conjunctions")[0]["probability"] is None


def test_sampling_without_a_hit_is_no_zero_in_the_catalog_or_a_plan(operators):
    sampling = "--method monte-carlo --samples 5000 --radius-m 0.01"
    operators.run(f"{SCREEN} --no-assess")
    operators.run(f"assess {sampling}")
    (planned,) = operators.json(f"screen-plan --days 0.2 {sampling}", operators.write(operator_opm(1)))["events"]
    shown = [planned, planned["assessment"], *operators.json("assessments"), *operators.json("conjunctions")]
    assert [one["probability"] for one in shown] == [None] * 4 and risk(operators) == [0, 0, 0, 1]


def test_an_assessment_of_an_unprotected_event_gives_way_to_new_orbits_of_the_same_age(cli, visitor):
    for side in (0, 1):
        cli.load(operator_opm(side))
    cli.run(SCREEN)
    cli.run("assess --scope all")
    cli.run(SCREEN)
    assert cli.json("conjunctions")[0]["source"] == "assessment" and len(cli.json("assessments")) == 1
    cli.load(operator_opm(1, miss_km=0.1))
    cli.run(f"{SCREEN} --no-assess")
    (event,) = cli.json("conjunctions")
    assert (event["source"], event["miss_km"]) == ("screening", pytest.approx(0.1, abs=1e-4))
    visitor.sign_in("analyst")
    assert "from an earlier estimate" in visitor.open(f"/conjunctions/{event['event_id']}").text
    cli.run(SCREEN)
    assert cli.json("conjunctions")[0]["probability"] == pytest.approx(exact_probability(0.1, 0.2, 20), rel=1e-3)
    assert "from an earlier estimate" not in visitor.open(f"/conjunctions/{event['event_id']}").text
    cli.run("assess --scope all --radius-m 5")
    cli.run(SCREEN)
    assert [one["radius_m"] for one in cli.json("assessments")] == [20, 20, 5]


def test_the_events_of_a_run_have_the_probability_found_on_its_orbits(operators):
    for _ in range(2):  # the second run adds no assessment of its own
        operators.run(SCREEN)
    operators.load(operator_opm(1, miss_km=0.1))
    operators.run(f"{SCREEN} --no-assess")
    (found,) = operators.json("assessments")
    for run in (1, 2):
        (event,) = operators.json(f"conjunctions --run {run} --min-probability 1e-5")
        assert all(event[name] == found[name] for name in ("probability", "maximum_probability"))
    assert operators.json("conjunctions --run 3")[0]["probability"] is None
