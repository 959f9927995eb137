"""Jobs at the edges of their parameters succeed, or are refused with a reason and without long work."""

import pytest

from support.catalogs import crossing_pair, omm_csv
from support.conjunctions import operator_opm
from support.jobs import job_result, run_jobs
from support.shared import TEST_DATA

EDGE_YEARS = ("1957-01-01", "2099-12-31")


def test_a_fit_at_the_edges_of_its_settings(cli, api, engine):
    cli.run("import", TEST_DATA / "stations.csv", TEST_DATA / "95334-terskol-2009.csv")
    run_jobs(engine)
    fit = {"object": "KIAM-95334"}
    for epoch in EDGE_YEARS:
        api.post("/fits", json=fit | {"epoch": epoch})
        assert run_jobs(engine)[0].error == "epoch: is over a year from the measurements of KIAM-95334"
    quiet = fit | {"method": "dmc"}
    assert api.post("/fits", json=quiet | {"acceleration_sigma_km_s2": 5e-324}).status_code == 400
    assert job_result(api, api.post("/fits", json=quiet | {"acceleration_sigma_km_s2": 1e-20}))["accepted"]


def test_a_plan_at_the_edges_of_its_settings(cli, api):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(operator_opm(1))
    for start in EDGE_YEARS:
        refusal = api.post(f"/plan-screenings?start={start}", content=operator_opm(0))
        assert refusal.json()["detail"] == "start: is over a year from the plan's epoch, 2018-09-11"
    report = job_result(api, api.post("/plan-screenings?days=0.01&radius_m=1e-6", content=operator_opm(0)))
    assert report["events"][0]["probability"] is not None


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"epoch": "0001-01-01T00:00:00Z"}, "epoch: the year must be"), ({"eccentricity": 1}, "eccentricity: ")],
)
def test_a_proposed_satellite_is_checked_as_any_request_is(api, change, cause):
    good = {"name": "A", "semi_major_axis_km": 42164, "epoch": "2018-09-10"}
    body = {"start": "2018-09-11", "days": 1, "region": "none"}
    refusal = api.post("/conflict-nodes", json=body | {"satellites": [good, good | {"name": "B"} | change]})
    assert refusal.json()["detail"].startswith(f"satellites: item 2: {cause}")
    job_result(api, api.post("/conflict-nodes", json=body | {"satellites": [good]}))
    (row,) = api.get("/analyses/1/rows?table=design").json()
    assert row["mean_anomaly_deg"] == pytest.approx(0.99, abs=0.03)  # a solar day's gain on a sidereal one
