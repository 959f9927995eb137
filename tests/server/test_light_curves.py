from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import text

from highwatch.compute.probability.radius import DEFAULT_RADIUS_M
from support.catalogs import events_csv
from support.jobs import run_jobs

STATIONS = Path(__file__).parents[1] / "data" / "stations.csv"
# Near the Terskol meridian at its midnight, in December: almost opposite the Sun, and north of the shadow.
ORBIT = (
    "NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR\n"
    "101,2018-12-20T21:00:00,1.0027,0.0001,0.1,0,0,86,0\n"
)


@pytest.fixture
def measured(cli):
    time_s = np.arange(0, 1200, 6.0)
    values = 17 + 0.5 * np.sin(2 * np.pi * time_s / 270) + 0.3 * np.sin(2 * np.pi * time_s / 78)
    values += np.random.default_rng(0).normal(0, 0.2, 200)
    times = [(datetime(2018, 12, 20, 21, tzinfo=UTC) + timedelta(seconds=each)).isoformat() for each in time_s]
    cli.run("import", STATIONS)
    rows = "".join(f"101,10012,{time},{value:.2f}\n" for time, value in zip(times, values, strict=True))
    return cli.load("object,station,time,magnitude\n" + rows)


def held(engine):
    with engine.connect() as connection:
        return tuple(connection.execute(text("SELECT magnitude, size_m FROM object, attributes_at(id, now())")).one())


def test_without_an_orbit_the_curve_is_unreduced_and_says_so(cli, api, engine, measured):
    curve = cli.json("lightcurve 101")
    assert curve["periods_s"] == pytest.approx([270, 78], rel=0.05)
    assert (curve["reduced"], curve["size_m"], held(engine)) == (False, None, (None, None))
    assert "unreduced" in curve["notes"][0] and "period_s" in cli.run("lightcurve 101").stdout
    assert api.get("/objects/101/lightcurve").json() == curve
    assert len(cli.run("lightcurve 101 --format csv").stdout.splitlines()) == 201
    assert "no magnitudes in this period" in cli.run("lightcurve 101 --start 2019-01-01", status=1).stderr
    with engine.connect() as connection:
        assert connection.scalar(text("SELECT periods_s FROM analytics.light_curves")) == curve["periods_s"]


def test_reduced_magnitudes_become_attributes_that_yield_to_an_analyst(cli, api, engine, visitor, measured):
    run_jobs(engine)
    cli.load(ORBIT)
    assert [cli.json("characterize")["objects"] for _ in range(2)] == [1, 0]
    curve = api.get("/objects/101/lightcurve").json()
    # By plane geometry: 37,770 km away, 6.6° south of the equator, and the Sun's opposite point is 23.4° north.
    assert curve["points"][0]["range_km"] == pytest.approx(37770, abs=30)
    assert curve["points"][0]["phase_angle_deg"] == pytest.approx(30.1, abs=0.5)
    assert curve["standard_magnitude"] - curve["magnitude"] == pytest.approx(0.125 - 0.138, abs=0.01)
    flux = 10 ** (-0.4 * (curve["standard_magnitude"] + 26.74))
    assert curve["size_m"] == pytest.approx(8e7 * np.sqrt(1.5 * flux / 0.175))
    assert held(engine) == pytest.approx((curve["standard_magnitude"], curve["size_m"]), abs=0.01)
    visitor.sign_in("analyst")
    assert len(visitor.open("/objects/101").traces("Folded light curve")["Folded"]["x"]) == 200

    cli.load("object,date,size_m\n101,2018-01-01,3\n")
    cli.run("characterize --object 101")
    assert held(engine)[1] == 3
    assert api.post(f"/uploads/{measured['upload_id']}/retract").is_success
    run_jobs(engine)
    assert held(engine) == (None, 3)


def test_a_curve_feeds_the_statistics_and_the_hard_body_radius(cli, engine, measured):
    cli.load(ORBIT + "102,2018-12-20T21:00:00,1.0027,0.0001,1.1,0,0,86.003,0\n")
    cli.load(events_csv("GEO,101,102,2018-12-25T00:00:00Z,0.5"))
    cli.run("protect 102")

    def counted():
        december = cli.json("stats categories --region GEO --year 2018 --scope protected")[-1]
        return december["faint_under_1km"], december["unknown_magnitude_under_1km"]

    assert counted() == (0, 1)
    size_m = cli.json("lightcurve 101")["size_m"]
    assert counted() == (1, 0)
    cli.run("screen --start 2018-12-21 --days 0.5 --threshold-km 10")
    (assessed,) = cli.json("assessments")
    assert assessed["radius_m"] == pytest.approx(size_m / 2 + DEFAULT_RADIUS_M, abs=1e-3)
