"""The whole way: angles are uploaded and fitted, and the two orbits screened, assessed and written as a CDM."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import integrate, stats

from highwatch.compute.dynamics import Orbit
from highwatch.compute.earth.time import DAY_S, tt_from_utc, utc_text
from highwatch.compute.estimation import ARCSEC_RAD, Kind, planned
from highwatch.compute.probability.covariance import covariance_rtn_to_gcrf
from support.conjunctions import SCREEN, TCA, operator_opm
from support.encounters import crossing
from support.files import only
from support.tracking import observe, station_under

NIGHTS_S = (DAY_S * np.arange(-4, 0)[:, None] + 1500.0 * np.arange(-6, 7)).ravel()


def upload_angles(cli, number, state, times_s=NIGHTS_S):
    orbit = Orbit(tt_from_utc(TCA), np.array(state, dtype=float), cr_a_m=0.02)
    site = station_under(orbit, latitude_rad=0.2)
    schedule = planned(Kind.RA_DEC, orbit.epoch_tt_s + times_s, ARCSEC_RAD, site)
    data = observe(orbit, schedule, np.random.default_rng(number))
    place = f"--latitude-deg {math.degrees(site.latitude_rad)} --longitude-deg {math.degrees(site.longitude_rad) % 360}"
    cli.run(f"set-station SITE {place} --height-m {1000 * site.height_km}")
    rows = zip(utc_text(data.tt_s), np.degrees(data.value[:, :2]).tolist(), strict=True)
    lines = (f"{number},SITE,{time},{ra % 360},{dec}\n" for time, (ra, dec) in rows)
    return cli.load("object,station,time,ra_deg,dec_deg\n" + "".join(lines))["upload_id"]


def disc_probability(relative, covariance, radius_km):
    plane = np.linalg.svd(relative[None, 3:])[2][1:]
    density = stats.multivariate_normal(plane @ relative[:3], plane @ covariance[:3, :3] @ plane.T).pdf
    return integrate.dblquad(lambda r, a: r * density([r * np.cos(a), r * np.sin(a)]), 0, math.tau, 0, radius_km)[0]


@pytest.mark.parametrize("method", ["batch", "dmc"])
def test_the_message_holds_the_fits_states_and_covariances(cli, method):
    truths, fits = crossing(0.1, 1)[:2], []
    for number, state in zip((101, 102), truths, strict=True):
        upload_angles(cli, number, state)
        fits.append(cli.json(f"fit {number} --method {method} --epoch {TCA:%FT%TZ}"))
    cli.run("protect 101")
    cli.run(SCREEN)
    (found,) = cli.json("assessments")
    assert (found["covariance_source_1"], found["covariance_source_2"]) == ("fit", "fit")
    assert abs(datetime.fromisoformat(found["tca"]) - TCA) < timedelta(seconds=0.5)

    text = cli.run("cdm", found["event_id"]).stdout
    for body, fit, truth in zip(only(text).objects, fits, truths, strict=True):
        covariance = covariance_rtn_to_gcrf(body.covariance_rtn, body.state)
        sigma = np.sqrt(np.diag(fit["covariance"]))
        assert np.abs((covariance - fit["covariance"]) / np.outer(sigma, sigma)).max() < 0.05
        error = np.subtract(fit["state_km"], truth)
        assert error @ np.linalg.solve(covariance, error) < stats.chi2.ppf(0.999, 6)
    relative = np.subtract(fits[1]["state_km"], fits[0]["state_km"])
    expected = disc_probability(relative, np.add(fits[0]["covariance"], fits[1]["covariance"]), 0.02)
    assert found["probability"] == pytest.approx(expected, rel=0.05) and expected > 1e-5
    assert cli.json("probability", cli.write(text))["probability"] == pytest.approx(found["probability"], rel=1e-4)
    assert cli.json("recompute", found["estimate_id"])["same"]
    assert "<at_epoch" in cli.run("cdm --format report", found["event_id"]).stdout


@pytest.mark.parametrize(("true_km", "mistaken_km"), [(8.0, 0.3), (0.3, 60.0)])
def test_a_retracted_upload_no_longer_decides_an_event(cli, true_km, mistaken_km):
    def screened():
        cli.run(f"{SCREEN} --threshold-km 20")
        return [(row["miss_km"], row["probability"]) for row in cli.json("conjunctions")]

    cli.load(operator_opm(0, before_s=3600))
    upload_angles(cli, 102, crossing(true_km, 1)[1], NIGHTS_S - 4 * DAY_S)
    cli.run("fit 102")
    cli.run("protect 101")
    before = screened()
    mistake = upload_angles(cli, 102, crossing(mistaken_km, 1)[1])
    cli.run("fit 102 --arc-days 3.5")
    assert screened() != before
    cli.run("retract", mistake)
    assert all(row["probability"] in (None, before[0][1]) for row in cli.json("conjunctions"))
    assert screened() == before and len(before) == 1
